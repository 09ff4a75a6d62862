"""A table whose conventions are settled."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from trunkquad.schema import SHAPES, Cell, Floats, Reading, Space
from trunkquad.support import EXACT, plain_decimals
from trunkquad.verifier import figure

from .._number import Number, Rows
from .rounding import Rounding

# A rule of too low a degree has L near 1. A tolerance anywhere near that tells nothing.
MAX_TOLERANCE = Decimal("1e-2")

Place = tuple[int, int]


@dataclass(frozen=True)
class Doubt:
    """A warning that fails a table when it is checked strictly.

    A baseline records the `kind` and the `count`, so a kind must never be renamed. The text may be.
    """

    kind: str
    text: str
    count: int = 1


@dataclass(frozen=True)
class Origin:
    """What to call a table, and where its entries stand."""

    label: str | None = None
    file: str | None = None
    weights_file: str | None = None
    line: int | None = None
    name: str | None = None


@dataclass(frozen=True)
class Table:
    """A table with settled conventions. `rows` have the weight last, and those sum to `total`.

    With no space to check, it is valid from the total degree `least_degree`: one mistyped digit
    spoils a constant or a linear function.
    """

    origin: Origin
    rows: Rows
    reading: Reading
    total: Fraction
    rounding: Rounding
    assumptions: tuple[str, ...]
    stated_space: Space | None = None
    warnings: tuple[Doubt, ...] = ()
    least_degree: int = 1

    @property
    def cell(self) -> Cell:
        return self.reading.cell

    @cached_property
    def points(self) -> list[list[Decimal]]:
        """The points on the reference cell, exactly."""
        with plain_decimals(EXACT):
            columns = [np.fromiter(column, object) for column in zip(*self.rows, strict=True)]
            return list(map(list, zip(*self.reading.point(columns[:-1]), strict=True)))

    @cached_property
    def repeats(self) -> int:
        """How many rows have the point of an earlier one."""
        return len(self.rows) - len(set(map(tuple, self.values[:, :-1].tolist())))

    @cached_property
    def weights(self) -> list[Decimal]:
        """The weights for the reference cell, scaled by the sum that they should have."""
        above, below = (1 / self.total / SHAPES[self.cell].inverse_volume).as_integer_ratio()
        with plain_decimals(2 * self.rounding.digits + 100):
            return [row[-1] * above / below for row in self.rows]

    @cached_property
    def values(self) -> Floats:
        """The rows in float64."""
        return np.array(self.rows, dtype=float)

    @cached_property
    def bounds(self) -> tuple[Floats, Floats]:
        """The rounding of the coordinates on the reference cell, and of weights that sum to 1."""
        units = self.rounding.units
        return units[:, :-1] @ np.abs(self.reading.matrix).T, units[:, -1] / float(self.total)

    @cached_property
    def symmetry_tolerance(self) -> Decimal:
        points, weights = self.bounds
        largest = max(points.max() * max(SHAPES[self.cell].factors), weights.max())
        return min(figure(4 * largest) * self.rounding.unit, MAX_TOLERANCE)

    def changed(self, values: Mapping[Place, Decimal]) -> "Table":
        rows = list(self.rows)
        for (row, column), value in values.items():
            rows[row] = [*rows[row][:column], Number(value), *rows[row][column + 1 :]]
        return replace(self, rows=rows)
