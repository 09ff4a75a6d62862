import json
import sys
from dataclasses import replace
from decimal import Decimal
from fractions import Fraction
from itertools import product
from pathlib import Path

import flint
import numpy as np
import pytest
from flint import arb, arb_mat
from helpers import monomial_error, numpy_gauss, with_digit_changed

import trunkquad
from trunkquad import Provenance, Rule, Space
from trunkquad.schema import masks
from trunkquad.schema._rule import group_of
from trunkquad.verifier import Report, with_proof
from trunkquad.verifier._proof.choosing import systems_on_surfaces
from trunkquad.verifier._proof.contraction import NotProvedError, zero_within
from trunkquad.verifier._proof.orbits import orbits_of
from trunkquad.verifier._proof.rules import proved_distance
from trunkquad.verifier._proof.spans import Span
from trunkquad.verifier._proof.surfaces import support
from trunkquad.verifier._proof.systems import distance_to_zero


@pytest.mark.parametrize(
    ("cell", "options"),
    [
        ("quad", {"degree": 5}),
        ("quad", {"degree": (2, 7)}),
        ("hex", {"total_degree": 5, "symmetry": "full"}),
        ("hex", {"degree": (5, 1, 5)}),
        ("hex", {"degree": (2, 5, 5), "form": "stiffness"}),
        ("quad", {"degree": (4, 7)}),
        ("quad", {"degree": (3, 5)}),
        ("hex", {"degree": 2}),
        ("hex", {"degree": 3}),
        ("pyramid", {"degree": 4, "form": "mass"}),
        ("pyramid", {"degree": 2, "form": "stiffness", "family": "tensor"}),
        ("line", {"degree": 7}),
        ("triangle", {"total_degree": 7}),
        ("triangle", {"total_degree": 23, "symmetry": "full"}),
        ("tet", {"total_degree": 5}),
        ("wedge", {"degree": 4}),
        ("wedge", {"degree": (4, 1)}),
        ("tesseract", {"total_degree": 7}),
        ("pentatope", {"total_degree": 5}),
        ("tetprism", {"total_degree": 5}),
        ("pyramid", {"degree": 2, "family": "tensor"}),
        ("wedge", {"degree": 2, "form": "stiffness", "geometry": "quadratic"}),
        ("wedge", {"degree": 3, "geometry": "multilinear"}),
    ],
)
def test_the_distance_against_100_digits(cell, options):
    rule = trunkquad.rule(cell, **options)
    report = trunkquad.verify(rule, prove=True)
    assert (report.valid, report.proved, report.not_proved) == (True, True, None)
    rows = [
        line.split() for line in trunkquad.export(rule, digits=100).splitlines() if line[0] != "#"
    ]
    stored = np.column_stack([rule.decimal_points, rule.decimal_weights])
    gaps = (
        abs(Fraction(a) - Fraction(b)) for a, b in zip(np.ravel(rows), stored.flat, strict=True)
    )
    assert 0 < max(gaps) <= report.proof_distance < 1e-32


def test_more_equations_than_unknowns_is_valid_and_not_proved(cli):
    trunkquad.save(trunkquad.rule("hex", 2, geometry="multilinear"), "a.json")
    code, out, _ = cli("verify a.json --prove")
    assert (code, "not proved: it solves 31 equations with only 28 unknowns" in out) == (0, True)
    (fields,) = json.loads(cli("verify a.json --prove --json")[1])
    assert (fields["valid"], fields["proved"], fields["proof_distance"]) == (True, False, None)


def attempt(space, points, weights):
    rule = Rule(space, tuple(map(tuple, points)), tuple(weights), (), Provenance("test"))
    return proved_distance(rule, space, group_of(rule))


def test_a_point_too_near_the_boundary_for_its_ball():
    def two_points(gap):
        points = [[f"{gap:.60f}"], [f"0.{'9' * 20}"]]
        return attempt(Space.of("line", total_degree=1), points, ["0.5", "0.5"])

    assert two_points(Decimal("1e-20")) < 1e-38
    with pytest.raises(NotProvedError, match="too near the boundary"):
        two_points(Decimal("1e-30"))


def test_a_singular_jacobian():
    """With every point on the diagonal, nothing changes the mean of (x - y)² to first order."""
    points = [[x, x] for x in ("0.1", "0.3", "0.6", "0.9")]
    with pytest.raises(NotProvedError, match="rank 5 only"):
        attempt(Space.of("quad", total_degree=2), points, ["0.25"] * 4)
    with pytest.raises(NotProvedError, match="singular"):
        zero_within([arb(0), arb(0)], arb_mat([[1, 2], [2, 4]]), arb(0), arb(1))


def test_a_residual_too_large_for_the_bound():
    rule = trunkquad.rule("quad", 4)
    weights = (with_digit_changed(rule.decimal_weights[0], 6), *rule.decimal_weights[1:])
    with pytest.raises(NotProvedError, match="residual is too large"):
        attempt(rule.space, rule.decimal_points, weights)


def test_a_tiny_residual_and_no_real_solution():
    def root_of(constant):
        x = arb(2) ** -100
        return zero_within([x * x + constant], arb_mat([[2 * x]]), arb(0), arb(2))

    with pytest.raises(NotProvedError, match="residual is too large"):
        root_of(arb(2) ** -300)
    assert root_of(-(arb(2) ** -200) * 1.001) < arb(2) ** -108


