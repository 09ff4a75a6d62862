"""Gauss rules on [0,1], to as many digits as are asked for."""

import math
from decimal import Decimal
from functools import lru_cache

from trunkquad.support import plain_decimals

_GUARD_DIGITS = 20


@lru_cache(maxsize=128)
def gauss_line(count: int, digits: int) -> tuple[tuple[Decimal, ...], tuple[Decimal, ...]]:
    """Nodes and weights, by Newton's method on the roots of the Legendre polynomial."""
    with plain_decimals(digits + _GUARD_DIGITS):
        roots, weights = zip(
            *(_root(count, k, digits) for k in range((count + 1) // 2)), strict=True
        )
        mirrored = [-x for x in reversed(roots[: count // 2])]
        nodes = tuple((x + 1) / 2 for x in (*roots, *mirrored))
    return nodes, (*weights, *reversed(weights[: count // 2]))


def _root(count: int, index: int, digits: int) -> tuple[Decimal, Decimal]:
    x = Decimal.from_float(-math.cos(math.pi * (index + 0.75) / (count + 0.5)))
    # The start has two right digits or more, and each step doubles them.
    for _ in range((digits + _GUARD_DIGITS).bit_length() + 1):
        below, value = Decimal(1), x
        for k in range(1, count):
            below, value = value, ((2 * k + 1) * x * value - k * below) / (k + 1)
        slope = count * (below - x * value) / (1 - x * x)
        x -= value / slope
    return x, 1 / ((1 - x * x) * slope * slope)
