"""A rule's errors in float64, for screening, and how they respond to its entries."""

from collections.abc import Iterator
from functools import lru_cache
from operator import truediv
from typing import Any

import numpy as np
from numpy.typing import NDArray

from trunkquad.schema import SHAPES, Cell, Floats, Space, basis, mask_of, masks, shape_of

Ints = NDArray[np.intp]

_COMPLEX_STEP = 1e-30
# Points go through in pieces, so that no table of values has more entries than this.
_PIECE = 2**21


class Functions:
    """Some of a cell's basis functions. Points are rows, and weights should sum to 1."""

    def __init__(self, cell: Cell, degrees: Ints) -> None:
        self.cell, self.degrees = cell, degrees
        self._axes = SHAPES[cell].axes
        # Each factor's own functions, and which of them each whole function has.
        self._columns = [*self._axes[:-1], range(self._axes[-1].start, degrees.shape[1])]
        pairs = [_unique(degrees[:, columns]) for columns in self._columns]
        self._own, self._which = [p[0] for p in pairs], np.array([p[1] for p in pairs])
        self._heads, self._head = _unique(self._which[:-1].T)
        self._norming = np.sqrt(
            basis.norming_numerator(cell, list(degrees.T)) / SHAPES[cell].inverse_volume
        )

    def errors(self, points: Floats, weights: Floats) -> Floats:
        total = sum(self._sums(self._values(points[p]), weights[p]) for p in self._pieces(points))
        return np.asarray(total - ~self.degrees.any(axis=1))

    def allowances(self, points: Floats, weights: Floats, bounds: tuple[Floats, Floats]) -> Floats:
        """The most, to first order, that errors within bounds on points and weights add to each."""
        total = np.zeros(len(self.degrees))
        for piece in self._pieces(points):
            values = self._values(points[piece])
            total += self._sums(list(map(np.abs, values)), bounds[1][piece])
            for axis, tables in enumerate(self._slopes(points[piece], values)):
                moves = np.abs(weights[piece]) * bounds[0][piece, axis]
                total += self._sums(list(map(np.abs, tables)), moves)
        # Where a function and its slopes vanish at every point, the second order is all there is.
        return np.asarray(np.maximum(total, bounds[1].sum()))

    def jacobian(self, points: Floats, weights: Floats) -> Floats:
        """The errors' slopes: by each coordinate and then the weight; by point; by function."""
        values = self._values(points)
        blocks = np.empty((points.shape[1] + 1, len(points), len(self.degrees)))
        for block, tables in zip(blocks, [*self._slopes(points, values), values], strict=True):
            block[:] = self._norming
            for table, which in zip(tables, self._which, strict=True):
                block *= np.ascontiguousarray(table.T).take(which, axis=1)
        blocks[:-1] *= weights[:, None]
        return blocks

    def _pieces(self, points: Floats) -> list[slice]:
        size = max(_PIECE // max(len(self._heads), *map(len, self._own)), 1)
        return [slice(start, start + size) for start in range(0, len(points), size)]

    def _sums(self, tables: list[Floats], weights: Floats) -> Floats:
        terms = weights[None]
        for table, which in zip(tables, self._heads.T, strict=False):
            terms = terms * table[which]
        return np.asarray((terms @ tables[-1].T)[self._head, self._which[-1]] * self._norming)

    def _values(self, points: Floats) -> list[Floats]:
        return [self._table(points, place) for place in range(len(self._axes))]

    def _slopes(self, points: Floats, values: list[Floats]) -> Iterator[list[Floats]]:
        """For each axis the factors' tables, with its own factor's differentiated."""
        for place, axes in enumerate(self._axes):
            for axis in axes:
                stepped = points + 1j * _COMPLEX_STEP * np.eye(points.shape[1])[axis]
                slopes = self._table(stepped, place).imag / _COMPLEX_STEP
                yield [*values[:place], slopes, *values[place + 1 :]]

    def _table(self, points: Any, place: int) -> Any:
        degrees = np.zeros((self.degrees.shape[1], len(self._own[place])), dtype=np.intp)
        degrees[self._columns[place]] = self._own[place].T
        table = np.ones((degrees.shape[1], len(points)), dtype=points.dtype)
        for axis in self._axes[place]:
            t, s = basis.linear_forms(self.cell, points.T, axis)
            alphas = basis.alpha_of(self.cell, degrees, axis) + 0 * degrees[axis]
            for alpha in np.unique(alphas).tolist():
                rows, jacobi = alphas == alpha, basis.Jacobi(t, s, alpha, truediv)
                table[rows] *= [jacobi[n] for n in degrees[axis, rows].tolist()]
        if np.any(powers := basis.denominator_of(self.cell, degrees)):
            table *= basis.inverse_widths(points[:, -1]) ** powers[:, None]
        return table


@lru_cache(maxsize=32)
def functions_in(space: Space) -> Functions:
    """The basis of the largest part of the space that is closed downward."""
    return functions_of(space, masks.core(mask_of(space)))


def functions_of(space: Space, mask: Any) -> Functions:
    return Functions(space.cell, np.array(masks.basis_degrees(shape_of(space), mask)))


def _unique(rows: Ints) -> tuple[Ints, Ints]:
    keys = rows @ (rows.max(initial=0) + 1) ** np.arange(rows.shape[1])
    _, first, inverse = np.unique(keys, return_index=True, return_inverse=True)
    return rows[first], inverse
