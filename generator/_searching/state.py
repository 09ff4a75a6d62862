"""All that a search has learnt so far. A plan reads it, and each outcome changes it."""

import math
from dataclasses import dataclass, field

from trunkquad.schema import Group

from .._attempt import Chain, Outcome, Score, score
from .._equations.orbits import Orbits

# The part of a rule's spare points that hops may still win; it shrinks so with each failure. More
# keeps hopeless groups running, and less drops the groups with mirrors, which start far behind.
_SPARE_WON = 0.7
# The compiled loop saves less as the equations grow, and nothing from this many on. A group gets
# it once it would have saved this many seconds, which is about what two workers take to compile it.
_MAX_COMPILED, _COMPILING_SECONDS = 250, 2
# A chain that is this far behind its group's best, after so many hops without a gain, makes way
# for a copy of the best. Lower values find a good rule sooner, and a rare better one later.
_FAR_BEHIND, _HOPS_TO_CATCH_UP = 0.01, 8
_SPARE_ORBITS = 4  # for those that a hop adds. More are slower, and fewer leave the compiled loop.


def compiled_orbits_for(equations: int, orbits: int) -> int:
    """The number of orbits that the compiled loop is to hold; none for a large system."""
    return (orbits + _SPARE_ORBITS + 3) // 4 * 4 if equations <= _MAX_COMPILED else 0


@dataclass
class GroupState:
    """How one group has done, and what its next attempt may start from."""

    equations: int
    is_started: bool = False
    fewest: float = math.inf
    expected_fewest: float = math.inf
    attempts_since_gain: int = 0
    rules_found: int = 0
    work: float = 0.0
    compiled_orbits: int = 0
    chains: list[Chain] = field(default_factory=list)
    best_chain: Chain | None = None
    models: list[Orbits] = field(default_factory=list)

    def absorb(self, outcome: Outcome) -> None:
        self.rules_found += outcome.found is not None
        self.work += outcome.work
        self.attempts_since_gain += 1
        if outcome.fewest < self.fewest:
            self.attempts_since_gain = 0
        self.fewest = min(self.fewest, outcome.fewest)
        share_won = _SPARE_WON ** (1 + self.attempts_since_gain)
        self.expected_fewest = outcome.fewest - outcome.spare_points * share_won
        if outcome.fewest == self.fewest:
            self.best_chain = outcome.resume
        if (chain := outcome.resume) is not None:
            is_behind = chain.fewest > (1 + _FAR_BEHIND) * self.fewest
            is_lost = is_behind and chain.hops_since_gain >= _HOPS_TO_CATCH_UP
            self.chains.append(self.best_chain if is_lost and self.best_chain else chain)
        if outcome.orbits and self.work * (1 - self.equations / _MAX_COMPILED) > _COMPILING_SECONDS:
            # Each size is compiled anew, so it changes only when it is well off.
            wanted = compiled_orbits_for(self.equations, outcome.orbits)
            is_off = not outcome.orbits + 2 <= self.compiled_orbits <= wanted + 8
            if not self.compiled_orbits or (is_off and outcome.fewest == self.fewest):
                self.compiled_orbits = wanted


@dataclass
class SearchState:
    """The state of the search for one space.

    `known` is the score of the best finished rule. `unpolished` has better ones in float64, each
    with the number of attempts that it took. A search that `takes_all` has no score to beat.
    """

    takes_all: bool
    groups: dict[Group, GroupState] = field(default_factory=dict)
    known: Score = field(default_factory=Score)
    unpolished: list[tuple[Orbits, int]] = field(default_factory=list)
    attempts_issued: int = 0
    attempts: int = 0
    attempts_since_gain: int = 0
    work_granted: float = 0.0
    work_at_last_polish: float = 0.0

    @property
    def work(self) -> float:
        return sum(group.work for group in self.groups.values())

    @property
    def to_beat(self) -> Score:
        waiting = (Score(*score(orbits)[:2]) for orbits, _ in self.unpolished)
        return Score() if self.takes_all else min([self.known, *waiting])

    def absorb(self, group: Group, outcome: Outcome) -> None:
        self.attempts += 1
        self.attempts_since_gain += 1
        self.groups[group].absorb(outcome)
        if outcome.found is not None and score(outcome.found) < self.to_beat:
            self.unpolished.append((outcome.found, self.attempts))
            if not self.takes_all:
                self.attempts_since_gain = 0
