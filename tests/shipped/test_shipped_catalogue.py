"""What must hold for catalogue/rules, whatever rules are contributed to it."""

import make_counts
import numpy as np
import pytest
from helpers import ROOT
from published import PAPER

import trunkquad
from trunkquad import Space
from trunkquad.catalogue import (
    Index,
    all_entries,
    exact_mask,
    file_name,
    published_rules,
    redundant,
)
from trunkquad.catalogue._index import checksum_of, read_index
from trunkquad.catalogue._lookup import _shipped_rule

RULES = (ROOT / "catalogue" / "rules").resolve()


@pytest.fixture(scope="module", autouse=True)
def the_real_catalogue():
    """It takes the place of the frozen one that the other tests read."""
    with pytest.MonkeyPatch.context() as patch:
        for module in (
            "trunkquad.catalogue._entries",
            "trunkquad.catalogue._lookup",
            "make_counts",
        ):
            patch.setattr(f"{module}.SHIPPED", RULES)
        patch.setattr(make_counts, "INDEX", Index(RULES))
        _shipped_rule.cache_clear()
        yield
    _shipped_rule.cache_clear()


@pytest.mark.parametrize(("series", "ceilings"), make_counts.ceilings().items())
def test_no_count_has_risen_and_no_ceiling_lags(series, ceilings):
    counts = make_counts.series_counts(series, len(ceilings))
    assert all(count <= ceiling for count, ceiling in zip(counts, ceilings, strict=True))
    assert counts == ceilings, "run: python docs/make_counts.py"


def distance_to_faces(rule):
    """As a barycentric coordinate. A slanted face is where some coordinates sum to 1."""
    slanted = {
        **dict.fromkeys(["triangle", "wedge"], ("xy",)),
        **dict.fromkeys(["tet", "tetprism"], ("xyz",)),
        **{"pyramid": ("xz", "yz"), "pentatope": ("xyzt",)},
    }
    columns = dict(zip("xyzt", rule.points.T, strict=False))
    sums = [sum(columns[axis] for axis in face) for face in slanted.get(rule.cell, ())]
    return min(rule.points.min(), 1 - np.max([*columns.values(), *sums]))


@pytest.mark.parametrize("entry", all_entries(RULES), ids=lambda e: f"{e.cell}/{e.name}")
def test_every_file(entry):
    """`trunkquad verify` checks exactness to 35 digits; this adds the catalogue's own terms."""
    rule = trunkquad.load(entry.path)
    assert (rule.cell, file_name(rule)) == (entry.cell, entry.name)
    assert distance_to_faces(rule) >= 1e-4
    assert {len(x.replace(".", "").lstrip("0")) for x in rule.decimal_weights} == {40}
    assert rule.provenance.authors
    assert rule.provenance.method.partition(":")[0] in ("elimination", "yogi", "imported")
    assert not rule.is_product


def test_every_file_can_be_returned():
    assert redundant(RULES) == []


def test_the_shipped_index_is_up_to_date():
    """`python docs/make_counts.py` mends it."""
    entries = all_entries(RULES)
    assert {name: filing.checksum for name, filing in read_index(RULES).items()} == {
        f"{entry.cell}/{entry.name}": checksum_of(entry.path) for entry in entries
    }
    for entry in entries[::40]:
        assert np.array_equal(entry.exact_mask, exact_mask(entry.load())), entry.name


def test_the_manuals_counts_are_current():
    for page, text in make_counts.pages().items():
        assert "<!-- counts: " in text
        assert page.read_text("utf-8") == text, "run: python docs/make_counts.py"


def test_no_rule_is_below_its_proven_bound():
    assert all(entry.count >= entry.space.proven_bound for entry in all_entries(RULES))


def test_our_own_records_are_proved():
    """.ci/run proves the whole catalogue, and holds docs/unproved.json to the outcome.

    A contributed rule need only be verified.
    """
    rules = {f"{entry.cell}/{entry.name}": entry.load() for entry in all_entries(RULES)}
    assert make_counts.unproved().keys() <= rules.keys()
    ours = {name for name in rules if "The trunkquad developers" in rules[name].provenance.authors}
    reasons = make_counts.unproved().items()
    unproved = ours & {name for name, why in reasons if why != make_counts.ONLY_AS_SOUGHT}
    assert len(unproved) <= 0.03 * len(rules)
    claims = [(Space.of(cell, p), "none") for cell, counts in PAPER.items() for p in counts]
    for (cell, kind), counts in published_rules().items():
        for degree, record in counts.items():
            space = Space.of(cell, total_degree=degree)
            if len(trunkquad.rule(space, symmetry=kind)) < record.points:
                claims.append((space, kind))
    for space, kind in claims:
        if ours.issuperset(make_counts.files_for(space, kind)):
            assert make_counts.why_not_proved(space, kind) is None, (space, kind)
