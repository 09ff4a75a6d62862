import shlex
import signal
import subprocess
import sys
from importlib.util import find_spec

import pytest

if not find_spec("jax"):
    pytest.skip("jax has no wheel for this platform", allow_module_level=True)

import basix
import jax
import numpy as np
from helpers import COMMAND, worst_monomial_error

import trunkquad
from trunkquad import Space
from trunkquad.generator._attempt import Outcome
from trunkquad.generator._elimination.forecast import efforts
from trunkquad.generator._elimination.moves import Eliminator
from trunkquad.generator._elimination.refine import refine
from trunkquad.generator._equations.orbits import are_images, fold
from trunkquad.generator._equations.subgroups import subgroup_classes
from trunkquad.generator._finishing.polish import polish
from trunkquad.generator._searching.plan import Plan
from trunkquad.generator._searching.yogi_plan import YogiPlan
from trunkquad.generator._solver.solver import Solver
from trunkquad.schema import SHAPES, apply, named_group, parse_group, symmetric_table

ORIGIN = trunkquad.Provenance("test", 0)


@pytest.fixture(autouse=True)
def float64():
    """A worker has this from its environment."""
    with jax.enable_x64(True):
        yield


SYSTEMS = [("hex", ["y,z,x"]), ("tet", ["y,z,x"]), ("tet", ["y,x,z"]), ("wedge", ["y,1-x-y,-z"])]


def random_start(cell, words, orbits, compiled_orbits=0):
    solver = Solver(
        Space.of(cell, total_degree=6), parse_group(words, cell), compiled_orbits=compiled_orbits
    )
    moves = Eliminator(solver, np.random.default_rng(0), 1)
    return solver, moves._random(np.zeros(orbits, dtype=int), 1)


@pytest.mark.parametrize(("cell", "words"), SYSTEMS)
def test_the_jacobian_against_finite_differences(cell, words):
    solver, start = random_start(cell, words, 9)
    here, direction = solver.iterate(start), np.random.default_rng(0).uniform(-1, 1, 36)
    steps = (solver.stepwise.moved(here, h * direction, start.projectors) for h in (1e-7, -1e-7))
    ahead, behind = (solver.stepwise.evaluate(*step) for step in steps)
    slope = (ahead.residual - behind.residual) / 2e-7
    np.testing.assert_allclose(here.jacobian.reshape(-1, 36) @ direction, slope, atol=1e-6)


@pytest.mark.parametrize(("cell", "words"), SYSTEMS[:2])
def test_the_compiled_loop_ends_where_the_steps_do(cell, words):
    (stepwise, start), (compiled, _) = (
        random_start(cell, words, 20, compiled_orbits) for compiled_orbits in (0, 24)
    )
    first, second = stepwise.solve(start), compiled.solve(start)
    np.testing.assert_allclose(first.points, second.points, atol=5e-3)
    assert trunkquad.verify(polish(second, compiled.space, ORIGIN))


@pytest.mark.parametrize(("cell", "degree"), [("tet", 8), ("triangle", 20), ("wedge", 7)])
def test_the_invariants_are_orthonormal_under_basix_rule(cell, degree):
    name = {"tet": "tetrahedron", "wedge": "prism"}.get(cell, cell)
    jacobi = basix.QuadratureType.gauss_jacobi
    points, weights = basix.make_quadrature(basix.CellType[name], 2 * degree, jacobi)
    symmetric = np.column_stack(SHAPES[cell].symmetric(list(points.T)))
    group = named_group("full", cell)
    solver = Solver(Space.of(cell, total_degree=degree), group)
    values = solver.basis(symmetric)
    gram = values * weights @ values.T / weights.sum()
    np.testing.assert_allclose(gram, np.eye(len(gram)), atol=1e-10)
    for g in group:
        image = np.column_stack(apply(g, list(symmetric[::50].T)))
        np.testing.assert_allclose(solver.basis(image), values[:, ::50], atol=1e-8)


