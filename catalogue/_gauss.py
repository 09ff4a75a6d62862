"""Gauss rules on one factor of a cell, to as many digits as are asked for."""

import math
from decimal import Decimal
from functools import lru_cache, reduce
from itertools import islice, permutations, product
from typing import Any, NamedTuple

import numpy as np

from trunkquad.schema import Provenance, Rule, Shape, Space, decimal_text, group_words, named_group
from trunkquad.support import plain_decimals

# So that a product of these rules is still correctly rounded.
_GUARD_DIGITS = 20

Row = tuple[tuple[Any, ...], Any]


class Gauss(NamedTuple):
    """Gauss on a line, or else Gauss-Jacobi on the collapsed cube, with `orders` points a side in
    each of the factor's simplices. With `symmetric` it is the mean of that rule's images."""

    shape: Shape
    orders: tuple[int, ...]
    symmetric: bool

    @property
    def images(self) -> int:
        has_images = self.symmetric and self._is_lopsided
        return math.factorial(self.shape.ndim + 1) // 2 if has_images else 1

    @property
    def size(self) -> int:
        return int(math.prod(map(pow, self.orders, self.shape.simplices))) * self.images

    @property
    def lines(self) -> list[tuple[int, int]]:
        """For each axis the number of points, and the power of 1 - x in their weight function."""
        sides = np.repeat(self.orders, self.shape.simplices).tolist()
        return list(zip(sides, map(len, self.shape.below), strict=True))

    def rule(self, digits: int) -> Rule:
        cell, digits = self.shape.name, digits + _GUARD_DIGITS
        with plain_decimals(digits + 5):
            rows = gauss_rows(self, [_jacobi(*line, digits) for line in self.lines])
            points = tuple(tuple(decimal_text(x, digits) for x in point) for point, _ in rows)
            weights = tuple(decimal_text(weight, digits) for _, weight in rows)
        group = named_group("full", cell)
        if self._is_lopsided and not self.symmetric:
            group = frozenset(g for g in group if g[2:] == tuple(range(3, len(g) + 1)))
        return Rule(
            Space(cell, (2 * min(self.orders) - 1,), "integral", "total"),
            points,
            weights,
            group_words(group, cell),
            Provenance("gauss" if self.shape.is_box else "gauss-jacobi"),
            construction="gauss",
        )

    @property
    def _is_lopsided(self) -> bool:
        """Whether the plain rule has only one mirror, as on a triangle or a tet."""
        return max(self.shape.simplices) > 1 and max(self.orders) > 1


def gauss_rows(gauss: Gauss, lines: list[list[tuple[Any, Any]]]) -> list[Row]:
    """Points and weights, in any arithmetic, from the nodes and weights of its `lines`."""
    shape, remaining = gauss.shape, iter(lines)
    parts = [_simplex(list(islice(remaining, k)), gauss.images) for k in shape.simplices]
    grid = (zip(*rows, strict=True) for rows in product(*parts))
    return [(tuple(shape.from_straight(sum(x, ()))), math.prod(weights)) for x, weights in grid]


def _simplex(lines: list[list[tuple[Any, Any]]], images: int) -> list[Row]:
    # In barycentric coordinates, each further dimension extends the rule so far to a new vertex.
    ends: list[Row] = [((x, 1 - x), w) for x, w in lines[0]]
    rows = reduce(_extended, lines[1:], ends)
    # The first two mirror each other, so their order does not count.
    orders = [o for o in permutations(range(len(lines) + 1)) if o.index(0) < o.index(1)][:images]
    return [(tuple(point[k] for k in o[:-1]), w / len(orders)) for o in orders for point, w in rows]


def _extended(base: list[Row], line: list[tuple[Any, Any]]) -> list[Row]:
    return [
        ((*(x * (1 - height) for x in point), height), weight * w)
        for point, weight in base
        for height, w in line
    ]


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
