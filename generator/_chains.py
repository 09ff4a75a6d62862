"""One attempt of the default method: descend, hop until that stops paying, start again."""

import time

import numpy as np
from scipy.spatial import KDTree

from trunkquad.schema import Rule, named_group
from trunkquad.support import InvalidRuleError

from ._attempt import Attempt, Outcome, standing
from ._elimination import Eliminator
from ._orbits import Orbits, fold
from ._polish import polish
from ._refine import refine
from ._solver import Solver

# A chain ends after this many hops without a gain, or this many for each orbit if that is more.
_HOPS_WITHOUT_GAIN, _HOPS_PER_ORBIT = 32, 2
_EXACT = 1e-12
_LEAST_WEIGHT, _LEAST_GAP = 1e-9, 1e-4
_SNAP_DISTANCE = 1e-2
# So that even hops with nothing to try use up the budget.
_LEAST_HOP_WORK = 1e-4
# The clock must not cost us a rule that is already found.
_FINISHING_SECONDS = 2


def run_chains(attempt: Attempt) -> Outcome:
    solver = Solver(attempt.space, attempt.group, attempt.deadline)
    floor = attempt.points or attempt.space.proven_bound
    moves = Eliminator(solver, np.random.default_rng(attempt.seed), floor)
    current: Orbits | None
    current, stale = attempt.resume or (None, 0)
    best = None
    while solver.work < attempt.work and time.time() < attempt.deadline:
        if current is None:
            start = moves.start()
            found = None if start is None else moves.descend(start)
        else:
            found = moves.hop(current)
            solver.work += _LEAST_HOP_WORK
        stale += 1
        if found is not None and (current is None or found.count <= current.count):
            if current is None or found.count < current.count:
                stale = 0
            current = found
            if (best is None or _rank(found) < _rank(best)) and _distinct(found):
                best = found
        if best is not None and best.count == floor:
            current = None
            break
        orbits = 0 if current is None else len(current.types)
        if stale >= max(_HOPS_WITHOUT_GAIN, _HOPS_PER_ORBIT * orbits):
            current = None
    if best is None:
        return Outcome(work=solver.work)
    wanted = best.count <= attempt.to_beat.points and attempt.points in (None, best.count)
    rule = _finish(attempt, solver, best) if wanted else None
    resume = None if current is None else (current, stale)
    slack = max(best.unknowns - moves.needed, 0) * len(attempt.group) / (moves.ndim + 1)
    return Outcome(rule, best.count, solver.work, slack=slack, resume=resume)


def _rank(rule: Orbits) -> tuple[int, float]:
    return rule.count, -rule.comfort


def _distinct(rule: Orbits) -> bool:
    """Whether every point counts: none weightless, and no two run together."""
    points, weights = rule.expanded()
    return bool(weights.min() > _LEAST_WEIGHT) and not KDTree(points).query_pairs(_LEAST_GAP)


def _more_symmetric(attempt: Attempt, rule: Orbits) -> Orbits | None:
    """A rule often ends up next to one with more symmetry than was imposed."""
    snapped = fold(rule.cell, *rule.expanded(), named_group("full", rule.cell), _SNAP_DISTANCE)
    if not snapped.group > rule.group:
        return None
    exact = Solver(attempt.space, snapped.group).solve(snapped, _EXACT)
    return exact if exact and _distinct(exact) else None


def _finish(attempt: Attempt, solver: Solver, rough: Orbits) -> Rule | None:
    """Refine and polish, if the result beats what is known."""
    solver.deadline += _FINISHING_SECONDS
    if attempt.refine and _distinct(refined := refine(solver, rough)):
        rough = refined
    snapped = _more_symmetric(attempt, rough) if attempt.refine else None
    if (exact := snapped or solver.solve(rough, _EXACT)) is None:
        return None
    if (exact.count, -len(exact.group), -exact.comfort) >= attempt.to_beat:
        return None
    try:
        rule = polish(exact, attempt.space, attempt.provenance)
    except InvalidRuleError:
        return None
    return rule if standing(rule) < attempt.to_beat else None
