"""Verify anyone's table, to the digits that it gives."""

from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import get_args

import numpy as np

from trunkquad.schema import (
    MAX_POWER,
    Cell,
    Form,
    Space,
    Symmetry,
    group_words,
    mask_of,
    masks,
    named_group,
    parse_cell,
)
from trunkquad.support import InputError

from ._moments import Moments, legendre_name, precision_for
from ._report import Report, figure
from ._rounding import Rounding, allowances
from ._rules import Points, broken_symmetries, geometry

# A rule of too low a degree has L near 1. A tolerance anywhere near that tells nothing.
MAX_TOLERANCE = Decimal("1e-2")


@dataclass(frozen=True)
class Table:
    """Points and weights moved, exactly, to the unit cell and to a nominal sum of 1."""

    source: str | None
    points: Points
    weights: list[Decimal]
    rounding: Rounding
    assumptions: tuple[str, ...]
    stated_space: Space | None = None

    @property
    def cell(self) -> Cell:
        return parse_cell(len(self.points[0]))

    @cached_property
    def symmetry_tolerance(self) -> Decimal:
        largest = max(self.rounding.points.max(), self.rounding.weights.max())
        return min(figure(4 * largest) * self.rounding.unit, MAX_TOLERANCE)


def verify_table(
    table: Table,
    space: Space | None = None,
    symmetry: Symmetry = "none",
    tolerance: Decimal | None = None,
    strict: bool = False,
) -> Report:
    """Check exactness on `space`. With none, find the degrees that the table reaches."""
    target = space or table.stated_space
    if target is not None and target.cell != table.cell:
        raise InputError(f"the table is for a {table.cell}, not a {target.cell}")
    digits = max(table.rounding.digits, -tolerance.adjusted() if tolerance else 0)
    judge = _Judge(table, tolerance, precision_for(target, digits))
    total, trunk = None, None
    if space is None:
        total = judge.highest("total", "integral")
        trunk = {form: judge.highest("trunk", form) for form in get_args(Form)}
        # One mistyped digit spoils a constant or a linear function, so degree 1 is the least.
        target = target or Space.of(table.cell, max(total, 1), form="integral", family="total")
    assert target is not None
    report = judge.verdict(target)
    if total == 0 and judge.verdict(Space.of(table.cell, exponents=[])).exact is False:
        total = -1

    words = group_words(named_group(symmetry, target.ndim))
    faults = broken_symmetries(table.points, table.weights, words, table.symmetry_tolerance)
    placement = _placement_warnings(table)
    warnings = []
    if strict:
        faults += placement
    else:
        warnings += placement
    if total is not None and total > 0:
        warnings += judge.near_miss(total + 1)
    return replace(
        report,
        source=table.source,
        status="invalid" if faults else report.status,
        problems=(*report.problems, *faults),
        warnings=tuple(warnings),
        assumptions=table.assumptions,
        digits=table.rounding.digits,
        total_degree=total,
        trunk_degree=trunk,
        **geometry(table.points, table.weights),
    )


class _Judge:
    """Decides exactness on one space after another, sharing the sums."""

    def __init__(self, table: Table, tolerance: Decimal | None, precision: int) -> None:
        self.table = table
        self.tolerance = tolerance
        self.moments = Moments(table.points, table.weights, precision)
        self.floats = np.array(table.points, dtype=float), np.array(table.weights, dtype=float)

    def highest(self, family: str, form: str) -> int:
        """The highest degree that passes; 0 if none does."""
        limit = MAX_POWER[self.table.cell] // (1 if form == "integral" else 2)
        for degree in range(1, limit + 1):
            space = Space.of(self.table.cell, degree, family=family, form=form)
            if space.proven_bound > len(self.table.weights) or not self.verdict(space).exact:
                return degree - 1
        return limit

    def near_miss(self, degree: int) -> list[str]:
        """A digit that is wrong in a whole orbit of points leaves the lowest degrees intact."""
        if degree > MAX_POWER[self.table.cell]:
            return []
        report = self.verdict(Space.of(self.table.cell, degree, family="total", form="integral"))
        if report.exact is None:
            return [f"too few digits to tell whether it reaches total degree {degree}"]
        if report.loss is None or report.loss > MAX_TOLERANCE:
            return []
        return [f"total degree {degree} is missed by only L = {report.loss:.1e}: a wrong digit?"]

    def verdict(self, space: Space) -> Report:
        loss, worst, worst_error = self.moments.loss(space)
        loss, tolerance, fault = figure(loss), self.tolerance, None
        if tolerance is None:
            tolerance, fault = self._rounding_verdict(space)
        if fault is None and loss > tolerance:
            fault = f"L = {loss:.1e} is above {tolerance:.1e}"
        report = Report(
            status="invalid" if fault else "valid",
            problems=(f"not exact: {fault}",) if fault else (),
            space=str(space),
            exact=not fault,
            loss=loss,
            tolerance=tolerance,
            worst_function=worst,
            worst_error=figure(worst_error),
        )
        if fault or self.tolerance is not None or tolerance <= MAX_TOLERANCE:
            return report
        # Short entries may be the exact values, as in the midpoint rule.
        if loss <= (rounding_free := self.table.rounding.unit.scaleb(-15)):
            return replace(report, tolerance=rounding_free)
        doubt = (
            f"too few digits to tell: rounding to {self.table.rounding.digits} could explain "
            f"L up to {tolerance:.1e}, and L is {loss:.1e}; give more digits, or set --tolerance"
        )
        return replace(report, status="unusable", problems=(doubt,), exact=None)

    def _rounding_verdict(self, space: Space) -> tuple[Decimal, str | None]:
        """The L that rounding can explain, and the first single error that it cannot."""
        rounding = self.table.rounding
        with np.errstate(all="ignore"):
            bounds = allowances(*self.floats, rounding, mask_of(space).shape)
            bounds = np.nan_to_num(bounds, nan=1e150).clip(max=1e150)
        tolerance = figure(np.linalg.norm(bounds[masks.closure(mask_of(space))])) * rounding.unit
        unit = self.moments.mp.mpf(str(rounding.unit))
        for exponent in masks.to_exponents(masks.core(mask_of(space))):
            error, allowed = self.moments.error(exponent), unit * float(bounds[exponent])
            if abs(error) > allowed:
                what = f"the error on {legendre_name(exponent)} is"
                if not any(exponent):
                    what = "the sum of the weights is off by a relative"
                return tolerance, (
                    f"{what} {figure(abs(error)):.1e}, "
                    f"where {rounding.digits} digits explain {figure(allowed):.1e}"
                )
        return tolerance, None


def _placement_warnings(table: Table) -> list[str]:
    gaps = [min(min(x, 1 - x) for x in point) for point in table.points]
    counts = {
        "negative weights": sum(weight < 0 for weight in table.weights),
        "zero weights": table.weights.count(Decimal(0)),
        "points on the boundary": gaps.count(Decimal(0)),
        "points outside the cell": sum(gap < 0 for gap in gaps),
    }
    return [f"{what}: {count}" for what, count in counts.items() if count]
