"""The invariants and their slopes at some points, for every cell alike.

Each axis has a table of functions, from Chebyshev's polynomials by one matrix product. Signed sums
of products of their rows follow, and where the invariants mix these, a batch of small blocks.

This version is NumPy's, and costs nothing to start. `_compiled` has the same for JAX.
"""

from typing import Any, NamedTuple

import numpy as np

from trunkquad.schema import Floats

from .._equations.basis import table
from .._equations.moments import Equations
from .._equations.subgroups import Ints

_LEAST_BIN_WIDTH = 24  # wider bins make fewer products, with more zeros in them


class Kernel(NamedTuple):
    """The equations as arrays. `chebyshev` gives each axis's table, of which `powers` picks rows.

    With `bins` the sums go through those, and `rows` picks the invariants from the results.
    """

    chebyshev: tuple[Any, ...]
    powers: Any
    coefficients: Any
    bins: Any
    rows: Any


def kernel_of(system: Equations, precision: type[np.floating[Any]]) -> Kernel:
    nodes = np.polynomial.chebyshev.chebpts1(system.top + 1)
    fit = np.linalg.inv(np.polynomial.chebyshev.chebvander(nodes, system.top).T)
    chebyshev = tuple((table(wanted, nodes) @ fit).astype(precision) for wanted in system.profiles)
    if system.mixing is None:
        return Kernel(chebyshev, system.powers, system.coefficients.astype(precision), None, None)
    order, bins, rows = _packed(system.mixing)
    coefficients = np.where(order < 0, 0, system.coefficients[:, order]).astype(precision)
    return Kernel(chebyshev, system.powers[:, :, order], coefficients, bins.astype(precision), rows)


def columns(kernel: Kernel, coordinates: Floats, scales: Floats) -> Floats:
    """The invariants' slopes: [k, c, n] is along axis c at point n, and the last c is the value.

    Rows of `coordinates` and `scales` are points; each result is multiplied by scales[n, c].
    """
    tables, ndim = _axis_tables(kernel, coordinates.T, scales.T), len(kernel.chebyshev)
    sums = np.zeros((ndim + 1, kernel.powers.shape[2], len(scales)), kernel.coefficients.dtype)
    for powers, coefficients in zip(kernel.powers, kernel.coefficients, strict=True):
        # By the product rule, one axis after another. The last row holds the plain product.
        terms = np.empty_like(sums)
        terms[-1] = coefficients[:, None]
        for axis, (values, slopes) in enumerate(tables):
            picked = values.take(powers[axis], axis=0)
            np.multiply(terms[-1], slopes.take(powers[axis], axis=0), out=terms[axis])
            terms[:axis] *= picked
            terms[-1] *= picked
        sums += terms
    sums[-1] *= scales[:, -1].astype(sums.dtype)
    by_sum = np.ascontiguousarray(sums.swapaxes(0, 1))
    if kernel.bins is None:
        return by_sum
    mixed = kernel.bins @ by_sum.reshape(len(kernel.bins), -1, scales.size)
    return np.asarray(mixed.reshape(-1, *by_sum.shape[1:])[kernel.rows])


def _axis_tables(kernel: Kernel, coordinates: Floats, scales: Floats) -> list[tuple[Any, Any]]:
    """For each axis its functions (rows) at the points, and their scaled slopes."""
    # With u = cos θ, the polynomial T_n is cos nθ, and its slope is n sin nθ / sin θ.
    degrees, sines = np.arange(kernel.chebyshev[0].shape[1])[:, None], np.sqrt(1 - coordinates**2)
    turns = np.where(degrees > 0, (coordinates + 1j * sines)[:, None], 1).cumprod(axis=1)
    precision = kernel.coefficients.dtype
    values = turns.real.astype(precision)
    slopes = (turns.imag * degrees * (scales[:-1] / sines)[:, None]).astype(precision)
    axes = zip(kernel.chebyshev, values, slopes, strict=True)
    return [(matrix @ value, matrix @ slope) for matrix, value, slope in axes]


def _packed(mixing: Floats) -> tuple[Ints, Floats, Ints]:
    """Pack a block-diagonal matrix into bins of one shape, as a batched product needs.

    Gives the sums in the order of use (-1 is padding), the bins, and the place of each row.
    """
    # A block ends where the rows below it start to the right of all its columns.
    is_used = mixing != 0
    firsts = np.minimum.accumulate(is_used.argmax(axis=1)[::-1])[::-1]
    ends = np.maximum.accumulate(mixing.shape[1] - is_used[:, ::-1].argmax(axis=1))
    blocks = [
        (rows, np.flatnonzero(is_used[rows].any(axis=0)))
        for rows in np.split(np.arange(len(mixing)), np.flatnonzero(firsts[1:] >= ends[:-1]) + 1)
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
