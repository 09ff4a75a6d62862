"""A baseline that the release 5e2f24a wrote passes on its sources, and still notices changes."""

import json
import shutil
from pathlib import Path

import pytest
from helpers import ROOT

WORDS = "verify . --sources --baseline baseline.json --strict"


@pytest.fixture(autouse=True)
def project(cli):
    shutil.copytree(ROOT / "tests/data/baseline-2", ".", dirs_exist_ok=True)


def changed(name, old, new):
    text = Path(name).read_text()
    assert old in text
    Path(name).write_text(text.replace(old, new))


def test_it_passes_and_says_what_is_newly_noticed(cli):
    code, out, err = cli(WORDS)
    assert (code, "--update" in err) == (0, True), out
    assert "macros.c: warning: not checked" in out
    assert "(side_x, inner_w): warning: not understood" in out


@pytest.mark.parametrize(
    ("name", "old", "new", "code"),
    [
        ("lobatto.c", "4. / 3", "5. / 3", 1),
        ("borrowed.c", "{0.5, 0.5}", "{0.5, 0.4}", 1),
        ("lobatto.c", "0.123456", "0.123457", 2),
    ],
)
def test_it_notices_changes(name, old, new, code, cli):
    changed(name, old, new)
    assert cli(WORDS)[0] == code


def test_an_update_of_one_file_leaves_the_others_as_they_were(cli):
    assert cli("verify macros.c --baseline baseline.json --update")[0] == 0
    contents = json.loads(Path("baseline.json").read_text())
    assert (contents["trunkquad_baseline"], "borrowed.c" in contents["format_2_files"]) == (3, True)
    assert cli(WORDS)[0] == 0
    changed("macros.c", "2. / 3", "1. / 3")
    assert cli(WORDS)[0] == 2


def test_a_warning_may_be_reworded(cli, monkeypatch):
    from trunkquad.tables._verdicts import findings

    assert cli(WORDS, "--update")[0] == 0
    assert "boundary:" not in Path("baseline.json").read_text()
    doubt = findings.Doubt
    monkeypatch.setattr(
        findings, "Doubt", lambda kind, text, *count: doubt(kind, "new words", *count)
    )
    code, out, _ = cli(WORDS)
    assert (code, "new words" in out) == (0, True)


def test_more_of_a_recorded_warning_fails(cli):
    assert cli(WORDS, "--update")[0] == 0
    changed("baseline.json", '"on-boundary": 2', '"on-boundary": 1')
    assert cli(WORDS)[0] == 1
