"""What the maps from the reference cell to a non-affine element add to an integrand.

A map's components lie in the cell's own trunk space of some degree. The determinant of the
gradients of monomials with exponents a_1 .. a_d is det(a_1 .. a_d) x^(a_1 + .. + a_d - 1).
"""

from functools import cache, partial, reduce
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

from . import _masks as masks
from ._cells import Shape
from ._masks import Mask

Ints = NDArray[np.intp]


@cache
def jacobian_determinants(shape: Shape, degree: int) -> Mask:
    """The span of the Jacobian determinants of all maps of this degree."""
    return gradient_determinants(shape, _components(shape, degree), degree)


def gradient_determinants(shape: Shape, functions: Mask, degree: int) -> Mask:
    """The span of those determinants with one component replaced by one of some functions.

    These are the functions' derivatives on the element, times its Jacobian determinant.
    """
    exponents = np.array(masks.monomials(shape, functions))
    found = (exponents[(exponents @ c.T).any(axis=1)] + add for add, c in _cofactors(shape, degree))
    parts = (masks.from_monomials(shape, own) for own in found if len(own))
    return reduce(partial(masks.union, shape), parts, masks.polynomials(shape, 0))


def _components(shape: Shape, degree: int) -> Mask:
    return masks.family_mask(shape, "trunk", (degree,) * len(shape.factors))


@cache
def _cofactors(shape: Shape, degree: int) -> list[tuple[Ints, Ints]]:
    """Each exponent that d - 1 components can add, and rows that span their cofactors."""
    ndim = shape.ndim
    chosen = list(combinations(masks.monomials(shape, _components(shape, degree))[1:], ndim - 1))
    rows = np.array(chosen, dtype=np.intp).reshape(len(chosen), ndim - 1, ndim)
    minors = [(-1) ** k * np.linalg.det(np.delete(rows, k, axis=2)) for k in range(ndim)]
    cofactors = np.rint(minors).astype(np.intp).T
    added, places = np.unique(rows.sum(axis=1) - 1, axis=0, return_inverse=True)
    groups = (cofactors[places.ravel() == k] for k in range(len(added)))
    return [(add, own.T @ own) for add, own in zip(added, groups, strict=True)]
