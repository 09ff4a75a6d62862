"""Turn a contributed rule or table into a catalogue file."""

import math
import shlex
from dataclasses import replace
from decimal import Decimal
from pathlib import Path

import numpy as np

from trunkquad.catalogue import gains, lookup, product_text, with_axes
from trunkquad.schema import (
    DIGITS,
    MIN_BOUNDARY_DISTANCE,
    Provenance,
    Rule,
    Space,
    Symmetry,
    boundary_distance,
    command_words,
    decimal_text,
    group_of,
    group_words,
    named_group,
    standard_order,
    symmetric_table,
)
from trunkquad.support import InputError, InvalidRuleError
from trunkquad.tables import Table, placement_warnings, verify_table
from trunkquad.verifier import Report, verify_rule

from .._equations.orbits import fold
from .._limits import check_searchable
from .polish import repolish

# Float64 cannot see a symmetry more sharply than this.
_SYMMETRY_TOLERANCE = 1e-13
# A float64 solver stops on its residual, and the equations' condition magnifies that.
_FLOAT_SOLVER_SLACK = 50


def prepare(item: Rule | Table, space: Space | None, symmetry: Symmetry) -> Rule:
    """A verified 40-digit rule with all its symmetry, and its axes in the catalogue's order."""
    rule = _from_rule(item, space) if isinstance(item, Rule) else _from_table(item, space)
    _require(verify_rule(rule, symmetry=symmetry))
    if (distance := boundary_distance(rule)) < MIN_BOUNDARY_DISTANCE:
        raise InvalidRuleError(
            f"a point is {distance:.1e} from the boundary, "
            f"and the catalogue needs {MIN_BOUNDARY_DISTANCE:.0e}"
        )
    return with_axes(rule, standard_order(rule.space))


def required_gains(rule: Rule, folder: Path) -> list[str]:
    if found := gains(rule, folder):
        return found
    known = lookup(rule.space, rule.symmetry, folder)
    raise InvalidRuleError(
        f"it improves on nothing: it has {len(rule)} points for {rule.space}, "
        f"and {known.source or product_text(known)} has {len(known)}"
    )


def _from_rule(rule: Rule, space: Space | None) -> Rule:
    _require(verify_rule(rule, space))
    rule = replace(rule, space=space or rule.space)
    check_searchable(rule.space, len(rule))
    detected = _with_symmetry(rule, _SYMMETRY_TOLERANCE)
    numbers = (x for row in (*rule.decimal_points, rule.decimal_weights) for x in row)
    if group_of(detected) == group_of(rule) and all(decimal_text(Decimal(x)) == x for x in numbers):
        return rule
    return repolish(detected, DIGITS)


def _from_table(table: Table, space: Space | None) -> Rule:
    if (space := space or table.stated_space) is None:
        raise InputError(
            "a table does not say what it is for: give --cell and --degree, or --total-degree"
        )
    check_searchable(space, len(table.weights))
    report = verify_table(table, space)
    if report.status == "unusable":
        _require(report)
    if misplaced := placement_warnings(table):
        raise InvalidRuleError("; ".join([*report.problems, *(each.text for each in misplaced)]))
    cell, *words = command_words(space, "none")
    if not words[0].startswith("--"):
        words.insert(0, "--degree")
    command = shlex.join(["trunkquad", "add", "TABLE", "--cell", cell, *words])
    given = Rule(
        space,
        tuple(tuple(map(str, point)) for point in table.points),
        tuple(map(str, table.weights)),
        (),
        Provenance("imported", command=command),
    )
    if boundary_distance(given) <= 0 or given.weights.max() > 1:
        _require(report)
    tolerance = max(2 * float(table.symmetry_tolerance), _SYMMETRY_TOLERANCE)
    polished = repolish(_with_symmetry(given, tolerance), DIGITS + 5, tolerance)
    _check_movement(table, polished, report)
    _require(report)
    return repolish(polished, DIGITS)


def _with_symmetry(rule: Rule, tolerance: float) -> Rule:
    group = fold(rule.cell, *symmetric_table(rule), named_group("full", rule.cell), tolerance).group
    return replace(rule, generators=group_words(group, rule.cell))


def _check_movement(table: Table, polished: Rule, report: Report) -> None:
    """A rounded exact rule has one within the rounding's length, and Newton finds the nearest."""
    rounding = table.rounding.as_printed or table.rounding
    length = math.hypot(
        *(np.linalg.norm(bound) for bound in replace(table, rounding=rounding).bounds)
    )
    allowed = Decimal(length * (_FLOAT_SOLVER_SLACK if rounding.is_binary else 2)) * rounding.unit
    before = (x for row in (*table.points, table.weights) for x in row)
    after = (x for row in (*polished.decimal_points, polished.decimal_weights) for x in row)
    moved = max(abs(Decimal(new) - old) for old, new in zip(before, after, strict=True))
    if moved > max(allowed, Decimal(10) ** -DIGITS):
        advice = "; ".join(map(str, report.culprits)) or "look for a typing error"
        raise InvalidRuleError(
            f"polishing had to move it by {moved:.1e}, and its {rounding.digits} digits explain "
            f"{allowed:.1e}: {advice}, or say with --digits how many are right"
        )


def _require(report: Report) -> None:
    if not report:
        kind = InputError if report.status == "unusable" else InvalidRuleError
        raise kind("; ".join(report.problems))
