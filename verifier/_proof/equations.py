"""The proof for a rule whose moment equations have full rank."""

import math
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb, arb_mat, fmpq

from trunkquad.schema import (
    Exponent,
    Floats,
    Rule,
    Shape,
    apply,
    group_of,
    invariant_count,
    shape_of,
)

from .._basis import Jacobi, alpha_of, lift_of, linear_forms, norming_numerator
from .._floats import functions_in
from .contraction import NotProvedError, largest, zero_within
from .orbits import Orbit
from .systems import System, systems, variables

# Slopes are difference quotients over this step, whose error the second derivatives bound.
_STEP = Fraction(1, 2**130)
_LEAST_SINGULAR_VALUE = 1e-11
# Functions × points, and invariant equations.
MAX_SIZE, MAX_EQUATIONS = 5 * 10**6, 1500
_TOO_LARGE = "it is past the limit on the size of a proof"


def ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def distance_by_equations(rule: Rule) -> arb:
    """How far from the stored digits an exact rule with the claimed symmetry lies, at most."""
    if rule.space.dim * len(rule) > MAX_SIZE:
        raise NotProvedError(_TOO_LARGE)
    failures = []
    for system in systems(rule, group_of(rule)):
        try:
            return _distance(system, invariant_count(system.space, group_of(rule)))
        except NotProvedError as error:
            failures.append(error)
    raise failures[0]


def _distance(system: System, count: int) -> arb:
    orbits, space, shape = system.orbits, system.space, shape_of(system.space)
    if count > MAX_EQUATIONS:
        raise NotProvedError(_TOO_LARGE)
    if (unknowns := system.ties.shape[1]) < count:
        raise NotProvedError(f"it solves {count} equations with only {unknowns} unknowns")
    degrees = _independent_rows(system, count)
    scales = [math.sqrt(norming_numerator(space.cell, n) / shape.copies) for n in degrees]

    # Row k of `means` has, for each orbit, the mean of function k over its points.
    means = _means(shape, orbits, [o.centre for o in orbits], degrees, scales)
    weights = np.array([ball(orbit.weight) for orbit in orbits])
    residual = [
        x - (0 if any(n) else scale)
        for x, n, scale in zip(means @ weights, degrees, scales, strict=True)
    ]
    columns = [means]
    for k in range(shape.ndim):
        if moving := [place for place, orbit in enumerate(orbits) if len(orbit.directions) > k]:
            own = [orbits[place] for place in moving]
            moved = [
                [x + _STEP * d for x, d in zip(o.centre, o.directions[k], strict=True)] for o in own
            ]
            changes = _means(shape, own, moved, degrees, scales) - means[:, moving]
            columns.append(changes * (weights[moving] / ball(_STEP)))

    # A unit change of the unknowns moves a point by at most this, in each sense that we need.
    speed = ball(max(sum((abs(x) for d in o.directions for x in d), Fraction(1)) for o in orbits))
    lipschitz = _lipschitz(shape, degrees, scales, speed, orbits)
    every = np.hstack(columns)
    tied = [every[:, tie != 0] @ tie[tie != 0].astype(int).astype(object) for tie in system.ties.T]
    slopes = arb_mat(np.array(tied).T.tolist())
    radius = zero_within(residual, slopes, lipschitz * ball(_STEP), lipschitz)
    _check_domain(shape, orbits, largest([radius, ball(_STEP)]), speed)
    return radius * speed + ball(max(orbit.offset for orbit in orbits))


def _independent_rows(system: System, count: int) -> list[Exponent]:
    """Functions whose equations imply the others. This is only a choice: the proof checks it."""
    functions, shape = functions_in(system.space), shape_of(system.space)
    columns = []
    for orbit in system.orbits:
        vectors = np.array([orbit.centre, *orbit.directions], dtype=float)
        images = np.array([apply(g, list(vectors.T)) for g in orbit.moves]).T
        origin = np.array(shape.unit([0.0] * shape.slot_count))[:, None]
        points, *moves = (np.array(shape.unit(list(image))) for image in images)
        blocks = functions.jacobian(points.T, np.full(len(orbit.moves), float(orbit.weight)))
        slopes = [np.einsum("ap,apf->f", m - origin, blocks[:-1]) / len(orbit.moves) for m in moves]
        columns.append([*slopes, blocks[-1].mean(axis=0)])
    jacobian = (
        np.array([columns[place][k] for k, place in variables(system.orbits)]).T @ system.ties
    )
    used = np.flatnonzero(np.abs(jacobian).max(axis=1) > _LEAST_SINGULAR_VALUE)
    basis, values, _ = np.linalg.svd(jacobian[used], full_matrices=False)
    if (rank := int((values > _LEAST_SINGULAR_VALUE * values[0]).sum())) < count:
        raise NotProvedError(f"its {count} equations have a Jacobian of rank {rank} only")
    return sorted(map(tuple, functions.degrees[used[_pivots(basis[:, :count])]].tolist()))


