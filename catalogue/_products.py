"""Products of rules on the factors of a cell. Gauss is the product with no other rule in it.

A rule for the shadow of S on some factors, times one for its shadow on the others, is exact on S.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from functools import cache
from itertools import combinations, product
from operator import itemgetter
from typing import NamedTuple

from trunkquad.schema import (
    AXES,
    DIGITS,
    Group,
    Provenance,
    Rule,
    Shape,
    Space,
    Symmetry,
    SymmetryMap,
    decimal_text,
    gauss_shape,
    generated,
    group_words,
    identity,
    parse_map,
    part_of,
    shape_of,
)
from trunkquad.support import plain_decimals

from ._gauss import Gauss


class Factor(NamedTuple):
    """A rule whose own factor i becomes the product's factor places[i]."""

    places: tuple[int, ...]
    rule: Rule


def gauss_factors(space: Space, symmetry: Symmetry) -> list[Gauss]:
    """One for each factor. A rotation swaps a box's factors, so then they must agree."""
    shape, orders = shape_of(space), gauss_shape(space)
    if len(shape.factors) == 1:
        return [Gauss(shape, orders, symmetry != "none")]
    if symmetry != "none" and shape.is_box:
        orders = (max(orders),) * len(orders)
    return [Gauss(part_of(shape, [k]), (n,), symmetry != "none") for k, n in enumerate(orders)]


def gauss_on(space: Space, symmetry: Symmetry, place: int) -> Factor:
    return Factor((place,), gauss_factors(space, symmetry)[place].rule(DIGITS))


def gauss_rule(space: Space, symmetry: Symmetry) -> Rule:
    places = range(len(shape_of(space).factors))
    return product_rule(space, [gauss_on(space, symmetry, place) for place in places])


def product_rule(space: Space, factors: Sequence[Factor], digits: int = DIGITS) -> Rule:
    """Each point of the first factor with each of the next, the last running fastest."""
    shape = shape_of(space)

    # Symmetric factors repeat their numbers.
    @cache
    def rounded(*parts: str) -> str:
        return decimal_text(math.prod(map(Decimal, parts), start=Decimal(1)), digits)

    with plain_decimals(2 * digits + 20):
        points: list[tuple[str, ...]] = [()]
        for _, rule in factors:
            rows = [tuple(map(rounded, point)) for point in rule.decimal_points]
            points = [head + tail for head in points for tail in rows]
        columns = product(*(rule.decimal_weights for _, rule in factors))
        weights = tuple(rounded(*sorted(parts)) for parts in columns)
    axes = [axis for places, _ in factors for axis in axes_of(shape, places)]
    if axes != sorted(axes):
        points = list(map(itemgetter(*map(axes.index, range(len(axes)))), points))
    words = group_words(_group(shape, factors), space.cell)
    is_gauss, origin = all(rule.is_gauss for _, rule in factors), _provenance(shape, factors)
    return Rule(space, (*points,), weights, words, origin, None, "gauss" if is_gauss else "product")


def axes_of(shape: Shape, places: Sequence[int]) -> list[int]:
    return [axis for place in places for axis in shape.axes[place]]


def symmetric_axes_of(shape: Shape, places: Sequence[int]) -> list[int]:
    sizes = [part_of(shape, [place]).symmetric_ndim for place in range(len(shape.factors))]
    return [sum(sizes[:place]) + k for place in places for k in range(sizes[place])]


def product_text(rule: Rule) -> str:
    """What to call a product in a sentence."""
    if rule.is_gauss:
        return f"the {rule.provenance.method.title()} rule"
    return f"the product of {rule.provenance.method.removeprefix('product: ')}"


def _group(shape: Shape, factors: Sequence[Factor]) -> Group:
    """Each factor's own symmetries, and the swaps of equal Gauss lines."""

    def embedded(g: SymmetryMap, places: tuple[int, ...]) -> SymmetryMap:
        own_axes = symmetric_axes_of(shape, places)
        whole = list(identity(shape.symmetric_ndim))
        for axis, source in zip(own_axes, g, strict=True):
            whole[axis] = (own_axes[abs(source) - 1] + 1) * (1 if source > 0 else -1)
        return tuple(whole)

    generators = [
        embedded(parse_map(word, rule.cell), places)
        for places, rule in factors
        for word in rule.generators
    ]
    for first, second in combinations(factors, 2):
        if first.rule.cell == "line" and first.rule == second.rule:
            generators.append(embedded((2, 1), first.places + second.places))
    return generated(generators, shape.symmetric_ndim)


def _provenance(shape: Shape, factors: Sequence[Factor]) -> Provenance:
    if all(rule.is_gauss for _, rule in factors):
        return Provenance("gauss" if shape.is_box else "gauss-jacobi")
    parts = []
    for places, rule in factors:
        axes, method = "".join(AXES[a] for a in axes_of(shape, places)), rule.provenance.method
        if rule.is_gauss:
            parts.append(f"{method.title()} ({len(rule)}) on {axes}")
        else:
            parts.append(f"{rule.space} ({len(rule)}, {method.partition(':')[0]}) on {axes}")
    authors = dict.fromkeys(name for _, rule in factors for name in rule.provenance.authors)
    return Provenance(f"product: {' times '.join(parts)}", authors=tuple(authors))
