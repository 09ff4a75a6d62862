"""The generator's coordinates on a cone, which is straightened to its base times a line.

The gaps are those of the straightened cell, so that a symmetry still permutes them. The last gap
but one is the cone's width 1 - z.
"""

from collections.abc import Iterable
from functools import cache
from typing import Any

import numpy as np

from trunkquad.schema import Cone, Exponent, Floats, Shape

from .basis import Profile
from .chart import Chart

# A point at width s adds only s^m to level m, so near the apex a rule can seem exact and not be.
_APEX_MARGIN = 0.015


@cache
def chart_of(shape: Shape) -> Chart:
    return _ConeChart(shape) if isinstance(shape, Cone) else Chart(shape)


class _ConeChart(Chart):
    def __init__(self, shape: Cone) -> None:
        super().__init__(shape)
        self._base_axes = np.arange(shape.symmetric_ndim) < sum(shape.base)
        self._base_gaps = np.arange(len(self.centre)) < sum(shape.base) + len(shape.base)

    def coordinates(self, symmetric: Iterable[Any]) -> list[Any]:
        *base, height = symmetric
        return super().coordinates([*(2 * x / (1 - height) for x in base), height])

    def profiles(self, degrees: Exponent) -> tuple[Profile, ...]:
        """The profiles, with the base as vertices on the lower side of the height's cut."""
        *base, n, denominator = degrees
        level = sum(base) - denominator
        return *super().profiles(degrees)[:-1], Profile(level, 0, 2 * level + len(base), 0, n)

    def gaps(self, points: Floats) -> Floats:
        return super().gaps(points / _widths(super().gaps(points), self._base_axes))

    def points(self, gaps: Floats) -> Floats:
        return np.asarray(super().points(gaps) * _widths(gaps, self._base_axes))

    def slope(self, gaps: Floats, by_logarithm: Floats) -> Floats:
        by_gap = by_logarithm.copy()
        by_gap[:, -2] += by_logarithm @ self._base_gaps
        return super().slope(gaps, by_gap)

    def _drawn(self, sizes: Floats, rng: np.random.Generator) -> tuple[Floats, Floats]:
        sizes[:, -2] += rng.chisquare(self.ndim - 1, len(sizes))  # points thin out near the apex
        return super()._drawn(sizes, rng)

    def _likely_weights(self, gaps: Floats) -> Floats:
        return super()._likely_weights(gaps) * gaps[:, -2]

    def _stretch(self, gaps: Any) -> Any:
        """The factor by which a step goes further across the base near the apex."""
        return _widths(gaps, self._base_axes) ** -0.5

    def _face_scales(self, gaps: Any) -> Any:
        return _widths(gaps, self._base_gaps)

    def _clipped(self, gaps: Any) -> Any:
        return gaps.clip(min=_APEX_MARGIN * np.eye(len(self.centre))[-2])


def _widths(gaps: Any, shrinking: Any) -> Any:
    return 1 + shrinking * (gaps[..., -2:-1] - 1)
