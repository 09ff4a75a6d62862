"""Check what a user gives to `compress`: the space, the rule, and the answers of `inside`."""

from collections.abc import Callable
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trunkquad.schema import Floats, Space, highest_denominator, mask_of, masks
from trunkquad.support import InputError, brief

from ._legendre import Ints

# The time grows with the cube of the dimension. This admits the mass matrix of a hex of degree 9.
MAX_DIMENSION = 2000

InsideTest = Callable[[Floats], ArrayLike]


@lru_cache(maxsize=16)
def exponents_of(space: Space) -> Ints:
    """A space's exponents (rows), in the order of their total degrees."""
    if highest_denominator(space):
        raise InputError(
            f"the functions of {space} are no polynomials, so they cannot be compressed: give a "
            "total degree"
        )
    if space.dim > MAX_DIMENSION:
        raise InputError(
            f"the space has {space.dim} functions, and the limit for compression is {MAX_DIMENSION}"
        )
    if not np.array_equal(masks.core(mask_of(space)), mask_of(space)):
        raise InputError(
            "a monomial of the list lacks one of its divisors, so the space would change with the "
            "origin of the coordinates: list the divisors too"
        )
    return np.array(sorted(space.exponents, key=sum))


def checked_rule(points: ArrayLike, weights: ArrayLike, ndim: int) -> tuple[Floats, Floats]:
    """The points as rows, and the weights, both in float64."""
    rows, column = _numbers("points", points), _numbers("weights", weights)
    if column.ndim != 1:
        raise InputError(f"the weights must be a list of numbers, but have shape {column.shape}")
    if rows.ndim == 1 and (ndim == 1 or not rows.size):
        rows = rows.reshape(-1, ndim)
    if rows.shape != (len(column), ndim):
        raise InputError(
            f"the points have shape {rows.shape}, but {len(column)} weights on a cell with {ndim} "
            f"axes need ({len(column)}, {ndim}): give one row for each point"
        )
    for name, numbers in {"point": rows, "weight": column}.items():
        # Differences and sums of such numbers cannot overflow.
        is_usable = np.abs(numbers) < 1e290
        if not is_usable.all():
            place = np.argwhere(~is_usable)[0][0]
            raise InputError(
                f"{name} {place} is {numbers[place]}, but it must be finite and below 1e290"
            )
    return rows, column


def asked(inside: InsideTest, points: Floats) -> NDArray[np.bool_]:
    """The checked answer of a user's `inside` for some points, which it may overwrite."""
    answer = inside(points)
    try:
        array = np.asarray(answer)
    except ValueError:
        array = np.asarray(None)
    if array.dtype != bool:
        raise InputError(
            f"inside must return booleans, not {brief(answer)}. If it is a level set, compare it "
            "with zero"
        )
    if array.shape != (len(points),):
        raise InputError(
            f"inside returned shape {array.shape} for {len(points)} points: it gets one row for "
            "each point, and must return one boolean for each"
        )
    return array


def _numbers(name: str, given: ArrayLike) -> Floats:
    try:
        return np.asarray(given).astype(float, casting="same_kind", copy=False)
    except (TypeError, ValueError):
        raise InputError(
            f"the {name} must be an array of real numbers, not {brief(given)}"
        ) from None
