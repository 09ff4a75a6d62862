"""A catalogue files each rule under the largest space on which it is exact."""

import shutil
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, monomial_error, worst_monomial_error

import trunkquad
from trunkquad import Space
from trunkquad.catalogue import all_entries, exact_mask, store, update_index
from trunkquad.catalogue._index import Filing
from trunkquad.schema import SHAPES, mask_of, masks


def folder_with(tmp_path, *rules):
    """As an earlier release leaves it: without an index."""
    for rule in rules:
        (tmp_path / rule.cell).mkdir(exist_ok=True)
        shutil.copy(rule.source, tmp_path / rule.cell)
    return tmp_path


@pytest.mark.parametrize(
    ("cell", "options", "points"),
    [
        ("hex", {"degree": 3, "form": "convection"}, 91),
        ("quad", {"total_degree": 13, "symmetry": "rotation"}, 33),
        ("quad", {"total_degree": 31}, 172),
    ],
)
def test_a_rule_serves_more_than_it_was_sought_for(cell, options, points, tmp_path):
    rule = trunkquad.rule(cell, **options)
    assert len(rule) <= points
    assert trunkquad.verify(rule, cell, **options)
    assert trunkquad.rule(cell, **options, catalogue=folder_with(tmp_path, rule)) == rule


def test_the_answer_carries_the_request_to_more_digits(tmp_path):
    rule = trunkquad.rule("quad", total_degree=13, symmetry="rotation")
    assert rule.space == Space.of("quad", total_degree=13) != trunkquad.load(rule.source).space
    (tmp_path / "a.txt").write_text(trunkquad.export(rule, digits=60))
    assert trunkquad.verify(tmp_path / "a.txt", "quad", total_degree=13).loss < 1e-55


@pytest.mark.parametrize(
    "options", [{"degree": 3}, {"degree": (3, 5)}, {"degree": 4, "symmetry": "full"}]
)
def test_the_largest_space_against_exact_fractions(options):
    rule = trunkquad.rule("quad", **options)
    errors = [
        abs(monomial_error(rule.decimal_points, rule.decimal_weights, a))
        for a in product(range(16), repeat=2)
    ]
    exact = masks.core(np.reshape(errors, (16, 16)) < 1e-38)
    assert masks.to_exponents(exact_mask(rule)) == masks.to_exponents(exact)


@pytest.mark.parametrize("cell", ["triangle", "wedge", "pyramid", "tetprism"])
def test_a_rule_that_claims_too_little(cell):
    rule = trunkquad.rule(cell, total_degree=5)
    modest = replace(rule, space=Space.of(cell, total_degree=3))
    assert np.array_equal(exact_mask(modest), exact_mask(rule))


@pytest.mark.parametrize("version", [1, 2, 3])
def test_files_of_released_formats(version, tmp_path):
    rule = trunkquad.load(ROOT / "tests" / "data" / f"format-{version}.json")
    (entry,) = all_entries(folder_with(tmp_path, rule))
    assert np.array_equal(entry.exact_mask, exact_mask(rule))
    assert all(trunkquad.verify_all(tmp_path))


def test_a_false_claim_in_the_index_is_invalid(cli, tmp_path):
    update_index(folder_with(tmp_path, trunkquad.rule("quad", 4, symmetry="full")))
    code, out, _ = cli("verify --prove --catalogue .")
    assert (code, "also exact on a wider space" in out, "not cover" in out) == (0, True, False)
    index = tmp_path / "spaces.index"
    index.write_text(index.read_text().replace(" quad/", ";10,0 quad/"))
    code, out, _ = cli("verify --catalogue .")
    assert (code, "on the wider space" in out) == (1, True)


def test_a_proof_that_leaves_out_the_wider_space_says_so(cli, tmp_path):
    """This rule has no proof for its own space, but has one for a part of it."""
    rule = trunkquad.rule("hex", 2, geometry="multilinear")
    (tmp_path / "hex").mkdir()
    trunkquad.save(replace(rule, space=Space.of("hex", total_degree=5)), tmp_path / "hex/a.json")
    code, out, _ = cli("verify --prove --catalogue .")
    assert (code, "the proof does not cover the wider space" in out) == (0, True)


@pytest.mark.parametrize("damage", ["stale", "999999999999,1", "1,2,3", ";", "<<<<<<< HEAD"])
def test_a_stale_or_damaged_index_gives_no_wrong_rule(damage, tmp_path):
    rule = trunkquad.rule("quad", 3)
    update_index(folder_with(tmp_path, rule))
    index = tmp_path / "spaces.index"
    good = index.read_text()
    checksum, _, name = good.splitlines()[1].split()
    index.write_text(
        f"00000000 20,20 {name}" if damage == "stale" else f"{checksum} {damage} {name}"
    )
    assert trunkquad.rule("quad", 3, catalogue=tmp_path) == rule
    assert trunkquad.rule("quad", total_degree=8, catalogue=tmp_path).is_gauss
    update_index(tmp_path)
    assert index.read_text() == good


def test_lists_of_exponents_are_not_opened(tmp_path):
    loose = [(6, 0), (0, 6), (4, 4)]
    for extra in range(1, 6):
        space = Space.of("quad", exponents=[*loose, (extra, 0)])
        known = replace(trunkquad.rule("quad", 3), space=space)
        store(known, tmp_path)
    program = (
        "import pathlib, sys, trunkquad\n"
        "sys.addaudithook(lambda event, given: event == 'open' and print(given[0]))\n"
        f"trunkquad.catalogue._entries.SHIPPED = folder = pathlib.Path({str(tmp_path)!r})\n"
        "trunkquad.rule('quad', 4, catalogue=folder)\n"
    )
    assert len(all_entries(tmp_path)) == 5
    opened = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert "spaces.index" in opened
    assert "listed-" not in opened
    rule = trunkquad.rule("quad", exponents=loose, catalogue=tmp_path)
    assert (len(rule), worst_monomial_error(rule, loose) < 1e-38) == (13, True)


def test_a_superseded_file_stays_while_a_usual_request_needs_it(tmp_path):
    rotating = trunkquad.load(trunkquad.rule("quad", total_degree=13, symmetry="rotation").source)
    store(replace(rotating, generators=("-x,-y",)), tmp_path)
    store(trunkquad.rule("quad", total_degree=12), tmp_path)
    counts = [len(trunkquad.rule("quad", total_degree=k, catalogue=tmp_path)) for k in (12, 13)]
    assert counts == [31, 33]
    assert {Path(entry.name).stem[-3:] for entry in all_entries(tmp_path)} == {"n31", "n33"}


def test_the_index_keeps_monomials_that_lack_a_divisor():
    mask = mask_of(Space.of("quad", exponents=[(0, 0), (1, 0), (0, 1), (4, 4)]))
    assert np.array_equal(Filing.of("", mask).mask(SHAPES["quad"]), mask)
