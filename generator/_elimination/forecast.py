"""How far the other orbits must move when one is dropped or replaced, by the linear model.

It tells moves that will solve from those that will not, for the price of a few steps. It also sees
what counting unknowns does not: that some equations can be met by certain types of orbit alone.
"""

import numpy as np
from scipy.linalg import cholesky, solve_triangular

from trunkquad.schema import Floats

from .._equations.orbits import Orbits
from .._equations.subgroups import Ints
from .._solver.solver import Solver

# A unit of residual that no step removes counts as a squared step of one over this. Less rules
# out more moves that would fail, and some that would solve.
_SHIFT = 1e-3


def efforts(solver: Solver, rule: Orbits, places: Ints, successors: Orbits) -> Floats:
    """The squared length of the step back to exactness: for dropping each orbit of an exact rule,
    and then for putting each successor in the place of one."""
    count = len(rule.weights)
    points = np.concatenate([rule.points, successors.points])
    roots = np.sqrt(np.concatenate([rule.weights, successors.weights]))
    jacobian = solver.stepwise.evaluate(rule.orbit_types.chart.gaps(points), roots).jacobian
    rows, size = len(jacobian), rule.orbit_types.shape.ndim + 1
    columns = jacobian.T.reshape(-1, rows)
    own = columns[: count * size]
    factor = cholesky(own.T @ own + _SHIFT * np.eye(rows), lower=True, check_finite=False)
    white = solve_triangular(factor, columns.T, lower=True, overwrite_b=True, check_finite=False)
    # Woodbury's formula takes the old orbit's columns out of JJᵀ, and puts the new one's in.
    blocks = np.concatenate([white.T.reshape(-1, size, rows), np.zeros((1, size, rows))])
    old = np.concatenate([np.arange(count), places])
    new = np.concatenate([np.full(count, -1), count + np.arange(len(places))])
    both = np.concatenate([blocks[old], blocks[new]], axis=1)
    gram = both @ both.swapaxes(1, 2)
    # An orbit's part of the sums is its last column times half its root.
    change = np.zeros((len(old), 2 * size, 1))
    change[:, size - 1, 0], change[:, -1, 0] = roots[old] / 2, -roots[new] / 2
    pulled = gram @ change
    undone = np.linalg.solve(gram + np.diag(np.repeat([-1.0, 1.0], size)), pulled)
    return np.asarray(np.abs((pulled * (change - undone)).sum(axis=(1, 2))))
