"""Newton's method from float64 to many digits, in orbit space so that the symmetry stays exact.

The residual is in decimals. The Jacobian stays in float64, which gains a dozen digits a step.
"""

import math
from decimal import Decimal, getcontext
from fractions import Fraction
from typing import Any

import numpy as np
from numpy.polynomial import legendre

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
)
from trunkquad.support import InvalidRuleError, plain_decimals

from ._equations import Equations, equations, mixing_rows, squared_scale, to_decimal
from ._orbits import Orbits, coset_representatives, fold, orbit_types

Rows = list[list[Any]]  # for each orbit its centred point, then its weight, as decimals

_GUARD_DIGITS = 12


def polish(orbits: Orbits, space: Space, provenance: Provenance) -> Rule:
    """The exact rule next to a float64 one, to 40 digits."""
    with plain_decimals(DIGITS + _GUARD_DIGITS):
        start = np.column_stack([orbits.points, orbits.weights]).tolist()
        rows = _newton([list(map(Decimal, row)) for row in start], orbits, space)
        table = sorted(_images(rows, orbits), key=lambda row: -row[-1])
        return _rule(table, space, group_words(orbits.group), provenance, DIGITS)


def repolish(rule: Rule, digits: int, tolerance: float = 1e-13) -> Rule:
    """The same rule, point for point, polished from its own decimals to `digits`.

    Its symmetry must hold to `tolerance`.
    """
    centred = 2 * rule.points - 1
    orbits = fold(centred, rule.weights, group_of(rule), tolerance)
    places = np.array([np.abs(centred - x).sum(axis=1).argmin() for x in orbits.expanded()[0]])
    with plain_decimals(digits + _GUARD_DIGITS):
        # The identity leads the cosets, so each orbit's first image is its own point.
        start = [
            [2 * Decimal(x) - 1 for x in rule.decimal_points[place]]
            + [Decimal(rule.decimal_weights[place]) * int(size)]
            for place, size in zip(
                places[np.cumsum(orbits.sizes) - orbits.sizes], orbits.sizes, strict=True
            )
        ]
        images = _images(_newton(start, orbits, rule.space), orbits)
        table = [images[index] for index in np.argsort(places)]
        return _rule(table, rule.space, rule.generators, rule.provenance, digits)


def _images(rows: Rows, orbits: Orbits) -> Rows:
    """Every point on the unit cell with its own weight, in the order of `Orbits.expanded`."""
    return [
        [(x + 1) / 2 for x in apply(g, row[:-1])] + [row[-1] / int(size)]
        for row, kind, size in zip(rows, orbits.types, orbits.sizes, strict=True)
        for g in coset_representatives(orbits.group, int(kind))
    ]


def _rule(
    table: Rows, space: Space, generators: tuple[str, ...], provenance: Provenance, digits: int
) -> Rule:
    text = [[decimal_text(value, digits) for value in row] for row in table]
    points, weights = tuple(tuple(row[:-1]) for row in text), tuple(row[-1] for row in text)
    return Rule(space, points, weights, generators, provenance)


def _newton(rows: Rows, orbits: Orbits, space: Space) -> Rows:
    system = equations(space, orbits.group)
    precision = getcontext().prec
    mixing = None if system.mixing is None else mixing_rows(space, system.invariants, precision)
    stabilisers = [orbit_types(orbits.group).stabilisers[kind] for kind in orbits.types]
    goal = Decimal(1).scaleb(6 - precision)
    previous, inverse = Decimal("Infinity"), None
    for _ in range(precision):
        # The mean over its stabiliser puts a point exactly on its axis or plane.
        for row, fixing in zip(rows, stabilisers, strict=True):
            images = zip(*(apply(g, row[:-1]) for g in fixing), strict=True)
            row[:-1] = [sum(values) / len(fixing) for values in images]
        residual = _residual(rows, system)
        if mixing is not None:
            residual = [sum(c * residual[k] for k, c in row.items()) for row in mixing]
        loss = np.dot(residual, residual).sqrt()
        if loss < goal:
            return rows
        if loss > previous / 2:
            break
        if inverse is None or previous > 1e-13:
            # The Jacobian may lack rank, as Gauss-like rules have more equations than unknowns.
            inverse = np.linalg.pinv(_jacobian(np.array(rows, dtype=float), system), 1e-11)
        step = (inverse @ np.array([r / loss for r in residual], dtype=float)).reshape(
            len(rows), -1
        )
        rows = [
            [value - loss * Decimal(change) for value, change in zip(row, changes, strict=True)]
            for row, changes in zip(rows, step.tolist(), strict=True)
        ]
        previous = loss
    raise InvalidRuleError(f"polishing finds no exact rule nearby: L stays at {float(loss):.1e}")


def _residual(rows: Rows, system: Equations) -> list[Any]:
    *columns, weights = np.array(rows, dtype=object).T
    tables = [_monic_legendre(column, system.top) for column in columns]
    heads: dict[tuple[int, ...], Any] = {}
    residual = []
    for invariant in system.invariants:
        total = 0
        for exponent, sign in invariant.items():
            head = exponent[:-1]
            if head not in heads:
                heads[head] = math.prod((tables[k][a] for k, a in enumerate(head)), start=weights)
            total += sign * np.dot(heads[head], tables[-1][exponent[-1]])
        leading = math.prod(Fraction(math.comb(2 * a, a), 2**a) for a in exponent)
        residual.append(total * to_decimal(squared_scale(invariant) * leading**2).sqrt())
    residual[0] -= 1
    return residual


def _monic_legendre(x: Any, top: int) -> list[Any]:
    """Legendre polynomials over their leading coefficients, which halves the arithmetic."""
    table = [np.full_like(x, Decimal(1)), x]
    for k in range(1, top):
        table.append(x * table[-1] - table[-2] * (Decimal(k * k) / (4 * k * k - 1)))
    return table


def _jacobian(rows: Floats, system: Equations) -> Floats:
    points, weights = rows[:, :-1], rows[:, -1]
    ndim = points.shape[1]
    values = legendre.legvander(points, system.top)
    slopes = values[..., :-1] @ legendre.legder(np.eye(system.top + 1))
    jacobian = np.zeros((len(system.invariants), len(rows), ndim + 1))
    for powers, coefficients in zip(system.powers, system.coefficients, strict=True):
        for column in range(ndim + 1):
            factors = ((slopes if k == column else values)[:, k, powers[k]] for k in range(ndim))
            jacobian[..., column] += (coefficients * math.prod(factors)).T
    jacobian[..., :-1] *= weights[:, None]
    flat = jacobian.reshape(len(jacobian), -1)
    return flat if system.mixing is None else system.mixing @ flat
