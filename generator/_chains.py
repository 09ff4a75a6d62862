"""One attempt of the default method: descend, hop until that stops paying, start again."""

import time

import numpy as np
from scipy.spatial import KDTree

from trunkquad.schema._errors import InvalidRuleError
from trunkquad.schema._rule import Rule
from trunkquad.schema._symmetry import named_group

from ._attempt import Attempt, Outcome, standing
from ._elimination import Eliminator
from ._orbits import Orbits, fold
from ._polish import polish
from ._refine import refine
from ._solver import Solver

_HOPS_WITHOUT_GAIN = 32
_EXACT = 1e-12


def run_chains(attempt: Attempt) -> Outcome:
    solver = Solver(attempt.space, attempt.group, attempt.deadline)
    floor = attempt.points or attempt.space.proven_bound
    moves = Eliminator(solver, np.random.default_rng(attempt.seed), floor)
    current: Orbits | None
    current, stale = attempt.resume or (None, 0)
    best, restarts = None, 0
    while solver.work < attempt.work and time.time() < attempt.deadline:
        if current is None:
            restarts += 1
            start = moves.start()
            found = start and moves.descend(start)
        else:
            found = moves.hop(current)
            solver.work += 1e-4  # so that even hops with nothing to try use up the budget
        stale += 1
        if found is not None and (current is None or found.count <= current.count):
            stale = stale if current is not None and found.count == current.count else 0
            current = found
            if (best is None or _rank(found) < _rank(best)) and _distinct(found):
                best = found
        if best is not None and best.count == floor:
            current = None
            break
        if stale >= _HOPS_WITHOUT_GAIN:
            current = None
    if best is None:
        return Outcome(work=solver.work, restarts=restarts)
    wanted = best.count <= attempt.to_beat.points and attempt.points in (None, best.count)
    rule = _finish(attempt, solver, best) if wanted else None
    return Outcome(rule, best.count, solver.work, restarts, current and (current, stale))


def _rank(rule: Orbits) -> tuple[int, float]:
    return rule.count, -rule.comfort


def _distinct(rule: Orbits) -> bool:
    """Whether every point counts: none weightless, and no two run together."""
    points, weights = rule.expanded()
    return bool(weights.min() > 1e-9) and not KDTree(points).query_pairs(1e-4)


def _more_symmetric(attempt: Attempt, rule: Orbits) -> Orbits | None:
    """A rule often ends up next to one with more symmetry than was imposed."""
    snapped = fold(*rule.expanded(), named_group("full", attempt.space.ndim), 1e-2)
    if not snapped.group > rule.group:
        return None
    exact = Solver(attempt.space, snapped.group).solve(snapped, _EXACT)
    return exact if exact and _distinct(exact) else None


def _finish(attempt: Attempt, solver: Solver, rough: Orbits) -> Rule | None:
    """Refine and polish, if the result beats what is known."""
    solver.deadline += 2  # the clock must not cost us a rule that is already found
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
