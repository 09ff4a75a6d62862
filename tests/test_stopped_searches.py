"""A search keeps its best rule when it is stopped, and knows at its start whether it can write."""

import errno
import os
import re
import signal
import subprocess
import sys
from pathlib import Path

import pytest
from helpers import COMMAND, library

import trunkquad

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="it needs POSIX signals")

SEARCHES = {
    "generate": "generate quad 6 --time-limit 200 --workers 1 --out a.json",
    "campaign": "campaign quad 6 --time-limit 200 --workers 1 --catalogue mine",
}
# The campaign then holds its rules back until it ends, as it does with a large one. The signals are
# set anew, since tests that run under nohup or in the background would pass them on as ignored.
UNHURRIED = """
import signal, sys, trunkquad.generator._searching.plan as plan
from trunkquad._cli import main
plan._FINISHING_SHARE = 0
signal.signal(signal.SIGHUP, signal.SIG_DFL)
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.exit(main(sys.argv[1:]))
"""
UNDER_WAY = rb"best 3|[1-9]\d+ attempts"


def started(words, folder, **streams):
    library("jax")
    return subprocess.Popen([COMMAND[0], "-c", UNHURRIED, *words.split()], cwd=folder, **streams)


def read_until_under_way(descriptor):
    seen = b""
    while not re.search(UNDER_WAY, seen):
        more = os.read(descriptor, 1000)
        assert more, seen
        seen += more


def assert_kept(folder):
    (path,) = folder.rglob("*.json")
    assert trunkquad.verify(path).points < 49


@pytest.mark.slow
@pytest.mark.parametrize("command", SEARCHES)
def test_a_terminal_that_hangs_up(command, tmp_path):
    ours, theirs = os.openpty()
    with started(SEARCHES[command], tmp_path, stdout=theirs, stderr=theirs) as search:
        os.close(theirs)
        read_until_under_way(ours)
        os.close(ours)
        for _ in range(2):
            search.send_signal(signal.SIGHUP)
    assert search.returncode == 129
    assert_kept(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(("name", "code"), [("SIGINT", 130), ("SIGTERM", 0)])
def test_a_campaigns_exit_code(name, code, tmp_path):
    with started(SEARCHES["campaign"], tmp_path, stderr=subprocess.PIPE) as search:
        read_until_under_way(search.stderr.fileno())
        search.send_signal(getattr(signal, name))
        assert b"Traceback" not in search.stderr.read()
    assert search.returncode == code
    assert_kept(tmp_path)


def test_a_hang_up_that_is_ignored_stays_so():
    from trunkquad._cli.stopping import StopSignals

    previous = signal.signal(signal.SIGHUP, signal.SIG_IGN)
    try:
        with StopSignals() as stop, stop.ending_the_search():
            signal.raise_signal(signal.SIGHUP)
    finally:
        signal.signal(signal.SIGHUP, previous)
    assert stop.exit_code == 0


@pytest.mark.parametrize("command", SEARCHES)
def test_a_full_disk_is_noticed_before_the_search(command, cli, monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", full)
    monkeypatch.setattr("trunkquad.support.Processes.submit", lambda *_: pytest.fail("it searched"))
    code, _, error = cli(SEARCHES[command])
    assert (code, "cannot write" in error, "No space left" in error) == (2, True, True)
