"""Find a rule whose points may lie anywhere in the region.

A free point has a weight and a coordinate for each axis, so in 3D a quarter as many points as
equations can be enough. We start with a few more than that, and solve by the minimum-norm
Levenberg–Marquardt method that the generator uses. Whenever the solve stalls, we add points where
the residual asks for them. The region is known only through a test for being inside it.

The constants were tuned on hexes that are cut by spheres, with benchmarks/cut_cells.py.
"""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import blas, lapack

from trunkquad.schema import Floats

from ._legendre import LegendreBasis
from ._sampling import Orthonormaliser, draw

Flags = NDArray[np.bool_]
Inside = Callable[[Floats], Flags]

# The sample has this many points for each equation, whose odds are this power of their weights.
_SAMPLE, _ODDS_POWER = 6, 0.8
# A sample point is shifted at random by up to this many times the size of its own share of the box.
_SHIFT = 0.5
# Points count as lying in one plane if they are in the same one of so many slices of the box.
_SLICES = 10_007
# The start has this many unknowns for each equation, and one more point. Fewer take more steps.
_START_UNKNOWNS = 1.12
# The start avoids the boundary more as this power grows past a half.
_CENTRING = 0.75
# A solve has stalled if this many steps do not halve the residual.
_PATIENCE = 4
# The first stall adds this share of points, and each later one adds a little more.
_FIRST_GROWTH, _FURTHER_GROWTH = 0.03, 0.01
# A new point gets this share of the weight that a settled one would have in its place.
_NEW_WEIGHT = 0.3
# With more points than this for each equation, a subset is nearly as small and much quicker.
_MOST_POINTS = 0.7

_FIRST_DAMPING = 0.1
# A step is taken unless the residual grows by more than this factor, which gets past more bends.
_ALLOWED_RISE = 1.5
# A weight changes this much less readily than a position. Heavy points change more, by this power.
_WEIGHT_SCALE, _HEAVINESS = 0.5, 0.35
# A point that would leave tries these parts of its step. It is then slowed, and recovers over time.
_SHORTER_STEPS = np.array([0.5, 0.1])
_SLOWING, _RECOVERY = 0.3, 1.5
# Damping above this drowns the rounding of single precision, which is twice as fast.
_SINGLE_PRECISION_SHIFT = 1e-4
# This leaves room below the promise of 1e-12 for the rounding of the final coordinates.
_SOLVED = 1e-13


class _Iterate(NamedTuple):
    """A rule, with the basis at its points as `LegendreBasis.slopes_and_values` gives it.

    `residual` is in the orthonormal basis, and `loss` is its length. `error` is its largest entry
    in Legendre's basis.
    """

    points: Floats
    weights: Floats
    columns: Floats
    residual: Floats
    loss: float
    error: float


def moved_rule(
    basis: LegendreBasis, points: Floats, weights: Floats, target: Floats, inside: Inside
) -> tuple[Floats, Floats] | None:
    """Points and positive weights that give the target sums, or None if none are found.

    Points are in the coordinates of the box, and the given weights add up to 1.
    """
    planes = _binding_planes(points, basis)
    is_free = np.isinf(planes)
    # On k planes, a power of k or more along their axis gives no new equation.
    equations = np.count_nonzero((basis.exponents < planes).all(axis=1))
    count = math.ceil(_START_UNKNOWNS * equations / (is_free.sum() + 1)) + 1
    most_points = min(_MOST_POINTS * equations, len(weights) - 1)
    if count > most_points:
        return None
    sample, sample_weights = _sample(points, np.abs(weights), _SAMPLE * basis.size, is_free, inside)
    if len(sample) < basis.size:
        return None
    fit = _Fit(basis, target, is_free, inside, sample, sample_weights)
    rule, growth = fit.start(count), _FIRST_GROWTH
    while len(rule.weights) <= most_points:
        rule = fit.solved(rule)
        if rule.error < _SOLVED:
            return rule.points, rule.weights
        rule = fit.with_more_points(rule, max(1, round(growth * len(rule.weights))))
        growth += _FURTHER_GROWTH
    return None


