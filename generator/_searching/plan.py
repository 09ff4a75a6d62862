"""The state of one search: what to attempt next, and what the attempts have found."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property

import numpy as np

from trunkquad.schema import (
    KINDS,
    Group,
    Provenance,
    Rule,
    Space,
    Symmetry,
    apply,
    group_of,
    named_group,
    preserving,
    symmetric_table,
)
from trunkquad.support import InvalidRuleError
from trunkquad.verifier import verify_rule

from .._attempt import Attempt, Chain, Outcome, Standing, standing
from .._equations.orbits import Orbits, fold
from .._equations.subgroups import representative, subgroup_classes
from .._finishing.polish import polish
from .._limits import MAX_SEARCH_POINTS, likely_count
from .._solver.cost import descent_work, finishing_work
from .state import Records

_CLOSE_START, _FAR_START = 1.2, 3  # relative to the likely count
_MODEL_SHARE = 0.5  # of the attempts that have no chain to carry on
_FINISHING_SHARE = 0.04


class Plan:
    """Outcomes come back in order, so its choices follow from the seed.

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
        self.to_beat = Standing()
        self.issued = self.attempts = self.since_gain = 0
        self._rng = np.random.default_rng(provenance.seed)
        self._only = tuple(groups)
        # Rules in float64, each better than the last, and the attempts that it took to find them.
        self._unfinished: list[tuple[Orbits, int]] = []
        self._work_when_finished = 0.0

    def offer(self, rule: Rule) -> bool:
        """Take a rule as the one to beat, if it has fewer points or more symmetry."""
        rank = standing(rule)
        if rank >= self.to_beat or self.points not in (None, len(rule)):
            return False
        self.to_beat = Standing(*rank[:2])
        return True

    def continue_from(self, rule: Rule) -> None:
        """Let an attempt under a known rule's group hop on from that rule."""
        likely = likely_count(self.space, self.symmetry)
        if len(rule) <= _FAR_START * likely and (orbits := self._folded(rule)) is not None:
            record = self._records[orbits.group]
            record.chains.append(Chain(orbits, orbits.count))
            # A start that is far too large waits, like any other, until its group is affordable.
            if len(rule) <= _CLOSE_START * likely:
                record.fewest = min(record.fewest, len(rule))

    def learn_from(self, rules: Iterable[Rule]) -> None:
        """Try the groups of good rules for similar spaces early, and grow rules from those."""
        models = [orbits for orbits in map(self._folded, rules) if orbits is not None]
        for group, record in self._records.items():
            record.models = [orbits for orbits in models if orbits.group == group]

    def next_attempt(self, deadline: float) -> Attempt:
        group = self._records.choose(self._rng, self.issued % 2 == 1, self.variety)
        record, model = self._records[group], None
        chain = record.chains.pop() if record.chains else None
        if (
            not chain
            and record.models
            and (not record.started or self._rng.random() < _MODEL_SHARE)
        ):
            model = record.models[self._rng.integers(len(record.models))]
        record.started = True
        self.issued += 1
        return Attempt(
            self.space,
            group,
            (self.provenance.seed or 0, self.issued),
            min(self._budget(), 0.2 + 15 * descent_work(record.equations)),
            deadline,
            self._bar(),
            self.points,
            chain,
            model,
            record.room,
            refine=not self.variety,
        )

    def absorb(self, attempt: Attempt, outcome: Outcome) -> None:
        self.attempts += 1
        self.since_gain += 1
        self._records[attempt.group].absorb(outcome)
        if outcome.found is not None and standing(outcome.found) < self._bar():
            self._unfinished.append((outcome.found, self.attempts))
            if not self.variety:
                self.since_gain = 0

    def harvest(self, final: bool = False) -> Iterator[tuple[Rule, int]]:
        """The best new rule, if any, polished and verified, and the attempts that it took.

        That is slow for a large rule, so it waits for the search to make up for the last one. A
        rule counts as taken when the caller asks for the next: an interrupt loses nothing.
        """
        while self._unfinished:
            orbits, attempts = self._unfinished[-1]
            earned = _FINISHING_SHARE * (self._records.work - self._work_when_finished)
            is_wanted = final or orbits.count in (self.points, self.space.proven_bound)
            if not is_wanted and finishing_work(self.space.dim, orbits.count) > earned:
                return
            self._work_when_finished = self._records.work
            if (rule := self._finished(orbits)) is None:
                self._unfinished.pop()
            else:
                yield rule, attempts
                self._unfinished.clear()

    @property
    def exhausted(self) -> bool:
        """Whether the method has nothing more to try."""
        return False

    def status(self) -> str:
        if self.variety:
            return f"{self.attempts} attempts at {self.points} points"
        best = self._bar()
        found = "no rule yet" if best == Standing() else f"best {best.points} points"
        return f"{self.attempts} attempts, {found}"

    @cached_property
    def _records(self) -> Records:
        if self._only:
            return Records(self.space, self._only)
        if self.symmetry == "none":
            return Records(self.space, subgroup_classes(preserving(self.space)))
        kinds = KINDS[KINDS.index(self.symmetry) :]
        return Records(self.space, (named_group(kind, self.space.cell) for kind in kinds))

    def _bar(self) -> Standing:
        if self.variety:
            return Standing()
        return min([self.to_beat, *(Standing(*standing(o)[:2]) for o, _ in self._unfinished)])

    def _budget(self) -> float:
        """Short attempts survey the groups; longer ones follow as the work adds up."""
        return min(max(self._records.work / 40, 0.15), 0.25 + self.space.dim / 500, 2.0)

    def _finished(self, orbits: Orbits) -> Rule | None:
        try:
            rule = polish(orbits, self.space, self.provenance)
        except InvalidRuleError:
            return None
        return rule if verify_rule(rule, None, self.symmetry) else None

    def _folded(self, rule: Rule) -> Orbits | None:
        """The rule, turned so that it has one of our groups; None if it has no such group."""
        allowed = preserving(self.space) if self.symmetry == "none" else group_of(rule)
        found = representative(group_of(rule) & allowed, self._records, allowed)
        if found is None or len(rule) > MAX_SEARCH_POINTS:
            return None
        (group, turn), (points, weights) = found, symmetric_table(rule)
        turned = np.stack(apply(turn, list(points.T)), axis=1)
        orbits = fold(rule.cell, turned, weights, group, 1e-12)
        return orbits if orbits.group == group else None
