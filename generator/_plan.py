"""Which group to try next, and for how long: the budget shifts to the groups that do well."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from trunkquad.schema import (
    KINDS,
    Group,
    Provenance,
    Rule,
    Space,
    Symmetry,
    check_has_rules,
    group_of,
    invariant_count,
    mask_of,
    masks,
    named_group,
    preserving,
    shape_of,
    symmetric_table,
)
from trunkquad.support import InputError

from ._attempt import Attempt, Outcome, Standing, standing
from ._orbits import fold
from ._subgroups import subgroup_classes
from ._work import descent_work

MAX_SEARCH_DIMENSION = 6000
MAX_SEARCH_POINTS = 3000

# Relative to the likely count, and to the lead.
_CLOSE_START, _FAR_START, _CLOSE_BEHIND = 1.2, 3, 0.008
# The part of a rule's slack that hops may still win. It shrinks so with each attempt that fails to.
_SLACK_WON = 0.7


@dataclass
class _Record:
    """How one group has done."""

    equations: int
    started: bool = False
    fewest: float = math.inf
    stale: int = 0
    hope: float = math.inf
    rules: int = 0
    work: float = 0.0
    chains: list[Any] = field(default_factory=list)

    def odds(self, fewest: float) -> float:
        """High near the lead. A group that still gains keeps a chance from far behind."""
        if self.fewest == math.inf:
            return 0.01 / (1 + self.stale)
        behind = max(min(self.fewest, self.hope) - fewest, 0) / max(1.0, _CLOSE_BEHIND * fewest)
        leading = math.exp(-behind) / math.sqrt(1 + self.stale)
        return leading + 1 / (1 + self.stale) / (4 + behind**2)


def check_searchable(space: Space, points: int | None = None) -> None:
    check_has_rules(space.cell)
    size = masks.dimension(masks.closure(mask_of(space)), shape_of(space).factors)
    if size > MAX_SEARCH_DIMENSION:
        raise InputError(
            f"the space is too large to search or polish: with all their divisors it has "
            f"{size} monomials, and the limit is {MAX_SEARCH_DIMENSION}"
        )
    if points is not None and points > MAX_SEARCH_POINTS:
        raise InputError(f"{points} points are past the limit of {MAX_SEARCH_POINTS}")


def likely_count(space: Space, symmetry: Symmetry) -> int:
    """About what a search finds: as many unknowns as equations, and a tenth more with symmetry."""
    if symmetry == "none":
        return max(math.ceil(space.dim / (space.ndim + 1)), space.proven_bound)
    # A symmetric rule is exact on every image of the space.
    shape, degrees = shape_of(space), np.argwhere(mask_of(space))
    images = masks.from_exponents(np.concatenate([degrees[:, order] for order in shape.orders]))
    size = masks.dimension(images, shape.factors)
    return max(math.ceil(1.1 * size / (space.ndim + 1)), space.proven_bound)


class Plan:
    """The state of one search. Outcomes come back in order, so its choices follow from the seed.

    With `points` it looks for rules of just that size. With `variety` it takes every one that
    turns up, unrefined, since refining would draw different rules together. With `groups` it tries
    no others.
    """

    def __init__(
        self,
        space: Space,
        symmetry: Symmetry,
        provenance: Provenance,
        points: int | None = None,
        variety: bool = False,
        groups: Sequence[Group] = (),
    ) -> None:
        self.space = space
        self.symmetry = symmetry
        self.provenance = provenance
        self.points = points
        self.variety = variety
        self.best: Rule | None = None
        self.to_beat = Standing()
        self.issued = self.attempts = self.since_gain = 0
        self._rng = np.random.default_rng(provenance.seed)
        self._only = tuple(groups)
        self._records: dict[Group, _Record] = {}

    def offer(self, rule: Rule) -> bool:
        """Take a rule as the one to beat, if it has fewer points or more symmetry."""
        rank = standing(rule)
        if rank >= self.to_beat or self.points not in (None, len(rule)):
            return False
        self.best, self.to_beat, self.since_gain = rule, Standing(*rank[:2]), 0
        return True

    def continue_from(self, rule: Rule) -> None:
        """Let an attempt under a known rule's group hop on from that rule."""
        likely = likely_count(self.space, self.symmetry)
        if len(rule) > min(_FAR_START * likely, MAX_SEARCH_POINTS):
            return
        group = (
            group_of(rule) & preserving(self.space) if self.symmetry == "none" else group_of(rule)
        )
        orbits = fold(rule.cell, *symmetric_table(rule), group, 1e-12)
        if self._only and orbits.group not in self._only:
            return
        self._records = self._records or self._groups()
        record = self._records.setdefault(
            orbits.group, _Record(invariant_count(self.space, orbits.group))
        )
        record.chains.append((orbits, 0))
        # A start that is far too large waits, like any other, until its group is affordable.
        if len(rule) <= _CLOSE_START * likely:
            record.fewest = min(record.fewest, len(rule))

    def next_attempt(self, deadline: float) -> Attempt:
        group = self._choose()
        record = self._records[group]
        record.started = True
        self.issued += 1
        return Attempt(
            self.space,
            group,
            (self.provenance.seed or 0, self.issued),
            min(self._budget(), 0.2 + 15 * descent_work(record.equations)),
            deadline,
            self.provenance,
            Standing() if self.variety else self.to_beat,
            self.points,
            record.chains.pop() if record.chains else None,
            refine=not self.variety,
        )

    def absorb(self, attempt: Attempt, outcome: Outcome) -> None:
        self.attempts += 1
        self.since_gain += 1
        record = self._records[attempt.group]
        record.rules += outcome.rule is not None
        record.work += outcome.work
        record.stale = 0 if outcome.fewest < record.fewest else record.stale + 1
        record.fewest = min(record.fewest, outcome.fewest)
        # Groups with mirrors start far behind, with many unknowns to spare, and often win.
        record.hope = outcome.fewest - outcome.slack * _SLACK_WON ** (1 + record.stale)
        if outcome.resume is not None:
            record.chains.append(outcome.resume)

    @property
    def work(self) -> float:
        return sum(record.work for record in self._records.values())

    @property
    def exhausted(self) -> bool:
        """Whether the method has nothing more to try."""
        return False

    def status(self) -> str:
        if self.variety:
            return f"{self.attempts} attempts at {self.points} points"
        best = f"best {len(self.best)} points" if self.best else "no rule yet"
        return f"{self.attempts} attempts, {best}"

    def _budget(self) -> float:
        """Short attempts survey the groups; longer ones follow as the work adds up."""
        return min(max(self.work / 40, 0.15), 0.25 + self.space.dim / 500, 2.0)

    def _groups(self) -> dict[Group, _Record]:
        if self._only:
            groups = self._only
        elif self.symmetry == "none":
            groups = subgroup_classes(preserving(self.space))
        else:
            kinds = KINDS[KINDS.index(self.symmetry) :]
            groups = tuple(named_group(kind, self.space.cell) for kind in kinds)
        return {group: _Record(invariant_count(self.space, group)) for group in groups}

    def _choose(self) -> Group:
        self._records = self._records or self._groups()
        # A group with many equations has to wait until its cost is a small part of the whole.
        costs = {group: descent_work(record.equations) for group, record in self._records.items()}
        affordable = max(0.3 + self.work / 25, 2 * min(costs.values()))
        open_ = {
            g: r for g, r in self._records.items() if costs[g] <= affordable or r.fewest < math.inf
        }
        untried = [group for group, record in open_.items() if not record.started]
        fewest = min(record.fewest for record in open_.values())
        if self.variety and any(record.rules for record in open_.values()):
            # The size is known to be within reach, so what counts is rules for the work.
            return self._draw({g: (r.rules / (r.work + 0.1)) ** 2 for g, r in open_.items()})
        if untried and (fewest == math.inf or self.issued % 2):
            # First those that leave the fewest equations for their size.
            return min(untried, key=lambda g: (open_[g].equations * len(g), -len(g)))
        return self._draw({group: record.odds(fewest) for group, record in open_.items()})

    def _draw(self, odds: dict[Group, float]) -> Group:
        shares = np.array(list(odds.values()))
        return list(odds)[self._rng.choice(len(odds), p=shares / shares.sum())]
