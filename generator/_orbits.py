"""Symmetric rules as orbits: one point stands for all its images under a group."""

from dataclasses import dataclass
from functools import cache
from itertools import product

import numpy as np
from numpy.typing import NDArray

from trunkquad.schema import Element, Floats, Group, Rule, apply, generated, identity, named_group
from trunkquad.support import InvalidRuleError

Ints = NDArray[np.intp]


@dataclass(frozen=True)
class OrbitTypes:
    """The subspaces that a group's stabilisers fix. Type 0 is the whole space."""

    stabilisers: tuple[frozenset[Element], ...]
    projectors: Floats
    sizes: Ints
    ranks: Ints


@cache
def orbit_types(group: Group) -> OrbitTypes:
    ndim = len(min(group))
    matrices = {g: np.array(apply(g, list(np.eye(ndim)))) for g in sorted(group)}
    # This grid has a point with every pattern of zero, equal and opposite coordinates.
    grid = product(range(-ndim, ndim + 1), repeat=ndim)
    found = {frozenset(g for g in group if apply(g, point) == point) for point in grid}
    stabilisers = tuple(sorted(found, key=lambda fixing: (len(fixing), sorted(fixing))))
    projectors = np.array([np.mean([matrices[g] for g in s], axis=0) for s in stabilisers])
    return OrbitTypes(
        stabilisers,
        projectors,
        np.array([len(group) // len(fixing) for fixing in stabilisers]),
        np.rint(np.trace(projectors, axis1=1, axis2=2)).astype(np.intp),
    )


@dataclass(frozen=True)
class Orbits:
    """A float64 rule on [-1,1]^d. An orbit's weight is the sum over its points."""

    group: Group
    points: Floats
    weights: Floats
    types: Ints

    @property
    def sizes(self) -> Ints:
        return orbit_types(self.group).sizes[self.types]

    @property
    def count(self) -> int:
        return int(self.sizes.sum())

    @property
    def unknowns(self) -> int:
        return int(orbit_types(self.group).ranks[self.types].sum()) + len(self.types)

    @property
    def comfort(self) -> float:
        """Distance to the boundary of the unit cell, times the smallest weight."""
        return float((1 - np.abs(self.points).max()) / 2 * (self.weights / self.sizes).min())

    def without(self, indices: int | Ints) -> "Orbits":
        keep = np.ones(len(self.types), dtype=bool)
        keep[indices] = False
        return Orbits(self.group, self.points[keep], self.weights[keep], self.types[keep])

    def joined(self, other: "Orbits") -> "Orbits":
        weights = np.concatenate([self.weights, other.weights])
        return Orbits(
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
            for g in coset_representatives(self.group, int(kind))
        ]
        return np.array(images), np.repeat(self.weights / self.sizes, self.sizes)


@cache
def coset_representatives(group: Group, kind: int) -> list[Element]:
    """Elements that give each point of an orbit of this type once, the identity first."""
    fixing = orbit_types(group).stabilisers[kind]
    others = {max(apply(g, h) for h in fixing) for g in group - fixing}
    return [identity(len(min(group))), *sorted(others)]


def project(group: Group, types: Ints, points: Floats) -> Floats:
    return np.asarray(np.einsum("nij,nj->ni", orbit_types(group).projectors[types], points))


def partners(
    rule: tuple[Floats, Floats], other: tuple[Floats, Floats], tolerance: float
) -> Ints | None:
    """For each point of one rule its place in the other, if the two are the same rule."""
    (points, weights), (other_points, other_weights) = rule, other
    found = np.empty(len(points), dtype=np.intp)
    for index, point in enumerate(points):
        gaps = np.abs(other_points - point).max(axis=1) + np.abs(other_weights - weights[index])
        found[index] = gaps.argmin()
        if gaps[found[index]] > tolerance:
            return None
    return found if len(set(found.tolist())) == len(other_points) else None


def are_images(first: Rule, second: Rule) -> bool:
    """Whether a symmetry of the cell takes one rule to the other, or nearly."""
    columns, target = list(first.points.T - 0.5), (second.points - 0.5, second.weights)
    return any(
        partners((np.stack(apply(g, columns), axis=1), first.weights), target, 1e-5) is not None
        for g in named_group("full", first.space.ndim)
    )


def fold(points: Floats, weights: Floats, candidates: Group, tolerance: float) -> Orbits:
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
    known = orbit_types(generated(group, points.shape[1]))
    if known.sizes[0] != len(group) or not set(fixing) <= set(known.stabilisers):
        # Near misses on both sides of the tolerance do not add up to a group and its orbits.
        return fold(points, weights, candidates, tolerance / 10)
    types = np.array([known.stabilisers.index(stabiliser) for stabiliser in fixing])
    totals = weights[leaders] * known.sizes[types]
    return Orbits(group, project(group, types, points[leaders]), totals, types)
