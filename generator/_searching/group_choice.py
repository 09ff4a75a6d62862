"""Which group to try next: the budget shifts to the groups that do well."""

import math

import numpy as np

from trunkquad.schema import Group

from .._solver.cost import descent_work
from .state import GroupState, SearchState

# The odds fall by e for each such part of the leader's points that a group is behind. More spreads
# the budget, and less stakes it on an early leader.
_CLOSE_BEHIND = 0.008
# A group waits until one descent costs less than these seconds plus this part of all work so far.
# More tries groups with little symmetry sooner, and delays the first good rule.
_FREE_SECONDS, _WORK_PER_DESCENT = 0.3, 25


def choose_group(state: SearchState, rng: np.random.Generator) -> Group:
    costs = {group: descent_work(own.equations) for group, own in state.groups.items()}
    affordable = max(_FREE_SECONDS + state.work / _WORK_PER_DESCENT, 2 * min(costs.values()))
    pairs = state.groups.items()
    ready = {g: s for g, s in pairs if costs[g] <= affordable or s.fewest < math.inf or s.models}
    untried = [group for group, own in ready.items() if not own.is_started]
    fewest = min(own.fewest for own in ready.values())
    if state.takes_all and any(own.rules_found for own in ready.values()):
        # The size is known to be within reach, so what counts is rules for the work.
        odds = [(own.rules_found / (own.work + 0.1)) ** 2 for own in ready.values()]
    elif untried and (fewest == math.inf or state.attempts_issued % 2 == 1):
        # First those with a model, then those that leave the fewest equations for their size.
        sizes = {g: ready[g].equations * len(g) for g in untried}
        return min(untried, key=lambda g: (not ready[g].models, sizes[g], -len(g)))
    else:
        odds = [_odds(own, fewest) for own in ready.values()]
    return list(ready)[rng.choice(len(odds), p=np.array(odds) / sum(odds))]


def _odds(group: GroupState, fewest: float) -> float:
    """A group's weight in the draw. One that still gains keeps a chance from far behind."""
    tries = 1 + group.attempts_since_gain
    if group.fewest == math.inf:
        return 0.01 / tries
    gap = max(min(group.fewest, group.expected_fewest) - fewest, 0)
    behind = gap / max(1.0, _CLOSE_BEHIND * fewest)
    return math.exp(-behind) / math.sqrt(tries) + 1 / tries / (4 + behind**2)
