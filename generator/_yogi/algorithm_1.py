"""The inner loop of the paper's Algorithm 1: Yogi on L² from uniform starts, with early stopping.

Restarts run side by side in lanes. A lane that stops takes the next restart at once.
"""

import math
import time
from collections.abc import Callable
from functools import lru_cache
from operator import getitem
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
import optax
from jax import Array

from trunkquad.schema import Floats, Space, named_group, shape_of

from .._attempt import Attempt, Outcome, YogiLimits
from .._equations.cone import chart_of
from .._equations.moments import equations
from .._equations.orbits import Orbits
from .._solver.compiled import axis_tables
from .._solver.kernel import Kernel, kernel_of

_LANES = 8  # more use the processor better, and waste more work when one succeeds


def run_yogi(attempt: Attempt, limits: YogiLimits) -> Outcome:
    """Run `limits.restarts` restarts, or until one gives a rule inside the domain."""
    assert attempt.points is not None
    shape = (limits.restarts, attempt.space.ndim + 1, attempt.points)
    starts = np.random.default_rng(attempt.seed).random(shape)
    for axis, below in enumerate(shape_of(attempt.space).below):
        if below:  # a uniform point's distance from the apex has this distribution
            width = starts[:, axis] ** (1 / (len(below) + 1))
            starts[:, below] *= width[:, None]
            starts[:, axis] = 1 - width
    starts[:, -1] /= starts[:, -1].sum(axis=1, keepdims=True)
    begin, advance = _programs(attempt.space, limits.learning_rate, limits.patience)
    used = min(_LANES, limits.restarts)
    fresh, running = starts[:used].copy(), np.ones(used, dtype=bool)
    restart, steps, previous = running.copy(), np.zeros(used), np.full(used, np.inf)
    state = begin(fresh)
    while running.any() and time.time() < attempt.deadline:
        state = advance(state, restart, fresh)
        tables, losses = np.asarray(state[2]), np.asarray(state[3])
        steps += limits.patience
        exact = losses < limits.target
        gaining = (previous - losses >= limits.min_gain) & (steps < limits.max_steps)
        restart, previous = running & (exact | ~gaining), losses.copy()
        for lane in np.flatnonzero(restart):
            if exact[lane] and (rule := _accepted(attempt, tables[lane])):
                return Outcome(rule, rule.count, restarts=used)
            if used == limits.restarts:
                running[lane] = False
            else:
                fresh[lane], steps[lane], previous[lane] = starts[used], 0, np.inf
                used += 1
    return Outcome(restarts=used)


def _accepted(attempt: Attempt, table: Floats) -> Orbits | None:
    """The rule with these rows of coordinates and weights, unless they have left the domain."""
    shape, (*columns, weights) = shape_of(attempt.space), table
    if not np.min([*shape.gaps(columns), weights]) > 0:
        return None
    types = np.zeros(table.shape[1], dtype=np.intp)
    points = np.column_stack(shape.symmetric(columns))
    return Orbits(shape.name, attempt.group, points, weights, types)


def _values(kernel: Kernel, coordinates: Array) -> list[Array]:
    """The kernel's tables. They come with their slopes, which JAX is slow to derive again."""
    fixed = jax.lax.stop_gradient(coordinates)
    # The offsets are zero, but carry the gradient: value + slope * offset has both right.
    pairs = zip(axis_tables(kernel, fixed), coordinates - fixed, strict=True)
    return [own[:, 0] + own[:, 1] * offset for own, offset in pairs]


@lru_cache(maxsize=4)
def _programs(
    space: Space, learning_rate: float, steps: int
) -> tuple[Callable[..., Any], Callable[..., Any]]:
    """A lane's state is its rule, Yogi's moments, and its best rule with that one's L²."""
    system = equations(space, named_group("none", space.cell))
    optimiser = optax.yogi(learning_rate)
    shape = system.shape
    kernel = kernel_of(system, np.float64)
    letters = "abcd"[: shape.ndim]
    subscripts = ",".join(f"{letter}n" for letter in letters) + f"->{letters}"

    def squared_loss(table: Array) -> Array:
        coordinates = chart_of(shape).coordinates(shape.symmetric(list(table[:-1])))
        tables = _values(kernel, jnp.stack(coordinates))
        if shape.is_box:  # its tables are short, so all products cost less than picking some
            sums = jnp.einsum(subscripts, tables[0] * table[-1], *tables[1:])[*system.powers[0]]
        else:
            sums = math.prod(map(getitem, tables, system.powers[0])) @ table[-1]
        residual = (sums * system.coefficients[0]).at[0].add(-1)
        if system.mixing is not None:
            residual = jnp.asarray(system.mixing) @ residual
        return jnp.vdot(residual, residual)

    def begin(table: Array) -> Any:
        return table, optimiser.init(table), table, jnp.array(jnp.inf, dtype=table.dtype)

    def step(_: int, state: Any) -> Any:
        table, moments, best, least = state
        loss, gradient = jax.value_and_grad(squared_loss)(table)
        change, moments = optimiser.update(gradient, moments)
        return table + change, moments, jnp.where(loss < least, table, best), jnp.fmin(loss, least)

    def advance(state: Any, restart: Array, fresh: Array) -> Any:
        state = jax.tree.map(lambda new, old: jnp.where(restart, new, old), begin(fresh), state)
        return jax.lax.fori_loop(0, steps, step, state)

    return jax.jit(jax.vmap(begin)), jax.jit(jax.vmap(advance))
