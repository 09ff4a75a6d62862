"""A small sample of the given points, and a basis that is orthonormal on it.

A cut cell may fill only a sliver of its bounding box. The box's Legendre polynomials are then
nearly dependent on it, and no solver gets far with them. A change of basis mends that. It leaves
the solutions as they are, so a rough one from a sample is good enough.
"""

from functools import cached_property

import numpy as np
from scipy.linalg import blas, lapack

from trunkquad.schema import Floats

from ._legendre import Ints

# A combination of the basis that is smaller than this on the sample is scaled as if it had this
# size. It keeps its equation, but its rounding errors are not blown up.
_SMALLEST_NORM = 1e-9
_LAPACK_BLOCK = 32


def draw(odds: Floats, count: int, rng: np.random.Generator) -> tuple[Ints, Floats]:
    """Draw some indices, and give the number of times that each could be expected.

    One index comes from each of `count` equal slices of the odds, which spreads them more evenly
    than independent draws would. An index with high odds may come more than once.
    """
    ends = np.cumsum(odds)
    slice_size = ends[-1] / count
    places = (np.arange(count) + rng.random(count)) * slice_size
    indices = np.searchsorted(ends, places).clip(max=len(odds) - 1)
    return indices, odds[indices] / slice_size


class Orthonormaliser:
    """The change to a basis that is orthonormal for some weights at some points.

    `values` has a row for each function and a column for each point. The new function k is a
    combination of the old ones up to k, as with Gram and Schmidt.
    """

    def __init__(self, values: Floats, weights: Floats) -> None:
        size = len(values)
        scaled = (values * np.sqrt(weights)).T
        floor = _SMALLEST_NORM * np.eye(size, order="F")
        # This is the triangle of the QR factorisation of the two, one stacked on the other.
        self._triangle: Floats = lapack.dtpqrt(
            0, min(_LAPACK_BLOCK, size), floor, scaled, overwrite_a=True, overwrite_b=True
        )[0]

    def __call__(self, values: Floats) -> Floats:
        """Change an array whose first axis runs over the basis."""
        rows = values.reshape(len(values), -1).T
        changed: Floats = blas.dtrsm(1.0, self._triangle, rows, side=1)
        return changed.T.reshape(values.shape)

    def quickly(self, values: Floats) -> Floats:
        """The same with more rounding, which an iteration makes up for.

        The first axis may also run over just the first functions of the basis.
        """
        size = len(values)
        rows = values.reshape(size, -1).T
        changed: Floats = blas.dtrmm(1.0, self._inverse[:size, :size], rows, side=1)
        return changed.T.reshape(values.shape)

    @cached_property
    def _inverse(self) -> Floats:
        return np.asarray(lapack.dtrtri(self._triangle)[0])
