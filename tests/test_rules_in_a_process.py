"""A rule under what programs do to it: rebuilding, pickling, reshaping, forking and saving."""

import os
import pickle
import subprocess
import sys
from dataclasses import replace

import pytest
from helpers import COMMAND

import trunkquad
from trunkquad import Rule, Space

POSIX = pytest.mark.skipif(not hasattr(os, "fork"), reason="it needs POSIX")


@pytest.mark.parametrize("request_words", [("quad", 2), ("hex", (8, 8, 1)), ("quad", 3)])
def test_a_rule_from_the_five_fields_of_an_earlier_release(request_words):
    rule = trunkquad.rule(*request_words)
    fields = rule.space, rule.decimal_points, rule.decimal_weights, rule.generators, rule.provenance
    old = replace(rule)
    del vars(old)["construction"]
    for each in (Rule(*fields), pickle.loads(pickle.dumps(old))):
        assert (each, each.is_gauss, each.is_product) == (rule, rule.is_gauss, rule.is_product)
    assert not replace(rule, construction=None).is_product


def test_the_shape_of_a_returned_array_is_the_callers_own():
    rule = trunkquad.rule("quad", 2)
    points, weights = rule.points, rule.weights
    points.shape, weights.shape = (-1,), (3, 3)
    again = trunkquad.rule("quad", 2)
    assert (again.points.shape, again.weights.shape) == ((9, 2), (9,))


# The thread stops inside a lookup, at a place where that may hold a lock, while the process forks.
FORKING = """
import os, signal, sys, threading, time, trunkquad
from trunkquad.catalogue._lookup import _CACHE_LOCK
from trunkquad.schema import _space
trunkquad.rule("quad", 2)
is_inside, integrand = threading.Event(), _space.integrand
def pause():
    is_inside.set()
    time.sleep(0.5)
def in_the_cache():
    with _CACHE_LOCK:
        pause()
def in_a_property():
    _space.integrand = lambda *given: (pause(), integrand(*given))[1]
    trunkquad.rule("quad", 3)
threading.Thread(target=globals()[sys.argv[1]]).start()
is_inside.wait()
_space.integrand = integrand
if not (child := os.fork()):
    signal.alarm(60)
    os._exit(len(trunkquad.rule("quad", 1)))
sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
"""


@POSIX
@pytest.mark.parametrize("place", ["in_the_cache", "in_a_property"])
def test_a_fork_while_another_thread_reads_a_rule(place):
    assert subprocess.run([sys.executable, "-c", FORKING, place]).returncode == 4


def test_verify_takes_the_space_that_rule_takes():
    space = Space.of("quad", 4, form="stiffness")
    rule = trunkquad.rule(space)
    assert trunkquad.verify(rule, space).space == str(space)
    assert trunkquad.verify((rule.points, rule.weights), space)
    assert not trunkquad.verify(rule, Space.of("quad", 4))
    with pytest.raises(trunkquad.InputError, match="whole request"):
        trunkquad.verify(rule, space, 3)


@pytest.mark.slow
def test_the_largest_file_that_is_saved_loads_again(tmp_path):
    rule = trunkquad.rule("tetprism", total_degree=40)
    trunkquad.save(rule, tmp_path / "a.json")
    assert trunkquad.load(tmp_path / "a.json") == rule


def test_a_file_that_could_not_be_loaded_is_not_saved(tmp_path, monkeypatch):
    monkeypatch.setattr("trunkquad.schema._rulefile.MAX_RULE_FILE_BYTES", 100)
    with pytest.raises(trunkquad.InputError, match="limit"):
        trunkquad.save(trunkquad.rule("quad", 2), tmp_path / "a.json")
    assert not list(tmp_path.iterdir())


@POSIX
def test_a_file_that_is_overwritten_keeps_its_mode(cli, tmp_path):
    (tmp_path / "a.txt").touch(0o600)
    assert cli("export quad 2 --out a.txt --force")[0] == 0
    assert (tmp_path / "a.txt").stat().st_mode & 0o777 == 0o600


@POSIX
@pytest.mark.parametrize("is_unbuffered", ["1", ""])
@pytest.mark.parametrize("words", ["hex 3", "hex 5", "hex 5 --format npz"])
def test_an_export_to_a_full_disk_fails(words, is_unbuffered, tmp_path):
    script = f'ulimit -f 2; exec "$@" export {words} > out'
    settings = os.environ | {"PYTHONUNBUFFERED": is_unbuffered, "PYTHONDONTWRITEBYTECODE": "1"}
    done = subprocess.run(
        ["sh", "-c", script, "sh", *COMMAND],
        cwd=tmp_path,
        env=settings,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr.count("\n")) == (2, 1), done.stderr


@pytest.mark.parametrize("command", ["verify", "add"])
def test_help_in_a_windows_code_page(command):
    settings = os.environ | {"PYTHONIOENCODING": "cp1252"}
    assert b"usage" in subprocess.check_output([*COMMAND, command, "--help"], env=settings)
