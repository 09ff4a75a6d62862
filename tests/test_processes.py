import multiprocessing
import os
import signal
import sys
import time
from contextlib import closing
from importlib.util import find_spec
from itertools import count
from pathlib import Path
from types import SimpleNamespace

import loky
import pytest

if not find_spec("jax"):
    pytest.skip("jax has no wheel for this platform", allow_module_level=True)

from distributed import Client, LocalCluster

import trunkquad
from trunkquad.support._processes import Processes

LOOPBACK = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}


def test_a_worker_that_dies_is_replaced():
    with closing(Processes(1)) as workers:
        with pytest.raises(trunkquad.NoRuleFoundError, match=r"died twice.*exit code 3"):
            workers.submit(sys.exit, 3).result()
        with pytest.raises(trunkquad.NoRuleFoundError, match="signal 9; is memory short"):
            workers.submit(signal.raise_signal, signal.SIGKILL).result()
        assert workers.submit(abs, -2).result() == 2
        workers.submit(time.sleep, 1000)  # closing must not wait for this


@pytest.mark.skipif(os.name != "posix", reason="sessions are POSIX's")
def test_a_worker_escapes_ctrl_c_but_not_nice():
    with closing(Processes(1)) as workers:
        assert workers.call(os.getpgid, 0) != os.getpgid(0)
        assert workers.call(os.getsid, 0) == os.getsid(0)


def test_a_workers_error_comes_back_with_its_traceback():
    with closing(Processes(1)) as workers:
        with pytest.raises(trunkquad.TrunkquadError, match="ValueError: invalid literal") as caught:
            workers.submit(int, "x").result()
        assert "Traceback" in str(caught.value.__cause__)
        with pytest.raises(trunkquad.InputError, match="unknown cell"):
            workers.submit(trunkquad.rule, "blob").result()


def use_pool(name):
    try:
        pool = Processes(1) if name == "ours" else loky.ProcessPoolExecutor(1)
        return pool.submit(abs, -2).result()
    except AssertionError as error:
        return str(error)


def test_why_the_pool_is_ours():
    """If loky learns to start in a daemonic process, as Dask's workers are, look at it again."""
    with multiprocessing.get_context("spawn").Pool(1) as daemons:
        ours, theirs = daemons.map(use_pool, ["ours", "loky"])
    assert ours == 2
    assert "daemonic" in theirs


def test_the_users_settings_do_not_break_a_search(cli, tmp_path, monkeypatch):
    (tmp_path / "sitecustomize.py").write_text("print('hello', end='', flush=True); print('again')")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("JAX_NUMPY_RANK_PROMOTION", "raise")
    monkeypatch.setenv("JAX_TRANSFER_GUARD", "disallow")
    monkeypatch.setenv("JAX_ENABLE_X64", "0")
    monkeypatch.setenv("JAX_PLATFORMS", "cuda")
    assert cli("generate quad 3 --points 13 --workers 1 --out a.json")[0] == 0
    assert len(trunkquad.load("a.json")) == 13


def test_a_broken_install_is_reported_and_writes_nothing(cli, tmp_path, monkeypatch):
    (tmp_path / "jax.py").write_text("raise ImportError('jaxlib is too old')")
    monkeypatch.syspath_prepend(tmp_path)
    code, _, err = cli("generate quad 3 --method yogi --workers 1 --out a.json")
    assert (code, "jaxlib is too old" in err, "Traceback" in err) == (1, True, False)
    assert not Path("a.json").exists()


def jax_state():
    return "jax" in sys.modules, {k: v for k, v in os.environ.items() if k.startswith("JAX")}


def test_a_dask_worker_is_left_as_it_was():
    with LocalCluster(n_workers=1, **LOOPBACK) as cluster, Client(cluster) as client:
        before = client.submit(jax_state, pure=False).result()
        rule = trunkquad.generate("quad", 3, points=13, scheduler=cluster.scheduler_address)
        assert len(rule) == 13
        assert client.submit(jax_state, pure=False).result() == before
        assert before[0] is False


@pytest.mark.parametrize("words", ["generate quad 3 --out a.json", "campaign quad 3 --catalogue ."])
def test_a_scheduler_without_workers(cli, words, monkeypatch):
    # This clock moves only when it is read, so a busy machine cannot use up the time limit.
    clock = SimpleNamespace(time=count(step=0.1).__next__)
    for name in ("search", "campaign", "dispatch"):
        monkeypatch.setattr(f"trunkquad.generator._searching.{name}.time", clock)
    with LocalCluster(n_workers=0, **LOOPBACK) as cluster:
        code, _, err = cli(f"{words} --time-limit 1.5 --scheduler {cluster.scheduler_address}")
    assert (code, "waiting for workers" in err, "never ran" in err) == (1, True, True)
    assert not list(Path().rglob("*.json"))
