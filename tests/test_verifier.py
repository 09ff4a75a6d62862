import json
import math
from dataclasses import replace
from fractions import Fraction

import mpmath
import pytest
from helpers import fields_of, monomial_error, with_digit_changed, worst_monomial_error, written
from hypothesis import given
from hypothesis import strategies as st

import trunkquad


def test_a_catalogued_rule_in_exact_fractions():
    rule = trunkquad.rule("hex", 3)
    report = trunkquad.verify(rule)
    assert worst_monomial_error(rule, rule.space.exponents) < report.loss <= 1e-35
    assert float(report.min_weight) == pytest.approx(rule.weights.min(), rel=1e-5)
    distance = min(rule.points.min(), 1 - rule.points.max())
    assert float(report.boundary_distance) == pytest.approx(distance, rel=1e-5)


@given(st.lists(st.tuples(st.integers(0, 12), st.integers(0, 3)), min_size=1, max_size=7))
def test_loss_is_the_papers_formula(exponents):
    rule = trunkquad.rule("quad", 1, form="stiffness")
    basis = sorted({(0, 0), (3, 0), *exponents})
    with mpmath.workdps(90):
        errors = mpmath.matrix(
            [monomial_error(rule.decimal_points, rule.decimal_weights, a) for a in basis]
        )
        gram = [[Fraction(1, (a + c + 1) * (b + d + 1)) for a, b in basis] for c, d in basis]
        expected = mpmath.sqrt((errors.T * mpmath.lu_solve(mpmath.matrix(gram), errors))[0])
    loss = trunkquad.verify(rule, exponents=basis).loss
    assert float(loss) == pytest.approx(float(expected), rel=1e-5, abs=1e-38)


def test_small_monomial_errors_do_not_fool_it():
    gauss = trunkquad.rule("quad", 11, family="tensor")
    assert worst_monomial_error(gauss, [(24, 0), (24, 2)]) < 1e-14
    report = trunkquad.verify(gauss, "quad", 12)
    assert not report
    assert math.isclose(report.loss, 1.75, abs_tol=0.01)
    assert report.worst_function in ("P24(x)", "P24(y)")


@pytest.mark.parametrize("field", ["points", "weights"])
def test_one_digit_at_the_25th_place(cli, tmp_path, field):
    fields = fields_of("hex", 4) | {"symmetry": []}
    row = fields["points"][-1] if field == "points" else fields["weights"]
    row[-1] = with_digit_changed(row[-1], 25)
    assert cli("verify", written(tmp_path / "a.json", fields))[0] == 1


def test_relabelled_a_degree_higher(cli, tmp_path):
    fields = fields_of("quad", 5)
    fields["space"]["degree"] = [6, 6]
    code, out, _ = cli("verify", written(tmp_path / "a.json", fields))
    assert (code, "not exact" in out) == (1, True)


def test_symmetry_is_checked_not_believed():
    rule = trunkquad.rule("quad", 4, symmetry="rotation")
    assert trunkquad.verify(rule, symmetry="rotation").symmetry_order == 4
    for report in (
        trunkquad.verify(replace(rule, generators=("y,x",))),
        trunkquad.verify(rule, symmetry="full"),
    ):
        assert (report.exact, report.valid) == (True, False)
        assert "not symmetric" in report.problems[0]


def test_it_goes_on_past_a_bad_file(cli, tmp_path):
    (tmp_path / "a.json").write_text("{")
    written(tmp_path / "b.json", fields_of("quad", 3) | {"space": {"degree": [4, 4]}})
    written(tmp_path / "c.json", fields_of("quad", 3))
    code, out, _ = cli("verify --json missing.json .")
    assert code == 2
    assert [r["status"] for r in json.loads(out)] == ["unusable", "unusable", "invalid", "valid"]
    assert [cli(f"verify {names}")[0] for names in ("b.json c.json", "c.json")] == [1, 0]


def test_a_folder_without_rules_fails(cli):
    assert "no rules" in cli("verify .")[1]
    assert cli("verify .")[0] == cli("verify --catalogue .")[0] == 2


def test_many_files_in_parallel(cli, tmp_path):
    (tmp_path / "quad").mkdir()
    fields = fields_of("quad", 3)
    for k in range(30):
        written(tmp_path / "quad" / f"{k}.json", fields | {"symmetry": ["y,x"] * (k == 17)})
    code, out, _ = cli("verify --catalogue .")
    assert (code, out.splitlines()[-1]) == (1, "29 valid, 1 invalid")


def test_too_much_work_is_refused():
    with pytest.raises(trunkquad.InputError, match="limit is 100,000,000"):
        trunkquad.verify(trunkquad.rule("hex", 10), "hex", 50, family="tensor")


def test_the_callers_precision_is_left_alone():
    with mpmath.workdps(7):
        assert trunkquad.verify(trunkquad.rule("quad", 4))
        assert mpmath.mp.dps == 7
