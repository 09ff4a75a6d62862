"""Moving points so that they stay inside their cell.

A point is a row of barycentric coordinates, its gaps. Their square roots lie on a sphere for each
factor, where the collapsed coordinates are orthogonal and a symmetry is an isometry. A step is an
angle along each of them: on a line the coordinate is its sine. So a point slows down near a face.

On a cone the gaps are those of the straightened cell, so that a symmetry still permutes them.

The methods on gaps use operators alone, and serve NumPy and JAX alike.
"""

from typing import Any

import numpy as np

from trunkquad.schema import MIN_BOUNDARY_DISTANCE, Element, Floats, Shape, apply

from .basis import barycentric, cuts, vertex_runs

_MARGIN = 1.01 * MIN_BOUNDARY_DISTANCE
# A point at 1 - z = s adds only s^m to level m, so near the apex a rule can seem exact and not be.
_APEX_MARGIN = 0.015
_LEAST_DRAWN_GAP = 1e-3
_WEIGHT_FLOOR = 0.05


class Chart:
    def __init__(self, shape: Shape) -> None:
        def members(runs: Any) -> Floats:
            return np.array([np.isin(np.arange(size), run) for run in runs], dtype=float).T

        simplices = shape.simplices
        self.ndim, size = shape.ndim, shape.ndim + len(simplices)
        # The axes and the gaps that shrink with a cone's width, which is the last gap but one.
        self._base_axes = np.arange(shape.slot_count) < sum(shape.base)
        self._base_gaps = np.arange(size) < sum(shape.base) + len(shape.base)
        self._is_cone = shape.is_cone
        self._left, self._right = map(members, zip(*cuts(simplices), strict=True))
        factors = members(vertex_runs(simplices))
        self._same_factor = factors @ factors.T
        self.centre = 1 / self._same_factor.sum(axis=0)
        self._offset = np.array(barycentric(simplices, np.zeros(shape.slot_count)))
        self._slopes = np.array(barycentric(simplices, list(np.eye(shape.slot_count)))).T
        self._slopes -= self._offset
        self._inverse = self._slopes.T / (self._slopes**2).sum(axis=1)

    def gaps(self, points: Floats) -> Floats:
        """From symmetric coordinates."""
        if self._is_cone:
            points = points / self._widths(points @ self._slopes + self._offset, self._base_axes)
        return np.asarray(points @ self._slopes + self._offset)

    def points(self, gaps: Floats) -> Floats:
        return np.asarray(gaps @ self._inverse * self._widths(gaps, self._base_axes))

    def distances(self, gaps: Floats) -> Floats:
        """The gaps on the cell itself."""
        return np.asarray(gaps * self._widths(gaps, self._base_gaps))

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
        return (right - left) / both, 2 * (left * right / both) ** 0.5 / both * self._haste(gaps)

    def moved(self, gaps: Any, step: Any) -> Any:
        towards, away = self._rates(gaps)
        growth = (step * towards) @ self._right.T - (step * away) @ self._left.T
        return self.inside(gaps * (1 + growth / 2) ** 2)

    def slope(self, gaps: Floats, by_logarithm: Floats) -> Floats:
        """A function's slope along a step, from that in the logarithms of the `distances`."""
        by_gap = by_logarithm.copy()
        by_gap[:, -2] += by_logarithm @ self._base_gaps
        towards, away = self._rates(gaps)
        return np.asarray(by_gap @ self._right * towards - by_gap @ self._left * away)

    def inside(self, sizes: Any, margin: float = _MARGIN) -> Any:
        """The gaps in these proportions, but none below the margin."""
        gaps = sizes / (sizes @ self._same_factor)
        if self._is_cone:
            gaps = gaps.clip(min=_APEX_MARGIN * np.eye(len(self.centre))[-2])
        gaps = gaps.clip(min=margin / self._widths(gaps, self._base_gaps))
        return gaps / (gaps @ self._same_factor)

    def draw(self, rng: np.random.Generator, projectors: Floats) -> tuple[Floats, Floats]:
        """A point on each subspace, with the density and the weights that good rules tend to."""
        roots = np.einsum("nij,nj->ni", projectors, rng.standard_normal(projectors.shape[:2]))
        sizes = roots**2
        if self._is_cone:  # as on a simplex, points thin out towards the apex
            sizes[:, -2] += rng.chisquare(self.ndim - 1, len(sizes))
        gaps = self.inside(sizes, _LEAST_DRAWN_GAP)
        weights = (np.sqrt(gaps) + _WEIGHT_FLOOR / 2).prod(axis=1)
        return self.points(gaps), weights * (gaps[:, -2] if self._is_cone else 1)

    def _rates(self, gaps: Any) -> tuple[Any, Any]:
        """How fast a step raises the logarithms right of its cut, and lowers those left of it."""
        left, right = gaps @ self._left, gaps @ self._right
        rate = (left * right * (left + right)) ** -0.5 * self._haste(gaps)
        return left * rate, right * rate

    def _haste(self, gaps: Any) -> Any:
        """Near an apex a step of one length goes further across the base, as on a sphere."""
        return self._widths(gaps, self._base_axes) ** -0.5

    def _widths(self, gaps: Any, shrinking: Any) -> Any:
        return 1 + shrinking * (gaps[..., -2:-1] - 1) if self._is_cone else 1
