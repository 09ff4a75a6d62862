import math
import signal
import subprocess
from concurrent.futures import Future
from importlib.util import find_spec
from itertools import islice
from pathlib import Path

import pytest

if not find_spec("jax"):
    pytest.skip("jax has no wheel for this platform", allow_module_level=True)

import psutil
from distributed import LocalCluster
from helpers import COMMAND, wait_until

import trunkquad
from trunkquad.catalogue._store import redundant, store
from trunkquad.generator._attempt import Outcome
from trunkquad.generator._searching.campaign import _plan
from trunkquad.generator._searching.dispatch import run
from trunkquad.generator._searching.plan import Plan


def sizes(folder, degrees):
    return [len(trunkquad.rule("quad", p, catalogue=folder)) for p in degrees]


def start(folder, *words):
    line = [*COMMAND, "campaign", *words, "--time-limit", "200", "--catalogue", folder]
    return subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)


def stop(campaign):
    """Keep reading while it ends: a pipe closed early would change its exit code."""
    campaign.terminate()
    errors = campaign.communicate()[1]
    assert campaign.returncode == 0, errors


def interrupt_when(condition, monkeypatch):
    """End a campaign in this process as Ctrl-C does, so that no test depends on the clock."""

    def progress(_):
        if condition():
            raise KeyboardInterrupt

    monkeypatch.setattr("trunkquad._cli.searching.Progress", lambda: progress)


@pytest.mark.slow
def test_killed_and_run_again(tmp_path):
    with start(tmp_path, "quad", "4..6") as first:
        wait_until(lambda: len(list(tmp_path.glob("quad/*.json"))) >= 3)
        children = psutil.Process(first.pid).children()
        first.kill()
    wait_until(lambda: all(not c.is_running() or c.status() == "zombie" for c in children))
    assert all(trunkquad.verify_all(tmp_path))
    before = sizes(tmp_path, (4, 5, 6))

    # With a new degree there is certainly something left to gain.
    with start(tmp_path, "quad", "3..6") as second:
        assert any(line.startswith(("wrote", "replaced")) for line in second.stdout)
        stop(second)
    assert all(trunkquad.verify_all(tmp_path))
    assert all(new <= old for new, old in zip(sizes(tmp_path, (4, 5, 6)), before, strict=True))


def test_it_clears_away_only_what_is_superseded(cli, catalogue_copy):
    names = set(catalogue_copy.rglob("*.json"))
    stale = catalogue_copy / "quad" / "mass-5-n99.json"
    stale.touch()
    assert [entry.path for entry in redundant(catalogue_copy)] == [stale]
    assert cli("campaign quad 3 --time-limit 1e-9 --catalogue", catalogue_copy)[0] == 0
    assert not stale.exists()
    assert names == set(catalogue_copy.rglob("*.json"))


def test_a_rule_that_fails_verification_is_not_stored(cli, tmp_path, monkeypatch):
    from dataclasses import replace

    wrong = replace(trunkquad.rule("quad", 3), space=trunkquad.Space.of("quad", 4))
    tried = []
    monkeypatch.setattr(
        "trunkquad.generator._searching.plan.polish", lambda *given: tried.append(given) or wrong
    )
    interrupt_when(lambda: tried, monkeypatch)
    assert cli("campaign quad 4 --time-limit 90 --workers 1 --catalogue .")[:2] == (130, "")
    assert tried
    assert not list(tmp_path.rglob("*.json"))


@pytest.mark.slow
def test_dask_with_a_worker_killed_midway(tmp_path):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **options) as cluster:
        scheduler, victim = cluster.scheduler, cluster.workers[0]
        address = victim.worker_address
        with start(tmp_path, "quad", "5..9", "--scheduler", cluster.scheduler_address) as campaign:
            wait_until(lambda: any(tmp_path.glob("quad/*.json")))
            wait_until(lambda: scheduler.workers[address].processing)
            psutil.Process(victim.pid).send_signal(signal.SIGKILL)
            wait_until(lambda: address not in scheduler.workers)
            known = set(tmp_path.glob("quad/*.json"))
            wait_until(lambda: len(set(tmp_path.glob("quad/*.json")) - known) >= 3)
            stop(campaign)
    assert all(trunkquad.verify_all(tmp_path))


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--catalogue .", "no entries"),
        ("--form mass --catalogue .", "need a CELL"),
        ("quad 3 --scheduler nonsense://127.0.0.1 --catalogue .", "no Dask scheduler"),
    ],
)
def test_unusable_calls(cli, words, message):
    code, _, err = cli(f"campaign {words}")
    assert (code, message in err) == (2, True)
    assert not list(Path().iterdir())


