"""One search for one space: what is asked, when to stop, and what to keep."""

import math
import shlex
import time
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass, field, replace

from trunkquad.catalogue import best_product, folder_of
from trunkquad.schema import (
    Degree,
    Provenance,
    Rule,
    Space,
    SpaceOptions,
    Symmetry,
    command_words,
    parse_symmetry,
)
from trunkquad.support import InputError, NoRuleFoundError, choice, positive, whole
from trunkquad.verifier import verify_rule

from .._attempt import YogiLimits
from .._equations.orbits import are_images
from .._limits import check_searchable
from .dispatch import WAITING, run
from .plan import Plan
from .workers import Workers
from .yogi_plan import YogiPlan

METHODS = ("elimination", "yogi")
DEFAULT_SECONDS = 60.0
MAX_COUNT = 1000

# A search with no limit stops after so many attempts without a gain. More find rare gains, slowly.
_PATIENCE = 64


class GenerateOptions(SpaceOptions, total=False):
    symmetry: str | None
    points: int | None
    seed: int
    time_limit: float | None
    attempts: int | None
    method: str
    yogi: YogiLimits | None
    authors: Sequence[str]
    workers: int | None
    scheduler: str | None
    progress: Callable[[str], None] | None


@dataclass
class Search:
    """One request. However `run` ends, it leaves the best so far in `rules`, verified.

    A search that never ran leaves nothing, since the product that it began with is no result.
    """

    space: Space
    symmetry: Symmetry
    count: int
    points: int | None
    seed: int
    time_limit: float | None
    attempts: int | None
    yogi: YogiLimits | None
    authors: tuple[str, ...]
    progress: Callable[[str], None]
    rules: list[Rule] = field(default_factory=list)
    _began: float = 0.0
    _attempts_made: int = 0
    _needed_workers: bool = False

    @staticmethod
    def of(
        cell: object, degree: Degree | None, count: int | None, options: GenerateOptions
    ) -> "Search":
        if unknown := options.keys() - GenerateOptions.__annotations__.keys():
            raise TypeError(f"generate() got an unexpected keyword argument {unknown.pop()!r}")
        described = {k: v for k, v in options.items() if k in SpaceOptions.__annotations__}
        points, seconds, attempts = map(options.get, ("points", "time_limit", "attempts"))
        authors = options.get("authors", ())
        use_yogi = choice("method", options.get("method", METHODS[0]), METHODS) == "yogi"
        if options.get("yogi") and not use_yogi:
            raise InputError("Yogi's limits need the method yogi")
        search = Search(
            space=Space.of(cell, degree, **described),  # type: ignore[arg-type]
            symmetry=parse_symmetry(options.get("symmetry")),
            count=1 if count is None else whole("count", count, 1, MAX_COUNT),
            points=None if points is None else whole("number of points", points, 1),
            seed=whole("seed", options.get("seed", 0), 0, 2**64 - 1),
            time_limit=None if seconds is None else positive("time limit", seconds),
            attempts=None if attempts is None else whole("number of attempts", attempts, 1),
            yogi=(options.get("yogi") or YogiLimits()) if use_yogi else None,
            authors=(authors,) if isinstance(authors, str) else tuple(map(str, authors)),
            progress=options.get("progress") or (lambda _: None),
        )
        check_searchable(search.space, search.points)
        if search.points is not None and search.points < (bound := search.space.proven_bound):
            raise InputError(f"no exact rule has {points} points: the proven bound is {bound}")
        if use_yogi and search.symmetry != "none":
            raise InputError("the method yogi imposes no symmetry: use the default method")
        return search

    def run(self, workers: Workers) -> None:
        self._began = time.time()
        seconds = self.time_limit or (math.inf if self.attempts else DEFAULT_SECONDS)
        try:
            if self.count == 1 or self.points is None:
                self._find_best(workers, self._began + seconds / min(self.count, 2))
            if self.count > 1:
                self._find_many(workers, self._began + seconds)
        finally:
            workers.close()
            # The others are verified. A product is large, and seldom lasts.
            found, self.rules = self.rules, []
            if self._attempts_made or not self._needed_workers:
                self.rules = [rule for rule in found if not rule.is_product or verify_rule(rule)]

    def result(self) -> list[Rule]:
        if self._needed_workers and not self._attempts_made:
            raise NoRuleFoundError("the search never ran, since it ended before its first attempt")
        if len(self.rules) < self.count:
            found = f"only {len(self.rules)} of {self.count} rules" if self.rules else "no rule"
            size = f" of {self.points} points" if self.points else ""
            raise NoRuleFoundError(f"found {found}{size}: allow more time or more points")
        return self.rules

    def _find_best(self, workers: Workers, deadline: float) -> None:
        plan = self._plan(self.points)
        if self.yogi is None:
            product = best_product(self.space, self.symmetry, folder_of(None))
            if plan.offer(product):
                self.rules = [self._stamped(product, 1, workers)]
            if len(product) > (self.points or 0):
                plan.continue_from(product)
        enough = self.points or (math.inf if self.yogi else self.space.proven_bound)
        limited = self.count == 1 and (self.time_limit or self.attempts or self.points)

        def is_over() -> bool:
            patience = max(_PATIENCE, plan.state.attempts / 2)
            has_stalled = not limited and plan.state.attempts_since_gain >= patience
            return has_stalled or bool(self.rules and len(self.rules[0]) <= enough)

        def keep_best(final: bool) -> None:
            for rule, attempts in plan.harvest(final):
                self.rules = [self._stamped(rule, attempts, workers)]
                plan.offer(rule)

        try:
            for _ in () if is_over() else self._attempts(plan, workers, deadline):
                keep_best(final=False)
                if is_over():
                    break
        finally:
            keep_best(final=True)

    def _find_many(self, workers: Workers, deadline: float) -> None:
        """Collect rules of one size. Where they are too rare or unique, allow one more point."""
        size = self.points or (len(self.rules[0]) if self.rules else None)
        while size and time.time() < deadline and self._attempts_made != self.attempts:
            plan = self._plan(size, takes_all=True)
            rules = [rule for rule in self.rules if len(rule) == size]
            for _ in self._attempts(plan, workers, deadline):
                for rule, attempts in plan.harvest():
                    if not any(are_images(rule, known) for known in rules):
                        rules.append(self._stamped(rule, attempts, workers))
                        self.rules = max(self.rules, rules, key=len)
                        plan.state.attempts_since_gain = 0
                if len(rules) == self.count:
                    return
                if self.points is None and plan.state.attempts_since_gain >= _PATIENCE / 2:
                    break
            if self.points:
                return
            size += 1

    def _plan(self, points: int | None, takes_all: bool = False) -> Plan:
        if self.yogi is not None:
            return YogiPlan(self.space, self.seed, points, self.yogi, takes_all)
        provenance = Provenance("elimination", self.seed)
        return Plan(self.space, self.symmetry, provenance, points, takes_all)

    def _attempts(self, plan: Plan, workers: Workers, deadline: float) -> Iterator[None]:
        """Pause after each attempt, until a limit is reached."""
        earlier, self._needed_workers = self._attempts_made, True
        for _ in run([plan], workers, deadline):
            self._attempts_made = earlier + plan.state.attempts
            yield
            status = plan.status() if workers.count else WAITING
            if self.count > 1:
                status += f", {len(self.rules)} of {self.count} rules"
            self.progress(f"{time.time() - self._began:.0f} s: {status}")
            if self._attempts_made == self.attempts or plan.exhausted:
                return

    def _stamped(self, rule: Rule, attempts: int, workers: Workers) -> Rule:
        """Record a command that finds this rule again."""
        flags: dict[str, object] = {
            "seed": self.seed,
            "points": self.points,
            "count": self.count if self.count > 1 else None,
            "attempts": attempts if self.count == 1 else self.attempts,
            "workers": workers.count if workers.count > 4 else None,
        }
        if self.yogi is not None:
            flags |= {"method": "yogi"} | asdict(self.yogi)
        words = ["trunkquad", "generate", *command_words(self.space, self.symmetry)]
        for name, value in flags.items():
            if value is not None:
                words += [f"--{name.replace('_', '-')}", str(value)]
        authors = tuple(dict.fromkeys(rule.provenance.authors + self.authors))
        origin = Provenance(rule.provenance.method, self.seed, shlex.join(words), authors=authors)
        return replace(rule, provenance=origin)
