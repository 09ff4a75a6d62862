"""The JAX side of the search: the invariants and their slopes, for every cell alike.

Each axis has a table of functions, from Chebyshev's polynomials by one matrix product. Signed sums
of products of their rows follow, and where the invariants mix these, a batch of small blocks. All
that describes the equations is data, padded so that few shapes are compiled.

It needs the settings that `search_environment` gives a worker, float64 above all.
"""

from functools import partial
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from trunkquad.schema import Floats

from ._basis import table
from ._equations import Equations
from ._subgroups import Ints

_LEAST_BIN_WIDTH = 24


class Kernel(NamedTuple):
    """With `bins` the sums go through those, and `rows` picks the invariants from the results."""

    chebyshev: tuple[Array, ...]
    powers: Array
    coefficients: Array
    bins: Array | None
    rows: Array | None


def kernel_of(system: Equations, size: int) -> Kernel:
    """For `size` rows, the equations and then padding."""
    top = -(-system.top // 4) * 4
    nodes = np.polynomial.chebyshev.chebpts1(top + 1)
    fit = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, top).T)
    chebyshev = tuple(
        _resized(table(wanted, nodes) @ fit, max(padded(len(wanted), 0), top + 1))
        for wanted in system.profiles
    )
    if system.mixing is None:
        order, bins, rows = _resized(np.arange(system.count), size, -1), None, None
    else:
        order, bins, rows = _packed(system.mixing)
        rows = _resized(rows, size, bins[..., 0].size - 1)
    coefficients = np.where(order < 0, 0, system.coefficients[:, order])
    powers = system.powers[:, :, order].astype(np.int32)
    return Kernel(*jax.device_put((chebyshev, powers, coefficients, bins, rows)))


def padded(size: int, least: int = 16) -> int:
    """The next of 16, 24, 32, 48, 64, 96, ..."""
    size = max(size, least)
    power = 1 << (size - 1).bit_length()
    return power * 3 // 4 if size <= power * 3 // 4 else power


def columns(kernel: Kernel, coordinates: Array, scales: Array) -> Array:
    """[k, c, n] is invariant k's slope along axis c at point n, and for the last c its value.

    Rows of `coordinates` and `scales` are points; each result is multiplied by scales[n, c].
    """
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
    mixed = kernel.bins @ sums.reshape(len(kernel.bins), -1, scales.size)
    return mixed.reshape(-1, *sums.shape[1:]).at[kernel.rows].get(mode="promise_in_bounds")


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


def _packed(mixing: Floats) -> tuple[Ints, Floats, Ints]:
    """Pack a block-diagonal matrix into bins of one shape, as a batched product needs.

    Gives the sums in the order of use (-1 is padding), the bins, and the place of each row.
    """
    pattern = csr_array(mixing != 0).astype(int)
    count, labels = connected_components(pattern @ pattern.T)
    blocks = [
        (rows, np.unique(pattern[rows].indices))
        for rows in (np.flatnonzero(labels == label) for label in range(count))
    ]
    blocks.sort(key=lambda block: -len(block[1]))
    width = max(_LEAST_BIN_WIDTH, len(blocks[0][1]))
    height = max([len(mixing) * width // mixing.shape[1], *(len(rows) for rows, _ in blocks)])
    bins: list[tuple[list[int], list[int]]] = [([], [])]
    for rows, used in blocks:
        fits = (
            b for b in bins if len(b[0]) + len(rows) <= height and len(b[1]) + len(used) <= width
        )
        if (chosen := next(fits, None)) is None:
            bins.append(chosen := ([], []))
        chosen[0].extend(rows)
        chosen[1].extend(used)
    order, places = np.full((len(bins), width), -1), np.zeros(len(mixing), dtype=np.intp)
    height += len(bins[-1][0]) == height  # the last row stays zero, for padding
    matrices = np.zeros((len(bins), height, width))
    for index, (own, sums) in enumerate(bins):
        order[index, : len(sums)] = sums
        matrices[index, : len(own), : len(sums)] = mixing[np.ix_(own, sums)]
        places[own] = index * height + np.arange(len(own))
    return order.ravel(), matrices, places


def _resized(rows: Any, size: int, fill: int = 0) -> Any:
    return np.pad(rows, [(0, size - len(rows))] + [(0, 0)] * (rows.ndim - 1), constant_values=fill)
