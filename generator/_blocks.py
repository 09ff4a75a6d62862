"""The invariants on a cell with a simplex, whose symmetries mix the functions of one degree."""

from functools import lru_cache, reduce
from itertools import permutations, product

import numpy as np

from trunkquad.schema import Element, Exponent, Floats, Group, Shape

from ._basis import factor_table, functions, rows_of_degree, squared_norming

_SAMPLES_PER_FUNCTION = 3


def invariant_blocks(
    shape: Shape, degrees: list[Exponent], group: Group
) -> tuple[list[Exponent], Floats | None]:
    """The functions that invariants are made of, as rows of the factors' tables, and the
    orthonormal combinations that are invariant; None if all are."""
    members, blocks = [], []
    top = max(map(max, degrees))
    for degree in degrees:
        own = list(product(*map(rows_of_degree, shape.factors, degree)))
        # The mean of a group's matrices projects on its invariants.
        mean = np.mean([_action(shape, g, degree, top) for g in sorted(group)], axis=0)
        values, vectors = np.linalg.eigh(mean)
        if values[-1] > 0.5:
            members += own
            blocks.append(vectors[:, values > 0.5].T)
    if sum(map(len, blocks)) == len(members):
        return members, None
    mixing = np.zeros((sum(map(len, blocks)), len(members)))
    row = column = 0
    for block in blocks:
        mixing[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    mixing[0, 0] = 1  # an eigenvector's sign is open, and the constant's matters
    return members, mixing


def _action(shape: Shape, g: Element, degree: Exponent, top: int) -> Floats:
    """The matrix of a symmetry that keeps each factor in its place."""
    matrices = []
    for slots, n in zip(shape.slots, degree, strict=True):
        if len(slots) == 1:
            matrices.append(np.array([[np.sign(g[slots[0]]) ** n]], dtype=float))
        else:
            order = tuple(g[slot] - 1 - slots[0] for slot in slots)
            matrices.append(_permutation_matrices(len(slots) - 1, top)[order][n])
    return reduce(np.kron, matrices)


@lru_cache(maxsize=4)
def _permutation_matrices(ndim: int, top: int) -> dict[tuple[int, ...], list[Floats]]:
    """For each permutation of the vertices and each degree, fitted to values at sample points."""
    count = _SAMPLES_PER_FUNCTION * len(rows_of_degree(ndim, top)) + 10
    samples = np.random.default_rng(0).dirichlet(np.ones(ndim + 1), count).T
    norming = np.sqrt([float(squared_norming(n)) for n in functions(ndim, top)])[:, None]
    blocks = [rows_of_degree(ndim, n) for n in range(top + 1)]
    plain = norming * factor_table(list(samples), top)
    inverses = [np.linalg.pinv(plain[rows]) for rows in blocks]
    matrices = {}
    for order in permutations(range(ndim + 1)):
        moved = norming * factor_table([samples[k] for k in order], top)
        matrices[order] = [
            moved[rows] @ inverse for rows, inverse in zip(blocks, inverses, strict=True)
        ]
    return matrices
