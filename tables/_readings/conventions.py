"""Settle a grid's cell, its convention, and what its weights should sum to."""

from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from trunkquad.schema import SHAPES, Floats, Space
from trunkquad.support import InputError

from .._number import Rows
from .._verdicts.overflow import quiet_overflow
from .._verdicts.rounding import rounding_of, with_float64_noise
from .._verdicts.table import Origin, Table
from .columns import header_objection, layouts
from .fitting import Fit, candidates, fit, fits, mended
from .grid import Conventions, Grid
from .orbits import expanded

_ORBITS = "one point for each orbit of the cell's full symmetry"
# No typing error in one entry moves the points as a whole this far.
_HOPELESS, _AS_GOOD = 0.5, 0.01
# The points of a rule are centred about this well, even without their weights.
_CENTRED_POINTS = 0.1
# They also cover this share of each axis.
_LEAST_SPREAD = 0.25
# Half of a Gauss rule on [-1,1] has more than this loss on [0,1], over n² for n points. Mirroring
# it gains at least this factor, which a composite rule does not.
_HALF_LOSS, _MIRROR_GAIN = 1e-2, 100


class Option(NamedTuple):
    """One way to take a grid. `is_usual` is false for a layout that needs evidence."""

    fit: Fit
    rows: Rows
    notes: list[str]
    is_usual: bool


def to_table(grid: Grid, given: Conventions) -> Table:
    if grid.stated.hint and not (given.cell or grid.stated.cell):
        hinted = replace(given, cell=grid.stated.hint)
        own, free = best_fit(grid, hinted), best_fit(grid, given)
        if own and (not free or (own.is_good and own.degree >= free.degree)):
            given = hinted
    best, rows, notes, _ = _chosen(grid, given)
    reading = best.reading
    notes = [f"{reading.text}, with weights that sum to {best.total}", *notes, *grid.notes]
    if len(rows[0]) > reading.width + 1:
        notes.append("that the coordinates which are always 0 are padding")
        rows = [[*row[: reading.width], row[-1]] for row in rows]
    rounding = rounding_of(rows, given.digits, grid.epsilon)
    rounding = with_float64_noise(rounding, grid.is_float64)
    notes.append(f"{rounding.digits} digits" + (" (floating point)" if rounding.is_binary else ""))
    space, degree = grid.stated.space, grid.stated.degree
    if degree is None and grid.stated.order != len(rows):
        degree = grid.stated.order
    if space is None and degree is not None:
        space = Space.of(reading.cell, total_degree=degree)
    origin = Origin(name=grid.name or grid.stated.name, line=grid.line)
    # Any points reach degree 1 once they are made symmetric, so guessed orbits must do better.
    least = 1 + (not given.orbits and any(_ORBITS in note for note in notes))
    assumed, warnings = tuple(notes), tuple(grid.warnings)
    return Table(origin, rows, reading, best.total, rounding, assumed, space, warnings, least)


def best_fit(grid: Grid, given: Conventions) -> Fit | None:
    """How well a grid does as a rule, for telling rules from other numbers."""
    try:
        return min((option.fit for option in _options(grid, given)), key=_preference, default=None)
    except InputError:
        return None


def _preference(each: Fit) -> tuple[bool, int, float]:
    return not each.is_good, *each.rank


@quiet_overflow()
def _options(grid: Grid, given: Conventions) -> list[Option]:
    stated = grid.stated.space.cell if grid.stated.space else grid.stated.cell
    given = replace(given, cell=given.cell or stated, domain=given.domain or grid.stated.convention)
    if given.orbits is None:
        given = replace(given, orbits=grid.stated.orbits)
    plain, orbits, repairable = [], [], []
    for place, (rows, notes) in enumerate(layouts(grid, given.cell, given.weights_column)):
        values = np.array(rows, dtype=float)
        found = fits(values[:, :-1], values[:, -1], given)
        plain += [Option(each, rows, notes, place == 0) for each in found]
        if not any(each.is_centred for each in found):
            fixed = filter(None, (mended(each, values, given) for each in found))
            repairable += [Option(each, rows, notes, True) for each in fixed]
        if any(each.is_good and each.degree > 1 for each in found):
            break
    if repairable and not (given.orbits or any(option.fit.is_centred for option in plain)):
        return repairable
    if given.orbits is None and plain and (mirrored := _mirrored(plain, given)):
        return mirrored
    is_in_doubt = given.orbits is None and not any(option.fit.is_good for option in plain)
    if given.orbits or is_in_doubt:
        possible = layouts(grid, given.cell, given.weights_column)
        for rows, notes in islice(possible, None if grid.name else 1):
            orbits += _orbit_options(rows, notes, given)
    if given.orbits and not orbits:
        raise InputError("--orbits needs one point for each orbit, in the cell")
    telling = [each for each in orbits if each.fit.is_good and each.fit.degree > 1]
    return orbits if given.orbits else plain + telling


def _mirrored(plain: list[Option], given: Conventions) -> list[Option]:
    """The reading as half of a rule on [-1,1], which passes roughly for a whole on [0,1]."""
    best = min(plain, key=lambda option: _preference(option.fit))
    is_rough = best.fit.is_good and best.fit.loss >= _HALF_LOSS / len(best.rows) ** 2
    if best.fit.reading.cell != "line" or not is_rough:
        return []
    options = _orbit_options(best.rows, best.notes, given)
    return [o for o in options if o.fit.is_good and _MIRROR_GAIN * o.fit.loss < best.fit.loss]


