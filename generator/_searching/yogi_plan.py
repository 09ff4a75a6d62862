"""The plan of a search by the paper's method, whose attempts are batches of restarts."""

from collections.abc import Iterator
from dataclasses import replace

from trunkquad.schema import Provenance, Rule, Space, named_group

from .._attempt import Attempt, Outcome, YogiLimits
from .._yogi import batch, batches_per_size
from .plan import Plan


class YogiPlan(Plan):
    def __init__(
        self, space: Space, seed: int, points: int | None, limits: YogiLimits, takes_all: bool
    ) -> None:
        trivial = [named_group("none", space.cell)]
        super().__init__(space, "none", Provenance("yogi", seed), points, takes_all, trivial)
        self.limits, self._restarts = limits, 0
        self._size = points or batch(space, limits, 0)[0]

    def next_attempt(self, deadline: float) -> Attempt:
        size, restarts = batch(self.space, self.limits, self.state.attempts_issued)
        yogi = replace(self.limits, restarts=restarts)
        attempt = super().next_attempt(deadline)
        return replace(attempt, points=self.points or size, yogi=yogi, work=0.0)

    def absorb(self, attempt: Attempt, outcome: Outcome) -> None:
        super().absorb(attempt, outcome)
        self._restarts += outcome.restarts
        self._size = attempt.points or self._size

    def harvest(self, final: bool = True) -> Iterator[tuple[Rule, int]]:
        return super().harvest(final=True)  # its first rule ends the search

    @property
    def exhausted(self) -> bool:
        return self.points is not None and self.state.attempts >= batches_per_size(self.limits)

    def status(self) -> str:
        return f"{self._restarts} restarts, trying {self._size} points"
