"""How far a table is from an exact rule, in units of its entries' last places.

Adding up the worst case of every entry would let a typing error hide among the others. This takes
the shortest Gauss-Newton step to an exact rule instead, which moves a right table by about its
rounding, and a wrong entry by about its error.
"""

import math

import numpy as np

from trunkquad.schema import Floats
from trunkquad.verifier import Functions

from .table import Table

# Rounding moves an entry by at most 1. Its projection on the step's directions may be longer.
MAX_MOVE = 3.0
# Functions² × entries, which is the cost of a step.
MAX_WORK = 5 * 10**10
MAX_JACOBIAN_SIZE = 3 * 10**7

# Below this part of the strongest, float64 cannot tell how an equation responds.
_WEAKEST = 1e-6
# The residual that a float64 solver leaves in each equation.
_SOLVER_RESIDUAL = 2 * np.finfo(float).eps


def is_affordable(table: Table, functions: Functions) -> bool:
    size = len(functions.degrees) * table.values.size
    return size <= MAX_JACOBIAN_SIZE and size * len(functions.degrees) <= MAX_WORK


def normalised(table: Table) -> tuple[Floats, Floats]:
    """Points on the reference cell, and weights that should sum to 1."""
    return table.reading.floats(table.values[:, :-1]), table.values[:, -1] / float(table.total)


def responses(table: Table, functions: Functions) -> Floats:
    """The errors' slopes, by row, by column and by function."""
    blocks = functions.jacobian(*normalised(table))
    to_columns = np.zeros((table.values.shape[1], len(blocks)))
    to_columns[:-1, :-1], to_columns[-1, -1] = table.reading.matrix.T, 1 / table.total
    return np.asarray(to_columns @ blocks.swapaxes(0, 1))


class Step:
    """The linear model at one table. Errors are in units of 10^-digits."""

    def __init__(self, table: Table, functions: Functions) -> None:
        units, top = table.rounding.units, int(functions.degrees.sum(axis=1).max())
        self.effects = responses(table, functions).reshape(units.size, -1)
        self.effects *= units.reshape(-1, 1)
        self._normal = self.effects.T @ self.effects
        # Each equation may also be off by what the model leaves out, second order above all.
        point, weight = (float(bound.max()) for bound in table.bounds)
        curvature = point * top**2.5 + 2 * weight * top * math.sqrt(len(units))
        self._noise = curvature * point * float(table.rounding.unit)
        self._noise += _WEAKEST * math.sqrt(self._normal.diagonal().max())
        if table.rounding.is_binary and table.rounding.digits > 8:
            self._noise += _SOLVER_RESIDUAL / float(table.rounding.unit)
        self._normal.flat[:: len(self._normal) + 1] += self._noise**2

    def pulls(self, errors: Floats) -> Floats:
        return np.asarray(np.linalg.solve(self._normal, errors), dtype=float)

    def whitened(self, errors: Floats) -> Floats:
        """Columns of errors in coordinates where their length is that of the step."""
        return np.asarray(np.linalg.solve(np.linalg.cholesky(self._normal), errors), dtype=float)

    def moves(self, errors: Floats) -> Floats:
        """What explains the errors: for each entry, then for each equation's noise."""
        pulls = self.pulls(errors)
        return np.concatenate([self.effects @ pulls, self._noise * pulls])
