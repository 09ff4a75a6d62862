"""Solving one space's equations under one group, from one start after another.

A small system spends its time between the steps, so its whole iteration is compiled. Otherwise JAX
gives the Jacobian, and the normal equations go to BLAS and LAPACK, which use their symmetry and
skip the padding.
"""

import math
import time
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.linalg import get_blas_funcs, get_lapack_funcs

from trunkquad.schema import SHAPES, Cell, Floats, Group, Space, highest_lift

from ._chart import Chart
from ._equations import equations
from ._kernel import Kernel, columns, kernel_of, padded
from ._marquardt import FIRST_DAMPING, Iterate, Marquardt, Progress
from ._orbits import Orbits, orbit_types
from ._work import solve_work

# Convergence is quadratic by then, so more digits would tell the search nothing.
_SOLVED = 1e-7
# Rational functions have near-solutions that are exact only with a point at the apex.
_SOLVED_IF_RATIONAL = 1e-11
# The compiled loop is in single precision, which can tell no more than this.
_NEARLY_SOLVED = 1e-3
# Damping above this drowns single precision's rounding, and single is twice as fast.
_SINGLE_PRECISION_SHIFT = 1e-4


class Solver:
    """It counts the work that it does. Rules of up to `room` orbits get the compiled loop."""

    def __init__(
        self, space: Space, group: Group, deadline: float = math.inf, room: int = 0
    ) -> None:
        self.space, self.group, self.deadline, self.room = space, group, deadline, room
        self.types = orbit_types(space.cell, group)
        self.equations = equations(space, group)
        self.top = self.equations.top
        self._solved = _SOLVED_IF_RATIONAL if highest_lift(space) else _SOLVED
        self.work, self.steps = 0.0, 0
        self.stepwise = Marquardt(
            np, self.types.chart, self.top, self._columns, _NormalEquations(), _python_if
        )

    def solve(self, start: Orbits, tolerance: float = 0) -> Orbits | None:
        """An exact rule with the same orbit types, or None if the iteration stalls."""
        reached, residual = self.minimise(start, tolerance)
        return reached if residual is None else None

    def minimise(self, start: Orbits, tolerance: float = 0) -> tuple[Orbits, Floats | None]:
        """Where the iteration ends, and the residual there if that is no exact rule."""
        reached, damping, tolerance = start, FIRST_DAMPING, tolerance or self._solved
        if len(start.types) <= self.room and time.time() < self.deadline:
            reached, residual, damping = self._in_one_loop(start)
            if not residual @ residual <= _NEARLY_SOLVED**2:
                return reached, residual
        state, projectors = self.stepwise.begin(self.iterate(reached), damping), start.projectors
        while Marquardt.goes_on(state, tolerance) and time.time() < self.deadline:
            state = self.stepwise.advance(state, projectors)
        gaps, roots, _, residual, loss = state.current
        self._count(len(roots), False, state.steps + 1)
        return self.orbits_of(gaps, roots, start), None if loss <= tolerance else residual

    def iterate(self, rule: Orbits) -> Iterate:
        return self.stepwise.evaluate(*self._variables(rule))

    def orbits_of(self, gaps: Floats, roots: Floats, like: Orbits) -> Orbits:
        return Orbits(like.cell, like.group, self.types.chart.points(gaps), roots**2, like.types)

    def basis(self, points: Floats) -> Floats:
        """The invariants (rows) at some points (columns)."""
        coordinates, _ = self.types.chart.collapsed(self.types.chart.gaps(points))
        return self._columns(coordinates, np.ones((len(points), coordinates.shape[1] + 1)))[:, -1]

    def _variables(self, rule: Orbits) -> tuple[Floats, Floats]:
        return self.types.chart.inside(self.types.chart.gaps(rule.points)), np.sqrt(rule.weights)

    def _count(self, orbits: int, is_compiled: bool, steps: int) -> None:
        self.steps += steps
        self.work += solve_work(self.equations, orbits, is_compiled, steps)

    def _in_one_loop(self, start: Orbits) -> tuple[Orbits, Floats, float]:
        count, centre = len(start.types), self.types.chart.centre
        # An orbit without weight has no columns, so it stays as it is.
        gaps, roots = np.tile(centre, (self.room, 1)), np.zeros(self.room)
        projectors = np.tile(np.eye(len(centre)), (self.room, 1, 1))
        (gaps[:count], roots[:count]), projectors[:count] = self._variables(start), start.projectors
        rows = self.equations.count
        with jax.enable_x64(False):
            kernel, shapes = _kernel(self.space, self.group, -(-rows // 8) * 8, single=True)
            loop = _compiled(_whole_solve, self.space.cell, shapes, self.room)
            ends = loop(kernel, gaps, roots, projectors, float(self.top))
        gaps, roots, residual, damping, steps = (np.asarray(end, float) for end in ends)
        self._count(self.room, True, int(steps))
        gaps = np.einsum("nij,nj->ni", start.projectors, self.types.chart.inside(gaps[:count]))
        return self.orbits_of(gaps, roots[:count], start), residual[:rows], float(damping)

    def _columns(self, coordinates: Floats, scales: Floats) -> Floats:
        rows, (count, size) = self.equations.count, scales.shape
        kernel, shapes = _kernel(self.space, self.group, padded(rows), single=False)
        # Room for a rule near its final size. The large ones at the start go through in pieces.
        block = (padded(rows) // size + 16) // 8 * 8
        compiled, result = _compiled(_piece, self.space.cell, shapes, block), []
        for start in range(0, count, block):
            own, piece = slice(start, start + block), np.zeros((block, 2 * size - 1))
            used = min(block, count - start)
            piece[:used, : size - 1], piece[:used, size - 1 :] = coordinates[own], scales[own]
            result.append(np.asarray(compiled(kernel, piece))[:rows, :, :used])
        return result[0] if len(result) == 1 else np.concatenate(result, axis=2)


class _NormalEquations:
    """It keeps JJᵀ, since after a step that was turned down only the shift is new."""

    def __init__(self) -> None:
        self._columns: Floats = np.empty(0)
        self._jacobian: Any = self._columns
        self._product: Any = self._columns

    def __call__(self, columns: Floats, target: Floats, shift: float) -> tuple[Floats, Floats]:
        """As `Marquardt.damped`; zero if rounding spoils the Cholesky factor."""
        precision = np.float32 if shift > _SINGLE_PRECISION_SHIFT else np.float64
        if columns is not self._columns or self._jacobian.dtype != precision:
            self._columns = columns
            self._jacobian = columns.astype(precision, order="C").reshape(len(columns), -1)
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
def _kernel(space: Space, group: Group, size: int, single: bool) -> tuple[Kernel, tuple[Any, ...]]:
    with jax.enable_x64(not single):
        kernel = kernel_of(equations(space, group), size)
    return kernel, tuple(array.shape for array in jax.tree.leaves(kernel))


@lru_cache(maxsize=96)
def _compiled(function: Callable[..., Any], cell: Cell, *_shapes: Any) -> Callable[..., Any]:
    """One program for each shape, so that a long campaign can let go of old ones."""
    return jax.jit(partial(function, Chart(SHAPES[cell])))


def _piece(chart: Chart, kernel: Kernel, piece: Array) -> Array:
    return columns(kernel, piece[:, : chart.ndim], piece[:, chart.ndim :])


def _whole_solve(
    chart: Chart,
    kernel: Kernel,
    gaps: Array,
    roots: Array,
    projectors: Array,
    top: Array,
) -> tuple[Array, ...]:
    method = Marquardt(jnp, chart, top, partial(columns, kernel), _traced_damped, _traced_if)
    # The kernel is compiled once: a first step without a Jacobian only evaluates the start, and
    # takes the damping to a third.
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(method.evaluate, gaps, roots))
    last: Progress = jax.lax.while_loop(
        partial(method.goes_on, tolerance=_NEARLY_SOLVED / 2),
        partial(method.advance, projectors=projectors),
        method.begin(
            blank._replace(gaps=gaps, roots=roots, loss=jnp.float32(1e9)), 3 * FIRST_DAMPING
        ),
    )
    return last.current.gaps, last.current.roots, last.current.residual, last.damping, last.steps


def _traced_if(condition: Array, first: Any, second: Any) -> Any:
    return jax.lax.cond(condition, lambda: first, lambda: second)


def _traced_damped(columns: Array, target: Array, shift: Array) -> tuple[Array, Array]:
    """A spoilt factor gives NaN, and so a step that is turned down."""
    jacobian = columns.reshape(len(columns), -1)
    normal = jacobian @ jacobian.T + shift * jnp.eye(len(jacobian))
    factor = jax.lax.linalg.cholesky(normal, symmetrize_input=False)
    pull = jax.scipy.linalg.cho_solve((factor, True), target)
    return pull, pull @ jacobian