def _binding_planes(points: Floats, basis: LegendreBasis) -> Floats:
    """For each axis, the number of planes that the points must stay on, or else infinity.

    A thin layer of Gauss points lies in so few planes across it that a polynomial of the space is
    zero on them, and positive in the rest of the box. A point that left them would make its sum
    positive.
    """
    planes = np.full(basis.ndim, np.inf)
    for axis, degree in enumerate(basis.exponents.max(axis=0)):
        is_taken = np.bincount(((points[:, axis] + 1) * _SLICES / 2).astype(int)) > 0
        if 2 * (is_taken.sum() - 1) <= degree:
            planes[axis] = is_taken.sum()
    return planes


def _sample(
    points: Floats, weights: Floats, count: int, is_free: Flags, inside: Inside
) -> tuple[Floats, Floats]:
    """Points inside the region, with weights that roughly integrate over it.

    The given points often lie on a coarse grid. A polynomial that vanishes there would look
    negligible, although it is not for a point that moves. So the sample is shifted off the grid.
    """
    rng = np.random.default_rng(0)
    indices, expected = draw(weights**_ODDS_POWER, count, rng)
    drawn = points[indices]
    reach = _SHIFT * is_free * weights[indices, None] ** (1 / points.shape[1])
    shifted = np.clip(drawn + reach * rng.uniform(-1, 1, drawn.shape), -1, 1)
    has_left = ~inside(shifted)
    shifted[has_left] = drawn[has_left]
    is_inside = inside(shifted)
    return shifted[is_inside], (weights[indices] / expected)[is_inside]


