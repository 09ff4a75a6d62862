from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from helpers import fields_of, with_digit_changed, written

import trunkquad


def table_of(rule):
    return np.column_stack(rule.on_box(-1, 1))


def only_file(folder):
    (path,) = (path for path in folder.rglob("*.json"))
    return path


@pytest.mark.parametrize("number", ["%.18e", "%.7f"])
def test_an_outside_table_becomes_a_rule_file(cli, tmp_path, number):
    original = trunkquad.rule("hex", 4, symmetry="rotation")
    np.savetxt("t.txt", np.random.default_rng(0).permutation(table_of(original)), number)
    line = "add t.txt --cell hex --degree 4 --catalogue new --author Ada --origin thesis"
    code, out, _ = cli(line)
    assert (code, f"125 -> {len(original)} points" in out) == (0, True)
    added = trunkquad.load(only_file(tmp_path / "new"))
    assert trunkquad.verify(added).symmetry_order == trunkquad.verify(original).symmetry_order
    assert (added.provenance.authors, added.provenance.method) == (("Ada",), "imported: thesis")
    code, _, err = cli(line)
    assert (code, "improves on nothing" in err) == (1, True)


def test_a_long_table_with_spare_freedom_stays_where_it_is(cli, tmp_path):
    Path("t.txt").write_text(trunkquad.export("quad", 4, digits=36))
    assert cli("add t.txt --catalogue new")[0] == 0
    added = trunkquad.load(only_file(tmp_path / "new"))
    assert added.decimal_weights[0][:30] == trunkquad.rule("quad", 4).decimal_weights[0][:30]


def test_a_rule_file_keeps_its_story_and_gets_the_standard_axes(cli, tmp_path):
    rule = trunkquad.rule("hex", (4, 2, 3))
    trunkquad.save(replace(rule, generators=()), "r.json")
    assert cli("add r.json --catalogue new")[0] == 0
    added = trunkquad.load(only_file(tmp_path / "new"))
    assert (added.space.degree, added.provenance) == ((2, 3, 4), rule.provenance)
    assert added._group == trunkquad.rule("hex", (2, 3, 4))._group


def test_a_list_of_exponents_can_be_catalogued(cli):
    trunkquad.save(trunkquad.rule("quad", 3), "r.json")
    assert cli("add r.json --catalogue new --exponents 6,0;0,6;4,4")[0] == 0
    assert len(trunkquad.rule("quad", exponents=[(6, 0), (0, 6)], catalogue="new")) == 13
    assert len(trunkquad.rule("quad", 3, catalogue="new")) == 13  # it is exact there too


def test_a_better_rule_supersedes(cli, tmp_path):
    assert cli("generate quad 4 --form stiffness --points 17 --workers 1 --out a.json")[0] == 0
    assert cli("add a.json --catalogue new")[0] == 0
    trunkquad.save(trunkquad.rule("quad", 4, form="stiffness"), "b.json")
    assert "removed" in cli("add b.json --catalogue new")[1]
    assert only_file(tmp_path / "new").name.startswith("stiffness-4")


def test_refusals_write_nothing(cli, tmp_path):
    table = table_of(trunkquad.rule("quad", 5))
    np.savetxt("good.txt", table)
    table[3, 0] += 1e-9
    np.savetxt("typo.txt", table)
    fields = fields_of("quad", 5)
    fields["points"][0][0] = with_digit_changed(fields["points"][0][0], 25)
    written(tmp_path / "typo.json", fields)
    Path("edge.txt").write_text("0 0 0.25\n0 1 0.25\n1 0 0.25\n1 1 0.25\n")
    for words, status, message in [
        ("typo.txt --degree 5", 1, "had to move"),
        ("good.txt --degree 6", 1, "no exact rule nearby"),
        ("good.txt", 2, "--cell and --degree"),
        ("typo.json", 1, "not exact"),
        ("edge.txt --degree 1 --form integral", 1, "on the boundary"),
    ]:
        code, _, err = cli(f"add {words} --catalogue new")
        assert (code, message in err) == (status, True), err
    assert not list(tmp_path.glob("new/*"))
    assert cli("add typo.txt --degree 5 --digits 8 --catalogue new")[0] == 0


def test_compare(cli):
    smaller, best = trunkquad.rule("hex", 3), trunkquad.rule("hex", 4)
    for folder, rules in {"base": [smaller], "head": [smaller, best]}.items():
        Path(folder, "hex").mkdir(parents=True)
        for rule in rules:
            trunkquad.save(rule, Path(folder, "hex", Path(rule.source).name))
    assert cli("compare head head")[:2] == (0, "## Catalogue\n\nNo entry changes.\n")
    code, out, _ = cli("compare base head")
    assert code == 0
    (row,) = (line for line in out.splitlines() if "hex trunk mass, degree 4 |" in line)
    assert f"| {len(best)} points" in row
    assert row.endswith("| improved |")
    code, out, _ = cli("compare head base")
    assert (code, "**worse**" in out) == (1, True)


def test_compare_does_not_believe_a_file(cli, tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "head" / "hex").mkdir(parents=True)
    written(tmp_path / "head/hex/a.json", fields_of("hex", 2) | {"space": {"degree": [2, 2, 3]}})
    code, out, _ = cli("compare base head")
    assert (code, "**invalid**" in out) == (1, True)
