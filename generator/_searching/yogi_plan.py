"""The outer loop of the paper's Algorithm 1: so many restarts, then one more point."""

import math
from collections.abc import Iterator
from dataclasses import replace

from trunkquad.schema import Provenance, Rule, Space, named_group

from .._attempt import Attempt, Outcome, YogiLimits
from .plan import Plan

_RESTARTS_PER_ATTEMPT = 256


class YogiPlan(Plan):
    def __init__(
        self,
        space: Space,
        provenance: Provenance,
        points: int | None,
        limits: YogiLimits,
        variety: bool = False,
    ) -> None:
        super().__init__(
            space, "none", provenance, points, variety, [named_group("none", space.cell)]
        )
        self.limits = limits
        self._attempts_per_size = math.ceil(limits.restarts / _RESTARTS_PER_ATTEMPT)
        self._first_size = max(math.ceil(space.dim / (space.ndim + 1)), space.proven_bound)
        self._size, self._restarts = points or self._first_size, 0

    def next_attempt(self, deadline: float) -> Attempt:
        added, batch = divmod(self.issued, self._attempts_per_size)
        left = self.limits.restarts - batch * _RESTARTS_PER_ATTEMPT
        self.issued += 1
        return Attempt(
            self.space,
            named_group("none", self.space.cell),
            (self.provenance.seed or 0, self.issued),
            0.0,
            deadline,
            self._bar(),
            self.points or self._first_size + added,
            yogi=replace(self.limits, restarts=min(left, _RESTARTS_PER_ATTEMPT)),
        )

    def absorb(self, attempt: Attempt, outcome: Outcome) -> None:
        super().absorb(attempt, outcome)
        self._restarts += outcome.restarts
        self._size = attempt.points or self._size

    def harvest(self, final: bool = True) -> Iterator[tuple[Rule, int]]:
        return super().harvest(final=True)  # its first rule ends the search

    @property
    def exhausted(self) -> bool:
        return self.points is not None and self.attempts >= self._attempts_per_size

    def status(self) -> str:
        return f"{self._restarts} restarts, trying {self._size} points"
