"""Whatever is dropped is listed, in a warning that fails only a strict check."""

import json
import os
from pathlib import Path

import pytest

import trunkquad

GAUSS = "double x[] = {-0.577350269189626, 0.577350269189626};\ndouble w[] = {1, 1};\n"
FACE = "double face_x[3][2] = {{1. / 6, 1. / 6}, {2. / 3, 1. / 6}, {1. / 6, 2. / 3}};\n"
FRAGMENT = """case 2:
  x = {-1 / std::sqrt(3.), 1 / std::sqrt(3.)};
  w = {1.0, 1.0};
  break;
case 3:
  x = {-std::sqrt(0.6), 0.0, std::sqrt(0.6)};
  w = {5. / 9, 8. / 9, 5. / 9};
"""
# Each source, and a change to the numbers that it skips.
SKIPPING = {
    "an #if": (f"{GAUSS}#if SPACE_DIM > 1\n{FACE}#endif\n", "2. / 3", "1. / 3"),
    "an #ifdef": (f"{GAUSS}#ifdef FACES\n{FACE}#endif\n", "2. / 3", "1. / 3"),
    "an #else": (f"{GAUSS}#if !defined(FACES)\n#else\n{FACE}#endif\n", "2. / 3", "1. / 3"),
    "a macro's macro": (f"{GAUSS}#define D DIM\n#if D\n{FACE}#endif\n", "2. / 3", "1. / 3"),
    "cases": (FRAGMENT, "8. / 9", "7. / 9"),
    "one point": (GAUSS + "double centre[1][3] = {{0.0, 0.0, 4.0}};\n", "4.0", "3.0"),
    "named arrays": (GAUSS + "double x1[] = {0.0}, w1[] = {3.0};\n", "3.0", "5.0"),
}


@pytest.mark.parametrize("name", SKIPPING)
def test_it_is_a_warning_that_a_baseline_watches(name, cli):
    text, old, new = SKIPPING[name]
    Path("a.cpp").write_text(text)
    code, out, _ = cli("verify a.cpp")
    assert (code, "warning: not checked" in out, out.endswith("1 valid, 1 skipped\n")) == (
        0,
        True,
        True,
    )
    assert cli("verify a.cpp --strict")[0] == 2
    assert cli("verify a.cpp --baseline b.json --update")[0] == 0
    assert cli("verify a.cpp --baseline b.json --strict")[0] == 0
    Path("a.cpp").write_text(text.replace(old, new))
    assert cli("verify a.cpp --baseline b.json --strict")[0] == 2
    assert "warning: not checked" in cli("verify a.cpp --baseline b.json")[1]


@pytest.mark.parametrize("name", SKIPPING)
def test_a_program_still_gets_one_report(name, cli):
    Path("a.cpp").write_text(SKIPPING[name][0])
    report = trunkquad.verify("a.cpp")
    assert (report.valid, report.points, "not checked" in report.warnings[-1]) == (True, 2, True)
    assert len(trunkquad.verify_all("a.cpp")) == len(json.loads(cli("verify a.cpp --json")[1])) == 1
    assert "not checked" in trunkquad.verify("a.cpp", strict=True).problems[-1]


@pytest.mark.parametrize(
    "more",
    [
        f"#if 0\n{FACE}#endif\n",
        f"#define DIM 1\n#if DIM > 1\n{FACE}#endif\n",
        f"#if 1\n#elif FACES\n{FACE}#endif\n",
        f"#if 0\n#ifdef FACES\n{FACE}#endif\n#endif\n",
        "#ifdef DEBUG\nint sizes[] = {1, 2, 3};\ndouble half = 0.5;\n#endif\n",
        "int nodes[] = {0, 0, 4};\ndouble normal[] = {0.0, 0.0, 1.0};\n",
    ],
)
def test_what_is_surely_dead_or_no_table_gets_no_warning(more, cli):
    Path("a.cpp").write_text(GAUSS + more)
    assert cli("verify a.cpp --strict")[0] == 0


def test_a_file_that_has_nothing_else(cli):
    Path("a.cpp").write_text(f"#ifdef FACES\n{FACE}#endif\n")
    assert cli("verify a.cpp")[0] == cli("verify . --sources")[0] == 2
    code, out, _ = cli("verify a.cpp --lenient")
    assert (code, "warning: not checked" in out) == (0, True)


@pytest.fixture
def folder(cli):
    Path("tables").mkdir()
    Path("tables/a.txt").write_text(trunkquad.export("quad", 2))
    return Path("tables")


def assert_only_a_warning(cli, name):
    code, out, _ = cli("verify tables")
    assert (code, f"{name}: warning: not checked" in out) == (0, True)
    assert cli("verify tables --strict")[0] == 2
    assert cli("verify tables --baseline b.json --update")[0] == 0
    assert cli("verify tables --baseline b.json --strict")[0] == 0


def test_a_linked_folder(folder, cli):
    Path("elsewhere").mkdir()
    (folder / "more").symlink_to("../elsewhere")
    assert_only_a_warning(cli, "more")


def test_an_unreadable_folder(folder, cli, monkeypatch):
    (folder / "locked").mkdir()
    scan = os.scandir

    def refusing(path):  # The tests may run as root, whom no permission stops.
        if Path(path).name == "locked":
            raise PermissionError(13, "Permission denied", path)
        return scan(path)

    monkeypatch.setattr(os, "scandir", refusing)
    assert_only_a_warning(cli, "locked")


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="there are no named pipes")
def test_a_named_pipe(folder, cli):
    os.mkfifo(folder / "pipe.txt")
    assert_only_a_warning(cli, "pipe.txt")
