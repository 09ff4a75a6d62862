"""Newton's method from float64 to many digits, in orbit space so that the symmetry stays exact.

The residual is in decimals. The Jacobian stays in float64, which gains a dozen digits a step.
"""

import math
from collections.abc import Callable
from decimal import Decimal, getcontext
from fractions import Fraction
from itertools import pairwise
from typing import Any

import numpy as np

from trunkquad.schema import (
    DIGITS,
    Floats,
    Provenance,
    Rule,
    Space,
    apply,
    decimal_text,
    group_of,
    group_words,
    shape_of,
    symmetric_table,
)
from trunkquad.support import EXACT, InvalidRuleError, plain_decimals

from .._equations.basis import table
from .._equations.cone import chart_of
from .._equations.moments import Equations, equations, mixing_rows, to_decimal
from .._equations.orbits import Orbits, coset_representatives, fold

Rows = list[list[Decimal]]  # for each point its symmetric coordinates, then its weight

_GUARD_DIGITS = 12
_COMPLEX_STEP = 1e-30
_SAME_HEIGHT = 1e-4


def polish(orbits: Orbits, space: Space, provenance: Provenance) -> Rule:
    """The exact rule next to a float64 one, to 40 digits."""
    with plain_decimals(DIGITS + _GUARD_DIGITS):
        start = np.column_stack([orbits.points, orbits.weights]).tolist()
        rows = _solved([list(map(Decimal, row)) for row in start], orbits, space)
        ordered = sorted(_images(rows, orbits), key=lambda row: -row[-1])
        return _rule(ordered, space, group_words(orbits.group, space.cell), provenance, DIGITS)


def repolish(rule: Rule, digits: int, tolerance: float = 1e-13) -> Rule:
    """The same rule, point for point, polished from its own decimals to `digits`.

    Its symmetry must hold to `tolerance`.
    """
    shape, (points, weights) = shape_of(rule.space), symmetric_table(rule)
    orbits = fold(rule.cell, points, weights, group_of(rule), tolerance)
    places = np.array([np.abs(points - x).sum(axis=1).argmin() for x in orbits.expanded()[0]])
    with plain_decimals(digits + _GUARD_DIGITS):
        # The identity leads the cosets, so each orbit's first image is its own point.
        start = [
            [
                *shape.symmetric(list(map(Decimal, rule.decimal_points[place]))),
                Decimal(rule.decimal_weights[place]) * int(size) * shape.inverse_volume,
            ]
            for place, size in zip(
                places[np.cumsum(orbits.sizes) - orbits.sizes], orbits.sizes, strict=True
            )
        ]
        images = _images(_solved(start, orbits, rule.space), orbits)
        ordered = [images[index] for index in np.argsort(places)]
        return _rule(ordered, rule.space, rule.generators, rule.provenance, digits)


def _images(rows: Rows, orbits: Orbits) -> Rows:
    """Every point with its own weight, in the order of `Orbits.expanded`."""
    return [
        [*apply(g, row[:-1]), row[-1] / int(size)]
        for row, kind, size in zip(rows, orbits.types, orbits.sizes, strict=True)
        for g in coset_representatives(orbits.orbit_types, int(kind))
    ]


def _rule(
    rows: Rows, space: Space, generators: tuple[str, ...], provenance: Provenance, digits: int
) -> Rule:
    shape = shape_of(space)
    points = tuple(tuple(decimal_text(x, digits) for x in shape.unit(row)) for row in rows)
    weights = tuple(decimal_text(row[-1] / shape.inverse_volume, digits) for row in rows)
    return Rule(space, points, weights, generators, provenance)


def _solved(rows: Rows, orbits: Orbits, space: Space) -> Rows:
    """The exact rows. Points in one plane may be a double root, so a failure ties them."""
    try:
        return _newton(rows, orbits, space, [])
    except InvalidRuleError:
        heights = orbits.points[:, -1]
        ties = [
            (low, high)
            for low, high in pairwise(np.argsort(heights).tolist())
            if heights[high] - heights[low] < _SAME_HEIGHT
        ]
        if not ties:
            raise
    return _newton(rows, orbits, space, ties)


