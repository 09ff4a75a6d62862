"""Möller's lower bounds on the size of an exact rule, whatever its weights and points.

Both need a space A such that the rule is exact on A·A times every linear function.
docs/proofs.md has the arguments.
"""

from functools import cache
from itertools import accumulate

import numpy as np
from numpy.typing import NDArray

from . import _masks as masks
from ._shape import Mask, Shape, runs

Residues = NDArray[np.int64]

# A rank modulo a prime is never above the true one. This one is so small that a sum of products of
# residues stays exact without being reduced.
_PRIME = 1_048_573
MAX_COMMUTATOR = 300


def moller_bound(shape: Shape, half: Mask, whole: Mask) -> int:
    """The bound for rules that are exact on `whole`, with A = `half`; 0 if A is too large."""
    needed = masks.product(masks.product(half, half), masks.polynomials(shape, 1))
    if not masks.contains(shape, whole, needed):
        return 0
    exponents = np.array(masks.monomials(shape, half))
    if shape.is_box:
        odd = int((exponents.sum(axis=1) % 2).sum())
        by_parity = max(2 * odd, 2 * (len(exponents) - odd) - 1)
    else:
        by_parity = 0
    # The commutator is 0 on a function whose products with the coordinates stay in A.
    members, steps = set(map(tuple, exponents.tolist())), np.eye(shape.ndim, dtype=int)
    rim = sum(not members.issuperset(map(tuple, (a + steps).tolist())) for a in exponents)
    if len(exponents) > MAX_COMMUTATOR or len(exponents) + rim // 2 <= by_parity:
        return by_parity
    return max(by_parity, len(exponents) + _commutator_rank(shape, exponents) // 2)


def _commutator_rank(shape: Shape, exponents: Residues) -> int:
    """The rank of X G⁻¹ Y - Y G⁻¹ X, for the Gram matrix G and those with two linear weights."""
    size, pairs = len(exponents), exponents[:, None] + exponents
    by_axis = np.array([_integrals(shape, pairs + step) for step in np.eye(shape.ndim, dtype=int)])
    slopes = np.array([[1, 0, 3, 5], [0, 1, 7, 17]])[:, : shape.ndim]
    x, y = np.tensordot(slopes, by_axis, 1) % _PRIME
    solved, pivots = _reduced(np.hstack([_integrals(shape, pairs), y]))
    if pivots != list(range(size)):
        return 0
    one_way = x @ solved[:, size:] % _PRIME
    return len(_reduced(one_way - one_way.T)[1])


def _integrals(shape: Shape, exponents: Residues) -> Residues:
    """The integrals of monomials, modulo the prime."""
    factorials, inverses = _factorials(shape)
    powers = shape.straight_powers(np.moveaxis(exponents, -1, 0))
    total = np.ones(powers.shape[1:], dtype=np.int64)
    for axes in runs(shape.simplices):
        above = (factorials[powers[axis]] for axis in axes)
        for part in (*above, inverses[powers[axes].sum(axis=0) + len(axes)]):
            total = total * part % _PRIME
    return total


@cache
def _factorials(shape: Shape) -> tuple[Residues, Residues]:
    counts = range(1, shape.max_power + 2 * shape.ndim)
    factorials = list(accumulate(counts, lambda a, b: a * b % _PRIME, initial=1))
    return np.array(factorials), np.array([pow(f, -1, _PRIME) for f in factorials])


def _reduced(matrix: Residues) -> tuple[Residues, list[int]]:
    """The reduced row echelon form modulo the prime, and the columns of its pivots."""
    rows, pivots = matrix % _PRIME, list[int]()
    for column in range(rows.shape[1]):
        entries, rank = rows[:, column] % _PRIME, len(pivots)
        if entries[rank:].any():
            swap = [rank, rank + int(np.flatnonzero(entries[rank:])[0])]
            rows[swap], entries[swap] = rows[swap[::-1]], entries[swap[::-1]]
            pivot = rows[rank, column:] % _PRIME * pow(int(entries[rank]), -1, _PRIME) % _PRIME
            rows[:, column:] -= np.outer(entries, pivot)
            rows[rank, column:] = pivot
            pivots.append(column)
    return rows % _PRIME, pivots
