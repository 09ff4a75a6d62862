"""Minimum-norm Levenberg-Marquardt, on variables that keep a rule feasible.

A point comes from its angles (see `Chart`) and a weight is root². JAX gives the Jacobian. The
normal equations go to BLAS and LAPACK, which use their symmetry and skip the kernel's padding.
"""

import math
import time
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import get_lapack_funcs

from trunkquad.schema import Floats, Group, Space

from ._equations import equations
from ._kernel import Kernel
from ._orbits import Orbits, orbit_types
from ._work import step_work

# Convergence is quadratic by then, so more digits would tell the search nothing.
_SOLVED = 1e-7
_MAX_STEPS = 300
# Most of a search is spent on solves that fail: give up when 8 steps gain under 8%.
_WINDOW, _LEAST_GAIN = 8, 0.08
# Damping above this drowns single precision's rounding, and single is twice as fast.
_SINGLE_PRECISION_SHIFT = 1e-4


@dataclass(frozen=True)
class Iterate:
    """Rows of (angles, root), and the Jacobian for a step that `units` turns into their change."""

    variables: Floats
    units: Floats
    jacobian: Floats
    residual: Floats
    loss: float


class Solver:
    """Solves one space's equations under one group, and counts the work that it does."""

    def __init__(self, space: Space, group: Group, deadline: float = math.inf) -> None:
        self.group = group
        self.types = orbit_types(space.cell, group)
        self.equations = equations(space, group)
        self.top = self.equations.top
        self.kernel = Kernel(self.equations)
        self.deadline = deadline
        self.work = 0.0

    def solve(self, start: Orbits, tolerance: float = _SOLVED) -> Orbits | None:
        """An exact rule with the same orbit types, or None if the iteration stalls."""
        reached, residual = self.minimise(start, tolerance)
        return reached if residual is None else None

    def minimise(self, start: Orbits, tolerance: float = _SOLVED) -> tuple[Orbits, Floats | None]:
        """Where the iteration ends, and the residual there if that is no exact rule."""
        projectors = self.types.projectors[start.types]
        current = self.evaluate(variables_of(start))
        damping = 0.1
        history = [math.inf] * _WINDOW + [current.loss]
        while current.loss > tolerance:
            stalled = current.loss > (1 - _LEAST_GAIN) * history[-_WINDOW - 1]
            if stalled or len(history) > _MAX_STEPS or time.time() > self.deadline:
                return orbits_of(current.variables, start), current.residual
            trial, gain = self.step(current, projectors, damping)
            if trial.loss < current.loss:
                # Nielsen's update: relax only as far as the linear model has earned.
                current = trial
                damping = max(damping * max(1 / 3, 1 - (2 * min(gain, 1) - 1) ** 3), 1e-6)
            else:
                damping *= 4
            history.append(current.loss)
        return orbits_of(current.variables, start), None

    def step(self, current: Iterate, projectors: Floats, damping: float) -> tuple[Iterate, float]:
        """Move by -Jᵀ(JJᵀ + damping·‖r‖·I)⁻¹r. Also gives the actual over the predicted gain."""
        shift = damping * current.loss + 1e-13
        jacobian: NDArray[Any] = current.jacobian
        self.work += step_work(*jacobian.shape)
        if shift > _SINGLE_PRECISION_SHIFT:
            jacobian = jacobian.astype(np.float32)
        pull = multipliers(jacobian, current.residual, shift)
        change = (pull @ jacobian).reshape(current.units.shape) * current.units
        variables = current.variables - change
        # The step stays on each orbit's axis or plane, up to rounding that must not build up.
        variables[:, :-1] = (projectors @ variables[:, :-1, None])[:, :, 0]
        trial = self.evaluate(variables)
        predicted = current.loss**2 - shift**2 * float(pull @ pull)
        return trial, (current.loss**2 - trial.loss**2) / max(predicted, 1e-100)

    def evaluate(self, variables: Floats) -> Iterate:
        angles, roots = variables[:, :-1], variables[:, -1]
        units = np.ones_like(variables)
        # This evens out the columns: light points may move far, and high degrees react fast.
        units[:, :-1] = (4 / ((np.abs(roots) + 1e-3) * self.top))[:, None]
        scales = np.empty_like(variables)
        scales[:, :-1] = self.types.chart.speeds(angles) * units[:, :-1] * (roots**2)[:, None]
        scales[:, -1] = 2 * roots
        jacobian = self.kernel(self.types.chart.points(angles), scales)
        half_roots = np.zeros_like(variables)
        half_roots[:, -1] = roots / 2
        residual = jacobian @ half_roots.ravel()
        residual[0] -= 1
        return Iterate(variables, units, jacobian, residual, math.sqrt(residual @ residual))

    def basis(self, points: Floats) -> Floats:
        """The invariants (rows) at some points (columns)."""
        count, size = points.shape
        return self.kernel(points, np.ones((count, size + 1)))[:, size :: size + 1]


def multipliers(jacobian: NDArray[Any], target: Floats, shift: float) -> NDArray[Any]:
    """(JJᵀ + shift·I)⁻¹ target in J's precision; zero if rounding spoils the Cholesky factor."""
    normal = jacobian @ jacobian.T
    normal.ravel()[:: len(normal) + 1] += shift
    posv = get_lapack_funcs("posv", dtype=normal.dtype)
    _, solution, failed = posv(normal.T, target, lower=True, overwrite_a=True)
    return np.zeros_like(solution) if failed else np.asarray(solution)


def variables_of(orbits: Orbits) -> Floats:
    angles = orbits.kinds.chart.angles(orbits.points)
    return np.column_stack([angles, np.sqrt(orbits.weights)])


def orbits_of(variables: Floats, like: Orbits) -> Orbits:
    points = like.kinds.chart.points(variables[:, :-1])
    return Orbits(like.cell, like.group, points, variables[:, -1] ** 2, like.types)
