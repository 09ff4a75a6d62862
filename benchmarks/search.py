"""The speed of the search. Name the measurements to make; by default all, in about an hour."""

import argparse
import math
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import trunkquad
from trunkquad.catalogue import published_rules
from trunkquad.generator._attempt import Score
from trunkquad.generator._searching.dispatch import run, run_attempt
from trunkquad.generator._searching.plan import Plan
from trunkquad.generator._searching.search import Search
from trunkquad.generator._searching.workers import search_environment
from trunkquad.generator._searching.yogi_plan import YogiPlan
from trunkquad.schema._symmetry import named_group
from trunkquad.support._processes import ONE_THREAD, Processes

PUBLISHED = [
    ("tet", 15, "full", 209),
    ("tet", 20, "full", 441),
    ("tet", 16, "none", 245),
    ("triangle", 30, "full", 169),
    ("triangle", 25, "none", 117),
    ("wedge", 16, "full", 263),
    ("hex", 22, "none", 548),
    ("hex", 23, "none", 605),
]

_compile_seconds: list[float] = []


def metered(call: tuple[Callable, Any]) -> tuple[Any, int, float, float]:
    """In a worker: a task's result, the process, its seconds of compiling, its peak GB."""
    from jax import monitoring

    def listen(event: str, seconds: float, **_: Any) -> None:
        if event.startswith("/jax/core/compile/"):  # tracing, lowering and the backend
            _compile_seconds.append(seconds)

    if not _compile_seconds:
        _compile_seconds.append(0.0)
        monitoring.register_event_duration_secs_listener(listen)
    result = call[0](call[1])
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    return result, os.getpid(), sum(_compile_seconds), peak


class MeteredWorkers(Processes):
    def __init__(self, count: int) -> None:
        super().__init__(count, search_environment())
        self.compiling: dict[int, float] = {}
        self.peaks: list[float] = []

    def submit(self, task: Callable, argument: Any) -> Any:
        from search import metered  # under the name by which a worker can import it

        future = super().submit(metered, (task, argument))
        receive = future.result

        def result(timeout: float | None = None) -> Any:
            value, process, self.compiling[process], peak = receive(timeout)
            self.peaks.append(peak)
            return value

        future.result = result
        return future


def yogi() -> None:
    """Seconds on one core for each verified, polished rule for quad 6 with 36 points."""
    space, origin = trunkquad.Space.of("quad", 6), trunkquad.Provenance("benchmark", 1)
    plans = {
        "default": (Plan(space, "none", origin, 36, takes_all=True), 20),
        "yogi": (YogiPlan(space, 1, 36, trunkquad.YogiLimits(), takes_all=True), 400),
    }
    cost = {}
    for name, (plan, budget) in plans.items():
        found, spent = 0, 0.0
        run_attempt(plan.next_attempt(time.time() + 5))  # compiles
        while spent < budget:
            start = time.perf_counter()
            attempt = plan.next_attempt(math.inf)
            outcome = run_attempt(attempt)
            plan.absorb(attempt, outcome)
            found += len(list(plan.harvest()))
            spent += time.perf_counter() - start
        cost[name] = spent / found if found else math.inf
        print(f"{name}: {found} rules in {spent:.0f} s, {cost[name]:.3g} s each ({plan.status()})")
    print(f"the default method is {cost['yogi'] / cost['default']:.0f} times faster")


def compiling() -> None:
    """The share of a 60 s search for hex 6 that the slower of two workers spends compiling."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["JAX_COMPILATION_CACHE_DIR"] = cache
        for state in ("empty", "filled"):
            workers = MeteredWorkers(2)
            Search.of("hex", 6, None, {"time_limit": 60}).run(workers)
            print(f"{state} cache: {max(workers.compiling.values()) / 60:.1%}")
        del os.environ["JAX_COMPILATION_CACHE_DIR"]


def generated(words: str, seconds: int, seed: int) -> int:
    """The command's count, from nothing and with an empty compilation cache."""
    with tempfile.TemporaryDirectory() as scratch:
        out = Path(scratch, "rule.json")
        line = f"-m trunkquad generate {words} --time-limit {seconds} --seed {seed} --out"
        subprocess.run(
            [sys.executable, *line.split(), out],
            env=os.environ | {"JAX_COMPILATION_CACHE_DIR": scratch},
            check=True,
            capture_output=True,
        )
        return len(trunkquad.load(out))


