"""A user's own catalogue gives a right rule or an error that names the file, after any edit."""

import json
import re
import shutil
import subprocess
from dataclasses import replace
from pathlib import Path

import pytest
from helpers import COMMAND, with_digit_changed

import trunkquad
from trunkquad import InvalidRuleError, Space
from trunkquad.catalogue import SHIPPED, all_entries, exact_mask, redundant, store, update_index
from trunkquad.catalogue._exactness import is_exact_on
from trunkquad.catalogue._index import checksum_of, read_index
from trunkquad.schema import mask_of
from trunkquad.verifier._proof.outcome import proof_covers


@pytest.fixture
def folder(tmp_path):
    return tmp_path / "mine"


def stored(folder, *request, **options):
    store(trunkquad.rule(*request, **options), folder)
    (path,) = folder.rglob("*.json")
    return path


def assert_verify_names(path, cli, folder):
    for words in ("verify --catalogue", "verify"):
        code, out, _ = cli(words, folder)
        assert (code, f"{path}: INVALID" in out) == (1, True), out


@pytest.mark.parametrize("place", [3, 14, 30])
@pytest.mark.parametrize("index", ["as it was", "none", "sealed anew"])
@pytest.mark.parametrize("cell", ["quad", "tet", "pyramid"])
def test_a_changed_digit(cell, index, place, folder, cli):
    path = stored(folder, cell, 3)
    assert trunkquad.rule(cell, 3, catalogue=folder).source == str(path)
    fields, old_checksum = json.loads(path.read_text()), checksum_of(path)
    fields["points"][2][0] = with_digit_changed(fields["points"][2][0], place)
    path.write_text(json.dumps(fields))
    index_file = folder / "spaces.index"
    if index == "none":
        index_file.unlink()
    elif index == "sealed anew":  # An earlier release did this without looking at the rule.
        index_file.write_text(index_file.read_text().replace(old_checksum, checksum_of(path)))
    with pytest.raises(InvalidRuleError, match=re.escape(f"{path}: it is not exact on its own")):
        trunkquad.rule(cell, 3, catalogue=folder)
    assert_verify_names(path, cli, folder)
    assert trunkquad.verify(trunkquad.rule("hex", 2, catalogue=folder))


def test_a_changed_space_in_a_file(folder, cli):
    (folder / "quad").mkdir(parents=True)
    path = folder / "quad" / "mine.json"
    too_large = Space.of("quad", total_degree=16)
    trunkquad.save(replace(trunkquad.rule("quad", 7), space=too_large), path)
    with pytest.raises(InvalidRuleError, match=r"mine\.json"):
        trunkquad.rule(too_large, catalogue=folder)
    update_index(folder)
    assert read_index(folder) == {}
    assert_verify_names(path, cli, folder)


@pytest.mark.parametrize(
    ("addition", "request_options"),
    [(";9,9", {"total_degree": 7}), ("+9,3", {"exponents": [(9, 3), (6, 0), (0, 6)]})],
)
def test_a_line_of_the_index_that_claims_too_much(addition, request_options, folder, cli):
    path, index = stored(folder, "quad", 3), folder / "spaces.index"
    index.write_text(index.read_text().replace(" quad/", f"{addition} quad/"))
    with pytest.raises(InvalidRuleError, match=re.escape(str(path)) + ".*spaces.index"):
        trunkquad.rule("quad", **request_options, catalogue=folder)
    assert_verify_names(path, cli, folder)


def test_a_line_of_the_index_that_claims_too_little(folder, cli):
    stored(folder, "quad", 3)
    index = folder / "spaces.index"
    index.write_text(re.sub(r" [\d,;]+ quad/", " 2,2 quad/", index.read_text()))
    assert trunkquad.verify(trunkquad.rule("quad", 3, catalogue=folder), "quad", 3)
    assert "a smaller space" in cli("verify", folder)[1]


@pytest.mark.parametrize(
    "name", ["pyramid/mine.json", "wedge/mine.json", "tet/mass-2x3x4-n13.json"]
)
def test_a_file_in_another_cells_folder(name, folder, cli):
    stored(folder, "quad", 3)
    (path := folder / name).parent.mkdir()
    shutil.copy(trunkquad.rule("hex", total_degree=5).source, path)
    with pytest.raises(InvalidRuleError, match=re.escape(str(path))):
        trunkquad.rule(path.parent.name, total_degree=4, catalogue=folder)
    assert_verify_names(path, cli, folder)


@pytest.mark.slow
def test_the_whole_folder_of_an_earlier_release_passes_the_check(catalogue_copy):
    entries = all_entries(catalogue_copy)
    assert len(entries) == len(list(SHIPPED.rglob("*.json"))) == len(read_index(catalogue_copy))
    assert [len(entry.load()) for entry in entries] == [entry.count for entry in entries]


@pytest.mark.parametrize("cell", ["quad", "triangle", "wedge", "pyramid"])
def test_the_check_refuses_the_next_degree(cell):
    rule = trunkquad.rule(cell, total_degree=7)
    assert is_exact_on(rule, exact_mask(rule))
    assert not is_exact_on(rule, mask_of(Space.of(cell, total_degree=8)))


def test_a_proof_does_not_cover_another_space_with_as_many_invariants():
    rule = trunkquad.rule("quad", total_degree=3, symmetry="full")
    rule = replace(
        rule,
        space=Space.of("quad", exponents=[(1, 0), (2, 0), (3, 0), (4, 0)]),
        generators=("-x,y", "x,-y"),
    )
    assert proof_covers(
        rule, Space.of("quad", exponents=[(k, j) for k in range(6) for j in (0, 1)])
    )
    assert not proof_covers(rule, Space.of("quad", exponents=[(0, k) for k in range(5)]))


# Each process stops between reading and writing the index, for as long as the other can go on.
RACER = """
import sys, time, trunkquad.catalogue._entries as entries
from trunkquad._cli import main
write = entries.write_index
entries.write_index = lambda *arguments: (time.sleep(0.3), write(*arguments))
print("ready", flush=True)
sys.stdin.read()
sys.exit(main(sys.argv[1:]))
"""


def test_several_adds_at_once_lose_nothing(folder):
    larger = replace(trunkquad.rule("quad", 4), space=Space.of("quad", 4, form="stiffness"))
    rules = [
        larger,
        trunkquad.rule("quad", 4, form="stiffness"),
        trunkquad.rule("hex", 2),
        trunkquad.rule("tet", 2),
    ]
    racers = []
    for number, rule in enumerate(rules):
        trunkquad.save(rule, path := folder.with_name(f"{number}.json"))
        command = [COMMAND[0], "-c", RACER, "add", path, "--catalogue", folder]
        racers.append(subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE))
    for racer in racers:
        racer.stdout.readline()
    for racer in racers:
        racer.stdin.close()
    codes = [racer.wait() for racer in racers]
    assert codes[1:] == [0, 0, 0]
    files = {path.relative_to(folder).as_posix() for path in folder.rglob("*.json")}
    # The larger rule is refused only if it comes after the smaller one.
    assert len(files) == codes.count(0)
    assert (read_index(folder).keys(), redundant(folder)) == (files, [])
    assert {path.name for path in Path(folder).iterdir()} == {"hex", "quad", "tet", "spaces.index"}
