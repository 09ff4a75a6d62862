"""Symmetric rules as orbits: one point stands for all its images under a group."""

from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product

import numpy as np

from trunkquad.schema import (
    SHAPES,
    Cell,
    Floats,
    Group,
    Rule,
    Shape,
    SymmetryMap,
    apply,
    generated,
    identity,
    named_group,
    symmetric_table,
)
from trunkquad.support import InvalidRuleError

from .chart import Chart
from .cone import chart_of
from .subgroups import Ints


@dataclass(frozen=True, eq=False)
class OrbitTypes:
    """The subspaces of a cell that a group's stabilisers fix. Type 0 is the whole cell.

    The projectors on them act on gaps.
    """

    shape: Shape
    group: Group
    chart: Chart
    stabilisers: tuple[frozenset[SymmetryMap], ...]
    projectors: Floats
    sizes: Ints
    ranks: Ints

    @cached_property
    def extra_unknowns(self) -> Floats:
        """The unknowns that an orbit has beyond those of as many points in general position.

        Rules get below dim S / (d + 1) points by having many of these.
        """
        return self.ranks + 1 - self.sizes * (self.shape.ndim + 1) / len(self.group)

    def project(self, types: Ints, points: Floats) -> Floats:
        gaps = np.einsum("nij,nj->ni", self.projectors[types], self.chart.gaps(points))
        return self.chart.points(gaps)


@cache
def orbit_types(cell: Cell, group: Group) -> OrbitTypes:
    shape, elements = SHAPES[cell], sorted(group)
    size = shape.symmetric_ndim
    matrices = np.array([apply(g, list(np.eye(size))) for g in elements])
    # This grid has a point with every pattern of zero, equal and opposite coordinates.
    sizes_by_axis = [len(own) for own in shape.symmetric_axes for _ in own]
    values = [range(-size, size + 1) if n == 1 else range(n) for n in sizes_by_axis]
    grid = np.array(list(product(*values)), dtype=float).T
    fixes = np.array([(matrix @ grid == grid).all(axis=0) for matrix in matrices]).T
    patterns = {row.tobytes(): np.flatnonzero(row).tolist() for row in fixes}
    found = sorted(patterns.values(), key=lambda fixing: (len(fixing), fixing))
    chart = chart_of(shape)
    permutations = np.array([chart.permutation(g) for g in elements])
    projectors = np.array([permutations[fixing].mean(axis=0) for fixing in found])
    # A simplex's coordinates sum to 1, which takes one of their freedoms.
    traces = [np.trace(matrices[fixing].mean(axis=0)) for fixing in found]
    ranks = np.rint(traces).astype(np.intp) - (size - shape.ndim)
    stabilisers = tuple(frozenset(elements[k] for k in fixing) for fixing in found)
    sizes = np.array([len(group) // len(fixing) for fixing in found])
    return OrbitTypes(shape, group, chart, stabilisers, projectors, sizes, ranks)


@dataclass(frozen=True)
class Orbits:
    """A float64 rule in symmetric coordinates. An orbit's weight is the sum over its points, and
    all sum to 1."""

    cell: Cell
    group: Group
    points: Floats
    weights: Floats
    types: Ints

    @property
    def orbit_types(self) -> OrbitTypes:
        return orbit_types(self.cell, self.group)

    @property
    def sizes(self) -> Ints:
        return self.orbit_types.sizes[self.types]

    @property
    def projectors(self) -> Floats:
        return self.orbit_types.projectors[self.types]

    @property
    def count(self) -> int:
        return int(self.sizes.sum())

    @property
    def unknowns(self) -> int:
        return int(self.orbit_types.ranks[self.types].sum()) + len(self.types)

    @property
    def margin(self) -> float:
        """Distance to the boundary, times the smallest weight on the reference cell."""
        chart = self.orbit_types.chart
        lightest = (self.weights / self.sizes).min() / self.orbit_types.shape.inverse_volume
        return float(chart.distances(chart.gaps(self.points)).min() * lightest)

    def without(self, indices: int | Ints) -> "Orbits":
        keep = np.ones(len(self.types), dtype=bool)
        keep[indices] = False
        kept = self.points[keep], self.weights[keep], self.types[keep]
        return Orbits(self.cell, self.group, *kept)

    def joined(self, other: "Orbits") -> "Orbits":
        weights = np.concatenate([self.weights, other.weights])
        points, types = np.vstack([self.points, other.points]), np.append(self.types, other.types)
        return Orbits(self.cell, self.group, points, weights / weights.sum(), types)

    def expanded(self) -> tuple[Floats, Floats]:
        """Every point, with its own weight."""
        images = [
            apply(g, point)
            for point, kind in zip(self.points.tolist(), self.types, strict=True)
            for g in coset_representatives(self.orbit_types, int(kind))
        ]
        return np.array(images), np.repeat(self.weights / self.sizes, self.sizes)


@cache
def coset_representatives(kinds: OrbitTypes, kind: int) -> list[SymmetryMap]:
    """Elements that give each point of an orbit of this type once, the identity first."""
    fixing = kinds.stabilisers[kind]
    others = {max(apply(g, h) for h in fixing) for g in kinds.group - fixing}
    return [identity(kinds.shape.symmetric_ndim), *sorted(others)]


def partners(
    rule: tuple[Floats, Floats], other: tuple[Floats, Floats], tolerance: float
) -> Ints | None:
    """For each point of one rule its place in the other, if the two are the same rule."""
    (points, weights), (other_points, other_weights) = rule, other
    # Most candidates fail at once.
    if np.abs(other_points - points[0]).max(axis=1).min() > tolerance:
        return None
    found = ((other_points**2).sum(axis=1) / 2 - points @ other_points.T).argmin(axis=1)
    gaps = np.abs(other_points[found] - points).max(axis=1) + np.abs(other_weights[found] - weights)
    is_matched = gaps.max() <= tolerance and len(np.unique(found)) == len(other_points)
    return found if is_matched else None


def are_images(first: Rule, second: Rule) -> bool:
    """Whether a symmetry of the cell takes one rule to the other, or nearly."""
    (points, weights), target = symmetric_table(first), symmetric_table(second)
    return any(
        partners((np.stack(apply(g, list(points.T)), axis=1), weights), target, 2e-5) is not None
        for g in named_group("full", first.cell)
    )


def fold(
    cell: Cell, points: Floats, weights: Floats, candidates: Group, tolerance: float
) -> Orbits:
    """Detect which of the candidate symmetries a rule has, and reduce it to their orbits."""
    moves = {}
    for g in sorted(candidates):
        image = np.stack(apply(g, list(points.T)), axis=1)
        if (move := partners((image, weights), (points, weights), tolerance)) is not None:
            moves[g] = move
    if not moves:
        raise InvalidRuleError("two points coincide")
    group = frozenset(moves)
    leaders = np.unique(np.min(list(moves.values()), axis=0))
    fixing = [frozenset(g for g in group if moves[g][index] == index) for index in leaders]
    known = orbit_types(cell, generated(group, points.shape[1]))
    if known.sizes[0] != len(group) or not set(fixing) <= set(known.stabilisers):
        # Near misses on both sides of the tolerance do not add up to a group and its orbits.
        return fold(cell, points, weights, candidates, tolerance / 10)
    types = np.array([known.stabilisers.index(stabiliser) for stabiliser in fixing])
    totals = weights[leaders] * known.sizes[types]
    return Orbits(cell, group, known.project(types, points[leaders]), totals, types)
