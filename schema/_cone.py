"""The second kind of cell: a cone, whose base shrinks to the origin as z rises to 1.

Put s = 1 - z. The functions of level m are s^m times monomials of x/s and y/s, and a level has all
that the levels below it have. So the last axis of a mask counts levels down from the highest. Then
these sets are closed downward too, and multiply as the others do.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trunkquad.support import InputError, cached_property

from ._shape import Exponent, Mask, Shape, barycentric_products, lowered


@dataclass(frozen=True)
class Cone(Shape):
    """A cone over the product `base`. It counts as one factor, since its rules are no products."""

    base: tuple[int, ...]

    # Its elements are rational, and do not hold their own derivatives.
    general_form = "all"
    families_with_rules = ("trunk", "tensor")
    vertex_order = " with its apex last"

    @property
    def simplices(self) -> tuple[int, ...]:
        return *self.base, 1

    @cached_property
    def inverse_volume(self) -> int:
        return super().inverse_volume * self.ndim

    @cached_property
    def below(self) -> tuple[range, ...]:
        return *super().below[:-1], range(self.ndim - 1)

    def widths(self, height: Any) -> list[Any]:
        return [*[1 - height] * len(self.base), 1]

    def from_straight(self, point: Sequence[Any]) -> list[Any]:
        return [*(x * (1 - point[-1]) for x in point[:-1]), point[-1]]

    def to_straight(self, point: Sequence[Any]) -> list[Any]:
        return [*(x / (1 - point[-1]) for x in point[:-1]), point[-1]]

    def vertex_functions(self, point: Sequence[Any]) -> list[Any]:
        on_base = barycentric_products(self.base, self.to_straight(point))
        return [*(value * (1 - point[-1]) for value in on_base), point[-1]]

    def centred_maps(self) -> list[tuple[str, Any, str | None]]:
        """The two usual conventions, which both put the apex above the centre of the base."""
        ((_, halved, _),) = super().centred_maps()
        text = f"the {self.name} on [-1,1]^2 at z = {{}} with apex (0,0,1)"
        heights = ("biunit", halved[-1], -1), ("mixed", np.eye(self.ndim + 1)[-2], 0)
        return [(n, np.vstack([halved[:-1] - z / 2, z]), text.format(low)) for n, z, low in heights]

    @property
    def level_axes(self) -> tuple[int, ...]:
        return (len(self.base),)

    def family_mask(self, on_product: Callable[[Exponent], Mask], degree: Exponent) -> Mask:
        mask = np.zeros((degree[0] + 1,) * len(self.simplices), dtype=bool)
        for level in range(degree[0] + 1):
            own = on_product((level,) * len(self.base))
            mask[..., -1 - level][tuple(map(slice, own.shape))] = own
        return mask

    def exponents(self, members: list[Exponent], mask: Mask) -> list[Exponent]:
        return sorted((*base, mask.shape[-1] - 1 - k - sum(base)) for *base, k in members)

    def basis_degrees(self, members: list[Exponent], mask: Mask) -> list[Exponent]:
        """The degrees, followed by the power of s that divides the function."""
        lowest_levels = mask.shape[-1] - mask.sum(axis=-1)
        return [(*n, sum(n[:-1]) - int(lowest_levels[n[:-1]])) for n in members]

    def places(self, degrees: NDArray[np.intp]) -> NDArray[np.intp]:
        levels = degrees.sum(axis=1)
        return np.column_stack([degrees[:, :-1], levels.max() - levels])

    def straight_powers(self, powers: Any) -> Any:
        """The powers for the last variable s, with the measure s²."""
        return np.array([*powers[:-1], powers.sum(axis=0) + self.ndim - 1])

    def derivatives(self, mask: Mask) -> Mask:
        # Each goes down a level. That along z keeps the other exponents, unless z is absent.
        has_height = np.indices(mask.shape).sum(axis=0) != mask.shape[-1] - 1
        return np.asarray(lowered(mask, mask.ndim - 1) | mask & has_height)[..., :-1]

    def completed(self, mask: Mask) -> Mask:
        mask = mask | mask.swapaxes(0, 1)
        is_polynomial = np.indices(mask.shape).sum(axis=0) < mask.shape[-1]
        return np.asarray(mask | is_polynomial & mask[..., :1])

    def traces(self, mask: Mask, facet: Shape) -> list[Mask] | None:
        if not facet.is_simplex:
            return [np.asarray(mask.any(axis=-1))]
        members = np.argwhere(mask)
        is_rational = (members[:, :-1].max(axis=1) + members[:, -1] >= mask.shape[-1]).any()
        return None if is_rational else [np.ones(mask.shape[-1], dtype=bool)]

    def highest_denominator(self, mask: Mask) -> int:
        return int(np.argwhere(mask).sum(axis=1).max() - (mask.shape[-1] - 1))

    def is_discontinuous(self, mask: Mask, points: Iterable[Sequence[Any]] | None = None) -> bool:
        """Whether a function of level 0, such as x/s, is asked for its value at the apex."""
        return bool(mask[..., -1].sum() > 1) and (points is None or any(x[-1] == 1 for x in points))

    def check_list(self, exponents: set[Exponent], is_closed: bool) -> None:
        needed = ({(*base[::-1], c), (*base, min(c, 0))} for *base, c in exponents)
        if not (is_closed and all(each <= exponents for each in needed)):
            raise InputError(
                f"on a {self.name} a list needs its monomials' divisors, their images under the "
                "symmetries, and their products with z up to its highest degree: complete it, or "
                "give a degree"
            )
