"""A system of equations whose zero is an exact rule, and the checks that make it a proof."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cache, partial
from itertools import accumulate
from typing import Any

import numpy as np
from flint import arb, arb_mat

from trunkquad.schema import Exponent, Shape, SymmetryMap, apply, basis, masks, straightened

from .contraction import NotProvedError, ball, is_regular, largest, zero_within
from .identities import Identities, Points, product_values
from .orbits import Orbit, Vector, on_cell, value_of
from .spans import Span
from .surfaces import Equation, Products, Surface, curvature, evaluated, multipliers, vanishing

# Slopes are difference quotients over this step, whose error the second derivatives bound.
_STEP = Fraction(1, 2**130)


@dataclass(frozen=True)
class System:
    """The rule is to be exact on the basis functions `kept`, and to lie on the surfaces of the
    `relations`. Each of those is a q and a P, and stands in for one more basis function. So does
    each pair of the `identities`, which needs no equation.

    With relations, `values` are the unknowns'. The functions are told apart at the `samples`.
    """

    span: Span
    orbits: list[Orbit]
    kept: list[Exponent]
    relations: list[tuple[Surface, Exponent]] = field(default_factory=list)
    values: Sequence[Fraction] = ()
    samples: Sequence[Vector] = ()
    identities: Sequence[Identities] = ()


def distance_to_zero(system: System) -> arb:
    """How far from the stored digits an exact rule with the system's symmetry lies, at most."""
    orbits, shape = system.orbits, system.span.shape
    _check_choice(system)
    values, surfaces = list(map(ball, system.values)), dict(system.relations)
    equations = list(dict.fromkeys(e for q in surfaces for e in vanishing(q, orbits, values)))
    residual, slopes = _linearised(system, equations, values)

    # A unit change of the unknowns moves a point by at most this, in each sense that we need.
    lengths = (sum(abs(x) for d in orbit.directions.values() for x in d) for orbit in orbits)
    speed = ball(1 + Fraction(max(lengths)))
    lipschitz = _lipschitz(shape, system.kept, speed, len(orbits)) + curvature(equations)
    radius = zero_within(residual, slopes, lipschitz * ball(_STEP), lipschitz)
    _check_domain(shape, system, largest([radius, ball(_STEP)]), speed)
    if system.relations or system.identities:  # else the Jacobian's rank has shown as much
        _check_span(system, radius)
    return radius * speed + ball(max(orbit.offset for orbit in orbits))


def _check_choice(system: System) -> None:
    span, values = system.span, system.values
    is_inside = set(system.kept) <= set(masks.basis_degrees(span.shape, span.mask))
    replaced = len(system.relations) + sum(len(each.pairs) for each in system.identities)
    if not is_inside or len(system.kept) + replaced != span.count:
        raise NotProvedError("its equations do not cover the space")
    # The bound on the second derivatives is for bounded polynomials of the straightened cell.
    if not all(0 <= basis.denominator_of(span.shape.name, n) <= sum(n[:2]) for n in system.kept):
        raise NotProvedError("a function has a negative power of 1 - z")
    allowed = {q: set(multipliers(q, span)) for q in dict(system.relations)}
    if not all(multiplier in allowed[q] for q, multiplier in system.relations):
        raise NotProvedError("a product with a vanishing polynomial is outside the space, or not 0")
    for orbit in system.orbits if allowed else ():
        if orbit.centre != [value_of(k, values) for k in orbit.labels]:
            raise NotProvedError("its unknowns are not the coordinates of its points")


def _linearised(
    system: System, equations: list[Equation], values: list[arb]
) -> tuple[list[arb], arb_mat]:
    """The columns are the orbits' weights, and then the unknowns that occur."""
    orbits, shape, kept = system.orbits, system.span.shape, system.kept
    means = _means(shape, [(orbit.centre, orbit.moves) for orbit in orbits], kept)
    weights = np.array([ball(orbit.weight) for orbit in orbits])
    residual = [x - (0 if any(n) else 1) for x, n in zip(means @ weights, kept, strict=True)]
    steps = [(place, *own) for place, o in enumerate(orbits) for own in o.directions.items()]
    moved = [
        ([x + _STEP * d for x, d in zip(o.centre, direction, strict=True)], o.moves)
        for o in orbits
        for direction in o.directions.values()
    ]
    others = [evaluated(equation, values) for equation in equations]
    unknowns = {k for _, k, _ in steps}.union(*(own for _, own in others))
    column = {k: len(orbits) + place for place, k in enumerate(sorted(unknowns))}
    slopes = np.full((len(kept) + len(others), len(orbits) + len(column)), arb(0))
    slopes[: len(kept), : len(orbits)] = means
    for (place, k, _), after in zip(
        steps, _means(shape, moved, kept).T if moved else (), strict=True
    ):
        slopes[: len(kept), column[k]] += (after - means[:, place]) * (weights[place] / ball(_STEP))
    for row, (_, own) in enumerate(others, start=len(kept)):
        slopes[row, [column[k] for k in own]] = list(own.values())
    return [*residual, *(value for value, _ in others)], arb_mat(slopes.tolist())