class _Fit:
    """The equations for one region, and the steps that solve them."""

    def __init__(
        self,
        basis: LegendreBasis,
        target: Floats,
        is_free: Flags,
        inside: Inside,
        sample: Floats,
        weights: Floats,
    ) -> None:
        self._basis = basis
        self._target = target
        self._is_free = is_free
        self._inside = inside
        self._sample = sample
        self._sample_values = basis.values(sample)
        self._orthonormal = Orthonormaliser(self._sample_values, weights).quickly

    def start(self, count: int) -> _Iterate:
        """Sample points that suit interpolation in the `count` functions of lowest degree.

        Gauss points do so in 1D. A QR factorisation with pivoting picks them one by one. A Gauss
        weight is one over the sum of the squares of those functions, and we take the same here.
        """
        lowest = self._orthonormal(self._sample_values[:count])
        squares = np.einsum("kn,kn->n", lowest, lowest)
        pivots = lapack.sgeqp3(lowest / squares**_CENTRING)[1]
        chosen = pivots[:count] - 1  # LAPACK counts from 1.
        weights = 1 / squares[chosen]
        return self._evaluated(self._sample[chosen], weights / weights.sum())

    def with_more_points(self, rule: _Iterate, count: int) -> _Iterate:
        """Add the sample points at which more weight would lower the residual fastest."""
        directions, norms = self._sample_directions
        residual = rule.residual.copy()
        chosen = []
        for _ in range(count):
            slopes = residual @ directions
            best = slopes.argmin()
            chosen.append(best)
            # Overshooting keeps the next point away from this one.
            residual -= 1.5 * slopes[best] * directions[:, best]
        points = np.vstack([rule.points, self._sample[chosen]])
        return self._evaluated(points, np.append(rule.weights, _NEW_WEIGHT / norms[chosen] ** 2))

    def solved(self, rule: _Iterate) -> _Iterate:
        """Where the iteration ends, because the rule is exact or because it has stalled."""
        damping = _FIRST_DAMPING
        speeds = np.ones(len(rule.weights))
        losses = [math.inf] * _PATIENCE
        while rule.error >= _SOLVED and rule.loss < min(losses[: 1 - _PATIENCE]) / 2:
            losses.append(rule.loss)
            shift = damping * rule.loss + 1e-14
            moves, weight_changes, predicted_loss = self._step(rule, speeds, shift)
            points, is_hindered = self._moved(rule.points, moves)
            speeds = np.where(is_hindered, _SLOWING * speeds, np.minimum(_RECOVERY * speeds, 1))
            # A step in the square root of a weight cannot make the weight negative.
            trial = self._evaluated(points, rule.weights * (1 + weight_changes / 2) ** 2)
            damping *= _damping_factor(rule.loss, predicted_loss, trial.loss)
            if trial.loss < _ALLOWED_RISE * rule.loss:
                rule = trial
        return rule

    def _evaluated(self, points: Floats, weights: Floats) -> _Iterate:
        columns = self._basis.slopes_and_values(points)
        errors = columns[:, -1] @ weights - self._target
        residual = self._orthonormal(errors)
        loss = math.sqrt(residual @ residual)
        return _Iterate(points, weights, columns, residual, loss, np.abs(errors).max())

    def _step(self, rule: _Iterate, speeds: Floats, shift: float) -> tuple[Floats, Floats, float]:
        """Each point's move, each weight's relative change, and the loss that they should leave.

        The step is -Jᵀ(JJᵀ + shift I)⁻¹r, for the residual r and the Jacobian J. Each column of J
        is first scaled to about unit length, which slows points where the polynomials are steep.
        """
        columns = self._orthonormal(rule.columns)
        scales = np.einsum("kan,kan->an", columns, columns).clip(min=1e-30) ** -0.5
        scales *= (rule.weights * len(rule.weights)) ** _HEAVINESS
        scales[:-1] *= self._is_free[:, None] * speeds
        scales[-1] *= _WEIGHT_SCALE
        precision = np.float32 if shift > _SINGLE_PRECISION_SHIFT else np.float64
        jacobian = np.multiply(columns, scales, dtype=precision).reshape(len(columns), -1)
        multipliers = _damped_solution(jacobian, rule.residual, shift)
        changes = -(multipliers @ jacobian).reshape(scales.shape) * scales / rule.weights
        return changes[:-1].T, changes[-1], shift * math.sqrt(multipliers @ multipliers)

    def _moved(self, points: Floats, moves: Floats) -> tuple[Floats, Flags]:
        """The points after as much of their moves as keeps them inside, and which were hindered."""
        # A point goes at most half the way to a side of the box, and so can slide along that side.
        allowed = np.minimum(np.maximum(moves, (-1 - points) / 2), (1 - points) / 2)
        moved = points + allowed
        has_left = ~self._inside(moved)
        if has_left.any():
            starts, ways = points[has_left], allowed[has_left]
            tries = starts + _SHORTER_STEPS[:, None, None] * ways
            is_inside = self._inside(tries.reshape(-1, points.shape[1])).reshape(len(tries), -1)
            parts = (_SHORTER_STEPS[:, None] * is_inside).max(axis=0)
            moved[has_left] = starts + parts[:, None] * ways
        return moved, has_left | (allowed != moves).any(axis=1)

    @cached_property
    def _sample_directions(self) -> tuple[Floats, Floats]:
        """The orthonormal basis at each sample point as a unit vector, and that vector's length."""
        values = self._orthonormal(self._sample_values)
        norms = np.sqrt(np.einsum("kn,kn->n", values, values))
        return values / norms, norms


def _damped_solution(jacobian: Floats, residual: Floats, shift: float) -> Floats:
    """(JJᵀ + shift I)⁻¹r, or zero if rounding spoils the Cholesky factor."""
    is_single = jacobian.dtype == np.float32
    product, solve = (blas.ssyrk, lapack.sposv) if is_single else (blas.dsyrk, lapack.dposv)
    # One triangle of JJᵀ is enough, and NumPy's product would go on to fill in the other.
    normal = product(1, jacobian.T, trans=True, lower=True)
    normal.ravel("F")[:: len(normal) + 1] += shift
    _, solution, has_failed = solve(normal, residual, lower=True, overwrite_a=True)
    return np.asarray(0 * solution if has_failed else solution)


def _damping_factor(loss: float, predicted_loss: float, new_loss: float) -> float:
    """Nielsen's update, which lowers the damping only as far as the prediction came true."""
    if not new_loss < _ALLOWED_RISE * loss:
        return 4
    gain = (loss**2 - new_loss**2) / max(loss**2 - predicted_loss**2, 1e-300)
    return max(1 / 3, 1 - (2 * min(max(gain, 0), 1) - 1) ** 3)
