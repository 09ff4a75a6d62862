"""What a newcomer types works, or says what to type."""

import json
import os
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from helpers import COMMAND, ROOT

import trunkquad
from trunkquad import InputError, Space

posix = pytest.mark.skipif(os.name != "posix", reason="it needs POSIX links, pipes or signals")


@pytest.mark.parametrize(
    ("name", "kind"),
    {"r.h": "c", "r.HPP": "c", "r.f90": "fortran", "r.jl": "julia", "r.csv": "csv"}.items(),
)
def test_the_suffix_chooses_the_format(cli, name, kind):
    assert cli("export quad 3 --out", name) == (0, "", "")
    assert Path(name).read_text() == trunkquad.export("quad", 3, format=kind)


def test_a_named_format_wins_and_an_unknown_suffix_gets_a_note(cli):
    assert cli("export quad 3 --format txt --out r.h") == (0, "", "")
    code, _, err = cli("export quad 3 --out r.rs")
    assert (code, "text table" in err) == (0, True)
    assert Path("r.h").read_text() == Path("r.rs").read_text() == trunkquad.export("quad", 3)


def test_a_dash_is_standard_output(cli):
    assert cli("export quad 3 --out -")[:2] == (0, trunkquad.export("quad", 3))
    assert "<svg" in cli("plot quad 3 --out -")[1]
    assert len(json.loads(cli("generate quad 1 --out -")[1])["weights"]) == 4
    assert not list(Path().iterdir())


@posix
def test_writing_goes_through_a_link(cli):
    Path("target").write_text("old")
    Path("link").symlink_to("target")
    assert cli("export quad 3 --out link")[0] == 2
    assert Path("target").read_text() == "old"
    assert cli("export quad 3 --out link --force")[0] == 0
    assert Path("link").is_symlink()
    assert Path("target").read_text() == trunkquad.export("quad", 3)

    Path("dangling").symlink_to("new.json")
    trunkquad.save(trunkquad.rule("quad", 3), "dangling")
    assert Path("dangling").is_symlink()
    assert len(trunkquad.load("new.json")) == 13

    Path("circle").symlink_to("circle")
    code, _, err = cli("export quad 3 --out circle --force")
    assert (code, "cannot write circle" in err) == (2, True)


@posix
def test_writing_goes_into_a_pipe(cli):
    os.mkfifo("pipe")
    with ThreadPoolExecutor() as pool:
        received = pool.submit(Path("pipe").read_text)
        assert cli("export quad 3 --out pipe --force")[0] == 0
    assert received.result() == trunkquad.export("quad", 3)
    assert Path("pipe").is_fifo()


@pytest.mark.parametrize(
    ("typed", "meant"),
    [
        ("show quad --degree 3", "show quad 3"),
        ("list quad --degree 3", "list quad 3"),
        ("show quad 3 --family serendipity", "show quad 3 --family trunk"),
        ("show quad 3 --geometry curved", "show quad 3 --geometry quadratic"),
        ("export quad 3 --format cpp", "export quad 3 --format c"),
    ],
)
def test_other_spellings(cli, typed, meant):
    assert cli(typed) == cli(meant)
    assert cli(typed)[0] == 0


def test_a_degree_given_twice_is_refused(cli):
    code, _, err = cli("show quad 3 --degree 4")
    assert (code, "given twice" in err) == (2, True)


def test_a_space_is_a_request():
    space = Space.of("hex", 3, form="stiffness")
    assert trunkquad.rule(space) == trunkquad.rule("hex", 3, form="stiffness")
    with pytest.raises(InputError, match="whole request"):
        trunkquad.rule(space, 4)


def test_both_degrees_are_said(cli):
    for text in (repr(trunkquad.rule("tet", 5)), cli("show tet 5")[1]):
        assert "degree 5" in text
        assert "degree 10" in text
    assert "degree 4 (exact to total degree 8)" in repr(trunkquad.rule("hex", 4))
    assert "elements of degree 4)" in repr(trunkquad.rule("quad", total_degree=10))
    assert "elements" not in repr(trunkquad.rule("pyramid", total_degree=10))


def test_mistakes_name_their_cure(tmp_path):
    with pytest.raises(TypeError, match=r"rule\.points, rule\.weights"):
        _points, _weights = trunkquad.rule("quad", 3)
    with pytest.raises(InputError, match="choose from mass, stiffness"):
        Space("quad", (3, 3), form="stifness")
    (tmp_path / "table.json").write_text(trunkquad.export("quad", 3, format="json"))
    with pytest.raises(InputError, match="export"):
        trunkquad.load(tmp_path / "table.json")


@posix
@pytest.mark.parametrize(
    ("words", "code", "message"),
    [
        ("show quad 3 >&-", 0, ""),
        ("export quad 3 >&-", 2, "standard output is closed"),
        ("verify - <&-", 2, "standard input is closed"),
        ("show nothing 3 2>&-", 2, ""),
    ],
)
def test_a_closed_stream_gives_no_traceback(words, code, message):
    line = ["sh", "-c", f'"$@" {words}', "sh", *COMMAND]
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, message in done.stderr) == (code, True)
    assert "Traceback" not in done.stderr + done.stdout


@posix
def test_ctrl_c_during_start_up():
    program = f"""
import runpy, signal, sys
signal.signal(signal.SIGINT, signal.default_int_handler)
sys.addaudithook(
    lambda event, given: (event, *given[:1]) == ("import", "numpy")
    and signal.raise_signal({signal.SIGINT.value})
)
sys.argv[1:] = ["show", "quad", "3"]
runpy.run_module("trunkquad", run_name="__main__")
"""
    done = subprocess.run([sys.executable, "-c", program], capture_output=True, text=True)
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "trunkquad: interrupted\n")


def test_on_a_terminal_the_summary_stays_in_view(cli, monkeypatch):
    assert len(cli("show hex 4")[1].splitlines()) > 72
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    lines = cli("show hex 4")[1].splitlines()
    assert len(lines) < 24
    assert "68 more" in lines[-1]
    assert "trunkquad export hex 4" in lines[-1]


def test_a_rule_of_ones_own_reaches_lookups_and_exports(cli):
    words = "quad 8 --form convection"
    shutil.copy(ROOT / "tests/data/better.txt", "better.txt")
    Path("mine").mkdir()
    Path("mine/loose.json").write_text("{}")
    code, _, err = cli(f"show {words} --extra-catalogue mine")
    assert (code, "trunkquad add FILE --catalogue mine" in err) == (2, True)

    assert cli("add better.txt --catalogue mine --author Me")[0] == 0
    assert "120 points" in cli(f"export {words} --extra-catalogue mine")[1]
    assert "120 points" not in cli(f"export {words}")[1]
    assert cli("show hex 4 --extra-catalogue mine") == cli("show hex 4")
