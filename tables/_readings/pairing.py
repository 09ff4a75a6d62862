"""Which of a source's blocks make rules. The numbers decide that, and no name does.

Each block is tried as the weights of its neighbours, and as rows that hold both. The candidates go
in the order of their fit, and one counts if `least_degree` finds that its numbers bear it out.
"""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations, islice

import numpy as np

from trunkquad.support import InputError

from .._code.scalars import Scalar
from .._number import looks_exact
from .._verdicts.evidence import least_degree
from .._verdicts.table import Origin, Table
from .blocks import Block
from .columns import MAX_COORDINATES
from .conventions import Conventions, best_fit, to_table
from .fitting import Fit, is_a_volume
from .grid import Grid

_NEIGHBOURS = 5  # of a fitting size, on each side
_MAX_AXES = 4
_REPAIRS = 2  # the best readings of some weights, in which a wrong entry is looked for
MAX_READINGS = 4000
# A wrong digit leaves a table about this near to its cell.
_NEARLY = 0.15
_SINGLE_WARNING = "some numbers compile to single precision, where doubles are meant"


@dataclass(frozen=True, eq=False)
class Candidate:
    parts: tuple[Block, ...]
    numbers: list[Scalar]
    grid: Grid
    fit: Fit

    @property
    def rank(self) -> tuple[object, ...]:
        """Some of a rule's axes make a rule too, so more of them go first."""
        fit = self.fit
        return (
            fit.degree < 2,
            not fit.is_good,
            -len(self.numbers),
            -fit.degree,
            fit.loss * (fit.degree > 1),
            round(fit.misfit, 6),
            len(self.parts),
        )

    @property
    def is_near(self) -> bool:
        return max(self.fit.place_misfit, self.fit.sum_misfit) < _NEARLY or self.fit.degree > 1


