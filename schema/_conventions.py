"""The ways in which rows of numbers can stand for points of a cell."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache, cached_property
from typing import Literal, get_args

import numpy as np

from ._cells import SHAPES, Cell, domain_text
from ._placing import Floats

Convention = Literal["unit", "biunit", "mixed", "barycentric"]
CONVENTIONS: tuple[Convention, ...] = get_args(Convention)

Terms = list[list[tuple[int, Decimal]]]  # for each row of a matrix, its columns that are not 0


@dataclass(frozen=True)
class Reading:
    """`affine` takes a row's coordinates, followed by a 1, to the reference cell. Its entries are
    short binary fractions. The first `summing` coordinates are barycentric."""

    cell: Cell
    convention: Convention
    affine: tuple[tuple[float, ...], ...]
    volume: Fraction
    text: str
    summing: int = 0

    @property
    def width(self) -> int:
        return len(self.affine[0]) - 1

    @cached_property
    def matrix(self) -> Floats:
        return np.array(self.affine)[:, :-1]

    def floats(self, coordinates: Floats) -> Floats:
        return np.asarray(coordinates @ self.matrix.T + np.array(self.affine)[:, -1])

    def point(self, coordinates: Sequence[Decimal]) -> list[Decimal]:
        """Exact, in a context with enough digits."""
        return _applied(self._terms, coordinates)

    def row(self, point: Sequence[Decimal]) -> list[Decimal]:
        """The inverse of `point`."""
        shape = SHAPES[self.cell]
        if self.summing == self.width:
            return shape.vertex_functions(point)
        return _applied(self._inverse_terms, [*point, *[Decimal(1)] * bool(self.summing)])

    @cached_property
    def _terms(self) -> Terms:
        return _terms_of(self.affine)

    @cached_property
    def _inverse_terms(self) -> Terms:
        places = np.arange(self.width + 1)
        sums = [places < self.summing] if self.summing else []
        # Elimination is exact on such entries.
        inverse = np.linalg.inv(np.vstack([self.affine, *sums, places == self.width]))
        return _terms_of(inverse[:-1].tolist())


def _terms_of(affine: Sequence[Sequence[float]]) -> Terms:
    return [[(k, Decimal(x)) for k, x in enumerate(row) if x] for row in affine]


def _applied(affine: Terms, coordinates: Sequence[Decimal]) -> list[Decimal]:
    row = [*coordinates, Decimal(1)]
    return [sum((row[k] * factor for k, factor in terms), Decimal(0)) for terms in affine]


@cache
def readings(cell: Cell, is_named: bool) -> tuple[Reading, ...]:
    """Coordinates for each vertex are usual on simplices only, so other cells must be named."""
    return tuple(_readings(cell, is_named))


def _readings(cell: Cell, is_named: bool) -> Iterator[Reading]:
    shape = SHAPES[cell]
    same = np.eye(shape.ndim, shape.ndim + 1)
    halved = (same + np.eye(shape.ndim + 1)[-1]) / 2
    corners = np.array(shape.vertices).T
    prefix = "the cell " if shape.is_box else ""
    yield _reading(cell, "unit", same, prefix + domain_text("unit", cell))
    if shape.is_cone:  # with a base around the origin, codes put the apex above its centre
        heights: dict[Convention, tuple[Floats, int]]
        heights = {"biunit": (halved[-1], -1), "mixed": (same[-1], 0)}
        for convention, (height, low) in heights.items():
            rows = np.vstack([halved[:-1] - height / 2, height])
            text = f"the {cell} on [-1,1]^2 at z = {low} with apex (0,0,1)"
            yield _reading(cell, convention, rows, text)
    else:
        yield _reading(cell, "biunit", halved, prefix + domain_text("biunit", cell))
    if cell == "wedge":
        mixed = np.vstack([same[:2], halved[2:]])
        yield _reading(cell, "mixed", mixed, "the wedge of the unit triangle and [-1,1]")
        height_first = mixed[:, [2, 0, 1, 3]]
        yield _reading(cell, "mixed", height_first, "the wedge of [-1,1] and the unit triangle")
        for rows, line in ((same, "[0,1]"), (mixed, "[-1,1]")):
            text = f"the wedge of a triangle in barycentric coordinates and {line}"
            yield _reading(cell, "barycentric", np.insert(rows, 0, 0, axis=1), text, summing=3)
    if is_named or corners.shape[1] == shape.ndim + 1:
        rows = np.insert(corners, corners.shape[1], 0, axis=1)
        text = f"the {cell} in barycentric coordinates"
        yield _reading(cell, "barycentric", rows, text, summing=corners.shape[1])


def _reading(
    cell: Cell, convention: Convention, rows: Floats, text: str, summing: int = 0
) -> Reading:
    linear = rows[:, :-1] if summing == 0 else rows[:, 1 : 1 + len(rows)]
    # An axis is scaled by its row's first entry, and not at all by a coordinate for each vertex.
    scales = (row[row != 0][0] for row in linear)
    shrinking = 1.0 if summing == rows.shape[1] - 1 else math.prod(scales)
    volume = Fraction(1, SHAPES[cell].copies) / Fraction(shrinking)
    affine = tuple(map(tuple, rows.astype(float).tolist()))
    return Reading(cell, convention, affine, volume, text, summing)