def test_the_forecast_is_the_length_of_a_linear_step():
    solver, start = random_start("tet", ["y,z,x"], 20)
    rule = solver.solve(start)
    forecast = efforts(solver, rule, np.arange(0), rule.without(np.arange(20)))
    for orbit in range(20):
        rest = solver.iterate(rule.without(orbit))
        normal = np.einsum("icn,jcn", rest.jacobian, rest.jacobian) + 1e-3 * np.eye(
            len(rest.residual)
        )
        direct = rest.residual @ np.linalg.solve(normal, rest.residual)
        assert forecast[orbit] == pytest.approx(direct, rel=1e-3, abs=1e-9)


@pytest.mark.parametrize("group", subgroup_classes(named_group("full", "hex"))[::3])
def test_invariant_equations_give_the_whole_rule(group):
    moves = Eliminator(Solver(Space.of("hex", 2), group), np.random.default_rng(1), 1)
    rule = moves.descend(moves.start())
    assert trunkquad.verify(rule.expanded(), "hex", 2, tolerance=1e-7)


def test_spare_freedom_buys_margin():
    moves = Eliminator(
        Solver(Space.of("quad", 3), named_group("none", "quad")), np.random.default_rng(0), 1
    )
    loose = moves.start()
    assert refine(moves.solver, loose, 1).margin > 3 * loose.margin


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


def test_a_large_rule_waits_to_be_polished_and_is_not_lost():
    rule = trunkquad.rule("tet", total_degree=10, symmetry="full")
    plan = Plan(rule.space, "full", ORIGIN)
    found = fold("tet", *symmetric_table(rule), named_group("full", "tet"), 1e-12)
    plan.absorb(plan.next_attempt(0), Outcome(found, len(rule), work=0.1))
    assert (list(plan.harvest()), plan.next_attempt(0).to_beat.points) == ([], len(rule))
    next(plan.harvest(final=True))  # an interrupt before the caller asks for more
    ((polished, attempts),) = plan.harvest(final=True)
    assert (len(polished), attempts, list(plan.harvest(final=True))) == (len(rule), 1, [])


def test_a_rule_grows_from_that_of_a_lower_degree():
    rule, group = trunkquad.rule("tet", total_degree=8, symmetry="full"), named_group("full", "tet")
    model = fold("tet", *symmetric_table(rule), group, 1e-12)
    moves = Eliminator(Solver(Space.of("tet", total_degree=9), group), np.random.default_rng(0), 1)
    grown = next(filter(None, (moves.grown(model) for _ in range(20))))
    assert grown.types[: len(model.types)].tolist() == model.types.tolist()
    assert trunkquad.verify(polish(moves.descend(grown), moves.solver.space, ORIGIN))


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
    plan = YogiPlan(Space.of("quad", 3), 0, None, trunkquad.YogiLimits(restarts=300), False)
    attempts = [plan.next_attempt(0) for _ in range(3)]
    assert [(a.points, a.yogi.restarts) for a in attempts] == [(13, 256), (13, 44), (14, 256)]
    line = "generate quad 3 --method yogi --points 13 --restarts 2 --max-steps 100 --out a.json"
    code, _, err = cli(line, "--workers=1")
    assert (code, "found no rule" in err) == (1, True)


def test_yogi_rejects_a_rule_outside_the_domain():
    from trunkquad.generator._yogi.algorithm_1 import _accepted

    space = Space.of("quad", 1, form="integral", family="total")
    attempt = YogiPlan(space, 0, 2, trunkquad.YogiLimits(), False).next_attempt(0)
    assert _accepted(attempt, np.array([[0.1, 0.9], [0.5, 0.5], [0.5, 0.5]]))
    assert _accepted(attempt, np.array([[-0.1, 1.1], [0.5, 0.5], [0.5, 0.5]])) is None


def test_ctrl_c_saves_the_best_so_far(tmp_path):
    words = ["generate", "quad", "6", "--time-limit", "200", "--out", tmp_path / "a.json"]
    with subprocess.Popen([*COMMAND, *words], stderr=subprocess.PIPE, text=True) as search:
        next(line for line in search.stderr if "best 3" in line)
        search.send_signal(signal.SIGINT)
        assert "Traceback" not in search.stderr.read()
    assert search.returncode == 130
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