class Pairing:
    """`used` has the numbers of the `tables` so far, and `holders` their variables."""

    def __init__(self, blocks: list[Block], given: Conventions) -> None:
        self.blocks, self.given = blocks, given
        self.tables: list[Table] = []
        self.holders: set[str] = set()
        self.used: set[Scalar] = set()
        self._readings, self._repairs = 0, Counter[Block]()
        self._doubtful: list[Candidate] = []
        self._tried: set[tuple[Block, ...]] = set()

    @property
    def is_exhausted(self) -> bool:
        return self._readings >= MAX_READINGS

    def find(self, is_claimed: bool) -> None:
        """The likely readings first, since what they take need not be tried again."""
        likely = [b for b in self.blocks if not b.is_list or b.is_fill or _sums_like_weights(b)]
        self._take(likely, self.blocks)
        rest = [b for b in self.blocks if not self._is_taken(b)]
        slices = [each for b in rest for each in b.slices() if any(x.number for x in each.flat)]
        together = sorted([*self.blocks, *slices], key=lambda block: block.line)
        self._take([b for b in slices if not b.is_list or _sums_like_weights(b)], together)
        # With each rule that goes, blocks that stand far apart become neighbours.
        count = -1
        while count < (count := len(self.tables)):
            rest = [b for b in rest if not self._is_taken(b)]
            self._take([b for b in rest if not _is_whole(b)], rest)
        for each in sorted(self._doubtful, key=lambda each: each.rank):
            if not any(map(self._is_taken, each.parts)):
                self._try(each, is_last=True, is_claimed=is_claimed)

    def claim(self, names: Sequence[str]) -> None:
        """The arrays that the user names are a rule, whatever their numbers."""
        *axes, last = ([b for b in self.blocks if is_called(b.name, name)] for name in names)
        for block in last:
            fitting = ([b for b in own if _fits(b, block)] or own for own in axes)
            points = tuple(min(own, key=lambda b: abs(b.line - block.line)) for own in fitting)
            found = (
                self._filled(points, block) if block.is_fill else [] if axes else self._alone(block)
            )
            best = min(found, key=lambda each: each.rank, default=None)
            self.tables.append(self._table(best.grid if best else _grid((*points, block))[0]))

    def _is_taken(self, block: Block) -> bool:
        # Padding is in no rule, and a zero may be in many.
        own = [x for x in block.flat if x.number] or block.flat
        return all(x in self.used for x in own)

    def _take(self, anchors: list[Block], among: list[Block]) -> None:
        found = [each for block in anchors for each in self._candidates(block, among)]
        for each in sorted(found, key=lambda each: each.rank):
            taken = list(map(self._is_taken, each.parts))
            if each.fit.degree > 1 and not (taken[0] and taken[-1]):
                self._try(each)
            if each.is_near and not any(taken):
                self._doubtful.append(each)

    def _try(self, each: Candidate, is_last: bool = False, is_claimed: bool = False) -> None:
        """Only a candidate whose parts nothing else wants may have a wrong entry."""
        is_intricate = any(not looks_exact(x.number) for x in each.numbers)
        wider = (c for c in self._doubtful if set(c.parts) > set(each.parts) and c.fit.degree > 1)
        if not is_last and next(wider, None):
            return
        try:
            table = self._table(each.grid)
        except InputError:
            return
        # A few numbers easily pass for one orbit: of degree 2 always, and of more by a coincidence.
        is_one_orbit = len(each.numbers) <= len(table.rows[0]) and len(table.rows) > 1
        if is_one_orbit and (each.fit.degree < 3 or not is_last):
            return
        may_repair = is_last and is_intricate and self._repairs[each.parts[-1]] < _REPAIRS
        self._repairs[each.parts[-1]] += may_repair
        degree = least_degree(table, may_repair)
        if degree == 1 and not (is_last and (is_intricate or self._has_kin(each))):
            return
        if degree or (is_claimed and any(x.literals for x in each.numbers)):
            self.tables.append(replace(table, least_degree=degree or 1))
            self.holders.update(variable(block.name) for block in each.parts)
            self.used.update(each.numbers)

    def _has_kin(self, each: Candidate) -> bool:
        """Plain numbers reach degree 1 by chance. They count where the same variables hold a rule
        on another path, or where the source has nothing else."""
        is_everything = len(each.parts) == len(self.blocks)
        return is_everything or {variable(block.name) for block in each.parts} <= self.holders

    def _table(self, grid: Grid) -> Table:
        table = to_table(grid, self.given, Origin())
        return replace(table, rounding=replace(table.rounding, good=7)) if grid.warnings else table

    def _candidates(self, block: Block, among: list[Block]) -> Iterator[Candidate]:
        if not block.is_fill and (block,) not in self._tried:
            self._tried.add((block,))
            yield from self._alone(block)
        if not block.is_list or self.is_exhausted:
            return
        place = among.index(block)
        sides = [among[:place][::-1], among[place + 1 :]]
        before, after = (
            list(islice((b for b in side if _fits(b, block)), _NEIGHBOURS)) for side in sides
        )
        near = before[::-1] + after
        order = sorted(range(len(near)), key=lambda k: abs(k - len(before) + 0.6))
        for start, count in ((k, count) for k in order for count in range(1, _MAX_AXES + 1)):
            axes = tuple(near[start : start + count])
            is_even = all(b.is_list and len(b.flat) == len(axes[0].flat) for b in axes)
            is_apart = all(a.goes_with(b) for a, b in combinations(axes, 2)) and (
                block.is_fill or len(axes[0].flat) == len(block.flat)
            )
            if (*axes, block) not in self._tried and (len(axes) == 1 or (is_even and is_apart)):
                self._tried.add((*axes, block))
                if block.is_fill:
                    yield from self._filled(axes, block)
                elif each := self._candidate(*axes, block):
                    yield each

    def _filled(self, axes: tuple[Block, ...], fill: Block) -> Iterator[Candidate]:
        size = sum(len(block.flat) for block in axes)
        for count in {size // width for width in range(1, _MAX_AXES + 1) if size % width == 0}:
            weights = replace(fill, entries={(k,): fill.flat[0] for k in range(count)})
            if (len(axes) == 1 or count == len(axes[0].flat)) and (
                each := self._candidate(*axes, weights)
            ):
                yield replace(each, parts=(*axes, fill))

    def _alone(self, block: Block) -> Iterator[Candidate]:
        flat = block.flat
        shapes = [block.rows, list(map(list, zip(*block.rows, strict=True)))]
        if block.is_list:
            widths = [width for width in range(2, _MAX_AXES + 2) if len(flat) % width == 0]
            shapes = [[flat[k : k + width] for k in range(0, len(flat), width)] for width in widths]
        for rows in shapes:
            if 1 < len(rows[0]) <= MAX_COORDINATES + 2 and (
                each := self._candidate(block, rows=rows)
            ):
                yield each

    def _candidate(self, *parts: Block, rows: list[list[Scalar]] | None = None) -> Candidate | None:
        grid, numbers = _grid(parts, rows)
        # No convention has a coordinate past 1, though one may be mistyped.
        large = sum(abs(x) > 1 for row in grid.rows for x in (row if grid.weights else row[1:-1]))
        if large > 1 or self.is_exhausted:
            return None
        self._readings += 1
        fit = best_fit(grid, self.given) if grid.rows and grid.weights != [] else None
        return Candidate(parts, numbers, grid, fit) if fit else None


def variable(name: str) -> str:
    return name.partition("[")[0]


def is_called(name: str, wanted: str) -> bool:
    own = variable(name).removesuffix("()")
    return wanted.lower() in (name.lower(), own.lower(), own.lower().rpartition(".")[2])


def _is_whole(block: Block) -> bool:
    """Whether it is a list of whole numbers, too long for a point and its weight."""
    return len(block.flat) > _MAX_AXES + 1 and all(x.number == int(x.number) for x in block.flat)


def _sums_like_weights(block: Block) -> bool:
    """Those of a whole rule, or of one half with or without its middle."""
    values = [float(x.number) for x in block.flat if x.number] or [0.0]
    total = math.fsum(values)
    return any(map(is_a_volume, (total, 2 * total - values[0], 2 * total - values[-1])))


def _fits(points: Block, weights: Block) -> bool:
    size, count = len(points.flat), len(weights.flat)
    if points.is_fill or not points.goes_with(weights) or points.flat == weights.flat:
        return False
    if weights.is_fill:
        return size > 1
    is_sized = size % count == 0 and size <= MAX_COORDINATES * count
    return is_sized and (points.is_list or count in (len(points.rows), len(points.rows[0])))


def _grid(
    parts: Sequence[Block], rows: list[list[Scalar]] | None = None
) -> tuple[Grid, list[Scalar]]:
    """The last of several parts has the weights. Points of zeros with no weight are padding."""
    *axes, last = parts
    weights = last.flat if axes else None
    if (
        rows is None
        and all(block.is_list and len(block.flat) == len(last.flat) for block in axes)
        and axes
    ):
        rows = list(map(list, zip(*(block.flat for block in axes), strict=True)))
    rows = list(parts[0].rows if rows is None else rows)
    weights = weights and list(weights)
    while (
        rows
        and len(weights or rows) == len(rows)
        and not any(x.number for x in (*rows[-1], *(weights or ())[-1:]))
    ):
        del rows[-1], (weights or [])[-1:]
    numbers = [*(x for row in rows for x in row), *(weights or ())]
    grid = Grid(
        [[x.number for x in row] for row in rows],
        None if weights is None else [x.number for x in weights],
        name=", ".join(dict.fromkeys(block.name.removesuffix("()") for block in parts)),
        line=min(block.line for block in parts),
    )
    if any(x.has_lost_digits and x.kind == "single" for x in numbers):
        grid.epsilon = float(np.finfo(np.float32).eps)
    elif any(x.has_lost_digits for x in numbers):
        grid.warnings.append(_SINGLE_WARNING)
    if last.is_fill:
        grid.notes.append("that there are as many weights as points")
    return grid, numbers
