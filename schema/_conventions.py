"""The ways in which rows of numbers can stand for points of a cell."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import cache
from typing import Any, Literal, cast, get_args

import numpy as np

from trunkquad.support import cached_property

from ._cells import SHAPES
from ._placing import Floats
from ._shape import Cell, Shape

# A wedge has several of a kind. Those after the first have a longer name.
Convention = Literal[
    "unit",
    "biunit",
    "mixed",
    "barycentric",
    "mixed-height-first",
    "barycentric-biunit",
    "barycentric-vertices",
]
CONVENTIONS: tuple[Convention, ...] = get_args(Convention)
WEIGHT_SUMS = ("1", "volume")

Terms = list[list[tuple[int, Decimal]]]  # for each row of a matrix, its columns that are not 0


@dataclass(frozen=True)
class Reading:
    """One way in which a row of numbers stands for a point. `affine` takes a row's coordinates,
    followed by a 1, to the reference cell. Its entries are short binary fractions. The first
    `summing` coordinates are barycentric."""

    cell: Cell
    name: Convention
    affine: tuple[tuple[float, ...], ...]
    volume: Fraction
    text: str
    summing: int = 0

    def is_called(self, name: Convention) -> bool:
        return name in (self.name, self.name.partition("-")[0])

    @property
    def width(self) -> int:
        return len(self.affine[0]) - 1

    @cached_property
    def matrix(self) -> Floats:
        return np.array(self.affine)[:, :-1]

    def floats(self, coordinates: Floats) -> Floats:
        return np.asarray(coordinates @ self.matrix.T + np.array(self.affine)[:, -1])

    def point(self, coordinates: Sequence[Any]) -> list[Any]:
        """The point on the reference cell, from decimals or arrays of them. It is exact."""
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
    """A cell's conventions. Coordinates for each vertex count only on a simplex or a named cell."""
    return tuple(_readings(cell, is_named))


def _readings(cell: Cell, is_named: bool) -> Iterator[Reading]:
    shape = SHAPES[cell]
    same = np.eye(shape.ndim, shape.ndim + 1)
    halved = (same + np.eye(shape.ndim + 1)[-1]) / 2
    corners = np.array(shape.vertices).T
    yield _reading(cell, "unit", same, _corners_text(shape, 0))
    for word, rows, text in shape.centred_maps():
        yield _reading(cell, cast(Convention, word), rows, text or _corners_text(shape, -1))
    if cell == "wedge":
        mixed = np.vstack([same[:2], halved[2:]])
        yield _reading(cell, "mixed", mixed, "the wedge of the unit triangle and [-1,1]")
        height_first = mixed[:, [2, 0, 1, 3]]
        text = "the wedge of [-1,1] and the unit triangle"
        yield _reading(cell, "mixed-height-first", height_first, text)
        lines: dict[Convention, tuple[Floats, str]]
        lines = {"barycentric": (same, "[0,1]"), "barycentric-biunit": (mixed, "[-1,1]")}
        for name, (rows, line) in lines.items():
            text = f"the wedge of a triangle in barycentric coordinates and {line}"
            yield _reading(cell, name, np.insert(rows, 0, 0, axis=1), text, summing=3)
    if is_named or corners.shape[1] == shape.ndim + 1:
        rows = np.insert(corners, corners.shape[1], 0, axis=1)
        text = f"the {cell} in barycentric coordinates"
        name = "barycentric-vertices" if cell == "wedge" else "barycentric"
        yield _reading(cell, name, rows, text, summing=corners.shape[1])


def _corners_text(shape: Shape, low: int) -> str:
    if shape.is_box:
        return f"the cell [{low},1]" + f"^{shape.ndim}" * (shape.ndim > 1)
    corners = (",".join(str(x or low) for x in vertex) for vertex in shape.vertices)
    return f"the {shape.name} " + " ".join(f"({corner})" for corner in corners)


def _reading(
    cell: Cell, convention: Convention, rows: Floats, text: str, summing: int = 0
) -> Reading:
    linear = rows[:, :-1] if summing == 0 else rows[:, 1 : 1 + len(rows)]
    # An axis is scaled by its row's first entry, and not at all by a coordinate for each vertex.
    scales = (row[row != 0][0] for row in linear)
    shrinking = 1.0 if summing == rows.shape[1] - 1 else math.prod(scales)
    volume = Fraction(1, SHAPES[cell].inverse_volume) / Fraction(shrinking)
    affine = tuple(map(tuple, rows.astype(float).tolist()))
    return Reading(cell, convention, affine, volume, text, summing)
