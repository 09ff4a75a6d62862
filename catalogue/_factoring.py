"""Reading a product's factors off its digits, so that a saved rule has them too."""

from decimal import Decimal
from itertools import combinations, product

from trunkquad.schema import (
    DIGITS,
    Provenance,
    Rule,
    Shape,
    SymmetryMap,
    decimal_text,
    group_of,
    group_words,
    part_of,
    shadow_of,
    shape_of,
)
from trunkquad.support import plain_decimals

from ._gauss import Gauss
from ._products import Factor, axes_of, symmetric_axes_of

# How far a stored number may be from the one that it stands for.
SPLIT_TOLERANCE = Decimal(f"1e{3 - DIGITS}")


@plain_decimals(2 * DIGITS)
def split(rule: Rule) -> list[Factor]:
    """Two rules whose product this is; nothing if there are none."""
    places = range(len(shape_of(rule.space).factors))
    for count in range(1, len(places)):
        for first in (block for block in combinations(places, count) if 0 in block):
            second = tuple(place for place in places if place not in first)
            left, right = _columns(rule, first), _columns(rule, second)
            if len(set(left)) * len(set(right)) != len(rule):
                continue
            a, b = _marginal(rule, first, left), _marginal(rule, second, right)
            rows = zip(left, right, map(Decimal, rule.decimal_weights), strict=True)
            if all(abs(a[p] * b[q] - weight) <= SPLIT_TOLERANCE for p, q, weight in rows):
                return [_factor(rule, first, a), _factor(rule, second, b)]
    return []


@plain_decimals(2 * DIGITS)
def as_gauss(rule: Rule) -> Gauss | None:
    """The Gauss rule on one factor that this rule is, if any."""
    shape = shape_of(rule.space)
    if len(shape.factors) > 1:
        return None
    sides = range(1, shape.max_power // 2 + 2)
    others = len(shape.simplices) - 1
    for symmetric, height, across in product((False, True), sides, sides if others else [0]):
        gauss = Gauss(shape, (*[across] * others, height), symmetric)
        if gauss.size == len(rule):
            pairs = zip(_numbers(rule), _numbers(gauss.rule(DIGITS)), strict=True)
            if all(abs(ours - theirs) <= SPLIT_TOLERANCE for ours, theirs in pairs):
                return gauss
    return None


def restricted(g: SymmetryMap, shape: Shape, places: tuple[int, ...]) -> SymmetryMap | None:
    """What a symmetry does to some factors; None if it mixes them with the others."""
    own_axes = [axis + 1 for axis in symmetric_axes_of(shape, places)]
    sources = [g[axis - 1] for axis in own_axes]
    if sorted(map(abs, sources)) != sorted(own_axes):
        return None
    return tuple((own_axes.index(abs(s)) + 1) * (1 if s > 0 else -1) for s in sources)


def _numbers(rule: Rule) -> list[Decimal]:
    return [Decimal(x) for row in (*rule.decimal_points, rule.decimal_weights) for x in row]


def _columns(rule: Rule, places: tuple[int, ...]) -> list[tuple[str, ...]]:
    axes = axes_of(shape_of(rule.space), places)
    return [tuple(point[axis] for axis in axes) for point in rule.decimal_points]


def _marginal(
    rule: Rule, places: tuple[int, ...], points: list[tuple[str, ...]]
) -> dict[tuple[str, ...], Decimal]:
    shape = shape_of(rule.space)
    others = shape.inverse_volume // part_of(shape, places).inverse_volume
    weights = dict.fromkeys(points, Decimal(0))
    for point, weight in zip(points, rule.decimal_weights, strict=True):
        weights[point] += Decimal(weight) * others
    return weights


def _factor(rule: Rule, places: tuple[int, ...], weights: dict[tuple[str, ...], Decimal]) -> Factor:
    own = (restricted(g, shape_of(rule.space), places) for g in group_of(rule))
    group = frozenset(g for g in own if g is not None)
    space = shadow_of(rule.space, places)
    sums = tuple(map(decimal_text, weights.values()))
    words = group_words(group, space.cell)
    return Factor(places, Rule(space, tuple(weights), sums, words, Provenance("factor")))
