"""Moving points so that they stay inside their cell.

A point is a row of barycentric coordinates, its gaps. Their square roots lie on a sphere for each
factor, where the collapsed coordinates are orthogonal and a symmetry is an isometry. A step is an
angle along each of them: on a line the coordinate is its sine. So a point slows down near a face.

The methods on gaps use operators alone, and serve NumPy and JAX alike.
"""

from collections.abc import Iterable
from typing import Any

import numpy as np

from trunkquad.schema import MIN_BOUNDARY_DISTANCE, Exponent, Floats, Shape, SymmetryMap, apply

from .basis import Profile, barycentric, collapsed, cuts, profiles, vertex_runs

MARGIN = 1.01 * MIN_BOUNDARY_DISTANCE  # so that polishing cannot move a point past the limit
# Larger values keep random starts off the faces, where points stick but some belong.
_LEAST_DRAWN_GAP, _WEIGHT_FLOOR = 1e-3, 0.05


class Chart:
    """The generator's coordinates on a product of simplices. `cone` extends it."""

    def __init__(self, shape: Shape) -> None:
        def members(runs: Any) -> Floats:
            return np.array([np.isin(np.arange(size), run) for run in runs], dtype=float).T

        self._simplices = simplices = shape.simplices
        self.ndim, size = shape.ndim, shape.ndim + len(simplices)
        self._left, self._right = map(members, zip(*cuts(simplices), strict=True))
        factors = members(vertex_runs(simplices))
        self._same_factor = factors @ factors.T
        self.centre = 1 / self._same_factor.sum(axis=0)
        self._offset = np.array(barycentric(simplices, np.zeros(shape.symmetric_ndim)))
        self._slopes = np.array(barycentric(simplices, list(np.eye(shape.symmetric_ndim)))).T
        self._slopes -= self._offset
        self._inverse = self._slopes.T / (self._slopes**2).sum(axis=1)

    def coordinates(self, symmetric: Iterable[Any]) -> list[Any]:
        """The collapsed coordinates from the symmetric ones, in any arithmetic."""
        return collapsed(self._simplices, symmetric)

    def profiles(self, degrees: Exponent) -> tuple[Profile, ...]:
        """The function of each coordinate, in the product with these `masks.basis_degrees`."""
        return profiles(self._simplices, degrees)

    def gaps(self, points: Floats) -> Floats:
        """The gaps of points that are given in symmetric coordinates."""
        return np.asarray(points @ self._slopes + self._offset)

    def points(self, gaps: Floats) -> Floats:
        return np.asarray(gaps @ self._inverse)

    def distances(self, gaps: Any) -> Any:
        """The distances to the faces."""
        return gaps * self._face_scales(gaps)

    def permutation(self, g: SymmetryMap) -> Floats:
        """The matrix by which a symmetry acts on gaps."""
        # A point whose gaps all differ shows where each one goes.
        point = np.arange(1.0, len(g) + 1) ** 0.5 + 0.1
        before, after = self.gaps(np.array([point, apply(g, list(point))]))
        return np.asarray(np.isclose(after[:, None], before), dtype=float)

    def collapsed(self, gaps: Any) -> tuple[Any, Any]:
        """The collapsed coordinates, and how fast a step changes each."""
        left, right = gaps @ self._left, gaps @ self._right
        both = left + right
        return (right - left) / both, 2 * (left * right / both) ** 0.5 / both * self._stretch(gaps)

    def moved(self, gaps: Any, step: Any) -> Any:
        towards, away = self._rates(gaps)
        growth = (step * towards) @ self._right.T - (step * away) @ self._left.T
        return self.inside(gaps * (1 + growth / 2) ** 2)

    def slope(self, gaps: Floats, by_logarithm: Floats) -> Floats:
        """A function's slope along a step, from that in the logarithms of the `distances`."""
        towards, away = self._rates(gaps)
        return np.asarray(by_logarithm @ self._right * towards - by_logarithm @ self._left * away)

    def inside(self, sizes: Any, margin: float = MARGIN) -> Any:
        """The gaps in these proportions, but with no distance below the margin."""
        gaps = self._clipped(sizes / (sizes @ self._same_factor))
        gaps = gaps.clip(min=margin / self._face_scales(gaps))
        return gaps / (gaps @ self._same_factor)

    def draw(self, rng: np.random.Generator, projectors: Floats) -> tuple[Floats, Floats]:
        """A point on each subspace, with the density and the weights that good rules tend to."""
        roots = np.einsum("nij,nj->ni", projectors, rng.standard_normal(projectors.shape[:2]))
        return self._drawn(roots**2, rng)

    def _drawn(self, sizes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        gaps = self.inside(sizes, _LEAST_DRAWN_GAP)
        return self.points(gaps), self._likely_weights(gaps)

    def _likely_weights(self, gaps: Floats) -> Floats:
        return np.asarray((np.sqrt(gaps) + _WEIGHT_FLOOR / 2).prod(axis=1))

    def _rates(self, gaps: Any) -> tuple[Any, Any]:
        """How fast a step raises the logarithms right of its cut, and lowers those left of it."""
        left, right = gaps @ self._left, gaps @ self._right
        rate = (left * right * (left + right)) ** -0.5 * self._stretch(gaps)
        return left * rate, right * rate

    def _stretch(self, gaps: Any) -> Any:
        """How much further than usual a step goes along each axis."""
        return 1.0

    def _face_scales(self, gaps: Any) -> Any:
        return 1

    def _clipped(self, gaps: Any) -> Any:
        return gaps
