"""What a cell is, and the first kind of cell: a product of simplices. `_cone` has the other kind.

The methods on coordinates take numbers of any type, or arrays of them, one for each axis.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate, permutations, product
from typing import Any, ClassVar, Literal

import numpy as np
from numpy.typing import NDArray

from trunkquad.support import InputError, cached_property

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

Mask = NDArray[np.bool_]
Exponent = tuple[int, ...]

AXES = "xyzt"


@dataclass(frozen=True)
class Shape:
    """A product of simplices, given by the dimensions of its `factors`. A hex has (1, 1, 1).

    A space may reach the degree `max_power` in one factor. Rule files have had the cell since
    `first_format`.
    """

    name: Cell
    factors: tuple[int, ...]
    max_power: int
    spellings: str
    first_format: int

    # The form that covers mass and stiffness matrices, and the families that beat Gauss.
    general_form: ClassVar[Literal["mass", "all"]] = "mass"
    families_with_rules: ClassVar[tuple[str, ...]] = ("trunk",)
    vertex_order: ClassVar[str] = ""

    @cached_property
    def ndim(self) -> int:
        return sum(self.factors)

    @property
    def simplices(self) -> tuple[int, ...]:
        """The factors of the straightened cell, which is a product that maps onto this one."""
        return self.factors

    @property
    def is_box(self) -> bool:
        return max(self.factors) == 1

    @property
    def is_simplex(self) -> bool:
        return len(self.simplices) == 1

    @cached_property
    def inverse_volume(self) -> int:
        return math.prod(map(math.factorial, self.simplices))

    @cached_property
    def axes(self) -> tuple[range, ...]:
        """Each factor's axes."""
        return runs(self.factors)

    @cached_property
    def below(self) -> tuple[range, ...]:
        """For each axis, the axes that shrink to a point where it reaches 1."""
        return tuple(range(axes[0], axis) for axes in runs(self.simplices) for axis in axes)

    @cached_property
    def symmetric_axes(self) -> tuple[range, ...]:
        """Each simplex's places among the symmetric coordinates."""
        return runs(tuple(1 if k == 1 else k + 1 for k in self.simplices))

    @property
    def symmetric_ndim(self) -> int:
        return self.symmetric_axes[-1].stop

    @cached_property
    def orders(self) -> list[tuple[int, ...]]:
        """The ways to permute like factors, the identity first."""
        return like_orders(self.factors)

    @property
    def vertices(self) -> list[tuple[int, ...]]:
        """The vertices in Basix's order, in which the first factor runs fastest."""
        corners = [list(map(tuple, np.eye(k + 1, k, -1, int).tolist())) for k in self.simplices]
        straight = (sum(reversed(parts), ()) for parts in product(*reversed(corners)))
        return [vertex for vertex in straight if min(self.gaps(vertex)) >= 0]

    def widths(self, height: Any) -> list[Any]:
        """The size of each simplex at this value of the last coordinate."""
        return [1] * len(self.simplices)

    def from_straight(self, point: Sequence[Any]) -> list[Any]:
        """The point that a point of the straightened cell maps to."""
        return list(point)

    def to_straight(self, point: Sequence[Any]) -> list[Any]:
        return list(point)

    def gaps(self, point: Sequence[Any]) -> list[Any]:
        """For each face a coordinate that vanishes on it, and is positive inside."""
        sides = zip(runs(self.simplices), self.widths(point[-1]), strict=True)
        return [*point, *(width - sum(point[a] for a in axes) for axes, width in sides)]

    def symmetric(self, point: Sequence[Any]) -> list[Any]:
        """Coordinates that the cell's symmetries only permute and negate.

        They are 2x - 1 on a line, and the barycentric x, y, .., 1 - x - y - .. on a simplex.
        """
        coordinates = []
        for axes, width in zip(runs(self.simplices), self.widths(point[-1]), strict=True):
            own = [point[a] for a in axes]
            coordinates += [2 * own[0] - width] if len(own) == 1 else [*own, width - sum(own)]
        return coordinates

    def unit(self, symmetric: Sequence[Any]) -> list[Any]:
        """The inverse of `symmetric`."""
        point, height = [], (symmetric[self.symmetric_ndim - 1] + 1) / 2
        for axes, width in zip(self.symmetric_axes, self.widths(height), strict=True):
            own = [symmetric[a] for a in axes]
            point += [(own[0] + width) / 2] if len(own) == 1 else own[:-1]
        return point

    def vertex_functions(self, point: Sequence[Any]) -> list[Any]:
        """The shape functions of degree 1, in the order of `vertices`."""
        return barycentric_products(self.factors, point)

    def monomial(self, point: Iterable[Any], exponent: Sequence[int]) -> Any:
        """The value of x^a. A negative power stands for that power of 1 - x."""
        pairs = zip(point, exponent, strict=True)
        return math.prod(x**a if a >= 0 else (1 - x) ** a for x, a in pairs)

    def centred_maps(self) -> list[tuple[str, Any, str | None]]:
        """The conventions with a base around the origin: each one's name, affine map and text."""
        halved = (np.eye(self.ndim, self.ndim + 1) + np.eye(self.ndim + 1)[-1]) / 2
        return [("biunit", halved, None)]

    # What follows says how a mask (see `_masks`) stands for a set of functions on this cell.

    @property
    def level_axes(self) -> tuple[int, ...]:
        """The axes of a mask that count levels down from the highest, and not degrees up from 0."""
        return ()

    def family_mask(self, on_product: Callable[[Exponent], Mask], degree: Exponent) -> Mask:
        """An element's span, from the spans of its family on products."""
        return on_product(degree)

    def exponents(self, members: list[Exponent], mask: Mask) -> list[Exponent]:
        """The monomials that a mask's members stand for."""
        return members

    def basis_degrees(self, members: list[Exponent], mask: Mask) -> list[Exponent]:
        """The orthogonal functions that a mask's members stand for."""
        return members

    def places(self, degrees: NDArray[np.intp]) -> NDArray[np.intp]:
        """Where in a mask the monomials lie that have these degrees on the simplices."""
        return degrees

    def straight_powers(self, powers: Any) -> Any:
        """The powers (rows) of a monomial times the measure, on the straightened cell."""
        return powers

    def derivatives(self, mask: Mask) -> Mask:
        """The span of all first derivatives of a closed set."""
        return lowered(mask, mask.ndim)

    def completed(self, mask: Mask) -> Mask:
        """The smallest set around a closed one that is a space of ours."""
        return mask

    def traces(self, mask: Mask, facet: "Shape") -> list[Mask] | None:
        """The spans on the facets of one shape; None if they are no polynomials."""
        if facet.is_simplex:  # a facet of a simplex, an end of a prism, or an edge of a quad
            return [np.ones(size, dtype=bool) for size in mask.shape[: 1 + self.is_box]]
        # A prism's side is an edge of its base times the height.
        return [np.asarray(mask.any(axis=a)) for a in range(mask.ndim)] if self.is_box else [mask]

    def highest_denominator(self, mask: Mask) -> int:
        """The highest power of 1 - z that divides a function; 0 if all are polynomials."""
        return 0

    def is_discontinuous(self, mask: Mask, points: Iterable[Sequence[Any]] | None = None) -> bool:
        """Whether a function has no single value at one of these points, or at any of the cell."""
        return False

    def check_list(self, exponents: set[Exponent], is_closed: bool) -> None:
        """Refuse a list of monomials that is no space of ours."""
        if not (self.is_box or is_closed):
            raise InputError(
                f"on a {self.name} the symmetries mix the monomials of one degree, so a list needs "
                "all of them, and all their divisors: complete it, or give a total degree"
            )


def barycentric_products(factors: tuple[int, ...], point: Sequence[Any]) -> list[Any]:
    values = [1]
    for axes in runs(factors):
        own = [point[a] for a in axes]
        values = [value * x for x in (1 - sum(own), *own) for value in values]
    return values


def lowered(mask: Mask, axes: int) -> Mask:
    """The members one step down along each of the first axes."""
    result = np.zeros_like(mask)
    for axis in range(axes):
        np.moveaxis(result, axis, 0)[:-1] |= np.moveaxis(mask, axis, 0)[1:]
    return result


def like_orders(factors: tuple[int, ...]) -> list[tuple[int, ...]]:
    everything = permutations(range(len(factors)))
    return [order for order in everything if tuple(factors[f] for f in order) == factors]


@cache
def runs(sizes: tuple[int, ...]) -> tuple[range, ...]:
    return tuple(range(end - size, end) for size, end in zip(sizes, accumulate(sizes), strict=True))
