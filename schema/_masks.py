"""Sets of monomials as boolean arrays, with an axis for each factor of the cell.

On a box, x^a is in the set where mask[a] is true. On a simplex an entry stands for all monomials
of that total degree.
"""

import math
from functools import cache
from itertools import combinations
from itertools import product as cartesian
from typing import Any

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
def jacobian_determinant(factors: tuple[int, ...]) -> Mask:
    """The span of the Jacobian determinants of all maps that are linear in each factor."""
    # The determinant is linear in each component of the map. For components that are monomials
    # with exponents a_1 .. a_d, it is det(a_1 .. a_d) x^(a_1 + .. + a_d - 1).
    linear = monomials(np.ones((2,) * len(factors), dtype=bool), factors)
    maps = np.array(list(combinations(linear, sum(factors))))
    return from_monomials(maps[np.abs(np.linalg.det(maps)) > 0.5].sum(axis=1) - 1, factors)


def dimension(mask: Mask, factors: tuple[int, ...]) -> int:
    """The number of monomials."""
    total: Any = mask.astype(np.int64)
    for k in reversed(factors):
        total = total @ [math.comb(n + k - 1, n) for n in range(total.shape[-1])]
    return int(total)


def monomials(mask: Mask, factors: tuple[int, ...]) -> list[Exponent]:
    """Their exponents, one for each axis of the cell, in lexicographic order."""
    if max(factors) == 1:
        return to_exponents(mask)
    blocks = (cartesian(*map(of_degree, factors, degrees)) for degrees in to_exponents(mask))
    return sorted(sum(parts, ()) for block in blocks for parts in block)


@cache
def of_degree(ndim: int, degree: int) -> tuple[Exponent, ...]:
    if ndim == 1:
        return ((degree,),)
    return tuple((a, *rest) for a in range(degree + 1) for rest in of_degree(ndim - 1, degree - a))


def from_monomials(exponents: NDArray[np.intp], factors: tuple[int, ...]) -> Mask:
    """The smallest mask that holds them."""
    return from_exponents(np.add.reduceat(exponents, np.cumsum(factors) - factors, axis=1))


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
