"""Timing that a noisy machine disturbs little."""

import statistics
import time
from collections.abc import Callable


def medians(*calls: Callable[[], object], rounds: int) -> list[float]:
    """Each call's median seconds. The calls take turns, and a first round warms up."""
    times: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds + 1):
        for call, record in zip(calls, times, strict=True):
            record.append(seconds(call))
    return [statistics.median(record[1:]) for record in times]


def seconds(call: Callable[[], object]) -> float:
    start = time.perf_counter()
    call()
    return time.perf_counter() - start
