"""The ways to take points from a rule: list them, price them, and put them in order.

A move either drops an orbit, or slides it onto an axis or a plane, where it has fewer points.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from trunkquad.schema import Floats

from .._equations.orbits import Orbits
from .._equations.subgroups import Ints
from .._solver.solver import Solver
from .forecast import efforts

# A batch of moves takes at most one such part of the spare unknowns. Fewer parts descend faster,
# and fail more often.
_BATCH_PARTS = 4
# So many slides of each orbit are priced, up to this many times the distance between neighbouring
# points. More find rare slides, and make each forecast dearer.
_SLIDES, _MAX_SLIDE = 2, 1.5
# The spread of a random factor on each price. More tries new ways, and fewer good ones.
_PRICE_NOISE = 0.6
# A move of less than the first effort is free, and one past the last is not tried. Efforts below
# the second count alike, so that the points that are saved decide. A higher limit fails more often.
_NEARLY_FREE, _SMALL_EFFORT, _MAX_EFFORT = 1e-8, 1e-3, 1.0
# Factors for each failed move of the same orbit. More avoid repeats, and give up on near misses.
_PRICE_OF_FAILURE, _EFFORT_OF_FAILURE = 30, 3
_PRIORITY = 1000  # a factor on the price that puts a move first or last


class Shrunk(NamedTuple):
    """A start with fewer points, the orbits that were changed for it, and those that went."""

    start: Orbits
    changed: Ints
    dropped: Ints


class Moves:
    """Every move of one rule, with an entry in each array: the drops first, and then the slides."""

    def __init__(self, solver: Solver, rule: Orbits) -> None:
        types, count = solver.types, len(rule.types)
        self._rule, self._spare_unknowns = rule, rule.unknowns - solver.equations.count
        self._sliding, self._slid = sliding, slid = _slides(solver, rule)
        self.orbit = np.append(np.arange(count), sliding)
        self.effort = efforts(solver, rule, sliding, slid)

        def lost(by_type: Any) -> Floats:
            kept = np.append(np.zeros(count), by_type[slid.types])
            return np.asarray(by_type[rule.types][self.orbit] - kept)

        self.points_saved, self.unknowns_lost = lost(types.sizes), lost(types.ranks + 1)
        self.extra_unknowns_lost = lost(types.extra_unknowns)

    def prices(
        self, rng: np.random.Generator, exponent: float, new_orbits: int, failures: Floats
    ) -> tuple[Floats, Floats]:
        """Each move's price for a saved point, and how hard it is. `exponent` says how dear an
        extra unknown is, and the last `new_orbits` come last."""
        noise = _PRICE_NOISE * rng.standard_normal(len(self.orbit))
        is_new, failed = self.orbit >= len(self._rule.types) - new_orbits, failures[self.orbit]
        scale = np.exp(exponent * self.extra_unknowns_lost + noise)
        price = (self.effort + _SMALL_EFFORT) * scale / self.points_saved
        price[self.effort < _NEARLY_FREE] /= _PRIORITY
        price[is_new] *= _PRIORITY
        difficulty = (self.effort * np.exp(noise) + is_new) * _EFFORT_OF_FAILURE**failed
        return price * _PRICE_OF_FAILURE**failed, difficulty

    def in_order(
        self, price: Floats, difficulty: Floats, spare_points: int, long_shots: bool
    ) -> Iterator[Shrunk]:
        """The starts that the moves give, the most promising first.

        A long shot has fewer unknowns than equations, as Gauss-like rules do.
        """
        count, types = len(self._rule.types), self._rule.orbit_types
        is_open = self.points_saved <= spare_points
        is_open[:count] &= count > 1
        if not long_shots:
            is_covered = (self.unknowns_lost <= self._spare_unknowns) | (self.effort < _NEARLY_FREE)
            is_open &= (self.effort < _MAX_EFFORT) & is_covered
        order = np.flatnonzero(is_open)[np.argsort(price[is_open])]
        distinct = order[np.sort(np.unique(self.orbit[order], return_index=True)[1])]
        by_unknowns = self._spare_unknowns // (_BATCH_PARTS * (types.shape.ndim + 1))
        if (batch := min(by_unknowns, spare_points // types.sizes[0])) > 1 and len(distinct) > 1:
            yield self._after(distinct[:batch])
        # If the cheapest move fails, the easiest ones follow.
        for move in [*order[:1], *sorted(order[1:], key=lambda move: difficulty[move])]:
            yield self._after(np.array([move]))

    def _after(self, moves: Ints) -> Shrunk:
        rule, count = self._rule, len(self._rule.types)
        dropped, slides = moves[moves < count], moves[moves >= count] - count
        points, types, sliding = rule.points.copy(), rule.types.copy(), self._sliding[slides]
        points[sliding], types[sliding] = self._slid.points[slides], self._slid.types[slides]
        start = replace(rule, points=points, types=types).without(dropped)
        return Shrunk(start, self.orbit[moves], dropped)


def _slides(solver: Solver, rule: Orbits) -> tuple[Ints, Orbits]:
    """The orbits that can slide onto a nearby axis or plane, and what they become there."""
    known, chart = solver.types, solver.types.chart
    roots = np.sqrt(chart.gaps(rule.points))
    slid = np.einsum("tij,nj->nti", known.projectors, roots)
    reach = 2 * np.linalg.norm(slid - roots[:, None], axis=2) * solver.top / known.shape.ndim
    reach[known.sizes >= rule.sizes[:, None]] = np.inf
    nearest = reach <= np.sort(reach, axis=1)[:, :_SLIDES][:, -1:]
    places, types = np.nonzero(nearest & (reach < _MAX_SLIDE))
    points = chart.points(chart.inside(slid[places, types] ** 2))
    return places, Orbits(rule.cell, rule.group, points, rule.weights[places], types)
