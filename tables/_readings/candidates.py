"""The ways to make a rule of a block: as the weights of its neighbours, or as rows with both."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations, islice, starmap

import numpy as np

from .._code.scalars import Scalar
from .._verdicts.table import Doubt
from .blocks import Block, Entries
from .columns import MAX_COORDINATES, transposed
from .conventions import best_fit
from .fitting import Fit
from .grid import Conventions, Grid, Statements

MAX_AXES = 4
MAX_READINGS = 4000

_NEIGHBOURS = 5  # of a fitting size, on each side
# A wrong digit leaves a table about this near to its cell.
_NEARLY = 0.15
_SINGLE_WARNING = Doubt(
    "single-precision", "some numbers compile to single precision, where doubles are meant"
)

Numbers = list[list[Scalar]]


@dataclass(frozen=True, eq=False)
class Candidate:
    parts: tuple[Block, ...]
    numbers: list[Scalar]
    grid: Grid
    fit: Fit

    @property
    def rank(self) -> tuple[object, ...]:
        """The key for sorting. Some of a rule's axes make a rule too, so more go first."""
        fit = self.fit
        kind = fit.degree < 2, not fit.is_good, self.joins_functions, -len(self.numbers)
        quality = -fit.degree, fit.loss * (fit.degree > 1), round(fit.misfit, 6)
        return *kind, *quality, len(self.parts)

    @property
    def joins_functions(self) -> bool:
        return len({block.function for block in self.parts}) > 1

    @property
    def variables(self) -> tuple[str, ...]:
        return tuple(block.variable for block in self.parts)

    @property
    def is_near(self) -> bool:
        return max(self.fit.place_misfit, self.fit.sum_misfit) < _NEARLY or self.fit.degree > 1


