"""Proofs by identities, which must fail whenever one of their claims is false."""

from dataclasses import replace
from fractions import Fraction

import flint
import numpy as np
import pytest
from flint import arb
from helpers import with_digit_changed

import trunkquad
from trunkquad.catalogue import gauss_rule
from trunkquad.schema import group_of, named_group, shape_of
from trunkquad.verifier._proof.contraction import NotProvedError, ball
from trunkquad.verifier._proof.identities import Identities, Points, product_values
from trunkquad.verifier._proof.orbits import _off_cell, orbits_of
from trunkquad.verifier._proof.pairing import systems_with_identities
from trunkquad.verifier._proof.rules import proved_distance
from trunkquad.verifier._proof.spans import Span
from trunkquad.verifier._proof.systems import distance_to_zero

REQUESTS = {
    "two kernels": {"cell": "wedge", "degree": 2, "form": "stiffness", "geometry": "quadratic"},
    "a cone": {"cell": "pyramid", "degree": 2, "form": "mass", "family": "tensor"},
    "tied points": {"cell": "wedge", "degree": 3, "geometry": "multilinear"},
}


def first_system(name):
    rule = trunkquad.rule(**REQUESTS[name])
    span = Span.around(rule.space, group_of(rule))
    return rule, next(systems_with_identities(span, orbits_of(rule, span.group)))


@pytest.fixture(autouse=True)
def precision():
    with flint.ctx.workprec(384):
        yield


@pytest.fixture(params=REQUESTS)
def found(request):
    """A rule, and a system that is a proof of it as it stands."""
    rule, system = first_system(request.param)
    assert system.identities
    assert distance_to_zero(system) < 1e-35
    return rule, system


def with_first_changed(system, **changes):
    first, *others = system.identities
    return replace(system, identities=[replace(first, **changes), *others])


def test_the_products_are_exact_on_a_rule_that_is_not(found):
    """This is what the argument rests on. Gauss gives the integrals."""
    rule, system = found
    shape, rng = shape_of(rule.space), np.random.default_rng(0)
    steps = [Fraction(int(k), 10**5) for k in rng.integers(-99, 99, 500)]
    orbits = [
        replace(
            orbit,
            centre=list(
                sum((steps[k] * np.array(d) for k, d in orbit.directions.items()), orbit.centre)
            ),
            weight=orbit.weight * (1 + steps[-1 - place]),
        )
        for place, orbit in enumerate(system.orbits)
    ]
    points, gauss = Points(shape, orbits), gauss_rule(rule.space, "none")
    nodes = [
        list(map(ball, _off_cell(shape, list(map(Fraction, x))))) for x in gauss.decimal_points
    ]
    rules = [points.balls(arb(0)), (nodes, list(map(arb, gauss.decimal_weights)))]
    for identities in system.identities:
        for places, weights in rules:
            values = product_values(identities, system.span, points, arb(0), places)
            assert np.abs((values @ weights).astype(float)).max() < 1e-30
        samples = [list(map(ball, sample)) for sample in system.samples]
        values = product_values(identities, system.span, points, arb(0), samples)
        assert np.abs(values.astype(float)).max(axis=1).min() > 1e-3


def test_too_few_pivots_or_one_twice(found):
    _, system = found
    own = system.identities[0]
    name = "first_pivots" if len(own.first_pivots) > 1 else "second_pivots"
    *others, _ = getattr(own, name)
    for wrong in (others, [*others, others[0]]):
        with pytest.raises(NotProvedError, match="pivots do not span"):
            distance_to_zero(with_first_changed(system, **{name: wrong}))


def test_spaces_whose_products_are_too_large(found):
    _, system = found
    with pytest.raises(NotProvedError, match="outside the space"):
        distance_to_zero(with_first_changed(system, first=system.span.mask))


def test_a_symmetry_that_the_rule_lacks(found):
    rule, system = found
    foreign = min(named_group("full", rule.cell) - system.span.group)
    with pytest.raises(NotProvedError, match="does not keep"):
        distance_to_zero(with_first_changed(system, projector=((foreign, 1),)))


def test_a_product_that_is_zero_replaces_no_equation(found):
    _, system = found
    own = system.identities[0]
    (q, b), *others = own.pairs
    pairs = [(own.first_pivots[0], b) if own.first_pivots else (q, own.second_pivots[0]), *others]
    with pytest.raises(NotProvedError, match="singular minor"):
        distance_to_zero(with_first_changed(system, pairs=pairs))


def test_points_that_agree_but_are_not_tied():
    rule, system = first_system("tied points")
    with pytest.raises(NotProvedError, match="pivots do not span"):
        distance_to_zero(replace(system, orbits=orbits_of(rule, system.span.group)))


def test_a_wrong_rule_and_a_space_that_is_too_large(found):
    rule, _ = found
    weights = tuple(with_digit_changed(weight, 6) for weight in rule.decimal_weights)
    larger = replace(rule.space, coefficient_degree=1)
    for claim, space in ((replace(rule, decimal_weights=weights), rule.space), (rule, larger)):
        with pytest.raises(NotProvedError):
            proved_distance(claim, space, group_of(rule))


def test_a_negative_power_of_the_pyramids_width():
    """Without y itself, its products with 1 - z are basis functions divided by a negative power."""
    _, system = first_system("a cone")
    mask = system.span.mask.copy()
    mask[0, 1, 1:] = False
    span = replace(system.span, mask=mask)
    kept = [tuple(row) for row in span.functions.degrees.tolist()]
    assert min(row[-1] for row in kept) < 0
    with pytest.raises(NotProvedError, match="negative power"):
        distance_to_zero(replace(system, span=span, kept=kept, identities=[]))


def test_the_balls_hold_every_rule_within_the_radius(found):
    _, system = found
    radius = Fraction(1, 1024)
    points, weights = Points(system.span.shape, system.orbits).balls(ball(radius))
    for step in (radius, -radius):
        moved = [
            replace(
                orbit,
                centre=list(
                    sum((step * np.array(d) for d in orbit.directions.values()), orbit.centre)
                ),
                weight=orbit.weight + step,
            )
            for orbit in system.orbits
        ]
        near_points, near_weights = Points(system.span.shape, moved).balls(arb(0))
        outer, inner = [*np.ravel(points), *weights], [*np.ravel(near_points), *near_weights]
        assert all(whole.overlaps(part) for whole, part in zip(outer, inner, strict=True))


def test_the_products_hold_those_of_every_rule_within_the_radius(found):
    _, system = found
    points, radius = Points(system.span.shape, system.orbits), arb(2) ** -100
    samples = [list(map(ball, sample)) for sample in system.samples]
    values = product_values(system.identities[0], system.span, points, radius, samples)
    assert max(value.rad() for value in values.flat) > radius / 1000


def test_a_symmetry_must_keep_a_second_space_that_the_first_is_linked_to():
    """Swapping x and y keeps the span of 1, x and y, but not that of 1 and y."""
    rule = trunkquad.rule("quad", 4, symmetry="full")
    span = Span.around(rule.space, group_of(rule))
    points = Points(span.shape, orbits_of(rule, span.group))
    first, second = np.zeros_like(span.mask), np.zeros_like(span.mask)
    first[:2, 0] = first[0, :2] = second[0, :2] = True
    swap = (2, 1)
    assert swap in span.group
    claim = Identities(first, second, ((swap, 1),), [0], [0], [(0, 1)])
    with pytest.raises(NotProvedError, match="does not keep"):
        product_values(claim, span, points, arb(0), [])
