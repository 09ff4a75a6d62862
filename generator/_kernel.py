"""The JAX side of the search: basis functions and their Jacobian, compiled for few shapes.

It needs the settings that `search_environment` gives a worker, float64 above all.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache, partial, reduce
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array

from trunkquad.schema import SHAPES, Cell, Floats

from ._basis import recurrence, stages
from ._chart import reach
from ._equations import Equations


def factor_table(own: Sequence[Array], top: int) -> Array:
    """The orthogonal polynomials of one factor (rows), at points in its symmetric coordinates."""
    if len(own) == 1:
        return _scan(own[0], 1.0, recurrence(1, top))[:, 0]
    parts = (_scan(t, s, steps)[places] for t, s, steps, places in stages(own, top))
    return reduce(jnp.multiply, parts)


def _scan(t: Array, s: Array | float, steps: Any) -> Array:
    def advance(pair: tuple[Array, Array], step: Array) -> tuple[tuple[Array, Array], Array]:
        (previous, current), (a, b, c) = pair, step
        return (current, (a * t + b * s) * current - c * s * s * previous), current

    ones = jnp.ones((steps.shape[2], len(t)))
    return jax.lax.scan(advance, (0 * ones, ones), steps.astype(float)[..., None])[1]


def _combine(tables: list[Array], powers: Array, coefficients: Array) -> Array:
    """The sums (first axis), from each factor's table of functions by columns."""
    total = jnp.zeros(())
    for term_powers, coefficient in zip(powers, coefficients, strict=True):
        term = coefficient[:, None]
        for table, rows in zip(tables, term_powers, strict=True):
            term = term * table.at[rows].get(mode="promise_in_bounds")
        total = total + term
    return total


def _columns(state: Array, powers: Array, coefficients: Array, cell: Cell, top: int) -> Array:
    x, scales = state[:-1], state[-1]
    # Column c of a point differentiates along coordinate c; its last column does not.
    moving = jnp.arange(x.shape[1]) % (len(x) + 1) == jnp.arange(len(x))[:, None]
    slots = SHAPES[cell].slots
    lines = [own[0] for own in slots if len(own) == 1]
    by_slot = {}
    if lines:  # they come after any simplex, and go through in one pass
        flat = x[lines[0] :].ravel()
        pair = jax.jvp(lambda t: factor_table([t], top), (flat,), (jnp.ones_like(flat),))
        values, slopes = (part.reshape(top + 1, len(lines), -1) for part in pair)
        table = jnp.where(moving[lines[0] :], slopes, values)
        by_slot = {slot: table[:, k] for k, slot in enumerate(lines)}
    for own in (own for own in slots if len(own) > 1):
        point, towards, shrink = (
            x[own[0] : own.stop],
            moving[own[0] : own.stop],
            reach(len(own) - 1),
        )
        vertex = shrink * towards + (1 - shrink) / len(own)
        values, slopes = jax.jvp(lambda p: factor_table(list(p), top), (point,), (vertex - point,))
        by_slot[own[0]] = jnp.where(towards.any(axis=0), slopes, values)
    first, *others = (by_slot[own[0]] for own in slots)
    return _combine(jax.lax.optimization_barrier([first * scales, *others]), powers, coefficients)


@lru_cache(maxsize=96)
def _compiled(cell: Cell, top: int, *_shape: int) -> Callable[..., Array]:
    """One function for each shape, so that a long campaign can let go of old ones."""
    return jax.jit(partial(_columns, cell=cell, top=top))


def _padded(size: int) -> int:
    """The next of 16, 24, 32, 48, 64, 96, ..."""
    power = 1 << (max(size, 16) - 1).bit_length()
    return power * 3 // 4 if max(size, 16) <= power * 3 // 4 else power


class Kernel:
    """Evaluates one set of equations at any number of points, with one compiled shape."""

    def __init__(self, equations: Equations) -> None:
        self._rows = len(equations.sums)
        self._mixing = None if equations.mixing is None else csr_array(equations.mixing)
        padded = _padded(self._rows)
        powers = np.pad(equations.powers, ((0, 0), (0, 0), (0, padded - self._rows)))
        coefficients = np.pad(equations.coefficients, ((0, 0), (0, padded - self._rows)))
        self._tables = jax.device_put((powers.astype(np.int32), coefficients))
        shape = equations.shape
        # Room for a rule near its final size. The large ones at the start go through in pieces.
        self._block = _padded(equations.count) // (shape.ndim + 1) + 12
        step = 4 if shape.is_box else 2  # a simplex's table grows too fast for more
        top = -(-equations.top // step) * step
        self._compiled = _compiled(shape.name, top, self._block, *powers.shape)

    def __call__(self, points: Floats, scales: Floats) -> Floats:
        """For each point the invariants' slope along each coordinate, and their value, times
        `scales`. On a simplex the slopes are those towards the shrunk vertices."""
        pieces = [
            self._piece(points[start : start + self._block], scales[start : start + self._block])
            for start in range(0, len(points), self._block)
        ]
        columns = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
        return columns if self._mixing is None else self._mixing @ columns

    def _piece(self, points: Floats, scales: Floats) -> Floats:
        count, size = points.shape
        state = np.zeros((size + 1, self._block, size + 1))
        state[:-1, :count] = points.T[:, :, None]
        state[-1, :count] = scales
        padded = self._compiled(state.reshape(size + 1, -1), *self._tables)
        return np.asarray(padded)[: self._rows, : scales.size]
