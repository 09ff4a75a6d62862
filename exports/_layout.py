"""A rule's numbers in another code's convention."""

from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np

from trunkquad.schema import (
    AXES,
    CONVENTIONS,
    DIGITS,
    SHAPES,
    WEIGHT_SUMS,
    Cell,
    Reading,
    Rule,
    apply,
    group_of,
    readings,
    symmetric_table,
)
from trunkquad.support import MAX_DIGITS, InputError, choice, plain_decimals

# A coordinate that is smaller than this is 0 but for the rounding of those that it comes from.
_ZERO = Decimal(f"1e{2 - DIGITS}")
_TIE = 1e-12


@dataclass(frozen=True)
class Layout:
    """How a rule's rows are written. With `orbits`, a row stands for all its images."""

    reading: Reading
    total: Fraction
    orbits: bool = False

    @staticmethod
    def of(
        cell: Cell, domain: str = "unit", weight_sum: object = None, orbits: bool = False
    ) -> "Layout":
        own = {reading.name: reading for reading in readings(cell, is_named=True)}
        if (name := choice("domain", domain, CONVENTIONS)) not in own:
            raise InputError(f"a {cell} has no domain {name!r}: it has {', '.join(own)}")
        is_mean = weight_sum is not None and choice("weight sum", weight_sum, WEIGHT_SUMS) == "1"
        return Layout(own[name], Fraction(1) if is_mean else own[name].volume, bool(orbits))

    @property
    def text(self) -> str:
        text = (
            f"points in {self.reading.text.removeprefix('the cell ')}, weights sum to {self.total}"
        )
        return f"{text}; one point of each orbit, with its own weight" if self.orbits else text

    @property
    def columns(self) -> list[str]:
        summing, width = self.reading.summing, self.reading.width
        rest = AXES[summing - 1 : width - 1] if summing else AXES[:width]
        return [*(f"l{k}" for k in range(summing)), *rest, "w"]

    @property
    def suffix(self) -> str:
        """What sets its names in source code apart from those of the default."""
        words = [self.reading.name.replace("-", "_")] * (self.reading.name != "unit")
        words += ["sum1"] * (self.total != self.reading.volume) + ["orbits"] * self.orbits
        return "".join(f"_{word}" for word in words)

    def rows(self, rule: Rule) -> list[list[Decimal]]:
        scale = self.total * SHAPES[rule.cell].inverse_volume
        rows = []
        with plain_decimals(2 * MAX_DIGITS):
            for place in _leaders(rule) if self.orbits else range(len(rule)):
                row = self.reading.row(list(map(Decimal, rule.decimal_points[place])))
                weight = Decimal(rule.decimal_weights[place]) * scale.numerator / scale.denominator
                rows.append([*(x if abs(x) > _ZERO else Decimal(0) for x in row), weight])
        return rows


def _leaders(rule: Rule) -> list[int]:
    """The places of the points that come first among their images, in descending order."""
    if rule.symmetry != "full":
        raise InputError("only a fully symmetric rule has orbits to export: ask for symmetry full")
    points = symmetric_table(rule)[0]
    is_leader = np.ones(len(rule), dtype=bool)
    for g in group_of(rule):
        gains = np.column_stack(apply(g, list(points.T))) - points
        first = (np.abs(gains) > _TIE).argmax(axis=1)
        is_leader &= gains[np.arange(len(rule)), first] <= _TIE
    return np.flatnonzero(is_leader).tolist()