def records() -> None:
    """The README's job and the paper's largest rule, for three seeds."""
    for words, seconds in (("hex 4", 30), ("hex 6", 60)):
        counts = [generated(words, seconds, seed) for seed in range(3)]
        print(f"{words} in {seconds} s: {counts}", flush=True)


def published(seconds: int = 15) -> None:
    """Searches of 15 s against the published count, for three seeds."""
    excess = []
    for cell, degree, symmetry, record in PUBLISHED:
        words = f"{cell} --total-degree {degree} --symmetry {symmetry}"
        counts = [generated(words, seconds, seed) for seed in range(3)]
        excess += [count / record - 1 for count in counts]
        print(f"{words} in {seconds} s: {counts} against {record}", flush=True)
    print(f"{np.mean(excess):+.2%} on average in {seconds} s", flush=True)


def minute() -> None:
    """The same searches for a minute each."""
    published(60)


def first() -> None:
    """Seconds until a search from nothing has its first rule, for the 4-simplex and tet prism."""
    requests = [
        (cell, kind, {"total_degree": degree})
        for (cell, kind), counts in published_rules().items()
        for degree in counts
        if cell in ("pentatope", "tetprism")
    ]
    requests += [("tetprism", "none", {"degree": degree}) for degree in (2, 3)]
    for cell, kind, options in requests:
        with tempfile.TemporaryDirectory() as cache:
            environment = search_environment() | {"JAX_COMPILATION_CACHE_DIR": cache}
            start, space = time.time(), trunkquad.Space.of(cell, **options)
            plan = Plan(space, kind, trunkquad.Provenance("benchmark", 0))
            with closing(Processes(2, environment)) as workers:
                found = (r for _ in run([plan], workers, start + 60) for r, _ in plan.harvest(True))
                rule, seconds = next(found), time.time() - start
        print(f"{space}, symmetry {kind}: {len(rule)} points in {seconds:.1f} s", flush=True)


def scaling() -> None:
    """Attempts per second on the same first 100 attempts for hex 6, start-up included."""
    seconds = []
    for count in (2, 1, 2):  # the first run fills the compilation cache
        start = time.perf_counter()
        trunkquad.generate("hex", 6, attempts=100, workers=count)
        seconds.append(time.perf_counter() - start)
    _, one, two = seconds
    print(f"one worker {100 / one:.2f}/s, two {100 / two:.2f}/s: {one / two:.2f} times")


def memory() -> None:
    """A worker's peak over five minutes at hex 10, then on the costliest group, the identity."""
    plan = Plan(trunkquad.Space.of("hex", 10), "none", trunkquad.Provenance("benchmark", 0))
    with closing(MeteredWorkers(1)) as workers:
        for minute in range(1, 6):
            for _ in run([plan], workers, time.time() + 60):
                for rule, _ in plan.harvest():
                    plan.offer(rule)
            print(f"after {minute} min: {workers.peaks[-1]:.2f} GB", flush=True)
        attempt = replace(plan.next_attempt(time.time() + 60), resume=None, to_beat=Score())
        attempt = replace(attempt, group=named_group("none", "hex"), compiled_orbits=0)
        workers.submit(run_attempt, attempt).result()
        print(f"with no symmetry: {workers.peaks[-1]:.2f} GB")


def main() -> None:
    functions = (yogi, compiling, records, published, minute, first, scaling, memory)
    measurements = {function.__name__: function for function in functions}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=", ".join(measurements))
    names = parser.parse_args().names or measurements
    if unknown := set(names) - set(measurements):
        parser.error(f"no measurement named {unknown.pop()!r}")
    # Start again with a worker's settings, which BLAS and JAX read only once.
    if not (settings := search_environment() | ONE_THREAD).items() <= os.environ.items():
        os.execve(sys.executable, [sys.executable, *sys.argv], settings)
    for name in names:
        print(f"{name}: {measurements[name].__doc__}", flush=True)
        measurements[name]()


if __name__ == "__main__":
    main()
