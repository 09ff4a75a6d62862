"""Which of a source's blocks make rules. The numbers decide that, and no name does.

Candidates go in the order of their fit, and one counts if `least_degree` finds that its numbers
bear it out.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from trunkquad.support import InputError

from .._code.scalars import Scalar
from .._number import looks_exact
from .._verdicts.evidence import least_degree
from .._verdicts.table import Origin, Table
from .blocks import Block
from .candidates import MAX_AXES, Candidate, Candidates, can_be_points, grid_of
from .conventions import Conventions, to_table
from .fitting import is_a_volume
from .grid import Grid

_REPAIRS = 2  # the best readings of some weights, in which a wrong entry is looked for


class Pairing:
    """`used` has the numbers of the `tables` so far, and `holders` their variables."""

    def __init__(self, blocks: list[Block], given: Conventions) -> None:
        self.blocks, self.given = blocks, given
        self.tables: list[Table] = []
        self.holders: set[str] = set()
        self.used: set[Scalar] = set()
        self.candidates = Candidates(given)
        self._repairs = Counter[Block]()
        self._sharing: list[Candidate] = []
        self._doubtful: list[Candidate] = []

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
        while count < len(self.tables):
            count = len(self.tables)
            rest = [b for b in rest if not self._is_taken(b)]
            self._take([b for b in rest if not _is_whole(b)], rest)
        # Rules may share points or weights, where the other part has found none of its own.
        for each in self._sharing:
            if not (self._is_taken(each.parts[0]) and self._is_taken(each.parts[-1])):
                self._try(each)
        for each in sorted(self._doubtful, key=lambda each: each.rank):
            if not any(map(self._is_taken, each.parts)):
                self._try(each, is_last=True, is_claimed=is_claimed)

    def claim(self, names: Sequence[str]) -> None:
        """The arrays that the user names are a rule, whatever their numbers."""
        *axes, last = ([b for b in self.blocks if is_called(b.name, name)] for name in names)
        for block in last:
            fitting = ([b for b in own if can_be_points(b, block)] or own for own in axes)
            points = tuple(min(own, key=lambda b: abs(b.line - block.line)) for own in fitting)
            found = self.candidates.paired(points, block) if axes else self.candidates.alone(block)
            best = min(found, key=lambda each: each.rank, default=None)
            self.tables.append(self._table(best.grid if best else grid_of((*points, block))[0]))

    def _is_taken(self, block: Block) -> bool:
        # Padding is in no rule, and a zero may be in many.
        own = [x for x in block.flat if x.number] or block.flat
        return all(x in self.used for x in own)

    def _take(self, anchors: list[Block], among: list[Block]) -> None:
        found = [each for block in anchors for each in self.candidates.around(block, among)]
        for each in sorted(found, key=lambda each: each.rank):
            taken = list(map(self._is_taken, each.parts))
            if each.fit.degree > 1 and any(taken):
                self._sharing.append(each)
            elif each.fit.degree > 1:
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


def variable(name: str) -> str:
    return name.partition("[")[0]


def is_called(name: str, wanted: str) -> bool:
    own = variable(name).removesuffix("()")
    return wanted.lower() in (name.lower(), own.lower(), own.lower().rpartition(".")[2])


def _is_whole(block: Block) -> bool:
    """Whether it is a list of whole numbers, too long for a point and its weight."""
    return len(block.flat) > MAX_AXES + 1 and all(x.number == int(x.number) for x in block.flat)


def _sums_like_weights(block: Block) -> bool:
    """Those of a whole rule, or of one half with or without its middle."""
    values = [float(x.number) for x in block.flat if x.number] or [0.0]
    total = math.fsum(values)
    return any(map(is_a_volume, (total, 2 * total - values[0], 2 * total - values[-1])))
