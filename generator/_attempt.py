"""The unit of work that goes to a worker, on this machine or on a cluster."""

import math
from dataclasses import dataclass
from typing import NamedTuple

from trunkquad.schema import Group, Rule, Space, boundary_distance, group_of
from trunkquad.support import positive, whole

from ._equations.orbits import Orbits


class Score(NamedTuple):
    """How good a rule is; smaller is better. The margin is its distance to the boundary times its
    smallest weight."""

    points: float = math.inf
    minus_order: int = 0
    minus_margin: float = -math.inf


def score(rule: Rule | Orbits) -> Score:
    if isinstance(rule, Orbits):
        return Score(rule.count, -len(rule.group), -rule.margin)
    margin = boundary_distance(rule) * float(rule.weights.min())
    return Score(len(rule), -len(group_of(rule)), -margin)


class Chain(NamedTuple):
    """A walk from rule to rule: where it stands, and the fewest points that it has had."""

    current: Orbits
    fewest: int
    hops_since_gain: int = 0


@dataclass(frozen=True)
class YogiLimits:
    """The limits of the method "yogi". The defaults are those of its paper.

    Attributes
    ----------
    restarts : int
        The number of random starts before one more point is allowed.
    max_steps : int
        The most steps after one start.
    patience : int
        The number of steps over which a gain is measured.
    learning_rate : float
        The optimiser's learning rate.
    target : float
        The squared loss that counts as exact.
    min_gain : float
        The least gain in the squared loss that keeps a start going.
    """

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


@dataclass(frozen=True, kw_only=True)
class Attempt:
    """A stretch of search under one group. Unless the deadline cuts it, its fields decide it.

    It carries on the chain `resume`, or else grows one from the rule `model`, or else starts from
    nothing. `work` is its budget in modelled seconds, and `compiled_orbits` is the solver's.
    """

    space: Space
    group: Group
    seed: tuple[int, ...]
    deadline: float
    to_beat: Score
    work: float = 0.0
    points: int | None = None
    resume: Chain | None = None
    model: Orbits | None = None
    compiled_orbits: int = 0
    refine: bool = True
    yogi: YogiLimits | None = None


@dataclass(frozen=True)
class Outcome:
    """What an attempt gives back. `found` is there only if it beats `to_beat`.

    Its best rule has `fewest` points in `orbits` orbits, and spare unknowns worth `spare_points`.
    """

    found: Orbits | None = None
    fewest: float = math.inf
    work: float = 0.0
    restarts: int = 0
    spare_points: float = 0.0
    orbits: int = 0
    resume: Chain | None = None
