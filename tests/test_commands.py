import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from helpers import COMMAND, fields_of, written

import trunkquad
from trunkquad.catalogue._entries import SHIPPED


def test_list(cli):
    records = json.loads(cli("list --json")[1])
    assert {SHIPPED / record["file"] for record in records} == set(SHIPPED.rglob("*.json"))
    assert all(r["proven_bound"] <= r["points"] <= r["gauss_points"] for r in records)
    assert len(cli("list")[1].splitlines()) == len(records) + 1


@pytest.mark.parametrize(
    ("words", "wanted"),
    [
        ("cube", lambda r: r["cell"] == "hex"),
        ("quad 3..4", lambda r: r["cell"] == "quad" and max(r["degree"]) in (3, 4)),
        ("quad 5,3", lambda r: r["degree"] == [3, 5]),
        ("--form stiffness", lambda r: r["form"] == "stiffness"),
        ("--total-degree", lambda r: r["family"] == "total"),
        ("--total-degree 7", lambda r: r["family"] == "total" and r["degree"][0] == 7),
        ("--coefficient-degree 2", lambda r: r.get("coefficient_degree") == 2),
        ("--geometry multilinear", lambda r: r.get("geometry") == "multilinear"),
        (
            "--symmetry rotation --max-points 20",
            lambda r: r["symmetry"] != "none" and r["points"] <= 20,
        ),
    ],
)
def test_list_filters(cli, words, wanted):
    expected = list(filter(wanted, json.loads(cli("list --json")[1])))
    assert json.loads(cli(f"list {words} --json")[1]) == expected != []


def test_show_says_when_a_search_would_do_better(cli):
    assert "trunkquad generate hex 13 --out" in cli("show hex 13")[1]
    assert (
        "generate quad --total-degree 51 --symmetry full"
        in (cli("show quad --total-degree 51 --symmetry full")[1])
    )
    for request in ("hex 6", "hex 8,8,1", "quad 1,9", "hex 3 --family tensor", "hex 30"):
        assert "a search would" not in cli(f"show {request}")[1]


def test_show(cli):
    code, out, _ = cli("show Cube 2 --form stiffness")
    assert code == 0
    assert "18 (Gauss: 27, saving 33.3%)" in out
    out = cli("show wedge 2 --symmetry full")[1]
    assert "18 (Gauss: 27," in out
    assert "18: a triangle rule of total degree 4 from Xiao and Gimbutas times Gauss" in out
    assert "tensor Gauss" in cli("show quad 25")[1]


def test_exponents_inline_or_from_a_file(cli):
    Path("a.txt").write_text("# powers\n6,0\n0,6\n4,4\n")
    Path("b.json").write_text("[[6, 0], [0, 6], [4, 4]]")
    outputs = {cli("show quad --exponents", e)[1] for e in ("6,0; 0,6; 4,4", "a.txt", "b.json")}
    assert outputs == {cli("show quad --exponents 6,0;0,6;4,4")[1]}
    assert "4 listed monomials" in outputs.pop()


@pytest.mark.parametrize(
    "line",
    [
        "",
        "show pyramid 2,3",
        "show hex 0",
        "show hex 2,3",
        "show hex 3 --symmetry mirror",
        "show hex --exponents missing.txt",
        "list --catalogue missing",
        "list hex x",
        "list --form load",
        "plot quad 3 --out a.bmp",
        "verify --degree 3",
        "verify a --tolerance 0",
    ],
)
def test_unusable_calls_exit_2(cli, line):
    code, out, err = cli(line)
    assert (code, out) == (2, "")
    assert "trunkquad" in err


def test_a_files_text_cannot_drive_the_terminal(cli, tmp_path):
    (tmp_path / "quad").mkdir()
    fields = fields_of("quad", 3)
    fields["provenance"]["authors"] = ["\x1b[2J\nfile: forged"]
    written(tmp_path / "quad" / "a.json", fields)
    assert "\\x1b[2J\\nfile: forged" in cli("show quad 3 --catalogue .")[1]


def test_a_closed_pipe_is_no_error_message():
    line = [*COMMAND, "show", "hex", "20"]
    with subprocess.Popen(line, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as command:
        command.stdout.readline()
        command.stdout.close()
        assert command.stderr.read() == b""


@pytest.mark.parametrize("cell", ["quad", "hex"])
def test_marker_area_is_proportional_to_weight(cell):
    rule = trunkquad.rule(cell, 4)
    flat = next(axes for axes in trunkquad.plot(rule).axes if axes.name != "3d")
    (dots,) = flat.collections
    order = np.argsort(-rule.weights)
    np.testing.assert_allclose(dots.get_sizes() / dots.get_sizes().sum(), rule.weights[order])
    np.testing.assert_allclose(dots.get_offsets(), rule.points[order, :2])


def test_plot_writes_once(cli):
    assert cli("plot hex 3 --gauss --out a.png")[0] == 0
    assert Path("a.png").read_bytes().startswith(b"\x89PNG")
    assert cli("plot quad 3 --out a.png")[0] == 2
    assert cli("plot quad 3 --out a.png --force")[0] == 0


def test_plot_says_what_to_install(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.figure", None)
    assert "trunkquad[plot]" in cli("plot quad 3 --out a.png")[2]
