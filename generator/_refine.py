"""Spend a rule's spare freedom on distance from the boundary and on its smallest weight."""

import numpy as np
from scipy.special import logsumexp, softmax

from trunkquad.schema import Floats

from ._orbits import Orbits
from ._solver import Solver, multipliers, orbits_of, variables_of

_SHARPNESS = 12
_MAX_STEPS = 80


def refine(solver: Solver, rule: Orbits) -> Orbits:
    """Gradient descent along the set of exact rules: step on the tangent, then solve again."""
    length = 0.02
    penalty, gradient = _penalty(rule)
    for _ in range(_MAX_STEPS):
        here = solver.evaluate(variables_of(rule))
        downhill = -(gradient * here.units).ravel()
        normal = multipliers(here.jacobian, here.jacobian @ downhill, 1e-11) @ here.jacobian
        tangent = downhill - normal
        if length < 1e-5 or np.linalg.norm(tangent) < 1e-5 * np.linalg.norm(downhill):
            break
        step = length * tangent.reshape(gradient.shape) / np.linalg.norm(tangent)
        variables = here.variables + step * here.units
        variables[:, :-1] = rule.kinds.project(rule.types, variables[:, :-1])
        trial = solver.solve(orbits_of(variables, rule))
        if trial is not None and (judged := _penalty(trial))[0] < penalty:
            rule, (penalty, gradient), length = trial, judged, min(1.5 * length, 0.2)
        else:
            length /= 3
    return rule


def _penalty(rule: Orbits) -> tuple[float, Floats]:
    """A smooth -log(boundary distance × smallest weight), and its slope in angles and roots."""
    # This is about the angle to the edge, which keeps a slope there.
    gaps = 2 * np.sqrt(rule.kinds.chart.gaps(rule.points))
    weights = rule.weights + 1e-30
    near, light = -2 * _SHARPNESS * np.log(gaps), -_SHARPNESS * np.log(weights / rule.sizes)
    by_angle = -rule.kinds.chart.inward(rule.points, 2 * softmax(near) / gaps)
    by_root = -2 * softmax(light) / np.sqrt(weights)
    gradient = np.column_stack([rule.kinds.project(rule.types, by_angle), by_root])
    return float(logsumexp(near) + logsumexp(light)) / _SHARPNESS, gradient
