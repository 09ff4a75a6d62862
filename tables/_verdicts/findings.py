"""Verify anyone's table: the verdict, the degrees that it reaches, and what looks wrong."""

from dataclasses import replace
from decimal import Decimal
from functools import cache

from trunkquad.schema import (
    SHAPES,
    Space,
    Symmetry,
    caveats,
    group_words,
    named_group,
    rank_bound,
    total_degree_of,
)
from trunkquad.support import InputError
from trunkquad.verifier import Report, boundary_gaps, broken_symmetries, functions_in, geometry

from .culprits import Repair, culprits, find_repair
from .degrees import NEAR, element_degrees, total_degree
from .distance import is_affordable
from .judge import Judge, Progress
from .noise import denoised
from .overflow import quiet_overflow
from .rounding import FLOAT64_GOOD_DIGITS
from .suspects import uneven_rows
from .table import MAX_TOLERANCE, Doubt, Table

# Where a gross error hides the degree that was meant, look for it at these.
_TRIAL_DEGREES = (5, 3, 2)
_VERY_LOW_DEGREE = 3
# How many times the tolerance an error in a table's last digits, or in its later ones, causes.
_LAST_DIGITS, _LATE_DIGITS = 10**2, 10**6
# An entry that is off by more than this gets a remark, although it cannot fail the table.
_NOTABLE_NOISE = Decimal("5e-15")
_NOISE_ADVICE = "if the last digits are noise, say with --digits how many are right"


@quiet_overflow()
def verify_table(
    table: Table,
    space: Space | None = None,
    symmetry: Symmetry = "none",
    tolerance: Decimal | None = None,
    strict: bool = False,
    progress: Progress | None = None,
) -> Report:
    """Check exactness on `space`. With none, find the degrees that the table reaches."""
    target = space or table.stated_space
    if target is not None and target.cell != table.cell:
        raise InputError(f"the table is for a {table.cell}, not a {target.cell}")
    judge = denoised(Judge(table, tolerance, progress), target)
    table = judge.table
    report = None if target is None else judge.verdict(target)
    total = None
    if space is None or strict or (report is not None and report.exact is False):
        total = total_degree(judge)
    if target is None or report is None:
        report = judge.verdict(judge.total(max(total or 0, table.least_degree)))

    findings = _Findings(judge, report)
    if target is not None and total is not None and report.exact is False:
        findings.explain_failure(target, total, is_named=space is not None)
    elif total is not None:
        findings.look_above(total, is_claimed=target is not None)
    findings.inspect_rows(total if report.exact else None)
    if tolerance is None and not findings.faults and _misses_within(findings.report, _LAST_DIGITS):
        findings.remarks.append(_NOISE_ADVICE)
    words = group_words(named_group(symmetry, table.cell), table.cell)
    rule = table.cell, table.points, table.weights
    findings.faults += broken_symmetries(*rule, words, table.symmetry_tolerance)
    if findings.report.exact and not findings.faults:
        table = findings.with_good_digits(target or judge.total(max(total or 0, 1)))
    suspicions = [*findings.suspicions, *table.warnings]
    doubts = [*suspicions, *placement_warnings(table)]
    texts = [doubt.text for doubt in doubts]
    faults = [*findings.faults, *texts] if strict else findings.faults
    report, notes = findings.report, list(table.assumptions)
    remarks = [*findings.remarks, *(caveats(target) if target else ())]
    if table.rounding.good:
        notes.append(f"that the digits after the first {table.rounding.good} are noise")
    checked = functions_in(target or judge.total(max(total or 0, 1)))
    if tolerance is None and report.exact and not is_affordable(table, checked):
        notes.append("the worst case of rounding, since it is too large for a closer look")
    return replace(
        report,
        source=table.origin.label,
        file=table.origin.file,
        line=table.origin.line,
        status="invalid" if faults else report.status,
        problems=(*report.problems, *faults),
        warnings=(*([] if strict else texts), *remarks),
        doubts=tuple((doubt.kind, doubt.count) for doubt in doubts),
        suspect=bool(suspicions or findings.faults),
        assumptions=tuple(notes),
        name=table.origin.name,
        digits=table.rounding.good or table.rounding.digits,
        total_degree=total if space is None else None,
        **(element_degrees(judge, total) if space is None and total is not None else {}),
        **geometry(*rule),
    )


def placement_warnings(table: Table) -> list[Doubt]:
    gaps = boundary_gaps(table.cell, table.points)
    # A slanted face's coordinate is a sum of rounded entries.
    slack = 0 if SHAPES[table.cell].is_box else table.symmetry_tolerance.scaleb(-1)
    counts = [
        ("negative-weights", "negative weights", sum(weight < 0 for weight in table.weights)),
        ("zero-weights", "zero weights", table.weights.count(Decimal(0))),
        ("on-boundary", "points on the boundary", ((-2 * slack <= gaps) & (gaps <= 0)).sum()),
        ("outside", "points outside the cell", (gaps < -2 * slack).sum()),
    ]
    return [Doubt(kind, f"{what}: {count}", int(count)) for kind, what, count in counts if count]


