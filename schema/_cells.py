"""The reference cells, which are Basix's. A cell is a product of simplices, or a cone over one.

The functions on coordinates take numbers of any type, or arrays of them, one for each axis.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import accumulate, permutations, product
from typing import Any, Literal

from trunkquad.support import InputError, brief

Cell = Literal[
    "line",
    "quad",
    "hex",
    "tesseract",
    "triangle",
    "tet",
    "wedge",
    "pyramid",
    "pentatope",
    "tetprism",
]

AXES = "xyzt"


@dataclass(frozen=True)
class Shape:
    """A cell: the dimensions of its factors, and the highest degree that a space has in one.

    A cone is one factor, since its rules are no products. `base` has the factors of its base, which
    shrinks to the origin as the last coordinate rises to 1.
    """

    name: Cell
    factors: tuple[int, ...]
    max_power: int
    spellings: str
    base: tuple[int, ...] = ()

    @cached_property
    def ndim(self) -> int:
        return sum(self.factors)

    @cached_property
    def simplices(self) -> tuple[int, ...]:
        """The factors of the cell once it is straightened: a cone becomes its base times a line."""
        return (*self.base, 1) if self.base else self.factors

    @cached_property
    def straightened(self) -> "Shape":
        return next(s for s in SHAPES.values() if s.factors == self.simplices and not s.base)

    @property
    def is_box(self) -> bool:
        return max(self.factors) == 1

    @property
    def is_simplex(self) -> bool:
        return len(self.simplices) == 1

    @property
    def is_cone(self) -> bool:
        return bool(self.base)

    @cached_property
    def copies(self) -> int:
        """One over the volume."""
        return math.prod(map(math.factorial, self.simplices)) * (sum(self.base) + 1)

    @cached_property
    def axes(self) -> tuple[range, ...]:
        """Each factor's axes."""
        return _runs(self.factors)

    @cached_property
    def below(self) -> tuple[range, ...]:
        """For each axis, the axes that shrink to a point where it reaches 1."""
        own = [range(axes[0], axis) for axes in _runs(self.simplices) for axis in axes]
        return (*own[:-1], range(self.ndim - 1) if self.base else own[-1])

    @cached_property
    def slots(self) -> tuple[range, ...]:
        """Each simplex's places among the symmetric coordinates."""
        return _runs(tuple(1 if k == 1 else k + 1 for k in self.simplices))

    @property
    def slot_count(self) -> int:
        return self.slots[-1].stop

    @cached_property
    def orders(self) -> list[tuple[int, ...]]:
        """The ways to permute like factors, the identity first."""
        return like_orders(self.factors)

    @property
    def vertices(self) -> list[tuple[int, ...]]:
        """In Basix's order: the first factor runs fastest."""
        corners = (
            [tuple(int(a == v) for a in range(k)) for v in range(-1, k)] for k in self.simplices
        )
        straight = (sum(reversed(parts), ()) for parts in product(*reversed(list(corners))))
        return [vertex for vertex in straight if min(self.gaps(vertex)) >= 0]

    def gaps(self, point: Sequence[Any]) -> list[Any]:
        """For each face a coordinate that vanishes on it, and is positive inside."""
        sides = zip(_runs(self.simplices), self._widths(point[-1]), strict=True)
        return [*point, *(width - sum(point[a] for a in axes) for axes, width in sides)]

    def symmetric(self, point: Sequence[Any]) -> list[Any]:
        """Coordinates that the cell's symmetries only permute and negate.

        They are 2x - 1 on a line, and the barycentric x, y, .., 1 - x - y - .. on a simplex. In a
        cone's base, 1 - z takes the place of 1.
        """
        coordinates = []
        for axes, width in zip(_runs(self.simplices), self._widths(point[-1]), strict=True):
            own = [point[a] for a in axes]
            coordinates += [2 * own[0] - width] if len(own) == 1 else [*own, width - sum(own)]
        return coordinates

    def unit(self, symmetric: Sequence[Any]) -> list[Any]:
        """The inverse of `symmetric`."""
        point, height = [], (symmetric[self.slot_count - 1] + 1) / 2
        for slots, width in zip(self.slots, self._widths(height), strict=True):
            own = [symmetric[s] for s in slots]
            point += [(own[0] + width) / 2] if len(own) == 1 else own[:-1]
        return point

    def vertex_functions(self, point: Sequence[Any]) -> list[Any]:
        """The element of degree 1, in the order of `vertices`. On a cone, not at its apex."""
        values, widths = [1], self._widths(point[-1])
        for axes, width in zip(_runs(self.base or self.factors), widths, strict=False):
            own = [point[a] / width for a in axes]
            values = [value * x for x in (1 - sum(own), *own) for value in values]
        return [*(value * widths[0] for value in values), point[-1]] if self.base else values

    def monomial(self, point: Iterable[Any], exponent: Sequence[int]) -> Any:
        """A negative power, which only a cone's height has, stands for that power of 1 - z."""
        pairs = zip(point, exponent, strict=True)
        return math.prod(x**a if a >= 0 else (1 - x) ** a for x, a in pairs)

    def part(self, places: Sequence[int]) -> "Shape":
        """The product of some of the factors."""
        wanted = tuple(self.factors[place] for place in places), self.base
        return next(shape for shape in SHAPES.values() if (shape.factors, shape.base) == wanted)

    def _widths(self, height: Any) -> list[Any]:
        """The size of each simplex at this value of the last coordinate."""
        return [1 - height if k < len(self.base) else 1 for k in range(len(self.simplices))]


def like_orders(factors: tuple[int, ...]) -> list[tuple[int, ...]]:
    everything = permutations(range(len(factors)))
    return [order for order in everything if tuple(factors[f] for f in order) == factors]


@cache
def _runs(sizes: tuple[int, ...]) -> tuple[range, ...]:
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
        Shape("pyramid", (3,), 50, "pyr pyra", base=(1, 1)),
        Shape("pentatope", (4,), 30, "4-simplex pentachoron 5-cell"),
        Shape("tetprism", (3, 1), 40, "tetrahedral-prism tet-prism"),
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
            "hex (hexahedron), tesseract (4d), triangle, tet (tetrahedron), wedge (prism), "
            "pyramid, pentatope (4-simplex) and tetprism (a tet times a line)"
        )
    return cell
