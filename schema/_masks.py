"""Sets of exponents as boolean arrays: x^a is in the set where mask[a] is true."""

from functools import cache
from itertools import combinations

import numpy as np
from numpy.typing import NDArray

Mask = NDArray[np.bool_]
Exponent = tuple[int, ...]


def family_mask(family: str, degree: tuple[int, ...]) -> Mask:
    powers = np.indices([p + 1 for p in degree])
    if family == "tensor":
        return np.ones(powers.shape[1:], dtype=bool)
    if family == "trunk":
        powers[powers == 1] = 0
    return np.asarray(powers.sum(axis=0) <= max(degree))


@cache
def jacobian_determinant(ndim: int) -> Mask:
    """The span of the Jacobian determinants of all multilinear maps."""
    # The determinant is linear in each component of the map. For components that are monomials
    # with exponents a_1 .. a_d, it is det(a_1 .. a_d) x^(a_1 + .. + a_d - 1).
    monomials = np.argwhere(np.ones((2,) * ndim))
    maps = np.array(list(combinations(monomials, ndim)))
    return from_exponents(maps[np.abs(np.linalg.det(maps)) > 0.5].sum(axis=1) - 1)


def from_exponents(exponents: NDArray[np.intp]) -> Mask:
    mask = np.zeros(exponents.max(axis=0) + 1, dtype=bool)
    mask[tuple(exponents.T)] = True
    return mask


def to_exponents(mask: Mask) -> list[Exponent]:
    """The members in lexicographic order, so that the constant comes first."""
    return [tuple(row) for row in np.argwhere(mask).tolist()]


def closed_along(mask: Mask, axis: int) -> Mask:
    return np.flip(np.logical_or.accumulate(np.flip(mask, axis), axis), axis)


def closure(mask: Mask) -> Mask:
    """The smallest downward-closed set around `mask`."""
    for axis in range(mask.ndim):
        mask = closed_along(mask, axis)
    return mask


def core(mask: Mask) -> Mask:
    """The largest downward-closed set inside `mask`."""
    for axis in range(mask.ndim):
        mask = np.logical_and.accumulate(mask, axis)
    return mask


def derivatives(mask: Mask) -> Mask:
    """The span of all first derivatives of a closed set."""
    lowered = np.zeros_like(mask)
    for axis in range(mask.ndim):
        np.moveaxis(lowered, axis, 0)[:-1] |= np.moveaxis(mask, axis, 0)[1:]
    return lowered


def product(left: Mask, right: Mask) -> Mask:
    """The span of all products from two closed sets."""
    # A member that is no derivative of another is maximal, and the maximal ones decide.
    first, second = (np.argwhere(mask & ~derivatives(mask)) for mask in (left, right))
    return closure(from_exponents((first[:, None] + second[None]).reshape(-1, left.ndim)))


def intersection(left: Mask, right: Mask) -> Mask:
    common = tuple(slice(min(sizes)) for sizes in zip(left.shape, right.shape, strict=True))
    return left[common] & right[common]


def shadow(mask: Mask, axes: tuple[int, ...]) -> Mask:
    """The exponents that the members have on some axes, given in ascending order."""
    return np.asarray(mask.any(axis=tuple(set(range(mask.ndim)) - set(axes))))


def contains(outer: Mask, inner: Mask) -> bool:
    """Whether `inner`, whose array must be no larger than its members need, lies in `outer`."""
    if any(need > have for need, have in zip(inner.shape, outer.shape, strict=True)):
        return False
    return bool(outer[tuple(map(slice, inner.shape))][inner].all())
