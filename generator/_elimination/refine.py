"""Spend a rule's spare freedom on distance from the boundary and on its smallest weight."""

import numpy as np
from scipy.special import logsumexp, softmax

from trunkquad.schema import Floats

from .._equations.orbits import Orbits
from .._solver.solver import Solver

_SHARPNESS = 12  # higher follows the true minimum more closely, and makes the steps shorter
_MAX_STEPS = 80  # later steps gain little


def refine(solver: Solver, rule: Orbits, work: float) -> Orbits:
    """Gradient descent along the set of exact rules: step on the tangent, then solve again."""
    length, end = 0.02, solver.work + work
    penalty, gradient = _penalty(solver, rule)
    for _ in range(_MAX_STEPS):
        here = solver.iterate(rule)
        slope = here.jacobian.reshape(len(here.residual), -1) @ gradient
        _, normal = solver.stepwise.damped(here.jacobian, slope, 1e-11)
        tangent = normal - gradient
        if length < 1e-5 or np.linalg.norm(tangent) < 1e-5 * np.linalg.norm(gradient):
            break
        step = length * tangent / np.linalg.norm(tangent)
        moved = solver.stepwise.moved(here, step, rule.projectors)
        trial = solver.solve(solver.orbits_of(*moved, rule))
        if trial is not None and (judged := _penalty(solver, trial))[0] < penalty:
            rule, (penalty, gradient), length = trial, judged, min(1.5 * length, 0.2)
        else:
            length /= 3
        if solver.work > end:
            break
    return rule


def _penalty(solver: Solver, rule: Orbits) -> tuple[float, Floats]:
    """A smooth -log(boundary distance × smallest weight), and its slope in the solver's columns."""
    chart = rule.orbit_types.chart
    gaps, weights = chart.gaps(rule.points), rule.weights + 1e-30
    near = -_SHARPNESS * np.log(chart.distances(gaps))
    light = -_SHARPNESS * np.log(weights / rule.sizes)
    by_step = -chart.slope(gaps, softmax(near)).T * solver.stepwise.units(weights**0.5)
    by_root = -2 * softmax(light) / np.sqrt(weights)
    return float(logsumexp(near) + logsumexp(light)) / _SHARPNESS, np.append(by_step, by_root)
