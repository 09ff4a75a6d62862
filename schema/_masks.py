"""Sets of monomials as boolean arrays, with an axis for each simplex of the straightened cell.

On a box, x^a is in the set where mask[a] is true. On a simplex an entry stands for all monomials
of that total degree. A cone has its own way, which `_cone` describes.
"""

import math
from functools import cache, partial
from itertools import product as cartesian
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._shape import Exponent, Mask, Shape, lowered


def family_mask(shape: Shape, family: str, degree: tuple[int, ...]) -> Mask:
    return shape.family_mask(partial(_family_on_product, family), degree)


def polynomials(shape: Shape, degree: int) -> Mask:
    return family_mask(shape, "total", (degree,) * len(shape.factors))


def _family_on_product(family: str, degree: tuple[int, ...]) -> Mask:
    powers = np.indices([p + 1 for p in degree])
    if family == "tensor":
        return np.ones(powers.shape[1:], dtype=bool)
    if family == "trunk":
        powers[powers == 1] = 0
    return np.asarray(powers.sum(axis=0) <= max(degree))


def dimension(shape: Shape, mask: Mask) -> int:
    """The number of monomials."""
    total: Any = mask.astype(np.int64)
    for k in reversed(shape.simplices):
        total = total @ [math.comb(n + k - 1, n) for n in range(total.shape[-1])]
    return int(total)


def monomials(shape: Shape, mask: Mask) -> list[Exponent]:
    """A mask's exponents, as `Shape.monomial` takes them, in lexicographic order."""
    return shape.exponents(_members(shape, mask), mask)


def basis_degrees(shape: Shape, mask: Mask) -> list[Exponent]:
    """The degrees along the axes of a closed set's orthogonal functions, in lexicographic order."""
    return shape.basis_degrees(_members(shape, mask), mask)


def _members(shape: Shape, mask: Mask) -> list[Exponent]:
    if max(shape.simplices) == 1:
        return to_exponents(mask)
    blocks = (cartesian(*map(of_degree, shape.simplices, n)) for n in to_exponents(mask))
    return sorted(sum(parts, ()) for block in blocks for parts in block)


@cache
def of_degree(ndim: int, degree: int) -> tuple[Exponent, ...]:
    if ndim == 1:
        return ((degree,),)
    return tuple((a, *rest) for a in range(degree + 1) for rest in of_degree(ndim - 1, degree - a))


def from_monomials(shape: Shape, exponents: NDArray[np.intp]) -> Mask:
    """The smallest mask that holds them and the constant."""
    sizes = shape.simplices
    degrees = np.add.reduceat(np.pad(exponents, ((0, 1), (0, 0))), np.cumsum(sizes) - sizes, axis=1)
    return from_exponents(shape.places(degrees))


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


def derivatives(shape: Shape, mask: Mask) -> Mask:
    """The span of all first derivatives of a closed set; for the constants, the constants."""
    return mask if mask.size == 1 else shape.derivatives(mask)


def product(left: Mask, right: Mask) -> Mask:
    """The span of all products from two closed sets."""
    sums = corners(left)[:, None] + corners(right)[None]
    return closure(from_exponents(sums.reshape(-1, left.ndim)))


def corners(mask: Mask) -> NDArray[np.intp]:
    """The maximal members of a closed set (rows), which decide it."""
    return np.argwhere(mask & ~lowered(mask, mask.ndim))


def intersection(shape: Shape, left: Mask, right: Mask) -> Mask:
    common = _window(shape, tuple(map(min, left.shape, right.shape)))
    return left[common] & right[common]


def union(shape: Shape, left: Mask, right: Mask) -> Mask:
    """The smallest closed set around both."""
    both = np.zeros(tuple(map(max, left.shape, right.shape)), dtype=bool)
    for mask in (left, right):
        both[_window(shape, mask.shape)] |= mask
    return closure(both)


def _window(shape: Shape, sizes: tuple[int, ...]) -> tuple[slice, ...]:
    """Where a smaller mask lies in a larger one."""
    # Two masks line up at their lowest degrees, and at their lowest levels.
    levels = shape.level_axes
    return tuple(slice(-n, None) if axis in levels else slice(n) for axis, n in enumerate(sizes))


def transposed(mask: Mask, order: tuple[int, ...]) -> Mask:
    """The mask with the cell's factors in another order."""
    return mask.transpose(*order, *range(len(order), mask.ndim))


def shadow(mask: Mask, axes: tuple[int, ...]) -> Mask:
    """The exponents that the members have on some axes, given in ascending order."""
    return np.asarray(mask.any(axis=tuple(set(range(mask.ndim)) - set(axes))))


def contains(shape: Shape, outer: Mask, inner: Mask) -> bool:
    """Whether `inner`, whose array must be no larger than its members need, lies in `outer`."""
    if any(need > have for need, have in zip(inner.shape, outer.shape, strict=True)):
        return False
    return bool(outer[_window(shape, inner.shape)][inner].all())
