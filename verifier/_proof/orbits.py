"""A rule's points as exactly symmetric orbits of rational numbers, next to the stored digits."""

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from trunkquad.schema import Element, Group, Rule, Shape, apply, shape_of, symmetric_table

from .contraction import NotProvedError

Vector = list[Fraction]

_TOO_CLOSE = "its points are too close to tell its orbits apart"


@dataclass(frozen=True)
class Orbit:
    """In symmetric coordinates. The centre keeps its stabiliser as it moves along `directions`.

    `moves` give each of the orbit's points once. `weight` is their sum, as a part of the volume.
    `offset` bounds how far the stored numbers are from these.
    """

    centre: Vector
    directions: list[Vector]
    moves: list[Element]
    weight: Fraction
    offset: Fraction


def orbits_of(rule: Rule, group: Group) -> list[Orbit]:
    shape, floats, elements = shape_of(rule.space), symmetric_table(rule)[0], sorted(group)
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
        orbits.append(_orbit(rule, shape, leader, fixing, moves))
    return orbits


def _orbit(
    rule: Rule, shape: Shape, leader: int, fixing: list[Element], moves: dict[int, Element]
) -> Orbit:
    centre = _mean(shape.symmetric(list(map(Fraction, rule.decimal_points[leader]))), fixing)
    origin = shape.symmetric([Fraction(0)] * shape.ndim)
    directions: list[Vector] = []
    for axis in np.eye(shape.ndim, dtype=int).tolist():
        along = _mean([a - b for a, b in zip(shape.symmetric(axis), origin, strict=True)], fixing)
        if np.linalg.matrix_rank(np.array([*directions, along], dtype=float)) > len(directions):
            directions.append(along)
    if any(list(apply(g, v)) != v for g in fixing for v in (centre, *directions)):
        raise NotProvedError(_TOO_CLOSE)
    weight = Fraction(rule.decimal_weights[leader])
    offset = max(
        abs(Fraction(stored) - exact)
        for place, g in moves.items()
        for stored, exact in zip(
            (*rule.decimal_points[place], rule.decimal_weights[place]),
            (*shape.unit(apply(g, centre)), weight),
            strict=True,
        )
    )
    return Orbit(
        centre, directions, list(moves.values()), weight * len(moves) * shape.copies, offset
    )


def _mean(vector: Vector, elements: list[Element]) -> Vector:
    images = zip(*(apply(g, vector) for g in elements), strict=True)
    return [sum(values, Fraction(0)) / len(elements) for values in images]
