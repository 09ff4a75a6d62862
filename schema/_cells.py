"""The reference cells, which are Basix's. A cell is a product of simplices.

The functions on coordinates take numbers of any type, or arrays of them, one for each axis.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, permutations, product
from typing import Any, Literal, get_args

from trunkquad.support import InputError, brief

Cell = Literal["line", "quad", "hex", "tesseract", "triangle", "tet", "wedge", "pyramid"]
RuleCell = Literal["line", "quad", "hex", "tesseract", "triangle", "tet", "wedge"]
Domain = Literal["unit", "biunit"]

RULE_CELLS: tuple[Cell, ...] = get_args(RuleCell)
AXES = "xyzt"


@dataclass(frozen=True)
class Shape:
    """A cell: the dimensions of its factors, and the highest degree that a space has in one."""

    name: Cell
    factors: tuple[int, ...]
    max_power: int
    spellings: str

    @cached_property
    def ndim(self) -> int:
        return sum(self.factors)

    @property
    def is_box(self) -> bool:
        return max(self.factors) == 1

    @property
    def copies(self) -> int:
        """How many of these cells fill the unit box: one over the volume."""
        return math.prod(map(math.factorial, self.factors))

    @cached_property
    def axes(self) -> tuple[range, ...]:
        """Each factor's axes."""
        return _runs(self.factors)

    @cached_property
    def slots(self) -> tuple[range, ...]:
        """Each factor's places among the symmetric coordinates."""
        return _runs([1 if k == 1 else k + 1 for k in self.factors])

    @property
    def slot_count(self) -> int:
        return self.slots[-1].stop

    @cached_property
    def orders(self) -> list[tuple[int, ...]]:
        """The ways to permute like factors, the identity first."""
        everything = permutations(range(len(self.factors)))
        return [o for o in everything if tuple(self.factors[f] for f in o) == self.factors]

    @property
    def vertices(self) -> list[tuple[int, ...]]:
        """In Basix's order: the first factor runs fastest."""
        corners = (
            [tuple(int(a == v) for a in range(k)) for v in range(-1, k)] for k in self.factors
        )
        return [sum(reversed(parts), ()) for parts in product(*reversed(list(corners)))]

    def gaps(self, point: Sequence[Any]) -> list[Any]:
        """For each face the barycentric coordinate that vanishes on it, and is positive inside."""
        return [*point, *(1 - sum(point[a] for a in axes) for axes in self.axes)]

    def symmetric(self, point: Sequence[Any]) -> list[Any]:
        """Coordinates that the cell's symmetries only permute and negate.

        They are 2x - 1 on a line, and the barycentric x, y, .., 1 - x - y - .. on a simplex.
        """
        coordinates = []
        for axes in self.axes:
            own = [point[a] for a in axes]
            coordinates += [2 * own[0] - 1] if len(own) == 1 else [*own, 1 - sum(own)]
        return coordinates

    def unit(self, symmetric: Sequence[Any]) -> list[Any]:
        """The inverse of `symmetric`."""
        point = []
        for slots in self.slots:
            own = [symmetric[s] for s in slots]
            point += [(own[0] + 1) / 2] if len(own) == 1 else own[:-1]
        return point

    def part(self, places: Sequence[int]) -> "Shape":
        """The product of some of the factors."""
        factors = tuple(self.factors[place] for place in places)
        return next(shape for shape in SHAPES.values() if shape.factors == factors)


class _Pyramid(Shape):
    """It is no such product, but its polynomials of a total degree count as a tet's do."""

    @property
    def copies(self) -> int:
        return 3

    def gaps(self, point: Sequence[Any]) -> list[Any]:
        x, y, z = point
        return [x, y, z, 1 - x - z, 1 - y - z]


def _runs(sizes: Sequence[int]) -> tuple[range, ...]:
    return tuple(range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True))


SHAPES: dict[Cell, Shape] = {
    shape.name: shape
    for shape in (
        Shape("line", (1,), 1000, "interval segment segm edge 1 1d"),
        Shape("quad", (1, 1), 200, "quadrilateral quadrangle square 2 2d"),
        Shape("hex", (1, 1, 1), 100, "hexahedron hexahedral hexa cube brick 3 3d"),
        Shape("tesseract", (1, 1, 1, 1), 40, "hypercube 4-cube 4 4d"),
        Shape("triangle", (2,), 100, "tri trig triangular"),
        Shape("tet", (3,), 50, "tetrahedron tetrahedral tetra"),
        Shape("wedge", (2, 1), 80, "prism pri penta pentahedron"),
        _Pyramid("pyramid", (3,), 50, "pyr pyra"),
    )
}

_SPELLINGS = {word: cell for cell, s in SHAPES.items() for word in (cell, *s.spellings.split())}


def spelled_cell(name: object) -> Cell | None:
    """The cell that a usual spelling, a box's dimension or another library's enum stands for."""
    return _SPELLINGS.get(str(getattr(name, "name", name)).strip().lower())


def parse_cell(name: object) -> Cell:
    if (cell := spelled_cell(name)) is None:
        raise InputError(
            f"unknown cell {brief(name)}: the cells are line (interval), quad (quadrilateral), "
            "hex (hexahedron), tesseract (4d), triangle, tet (tetrahedron) and wedge (prism)"
        )
    return cell


def check_has_rules(cell: Cell) -> None:
    if cell not in RULE_CELLS:
        raise InputError(
            f"a {cell} is no product of simplices and its elements are rational, so we have no "
            "rules, element spaces or symmetries for it; `verify` checks a table's total degree"
        )


def domain_text(domain: Domain, cell: Cell) -> str:
    shape, low = SHAPES[cell], 0 if domain == "unit" else -1
    if shape.is_box:
        return f"[{low},1]" if shape.ndim == 1 else f"[{low},1]^{shape.ndim}"
    corners = (",".join(str(x or low) for x in vertex) for vertex in shape.vertices)
    return f"the {cell} " + " ".join(f"({corner})" for corner in corners)
