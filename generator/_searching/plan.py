"""The plan of one search: what to attempt next, and when to finish what the attempts find."""

from collections.abc import Iterable, Iterator, Sequence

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
    invariant_count,
    mask_of,
    masks,
    named_group,
    preserving,
    shape_of,
    symmetric_table,
)
from trunkquad.support import InvalidRuleError
from trunkquad.verifier import verify_rule

from .._attempt import Attempt, Chain, Outcome, Score, score
from .._equations.orbits import Orbits, fold
from .._equations.subgroups import representative, subgroup_classes
from .._finishing.polish import polish
from .._limits import MAX_SEARCH_POINTS, likely_count
from .._solver.cost import descent_work, finishing_work
from .group_choice import choose_group
from .state import GroupState, SearchState

# A known rule of up to the first multiple of the likely count puts its group in the lead, and one
# past the second is not used. Higher values spend more on shrinking rules that are far too large.
_CLOSE_START, _FAR_START = 1.2, 3
# The share of new chains that grow from a model. More is quicker, and finds less that is new.
_MODEL_SHARE = 0.5
# The share of the work that may go into polishing. More loses less to a kill, and slows the search.
_FINISHING_SHARE = 0.04


class Plan:
    """The chooser of a search's attempts. Outcomes come back in order, so a seed repeats.

    With `points` it looks for rules of just that size. If it `takes_all` it keeps every one that
    turns up, unrefined, since refining would draw different rules together. With `groups` it tries
    no others.
    """

    def __init__(
        self,
        space: Space,
        symmetry: Symmetry,
        provenance: Provenance,
        points: int | None = None,
        takes_all: bool = False,
        groups: Sequence[Group] = (),
    ) -> None:
        self.space, self.symmetry, self.provenance = space, symmetry, provenance
        self.points, self.state = points, SearchState(takes_all)
        self._rng, self._only = np.random.default_rng(provenance.seed), tuple(groups)

    def offer(self, rule: Rule) -> bool:
        """Take a rule as the one to beat, if it has fewer points or more symmetry."""
        if (own := score(rule)) >= self.state.known or self.points not in (None, len(rule)):
            return False
        self.state.known = Score(*own[:2])
        return True

    def continue_from(self, rule: Rule) -> None:
        """Let an attempt under a known rule's group hop on from that rule."""
        likely = likely_count(self.space, self.symmetry)
        if len(rule) <= _FAR_START * likely and (orbits := self._folded(rule)) is not None:
            own = self._groups()[orbits.group]
            own.chains.append(Chain(orbits, orbits.count))
            if len(rule) <= _CLOSE_START * likely:
                own.fewest = min(own.fewest, len(rule))

    def learn_from(self, rules: Iterable[Rule]) -> None:
        """Try the groups of good rules for similar spaces early, and grow rules from those."""
        models = [orbits for orbits in map(self._folded, rules) if orbits is not None]
        for group, own in self._groups().items():
            own.models = [orbits for orbits in models if orbits.group == group]

    def next_attempt(self, deadline: float) -> Attempt:
        state, groups = self.state, self._groups()
        own, model = groups[group := choose_group(state, self._rng)], None
        chain = own.chains.pop() if own.chains else None
        if not chain and own.models and (not own.is_started or self._rng.random() < _MODEL_SHARE):
            model = own.models[self._rng.integers(len(own.models))]
        own.is_started = True
        state.attempts_issued += 1
        # Short attempts survey the groups. Longer ones follow as the work adds up.
        budget = min(max(state.work / 40, 0.15), 0.25 + self.space.dim / 500, 2.0)
        return Attempt(
            space=self.space,
            group=group,
            seed=(self.provenance.seed or 0, state.attempts_issued),
            deadline=deadline,
            to_beat=state.to_beat,
            work=min(budget, 0.2 + 15 * descent_work(own.equations)),
            points=self.points,
            resume=chain,
            model=model,
            compiled_orbits=own.compiled_orbits,
            refine=not state.takes_all,
        )

    def absorb(self, attempt: Attempt, outcome: Outcome) -> None:
        self.state.absorb(attempt.group, outcome)

    def harvest(self, final: bool = False) -> Iterator[tuple[Rule, int]]:
        """Give the best new rule, if any, polished and verified, and the attempts that it took.

        That is slow for a large rule, so it waits for the search to make up for the last one. A
        rule counts as taken when the caller asks for the next: an interrupt loses nothing.
        """
        state = self.state
        while state.unpolished:
            orbits, attempts = state.unpolished[-1]
            earned = _FINISHING_SHARE * (state.work - state.work_at_last_polish)
            is_wanted = final or orbits.count in (self.points, self.space.proven_bound)
            if not is_wanted and finishing_work(self.space.dim, orbits.count) > earned:
                return
            state.work_at_last_polish = state.work
            if (rule := self._finished(orbits)) is None:
                state.unpolished.pop()
            else:
                yield rule, attempts
                state.unpolished.clear()

    @property
    def exhausted(self) -> bool:
        """Whether the method has nothing more to try."""
        return False

    def status(self) -> str:
        attempts, best = self.state.attempts, self.state.to_beat
        if self.state.takes_all:
            return f"{attempts} attempts at {self.points} points"
        found = "no rule yet" if best == Score() else f"best {best.points} points"
        return f"{attempts} attempts, {found}"

    def _groups(self) -> dict[Group, GroupState]:
        """The state of each group, set up on first use since a campaign has hundreds of plans."""
        if not self.state.groups:
            kinds = KINDS[KINDS.index(self.symmetry) :]
            groups = self._only or tuple(named_group(kind, self.space.cell) for kind in kinds)
            if self.symmetry == "none" and not self._only:
                groups = subgroup_classes(preserving(self.space))
            shape, closed = shape_of(self.space), masks.closure(mask_of(self.space))
            self.state.groups = {g: GroupState(invariant_count(shape, closed, g)) for g in groups}
        return self.state.groups

    def _finished(self, orbits: Orbits) -> Rule | None:
        try:
            rule = polish(orbits, self.space, self.provenance)
        except InvalidRuleError:
            return None
        return rule if verify_rule(rule, None, self.symmetry) else None

    def _folded(self, rule: Rule) -> Orbits | None:
        """The rule, turned so that it has one of our groups; None if it has no such group."""
        allowed = preserving(self.space) if self.symmetry == "none" else group_of(rule)
        found = representative(group_of(rule) & allowed, self._groups(), allowed)
        if found is None or len(rule) > MAX_SEARCH_POINTS:
            return None
        (group, turn), (points, weights) = found, symmetric_table(rule)
        turned = np.stack(apply(turn, list(points.T)), axis=1)
        orbits = fold(rule.cell, turned, weights, group, 1e-12)
        return orbits if orbits.group == group else None
