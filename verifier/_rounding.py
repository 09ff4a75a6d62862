"""How far rounding can have moved a table's entries, and its errors with them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.polynomial import legendre

from trunkquad.schema import Floats

# Points and weights may be printed in formats that differ by a few digits. A part that is much
# shorter than the other holds exact values such as 0.25, and loosens nothing.
_FORMAT_SPREAD = 3
# What a careful floating-point computation, such as NumPy's Gauss rule, is off by, in epsilons.
_POINT_EPSILONS, _WEIGHT_EPSILONS = 2, 32


@dataclass(frozen=True)
class Rounding:
    """Bounds on each entry's own error, in units of 10^-digits so that they fit a float."""

    digits: int
    points: Floats
    weights: Floats
    is_binary: bool

    @property
    def unit(self) -> Decimal:
        return Decimal(1).scaleb(-self.digits)


def rounding_of(
    points: Sequence[Sequence[Decimal]],
    weights: Sequence[Decimal],
    digits: int | None = None,
    epsilon: float | None = None,
) -> Rounding:
    """One unit in the last place of the table's format, which covers cutting off too.

    `digits` overrules the count of digits given. `epsilon` marks a binary source.
    """
    parts = [[x for point in points for x in point], list(weights)]
    lengths = [max(map(_length, part)) for part in parts]
    longest = max(lengths)
    if epsilon is None and _is_printed_float64(parts[0] + parts[1], longest):
        epsilon = float(np.finfo(np.float64).eps)
    given = longest if epsilon is None else min(longest, round(-math.log10(epsilon)))
    stated, digits = digits is not None, digits or given
    if digits > given:
        epsilon = None
    bounds = []
    for part, length in zip(parts, lengths, strict=True):
        own_format = length >= max(longest - _FORMAT_SPREAD, min(longest, 5))
        # A fixed number of decimals leaves small entries with fewer significant digits.
        last = min(_last_place(x) for x in (part if own_format else parts[0] + parts[1]))
        last -= max(digits - given, 0)
        length = digits if stated else length if own_format else longest
        places = [max(x.adjusted() - length + 1, last) if x else -length for x in part]
        bounds.append(10.0 ** np.clip(np.array(places) + digits, -300, 300))
    if epsilon is not None:
        noise = epsilon * 10.0**digits
        bounds[0] = np.maximum(bounds[0], _POINT_EPSILONS * noise)
        bounds[1] = np.maximum(
            bounds[1], _WEIGHT_EPSILONS * noise * np.abs(np.array(weights, float))
        )
    return Rounding(
        digits, bounds[0].reshape(len(weights), -1), bounds[1], epsilon is not None and not stated
    )


def allowances(
    points: Floats, weights: Floats, rounding: Rounding, shape: tuple[int, ...]
) -> Floats:
    """The most, to first order, that rounding adds to the error on each Legendre product."""
    values, slopes = [], []
    for column, size in zip(points.T, shape, strict=True):
        norms = np.sqrt(2 * np.arange(size) + 1)
        table = legendre.legvander(2 * column - 1, size - 1)
        derivative = legendre.legder(np.eye(size), scl=2)
        values.append(np.abs(table * norms))
        slopes.append(np.abs(table[:, : len(derivative)] @ derivative * norms))
    total = _sums(rounding.weights, values)
    for axis, slope in enumerate(slopes):
        factors = [*values[:axis], slope, *values[axis + 1 :]]
        total += _sums(np.abs(weights) * rounding.points[:, axis], factors)
    # Where a product and its slopes vanish at every point, the second order is all there is.
    return np.maximum(total, total.flat[0])


def _sums(weights: Floats, factors: list[Floats]) -> Floats:
    """For every choice of one column from each factor, the weighted sum of their product."""
    if len(factors) == 1:
        return weights @ factors[0]
    return np.array([_sums(weights * column, factors[1:]) for column in factors[0].T])


def _length(value: Decimal) -> int:
    return len(value.as_tuple().digits)


def _last_place(value: Decimal) -> int:
    return int(value.as_tuple().exponent)


def _is_printed_float64(values: list[Decimal], longest: int) -> bool:
    """Such a table has float64's accuracy, though 17 or 19 digits of it are the custom."""
    return 15 <= longest <= 21 and all(
        abs(x - Decimal(float(x))) <= Decimal(5).scaleb(_last_place(x) - 1) for x in values
    )
