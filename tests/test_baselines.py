import json
from pathlib import Path

import pytest
from test_sources import W5, W8, A, B

GAUSS = f"double x3[] = {{-{B}, 0, {B}}};\ndouble w3[] = {{{W5}, {W8}, {W5}}};\n"
LOBATTO = "double xl[] = {-1, 0, 1};\ndouble wl[] = {1./3, 4./3, 1./3};\n"
OTHER = "double table[] = {0.123456, 7.654321};\n"
WORDS = "verify src --sources --baseline rules.json"


@pytest.fixture
def project(cli):
    Path("src").mkdir()
    Path("src/a.c").write_text(GAUSS + LOBATTO + OTHER)
    Path("src/main.c").write_text("int main(void) { return 0; }")
    assert cli("verify src --sources")[0] == 2
    assert cli(WORDS, "--update", "--strict")[0] == 0
    return Path("src/a.c")


def test_what_it_records(cli, project):
    first = Path("rules.json").read_text()
    rules, (unchecked,) = (json.loads(first)[key] for key in ("rules", "unchecked"))
    assert rules[0] == {
        "file": "src/a.c",
        "name": "x3, w3",
        "cell": "line",
        "points": 3,
        "degree": 5,
    }
    assert rules[1]["warnings"] == {"on-boundary": 2}
    assert (unchecked["name"], unchecked["numbers"]) == ("table", 2)
    project.write_text("\n\n// moved\n" + OTHER + LOBATTO + GAUSS)
    code, out, _ = cli(WORDS, "--strict")
    assert (code, out.endswith("2 valid, 1 unchecked as recorded\n")) == (0, True)
    cli(WORDS, "--update")
    assert Path("rules.json").read_text() == first


@pytest.mark.parametrize(
    ("text", "code", "words"),
    [
        (GAUSS + LOBATTO, 0, "2 valid"),
        (GAUSS + LOBATTO + f"double a[] = {{-{A}, {A}}}, b[] = {{1, 1}};", 0, "3 valid"),
        (GAUSS.replace(f" {B}", " 0.774596696241483") + LOBATTO, 1, f"should be {B}"),
        (GAUSS.replace(W8, "0.5").replace(W5, "0.1") + LOBATTO, 1, "(x3, w3): INVALID\n  gone"),
        (LOBATTO.replace("l[", "3[") + LOBATTO, 1, "its degree is 3, and the baseline has 5"),
        (LOBATTO, 1, "gone"),
        (GAUSS + LOBATTO + OTHER.replace("456", "457"), 2, "(table): UNUSABLE"),
        (GAUSS + LOBATTO + OTHER + "double c = 1.234567;", 2, "unchecked: line 6"),
    ],
    ids=["less unchecked", "new", "typo", "spoilt", "lower", "gone", "changed", "more unchecked"],
)
def test_changes(cli, project, text, code, words):
    project.write_text(text)
    result = cli(WORDS)
    assert (result[0], words in result[1]) == (code, True), result[1]


def test_a_new_warning_fails_when_strict(cli, project):
    Path("src/b.c").write_text(LOBATTO)
    assert (cli(WORDS)[0], cli(WORDS, "--strict")[0]) == (0, 1)


def test_an_invalid_rule_is_never_recorded(cli, project):
    project.write_text(GAUSS.replace(f" {B}", " 0.774596696241483"))
    assert cli(WORDS, "--update")[0] == 1
    assert json.loads(Path("rules.json").read_text())["rules"] == []
    assert cli(WORDS)[0] == 1


def test_a_run_speaks_only_for_its_own_paths(cli, project, monkeypatch):
    before = Path("rules.json").read_text()
    monkeypatch.chdir("src")
    assert cli("verify main.c --baseline ../rules.json --update")[0] == 0
    assert Path("../rules.json").read_text() == before
    assert cli("verify .. --sources --baseline ../rules.json")[0] == 0
    Path("a.c").unlink()
    assert cli("verify main.c --baseline ../rules.json")[0] == 1


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("a.c --update", "needs --baseline"),
        ("--baseline b.json", "needs the paths"),
        ("a.c --baseline b.json", "--update writes"),
        ("a.c --baseline a.c --update", "is no baseline"),
    ],
)
def test_unusable_calls(cli, words, message):
    Path("a.c").write_text(GAUSS)
    code, _, err = cli(f"verify {words}")
    assert (code, message in err, Path("a.c").read_text()) == (2, True, GAUSS)
