"""The JAX side of the search: basis functions and their Jacobian, compiled for few shapes.

It needs the settings that `search_environment` gives a worker, float64 above all.
"""

from collections.abc import Callable
from functools import lru_cache, partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from trunkquad.schema import Floats

from ._equations import Equations


def legendre(x: Array, top: int) -> Array:
    """P_0 .. P_top at x, along a new first axis."""

    def advance(pair: tuple[Array, Array], k: Array) -> tuple[tuple[Array, Array], Array]:
        previous, current = pair
        return (current, (2 * k + 1) / (k + 1) * x * current - k / (k + 1) * previous), current

    return jax.lax.scan(advance, (jnp.zeros_like(x), jnp.ones_like(x)), jnp.arange(top + 1.0))[1]


def _combine(tables: Array, powers: Array, coefficients: Array) -> Array:
    """The invariants (first axis), from tables indexed by power, direction and column."""
    total = jnp.zeros(())
    for term_powers, coefficient in zip(powers, coefficients, strict=True):
        term = coefficient[:, None]
        for axis, rows in enumerate(term_powers):
            term = term * tables[:, axis].at[rows].get(mode="promise_in_bounds")
        total = total + term
    return total


def _columns(state: Array, powers: Array, coefficients: Array, top: int) -> Array:
    x, scales = state[:-1], state[-1]
    # Column c of a point differentiates along axis c; its last column does not differentiate.
    differentiate = jnp.arange(x.shape[1]) % (len(x) + 1) == jnp.arange(len(x))[:, None]
    values, slopes = jax.jvp(partial(legendre, top=top), (x,), (jnp.ones_like(x),))
    tables = jnp.where(differentiate, slopes, values).at[:, 0].multiply(scales)
    return _combine(jax.lax.optimization_barrier(tables), powers, coefficients)


@lru_cache(maxsize=96)
def _compiled(top: int, *_shape: int) -> Callable[..., Array]:
    """One function for each shape, so that a long campaign can let go of old ones."""
    return jax.jit(partial(_columns, top=top))


def _padded(size: int) -> int:
    """The next of 16, 24, 32, 48, 64, 96, ..."""
    power = 1 << (max(size, 16) - 1).bit_length()
    return power * 3 // 4 if max(size, 16) <= power * 3 // 4 else power


class Kernel:
    """Evaluates one set of equations at any number of points, with one compiled shape."""

    def __init__(self, equations: Equations) -> None:
        self._rows = len(equations.invariants)
        self._mixing = equations.mixing
        padded = _padded(self._rows)
        powers = np.pad(equations.powers, ((0, 0), (0, 0), (0, padded - self._rows)))
        coefficients = np.pad(equations.coefficients, ((0, 0), (0, padded - self._rows)))
        self._tables = jax.device_put((powers.astype(np.int32), coefficients))
        # Room for a rule near its final size. The large ones at the start go through in pieces.
        self._block = padded // (powers.shape[1] + 1) + 12
        self._compiled = _compiled(-(-equations.top // 4) * 4, *powers.shape)

    def __call__(self, points: Floats, scales: Floats) -> Floats:
        """For each point d + 1 columns, the invariants' gradient and value, times `scales`."""
        pieces = [
            self._piece(points[start : start + self._block], scales[start : start + self._block])
            for start in range(0, len(points), self._block)
        ]
        columns = pieces[0] if len(pieces) == 1 else np.hstack(pieces)
        return columns if self._mixing is None else self._mixing @ columns

    def _piece(self, points: Floats, scales: Floats) -> Floats:
        count, ndim = points.shape
        state = np.zeros((ndim + 1, self._block, ndim + 1))
        state[:-1, :count] = points.T[:, :, None]
        state[-1, :count] = scales
        padded = self._compiled(state.reshape(ndim + 1, -1), *self._tables)
        return np.asarray(padded)[: self._rows, : scales.size]
