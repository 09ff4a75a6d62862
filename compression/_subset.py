"""Find positive weights for a few of the given points.

The equations are linear in the weights, and there is one for each function of the basis.
Non-negative least squares (NNLS) solves them with at most that many weights above zero. It is slow
on thousands of points, so it first gets a sample of them. If that fails, it gets groups of points.
"""

from collections.abc import Iterator

import numpy as np
from scipy.linalg import qr
from scipy.optimize import nnls

from trunkquad.schema import Floats

from ._legendre import Ints, LegendreBasis
from ._sampling import Orthonormaliser, draw

# These sizes are multiples of the number of equations. A pool of points is drawn by their weights,
# and NNLS gets the candidates that matter most among them. Smaller sizes fail more often.
_POOL, _CANDIDATES = 8, 3
# The odds of a point are this power of its weight, since light points mark the region's edges.
_ODDS_POWER = 0.6
# Each round of grouping makes this many groups for each equation.
_GROUPS = 3
_MAX_ENTRIES = 2 * 10**7
# NNLS may spend a spare point on rounding errors. Together such weights stay below 1e-13.
_NEGLIGIBLE_WEIGHT = 5e-17

Subset = tuple[Ints, Floats]


def subsets(
    basis: LegendreBasis, points: Floats, weights: Floats, target: Floats
) -> Iterator[Subset]:
    """Indices and positive weights that may give the target sums, the quickest to find first.

    The given weights add up to 1, and none is zero.
    """
    rng = np.random.default_rng(0)
    is_positive = weights.min() > 0
    # Negative weights cannot be grouped, so for them the sample grows as far as memory allows.
    largest = 2 * basis.size if is_positive else _MAX_ENTRIES // (_POOL * basis.size)
    size = basis.size
    while True:
        yield _from_sample(basis, points, weights, target, size, rng)
        if _CANDIDATES * size >= len(weights) or 2 * size > largest:
            break
        size *= 2
    if is_positive:
        yield _by_groups(basis, points, weights)


def _from_sample(
    basis: LegendreBasis,
    points: Floats,
    weights: Floats,
    target: Floats,
    size: int,
    rng: np.random.Generator,
) -> Subset:
    magnitudes = np.abs(weights)
    pool, shares = _distinct_draw(magnitudes**_ODDS_POWER, _POOL * size, rng)
    pool_weights = magnitudes[pool] * shares
    values = basis.values(points[pool])
    orthonormal = Orthonormaliser(values, pool_weights)
    columns = orthonormal(values)
    # A point's leverage says how much of the space it alone accounts for.
    leverages = np.einsum("kn,kn->n", columns, columns) * pool_weights
    candidates, _ = _distinct_draw(leverages, _CANDIDATES * size, rng)
    kept, new_weights = _non_negative_solution(columns[:, candidates], orthonormal(target))
    return pool[candidates[kept]], new_weights


def _distinct_draw(odds: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Up to `count` indices, and for how many of its kind each one stands."""
    if len(odds) <= count:
        return np.arange(len(odds)), np.ones(len(odds))
    drawn, expected = draw(odds, count, rng)
    indices, firsts, repeats = np.unique(drawn, return_index=True, return_counts=True)
    return indices, repeats / expected[firsts]


def _by_groups(basis: LegendreBasis, points: Floats, weights: Floats) -> Subset:
    """Drop whole groups of points, and scale the weights of the other groups, until few are left.

    Each round has a solution, which is to keep every group, so this cannot run out of candidates.
    It drops two thirds of the points in each round, so its time is linear in their number.
    """
    indices = np.arange(len(weights))
    while len(indices) > basis.size:
        groups = np.array_split(np.arange(len(indices)), min(_GROUPS * basis.size, len(indices)))
        sums = np.array([basis.sums(points[indices[own]], weights[own]) for own in groups]).T
        totals = sums[0]  # The first function is the constant.
        # These rows span the same equations, however nearly those depend on each other.
        rows = qr((sums / totals).T, mode="economic", check_finite=False)[0].T
        kept, new_totals = _non_negative_solution(rows, rows @ totals)
        if not len(kept):
            break
        scales = new_totals / totals[kept]
        indices = np.concatenate([indices[groups[k]] for k in kept])
        weights = np.concatenate(
            [weights[groups[k]] * s for k, s in zip(kept, scales, strict=True)]
        )
    return indices, weights


def _non_negative_solution(columns: Floats, target: Floats) -> Subset:
    """The columns that NNLS uses, and their multipliers. It uses none if it does not converge."""
    norms = np.linalg.norm(columns, axis=0).clip(min=1e-100)
    try:
        solution = nnls(columns / norms, target, maxiter=10 * len(norms))[0] / norms
    except RuntimeError:
        solution = np.zeros(len(norms))
    kept = np.flatnonzero(solution > _NEGLIGIBLE_WEIGHT)
    return kept, solution[kept]
