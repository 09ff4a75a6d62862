"""How far rounding can have moved a table's entries."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from trunkquad.schema import Floats

from .._number import EXPRESSION_DIGITS, Number, Rows, looks_exact, significant

# Points and weights may be printed in formats that differ by a few digits. A part that is much
# shorter than the other holds exact values such as 0.25, and loosens nothing.
_FORMAT_SPREAD = 3
# What a careful floating-point computation, such as NumPy's Gauss rule, is off by, in epsilons.
_POINT_EPSILONS, _WEIGHT_EPSILONS = 2, 32
_FLOAT64_DIGITS = 16
# Past this, we save on work that is done entry by entry.
MANY_ROWS = 3000
# A float64 solver leaves errors up to about 10^-13 in any entry, so such errors fail no table. Any
# table with up to 17 digits may come from one.
FLOAT64_GOOD_DIGITS, _FLOAT64_PRINTED_DIGITS = 13, 17
# Final zeros are padding if there are too many to be chance, and the table loses few digits.
_TELLING_ZEROS, _MAX_PADDING = 4, 2


@dataclass(frozen=True)
class Rounding:
    """Bounds on each entry's own error, in units of 10^-digits so that they fit a float.

    `good` is the number of digits that are right, if it is fewer. Where `units` allow for the noise
    of float64, `as_printed` has the bounds without it.
    """

    digits: int
    units: Floats
    is_binary: bool
    is_stated: bool
    good: int | None = None
    as_printed: "Rounding | None" = None

    @property
    def unit(self) -> Decimal:
        return Decimal(1).scaleb(-self.digits)


def rounding_of(rows: Rows, digits: int | None = None, epsilon: float | None = None) -> Rounding:
    """One unit in the last place of the table's format, which covers cutting off too.

    A row's last entry is its weight. `digits` overrules the count of digits given. `epsilon` marks
    a binary source.
    """
    parts = [[x for row in rows for x in row[:-1]], [row[-1] for row in rows]]
    # Some thousand rows tell a table's format.
    sample = rows[:: len(rows) // MANY_ROWS + 1]
    points = [x for row in sample for x in row[:-1] if x.error is None]
    written = _unpadded([points, [row[-1] for row in sample if row[-1].error is None]])
    literals = written[0] + written[1]
    computed = [x for row in sample for x in row if x.error is not None]
    longest = max(map(_length, literals), default=0)
    if computed and all(map(looks_exact, literals)):
        # Beside fractions and roots, a short literal is meant as it stands.
        written, literals = [[], []], []
        errors = [x.error.adjusted() for x in computed if x.error]
        longest = max(-min(errors), 1) if errors else EXPRESSION_DIGITS - 10
    if epsilon is None and literals and longest >= _FLOAT64_DIGITS - 1:
        # Floats may be printed with any number of digits, and a typo may spoil one of them.
        typed = {x.copy_abs() for x in literals if not _is_printed_float64(x)}
        is_long = longest > _FLOAT64_DIGITS
        rounded = {x.copy_abs() for x in literals if not looks_exact(x)}
        if not typed or (is_long and len(typed) == 1 and len(rounded) > 2):
            epsilon = float(np.finfo(np.float64).eps)
    given = longest if epsilon is None else min(longest, round(-math.log10(epsilon)))
    stated, digits = digits is not None, digits or given
    if digits > given:
        epsilon = None
    columns = []
    for part, own in zip(parts, written, strict=True):
        length = max(map(_length, own), default=0)
        own_format = length >= max(longest - _FORMAT_SPREAD, min(longest, 5))
        # A fixed number of decimals leaves small entries with fewer significant digits.
        last = min(map(_last_place, own if own_format else literals), default=-longest)
        last -= digits - given
        length = digits if stated else length if own_format else longest
        places = [max(x.adjusted() - length + 1, last) if x else -length for x in part]
        inherited = [float(x.error.scaleb(digits)) if x.error else 0 for x in part]
        units = np.maximum(10.0 ** np.clip(np.array(places) + digits, -300, 300), inherited)
        columns.append(units.reshape(len(rows), -1))
    if epsilon is not None:
        noise = epsilon * 10.0**digits
        weights = np.abs(np.array(parts[1], float))[:, None]
        columns[0] = np.maximum(columns[0], _POINT_EPSILONS * noise)
        columns[1] = np.maximum(columns[1], _WEIGHT_EPSILONS * noise * weights)
    is_binary = epsilon is not None and not stated
    return Rounding(digits, np.hstack(columns), is_binary, stated)


def with_float64_noise(rounding: Rounding, is_stored_as_float64: bool) -> Rounding:
    """The bounds for a table that may hold float64 numbers, unless its digits are stated."""
    may_be_float64 = is_stored_as_float64 or rounding.digits <= _FLOAT64_PRINTED_DIGITS
    noise = 10.0 ** min(rounding.digits - FLOAT64_GOOD_DIGITS, 300)
    if rounding.is_stated or not may_be_float64 or rounding.units.min() >= noise:
        return rounding
    return replace(rounding, units=np.maximum(rounding.units, noise), as_printed=rounding)


def by_column(rows: Rows, rounding: Rounding) -> Rounding:
    """The same, but with a column that is much shorter than the others held to its own digits."""
    units, lengths = rounding.units.copy(), list[int]()
    for place, column in enumerate(zip(*rows, strict=True)):
        rounded = [x for x in column[:MANY_ROWS] if x.error is None and not looks_exact(x)]
        if max(map(_length, rounded), default=math.inf) < rounding.digits - _FORMAT_SPREAD:
            # Such a column was copied from print, where the number of digits often varies.
            last = min(map(_last_place, rounded))
            places = np.array([last if looks_exact(x) else _last_place(x) for x in column])
            own = 10.0 ** np.minimum(places + rounding.digits, 300)
            units[:, place] = np.maximum(own, units[:, place] if rounding.as_printed else 0)
            lengths += map(_length, rounded)
    if not lengths:
        return rounding
    return replace(rounding, units=units, good=min(lengths), as_printed=None)


def _unpadded(parts: list[list[Number]]) -> list[list[Decimal]]:
    """The entries without the zeros that they gain when printed again in a longer format."""
    rounded = {x.copy_abs() for part in parts for x in part if not looks_exact(x)}
    last = min((x.adjusted() - len(significant(x)) + 1 for x in rounded), default=0)
    length = max((len(significant(x)) for x in rounded), default=0)

    def padding(x: Decimal) -> int:
        return max(max(x.adjusted() - length + 1, last) - _last_place(x), 0)

    def shortened(x: Decimal) -> Decimal:
        sign, digits, _ = x.as_tuple()
        zeros = min(padding(x), len(digits) - len(significant(x)))
        return Decimal((sign, digits[: len(digits) - zeros], _last_place(x) + zeros))

    lost = max(map(_length, rounded), default=0) - length
    if sum(map(padding, rounded)) < _TELLING_ZEROS or lost > _MAX_PADDING:
        return [list(part) for part in parts]
    return [[shortened(x) for x in part if x] for part in parts]


def _length(value: Decimal) -> int:
    return len(value.as_tuple().digits)


def _last_place(value: Decimal) -> int:
    return int(value.as_tuple().exponent)


def _is_printed_float64(value: Decimal) -> bool:
    return abs(value - Decimal(float(value))) <= Decimal(5).scaleb(_last_place(value) - 1)
