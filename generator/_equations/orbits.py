"""Symmetric rules as orbits: one point stands for all its images under a group."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np

from trunkquad.schema import (
    SHAPES,
    Cell,
    Element,
    Floats,
    Group,
    Rule,
    Shape,
    apply,
    generated,
    identity,
    named_group,
    symmetric_table,
)
from trunkquad.support import InvalidRuleError

from .chart import Chart
from .subgroups import Ints


@dataclass(frozen=True, eq=False)
class OrbitTypes:
    """The subspaces of a cell that a group's stabilisers fix. Type 0 is the whole cell.

    The projectors on them act on gaps.
    """

    shape: Shape
    group: Group
    chart: Chart
    stabilisers: tuple[frozenset[Element], ...]
    projectors: Floats
    sizes: Ints
    ranks: Ints

    def project(self, types: Ints, points: Floats) -> Floats:
        gaps = np.einsum("nij,nj->ni", self.projectors[types], self.chart.gaps(points))
        return self.chart.points(gaps)


@cache
def orbit_types(cell: Cell, group: Group) -> OrbitTypes:
    shape, elements = SHAPES[cell], sorted(group)
    size = shape.slot_count
    matrices = np.array([apply(g, list(np.eye(size))) for g in elements])
    # This grid has a point with every pattern of zero, equal and opposite coordinates.
    values = [
        range(-size, size + 1) if len(s) == 1 else range(len(s)) for s in shape.slots for _ in s
    ]
    grid = np.array(list(product(*values)), dtype=float).T
    fixes = np.array([(matrix @ grid == grid).all(axis=0) for matrix in matrices]).T
    patterns = {row.tobytes(): np.flatnonzero(row).tolist() for row in fixes}
    found = sorted(patterns.values(), key=lambda fixing: (len(fixing), fixing))
    chart = Chart(shape)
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
    def kinds(self) -> OrbitTypes:
        return orbit_types(self.cell, self.group)

    @property
    def sizes(self) -> Ints:
        return self.kinds.sizes[self.types]

    @property
    def projectors(self) -> Floats:
        return self.kinds.projectors[self.types]

    @property
    def count(self) -> int:
        return int(self.sizes.sum())

    @property
    def unknowns(self) -> int:
        return int(self.kinds.ranks[self.types].sum()) + len(self.types)

    @property
    def comfort(self) -> float:
        """Distance to the boundary, times the smallest weight on the reference cell."""
        chart = self.kinds.chart
        lightest = (self.weights / self.sizes).min() / self.kinds.shape.copies
        return float(chart.distances(chart.gaps(self.points)).min() * lightest)

    def without(self, indices: int | Ints) -> "Orbits":
        keep = np.ones(len(self.types), dtype=bool)
        keep[indices] = False
        return Orbits(
            self.cell, self.group, self.points[keep], self.weights[keep], self.types[keep]
        )

    def joined(self, other: "Orbits") -> "Orbits":
        weights = np.concatenate([self.weights, other.weights])
        return Orbits(
            self.cell,
            self.group,
            np.concatenate([self.points, other.points]),
            weights / weights.sum(),
            np.concatenate([self.types, other.types]),
        )

    def expanded(self) -> tuple[Floats, Floats]:
        """Every point, with its own weight."""
        images = [
            apply(g, point)
            for point, kind in zip(self.points.tolist(), self.types, strict=True)
            for g in coset_representatives(self.kinds, int(kind))
        ]
        return np.array(images), np.repeat(self.weights / self.sizes, self.sizes)


@cache
def coset_representatives(kinds: OrbitTypes, kind: int) -> list[Element]:
    """Elements that give each point of an orbit of this type once, the identity first."""
    fixing = kinds.stabilisers[kind]
    others = {max(apply(g, h) for h in fixing) for g in kinds.group - fixing}
    return [identity(kinds.shape.slot_count), *sorted(others)]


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