def _means(
    shape: Shape, orbits: list[tuple[Vector, list[SymmetryMap]]], kept: list[Exponent]
) -> Any:
    """Row k has, for each centre, the mean of basis function k over its images."""
    balls = [(list(map(ball, centre)), moves) for centre, moves in orbits]
    columns = list(np.array([on_cell(shape, apply(g, x)) for x, moves in balls for g in moves]).T)
    forms = [basis.linear_forms(shape.name, columns, axis) for axis in range(shape.ndim)]
    quotient = cache(lambda power: (1 - columns[-1]) ** -power)
    sizes = [len(moves) for _, moves in orbits]
    starts = [0, *accumulate(sizes[:-1])]
    tables: dict[tuple[int, int], basis.Jacobi] = {}
    heads: dict[Exponent, Any] = {(): np.repeat([1 / arb(size) for size in sizes], sizes)}

    def product(head: Exponent) -> Any:
        axis, power = min(len(head), shape.ndim) - 1, basis.denominator_of(shape.name, head)
        if (key := (axis, basis.alpha_of(shape.name, head, axis))) not in tables:
            tables[key] = basis.Jacobi(*forms[axis], key[1], lambda a, b: arb(a) / b)
        if head[:axis] not in heads:
            heads[head[:axis]] = product(head[:axis])
        values = heads[head[:axis]] * tables[key][head[axis]]
        return values * quotient(power) if power else values

    return np.array([np.add.reduceat(product(n), starts) * _scale(shape, n) for n in kept])


def _scale(shape: Shape, degrees: Exponent) -> arb:
    """About what makes a function's mean square 1, and exactly 1 for the constant."""
    return arb(math.sqrt(basis.norming_numerator(shape.name, degrees) / shape.inverse_volume))


def _lipschitz(shape: Shape, kept: list[Exponent], speed: arb, orbits: int) -> arb:
    """A bound on the Jacobian's slope, for points in the cell and weights that sum to at most 2."""
    alpha, axes = partial(basis.alpha_of, shape.name), range(shape.ndim)
    peaks = (math.prod(math.comb(n[a] + alpha(n, a), n[a]) for a in axes) for n in kept)
    heights = [_scale(shape, n) * peak for n, peak in zip(kept, peaks, strict=True)]
    # Straightening adds a function's degree once more for each axis along which the cell shrinks.
    degree = max(map(sum, kept)) * (1 + len(shape.level_axes))
    # Markov's inequality on a convex body: a slope is at most 4 n² / width times the height, and
    # no cell is narrower than 1/2.
    growth = 8 * degree**2 * speed
    return largest(heights) * (2 * orbits * growth + 2 * growth**2)


def _check_domain(shape: Shape, system: System, radius: arb, speed: arb) -> None:
    """Check that every rule in the ball is positive and inside, as the bound on slopes needs."""
    straight = straightened(shape)
    gaps = [min(straight.gaps(straight.unit(orbit.centre))) for orbit in system.orbits]
    if not ball(min([*gaps, *(1 - abs(x) for x in system.values)])) > radius * speed:
        raise NotProvedError("a point is too near the boundary for the proof's ball")
    weights = [ball(orbit.weight) for orbit in system.orbits]
    if not (all(w > radius for w in weights) and sum(weights, radius * len(weights)) < 2):
        raise NotProvedError("a weight is too near zero for the proof's ball")


def _check_span(system: System, radius: arb) -> None:
    """The group's means of the kept functions and of the products are independent, for every rule
    in the ball. There are as many as there are invariants, so they span those."""
    span, group = system.span, sorted(system.span.group)
    straight = straightened(span.shape)
    # This makes a simplex's barycentric coordinates sum to exactly 1.
    samples = [straight.symmetric(straight.unit(sample)) for sample in system.samples]
    images = [list(apply(g, list(map(ball, sample)))) for sample in samples for g in group]
    rows: list[Any] = []
    if system.relations:
        values = [ball(value) + arb(0, radius) for value in system.values]
        products = Products(span, list(np.array(images).T), values)
        rows += [products(*relation) for relation in system.relations]
    for identities in system.identities:
        points = Points(span.shape, system.orbits)
        rows += list(product_values(identities, span, points, radius, images))
    means = [row.reshape(-1, len(group)).sum(axis=1) for row in rows]
    kept = _means(span.shape, [(sample, group) for sample in samples], system.kept)
    if not is_regular(arb_mat(np.vstack([kept, means]).tolist())):
        raise NotProvedError("the products with its vanishing polynomials have a singular minor")
