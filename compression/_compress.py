"""Compress the rule of one cell: try the ways to find a small rule, and check what they find."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from trunkquad.schema import Degree, Floats, Space, SpaceOptions
from trunkquad.support import InputError, NoRuleFoundError, brief

from ._arguments import InsideTest, asked, checked_rule, exponents_of
from ._check import TOLERANCE, Promise
from ._legendre import Box, LegendreBasis
from ._moving import moved_rule
from ._subset import subsets
from ._threads import one_blas_thread


def compress(
    points: ArrayLike,
    weights: ArrayLike,
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    inside: InsideTest | None = None,
    **options: Unpack[SpaceOptions],
) -> tuple[Floats, Floats]:
    """Return a small rule with positive weights that gives the same sums as a large one.

    The given rule may be on any region, such as the part of a cell that lies in a body. For each
    product of Legendre polynomials in the space, on the bounding box of the given points, the two
    sums agree to 1e-12 of the total weight. The same input always gives the same result.

    Parameters
    ----------
    points : array_like
        One row for each point. The space's polynomials are taken in these coordinates.
    weights : array_like
        One for each point. Some may be negative.
    cell, degree, **options
        The space, as for `rule`. Its functions must be polynomials, at most 2,000 of them.
    inside : callable, optional
        It takes rows of points, and returns a boolean for each that says whether it lies in the
        region. With it the points may move, within the region and the bounding box, and about a
        third as many are enough. Without it, or where moving fails, the result is a subset of the
        given points, with at most one for each function of the space.

    Returns
    -------
    points, weights : numpy.ndarray
        There are never more of them than were given. They are empty for an empty cell.

    Raises
    ------
    InputError
        If the arrays do not match or are not finite, or if `inside` returns anything else than one
        boolean for each point.
    NoRuleFoundError
        If no rule with positive weights is found, as can happen where given weights are negative.

    Examples
    --------
    >>> import numpy as np
    >>> pixels = (np.indices((100, 100)).reshape(2, -1).T + 0.5) / 100
    >>> in_disc = lambda x: np.linalg.norm(x, axis=1) < 1
    >>> given = pixels[in_disc(pixels)]
    >>> areas = np.full(len(given), 1e-4)
    >>> points, weights = trunkquad.compress(given, areas, "quad", 2, inside=in_disc)
    >>> len(given), len(points) <= 10, round(float(weights.sum()), 4)
    (7857, True, 0.7857)
    """
    space = Space.of(cell, degree, **options)
    exponents_of(space)
    check_inside(inside)
    return compressed(*checked_rule(points, weights, space.ndim), space, inside)


def check_inside(inside: object) -> None:
    if inside is not None and not callable(inside):
        raise InputError(f"inside must be a function of rows of points, not {brief(inside)}")


def compressed(
    points: Floats, weights: Floats, space: Space, inside: InsideTest | None
) -> tuple[Floats, Floats]:
    """`compress`, for arguments that have been checked."""
    if not weights.any():
        return np.empty((0, space.ndim)), np.empty(0)
    if not weights.sum() > 0:
        raise NoRuleFoundError(
            f"the weights add up to {weights.sum():g}, so no positive weights can match them"
        )
    if inside is not None:
        asked(inside, points[:8].copy())  # A wrong function is refused even if no point moves.
    # A trial step may overflow. It is then turned down, and the check has the last word.
    with one_blas_thread(), np.errstate(all="ignore"):
        promise = Promise(points, weights, exponents_of(space))
        for rule in _candidates(points, weights, _basis_of(space), inside):
            if promise.is_kept_by(*rule):
                return rule
    negative = np.count_nonzero(weights < 0)
    cause = (
        f": {negative} of the given weights are negative, so there may be none" if negative else ""
    )
    raise NoRuleFoundError(
        f"no rule with positive weights was found that agrees to {TOLERANCE:g}{cause}"
    )


def _candidates(
    points: Floats, weights: Floats, basis: LegendreBasis, inside: InsideTest | None
) -> Iterator[tuple[Floats, Floats]]:
    """Rules that may keep the promise, the smallest first."""
    # A point without weight may be mere padding, so it must not stretch the box.
    points, weights = points[weights != 0], weights[weights != 0]
    box, total = Box(points), weights.sum()
    unit_points, shares = box.to_unit(points), weights / total
    target = basis.sums(unit_points, shares)
    # Far from the origin, the rounding of a moved point's coordinates would break the promise.
    if inside is not None and box.resolution < TOLERANCE:
        moved = moved_rule(
            basis, unit_points, shares, target, lambda own: asked(inside, box.from_unit(own))
        )
        if moved is not None and asked(inside, box.from_unit(moved[0])).all():
            yield box.from_unit(moved[0]), total * moved[1]
    if len(weights) <= basis.size:
        yield points, weights
    for indices, new_shares in subsets(basis, unit_points, shares, target):
        yield points[indices], total * new_shares


@lru_cache(maxsize=16)
def _basis_of(space: Space) -> LegendreBasis:
    return LegendreBasis(exponents_of(space))
