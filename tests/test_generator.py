import shlex
import signal
import subprocess
import sys

import jax
import numpy as np
import pytest
from helpers import COMMAND, worst_monomial_error

import trunkquad
from trunkquad import Space
from trunkquad.generator._attempt import Outcome
from trunkquad.generator._elimination import Eliminator
from trunkquad.generator._orbits import are_images
from trunkquad.generator._plan import Plan
from trunkquad.generator._refine import refine
from trunkquad.generator._solver import Solver
from trunkquad.generator._subgroups import subgroup_classes
from trunkquad.generator._yogi_plan import YogiPlan
from trunkquad.schema._symmetry import named_group, parse_group

ORIGIN = trunkquad.Provenance("test", 0)


@pytest.fixture(autouse=True)
def float64():
    """A worker has this from its environment."""
    with jax.enable_x64(True):
        yield


def test_the_jacobian_against_finite_differences():
    solver = Solver(Space.of("hex", 3), parse_group(["y,z,x"], "hex"))
    variables, direction = np.random.default_rng(0).uniform(0.1, 1, (2, 9, 4))
    here = solver.evaluate(variables)
    ahead, behind = (solver.evaluate(variables + h * direction * here.units) for h in (1e-6, -1e-6))
    slope = (ahead.residual - behind.residual) / 2e-6
    np.testing.assert_allclose(here.jacobian @ direction.ravel(), slope, atol=1e-7)


@pytest.mark.parametrize("group", subgroup_classes(named_group("full", "hex"))[::3])
def test_invariant_equations_give_the_whole_rule(group):
    moves = Eliminator(Solver(Space.of("hex", 2), group), np.random.default_rng(1), 1)
    rule = moves.descend(moves.start())
    assert trunkquad.verify(rule.expanded(), "hex", 2, tolerance=1e-7)


def test_spare_freedom_buys_comfort():
    moves = Eliminator(
        Solver(Space.of("quad", 3), named_group("none", "quad")), np.random.default_rng(0), 1
    )
    loose = moves.start()
    assert refine(moves.solver, loose).comfort > 3 * loose.comfort


def test_the_budget_shifts_to_the_group_that_does_well():
    plan, winner, chosen = (
        Plan(Space.of("quad", 6), "none", ORIGIN),
        parse_group(["-x,-y"], "quad"),
        [],
    )
    for _ in range(100):
        attempt = plan.next_attempt(0)
        plan.absorb(attempt, Outcome(fewest=35 if attempt.group == winner else 40, work=1))
        chosen.append(attempt.group)
    assert len(set(chosen)) == 8
    assert chosen.count(winner) > 50


def test_the_recorded_command_finds_the_rule_again(cli):
    rule = trunkquad.generate("quad", 4, seed=3, attempts=12, workers=2, authors=["A. N. Author"])
    assert len(rule) <= 20
    assert worst_monomial_error(rule, rule.space.exponents) < 1e-38
    assert rule.provenance.authors == ("A. N. Author",)
    code, out, err = cli(
        "", *shlex.split(rule.provenance.command)[1:], "--workers=1", "--out=a.json"
    )
    assert (code, "wrote a.json" in out, "searching" in err) == (0, True, True)
    assert trunkquad.load("a.json").decimal_points == rule.decimal_points


def test_a_given_size_and_symmetry():
    rule = trunkquad.generate("quad", (2, 3), symmetry="rotation", points=21, workers=1)
    assert len(rule) == 21
    assert trunkquad.verify(rule, "quad", (3, 2), symmetry="rotation")


def test_gauss_is_a_candidate():
    assert trunkquad.generate("quad", (1, 6)).is_gauss


def test_a_space_that_is_not_closed_downward():
    exponents = [(2, 0), (0, 2), (2, 2), (9, 1), (1, 9), (5, 5), (12, 0), (0, 12)]
    rule = trunkquad.generate("quad", exponents=exponents, attempts=10, workers=1)
    assert len(rule) <= 5
    assert worst_monomial_error(rule, exponents) < 1e-38


def test_many_rules_that_are_no_images(cli):
    assert cli("generate quad 3 --count 3 --points 14 --workers 1 --out r.json")[0] == 0
    rules = [trunkquad.load(f"r-{k}.json") for k in (1, 2, 3)]
    assert all(len(rule) == 14 and trunkquad.verify(rule) for rule in rules)
    # The sorted weights are the same for all images of a rule.
    assert len({tuple(np.sort(rule.weights).round(6)) for rule in rules}) == 3
    assert are_images(trunkquad.rule("hex", (2, 3, 4)), trunkquad.rule("hex", (4, 2, 3)))


def test_where_the_smallest_rule_is_unique_many_rules_are_larger():
    rules = trunkquad.generate("quad", 1, form="integral", count=2, workers=1)
    assert [len(rule) for rule in rules] == [2, 2]


def test_yogi():
    rule = trunkquad.generate("quad", 3, method="yogi", workers=1, time_limit=300)
    assert (len(rule), rule.provenance.method) == (13, "yogi")
    assert worst_monomial_error(rule, rule.space.exponents) < 1e-38


def test_yogi_adds_a_point_when_its_restarts_are_spent(cli):
    plan = YogiPlan(Space.of("quad", 3), ORIGIN, None, trunkquad.YogiLimits(restarts=300))
    attempts = [plan.next_attempt(0) for _ in range(3)]
    assert [(a.points, a.yogi.restarts) for a in attempts] == [(13, 256), (13, 44), (14, 256)]
    line = "generate quad 3 --method yogi --points 13 --restarts 2 --max-steps 100 --out a.json"
    code, _, err = cli(line, "--workers=1")
    assert (code, "found no rule" in err) == (1, True)


def test_yogi_rejects_a_rule_outside_the_domain():
    from trunkquad.generator._yogi import _accepted

    space = Space.of("quad", 1, form="integral", family="total")
    attempt = YogiPlan(space, ORIGIN, 2, trunkquad.YogiLimits()).next_attempt(0)
    assert _accepted(attempt, np.array([[0.1, 0.9], [0.5, 0.5], [0.5, 0.5]]))
    assert _accepted(attempt, np.array([[-0.1, 1.1], [0.5, 0.5], [0.5, 0.5]])) is None


def test_ctrl_c_saves_the_best_so_far(tmp_path):
    words = ["generate", "quad", "6", "--time-limit", "200", "--out", tmp_path / "a.json"]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True) as search:
        next(line for line in search.stderr if "best 3" in line)
        search.send_signal(signal.SIGINT)
        assert "Traceback" not in search.stderr.read()
    assert search.returncode == 0
    assert trunkquad.verify(tmp_path / "a.json").points < 40


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("hex 30", "limit is 6000"),
        ("hex 4 --points 49", "proven bound is 50"),
        ("hex 4 --points 1000000", "limit of 3000"),
        ("hex 4 --time-limit nan", "above zero"),
        ("hex 4 --seed -1", "from 0 up"),
        ("hex 4 --restarts 5", "need the method yogi"),
        ("hex 4 --method yogi --symmetry full", "no symmetry"),
        ("hex 4 --out nowhere/a.json", "no folder"),
        ("hex 4 --out taken.json", "--force"),
    ],
)
def test_refused_before_searching(cli, tmp_path, words, message):
    (tmp_path / "taken.json").touch()
    code, _, err = cli(f"generate --out a.json {words}")
    assert (code, message in err, "searching" in err) == (2, True, False)


def test_without_jax_it_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "jax", None)
    code, _, err = cli("generate quad 3 --out a.json")
    assert (code, "trunkquad[generate]" in err) == (2, True)
