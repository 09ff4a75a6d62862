"""Node elimination under one group: start large, remove what the others can make up for."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

import numpy as np

from trunkquad.schema import Floats

from .._equations.orbits import Orbits
from .._equations.subgroups import Ints
from .._solver.solver import Solver
from .forecast import efforts

# These values were tuned by trial. A pair is a range to draw from.

# Starting.
_START_TRIES = 3
_START_UNKNOWNS = 1.3, 1.8  # for each equation
_MODEL_UNKNOWNS = 1.1, 1.4
_START_GROWTH = 1.5  # after a start that does not solve
_START_LEANING = 0, 1  # towards bargains, as an exponent

# Descending.
_TRIES = 3
_LONG_SHOT_SHARE = 0.05
_THRIFT = 2, 6  # how dear it is to lose a bargain, as an exponent
_BATCH_PARTS = 4  # one batch takes at most this part of the spare unknowns
_MAX_SLIDE = 1.5  # in about the distance between neighbouring points
_COST_NOISE = 0.6
_SLIDES = 2  # for each orbit, the nearest
_NEARLY_FREE, _SMALL_EFFORT, _MAX_EFFORT = 1e-8, 1e-3, 1.0
_COST_OF_FAILURE, _EFFORT_OF_FAILURE = 30, 3  # factors for each failed move of the same orbit
_PRIORITY = 1000  # a factor on the cost that puts a move first or last

# Hopping.
_TRADE_SHARE = 0.65
_TRADE_CHOICES = 8  # a trade begins with one of this many cheapest removals
_TRADE_ROUNDS = 3
_TRADE_OFFERS = 12
_TRADE_WEIGHT = 0.3  # of a new orbit, relative to a settled one at that place
_HOP_ORBITS = 1, 6
_HOP_WEIGHT = 0.02, 0.3
_SPECIAL_ORBIT_SHARE = 0.8
_NEW_ORBIT_LEANING = 2


class _Shrunk(NamedTuple):
    """A start with fewer points, the orbits that were changed for it, and those that went."""

    start: Orbits
    changed: Ints
    dropped: Ints


class Eliminator:
    """The moves of the search. Each ends on an exact rule of at least `floor` points."""

    def __init__(self, solver: Solver, rng: np.random.Generator, floor: int) -> None:
        self.solver = solver
        self.rng = rng
        self.floor = floor
        self.types = solver.types
        self.needed = solver.equations.count
        self.ndim = self.types.shape.ndim
        # The unknowns that an orbit has beyond a generic one's, for as many points. Rules beat
        # dim S / (d + 1) by holding many such bargains, so every move leans towards them.
        self.bargain = self.types.ranks + 1 - self.types.sizes * (self.ndim + 1) / len(solver.group)
        self.thrift = rng.uniform(*_THRIFT)

    def start(self) -> Orbits | None:
        """Solve from random orbits, with unknowns to spare."""
        ranks, sizes = self.types.ranks, self.types.sizes
        across = (self.needed * len(self.solver.group) / (self.ndim + 1)) ** (1 / self.ndim)
        # An axis has room for about `across` points, and a plane for the square of that.
        share = across**ranks / sizes * np.where(ranks < self.ndim, self.rng.random(len(ranks)), 1)
        share *= np.exp(self.rng.uniform(*_START_LEANING) * self.bargain)
        wanted = self.needed * self.rng.uniform(*_START_UNKNOWNS) + self.ndim
        for _ in range(_START_TRIES):
            types = self.rng.choice(len(ranks), int(wanted) + self.floor, p=share / share.sum())
            types = np.delete(types, np.flatnonzero(ranks[types] == 0)[1:])
            short = (np.cumsum(ranks[types] + 1) < wanted) | (np.cumsum(sizes[types]) < self.floor)
            start = self._random(types[: short.sum() + 1], 1)
            if start.count >= self.floor and (rule := self.solver.solve(start)):
                return rule
            wanted *= _START_GROWTH
        return None

    def grown(self, model: Orbits) -> Orbits | None:
        """Solve from a rule for a similar space, with more orbits of its types if it needs them."""
        ranks, wanted = self.types.ranks, self.needed * self.rng.uniform(*_MODEL_UNKNOWNS)
        # A higher degree may need a type that the model has none of.
        choices = np.append(model.types[ranks[model.types] > 0], 0)
        for _ in range(_START_TRIES):
            types = self.rng.choice(choices, int(wanted))
            types = types[np.cumsum(ranks[types] + 1) < wanted - model.unknowns]
            weight = _TRADE_WEIGHT * self.types.sizes[types].sum() / model.count
            start = model.joined(self._random(types, weight)) if len(types) else model
            if rule := self.solver.solve(start):
                return rule
            wanted *= _START_GROWTH
        return None

    def descend(self, rule: Orbits, fresh: int = 0) -> Orbits:
        """Shrink until several tries in a row fail. The last `fresh` orbits are tried last."""
        failures = np.zeros(len(rule.types))
        while True:
            moves = self._smaller(rule, fresh, self.rng.random() < _LONG_SHOT_SHARE, failures)
            for move in islice(moves, _TRIES):
                if (solved := self.solver.solve(move.start)) is not None:
                    rule, failures = solved, np.delete(failures, move.dropped)
                    break
                failures[move.changed] += len(move.changed) == 1
            else:
                return rule

    def hop(self, rule: Orbits) -> Orbits | None:
        """Another rule of about this size, from which there may be a way down."""
        if self.rng.random() < _TRADE_SHARE:
            return self._trade(rule)
        types = self._new_types(rule, int(self.rng.integers(*_HOP_ORBITS)))
        weight = self.rng.uniform(*_HOP_WEIGHT) * self.types.sizes[types].sum() / rule.count
        larger = self.solver.solve(rule.joined(self._random(types, weight)))
        return None if larger is None else self.descend(larger, len(types))

    def _trade(self, rule: Orbits) -> Orbits | None:
        """Remove an orbit, let the rest settle, then add orbits where the residual wants them."""
        skipped = int(self.rng.integers(_TRADE_CHOICES))
        moves = self._smaller(rule, 0, long_shots=True, failures=np.zeros(len(rule.types)))
        if (move := next(islice(moves, skipped, None), None)) is None:
            return None
        start = move.start
        for added in range(_TRADE_ROUNDS):
            settled, residual = self.solver.minimise(start)
            if residual is None:
                return self.descend(settled, added)
            offers = self._random(self._new_types(settled, 1).repeat(_TRADE_OFFERS), 1)
            values = self.solver.basis(offers.points)
            norms = np.linalg.norm(values, axis=0)
            best = np.argmin(residual @ values / norms, keepdims=True)
            weight = (
                _TRADE_WEIGHT * self.needed / norms[best] ** 2 * offers.sizes[best] / rule.count
            )
            start = settled.joined(
                Orbits(rule.cell, rule.group, offers.points[best], weight, offers.types[best])
            )
        return None

    def _new_types(self, rule: Orbits, count: int) -> Ints:
        ranks = self.types.ranks
        share = np.where(ranks == self.ndim, 1, _SPECIAL_ORBIT_SHARE / len(ranks))
        share *= np.exp(_NEW_ORBIT_LEANING * self.bargain)
        if count > 1 or (ranks[rule.types] == 0).any():
            share[ranks == 0] = 0  # there is one centre
        return self.rng.choice(len(ranks), count, p=share / share.sum())

    def _random(self, types: Ints, weight: float) -> Orbits:
        points, weights = self.types.chart.draw(self.rng, self.types.projectors[types])
        weights *= self.types.sizes[types]
        cell, group = self.types.shape.name, self.types.group
        return Orbits(cell, group, points, weight * weights / weights.sum(), types)

    def _smaller(
        self, rule: Orbits, fresh: int, long_shots: bool, failures: Floats
    ) -> Iterator[_Shrunk]:
        """Starts with fewer points, the most promising first.

        A long shot has fewer unknowns than equations, as Gauss-like rules do.
        """
        count, ranks, sizes = len(rule.types), self.types.ranks, self.types.sizes
        places, slid = self._slides(rule)
        effort = efforts(self.solver, rule, places, slid)
        # The drops come first, then the slides.
        orbit, nothing = np.append(np.arange(count), places), np.zeros(count)
        saved = rule.sizes[orbit] - np.append(nothing, slid.sizes)
        lost = ranks[rule.types][orbit] - np.append(nothing - 1, ranks[slid.types])
        bargain_lost = self.bargain[rule.types][orbit] - np.append(
            nothing, self.bargain[slid.types]
        )
        noise = _COST_NOISE * self.rng.standard_normal(len(orbit))
        cost = (effort + _SMALL_EFFORT) * np.exp(self.thrift * bargain_lost + noise) / saved
        cost[effort < _NEARLY_FREE] /= _PRIORITY
        cost[orbit >= count - fresh] *= _PRIORITY
        cost *= _COST_OF_FAILURE ** failures[orbit]
        ease = effort * np.exp(noise) + (orbit >= count - fresh)
        ease *= _EFFORT_OF_FAILURE ** failures[orbit]
        spare, room = rule.unknowns - self.needed, rule.count - self.floor
        is_open = (saved <= room) & (count > 1 or np.arange(len(orbit)) >= count)
        if not long_shots:
            is_open &= (effort < _MAX_EFFORT) & ((lost <= spare) | (effort < _NEARLY_FREE))
        order = np.flatnonzero(is_open)[np.argsort(cost[is_open])]

        def after(moves: Ints) -> _Shrunk:
            slides = moves[moves >= count] - count
            points, types = rule.points.copy(), rule.types.copy()
            points[places[slides]], types[places[slides]] = slid.points[slides], slid.types[slides]
            dropped = moves[moves < count]
            start = replace(rule, points=points, types=types).without(dropped)
            return _Shrunk(start, orbit[moves], dropped)

        distinct = order[np.sort(np.unique(orbit[order], return_index=True)[1])]
        batch = min(spare // (_BATCH_PARTS * (self.ndim + 1)), room // sizes[0])
        if batch > 1 and len(distinct) > 1:
            yield after(distinct[:batch])
        # If the thriftiest move fails, the easiest ones follow.
        for move in [*order[:1], *sorted(order[1:], key=lambda move: ease[move])]:
            yield after(np.array([move]))

    def _slides(self, rule: Orbits) -> tuple[Ints, Orbits]:
        """Orbits moved onto a nearby axis or plane, where they have fewer points."""
        chart = self.types.chart
        roots = np.sqrt(chart.gaps(rule.points))
        slid = np.einsum("tij,nj->nti", self.types.projectors, roots)
        reach = 2 * np.linalg.norm(slid - roots[:, None], axis=2) * self.solver.top / self.ndim
        reach[self.types.sizes >= rule.sizes[:, None]] = np.inf
        nearest = reach <= np.sort(reach, axis=1)[:, :_SLIDES][:, -1:]
        places, types = np.nonzero(nearest & (reach < _MAX_SLIDE))
        points = chart.points(chart.inside(slid[places, types] ** 2))
        return places, Orbits(rule.cell, rule.group, points, rule.weights[places], types)