def _orbit_options(rows: Rows, notes: list[str], given: Conventions) -> list[Option]:
    found = []
    points = np.array(rows, dtype=float)[:, :-1]
    for reading in candidates(points, given):
        gaps = SHAPES[reading.cell].gaps(list(reading.floats(points[:, : reading.width]).T))
        is_possible = reading.width == points.shape[1] and np.min(gaps) > -_HOPELESS / 2
        if is_possible and (images := expanded(rows, reading, not given.orbits)) is not None:
            values = np.array(images, dtype=float)
            note = f"{_ORBITS}: {len(images)} in all"
            each = fit(reading, values[:, :-1], values[:, -1], given)
            found.append(Option(each, images, [*notes, note], True))
    return found


@quiet_overflow()
def _chosen(grid: Grid, given: Conventions) -> Option:
    options = _options(grid, given)
    usual = [option for option in options if option.is_usual]
    if not usual:
        width = len(next(layouts(grid, given.cell, given.weights_column))[0][0]) - 1
        cell = given.cell or grid.stated.cell or "cell"
        kind = f" in the convention {given.domain}" if given.domain else ""
        raise InputError(f"the points have {width} coordinates, which is no {cell}{kind}")
    best = min(usual, key=lambda option: option.fit.rank)
    others = (o for o in options if not o.is_usual and o.fit.misfit < best.fit.misfit + _AS_GOOD)
    if (other := min(others, key=lambda option: option.fit.rank, default=None)) is not None:
        may_guess = grid.weights is not None or grid.name is not None
        if may_guess and other.fit.rank < best.fit.rank and not other.fit.ties(best.fit):
            best = other
        elif other.fit.is_good and best.fit.degree == 0:
            raise InputError(
                "the first column sums like weights and the last does not, but no header says so: "
                "settle it with --weights-column first or --weights-column last"
            )
    if not best.fit.is_good and grid.name is None:
        _check_one_column_of_weights(grid, best, given)
    is_two_columns = len(best.rows[0]) == 2 and grid.weights is None
    if is_two_columns and best.fit.sum_misfit > 1 and not given.cell:
        raise InputError(
            "its two columns are no rule on a line; if they are points, whose weights are in a "
            "file of their own, name that with --weights"
        )
    is_hopeless = best.fit.degree == 0 and best.fit.place_misfit > _HOPELESS and not given.domain
    if is_hopeless and (largest := max(abs(x) for row in best.rows for x in row[:-1])) > 1:
        raise InputError(
            f"coordinates as large as {largest:.3g} fit neither [0,1] nor [-1,1]: look for a "
            "typing error, or settle it with --domain unit or --domain biunit"
        )
    peers = [o for o in options if o.notes == best.notes or len(o.rows) != len(best.rows)]
    return _among_ties([option for option in peers if option.fit.ties(best.fit)], bool(grid.name))


def _check_one_column_of_weights(grid: Grid, best: Option, given: Conventions) -> None:
    """A table that is no rule as we read it may be right, but have no weights or two kinds."""
    if objection := header_objection(grid):
        raise InputError(objection)
    if grid.weights is not None or given.weights_column or len(best.rows[0]) < 3:
        return
    values = np.array(best.rows, dtype=float)
    if any(each.is_good and each.degree > 1 for each in fits(values[:, :-2], values[:, -2], given)):
        raise InputError("it is a rule without its last column: are there two columns of weights?")
    as_points = fits(values, np.ones(len(values)), given)
    misfits = (each.place_misfit for each in as_points if _spreads_over_the_cell(values, each))
    if min(misfits, default=np.inf) < min(_CENTRED_POINTS, best.fit.misfit):
        raise InputError(
            "all of its columns look like coordinates; if the weights are in a file of their own, "
            "name that with --weights, and otherwise say --weights-column last"
        )


def _spreads_over_the_cell(points: Floats, fit: Fit) -> bool:
    """Small weights also lie about the centre of [-1, 1], but they stay close together."""
    in_unit_cell = fit.reading.floats(points[:, : fit.reading.width])
    return bool(np.ptp(in_unit_cell, axis=0).min() > _LEAST_SPREAD)


def _among_ties(ties: list[Option], may_guess: bool) -> Option:
    def is_whole(option: Option) -> bool:
        reading = option.fit.reading
        return not reading.summing and reading.width == len(option.rows[0]) - 1

    if len(ties) == 1 or not ties[0].fit.is_good:
        # It is wrong either way, and points that all lie in a plane are meant for that plane.
        return min(ties, key=lambda option: is_whole(option) == (len(option.rows) > 1))
    for option in filter(is_whole, ties):
        if may_guess or option.fit.reading.cell in ("quad", "hex"):
            return option
    first, second = (option.fit.reading for option in ties[:2])
    if all(option.fit.reading.cell == first.cell for option in ties) and len(ties[0].rows) == 1:
        return ties[0]  # one point at the centre, whichever way it is written
    flags = f"--cell {first.cell} or --cell {second.cell}"
    if first.cell == second.cell:
        flags = f"--domain {first.name} or --domain {second.name}"
    raise InputError(f"it fits {first.text} and {second.text} equally: settle it with {flags}")
