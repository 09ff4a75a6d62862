"""Tell several rules in one text from one rule with gaps between its rows."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise

from trunkquad.support import InputError

from .._readings.conventions import best_fit
from .._readings.fitting import Fit, is_a_volume
from .._readings.grid import Conventions, Grid

_MAX_BLOCKS = 2000


def several_rules(
    grid: Callable[[int, int], Grid], cuts: list[int], given: Conventions
) -> list[Grid]:
    """The rules in a text. `grid` reads a range of lines, and blocks begin at the `cuts`."""
    if not 2 < len(cuts) <= _MAX_BLOCKS or given.orbits:
        return [grid(cuts[0], cuts[-1])]
    plain = replace(given, orbits=False)

    def good_fit(start: int, end: int) -> Fit | None:
        try:
            fit = best_fit(grid(start, end), plain)
        except InputError:
            return None
        return fit if fit is not None and fit.is_good else None

    # Blocks that are no rule by themselves gather until they make one.
    ends, degrees, gathered = [cuts[0]], [], 0.0
    for start, end in pairwise(cuts):
        sums = _end_columns(grid, start, end)
        gathered += sums[-1]
        if any(map(is_a_volume, sums)) and (fit := good_fit(start, end)):
            ends += [end] if ends[-1] == start else [start, end]
        elif ends[-1] < start and is_a_volume(gathered) and (fit := good_fit(ends[-1], end)):
            ends.append(end)
        else:
            continue
        degrees.append(fit.degree)
        gathered = 0.0
    ends = sorted({*ends, cuts[-1]})
    whole = good_fit(cuts[0], cuts[-1]) if len(ends) > 2 else None
    # One rule's orbits may each look like a rule, but they are none of its degree.
    if whole is not None and (whole.degree > min(degrees) or len(degrees) < len(ends) - 1):
        ends = [cuts[0], cuts[-1]]
    return [grid(start, end) for start, end in pairwise(ends)]


def _end_columns(grid: Callable[[int, int], Grid], start: int, end: int) -> list[float]:
    try:
        rows = grid(start, end).rows
    except InputError:
        return [0.0]
    return [sum(float(row[column]) for row in rows) for column in (0, -1)]
