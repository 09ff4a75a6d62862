"""The JAX side of the search: the kernel, and a whole solve as one compiled loop.

A small system spends its time between the steps, which this loop saves. All that describes the
equations is data, padded so that few shapes are compiled.

It needs the settings that `search_environment` gives a worker.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from trunkquad.schema import SHAPES, Cell, Floats, Group, Space

from .._equations.chart import Chart
from .._equations.cone import chart_of
from .._equations.moments import equations
from .kernel import Kernel, kernel_of
from .marquardt import FIRST_DAMPING, NEARLY_SOLVED, Marquardt, Progress


def solve_in_one_loop(
    space: Space, group: Group, gaps: Floats, roots: Floats, projectors: Floats
) -> list[Floats]:
    """Solve in single precision. Gives the last gaps, roots, residual, damping and steps."""
    with jax.enable_x64(False):
        kernel, shapes = _padded_kernel(space, group)
        loop = _program(space.cell, shapes, len(roots))
        ends = loop(kernel, gaps, roots, projectors, float(equations(space, group).top))
    return [np.asarray(end, float) for end in ends]


def axis_tables(kernel: Kernel, coordinates: Array) -> list[Array]:
    """For each axis [k, 0, n] and [k, 1, n]: function k and its slope at point n."""
    degrees = jnp.arange(kernel.chebyshev[0].shape[1])[:, None]
    # With w² = u² - 1, the power (u + w)^n is T_n + w T_n'/n. Squaring takes few passes.
    u = coordinates[:, None]
    square, real, other = u * u - 1, jnp.ones(()), jnp.zeros(())
    base_real, base_other = u, jnp.ones_like(u)
    for bit in range((len(degrees) - 1).bit_length()):
        is_set = degrees >> bit & 1
        p, q = jnp.where(is_set, base_real, 1), jnp.where(is_set, base_other, 0)
        real, other = real * p + square * other * q, real * q + other * p
        base_real, base_other = 2 * base_real**2 - 1, 2 * base_real * base_other
    both = jnp.concatenate([real, degrees * other], axis=2)
    return [
        (matrix @ own).reshape(len(matrix), 2, -1)
        for matrix, own in zip(kernel.chebyshev, both, strict=True)
    ]


@lru_cache(maxsize=64)
def _padded_kernel(space: Space, group: Group) -> tuple[Kernel, tuple[Any, ...]]:
    system = equations(space, group)
    chebyshev, powers, coefficients, bins, rows = kernel_of(system, np.float32)
    degrees, size = -(-system.top // 4) * 4 + 1, -(-system.count // 8) * 8
    chebyshev = tuple(_padded(own, max(_round(len(own)), degrees), degrees) for own in chebyshev)
    if bins is None:
        powers, coefficients = _padded(powers, size), _padded(coefficients, size)
    else:  # the last row of the last bin is zero
        rows = np.pad(rows, (0, size - len(rows)), constant_values=bins[..., 0].size - 1)
    kernel = jax.device_put(Kernel(chebyshev, powers.astype(np.int32), coefficients, bins, rows))
    return kernel, tuple(array.shape for array in jax.tree.leaves(kernel))


def _padded(array: Any, *sizes: int) -> Any:
    """An array with zeros that fill its last axes up to these sizes."""
    wanted = (*array.shape[: -len(sizes)], *sizes)
    return np.pad(array, [(0, new - old) for new, old in zip(wanted, array.shape, strict=True)])


def _round(size: int) -> int:
    """The next of 16, 24, 32, 48, 64, 96, ..."""
    power = 1 << (size - 1).bit_length()
    return power * 3 // 4 if size <= power * 3 // 4 else power


@lru_cache(maxsize=96)
def _program(cell: Cell, *_shapes: Any) -> Callable[..., Any]:
    """One for each shape, so that a long campaign can let go of old ones."""
    return jax.jit(partial(_whole_solve, chart_of(SHAPES[cell])))


def _whole_solve(
    chart: Chart, kernel: Kernel, gaps: Array, roots: Array, projectors: Array, top: Array
) -> tuple[Array, ...]:
    method = Marquardt(jnp, chart, top, partial(_columns, kernel), _damped, _traced_if)
    # The kernel is compiled once: a first step without a Jacobian only evaluates the start, and
    # takes the damping to a third.
    blank = jax.tree.map(jnp.zeros_like, jax.eval_shape(method.evaluate, gaps, roots))
    last: Progress = jax.lax.while_loop(
        partial(method.goes_on, tolerance=NEARLY_SOLVED / 2),
        partial(method.advance, projectors=projectors),
        method.begin(
            blank._replace(gaps=gaps, roots=roots, loss=jnp.float32(1e9)), 3 * FIRST_DAMPING
        ),
    )
    return last.current.gaps, last.current.roots, last.current.residual, last.damping, last.steps


def _columns(kernel: Kernel, coordinates: Array, scales: Array) -> Array:
    """The invariants and their slopes, as `kernel.columns` gives them."""
    tables, by_kind = axis_tables(kernel, coordinates.T), scales.T
    kinds = jnp.arange(len(by_kind))[:, None]

    def signed_sums() -> Any:
        terms = kernel.coefficients[:, :, None, None]
        for axis, own in enumerate(tables):
            picked = own.at[kernel.powers[:, axis]].get(mode="promise_in_bounds")
            terms = terms * jnp.where(kinds == axis, picked[:, :, 1:], picked[:, :, :1])
        return sum(terms) * by_kind

    # XLA fuses nothing across a branch. Fused with what follows, the sums are not vectorised, and
    # take five times as long.
    blank = partial(jnp.zeros, (kernel.powers.shape[2], *by_kind.shape))
    sums: Array = jax.lax.cond(kernel.coefficients[0].any(), signed_sums, blank)
    if kernel.bins is None:
        return sums
    mixed: Array = kernel.bins @ sums.reshape(len(kernel.bins), -1, scales.size)
    return mixed.reshape(-1, *sums.shape[1:]).at[kernel.rows].get(mode="promise_in_bounds")


def _traced_if(condition: Array, first: Any, second: Any) -> Any:
    return jax.lax.cond(condition, lambda: first, lambda: second)


def _damped(columns: Array, target: Array, shift: Array) -> tuple[Array, Array]:
    """A spoilt factor gives NaN, and so a step that is turned down."""
    jacobian = columns.reshape(len(columns), -1)
    normal = jacobian @ jacobian.T + shift * jnp.eye(len(jacobian))
    factor = jax.lax.linalg.cholesky(normal, symmetrize_input=False)
    pull = jax.scipy.linalg.cho_solve((factor, True), target)
    return pull, pull @ jacobian
