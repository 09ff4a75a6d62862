"""Gauss rules on one factor of a cell, to as many digits as are asked for."""

import math
from decimal import Decimal
from functools import lru_cache
from itertools import permutations
from typing import Any

import numpy as np

from trunkquad.schema import Provenance, Rule, Shape, Space, decimal_text, group_words, named_group
from trunkquad.support import plain_decimals

# So that a product of these rules is still correctly rounded.
_GUARD_DIGITS = 20

Row = tuple[tuple[Any, ...], Any]


def gauss_size(simplex: Shape, order: int, symmetric: bool) -> int:
    """The points of `gauss_factor`. The plain rule has one mirror symmetry already."""
    images = math.factorial(simplex.ndim + 1) // 2 if symmetric and order > 1 else 1
    return int(order**simplex.ndim) * images


def gauss_factor(simplex: Shape, order: int, symmetric: bool, digits: int) -> Rule:
    """Gauss on a line, or else Gauss-Jacobi on the collapsed cube, with `order` points a side.

    With `symmetric` it is the mean of that rule's images under the simplex's symmetries.
    """
    digits += _GUARD_DIGITS
    with plain_decimals(digits + 5):
        symmetric = symmetric or order == 1 or simplex.ndim == 1
        lines = [_jacobi(order, alpha, digits) for alpha in range(simplex.ndim)]
        rows = gauss_rows(lines, symmetric and order > 1)
        points = tuple(tuple(decimal_text(x, digits) for x in point) for point, _ in rows)
        weights = tuple(decimal_text(weight, digits) for _, weight in rows)
    if symmetric:
        group = named_group("full", simplex.name)
    else:
        rest = tuple(range(3, simplex.ndim + 2))
        group = frozenset([(1, 2, *rest), (2, 1, *rest)])
    return Rule(
        Space(simplex.name, (2 * order - 1,), "integral", "total"),
        points,
        weights,
        group_words(group, simplex.name),
        Provenance("gauss" if simplex.ndim == 1 else "gauss-jacobi"),
    )


def gauss_rows(lines: list[list[tuple[Any, Any]]], with_images: bool) -> list[Row]:
    """Points and weights, in any arithmetic, from the rules for the weights (1 - x)^0, ^1, ..."""
    # In barycentric coordinates, each further dimension is a cone over the rule so far.
    rows: list[Row] = [((x, 1 - x), w) for x, w in lines[0]]
    for line in lines[1:]:
        rows = [
            ((*(x * (1 - height) for x in point), height), weight * w)
            for point, weight in rows
            for height, w in line
        ]
    # The first two mirror each other, so their order does not count.
    orders = [o for o in permutations(range(len(lines) + 1)) if o.index(0) < o.index(1)]
    if not with_images:
        orders = orders[:1]
    return [(tuple(point[k] for k in o[:-1]), w / len(orders)) for o in orders for point, w in rows]


@lru_cache(maxsize=64)
def _jacobi(order: int, alpha: int, digits: int) -> list[tuple[Decimal, Decimal]]:
    """Nodes and weights for the weight (1 - x)^alpha on [0,1], by Newton from float64."""
    # The monic polynomials obey p[k+1] = (x - shift[k]) p[k] - ratio[k] p[k-1].
    shifts, ratios = [Decimal(1) / (alpha + 2)], [Decimal(0)]
    for k in range(1, order):
        n = 2 * k + alpha
        shifts.append((1 - Decimal(alpha**2) / (n * (n + 2))) / 2)
        ratios.append(Decimal(k * (k + alpha)) ** 2 / (n**2 * (n**2 - 1)))
    matrix = np.diag(np.array(shifts, float)) + np.diag(np.sqrt(np.array(ratios[1:], float)), -1)
    x = np.array(list(map(Decimal, np.linalg.eigvalsh(matrix).tolist())))
    # Each step doubles the start's ten digits or more. The last one only gives the weights.
    for _ in range((digits // 10).bit_length() + 1):
        below, value, below_slope, slope = 0 * x, 0 * x + 1, 0 * x, 0 * x
        for shift, ratio in zip(shifts, ratios, strict=True):
            below_slope, slope = slope, value + (x - shift) * slope - ratio * below_slope
            below, value = value, (x - shift) * value - ratio * below
        x = x - value / slope
    weights = math.prod(ratios[1:], start=Decimal(1) / (alpha + 1)) / (below * slope)
    return list(zip(x, weights, strict=True))