def _newton(rows: Rows, orbits: Orbits, space: Space, ties: list[tuple[int, int]]) -> Rows:
    """Newton's method, with the last coordinates of each pair in `ties` held equal."""
    system, precision = equations(space, orbits.group), getcontext().prec
    # On a box, mixing leaves out functions that the rule need not integrate, so it must be exact.
    # On a simplex all the sums vanish, and it only drops those that the symmetry makes vanish.
    is_loose = system.shape.is_box and system.mixing is not None
    exact_mixing = mixing_rows(space, system.sums, precision) if is_loose else None
    goal = Decimal(1).scaleb(6 - precision)
    previous, inverse = Decimal("Infinity"), None
    for _ in range(precision):
        rows = [_settled(row, orbits, kind) for row, kind in zip(rows, orbits.types, strict=True)]
        residual = _residual(_images(rows, orbits), system)
        if exact_mixing is not None:
            residual = np.array([sum(c * residual[k] for k, c in r.items()) for r in exact_mixing])
        residual = np.append(residual, [rows[a][-2] - rows[b][-2] for a, b in ties])
        loss = np.dot(residual, residual).sqrt()
        if loss < goal:
            return rows
        if loss > previous / 2:
            break
        if inverse is None or previous > 1e-13:
            jacobian = _jacobian(np.array(rows, dtype=float), system)
            heights = np.kron(np.eye(len(rows)), np.eye(len(rows[0]))[-2])
            # The Jacobian may lack rank, as Gauss-like rules have more equations than unknowns.
            inverse = np.linalg.pinv(
                [*jacobian, *(heights[a] - heights[b] for a, b in ties)], 1e-11
            )
            if system.mixing is not None and not is_loose:
                own, tied = np.hsplit(inverse, [len(jacobian)])
                inverse = np.hstack([own @ system.mixing, tied])
        step = (inverse @ (residual / loss).astype(float)).reshape(len(rows), -1)
        rows = [
            [value - loss * Decimal(change) for value, change in zip(row, changes, strict=True)]
            for row, changes in zip(rows, step.tolist(), strict=True)
        ]
        previous = loss
    raise InvalidRuleError(f"polishing finds no exact rule nearby: L stays at {float(loss):.1e}")


def _settled(row: list[Decimal], orbits: Orbits, kind: int) -> list[Decimal]:
    """Put a point exactly on its axis or plane, with barycentric coordinates that sum to 1."""
    fixing = sorted(orbits.orbit_types.stabilisers[kind])
    images = zip(*(apply(g, row[:-1]) for g in fixing), strict=True)
    with plain_decimals(EXACT):  # so that equal coordinates get equal sums
        totals = [sum(values, Decimal(0)) for values in images]
    point = [total / len(fixing) for total in totals]
    for own_axes in orbits.orbit_types.shape.symmetric_axes:
        if len(own_axes) > 1:
            excess = (sum((point[s] for s in own_axes), Decimal(0)) - 1) / len(own_axes)
            point[own_axes.start : own_axes.stop] = [point[s] - excess for s in own_axes]
    return [*point, row[-1]]


def _residual(images: Rows, system: Equations) -> Any:
    """The sums' errors. On a symmetric rule all terms of a sum agree, so the first will do."""
    *columns, weights = np.array(images, dtype=object).T
    *tables, last = _tables(columns, system, to_decimal)
    heads: dict[tuple[int, ...], Any] = {}
    residual = []
    firsts = map(tuple, system.powers[0].T.tolist())
    for terms, member, squared_scale in zip(
        system.sums, firsts, system.squared_scales, strict=True
    ):
        sign = next(iter(terms.values()))
        if (head := member[:-1]) not in heads:
            heads[head] = math.prod(
                (t[k] for t, k in zip(tables, head, strict=True)), start=weights
            )
        total = np.dot(heads[head], last[member[-1]])
        residual.append(total * sign * len(terms) * to_decimal(squared_scale).sqrt())
    residual[0] -= 1
    return np.array(residual)


def _jacobian(rows: Floats, system: Equations) -> Floats:
    """The Jacobian by complex steps, which keep the sum of a simplex's coordinates."""
    points, weights = rows[:, :-1], rows[:, -1]
    columns = []
    for own_axes in system.shape.symmetric_axes:
        for axis in own_axes:
            direction = np.eye(points.shape[1])[axis]
            if len(own_axes) > 1:
                direction[own_axes] -= 1 / len(own_axes)
            values = _sums(points + 1j * _COMPLEX_STEP * direction, system)
            columns.append(values.imag * (weights / _COMPLEX_STEP))
    flat = np.stack([*columns, values.real], axis=2).reshape(len(system.sums), -1)
    return flat if system.mixing is None else system.mixing @ flat


def _sums(points: Any, system: Equations) -> Any:
    tables = _tables(list(points.T), system, float)
    return sum(
        math.prod((t[k] for t, k in zip(tables, powers, strict=True)), start=scales[:, None])
        for powers, scales in zip(system.powers, system.coefficients, strict=True)
    )


def _tables(columns: list[Any], system: Equations, number: Callable[[Fraction], Any]) -> list[Any]:
    axes = zip(system.profiles, chart_of(system.shape).coordinates(columns), strict=True)
    return [table(wanted, u, number) for wanted, u in axes]
