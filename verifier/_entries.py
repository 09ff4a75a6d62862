"""Verify a catalogue's entry: its rule, and the wider space that the catalogue files it under."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from trunkquad.catalogue import SHIPPED, Entry, exact_mask
from trunkquad.schema import Rule, Space, Symmetry, mask_of, span_space

from ._proof.outcome import proof_covers, with_proof
from ._report import Report
from ._rules import verify_rule


def verify_entry(
    entry: Entry, symmetry: Symmetry = "none", tolerance: Decimal | None = None, prove: bool = False
) -> Report:
    rule = entry.read()
    report = verify_rule(rule, None, symmetry, tolerance)
    if report and entry.folder != SHIPPED and entry.exact_mask.sum() < exact_mask(rule).sum():
        warning = "spaces.index gives it a smaller space than it is exact on: delete that index"
        report = replace(report, warnings=(*report.warnings, warning))
    if not report or np.array_equal(entry.exact_mask, mask_of(rule.space)):
        return with_proof(report, rule, None, symmetry) if prove else report
    wider = span_space(rule.cell, entry.exact_mask)
    report = replace(report, wider_dimension=wider.dim)
    if not (on_wider := verify_rule(rule, wider, symmetry, tolerance)):
        problem = f"on the wider space that spaces.index gives it, it is {on_wider.problems[0]}"
        report = replace(report, status="invalid", problems=(problem,))
    return _with_proofs(report, rule, wider, symmetry) if prove else report


def _with_proofs(report: Report, rule: Rule, wider: Space, symmetry: Symmetry) -> Report:
    """A proof for the wider space is one for the rule's own too."""
    own = with_proof(report, rule, None, symmetry)
    if not own.proved or proof_covers(rule, wider):
        return replace(own, wider_proved=own.proved)
    both = with_proof(report, rule, wider, symmetry)
    return replace(both if both.proved else own, wider_proved=both.proved)
