"""Moving points so that they stay inside their cell.

A point is a row of barycentric coordinates, its gaps. Their square roots lie on a sphere for each
factor, where the collapsed coordinates are orthogonal and a symmetry is an isometry. A step is an
angle along each of them: on a line the coordinate is its sine. So a point slows down near a face.

The methods on gaps use operators alone, and serve NumPy and JAX alike.
"""

from typing import Any

import numpy as np

from trunkquad.schema import MIN_BOUNDARY_DISTANCE, Element, Floats, Shape, apply

from ._basis import barycentric, cuts, vertex_runs

_MARGIN = 1.01 * MIN_BOUNDARY_DISTANCE
_LEAST_DRAWN_GAP = 1e-3
_WEIGHT_FLOOR = 0.05


class Chart:
    def __init__(self, shape: Shape) -> None:
        def members(runs: Any) -> Floats:
            return np.array([np.isin(np.arange(size), run) for run in runs], dtype=float).T

        self.ndim, size = shape.ndim, shape.ndim + len(shape.factors)
        self._left, self._right = map(members, zip(*cuts(shape.factors), strict=True))
        factors = members(vertex_runs(shape.factors))
        self._same_factor = factors @ factors.T
        self.centre = 1 / self._same_factor.sum(axis=0)
        self._offset = np.array(barycentric(shape.factors, np.zeros(shape.slot_count)))
        self._slopes = np.array(barycentric(shape.factors, list(np.eye(shape.slot_count)))).T
        self._slopes -= self._offset
        self._inverse = self._slopes.T / (self._slopes**2).sum(axis=1)

    def gaps(self, points: Floats) -> Floats:
        """From symmetric coordinates."""
        return np.asarray(points @ self._slopes + self._offset)

    def points(self, gaps: Floats) -> Floats:
        return np.asarray(gaps @ self._inverse)

    def permutation(self, g: Element) -> Floats:
        """The matrix by which a symmetry acts on gaps."""
        # A point whose gaps all differ shows where each one goes.
        point = np.arange(1.0, len(g) + 1) ** 0.5 + 0.1
        before, after = self.gaps(np.array([point, apply(g, list(point))]))
        return np.asarray(np.isclose(after[:, None], before), dtype=float)

    def collapsed(self, gaps: Any) -> tuple[Any, Any]:
        """The collapsed coordinates, and how fast a step changes each."""
        left, right = gaps @ self._left, gaps @ self._right
        both = left + right
        return (right - left) / both, 2 * (left * right / both) ** 0.5 / both

    def moved(self, gaps: Any, step: Any) -> Any:
        towards, away = self._rates(gaps)
        growth = (step * towards) @ self._right.T - (step * away) @ self._left.T
        return self.inside(gaps * (1 + growth / 2) ** 2)

    def slope(self, gaps: Floats, by_logarithm: Floats) -> Floats:
        """A function's slope along a step, from that in the logarithms of the gaps."""
        towards, away = self._rates(gaps)
        return np.asarray(by_logarithm @ self._right * towards - by_logarithm @ self._left * away)

    def inside(self, sizes: Any, margin: float = _MARGIN) -> Any:
        """The gaps in these proportions, but none below the margin."""
        gaps = (sizes / (sizes @ self._same_factor)).clip(min=margin)
        return gaps / (gaps @ self._same_factor)

    def draw(self, rng: np.random.Generator, projectors: Floats) -> tuple[Floats, Floats]:
        """A point on each subspace, with the density and the weights that good rules tend to."""
        roots = np.einsum("nij,nj->ni", projectors, rng.standard_normal(projectors.shape[:2]))
        gaps = self.inside(roots**2, _LEAST_DRAWN_GAP)
        return self.points(gaps), (np.sqrt(gaps) + _WEIGHT_FLOOR / 2).prod(axis=1)

    def _rates(self, gaps: Any) -> tuple[Any, Any]:
        """How fast a step raises the logarithms right of its cut, and lowers those left of it."""
        left, right = gaps @ self._left, gaps @ self._right
        rate = (left * right * (left + right)) ** -0.5
        return left * rate, right * rate
