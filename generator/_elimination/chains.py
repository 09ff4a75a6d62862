"""One attempt of the default method: descend, hop until that stops paying, start again."""

import time
from dataclasses import replace

import numpy as np

from trunkquad.schema import named_group

from .._attempt import Attempt, Chain, Outcome, score
from .._equations.orbits import Orbits, fold
from .._solver.solver import Solver
from .moves import Eliminator
from .refine import refine

# A chain ends after this many hops without a gain, or this many for each orbit if that is more.
# More search one neighbourhood thoroughly, and leave less for others.
_HOPS_WITHOUT_GAIN, _HOPS_PER_ORBIT = 32, 2
# A hop may end on a larger rule: by this part of an orbit, on average. More wanders, less sticks.
_MEAN_RISE = 0.15
_EXACT = 1e-12
_LEAST_WEIGHT, _LEAST_GAP = 1e-9, 1e-4
_SNAP_DISTANCE = 1e-2  # more finds more hidden symmetry, and wastes more solves
# So that even hops with nothing to try use up the budget.
_LEAST_HOP_WORK = 1e-4
# The clock must not cost us a rule that is already found.
_FINISHING_SECONDS = 2
_REFINING = 0.3  # of an attempt's work, at most: it buys margin, and no points


def run_chains(attempt: Attempt) -> Outcome:
    solver = Solver(attempt.space, attempt.group, attempt.deadline, attempt.compiled_orbits)
    least_points = attempt.points or attempt.space.proven_bound
    moves = Eliminator(solver, np.random.default_rng(attempt.seed), least_points)
    chain, model, best = attempt.resume, attempt.model, None
    while solver.work < attempt.work and time.time() < attempt.deadline:
        solver.work += _LEAST_HOP_WORK
        chain, model = _begun(moves, model) if chain is None else _hopped(moves, chain), None
        if chain is None:
            continue
        if (best is None or score(chain.current) < score(best)) and _distinct(chain.current):
            best = chain.current
        if best is not None and best.count == least_points:
            chain = None
            break
        patience = max(_HOPS_WITHOUT_GAIN, _HOPS_PER_ORBIT * len(chain.current.types))
        if chain.hops_since_gain >= patience:
            chain = None
    if best is None:
        return Outcome(work=solver.work)
    wanted = best.count <= attempt.to_beat.points and attempt.points in (None, best.count)
    found = _finish(attempt, solver, best) if wanted else None
    spare = max(best.unknowns - moves.needed, 0) * len(attempt.group) / (moves.ndim + 1)
    outcome = Outcome(found, best.count, solver.work, orbits=len(best.types), resume=chain)
    return replace(outcome, spare_points=spare)


def _begun(moves: Eliminator, model: Orbits | None) -> Chain | None:
    start = moves.start() if model is None else moves.grown(model)
    if start is None or start.count < moves.least_points:
        return None
    found = moves.descend(start)
    return Chain(found, found.count)


def _hopped(moves: Eliminator, chain: Chain) -> Chain:
    found = moves.hop(chain.current)
    rise = moves.rng.exponential(_MEAN_RISE * len(chain.current.group))
    if found is None or found.count > chain.current.count + rise:
        found = chain.current
    if found.count < chain.fewest:
        return Chain(found, found.count)
    return Chain(found, chain.fewest, chain.hops_since_gain + 1)


def _distinct(rule: Orbits) -> bool:
    """Whether every point counts: none weightless, and no two run together."""
    points, weights = rule.expanded()
    # By symmetry it is enough that each orbit's own point is near none but itself.
    squares = sum((a[:, None] - b) ** 2 for a, b in zip(rule.points.T, points.T, strict=True))
    near = np.count_nonzero(squares < _LEAST_GAP**2)
    return bool(weights.min() > _LEAST_WEIGHT and near == len(rule.points))


def _more_symmetric(attempt: Attempt, rule: Orbits) -> Orbits | None:
    """A rule often ends up next to one with more symmetry than was imposed."""
    if rule.group == (everything := named_group("full", rule.cell)):
        return None
    snapped = fold(rule.cell, *rule.expanded(), everything, _SNAP_DISTANCE)
    if not snapped.group > rule.group:
        return None
    exact = Solver(attempt.space, snapped.group).solve(snapped, _EXACT)
    return exact if exact and _distinct(exact) else None


def _finish(attempt: Attempt, solver: Solver, rough: Orbits) -> Orbits | None:
    """The rule refined and solved to rounding, if it beats what is known."""
    solver.deadline += _FINISHING_SECONDS
    if attempt.refine and _distinct(refined := refine(solver, rough, _REFINING * attempt.work)):
        rough = refined
    snapped = _more_symmetric(attempt, rough) if attempt.refine else None
    exact = snapped or solver.solve(rough, _EXACT)
    return exact if exact and score(exact) < attempt.to_beat else None
