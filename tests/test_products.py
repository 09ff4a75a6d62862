import shutil
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import monomial_error, numpy_gauss, worst_monomial_error

import trunkquad
from trunkquad import Space
from trunkquad.generator._searching.plan import Plan


@pytest.mark.parametrize("degree", sorted({*permutations((8, 8, 1)), *permutations((1, 3, 5))}))
def test_a_plate_is_a_quad_rule_times_gauss(degree):
    rule, face = trunkquad.rule("hex", degree), trunkquad.rule("quad", sorted(degree)[1:])
    assert len(rule) <= 2 * len(face) < rule.space.gauss_points
    assert trunkquad.verify(rule, "hex", degree)
    assert not trunkquad.verify(rule, "hex", [p + 1 for p in degree])


def test_a_product_says_what_it_is_made_of(cli):
    rule, face = trunkquad.rule("hex", (8, 1, 8)), trunkquad.rule("quad", 8)
    assert (rule.is_product, rule.is_gauss, rule.source) == (True, False, None)
    assert rule.provenance.authors == face.provenance.authors
    assert f"{face.space} ({len(face)}, elimination) on xz times Gauss (2) on y" in (
        rule.provenance.method
    )
    assert rule.provenance.method in cli("show hex 8,1,8")[1]
    assert worst_monomial_error(rule, [(16, 2, 2), (2, 2, 16), (8, 2, 8)]) < 1e-38


def test_products_reach_past_the_catalogue():
    assert len(trunkquad.rule("hex", 15)) == 16 * len(trunkquad.rule("quad", 15))


@pytest.mark.parametrize(("degree", "shape"), [(40, (41, 41)), ((1, 30, 2), (2, 31, 3))])
def test_where_no_factor_is_catalogued_it_is_gauss(degree, shape):
    rule = trunkquad.rule(len(shape), degree)
    assert (rule.is_gauss, rule.is_product, rule.source) == (True, True, None)
    for ours, theirs in zip(rule.on_box(-1, 1), numpy_gauss(*shape), strict=True):
        np.testing.assert_allclose(ours, theirs, rtol=0, atol=1e-14)


@pytest.mark.parametrize("symmetry", ["rotation", "full"])
def test_a_requested_symmetry_is_kept(symmetry):
    rule = trunkquad.rule("hex", (4, 4, 1), symmetry=symmetry)
    assert trunkquad.verify(rule, "hex", (4, 4, 1), symmetry=symmetry)


@pytest.mark.parametrize("degree", [(5, 1, 3), (16, 16, 16)])
def test_more_digits_factor_by_factor(degree):
    """The second is past the limit on polishing, and its factors are not."""
    rule = trunkquad.rule("hex", degree)
    rows = [r.split() for r in trunkquad.export(rule, digits=70).splitlines() if r[0] != "#"]
    points, weights = [row[:-1] for row in rows], [row[-1] for row in rows]
    assert abs(monomial_error(points, weights, (4, 2, 5))) < 1e-68
    for new, old in zip(np.ravel(points), np.ravel(rule.decimal_points), strict=True):
        assert abs(Fraction(new) - Fraction(old)) < 1e-36


def test_add_and_compare_count_a_product_as_known(cli, tmp_path):
    plate = trunkquad.rule("hex", (1, 3, 3))
    assert plate.is_product
    trunkquad.save(plate, "plate.json")
    trunkquad.save(trunkquad.rule("quad", 3), "face.json")
    assert cli("add plate.json --catalogue new")[0] == 0
    shutil.copytree("new", "before")
    assert "removed" in cli("add face.json --catalogue new")[1]
    assert not list(Path("new/hex").iterdir())
    code, _, err = cli("add plate.json --catalogue new")
    assert (code, "the product of Gauss (2) on x times quad" in err) == (1, True)
    code, out, _ = cli("compare before new")
    assert (code, "worse" in out) == (0, False)
    (tmp_path / "empty").mkdir()
    assert "hex trunk mass, degree 1,3,3 | 26" in cli("compare before empty")[1]


def test_the_search_takes_the_best_product_as_a_candidate_and_a_start():
    product = trunkquad.rule("hex", (1, 5, 5))
    assert len(trunkquad.generate("hex", (1, 5, 5), attempts=1, workers=1)) <= len(product)
    plan = Plan(Space.of("hex", (1, 5, 5)), "none", trunkquad.Provenance("test", 0))
    plan.continue_from(product)
    starts = [attempt.resume for attempt in (plan.next_attempt(0) for _ in range(8))]
    assert [start[0].count for start in starts if start] == [len(product)]
