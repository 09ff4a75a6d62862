"""Find the one entry, or the one repeated constant, that keeps a table from being exact."""

from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from trunkquad.schema import AXES, Floats, Space, rank_bound
from trunkquad.support import plain_decimals
from trunkquad.verifier import Culprit, Functions, functions_in

from .._number import looks_exact, significant
from .distance import MAX_MOVE, Step, is_affordable, normalised
from .judge import Judge
from .suspects import Suspect, direction_of, is_ruled_out, slope_of, suspects, uneven_rows
from .table import Table

_FLOAT_STEPS = 12
# A change as small as this leaves the linear model as it is.
_SAME_SLOPES = 1e-9
# With fewer, nearly any change would pass for a repair.
_LEAST_DIGITS = 4
_SMALL_CHANGE, _SLIPPED_DIGITS, _TELLING_DIGITS = 0.01, 2, 7
# How much better, in squared last places, one explanation must be than the next.
_CLEAR_LEAD = 9.0
# The digits shown for an entry that is an expression, or as plain as 0.5.
_EXPRESSION_PLACES = 16


@dataclass(frozen=True)
class Repair:
    """A change that makes the table exact. `moves` are the errors that are left, in last places,
    and `rivals` other changes that do as well."""

    suspect: Suspect
    table: Table
    moves: Floats
    rivals: tuple[Suspect, ...] = ()

    @property
    def misfit(self) -> float:
        return float(self.moves @ self.moves)


def find_repair(judge: Judge, space: Space) -> Repair | None:
    table, functions = judge.table, functions_in(space)
    if not is_affordable(table, functions):
        return None
    if rank_bound(space) > len(table.rows) or table.rounding.digits < _LEAST_DIGITS:
        return None
    errors, step = judge.errors(space), Step(table, functions)
    if not np.isfinite(step.effects).all():
        return None
    repairs = []
    for suspect, start in suspects(table, step, errors):
        if is_ruled_out(table, step, errors, suspect):
            continue
        judge.progress(f"trying a change to row {min(suspect)[0] + 1}")
        if repair := _repaired(judge, space, step, suspect, start):
            repairs.append(repair)
    if (best := min(repairs, key=lambda repair: repair.misfit, default=None)) is None:
        return None
    close = (each.suspect for each in repairs if each.misfit < best.misfit + _CLEAR_LEAD)
    return replace(best, rivals=tuple(each for each in close if each != best.suspect))


def culprits(table: Table, repair: Repair) -> list[Culprit]:
    """One for each line that has the wrong number."""
    found: dict[tuple[str | None, int], Culprit] = {}
    for row, column in sorted(repair.suspect):
        wrong, right = table.rows[row][column], repair.table.rows[row][column]
        name, file = f"coordinate {column + 1}", table.origin.file
        if column == table.reading.width:
            name, file = "weight", table.origin.weights_file or file
        elif not table.reading.summing:
            name = AXES[column]
        is_in_full = wrong.error is None and not looks_exact(wrong)
        shown = f"{right:f}" if is_in_full else f"{right:.{_EXPRESSION_PLACES}g}"
        entry, text = f"{name} of point {row + 1}", wrong.text or f"{wrong:f}"
        found.setdefault((file, wrong.line or -row), Culprit(file, wrong.line, entry, text, shown))
    return list(found.values())


def _is_beyond_chance(table: Table, wrong: Decimal, right: Decimal) -> bool:
    """Whether a wrong number is too like the right one for a coincidence."""
    # A composite rule of n points reaches a higher degree by a change of about 1/(12n).
    is_near = abs(right - wrong) < _SMALL_CHANGE / len(table.rows)
    is_long = len(significant(wrong)) >= _TELLING_DIGITS and len(set(significant(wrong))) > 3
    return is_near or (is_long and _different_digits(right, wrong) <= _SLIPPED_DIGITS)


def _repaired(
    judge: Judge, space: Space, step: Step, suspect: Suspect, start: float
) -> Repair | None:
    """Solve for the suspect alone, and see whether the rest is rounding."""
    table, functions, first = judge.table, functions_in(space), min(suspect)
    with plain_decimals(2 * table.rounding.digits + 100):
        wrong = table.rows[first[0]][first[1]]
        change, summed = None, table.rows[first[0]][: table.reading.summing]
        if first[0] in uneven_rows(table) and first[1] < len(summed):
            change = -sum(summed, Decimal(-1)) * suspect[first]
        elif (rough := _rough_change(table, functions, suspect, start)) is not None:
            change = _precise_change(judge, space, step, suspect, Decimal(rough))
        if change is None:
            return None
        value = _plausible(table, suspect, wrong + change * suspect[first])
        change = (value - wrong) * suspect[first]
        repaired = _shifted(table, suspect, change)
    # A symmetric table that fails at one degree only may fail one equation, which any of its
    # constants can solve. That the table becomes exact is no evidence then.
    errors = np.abs(judge.errors(space))
    is_failing = errors > np.maximum(judge.allowed(space), errors.max() / 1e3)
    failing = set(functions.degrees.sum(axis=1)[is_failing])
    if len(suspect) > 1 and len(failing) < 2 and not _is_beyond_chance(table, wrong, value):
        return None
    if abs(change) > _SAME_SLOPES:
        step = Step(repaired, functions)
    moves = step.moves(judge.errors_after(repaired, space))
    if not change or uneven_rows(repaired) or not np.abs(moves).max() <= MAX_MOVE:
        return None
    return Repair(suspect, repaired, moves)


