"""Angles: variables that keep a point inside its cell, whatever their values.

On a line the symmetric coordinate is the sine of an angle. On a simplex the barycentric
coordinates are the squares of the angles over their sum; a vector of length 2 then moves a point
as fast as on a line. Both are shrunk a little, to keep the distance from the boundary.
A symmetry acts on angles just as it does on symmetric coordinates.
"""

import math

import numpy as np

from trunkquad.schema import MIN_BOUNDARY_DISTANCE, Floats, Shape

_LEAST_ANGLE_TO_EDGE = math.pi / 2 - 1.5  # on the edge itself a point could not move
_WEIGHT_FLOOR = 0.05


def reach(ndim: int) -> float:
    """The factor by which a simplex is shrunk about its centre."""
    return 1 - 1.01 * MIN_BOUNDARY_DISTANCE * (ndim + 1) * math.sqrt(ndim)


class Chart:
    """Rows are points. Each method treats all columns as lines, then redoes the simplices'."""

    def __init__(self, shape: Shape) -> None:
        self._reach = reach(1)
        self._simplices = [
            (slice(slots.start, slots.stop), reach(k), (1 - reach(k)) / (k + 1))
            for slots, k in zip(shape.slots, shape.factors, strict=True)
            if k > 1
        ]

    def points(self, angles: Floats) -> Floats:
        points = self._reach * np.sin(angles)
        for own, shrink, margin in self._simplices:
            points[:, own] = margin + shrink * angles[:, own] ** 2 / _squares(angles[:, own])
        return points

    def angles(self, points: Floats) -> Floats:
        angles = np.arcsin(np.clip(points / self._reach, -1, 1))
        for own, shrink, margin in self._simplices:
            angles[:, own] = 2 * np.sqrt(np.maximum(points[:, own] - margin, 0) / shrink)
        return angles

    def speeds(self, angles: Floats) -> Floats:
        """How fast an angle moves its point: along a line, or to a shrunk simplex's vertex."""
        speeds = self._reach * np.cos(angles)
        for own, _, _ in self._simplices:
            speeds[:, own] = 2 * angles[:, own] / _squares(angles[:, own])
        return speeds

    def gaps(self, points: Floats) -> Floats:
        """For each coordinate, the barycentric distance to the nearest face across it."""
        gaps: Floats = (1 - np.abs(points)) / 2
        for own, _, _ in self._simplices:
            gaps[:, own] = points[:, own]
        return gaps

    def inward(self, points: Floats, lengths: Floats) -> Floats:
        """A change of the angles that moves away from each of those faces by a length."""
        change: Floats = -np.sign(points) * lengths
        for own, _, _ in self._simplices:
            radial = np.sqrt(points[:, own])  # the direction that moves nothing
            along = (lengths[:, own] * radial).sum(axis=1, keepdims=True)
            change[:, own] = lengths[:, own] - along * radial
        return change

    def draw(self, rng: np.random.Generator, projectors: Floats) -> tuple[Floats, Floats]:
        """A point on each subspace, with the density and the weights that good rules tend to."""
        angles = rng.uniform(-np.pi / 2, np.pi / 2, projectors.shape[:2])
        for own, _, _ in self._simplices:
            angles[:, own] = rng.standard_normal(angles[:, own].shape)
        # Projecting averages coordinates, which would crowd the middle of a diagonal.
        stretch = np.abs(projectors).max(axis=2, initial=1e-9) ** -0.5
        drawn = np.einsum("nij,nj->ni", projectors, angles) * stretch
        angles = drawn.clip(_LEAST_ANGLE_TO_EDGE - np.pi / 2, np.pi / 2 - _LEAST_ANGLE_TO_EDGE)
        sizes = np.cos(angles)
        for own, _, _ in self._simplices:
            lengths = 2 * np.abs(drawn[:, own]) / np.sqrt(_squares(drawn[:, own]))
            angles[:, own] = sizes[:, own] = np.maximum(lengths, _LEAST_ANGLE_TO_EDGE)
        return self.points(angles), (sizes + _WEIGHT_FLOOR).prod(axis=1)


def _squares(rows: Floats) -> Floats:
    return np.asarray((rows * rows).sum(axis=1, keepdims=True))
