"""Products of rules for fewer dimensions. Tensor Gauss is the product of lines.

A rule for the shadow of S on some axes, times a rule for its shadow on the others, is exact on S.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from itertools import product
from operator import itemgetter

from trunkquad.schema import (
    AXES,
    DIGITS,
    Element,
    Group,
    Provenance,
    Rule,
    Space,
    Symmetry,
    decimal_text,
    gauss_shape,
    generated,
    group_of,
    group_words,
    identity,
    mask_of,
    masks,
)
from trunkquad.support import plain_decimals

from ._gauss import gauss_line


@dataclass(frozen=True)
class Factor:
    """A rule whose axis i becomes the product's axis axes[i]; without a rule, a Gauss line."""

    axes: tuple[int, ...]
    count: int
    rule: Rule | None = None

    def __str__(self) -> str:
        axes = "".join(AXES[axis] for axis in self.axes)
        if self.rule is None:
            return f"Gauss ({self.count}) on {axes}"
        return f"{self.rule.space} ({self.count}, {self.rule.provenance.method}) on {axes}"


def gauss_factors(space: Space, symmetry: Symmetry) -> list[Factor]:
    shape = gauss_shape(space)
    if symmetry != "none":
        shape = (max(shape),) * len(shape)
    return [Factor((axis,), count) for axis, count in enumerate(shape)]


def gauss_count(space: Space, symmetry: Symmetry) -> int:
    return math.prod(factor.count for factor in gauss_factors(space, symmetry))


def gauss_rule(space: Space, symmetry: Symmetry) -> Rule:
    return product_rule(space, gauss_factors(space, symmetry))


@plain_decimals()
def product_rule(space: Space, factors: Sequence[Factor], digits: int = DIGITS) -> Rule:
    """Each point of the first factor with each of the next, the last running fastest."""
    tables = [_table(factor, digits) for factor in factors]
    axes = [axis for factor in factors for axis in factor.axes]
    points: list[tuple[str, ...]] = [()]
    for rows, _ in tables:
        points = [head + tail for head in points for tail in rows]
    if axes != sorted(axes):
        points = list(map(itemgetter(*map(axes.index, range(len(axes)))), points))

    @cache  # symmetric factors repeat their weights
    def weight(parts: tuple[Decimal, ...]) -> str:
        return decimal_text(math.prod(parts, start=Decimal(1)), digits)

    with plain_decimals(2 * digits + 20):
        weights = tuple(map(weight, product(*(weights for _, weights in tables))))
    group = _group(factors, space.ndim)
    return Rule(space, tuple(points), weights, group_words(group), _provenance(factors))


def factors_of(rule: Rule) -> list[Factor]:
    """What `product_rule` made a rule from, read off its points; nothing for any other rule."""
    if not rule.is_product:
        return []
    columns = list(zip(*rule.decimal_points, strict=True))
    counts = [len(set(column)) for column in columns]
    if rule.is_gauss:
        return [Factor((axis,), count) for axis, count in enumerate(counts)]
    for across, count in enumerate(counts):
        face = tuple(axis for axis in range(len(counts)) if axis != across)
        points = list(zip(*(columns[axis] for axis in face), strict=True))
        if len(set(points)) * count == len(rule):
            marginal = _marginal(rule, face, points)
            return [Factor(face, len(marginal), marginal), Factor((across,), count)]
    return []


def _marginal(rule: Rule, axes: tuple[int, ...], points: list[tuple[str, ...]]) -> Rule:
    weights = dict.fromkeys(points, Decimal(0))
    with plain_decimals(2 * DIGITS):
        for point, weight in zip(points, rule.decimal_weights, strict=True):
            weights[point] += Decimal(weight)
    group = frozenset(
        tuple((axes.index(abs(g[axis]) - 1) + 1) * (1 if g[axis] > 0 else -1) for axis in axes)
        for g in group_of(rule)
    )
    space = Space.of(
        len(axes), exponents=masks.to_exponents(masks.shadow(mask_of(rule.space), axes))
    )
    sums = tuple(map(decimal_text, weights.values()))
    return Rule(space, tuple(weights), sums, group_words(group), rule.provenance)


def product_text(rule: Rule) -> str:
    """What to call a product in a sentence."""
    if rule.is_gauss:
        return "the Gauss rule"
    return f"the product of {rule.provenance.method.removeprefix('product: ')}"


def _table(factor: Factor, digits: int) -> tuple[Sequence[tuple[str, ...]], Sequence[Decimal]]:
    if factor.rule is not None:
        return factor.rule.decimal_points, list(map(Decimal, factor.rule.decimal_weights))
    nodes, weights = gauss_line(factor.count, digits)
    return [(decimal_text(x, digits),) for x in nodes], weights


def _group(factors: Sequence[Factor], ndim: int) -> Group:
    """Each factor's own symmetries, and the swaps of equal lines."""

    def embedded(element: Element, axes: tuple[int, ...]) -> Element:
        whole = list(identity(ndim))
        for axis, source in zip(axes, element, strict=True):
            whole[axis] = (axes[abs(source) - 1] + 1) * (1 if source > 0 else -1)
        return tuple(whole)

    lines = [factor for factor in factors if factor.rule is None]
    generators = [embedded((-1,), line.axes) for line in lines]
    for first, second in product(lines, repeat=2):
        if first.axes < second.axes and first.count == second.count:
            generators.append(embedded((2, 1), first.axes + second.axes))
    for factor in factors:
        if factor.rule is not None:
            generators += [embedded(g, factor.axes) for g in group_of(factor.rule)]
    return generated(generators, ndim)


def _provenance(factors: Sequence[Factor]) -> Provenance:
    rules = [factor.rule for factor in factors if factor.rule is not None]
    if not rules:
        return Provenance("gauss")
    authors = dict.fromkeys(name for rule in rules for name in rule.provenance.authors)
    return Provenance(f"product: {' times '.join(map(str, factors))}", authors=tuple(authors))
