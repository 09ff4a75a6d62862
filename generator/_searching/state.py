"""Which group to try next: the budget shifts to the groups that do well."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

import numpy as np

from trunkquad.schema import Group, Space, invariant_count, mask_of, masks, shape_of

from .._attempt import Chain, Outcome
from .._equations.orbits import Orbits
from .._solver.cost import descent_work

_CLOSE_BEHIND = 0.008  # relative to the lead
# The part of a rule's slack that hops may still win. It shrinks so with each attempt that fails to.
_SLACK_WON = 0.7
# The compiled loop saves less as the equations grow, and nothing from this many on. A group gets
# it once it would have saved this many seconds, which is about what two workers take to compile it.
_MAX_COMPILED, _COMPILING_SECONDS = 250, 2
# A chain that is this far behind its group's best, after so many hops without a gain, makes way
# for a copy of the best. Lower values find a good rule sooner, and a rare better one later.
_FAR_BEHIND, _HOPS_TO_CATCH_UP = 0.01, 8
_SPARE_ROOM = 4  # orbits, for those that a hop adds


def room_for(equations: int, orbits: int) -> int:
    """The orbits that the compiled loop is to hold; none for a large system."""
    return (orbits + _SPARE_ROOM + 3) // 4 * 4 if equations <= _MAX_COMPILED else 0


@dataclass
class Record:
    """How one group has done, and what its next attempt may start from."""

    equations: int
    started: bool = False
    fewest: float = math.inf
    stale: int = 0
    hope: float = math.inf
    rules: int = 0
    work: float = 0.0
    room: int = 0
    chains: list[Chain] = field(default_factory=list)
    leader: Chain | None = None
    models: list[Orbits] = field(default_factory=list)

    def absorb(self, outcome: Outcome) -> None:
        self.rules += outcome.found is not None
        self.work += outcome.work
        self.stale = 0 if outcome.fewest < self.fewest else self.stale + 1
        self.fewest = min(self.fewest, outcome.fewest)
        # Groups with mirrors start far behind, with many unknowns to spare, and often win.
        self.hope = outcome.fewest - outcome.slack * _SLACK_WON ** (1 + self.stale)
        if outcome.fewest == self.fewest:
            self.leader = outcome.resume
        if (chain := outcome.resume) is not None:
            is_behind = chain.fewest > (1 + _FAR_BEHIND) * self.fewest
            is_lost = is_behind and chain.stale >= _HOPS_TO_CATCH_UP
            self.chains.append(self.leader if is_lost and self.leader else chain)
        if outcome.orbits and self.work * (1 - self.equations / _MAX_COMPILED) > _COMPILING_SECONDS:
            # Each size is compiled anew, so the room changes only when it is well off.
            room = room_for(self.equations, outcome.orbits)
            is_off = not outcome.orbits + 2 <= self.room <= room + 8
            if not self.room or (is_off and outcome.fewest == self.fewest):
                self.room = room

    def odds(self, fewest: float) -> float:
        """High near the lead. A group that still gains keeps a chance from far behind."""
        if self.fewest == math.inf:
            return 0.01 / (1 + self.stale)
        behind = max(min(self.fewest, self.hope) - fewest, 0) / max(1.0, _CLOSE_BEHIND * fewest)
        leading = math.exp(-behind) / math.sqrt(1 + self.stale)
        return leading + 1 / (1 + self.stale) / (4 + behind**2)


class Records(dict[Group, Record]):
    def __init__(self, space: Space, groups: Iterable[Group]) -> None:
        shape, closed = shape_of(space), masks.closure(mask_of(space))
        super().__init__({group: Record(invariant_count(shape, closed, group)) for group in groups})

    @property
    def work(self) -> float:
        return sum(record.work for record in self.values())

    def choose(self, rng: np.random.Generator, explore: bool, variety: bool) -> Group:
        # A group with many equations has to wait until its cost is a small part of the whole.
        costs = {group: descent_work(record.equations) for group, record in self.items()}
        affordable = max(0.3 + self.work / 25, 2 * min(costs.values()))
        open_ = {
            g: r
            for g, r in self.items()
            if costs[g] <= affordable or r.fewest < math.inf or r.models
        }
        untried = [group for group, record in open_.items() if not record.started]
        fewest = min(record.fewest for record in open_.values())
        if variety and any(record.rules for record in open_.values()):
            # The size is known to be within reach, so what counts is rules for the work.
            odds = [(record.rules / (record.work + 0.1)) ** 2 for record in open_.values()]
        elif untried and (fewest == math.inf or explore):
            # First those with a model, then those that leave the fewest equations for their size.
            return min(
                untried, key=lambda g: (not self[g].models, self[g].equations * len(g), -len(g))
            )
        else:
            odds = [record.odds(fewest) for record in open_.values()]
        return list(open_)[rng.choice(len(odds), p=np.array(odds) / sum(odds))]
