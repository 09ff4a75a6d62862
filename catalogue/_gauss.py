"""Tensor Gauss rules, to as many digits as are asked for."""

import math
from decimal import Context, Decimal, localcontext
from functools import cache
from itertools import product

from trunkquad.schema._rule import DIGITS, Provenance, Rule, decimal_text
from trunkquad.schema._space import Space, gauss_shape
from trunkquad.schema._symmetry import Symmetry, group_words, named_group


def shape_for(space: Space, symmetry: Symmetry) -> tuple[int, ...]:
    shape = gauss_shape(space)
    return shape if symmetry == "none" else (max(shape),) * len(shape)


def gauss_count(space: Space, symmetry: Symmetry) -> int:
    return math.prod(shape_for(space, symmetry))


def gauss_rule(space: Space, shape: tuple[int, ...], digits: int = DIGITS) -> Rule:
    with localcontext(Context(prec=digits + 20)):
        nodes, weights = zip(*(_line_rule(count, digits + 20) for count in shape), strict=True)
        products = tuple(
            decimal_text(math.prod(row, start=Decimal(1)), digits) for row in product(*weights)
        )
        points = tuple(product(*([decimal_text(x, digits) for x in line] for line in nodes)))
    group = frozenset(
        g for g in named_group("full", space.ndim) if tuple(shape[abs(a) - 1] for a in g) == shape
    )
    return Rule(space, points, products, group_words(group), Provenance("gauss"))


@cache
def _line_rule(count: int, precision: int) -> tuple[list[Decimal], list[Decimal]]:
    """Newton's method on the roots of the Legendre polynomial, mapped to [0, 1]."""
    nodes, weights = [], []
    for index in range(count):
        x = Decimal(-math.cos(math.pi * (index + 0.75) / (count + 0.5)))
        # The start has two right digits or more, and each step doubles them.
        for _ in range(precision.bit_length() + 2):
            below, value = Decimal(1), x
            for k in range(1, count):
                below, value = value, ((2 * k + 1) * x * value - k * below) / (k + 1)
            slope = count * (below - x * value) / (1 - x * x)
            x -= value / slope
        nodes.append((x + 1) / 2)
        weights.append(1 / ((1 - x * x) * slope * slope))
    return nodes, weights
