"""Node elimination under one group: start large, remove what the others can make up for."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from trunkquad.schema import Floats

from .._equations.orbits import Orbits
from .._equations.subgroups import Ints
from .._solver.solver import Solver
from .shrinking import Moves, Shrunk

# These values were tuned by trial. A pair is a range to draw from.

# Unknowns for each equation in a start. More make it solve, and make the descent longer.
_START_UNKNOWNS, _MODEL_UNKNOWNS = (1.3, 1.8), (1.1, 1.4)
# A start that does not solve is tried again with so many times the unknowns, at the same trade.
_START_TRIES, _START_GROWTH = 3, 1.5
# How strongly a start, a descent and a new orbit favour extra unknowns, as exponents. More reach
# smaller rules, and get stuck more often.
_START_LEANING, _DESCENT_LEANING, _NEW_ORBIT_LEANING = (0, 1), (2, 6), 2
# A descent ends after so many failures in a row. More end lower, but failures are most of the cost.
_TRIES = 3
_LONG_SHOT_SHARE = 0.05  # they find the Gauss-like rules, and nearly always fail
# The share of hops that trade an orbit. The others add some, which is surer and changes less.
_TRADE_SHARE = 0.65
# A trade drops one of so many cheapest orbits. Then, in each round, it adds the best of so many
# random ones. More of each reach further, and take longer.
_TRADE_CHOICES, _TRADE_ROUNDS, _TRADE_OFFERS = 8, 3, 12
# A new orbit's weight, relative to a settled one. Heavy ones disturb the rule; light ones vanish.
_TRADE_WEIGHT, _HOP_WEIGHT = 0.3, (0.02, 0.3)
_HOP_ORBITS = 1, 6  # more leave a dead end behind, and lose what was good in it
_SPECIAL_ORBIT_SHARE = 0.8  # on axes and planes, which have fewer points and fit less often


class Eliminator:
    """The steps of a search. Each ends on an exact rule of at least `least_points` points."""

    def __init__(self, solver: Solver, rng: np.random.Generator, least_points: int) -> None:
        self.solver, self.rng, self.least_points = solver, rng, least_points
        self.types, self.ndim = solver.types, solver.types.shape.ndim
        self.needed = solver.equations.count
        self._leaning = rng.uniform(*_DESCENT_LEANING)

    def start(self) -> Orbits | None:
        """Solve from random orbits, with unknowns to spare."""
        ranks, sizes = self.types.ranks, self.types.sizes
        across = (self.needed * len(self.solver.group) / (self.ndim + 1)) ** (1 / self.ndim)
        # An axis holds about `across` points, and a plane for the square of that.
        share = across**ranks / sizes * np.where(ranks < self.ndim, self.rng.random(len(ranks)), 1)
        share *= np.exp(self.rng.uniform(*_START_LEANING) * self.types.extra_unknowns)
        wanted = self.needed * self.rng.uniform(*_START_UNKNOWNS) + self.ndim
        for _ in range(_START_TRIES):
            count = int(wanted) + self.least_points
            types = self.rng.choice(len(ranks), count, p=share / share.sum())
            types = np.delete(types, np.flatnonzero(ranks[types] == 0)[1:])
            has_few_points = np.cumsum(sizes[types]) < self.least_points
            short = (np.cumsum(ranks[types] + 1) < wanted) | has_few_points
            start = self._random(types[: short.sum() + 1], 1)
            if start.count >= self.least_points and (rule := self.solver.solve(start)):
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

    def descend(self, rule: Orbits, new_orbits: int = 0) -> Orbits:
        """Shrink until several tries in a row fail. The last `new_orbits` orbits are tried last."""
        failures = np.zeros(len(rule.types))
        while True:
            moves = self._smaller(rule, new_orbits, self.rng.random() < _LONG_SHOT_SHARE, failures)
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
            weight = _TRADE_WEIGHT * self.needed / norms[best] ** 2 * offers.sizes[best]
            new = offers.points[best], weight / rule.count, offers.types[best]
            start = settled.joined(Orbits(rule.cell, rule.group, *new))
        return None

    def _new_types(self, rule: Orbits, count: int) -> Ints:
        ranks = self.types.ranks
        share = np.where(ranks == self.ndim, 1, _SPECIAL_ORBIT_SHARE / len(ranks))
        share *= np.exp(_NEW_ORBIT_LEANING * self.types.extra_unknowns)
        if count > 1 or (ranks[rule.types] == 0).any():
            share[ranks == 0] = 0  # there is one centre
        return self.rng.choice(len(ranks), count, p=share / share.sum())

    def _random(self, types: Ints, weight: float) -> Orbits:
        points, weights = self.types.chart.draw(self.rng, self.types.projectors[types])
        weights *= self.types.sizes[types]
        cell, group = self.types.shape.name, self.types.group
        return Orbits(cell, group, points, weight * weights / weights.sum(), types)

    def _smaller(
        self, rule: Orbits, new_orbits: int, long_shots: bool, failures: Floats
    ) -> Iterator[Shrunk]:
        moves = Moves(self.solver, rule)
        price, difficulty = moves.prices(self.rng, self._leaning, new_orbits, failures)
        return moves.in_order(price, difficulty, rule.count - self.least_points, long_shots)
