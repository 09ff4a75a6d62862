"""The basis in which a rule is fitted: products of Legendre polynomials on a box."""

import numpy as np
from numpy.polynomial import Chebyshev, Legendre
from numpy.typing import NDArray

from trunkquad.schema import Floats

Ints = NDArray[np.intp]

# Sums over the given points are taken in batches of this size, which fit the processor's cache.
_BATCH = 2048


class Box:
    """The bounding box of some points. Its own coordinates run from -1 to 1 along each axis."""

    def __init__(self, points: Floats) -> None:
        axes = np.ascontiguousarray(points.T)
        self._low = axes.min(axis=1)
        self._high = axes.max(axis=1)
        self._half_widths = (self._high - self._low) / 2

    def to_unit(self, points: Floats) -> Floats:
        """The box's coordinates of some points. Along an axis without width they are -1."""
        divisors = np.where(self._half_widths > 0, self._half_widths, 1)
        return np.asarray((points - self._low) / divisors - 1)

    def from_unit(self, points: Floats) -> Floats:
        # Rounding must not take a point out of the box.
        return np.asarray(np.minimum(self._low + (points + 1) * self._half_widths, self._high))

    @property
    def resolution(self) -> float:
        """The smallest step, in the box's coordinates, that float64 can take along its widths."""
        spacings = np.spacing(np.maximum(np.abs(self._low), np.abs(self._high)))
        has_width = self._half_widths > 0
        return float((spacings[has_width] / self._half_widths[has_width]).max(initial=0))


class LegendreBasis:
    """A product of Legendre polynomials for each exponent, with the constant first.

    Points are rows, in the coordinates of a `Box`.
    """

    def __init__(self, exponents: Ints) -> None:
        self.size, self.ndim = exponents.shape
        self.exponents = exponents
        self._last_exponents = exponents[:, -1].copy()
        self._degree = int(exponents.max())
        self._to_factors = _chebyshev_to_factors(self.ndim, self._degree)
        # Functions that differ along the last axis alone share their other factors.
        leading, places = np.unique(exponents[:, :-1], axis=0, return_inverse=True)
        self._leading_exponents = leading.T
        self._leading_count = len(leading)
        self._leading_places = places.ravel()

    def values(self, points: Floats) -> Floats:
        """The functions (rows) at some points (columns)."""
        tables = self._tables(points)
        values = self._leading_products(tables)[self._leading_places]
        values *= tables[-1][self._last_exponents]
        return values

    def slopes_and_values(self, points: Floats) -> Floats:
        """Entry [k, a, n] is function k's slope along axis a at point n. Its value comes last."""
        # A solver calls this for a few points at a time, so it takes few passes, not few flops.
        angles = np.arccos(points.T)[:, None]
        chebyshev = np.cos(np.arange(self._degree + 1)[:, None] * angles)
        factors = (self._to_factors @ chebyshev).reshape(self.ndim, -1, self.ndim + 1, len(points))
        result = self._leading_products(factors)[self._leading_places]
        result *= factors[-1][self._last_exponents]
        return result

    def sums(self, points: Floats, weights: Floats) -> Floats:
        """What a rule gives for each function. The basis is a product, so this needs no values."""
        sums = np.zeros((self._leading_count, self._degree + 1))
        for start in range(0, len(weights), _BATCH):
            batch = slice(start, start + _BATCH)
            tables = self._tables(points[batch])
            sums += self._leading_products(tables) @ (tables[-1] * weights[batch]).T
        return np.asarray(sums[self._leading_places, self._last_exponents])

    def _tables(self, points: Floats) -> Floats:
        """Entry [a, k, n] is the Legendre polynomial of degree k, at coordinate a of point n."""
        x = np.ascontiguousarray(points.T)
        tables = np.empty((self._degree + 2, *x.shape))
        tables[0] = 1
        tables[1] = x
        for k in range(1, self._degree):
            tables[k + 1] = (2 * k + 1) / (k + 1) * x * tables[k] - k / (k + 1) * tables[k - 1]
        return tables[:-1].swapaxes(0, 1)

    def _leading_products(self, tables: Floats) -> Floats:
        """The distinct products of the factors along all axes but the last."""
        if self.ndim == 1:
            return np.ones((1, *tables.shape[2:]))
        product: Floats = tables[0][self._leading_exponents[0]]
        for table, exponents in zip(tables[1:-1], self._leading_exponents[1:], strict=True):
            product *= table[exponents]
        return product


def _chebyshev_to_factors(ndim: int, degree: int) -> Floats:
    """For each axis, the matrix from Chebyshev's polynomials to that axis's factors in the slopes.

    By the product rule, an axis gives a derivative to the slope along itself. It gives a plain
    Legendre polynomial to the other slopes, and to the value.
    """
    matrices = np.zeros((ndim, degree + 1, ndim + 1, degree + 1))
    for k in range(degree + 1):
        polynomial = Legendre.basis(k).convert(kind=Chebyshev)
        slope = polynomial.deriv().coef
        matrices[:, k, :, : k + 1] = polynomial.coef
        for axis in range(ndim):
            matrices[axis, k, axis] = np.pad(slope, (0, degree + 1 - len(slope)))
    return matrices.reshape(ndim, -1, degree + 1)