class Candidates:
    """The source of candidates. It gives each one once, and none past the limit."""

    def __init__(self, given: Conventions) -> None:
        self._given, self._count = given, 0
        self._tried: set[tuple[Block, ...]] = set()

    @property
    def is_exhausted(self) -> bool:
        return self._count >= MAX_READINGS

    def around(
        self, block: Block, among: list[Block], named: tuple[Block, ...]
    ) -> Iterator[Candidate]:
        """The readings of a block alone, with the points that are `named` for it, and with those
        nearby."""
        if not block.is_fill and self._is_new(block):
            yield from self.alone(block)
        if block.is_list and not self.is_exhausted:
            for axes in chain(_named_sets(named, block), _point_sets(block, among)):
                if self._is_new(*axes, block):
                    yield from self.paired(axes, block)

    def alone(self, block: Block) -> Iterator[Candidate]:
        flat, shapes = block.flat, [block.rows, transposed(block.rows)]
        if block.is_list:
            # A list that is its own mirror image, as Runge-Kutta weights are, is a single column.
            is_column = [x.number for x in flat] == [x.number for x in reversed(flat)]
            widths = [n for n in range(2, MAX_AXES + 2) if len(flat) % n == 0 and not is_column]
            shapes = [[flat[k : k + width] for k in range(0, len(flat), width)] for width in widths]
        for rows in shapes:
            if 1 < len(rows[0]) <= MAX_COORDINATES + 2:  # with a weight, and perhaps an index
                yield from self._fitted((block,), rows)

    def paired(self, axes: tuple[Block, ...], weights: Block) -> Iterator[Candidate]:
        if not weights.is_fill:
            yield from self._fitted((*axes, weights))
            return
        size = sum(len(block.flat) for block in axes)
        for width in [len(axes)] if len(axes) > 1 else range(1, MAX_AXES + 1):
            entries: Entries = {(k,): weights.flat[0] for k in range(size // width)}
            found = () if size % width else self._fitted((*axes, replace(weights, entries=entries)))
            yield from (replace(each, parts=(*axes, weights)) for each in found)

    def _is_new(self, *parts: Block) -> bool:
        is_new = parts not in self._tried
        self._tried.add(parts)
        return is_new

    def _fitted(self, parts: tuple[Block, ...], rows: Numbers | None = None) -> list[Candidate]:
        grid, numbers = grid_of(parts, rows)
        # No cell has a coordinate past 1, though one may be mistyped, and some points lie outside.
        large = [abs(x) > 1 for row in grid.rows for x in (row if grid.weights else row[1:-1])]
        if sum(large) > max(1, len(large) / 2) or self.is_exhausted or not grid.rows:
            return []
        self._count += 1
        fit = best_fit(grid, self._given)
        return [Candidate(parts, numbers, grid, fit)] if fit else []


def can_be_points(points: Block, weights: Block) -> bool:
    size, count = len(points.flat), len(weights.flat)
    if points.is_fill or not points.goes_with(weights) or points.flat == weights.flat:
        return False
    if weights.is_fill:
        return size > 1
    is_sized = size % count == 0 and size <= MAX_COORDINATES * count
    return is_sized and (points.is_list or count in (len(points.rows), len(points.rows[0])))


def grid_of(parts: Sequence[Block], rows: Numbers | None = None) -> tuple[Grid, list[Scalar]]:
    """The last of several parts has the weights. Also gives the numbers that are in the grid."""
    *axes, last = parts
    weights = list(last.flat) if axes else []
    if axes and all(block.is_list and len(block.flat) == len(weights) for block in axes):
        rows = transposed([block.flat for block in axes])
    rows = list(rows or parts[0].rows)
    is_aligned = len(rows) == len(weights or rows)
    # Points of zeros with no weight are padding.
    declared = len(rows)
    while is_aligned and rows and not any(x.number for x in (*rows[-1], *weights[-1:])):
        del rows[-1], weights[-1:]
    numbers = [*(x for row in rows for x in row), *weights]
    grid = Grid(
        [[x.number for x in row] for row in rows],
        [x.number for x in weights] if axes else None,
        name=", ".join(dict.fromkeys(block.name.removesuffix("()") for block in parts)),
        line=min(block.line for block in parts),
    )
    # An array with room for more points has lost some, unless larger rules share it. It is no half.
    is_whole = "[" not in last.name or len({block.variable for block in parts}) < len(parts)
    if len(rows) < declared and is_whole:
        grid.stated = Statements(orbits=False)
    grid.is_float64 = all(x.kind != "wide" for x in numbers)
    if any(x.has_lost_digits and x.kind == "single" for x in numbers):
        grid.epsilon = float(np.finfo(np.float32).eps)
    elif any(x.has_lost_digits for x in numbers):
        grid.warnings.append(_SINGLE_WARNING)
    if last.is_fill:
        grid.notes.append("that there are as many weights as points")
    return grid, numbers


def _named_sets(named: tuple[Block, ...], weights: Block) -> Iterator[tuple[Block, ...]]:
    """Each of the arrays alone, and all of them together if each has one coordinate."""
    yield from ((block,) for block in named)
    is_even = all(block.is_list and len(block.flat) == len(weights.flat) for block in named)
    if (
        1 < len(named) <= MAX_AXES
        and is_even
        and all(starmap(Block.goes_with, combinations(named, 2)))
    ):
        yield named


def _point_sets(weights: Block, among: list[Block]) -> Iterator[tuple[Block, ...]]:
    """A neighbour of a fitting size, or a run of them with a list for each axis. Nearest first."""
    place = among.index(weights)
    sides = among[:place][::-1], among[place + 1 :]
    fitting = ((block for block in side if can_be_points(block, weights)) for side in sides)
    before, after = (list(islice(side, _NEIGHBOURS)) for side in fitting)
    near = before[::-1] + after
    for start in sorted(range(len(near)), key=lambda k: abs(k - len(before) + 0.6)):
        yield (near[start],)
        size = len(near[start].flat if weights.is_fill else weights.flat)
        for end in range(start + 2, min(start + MAX_AXES, len(near)) + 1):
            axes = near[start:end]
            is_even = all(block.is_list and len(block.flat) == size for block in axes)
            if is_even and all(a.goes_with(b) for a, b in combinations(axes, 2)):
                yield tuple(axes)