def _shifted(table: Table, suspect: Suspect, change: Decimal) -> Table:
    values = {(r, c): table.rows[r][c] + sign * change for (r, c), sign in suspect.items()}
    return table.changed(values)


def _rough_change(
    table: Table, functions: Functions, suspect: Suspect, change: float
) -> float | None:
    """Gauss-Newton in float64; None if it leaves more than rounding can explain."""
    direction, total = direction_of(table, suspect), float(table.total)
    rows = np.flatnonzero(direction.any(axis=1))
    own = direction[rows]
    move = np.column_stack([own[:, :-1] @ table.reading.matrix.T, own[:, -1] / total])
    points, weights = normalised(table)
    errors = functions.errors(points, weights)
    rest = errors - functions.errors(points[rows], weights[rows])
    for _ in range(_FLOAT_STEPS):
        here = points[rows] + change * move[:, :-1], weights[rows] + change * move[:, -1]
        errors = rest + functions.errors(*here)
        slope = np.einsum("cpf,pc->f", functions.jacobian(*here), move)
        correction = -(slope @ errors) / (slope @ slope + 1e-300)
        change += correction
        # A wrong suspect soon stops gaining.
        if not abs(correction) * np.linalg.norm(slope) > np.linalg.norm(errors) / 20 + 1e-14:
            break
    points[rows], weights = here[0], weights + change * direction[:, -1] / total
    rounding = np.linalg.norm(functions.allowances(points, weights, table.bounds))
    explained = np.linalg.norm(errors) <= rounding * float(table.rounding.unit) + 1e-11
    return change if explained and np.isfinite(change) else None


def _precise_change(
    judge: Judge, space: Space, step: Step, suspect: Suspect, change: Decimal
) -> Decimal | None:
    """The same from high precision, weighing each equation by what rounding does to it."""
    table = judge.table
    if abs(change) > _SAME_SLOPES:
        step = Step(_shifted(table, suspect, change), functions_in(space))
    slope = slope_of(table, step, suspect)
    weighed, previous = step.pulls(slope), np.inf
    while True:
        errors = judge.errors_after(_shifted(table, suspect, change), space)
        correction = -float(weighed @ errors) / (float(weighed @ slope) + 1e-300)
        if not abs(correction) < previous / 10:
            return None
        change += Decimal(correction) * table.rounding.unit
        previous = abs(correction)
        if previous < 1e3 * table.rounding.units[min(suspect)]:
            return change


def _plausible(table: Table, suspect: Suspect, value: Decimal) -> Decimal:
    """Round as the table does. The last place is uncertain, so prefer what the table has
    elsewhere, and then what a slip of the hand turns into the wrong entry."""
    row, column = min(suspect)
    wrong = table.rows[row][column]
    unit = Decimal(table.rounding.units[row, column]) * table.rounding.unit
    others = (
        entry.copy_sign(value)
        for r, entries in enumerate(table.rows)
        for c, entry in enumerate(entries)
        if (r, c) not in suspect and (c == table.reading.width) == (column == table.reading.width)
    )
    if abs((twin := min(others, key=lambda x: abs(x - value), default=wrong)) - value) <= 2 * unit:
        return twin
    if wrong.error is not None:
        return value
    place = Decimal(1).scaleb(min(int(wrong.as_tuple().exponent), unit.adjusted()))
    spread = min(2 * round(unit / place), 40)
    steps = (value.quantize(place) + k * place for k in sorted(range(-spread, spread + 1), key=abs))
    nearby = [x for x in steps if x != wrong or abs(value - wrong) <= unit]
    slips = (x for x in nearby if _different_digits(x, wrong.quantize(place)) <= _SLIPPED_DIGITS)
    return min(slips, key=lambda x: _different_digits(x, wrong.quantize(place)), default=nearby[0])


def _different_digits(first: Decimal, second: Decimal) -> int:
    pairs = zip(f"{abs(first):f}"[::-1], f"{abs(second):f}"[::-1], strict=False)
    return sum(a != b for a, b in pairs)