def test_it_learns_from_the_neighbouring_degrees(catalogue_copy):
    for path in catalogue_copy.glob("hex/integral-15-*"):
        path.unlink()
    space, origin = trunkquad.Space.of("hex", total_degree=15), trunkquad.Provenance("test", 0)
    plan = _plan(space, "none", [catalogue_copy], origin, ())
    models = [a.model.count for a in (plan.next_attempt(0) for _ in range(8)) if a.model]
    neighbours = {len(trunkquad.rule("hex", total_degree=k)) for k in (13, 14, 16, 17)}
    assert len(set(models)) > 1
    assert set(models) <= neighbours


def test_it_learns_from_a_rule_that_it_has_just_stored(tmp_path):
    space, origin = trunkquad.Space.of("hex", total_degree=15), trunkquad.Provenance("test", 0)
    plan = _plan(space, "full", [tmp_path], origin, ())
    found = trunkquad.rule("hex", total_degree=13, symmetry="full")
    assert not any(plan.next_attempt(0).model for _ in range(20))
    store(found, tmp_path)
    plan.notice(found)
    models = [plan.next_attempt(0).model for _ in range(20)]
    assert {model.count for model in models if model} == {len(found)}


def test_the_whole_catalogue_is_read_as_it_is_reached_and_in_the_seeds_order(
    cli, catalogue_copy, monkeypatch
):
    orders = []
    monkeypatch.setattr(
        "trunkquad.generator._searching.campaign.run", lambda plans, *_: orders.append(plans) or ()
    )
    monkeypatch.setattr(
        "trunkquad.generator._searching.plan.fold", lambda *_: pytest.fail("read too soon")
    )
    for seed in (1, 2):
        assert cli(f"campaign triangle --seed {seed} --catalogue", catalogue_copy)[0] == 0
    first, second = ([(plan.space, plan.symmetry) for plan in plans] for plans in orders)
    assert first != second
    assert set(first) == set(second)


def test_an_entry_pays_for_the_work_that_it_did():
    class Workers:
        count = 1

        def submit(self, _, attempt):
            future, overrun = Future(), attempt.seed[0]
            future.set_result(Outcome(work=overrun * attempt.work))
            return future

    space = trunkquad.Space.of("quad", 5)
    cheap, dear = (Plan(space, "none", trunkquad.Provenance("test", seed)) for seed in (1, 20))
    list(islice(run([cheap, dear], Workers(), math.inf), 500))
    assert cheap.state.attempts > 5 * dear.state.attempts > 0


def test_a_file_has_the_command_that_ran(cli, monkeypatch):
    interrupt_when(lambda: any(Path().glob("quad/*.json")), monkeypatch)
    words = "campaign quad 3 4 --form stiffness --group=-x,-y --time-limit 90 --seed 5"
    assert cli(words, "--catalogue", ".", "--workers", "1")[0] == 130
    commands = {trunkquad.load(path).provenance.command for path in Path().glob("quad/*.json")}
    assert commands == {f"trunkquad {words}"}


def test_a_number_of_attempts_ends_a_campaign(cli):
    words = "campaign quad 3 --attempts 5 --seed 1"
    assert cli(words, "--catalogue", ".", "--workers", "1")[0] == 0
    (path,) = Path().glob("quad/*.json")
    assert trunkquad.load(path).provenance.command == f"trunkquad {words}"
    code, _, err = cli("campaign quad 3 --attempts 0 --catalogue .")
    assert (code, "number of attempts" in err) == (2, True)
