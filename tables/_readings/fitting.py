"""Which cell and convention fit some points and weights best. Float64 is enough for that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from trunkquad.schema import SHAPES, Floats, Reading, Space, readings
from trunkquad.verifier import functions_in

from .._verdicts.suspects import gross_errors
from .grid import Conventions

_DEGREE = 4
# A loss that a wrong digit may cause, and a wrong cell hardly stays below.
_ROUGHLY = 0.05
# Misfits that are equal but for rounding.
_TIE = 1e-3
_FITS, _MENDED = 0.01, 1e-6
_SUMS = {1.0, *(float(each.volume) for cell in SHAPES for each in readings(cell, is_named=False))}


@dataclass(frozen=True)
class Fit:
    """A reading of the first `reading.width` columns; any others are zero.

    `degree` is reached roughly, whatever the weights' sum. The misfits are that of the sum, and
    that of the centre of mass with the share of points that lie outside. `loss` is that at the
    highest degree that is looked at.
    """

    reading: Reading
    total: Fraction
    degree: int
    sum_misfit: float
    place_misfit: float
    loss: float

    @property
    def is_good(self) -> bool:
        return self.degree >= 1 and self.sum_misfit < _FITS

    @property
    def is_centred(self) -> bool:
        """Whether it is exact to degree 1, but for a small error."""
        return max(self.sum_misfit, self.place_misfit) < _TIE

    @property
    def misfit(self) -> float:
        return self.place_misfit + min(self.sum_misfit, 1) / 3

    @property
    def rank(self) -> tuple[int, float]:
        return -self.degree, self.misfit

    def ties(self, other: "Fit") -> bool:
        return self.degree == other.degree and abs(self.misfit - other.misfit) < _TIE


def fits(points: Floats, weights: Floats, given: Conventions) -> list[Fit]:
    """The best first."""
    found = (fit(reading, points, weights, given) for reading in candidates(points, given))
    return sorted(found, key=lambda each: each.rank)


def candidates(points: Floats, given: Conventions) -> Iterator[Reading]:
    used = max(np.flatnonzero(points.any(axis=0)), default=0) + 1
    for cell in [given.cell] if given.cell else SHAPES:
        for reading in readings(cell, is_named=given.cell is not None):
            is_padded = reading.width < points.shape[1]
            if not used <= reading.width <= points.shape[1] or (is_padded and points.shape[1] > 4):
                continue
            sums = points[:, : reading.summing].sum(axis=1)
            is_plausible = given.domain or not reading.summing or np.median(abs(sums - 1)) < _FITS
            if is_plausible and reading.is_called(given.domain or reading.name):
                yield reading


def fit(reading: Reading, points: Floats, weights: Floats, given: Conventions) -> Fit:
    unit, total = reading.floats(points[:, : reading.width]), float(weights.sum())
    nominal = min(_totals(reading, given), key=lambda nominal: abs(total - float(nominal)))
    sum_misfit = abs(math.log(total / nominal)) if 0 < total < math.inf else math.inf
    functions = functions_in(Space.of(reading.cell, total_degree=_DEGREE))
    errors = functions.errors(unit, weights / total)
    losses = np.sqrt(np.bincount(functions.degrees.sum(axis=1), errors**2).cumsum())
    outside = (np.min(SHAPES[reading.cell].gaps(list(unit.T)), axis=0) < -_FITS).mean()
    # A linear basis function changes by about 4 across the cell.
    place_misfit = min(np.nan_to_num(losses[1] / 4, nan=1.0), 1.0) + outside / 2
    degree = int((losses[1:] < _ROUGHLY).sum())
    return Fit(reading, nominal, degree, sum_misfit, float(place_misfit), float(losses[-1]))


def mended(each: Fit, rows: Floats, given: Conventions) -> Fit | None:
    """The fit as it would be without one gross error, if such an error hides a rule."""
    reading, points = each.reading, each.reading.floats(rows[:, : each.reading.width])
    for total in _totals(reading, given):
        changes, misses = gross_errors(reading.cell, points, rows[:, -1] / float(total))
        if ((misses < _MENDED) & ((np.abs(changes) > _TIE).sum(axis=1) == 1)).any():
            return Fit(reading, total, 1, 0, 0, each.loss)
    return None


def _totals(reading: Reading, given: Conventions) -> list[Fraction]:
    totals = {"volume": reading.volume, "1": Fraction(1)}
    return [total for name, total in totals.items() if given.weight_sum in (None, name)]


def is_a_volume(total: float) -> bool:
    return any(abs(total - volume) < _FITS * volume for volume in _SUMS)
