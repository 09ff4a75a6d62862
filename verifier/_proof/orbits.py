"""A rule's points as exactly symmetric orbits of rational numbers, next to the stored digits.

Points are in the symmetric coordinates of the straightened cell.
"""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import count
from typing import Any

import numpy as np

from trunkquad.schema import (
    Group,
    Rule,
    Shape,
    SymmetryMap,
    apply,
    shape_of,
    straightened,
    symmetric_table,
)

from .contraction import NotProvedError

Vector = list[Fraction]
# For each coordinate the unknown that it equals, with a sign. Unknown 0 is the constant 0.
Labels = tuple[int, ...]
# From an axis and a value to a tag of `Unknowns`; None for a coordinate that is not to be tied.
Tag = Callable[[int, Fraction], Hashable]

_TOO_CLOSE = "its points are too close to tell its orbits apart"


@dataclass(frozen=True)
class Orbit:
    """The centre keeps its stabiliser, `fixing`, as each unknown moves it along its direction.

    `moves` give each of the orbit's points once. `weight` is their sum, as a part of the volume.
    `offset` bounds how far the stored numbers are from these.
    """

    centre: Vector
    directions: dict[int, Vector]
    fixing: list[SymmetryMap]
    moves: list[SymmetryMap]
    weight: Fraction
    offset: Fraction
    labels: Labels = ()

    def __post_init__(self) -> None:
        vectors = self.centre, *self.directions.values()
        if any(list(apply(g, v)) != v for g in self.fixing for v in vectors):
            raise NotProvedError(_TOO_CLOSE)


class Unknowns(list[Fraction]):
    """The unknowns' values. Numbers with one tag that agree but for sign share an unknown."""

    def __init__(self) -> None:
        super().__init__([Fraction(0)])
        self._known: dict[Hashable, int] = {}

    def label(self, value: Fraction, tag: Hashable, may_leave_zero: bool = False) -> int:
        if not ((size := round(abs(value) * 10**20)) or may_leave_zero):
            return 0
        if (place := self._known.setdefault((size, tag), len(self))) == len(self):
            self.append(abs(value))
        return place if value >= 0 else -place


def value_of(label: int, values: Sequence[Any]) -> Any:
    return values[label] if label > 0 else -values[-label]


def on_cell(shape: Shape, point: Sequence[Any]) -> list[Any]:
    return shape.from_straight(straightened(shape).unit(point))


def _off_cell(shape: Shape, point: Vector) -> Vector:
    return straightened(shape).symmetric(shape.to_straight(point))


def orbits_of(rule: Rule, group: Group) -> list[Orbit]:
    """Each has unknowns of its own, numbered from 1."""
    floats, elements, numbers = symmetric_table(rule)[0], sorted(group), count(1)
    orbits, free = [], set(range(len(rule)))
    while free:
        leader = min(free)
        images = np.array([apply(g, floats[leader]) for g in elements])
        places = np.abs(images[:, None] - floats).max(axis=2).argmin(axis=1).tolist()
        fixing = [g for g, place in zip(elements, places, strict=True) if place == leader]
        moves = dict(zip(places, elements, strict=True))
        # Float64 only suggests the orbit. That it is one is checked exactly.
        cosets = {apply(g, h) for g in moves.values() for h in fixing}
        is_tiling = cosets == group and len(moves) * len(fixing) == len(group)
        if not (is_tiling and moves.keys() <= free):
            raise NotProvedError(_TOO_CLOSE)
        free -= moves.keys()
        directions = {next(numbers): d for d in _directions(shape_of(rule.space), fixing)}
        orbits.append(_orbit(rule, leader, directions, fixing, moves))
    return orbits


def tied(orbits: list[Orbit], unknowns: Unknowns, tag: Tag) -> list[Orbit]:
    """On a box, make each coordinate an unknown."""
    found = []
    for place, orbit in enumerate(orbits):
        moves = [any(d[a] for d in orbit.directions.values()) for a in range(len(orbit.centre))]
        labels = tuple(
            unknowns.label(x, place, moves[a])
            if (own := tag(a, x)) is None
            else unknowns.label(x, own)
            for a, x in enumerate(orbit.centre)
        )
        centre = [value_of(label, unknowns) for label in labels]
        directions = {
            k: [Fraction((label == k) - (label == -k)) for label in labels]
            for k in {*map(abs, labels)} - {0}
        }
        offset = orbit.offset + max(abs(a - b) for a, b in zip(centre, orbit.centre, strict=True))
        found.append(
            replace(orbit, centre=centre, directions=directions, offset=offset, labels=labels)
        )
    return found


def _directions(shape: Shape, fixing: list[SymmetryMap]) -> list[Vector]:
    symmetric = straightened(shape).symmetric
    origin = symmetric([Fraction(0)] * shape.ndim)
    directions: list[Vector] = []
    for axis in np.eye(shape.ndim, dtype=int).tolist():
        along = _mean([a - b for a, b in zip(symmetric(axis), origin, strict=True)], fixing)
        if np.linalg.matrix_rank(np.array([*directions, along], dtype=float)) > len(directions):
            directions.append(along)
    return directions


def _orbit(
    rule: Rule,
    leader: int,
    directions: dict[int, Vector],
    fixing: list[SymmetryMap],
    moves: dict[int, SymmetryMap],
) -> Orbit:
    shape, weight = shape_of(rule.space), Fraction(rule.decimal_weights[leader])
    centre = _mean(_off_cell(shape, list(map(Fraction, rule.decimal_points[leader]))), fixing)
    offset = max(
        abs(Fraction(stored) - exact)
        for place, g in moves.items()
        for stored, exact in zip(
            (*rule.decimal_points[place], rule.decimal_weights[place]),
            (*on_cell(shape, apply(g, centre)), weight),
            strict=True,
        )
    )
    share = weight * len(moves) * shape.inverse_volume
    return Orbit(centre, directions, fixing, list(moves.values()), share, offset)


def _mean(vector: Vector, elements: list[SymmetryMap]) -> Vector:
    images = zip(*(apply(g, vector) for g in elements), strict=True)
    return [sum(values, Fraction(0)) / len(elements) for values in images]
