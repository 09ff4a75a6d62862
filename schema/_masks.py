"""Sets of exponents as boolean arrays: x^a is in the set where mask[a] is true."""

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


def contains(outer: Mask, inner: Mask) -> bool:
    """Whether `inner`, whose array must be no larger than its members need, lies in `outer`."""
    if any(need > have for need, have in zip(inner.shape, outer.shape, strict=True)):
        return False
    return bool(outer[tuple(map(slice, inner.shape))][inner].all())
