"""Which cell and convention fit some points and weights best. Float64 is enough for that."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

import numpy as np

from trunkquad.catalogue import gauss_rule
from trunkquad.schema import SHAPES, Cell, Convention, Floats, Reading, Space, readings
from trunkquad.verifier import functions_in

_DEGREE = 4
# A loss that a wrong digit may cause, and a wrong cell hardly stays below.
_ROUGHLY = 0.05
# Misfits that are equal but for rounding.
_TIE = 1e-3
_FITS, _MENDED = 0.01, 1e-6
_SUMS = {1.0, *(float(each.volume) for cell in SHAPES for each in readings(cell, is_named=False))}


@dataclass(frozen=True)
class Wanted:
    """What is known already. `weight_sum` is "1" or "volume"."""

    cell: Cell | None = None
    convention: Convention | None = None
    weight_sum: str | None = None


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


def fits(points: Floats, weights: Floats, wanted: Wanted) -> list[Fit]:
    """The best first."""
    return sorted(
        (fit(r, points, weights, wanted) for r in candidates(points, wanted)), key=lambda f: f.rank
    )


def candidates(points: Floats, wanted: Wanted) -> Iterator[Reading]:
    used = max(np.flatnonzero(points.any(axis=0)), default=0) + 1
    for cell in [wanted.cell] if wanted.cell else SHAPES:
        for reading in readings(cell, is_named=wanted.cell is not None):
            is_padded = reading.width < points.shape[1]
            if not used <= reading.width <= points.shape[1] or (is_padded and points.shape[1] > 4):
                continue
            sums = points[:, : reading.summing].sum(axis=1)
            is_plausible = (
                not reading.summing or np.median(np.abs(sums - 1)) < _FITS or wanted.convention
            )
            if is_plausible and reading.is_called(wanted.convention or reading.name):
                yield reading


def fit(reading: Reading, points: Floats, weights: Floats, wanted: Wanted) -> Fit:
    unit, total = reading.floats(points[:, : reading.width]), float(weights.sum())
    nominal = min(_totals(reading, wanted), key=lambda nominal: abs(total - float(nominal)))
    sum_misfit = abs(math.log(total / nominal)) if 0 < total < math.inf else math.inf
    functions = functions_in(Space.of(reading.cell, total_degree=_DEGREE))
    errors = functions.errors(unit, weights / total)
    losses = np.sqrt(np.bincount(functions.degrees.sum(axis=1), errors**2).cumsum())
    outside = (np.min(SHAPES[reading.cell].gaps(list(unit.T)), axis=0) < -_FITS).mean()
    # A linear basis function changes by about 4 across the cell.
    place_misfit = min(np.nan_to_num(losses[1] / 4, nan=1.0), 1.0) + outside / 2
    degree = int((losses[1:] < _ROUGHLY).sum())
    return Fit(reading, nominal, degree, sum_misfit, float(place_misfit), float(losses[-1]))


def mended(each: Fit, rows: Floats, wanted: Wanted) -> Fit | None:
    """The fit as it would be without one gross error, if there is one that hides a rule.

    What the other rows leave of the moments up to degree 2 must be those of a single point, which
    differs from this row in one entry.
    """
    reading = each.reading
    points = np.insert(reading.floats(rows[:, : reading.width]), 0, 1, axis=1)
    for total in _totals(reading, wanted):
        weights = rows[:, -1] / float(total)
        own = np.einsum("n,ni,nj->nij", weights, points, points)
        left = _moments(reading.cell) - own.sum(axis=0) + own
        right = left[:, 0] / left[:, 0, :1]
        misses = np.abs(left - left[:, 0, :, None] * right[:, None]).max(axis=(1, 2))
        changes = np.column_stack([right - points, left[:, 0, 0] - weights])
        if ((misses < _MENDED) & ((np.abs(changes) > _TIE).sum(axis=1) == 1)).any():
            return Fit(reading, total, 1, 0, 0, each.loss)
    return None


@cache
def _moments(cell: Cell) -> Floats:
    """The means of all products of 1 and the coordinates."""
    rule = gauss_rule(Space.of(cell, total_degree=2), "none")
    points = np.insert(rule.points, 0, 1, axis=1)
    return np.asarray(points.T * rule.weights @ points / rule.weights.sum())


def _totals(reading: Reading, wanted: Wanted) -> list[Fraction]:
    totals = {"volume": reading.volume, "1": Fraction(1)}
    return [total for name, total in totals.items() if wanted.weight_sum in (None, name)]


def is_a_volume(total: float) -> bool:
    return any(abs(total - volume) < _FITS * volume for volume in _SUMS)
