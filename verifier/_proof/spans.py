"""The basis functions on which a proof shows a rule to be exact."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trunkquad.schema import Group, Mask, Shape, Space, invariant_count, mask_of, masks, shape_of

from .._floats import Functions
from .contraction import NotProvedError


@dataclass(frozen=True, eq=False)
class Span:
    """The group keeps it. On a box, `mask` may be any set of Legendre products."""

    shape: Shape
    mask: Mask
    group: Group

    @staticmethod
    def around(space: Space, group: Group, more: Mask | None = None) -> "Span":
        """A symmetric rule that is exact on a space is exact on its images too."""
        shape, mask = shape_of(space), mask_of(space)
        if not np.array_equal(masks.closure(mask), mask):
            raise NotProvedError(
                "the argument needs a space that has the divisors of its monomials"
            )
        if shape.is_box:
            members = np.vstack([np.argwhere(own) for own in (mask, more) if own is not None])
            orders = {tuple(abs(axis) - 1 for axis in g) for g in group}
            mask = masks.from_exponents(np.vstack([members[:, order] for order in orders]))
        return Span(shape, mask, group)

    @cached_property
    def count(self) -> int:
        """The dimension of its invariants."""
        return invariant_count(self.shape, self.mask, self.group)

    @cached_property
    def functions(self) -> Functions:
        return Functions(self.shape.name, np.array(masks.basis_degrees(self.shape, self.mask)))
