"""Solving one space's equations under one group, from one start after another.

Most solves fail, so each begins in single precision, and only one that gets close goes on in
double. NumPy gives the Jacobian, and the normal equations go to BLAS and LAPACK, which use their
symmetry. Once a small system has had enough work, its first stage is compiled instead.
"""

import math
import time
from functools import lru_cache, partial
from typing import Any

import numpy as np
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from trunkquad.schema import Floats, Group, Space, highest_denominator

from .._equations.moments import equations
from .._equations.orbits import Orbits, orbit_types
from .cost import solve_work
from .kernel import Kernel, columns, kernel_of
from .marquardt import FIRST_DAMPING, NEARLY_SOLVED, Iterate, Marquardt

# Convergence is quadratic by then, so more digits would tell the search nothing.
_SOLVED = 1e-7
# Rational functions have near-solutions that are exact only with a point at the apex.
_SOLVED_IF_RATIONAL = 1e-11
# Damping above this drowns single precision's rounding, and single is twice as fast.
_SINGLE_PRECISION_SHIFT = 1e-5


class Solver:
    """The solver for one space and group. Rules of up to `compiled_orbits` get the JAX loop."""

    def __init__(
        self, space: Space, group: Group, deadline: float = math.inf, compiled_orbits: int = 0
    ) -> None:
        self.space, self.group, self.deadline = space, group, deadline
        self.compiled_orbits = compiled_orbits
        self.types = orbit_types(space.cell, group)
        self.equations = equations(space, group)
        self.top = self.equations.top
        self._solved = _SOLVED_IF_RATIONAL if highest_denominator(space) else _SOLVED
        self.work, self.steps = 0.0, 0
        kernels = (partial(columns, _kernel(space, group, p)) for p in (np.float32, np.float64))
        self._single, self.stepwise = (
            Marquardt(np, self.types.chart, self.top, kernel, _NormalEquations(), _python_if)
            for kernel in kernels
        )

    def solve(self, start: Orbits, tolerance: float = 0) -> Orbits | None:
        """An exact rule with the same orbit types, or None if the iteration stalls."""
        reached, residual = self.minimise(start, tolerance)
        return reached if residual is None else None

    def minimise(self, start: Orbits, tolerance: float = 0) -> tuple[Orbits, Floats | None]:
        """Where the iteration ends, and the residual there if that is no exact rule."""
        if len(start.types) <= self.compiled_orbits and time.time() < self.deadline:
            near, residual, damping = self._in_one_loop(start)
        else:
            near, residual, damping = self._in_steps(self._single, start, NEARLY_SOLVED / 2)
        if not residual @ residual <= NEARLY_SOLVED**2:
            return near, residual
        tolerance = tolerance or self._solved
        reached, residual, _ = self._in_steps(self.stepwise, near, tolerance, damping)
        return reached, None if residual @ residual <= tolerance**2 else residual

    def iterate(self, rule: Orbits) -> Iterate:
        return self.stepwise.evaluate(*self._variables(rule))

    def orbits_of(self, gaps: Floats, roots: Floats, like: Orbits) -> Orbits:
        return Orbits(like.cell, like.group, self.types.chart.points(gaps), roots**2, like.types)

    def basis(self, points: Floats) -> Floats:
        """The invariants (rows) at some points (columns)."""
        coordinates, _ = self.types.chart.collapsed(self.types.chart.gaps(points))
        scales = np.ones((len(points), coordinates.shape[1] + 1))
        return np.asarray(self.stepwise.columns(coordinates, scales)[:, -1])

    def _variables(self, rule: Orbits) -> tuple[Floats, Floats]:
        return self.types.chart.inside(self.types.chart.gaps(rule.points)), np.sqrt(rule.weights)

    def _count(self, orbits: int, is_compiled: bool, steps: int) -> None:
        self.steps += steps
        self.work += solve_work(self.equations, orbits, is_compiled, steps)

    def _in_steps(
        self, method: Marquardt, start: Orbits, tolerance: float, damping: float = FIRST_DAMPING
    ) -> tuple[Orbits, Floats, float]:
        """Where the iteration ends, with its residual and its damping."""
        state = method.begin(method.evaluate(*self._variables(start)), damping)
        projectors = start.projectors
        while method.goes_on(state, tolerance) and time.time() < self.deadline:
            state = method.advance(state, projectors)
        gaps, roots, _, residual, _ = state.current
        self._count(len(roots), False, state.steps + 1)
        return self.orbits_of(gaps, roots, start), residual, state.damping

    def _in_one_loop(self, start: Orbits) -> tuple[Orbits, Floats, float]:
        from .compiled import solve_in_one_loop  # JAX takes a second to import

        count, size, centre = len(start.types), self.compiled_orbits, self.types.chart.centre
        # An orbit without weight has no columns, so it stays as it is.
        gaps, roots = np.tile(centre, (size, 1)), np.zeros(size)
        projectors = np.tile(np.eye(len(centre)), (size, 1, 1))
        (gaps[:count], roots[:count]), projectors[:count] = self._variables(start), start.projectors
        ends = solve_in_one_loop(self.space, self.group, gaps, roots, projectors)
        gaps, roots, residual, damping, steps = ends
        self._count(size, True, int(steps))
        gaps = np.einsum("nij,nj->ni", start.projectors, self.types.chart.inside(gaps[:count]))
        reached = self.orbits_of(gaps, roots[:count], start)
        return reached, residual[: self.equations.count], float(damping)


class _NormalEquations:
    """The damped solve. It keeps JJᵀ, since after a step that failed only the shift is new."""

    def __init__(self) -> None:
        self._columns: Floats = np.empty(0)
        self._jacobian: Any = self._columns
        self._product: Any = self._columns

    def __call__(self, columns: Floats, target: Floats, shift: float) -> tuple[Floats, Floats]:
        """As `Marquardt.damped`; zero if rounding spoils the Cholesky factor."""
        precision = np.float32 if shift > _SINGLE_PRECISION_SHIFT else np.float64
        if columns is not self._columns or self._jacobian.dtype != precision:
            self._columns = columns
            self._jacobian = columns.astype(precision, copy=False).reshape(len(columns), -1)
            # One triangle is enough, and NumPy's product would go on to fill in the other.
            syrk = get_blas_funcs("syrk", dtype=precision)
            self._product = syrk(1, self._jacobian.T, trans=True, lower=True)
        normal = self._product.copy(order="F")
        normal.ravel("F")[:: len(normal) + 1] += shift
        posv = get_lapack_funcs("posv", dtype=precision)
        _, solution, failed = posv(normal, target, lower=True, overwrite_a=True)
        pull = np.zeros_like(solution) if failed else solution
        return pull.astype(float), (pull @ self._jacobian).astype(float)


def _python_if(condition: bool, first: Any, second: Any) -> Any:
    return first if condition else second


@lru_cache(maxsize=64)
def _kernel(space: Space, group: Group, precision: type[np.floating[Any]]) -> Kernel:
    return kernel_of(equations(space, group), precision)