class _Findings:
    """What is wrong with a table. Faults fail it, suspicions when strict, and remarks never."""

    def __init__(self, judge: Judge, report: Report) -> None:
        self.judge, self.table, self.report = judge, judge.table, report
        self.faults: list[str] = []
        self.suspicions: list[Doubt] = []
        self.remarks: list[str] = []

    def explain_failure(self, space: Space, total: int, is_named: bool) -> None:
        if self.judge.tolerance is None and (repair := find_repair(self.judge, space)):
            self.faults += self._named(repair)
        elif not is_named and (claim := total_degree_of(space)) is not None and total > 0:
            self.faults.append(f"it states degree {claim}, and reaches total degree {total}")
        elif space.degree and total_degree_of(space) is None and total >= max(space.degree):
            self.faults.append(
                f"it has total degree {total}, but --degree is an element's, whose {space.form} "
                f"form needs more: for all polynomials, give --total-degree {max(space.degree)}"
            )

    def look_above(self, total: int, is_claimed: bool) -> None:
        """A wrong digit may leave the lowest degrees intact, above all in a whole orbit."""
        judge = self.judge
        found = None if is_claimed or judge.tolerance else meant_degree(judge, total)
        if found and (self.report.exact is False or not found[1].rivals):
            degree, repair = found
            self.report = judge.verdict(judge.total(degree)) if self.report else self.report
            self.faults += self._named(repair)
        elif total > 0:
            self._near_miss(total + 1)

    def inspect_rows(self, total: int | None) -> None:
        table = self.table
        if uneven := uneven_rows(table):
            row = uneven[0] + 1
            self.faults.append(f"the barycentric coordinates of point {row} do not sum to 1")
        if table.repeats:
            text = f"repeated points: {table.repeats}"
            self.suspicions.append(Doubt("repeated-points", text, table.repeats))
        if total is not None and 0 < total <= _VERY_LOW_DEGREE:
            lobatto = (total // 2 + 2) ** SHAPES[table.cell].ndim
            if len(table.rows) > 2 * lobatto:
                text = (
                    f"{len(table.rows)} points reach only total degree {total}: "
                    "do the weights belong to these points?"
                )
                self.suspicions.append(Doubt("low-degree", text))

    def with_good_digits(self, space: Space) -> Table:
        """A valid table with its right digits, which are all of them or those above the noise."""
        rounding = self.table.rounding
        if rounding.as_printed is None or self.judge.tolerance is not None:
            return self.table
        sharp = self.judge.with_rounding(rounding.as_printed)
        report = sharp.verdict(space)
        if report.exact and not uneven_rows(sharp.table):
            self.report = replace(self.report, tolerance=report.tolerance)
            return replace(sharp.table, rounding=replace(sharp.table.rounding, good=rounding.good))
        if (repair := find_repair(sharp, space)) and not repair.rivals:
            row, column = min(repair.suspect)
            if abs(repair.table.rows[row][column] - self.table.rows[row][column]) > _NOTABLE_NOISE:
                self.remarks += (
                    f"{culprit}, unless this is the noise of a float64 solver"
                    for culprit in culprits(sharp.table, repair)
                )
        good = min(rounding.good or rounding.digits, FLOAT64_GOOD_DIGITS)
        return replace(self.table, rounding=replace(rounding, good=good))

    def _near_miss(self, degree: int) -> None:
        judge = self.judge
        if degree > SHAPES[self.table.cell].max_power:
            return
        if degree > judge.reach(NEAR) and not judge.may_pass(judge.total(degree)):
            return
        report = judge.verdict(judge.total(degree))
        if report.exact is None:
            self.remarks.append(f"too few digits to tell whether it reaches total degree {degree}")
        elif report.loss is not None and report.loss <= MAX_TOLERANCE:
            miss = f"total degree {degree} is missed by only L = {report.loss:.1e}: a wrong digit?"
            # A slip spoils a low degree, unless it is tiny. Kronrod's rules nearly gain a high one.
            if degree <= _VERY_LOW_DEGREE + 1 or _misses_within(report, _LATE_DIGITS):
                is_noise = _misses_within(report, _LAST_DIGITS)
                text = f"{miss} Or, {_NOISE_ADVICE}" if is_noise else miss
                self.suspicions.append(Doubt("near-miss", text))

    def _named(self, repair: Repair) -> list[str]:
        if repair.rivals:
            rows = sorted({min(suspect)[0] + 1 for suspect in (repair.suspect, *repair.rivals)})
            return [f"one wrong number would explain it, in point {' or '.join(map(str, rows))}"]
        named = culprits(self.table, repair)
        self.report = replace(self.report, culprits=tuple(named))
        return list(map(str, named))


def _misses_within(report: Report, factor: int) -> bool:
    if report.exact is not False or report.loss is None or report.tolerance is None:
        return False
    return report.loss < factor * report.tolerance


def meant_degree(judge: Judge, total: int) -> tuple[int, Repair] | None:
    """A degree above `total` that one change would reach, and the change."""
    is_uneven, trials, doubtful = bool(uneven_rows(judge.table)), {_TRIAL_DEGREES[-1]}, None
    if not judge.is_far_off(judge.total(1)):
        trials = {judge.reach(NEAR), judge.reach(float(MAX_TOLERANCE))}
        trials.update(_TRIAL_DEGREES if total <= 1 else ())
    repair_at = cache(lambda degree: find_repair(judge, judge.total(degree)))
    for degree in sorted(trials | {total}, reverse=True):
        space = judge.total(max(degree, 0))
        if degree < 1 or rank_bound(space) > len(judge.table.rows):
            continue
        fails = is_uneven or (degree > total and judge.verdict(space).exact is False)
        if not fails or (repair := repair_at(degree)) is None:
            continue
        # More equations single the entry out better, and give more of its digits.
        higher = Judge(repair.table).reach(float(MAX_TOLERANCE))
        if higher > degree and is_affordable(judge.table, functions_in(judge.total(higher))):
            if (repair := repair_at(higher)) is None:
                # It only absorbed noise that is spread over the table.
                continue
            degree = higher
        if not repair.rivals:
            return degree, repair
        doubtful = doubtful or (degree, repair)
    return doubtful
