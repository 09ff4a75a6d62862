"""Whether a rule gives distorted elements' stiffness matrices their full rank."""

from itertools import combinations_with_replacement

import numpy as np
from meshes import distorted, jacobians
from poisson import Quadrature, gauss, gradients, serendipity
from scipy.linalg import eigh


def stiffness_matrices(cell: str, degree: int, rule: Quadrature, elastic: bool) -> np.ndarray:
    """For the 2^d elements of a distorted mesh; elasticity with both Lamé constants 1."""
    points, weights = rule
    ndim = points.shape[1]
    cells = np.indices([2] * ndim).reshape(ndim, -1).T[:, None]
    table = serendipity(cell, degree).tabulate(1, points)[..., 0]
    rows = gradients(table, jacobians(distorted, cells, points, 2), weights)
    if elastic:
        # du[i, j] holds ∂ⱼuᵢ. The energy is (div u)² + 2 ε:ε, a sum of squares.
        du = np.einsum("ic,eqjn->ijeqcn", np.eye(ndim), rows)
        pairs = combinations_with_replacement(range(ndim), 2)
        strains = [(du[i, j] + du[j, i]) / (2**0.5 if i == j else 1) for i, j in pairs]
        rows = np.stack([np.trace(du), *strains], axis=2).reshape(
            len(cells), -1, du[0, 0, 0, 0].size
        )
    rows = rows.reshape(len(cells), -1, rows.shape[-1])
    return rows.swapaxes(1, 2) @ rows


def energy_ratios(cell: str, degree: int, rule: Quadrature, elastic: bool) -> tuple[int, float]:
    """The most spurious zero-energy modes in any element, and the least ratio to the true energy.

    The true matrix is from a much finer Gauss rule. Its kernel, the rigid motions, is left out.
    """
    ndim = rule[0].shape[1]
    rigid = ndim * (ndim + 1) // 2 if elastic else 1
    tried = stiffness_matrices(cell, degree, rule, elastic)
    exact = stiffness_matrices(cell, degree, gauss(cell, degree + 4), elastic)
    ratios = []
    for matrix, reference in zip(tried, exact, strict=True):
        modes = eigh(reference)[1][:, rigid:]
        ratios.append(eigh(modes.T @ matrix @ modes, modes.T @ reference @ modes)[0])
    return int((np.array(ratios) < 1e-9).sum(axis=1).max()), float(np.min(ratios))
