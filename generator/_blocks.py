"""The invariants on a cell with a simplex, whose symmetries mix the functions of one degree."""

import math
from functools import lru_cache, reduce
from itertools import product

import numpy as np

from trunkquad.schema import SHAPES, Element, Exponent, Floats, Group, Shape, masks

from ._basis import Profile, collapsed, mean_square, profiles, table

_SAMPLES_PER_FUNCTION = 3
_ROUNDING = 1e-9
_SIMPLICES = {shape.ndim: shape for shape in SHAPES.values() if shape.is_simplex}


def invariant_blocks(
    shape: Shape, degrees: list[Exponent], group: Group
) -> tuple[list[Exponent], Floats | None]:
    """The products that invariants are made of, by their degrees along the axes, and the
    orthonormal combinations that are invariant; None if all are."""
    members, blocks = [], []
    top = max(map(max, degrees))
    for degree in degrees:
        own = [sum(parts, ()) for parts in product(*map(masks.of_degree, shape.factors, degree))]
        # The mean of a group's matrices projects on its invariants.
        mean = np.mean([_action(shape, g, degree, top) for g in sorted(group)], axis=0)
        used = np.flatnonzero(mean.diagonal() > _ROUNDING)
        values, vectors = np.linalg.eigh(mean[np.ix_(used, used)])
        members += [own[k] for k in used]
        blocks.append(np.eye(len(used)) if (values > 0.5).all() else vectors[:, values > 0.5].T)
    if sum(map(len, blocks)) == len(members):
        return members, None
    mixing = np.zeros((sum(map(len, blocks)), len(members)))
    row = column = 0
    for block in blocks:
        mixing[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return members, mixing


def _action(shape: Shape, g: Element, degree: Exponent, top: int) -> Floats:
    """The matrix of a symmetry that keeps each factor in its place."""
    matrices = []
    for slots, n in zip(shape.slots, degree, strict=True):
        if len(slots) == 1:
            matrices.append(np.array([[np.sign(g[slots[0]]) ** n]], dtype=float))
        else:
            order = tuple(g[slot] - 1 - slots[0] for slot in slots)
            matrices.append(_permutation_matrices(order, top)[n])
    return reduce(np.kron, matrices)


@lru_cache(maxsize=96)
def _permutation_matrices(order: tuple[int, ...], top: int) -> list[Floats]:
    """For a permutation of the vertices and each degree, fitted to values at sample points."""
    descents = (k for k in range(len(order) - 1) if order[k] > order[k + 1])
    k, plain = next(descents, 0), tuple(range(len(order)))
    swap = (*plain[:k], k + 1, k, *plain[k + 2 :])
    if order in (plain, swap):
        pairs = zip(_sampled(order, top), _inverses(len(order), top), strict=True)
    else:  # a product of matrices costs less than a fit
        rest = tuple(order[place] for place in swap)
        pairs = zip(*(_permutation_matrices(part, top) for part in (swap, rest)), strict=True)
    return [left @ right for left, right in pairs]


@lru_cache(maxsize=4)
def _inverses(vertices: int, top: int) -> list[Floats]:
    return [np.asarray(np.linalg.pinv(plain)) for plain in _sampled(tuple(range(vertices)), top)]


def _sampled(order: tuple[int, ...], top: int) -> list[Floats]:
    """For each degree, a simplex's orthonormal functions at permuted sample points."""
    ndim = len(order) - 1
    sizes = [len(masks.of_degree(ndim, n)) for n in range(top + 1)]
    count = _SAMPLES_PER_FUNCTION * sizes[-1] + 10
    samples = np.random.default_rng(0).dirichlet(np.full(ndim + 1, 0.5), count).T
    by_axis, norms = _orthonormal(ndim, top)
    tables = map(table, by_axis, collapsed(_SIMPLICES[ndim], samples[list(order)]))
    # Large values near the boundary would spoil the fit.
    values = math.prod(tables, start=1 / norms[:, None]) * samples.prod(axis=0) ** 0.25
    return np.split(values, np.cumsum(sizes)[:-1])


@lru_cache(maxsize=4)
def _orthonormal(ndim: int, top: int) -> tuple[list[tuple[Profile, ...]], Floats]:
    functions = [
        profiles(_SIMPLICES[ndim], a) for n in range(top + 1) for a in masks.of_degree(ndim, n)
    ]
    norms = np.sqrt([float(math.prod(map(mean_square, parts))) for parts in functions])
    return list(zip(*functions, strict=True)), norms