def test_gauss_is_checked_against_its_digits_and_its_degree():
    gauss = trunkquad.rule("line", 3)
    with pytest.raises(NotProvedError, match="9 equations with only 8"):
        attempt(Space.of("line", 4), gauss.decimal_points, gauss.decimal_weights)
    weights = (with_digit_changed(gauss.decimal_weights[0], 20), *gauss.decimal_weights[1:])
    assert attempt(gauss.space, gauss.decimal_points, weights) >= Decimal("5e-20")


def test_gauss_lines_of_two_sizes_cannot_be_swapped():
    rule, valid = trunkquad.rule("quad", (1, 2)), Report(status="valid")
    assert with_proof(valid, rule).proved
    assert not with_proof(valid, rule, symmetry="full").proved
    assert not with_proof(valid, replace(rule, generators=("y,x",))).proved


@pytest.fixture(params=[("quad", (3, 5)), ("hex", 2)], ids=["a curve", "planes"])
def system(request):
    """One that needs a vanishing polynomial, and is a proof as it stands."""
    rule = trunkquad.rule(*request.param)
    span = Span.around(rule.space, group_of(rule))
    with flint.ctx.workprec(384):
        found = next(systems_on_surfaces(rule, span, orbits_of(rule, span.group)))
        assert found.relations
        assert distance_to_zero(found) < 1e-35
        yield found


def test_a_polynomial_that_only_nearly_vanishes(system):
    def with_coefficient_off_by(error):
        values = list(system.values)
        factor = max((factor for q, _ in system.relations for factor in q), key=len)
        values[abs(factor[0][1])] += error
        return distance_to_zero(replace(system, values=values))

    assert with_coefficient_off_by(Fraction(1, 10**25)) > 1e-26
    with pytest.raises(NotProvedError, match="residual is too large"):
        with_coefficient_off_by(Fraction(1, 10**6))


def test_unknowns_that_are_not_the_points(system):
    values = [0, system.values[1] + Fraction(1, 10**30), *system.values[2:]]
    with pytest.raises(NotProvedError, match="not the coordinates"):
        distance_to_zero(replace(system, values=values))


def test_a_singular_minor(system):
    """The same product twice leaves one of the dropped equations without a reason."""
    *others, (q, _) = system.relations
    twin = next((own for own in others if own[0] == q), None)
    flat = [[x, *[Fraction(1, 3)] * (len(rest))] for x, *rest in system.samples]
    for change in [{"samples": flat}] + [{"relations": [*others, twin]}] * bool(twin):
        with pytest.raises(NotProvedError, match="singular minor"):
            distance_to_zero(replace(system, **change))
    beyond = tuple(system.span.mask.shape)
    for change in ({"relations": others}, {"kept": [*system.kept[:-1], beyond]}):
        with pytest.raises(NotProvedError, match="do not cover"):
            distance_to_zero(replace(system, **change))


def test_a_product_that_is_not_orthogonal_or_not_in_the_space(system):
    *others, (q, _) = system.relations
    for wrong in (support(q)[0], tuple(size - 1 for size in system.span.mask.shape)):
        with pytest.raises(NotProvedError, match="outside the space, or not 0"):
            distance_to_zero(replace(system, relations=[*others, (q, wrong)]))


def test_a_space_that_is_one_monomial_too_large(system):
    cell = system.span.shape.name
    rule = trunkquad.rule(cell, (3, 5) if cell == "quad" else 2)
    # The lowest monomial that it misses. All its divisors are then in the space, or exact anyway.
    missed = (
        a
        for a in sorted(product(range(12), repeat=rule.space.ndim), key=sum)
        if abs(monomial_error(rule.points, rule.weights, a)) > 1e-12
    )
    power = next(missed)
    mask = masks.closure(masks.from_exponents(np.array([power])))
    larger = Span.around(rule.space, system.span.group, mask)
    with pytest.raises(NotProvedError, match="do not cover"):
        distance_to_zero(replace(system, span=larger))
    padded = [power] * (larger.count - system.span.count)
    with pytest.raises(NotProvedError, match=r"singular|too large"):
        distance_to_zero(replace(system, span=larger, kept=[*system.kept, *padded]))
    if cell == "quad":
        space = Space.of(cell, exponents=masks.to_exponents(larger.mask))
        with pytest.raises(NotProvedError):
            proved_distance(rule, space, group_of(rule))


def test_what_is_no_valid_rule_file_is_not_proved():
    wrong = replace(trunkquad.rule("quad", 4), space=Space.of("quad", 5))
    for source in (wrong, numpy_gauss(2, 2)):
        assert trunkquad.verify(source, prove=True).proved is False
    assert trunkquad.verify(wrong).proved is None


def test_flints_precision_is_put_back():
    before = flint.ctx.prec
    assert trunkquad.verify(trunkquad.rule("quad", 4), prove=True).proved
    assert flint.ctx.prec == before


def test_add_and_compare_say_whether_it_is_proved(cli, monkeypatch):
    trunkquad.save(trunkquad.rule("quad", 5), "a.json")
    Path("before").mkdir()
    assert "proved: an exact rule lies within" in cli("add a.json --catalogue after")[1]
    assert "| proved: an exact rule" in cli("compare before after")[1]
    monkeypatch.setitem(sys.modules, "flint", None)
    assert "trunkquad[prove]" in cli("verify a.json --prove")[2]
    assert "not proved: a proof needs python-flint" in cli("compare before after")[1]
