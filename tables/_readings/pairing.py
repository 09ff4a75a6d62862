"""Which of a source's blocks make rules.

Candidates go in the order of their fit, and one counts if `least_degree` finds that its numbers
bear it out. Where the names say which arrays belong together, those go first. A pairing against the
names is a guess, so it counts only if it is a valid rule and the named partners are in rules too.
"""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress

from trunkquad.support import InputError

from .._code.scalars import Scalar
from .._number import looks_exact
from .._verdicts.evidence import least_degree
from .._verdicts.findings import verify_table
from .._verdicts.table import Table
from .blocks import Block
from .candidates import MAX_AXES, Candidate, Candidates, can_be_points, grid_of
from .conventions import to_table
from .fitting import is_a_volume
from .grid import Conventions, Grid
from .names import Families, contradict, swap_roles

_REPAIRS = 2  # the best readings of some weights, in which a wrong entry is looked for


class Pairing:
    """The search for a source's rules. `used` has their numbers, and `holders` their names.

    `borrowing` has the pairings that would be valid, if an array's own partner were not unchecked.
    """

    def __init__(self, blocks: list[Block], given: Conventions) -> None:
        self.blocks, self.given = blocks, given
        self.tables: list[Table] = []
        self.holders: set[tuple[str, ...]] = set()
        self.used: set[Scalar] = set()
        self.candidates = Candidates(given)
        self.families = Families(blocks, can_be_points)
        self.borrowing: list[Candidate] = []
        self._against_names: list[Candidate] = []
        self._repairs = Counter[Block]()
        self._sharing: list[Candidate] = []
        self._doubtful: list[Candidate] = []
        self._promising: set[Block] = set()
        self._has_orbits = False
        self._taken: list[Candidate] = []

    def find(self, is_claimed: bool) -> None:
        """The likely readings first, since what they take need not be tried again."""
        likely = [
            b
            for b in self.blocks
            if not b.is_list or b.is_fill or _sums_like_weights(b) or self.families.points_for(b)
        ]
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
        self._try_against_names()
        self._drop_chance_slices()

    def claim(self, names: Sequence[str]) -> None:
        """The arrays that the user names are a rule, whatever their numbers."""
        *axes, last = ([b for b in self.blocks if is_called(b.name, name)] for name in names)
        for block in last:
            fitting = ([b for b in own if can_be_points(b, block)] or own for own in axes)
            points = tuple(min(own, key=lambda b: abs(b.line - block.line)) for own in fitting)
            found = self.candidates.paired(points, block) if axes else self.candidates.alone(block)
            best = min(found, key=lambda each: each.rank, default=None)
            self.tables.append(self._table(best.grid if best else grid_of((*points, block))[0]))

    def _drop_chance_slices(self) -> None:
        """A matrix with a rule in each row consists of rules. A few of its rows are no rule."""

        def is_mostly_used(block: Block) -> bool:
            uses = [x in self.used for x in (block.whole or block).flat if x.number]
            return 2 * sum(uses) >= len(uses)

        is_kept = [all(map(is_mostly_used, each.parts)) for each in self._taken]
        self.tables = list(compress(self.tables, is_kept))
        self.used = {x for each in compress(self._taken, is_kept) for x in each.numbers}

    def _is_taken(self, block: Block) -> bool:
        # Padding is in no rule, and a zero may be in many.
        own = [x for x in block.flat if x.number] or block.flat
        return all(x in self.used for x in own)

    def _take(self, anchors: list[Block], among: list[Block]) -> None:
        found: list[Candidate] = []
        for block in anchors:
            for each in self.candidates.around(block, among, self.families.points_for(block)):
                (self._against_names if self.families.forbid(each.parts) else found).append(each)
        self._promising.update(b for each in found if each.fit.degree > 1 for b in each.parts)
        for each in sorted(found, key=lambda each: each.rank):
            taken = list(map(self._is_taken, each.parts))
            if each.fit.degree > 1 and any(taken):
                self._sharing.append(each)
            elif each.fit.degree > 1:
                self._try(each)
            if not any(taken):
                self._doubtful.append(each)

    def _try(self, each: Candidate, is_last: bool = False, is_claimed: bool = False) -> None:
        """Take a candidate if its numbers bear it out. Only in the last round may one be wrong."""
        wider = (c for c in self._doubtful if set(c.parts) > set(each.parts) and c.fit.degree > 1)
        if not is_last and any(c.joins_functions <= each.joins_functions for c in wider):
            return
        is_intricate = any(not looks_exact(x.number) for x in each.numbers)
        # Some rows of one matrix are a guess already, on which we build no second one.
        is_excerpt = each.parts[0].whole is each.parts[-1].whole is not None and each.parts[1:]
        may_repair = is_last and is_intricate and not is_excerpt
        may_repair = may_repair and self._repairs[each.parts[-1]] < _REPAIRS
        if not (each.is_near or may_repair) or self._has_own_partner(each):
            return
        try:
            table = self._table(each.grid)
        except InputError:
            return
        # A few numbers easily pass for one orbit. So it takes two arrays, in a file of such tables.
        is_expanded = len(table.rows) > 1 and table.values.size > len(each.numbers)
        is_one_orbit = is_expanded and len(each.numbers) <= len(table.rows[0])
        if is_one_orbit and not (is_last and len(each.parts) > 1 and self._has_orbits):
            return
        self._repairs[each.parts[-1]] += may_repair
        is_named = each.parts[:-1] == self.families.points_for(each.parts[-1]) != ()
        degree = least_degree(table, may_repair, may_repeat=is_named)
        if degree == 1 and not (is_last and (is_intricate or is_named or self._has_kin(each))):
            return
        if not degree and not (is_claimed and each.is_near and is_intricate):
            return
        table = replace(table, least_degree=degree or 1)
        if not contradict(each.parts) or verify_table(table):
            self._accept(each, table)
            self._has_orbits |= is_expanded

    def _try_against_names(self) -> None:
        """Rules may share an array, as a Gauss rule shares the points of its Kronrod rule."""
        borrowed: set[Block] = set()
        for each in sorted(self._against_names, key=lambda each: each.rank):
            is_open = not all(self._is_taken(part) or part in borrowed for part in each.parts)
            is_unlikely = swap_roles(each.parts) or each.joins_functions
            is_likely = each.fit.degree > 1 and not is_unlikely
            table = self._valid_table(each) if is_open and is_likely else None
            if table is None:
                continue
            partners = set().union(*map(self.families.partners, each.parts)) - set(each.parts)
            if all(map(self._is_taken, partners)):
                self._accept(each, table)
            else:
                self.borrowing.append(each)
                borrowed.update(each.parts)

    def _valid_table(self, each: Candidate) -> Table | None:
        try:
            table = self._table(each.grid)
        except InputError:
            return None
        is_borne_out = least_degree(table, may_repair=False) == 2
        table = replace(table, least_degree=2)
        return table if is_borne_out and verify_table(table) else None

    def _accept(self, each: Candidate, table: Table) -> None:
        self.tables.append(table)
        self._taken.append(each)
        self.holders.add(each.variables)
        self.used.update(each.numbers)

    def _has_own_partner(self, each: Candidate) -> bool:
        """Whether arrays of different functions are joined, though one has a match beside it."""
        count = len(each.grid.weights or ())
        return each.joins_functions and any(
            count in (len(other.flat), len(other.rows))
            and any(
                part.function == other.function and part.goes_with(other) for part in each.parts
            )
            and any(x.number and x not in self.used for x in other.flat)
            for other in self.blocks
            if other not in self._promising and other not in each.parts
        )

    def _has_kin(self, each: Candidate) -> bool:
        """Whether the same variables hold a rule on another path, or the source has nothing else.
        Without that, plain numbers reach degree 1 by chance."""
        return len(each.parts) == len(self.blocks) or each.variables in self.holders

    def _table(self, grid: Grid) -> Table:
        table = to_table(grid, self.given)
        return replace(table, rounding=replace(table.rounding, good=7)) if grid.warnings else table


def is_called(name: str, wanted: str) -> bool:
    own = name.partition("[")[0].removesuffix("()")
    return wanted.lower() in (name.lower(), own.lower(), own.lower().rpartition(".")[2])


def _is_whole(block: Block) -> bool:
    """Whether it is a list of whole numbers, too long for a point and its weight."""
    return len(block.flat) > MAX_AXES + 1 and all(x.number == int(x.number) for x in block.flat)


def _sums_like_weights(block: Block) -> bool:
    """Whether it sums like the weights of a rule, or of a half with or without its middle."""
    values = [float(x.number) for x in block.flat if x.number] or [0.0]
    total = math.fsum(values)
    return any(map(is_a_volume, (total, 2 * total - values[0], 2 * total - values[-1])))
