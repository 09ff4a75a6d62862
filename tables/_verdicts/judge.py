"""Whether a table is exact on a space, to the digits that it gives."""

from collections.abc import Callable
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from trunkquad.schema import SHAPES, Exponent, Floats, Space, basis, mask_of, masks, rank_bound
from trunkquad.verifier import Moments, Report, figure, functions_in, functions_of, precision_for

from .distance import MAX_MOVE, Step, is_affordable, normalised
from .rounding import MANY_ROWS, Rounding
from .table import MAX_TOLERANCE, Table

Progress = Callable[[str], None]

# What float64 may be off by in a sum, for each degree.
_FLOAT_NOISE = 1e-13
_FAR = 1e-10
_HUGE, _MAX_DIGITS = 1e150, 100
# Points × functions, past which the search for a degree stops.
_MAX_SCREENED = 10**9


class Judge:
    """The verdicts on one table, which share their sums. `tolerance` replaces the rounding."""

    def __init__(
        self, table: Table, tolerance: Decimal | None = None, progress: Progress | None = None
    ) -> None:
        self.table, self.tolerance = table, tolerance
        self.progress = progress or (lambda _: None)
        self._moments: Moments | None = None
        self._errors: dict[Exponent, float] = {}
        self._losses: dict[Space, tuple[Any, str, Any]] = {}
        self._floats: dict[Space, Floats] = {}
        self._allowances: dict[Space, Floats] = {}
        self._distances: dict[Space, float] = {}

    def with_rounding(self, rounding: Rounding) -> "Judge":
        """The judge of the same table with other bounds on its entries. The sums are shared."""
        if rounding is self.table.rounding:
            return self
        other = Judge(replace(self.table, rounding=rounding), self.tolerance, self.progress)
        other._moments, other._errors, other._losses = self._moments, self._errors, self._losses
        return other

    def total(self, degree: int) -> Space:
        return Space.of(self.table.cell, total_degree=degree)

    @cached_property
    def losses(self) -> Floats:
        """L in float64 for each total degree from 0, at least until it is far from zero."""
        top, count = 1, len(self.table.rows)
        while True:
            self.progress(f"screening {count} points to total degree {top}")
            functions = functions_in(self.total(top))
            squares = self._float_errors(self.total(top)) ** 2
            losses = np.sqrt(np.bincount(functions.degrees.sum(axis=1), squares).cumsum())
            higher = min(top + 2 + top // 2, SHAPES[self.table.cell].max_power)
            is_last = higher == top or count * self.total(higher).dim > _MAX_SCREENED
            if is_last or not losses[-1] < 0.5:
                return _finite(losses)
            top = higher

    def reach(self, loss: float) -> int:
        """The highest total degree with at most this loss in float64; -1 if there is none."""
        return int((self.losses <= loss).sum()) - 1

    def loss_at(self, degree: int) -> float:
        """L in float64 for one total degree."""
        return float(np.linalg.norm(self._float_errors(self.total(degree))))

    def is_far_off(self, space: Space) -> bool:
        """Whether a large table misses by so much that float64 measures it as well as mpmath."""
        is_large = len(self.table.rows) > MANY_ROWS and self.table.rounding.digits < _MAX_DIGITS
        return is_large and not self.may_pass(space, _FAR)

    def passes(self, space: Space) -> bool:
        return self.may_pass(space) and bool(self.verdict(space).exact)

    def may_pass(self, space: Space, slack: float = 0) -> bool:
        """A quick test in float64, which no exact table fails."""
        if rank_bound(space) > len(self.table.rows):
            return False
        errors = np.abs(self._float_errors(space))
        noise = _FLOAT_NOISE * max(mask_of(space).shape) * np.abs(normalised(self.table)[1]).sum()
        allowed = self.tolerance or self.allowed(space) * float(self.table.rounding.unit)
        return bool((errors <= np.asarray(allowed, float) + noise + slack).all())

    def verdict(self, space: Space, with_distance: bool = True) -> Report:
        self.progress(f"checking {len(self.table.rows)} points on {space}")
        if space not in self._losses:
            self._losses[space] = self._loss(space)
        loss, worst, worst_error = self._losses[space]
        loss, tolerance, fault = figure(loss), self.tolerance, None
        if tolerance is None:
            tolerance, fault = self._rounding_tolerance(space), self._first_excess(space)
        pairs = zip(self.table.points, self.table.weights, strict=True)
        weighty = (point for point, weight in pairs if abs(weight) > tolerance)
        if SHAPES[space.cell].is_discontinuous(mask_of(space), weighty):
            fault = "a point is at the apex, where some functions of the space have no value"
        if fault is None and loss > tolerance:
            fault = f"L = {loss:.1e} is above {tolerance:.1e}"
        is_untouched = loss <= self.table.rounding.unit.scaleb(-15)
        if fault is None and with_distance and self.tolerance is None and not is_untouched:
            fault = self._too_far(space)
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
        if is_untouched:
            return replace(report, tolerance=self.table.rounding.unit.scaleb(-15))
        doubt = (
            f"too few digits to tell: rounding to {self.table.rounding.digits} could explain "
            f"L up to {tolerance:.1e}, and L is {loss:.1e}; give more digits, or set --tolerance"
        )
        return replace(report, status="unusable", problems=(doubt,), exact=None)

    def errors(self, space: Space) -> Floats:
        """The errors on `functions_in(space)`, from high precision, in units of 10^-digits."""
        if self.is_far_off(space):
            return self._float_errors(space) / float(self.table.rounding.unit)
        moments = self._sums_for(space)
        scale = moments.mp.mpf(10) ** self.table.rounding.digits
        degrees = list(map(tuple, functions_in(space).degrees.tolist()))
        for n in degrees:
            if n not in self._errors:
                self._errors[n] = float(moments.error(n) * scale)
        return np.clip([self._errors[n] for n in degrees], -_HUGE, _HUGE)

    def errors_after(self, changed: Table, space: Space) -> Floats:
        """The same for a table that differs in a few rows, at the cost of those rows alone."""
        old, moments = self.table, self._sums_for(space)
        if not (rows := [k for k, row in enumerate(changed.rows) if row != old.rows[k]]):
            return self.errors(space)
        points = [table.points[k] for table in (changed, old) for k in rows]
        weights = [changed.weights[k] for k in rows] + [old.weights[k].copy_negate() for k in rows]
        change = Moments(old.cell, points, weights, moments.mp.dps)
        scale = moments.mp.mpf(10) ** old.rounding.digits
        degrees = map(tuple, functions_in(space).degrees.tolist())
        errors = [float((moments.error(n) + change.mean(n)) * scale) for n in degrees]
        return np.clip(errors, -_HUGE, _HUGE)

    def _loss(self, space: Space) -> tuple[Any, str, Any]:
        if not self.is_far_off(space):
            return self._sums_for(space).loss(space)
        errors = np.abs(self._float_errors(space))
        worst = tuple(functions_in(space).degrees[errors.argmax()].tolist())
        return np.linalg.norm(errors), basis.function_name(space.cell, worst), errors.max()

    def _float_errors(self, space: Space) -> Floats:
        if space not in self._floats:
            self._floats[space] = _finite(functions_in(space).errors(*normalised(self.table)))
        return self._floats[space]

    def _sums_for(self, space: Space) -> Moments:
        table = self.table
        digits = max(table.rounding.digits, -self.tolerance.adjusted() if self.tolerance else 0)
        precision = precision_for(space, table.points, digits)
        if self._moments is None or self._moments.mp.dps < precision:
            # A little more, so that the next spaces can share these sums.
            self._moments = Moments(table.cell, table.points, table.weights, precision + 4)
        return self._moments

    def allowed(self, space: Space) -> Floats:
        """What rounding can add to each of the `errors`."""
        if space not in self._allowances:
            allowed = functions_in(space).allowances(*normalised(self.table), self.table.bounds)
            self._allowances[space] = _finite(allowed)
        return self._allowances[space]

    def _rounding_tolerance(self, space: Space) -> Decimal:
        """The L that rounding can explain."""
        allowed, closure = self.allowed(space), masks.closure(mask_of(space))
        if not np.array_equal(closure, mask_of(space)):
            functions = functions_of(space, closure)
            allowed = _finite(functions.allowances(*normalised(self.table), self.table.bounds))
        return figure(np.linalg.norm(allowed)) * self.table.rounding.unit

    def _first_excess(self, space: Space) -> str | None:
        """The first single error that rounding cannot explain."""
        rounding, allowed = self.table.rounding, self.allowed(space)
        errors = np.abs(self.errors(space))
        excesses = np.flatnonzero(errors > allowed)
        if len(excesses) == 0:
            return None
        degrees = tuple(functions_in(space).degrees[excesses[0]].tolist())
        digits = rounding.good or rounding.digits
        what = f"the error on {basis.function_name(space.cell, degrees)} is"
        if not any(degrees):
            what = "the sum of the weights is off by a relative"
        error, limit = (figure(each[excesses[0]]) * rounding.unit for each in (errors, allowed))
        size = f"{'over ' * bool(errors[excesses[0]] >= _HUGE)}{error:.1e}"
        return f"{what} {size}, where {digits} digits explain {limit:.1e}"

    def _too_far(self, space: Space) -> str | None:
        functions = functions_in(space)
        if not is_affordable(self.table, functions) or self.allowed(space).max() >= _HUGE:
            return None
        if space not in self._distances:
            moves = Step(self.table, functions).moves(self.errors(space))
            self._distances[space] = float(np.abs(np.nan_to_num(moves)).max())
        if (distance := self._distances[space]) <= MAX_MOVE:
            return None
        return (
            f"the nearest exact rule is {distance:.0f} times further away than rounding to "
            f"{self.table.rounding.digits} digits explains"
        )


def _finite(values: Floats) -> Floats:
    return np.asarray(np.nan_to_num(values, nan=_HUGE).clip(-_HUGE, _HUGE))
