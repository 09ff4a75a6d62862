"""The last check of a compressed rule. It shares no code with the fit, so that a bug in one of the
two cannot excuse a bug in the other."""

import numpy as np
from numpy.polynomial.legendre import legvander
from numpy.typing import NDArray

from trunkquad.schema import Floats

TOLERANCE = 1e-12
_POINTS_AT_ONCE = 1024


class Promise:
    """What a rule must do to stand for the given one, on the polynomials with some exponents."""

    def __init__(self, points: Floats, weights: Floats, exponents: NDArray[np.intp]) -> None:
        self._exponents = exponents
        self._low = np.array([axis.min() for axis in points.T])
        self._width = np.array([axis.max() for axis in points.T]) - self._low
        self._total = weights.sum()
        self._most_points = min(len(weights), len(exponents))
        self._sums = self._legendre_sums(points, weights)

    def is_kept_by(self, points: Floats, weights: Floats) -> bool:
        if not 0 < len(weights) <= self._most_points or not (weights > 0).all():
            return False
        errors = np.abs(self._legendre_sums(points, weights) - self._sums)
        return bool((errors <= TOLERANCE).all())

    def _legendre_sums(self, points: Floats, weights: Floats) -> Floats:
        """The sums of the Legendre products on the bounding box, over the given total weight."""
        degrees = self._exponents.max(axis=0)
        sums = np.zeros(degrees + 1)
        for start in range(0, len(weights), _POINTS_AT_ONCE):
            batch = slice(start, start + _POINTS_AT_ONCE)
            offsets = points[batch] - self._low
            coordinates = 2 * (offsets / np.where(self._width > 0, self._width, 1)) - 1
            tables = legvander(coordinates.T, degrees.max()).transpose(0, 2, 1)
            *others, last = (table[: n + 1] for table, n in zip(tables, degrees, strict=True))
            products = weights[batch] / self._total
            for table in others:
                products = products[..., None, :] * table
            sums += (products.reshape(-1, last.shape[1]) @ last.T).reshape(sums.shape)
        return np.asarray(sums[tuple(self._exponents.T)])