def _pivots(basis: Floats) -> list[int]:
    """Rows that are far from dependent, each the longest when those before are taken out."""
    lengths, taken = (basis**2).sum(axis=1), np.zeros((basis.shape[1],) * 2)
    pivots: list[int] = []
    for k in range(len(taken)):
        pivots.append(int(lengths.argmax()))
        rest = basis[pivots[-1]] - taken[:k] @ basis[pivots[-1]] @ taken[:k]
        taken[k] = rest / np.linalg.norm(rest)
        lengths -= (basis @ taken[k]) ** 2
    return pivots


def _means(
    shape: Shape,
    orbits: list[Orbit],
    centres: list[list[Fraction]],
    degrees: list[Exponent],
    scales: list[float],
) -> Any:
    balls = [list(map(ball, centre)) for centre in centres]
    points = [shape.unit(apply(g, x)) for o, x in zip(orbits, balls, strict=True) for g in o.moves]
    columns = list(np.array(points).T)
    forms = [linear_forms(shape.name, columns, axis) for axis in range(shape.ndim)]
    lifted = cache(lambda lift: (1 - columns[-1]) ** -lift)
    sizes = [len(orbit.moves) for orbit in orbits]
    starts = [0, *accumulate(sizes[:-1])]
    tables: dict[tuple[int, int], Jacobi] = {}
    heads: dict[Exponent, Any] = {(): np.repeat([1 / arb(size) for size in sizes], sizes)}

    def product(head: Exponent) -> Any:
        axis, lift = min(len(head), shape.ndim) - 1, lift_of(shape.name, head)
        if (key := (axis, alpha_of(shape.name, head, axis))) not in tables:
            tables[key] = Jacobi(*forms[axis], key[1], lambda a, b: arb(a) / b)
        if head[:axis] not in heads:
            heads[head[:axis]] = product(head[:axis])
        values = heads[head[:axis]] * tables[key][head[axis]]
        return values * lifted(lift) if lift else values

    pairs = zip(degrees, scales, strict=True)
    return np.array([np.add.reduceat(product(n), starts) * arb(scale) for n, scale in pairs])


def _lipschitz(
    shape: Shape, degrees: list[Exponent], scales: list[float], speed: arb, orbits: list[Orbit]
) -> arb:
    """For weights that sum to at most 2, and points in the cell."""
    heights = [
        arb(scale)
        * math.prod(
            math.comb(k + alpha_of(shape.name, n, axis), k)
            for axis, k in enumerate(n[: shape.ndim])
        )
        for n, scale in zip(degrees, scales, strict=True)
    ]
    # Markov's inequality on a convex body: a slope is at most 4 n² / width times the height, and
    # no cell is narrower than 1/2.
    growth = 8 * max(map(sum, degrees)) ** 2 * speed
    if shape.is_cone:
        # It holds on the straightened cell, at up to twice the degree. The way there magnifies by
        # 1/(1 - z), and within the ball 1 - z is at least half of what it is at the centre.
        growth *= 8 / ball(min(1 - shape.unit(orbit.centre)[-1] for orbit in orbits))
    return largest(heights) * (2 * len(orbits) * growth + 2 * growth**2)


def _check_domain(shape: Shape, orbits: list[Orbit], radius: arb, speed: arb) -> None:
    """Every rule in the ball is positive and inside, which the bound on the slopes needs too."""
    if not all(ball(min(shape.gaps(shape.unit(o.centre)))) > radius * speed for o in orbits):
        raise NotProvedError("a point is too near the boundary for the proof's ball")
    weights = [ball(orbit.weight) for orbit in orbits]
    if not (all(w > radius for w in weights) and sum(weights, radius * len(weights)) < 2):
        raise NotProvedError("a weight is too near zero for the proof's ball")
