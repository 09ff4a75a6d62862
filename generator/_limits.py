"""What a search can take on, and about what it will find."""

import math

import numpy as np

from trunkquad.schema import Space, Symmetry, mask_of, masks, shape_of
from trunkquad.support import InputError, positive, whole

MAX_SEARCH_DIMENSION = 6000
MAX_SEARCH_POINTS = 3000
# A count this many times the estimate, and a few points more, is worth a search.
_WELL_ABOVE = 1.1


def check_searchable(space: Space, points: int | None = None) -> None:
    if (size := _size(space)) > MAX_SEARCH_DIMENSION:
        raise InputError(
            f"the space is too large to search or polish: with all their divisors it has "
            f"{size} monomials, and the limit is {MAX_SEARCH_DIMENSION}"
        )
    if points is not None and points > MAX_SEARCH_POINTS:
        raise InputError(f"{points} points are past the limit of {MAX_SEARCH_POINTS}")


def likely_improvement(space: Space, symmetry: Symmetry, points: int) -> int | None:
    """About what a search would find, if that is well below a rule of so many points."""
    if _size(space) > MAX_SEARCH_DIMENSION:
        return None
    likely = likely_count(space, symmetry)
    # A symmetric rule grows by whole orbits, which a small estimate overlooks.
    return likely if points > _WELL_ABOVE * likely + (2 if symmetry == "none" else 6) else None


def _size(space: Space) -> int:
    return masks.dimension(shape_of(space), masks.closure(mask_of(space)))


def likely_count(space: Space, symmetry: Symmetry) -> int:
    """About what a search finds: as many unknowns as equations, and a tenth more with symmetry."""
    if symmetry == "none":
        return max(math.ceil(space.dim / (space.ndim + 1)), space.proven_bound)
    # A symmetric rule is exact on every image of the space.
    shape = shape_of(space)
    images = [np.argwhere(masks.transposed(mask_of(space), order)) for order in shape.orders]
    size = masks.dimension(shape, masks.from_exponents(np.concatenate(images)))
    return max(math.ceil(1.1 * size / (space.ndim + 1)), space.proven_bound)


def budget(time_limit: object, attempts: object, default: float) -> tuple[float, int | None]:
    """A campaign's seconds and attempts. The default time holds only if neither is limited."""
    count = None if attempts is None else whole("number of attempts", attempts, 1)
    if time_limit is not None:
        return positive("time limit", time_limit), count
    return math.inf if count else default, count
