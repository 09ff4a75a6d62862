"""The unit of work that goes to a worker, on this machine or on a cluster."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from trunkquad.schema import Group, Rule, Space, boundary_distance, group_of
from trunkquad.support import positive, whole

from ._equations.orbits import Orbits


class Standing(NamedTuple):
    """Smaller is better: fewer points, then more symmetry, then more comfort."""

    points: float = math.inf
    minus_order: int = 0
    minus_comfort: float = -math.inf


def standing(rule: Rule | Orbits) -> Standing:
    """Comfort is the distance to the boundary times the smallest weight."""
    if isinstance(rule, Orbits):
        return Standing(rule.count, -len(rule.group), -rule.comfort)
    comfort = boundary_distance(rule) * float(rule.weights.min())
    return Standing(len(rule), -len(group_of(rule)), -comfort)


class Chain(NamedTuple):
    """Where a walk from rule to rule stands, its lowest count, and the hops since that."""

    current: Orbits
    fewest: int
    stale: int = 0


@dataclass(frozen=True)
class YogiLimits:
    """The limits of the paper's Algorithm 1. `target` and `min_gain` apply to L²."""

    restarts: int = 10**4
    max_steps: int = 10**6
    patience: int = 100
    learning_rate: float = 1e-2
    target: float = 1e-22
    min_gain: float = 1e-23

    def __post_init__(self) -> None:
        whole("number of restarts", self.restarts, 1)
        whole("number of steps", self.max_steps, 1)
        whole("patience", self.patience, 1, 10**5)
        positive("learning rate", self.learning_rate)
        positive("target", self.target)
        positive("least gain", self.min_gain)


@dataclass(frozen=True)
class Attempt:
    """A stretch of search under one group. Unless the deadline cuts it, its fields decide it.

    It carries on the chain `resume`, or else grows one from the rule `model`, or else starts from
    nothing. `room` is the solver's.
    """

    space: Space
    group: Group
    seed: tuple[int, ...]
    work: float
    deadline: float
    to_beat: Standing
    points: int | None = None
    resume: Chain | None = None
    model: Orbits | None = None
    room: int = 0
    refine: bool = True
    yogi: YogiLimits | None = None


@dataclass(frozen=True)
class Outcome:
    """`found` is there only if it beats `to_beat`. `resume` carries on from here.

    The best rule has `fewest` points in `orbits` orbits, and spare unknowns worth `slack` points.
    """

    found: Orbits | None = None
    fewest: float = math.inf
    work: float = 0.0
    restarts: int = 0
    slack: float = 0.0
    orbits: int = 0
    resume: Chain | None = None
