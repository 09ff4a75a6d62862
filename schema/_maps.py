"""What the maps from the reference cell to a non-affine element add to an integrand.

The determinant of the gradients of monomials with exponents a_1 .. a_d is
det(a_1 .. a_d) x^(a_1 + .. + a_d - 1).
"""

from functools import cache, partial, reduce
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from trunkquad.support import cached_property

from . import _masks as masks
from ._shape import Mask, Shape

Ints = NDArray[np.intp]


class Maps:
    """All maps of a cell whose components lie in one space."""

    def __init__(self, shape: Shape, components: Mask) -> None:
        self.shape, self.components = shape, components

    @cached_property
    def determinants(self) -> Mask:
        """The span of their Jacobian determinants."""
        return self.gradient_determinants(self.components)

    def gradient_determinants(self, functions: Mask) -> Mask:
        """The span of those determinants with one component replaced by one of some functions.

        These are the functions' derivatives on the element, times its Jacobian determinant.
        """
        shape, exponents = self.shape, np.array(masks.monomials(self.shape, functions))
        found = (exponents[(exponents @ c.T).any(axis=1)] + add for add, c in self._cofactors)
        parts = (masks.from_monomials(shape, own) for own in found if len(own))
        return reduce(partial(masks.union, shape), parts, masks.polynomials(shape, 0))

    @cached_property
    def _cofactors(self) -> list[tuple[Ints, Ints]]:
        """Each exponent that d - 1 components can add, and rows that span their cofactors."""
        ndim = self.shape.ndim
        chosen = list(combinations(masks.monomials(self.shape, self.components)[1:], ndim - 1))
        rows = np.array(chosen, dtype=np.intp).reshape(len(chosen), ndim - 1, ndim)
        minors = [(-1) ** k * np.linalg.det(np.delete(rows, k, axis=2)) for k in range(ndim)]
        cofactors = np.rint(minors).astype(np.intp).T
        added, places = np.unique(rows.sum(axis=1) - 1, axis=0, return_inverse=True)
        groups = (cofactors[places.ravel() == k] for k in range(len(added)))
        return [(add, own.T @ own) for add, own in zip(added, groups, strict=True)]


@cache
def trunk_maps(shape: Shape, degree: int) -> Maps:
    """The maps of the cell's own trunk element."""
    return Maps(shape, masks.family_mask(shape, "trunk", (degree,) * len(shape.factors)))
