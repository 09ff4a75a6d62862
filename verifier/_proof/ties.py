"""Tie the points that agree on some factors of the cell, so that they move together there."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

import numpy as np
from flint import fmpq, fmpq_mat

from trunkquad.schema import Shape, apply

from .contraction import NotProvedError
from .orbits import Orbit, Vector

_AGREEING_DIGITS = 20


def tied_on(shape: Shape, orbits: list[Orbit], blocks: Sequence[Sequence[int]]) -> list[Orbit]:
    """Orbits with fewer unknowns, numbered from 1. Each block of factors has ties of its own."""
    count = sum(len(orbit.directions) for orbit in orbits)
    equations = {row for block in blocks for row in _equations(shape, orbits, block, count)}
    shift, changes = _solutions(sorted(equations), count)
    tied = []
    for orbit in orbits:
        step = _combined(orbit, shift)
        directions = {k: _combined(orbit, change) for k, change in enumerate(changes, start=1)}
        tied.append(
            replace(
                orbit,
                centre=[x + dx for x, dx in zip(orbit.centre, step, strict=True)],
                directions={k: direction for k, direction in directions.items() if any(direction)},
                offset=orbit.offset + max(map(abs, step)),
            )
        )
    return tied


def _equations(
    shape: Shape, orbits: list[Orbit], block: Sequence[int], count: int
) -> Iterator[tuple[Fraction, ...]]:
    """Linear equations, with the constant last, by which each point follows its class's first."""
    own_axes = [axis for factor in block for axis in shape.symmetric_axes[factor]]
    firsts: dict[tuple[int, ...], np.ndarray] = {}
    for orbit in orbits:
        affine = np.full((len(orbit.centre), count + 1), Fraction(0))
        affine[:, -1] = orbit.centre
        for k, direction in orbit.directions.items():
            affine[:, k - 1] = direction
        for g in orbit.moves:
            own = np.array(apply(g, list(affine)))[own_axes]
            first = firsts.setdefault(
                tuple(round(x * 10**_AGREEING_DIGITS) for x in own[:, -1]), own
            )
            if first is not own:
                yield from (tuple(row) for row in own - first if row.any())


def _solutions(
    equations: list[tuple[Fraction, ...]], count: int
) -> tuple[dict[int, Fraction], list[dict[int, Fraction]]]:
    """One solution, and a basis of the changes that keep it one. Both are by unknown."""
    entries = [fmpq(x.numerator, x.denominator) for row in equations for x in row]
    reduced, rank = fmpq_mat(len(equations), count + 1, entries).rref()
    rows = [[Fraction(int(x.p), int(x.q)) for x in row] for row in reduced.tolist()[:rank]]
    by_pivot = {next(k for k, x in enumerate(row) if x): row for row in rows}
    if count in by_pivot:
        raise NotProvedError("its ties contradict each other")
    shift = {k + 1: -row[-1] for k, row in by_pivot.items()}
    changes = [
        {free + 1: Fraction(1)} | {k + 1: -row[free] for k, row in by_pivot.items() if row[free]}
        for free in range(count)
        if free not in by_pivot
    ]
    return shift, changes


def _combined(orbit: Orbit, amounts: dict[int, Fraction]) -> Vector:
    """How far an orbit's centre moves when the unknowns change by these amounts."""
    steps = [[amounts[k] * x for x in own] for k, own in orbit.directions.items() if k in amounts]
    return [sum((step[axis] for step in steps), Fraction(0)) for axis in range(len(orbit.centre))]
