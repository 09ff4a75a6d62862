"""The smallest known rule for a request: a file's, or a product of smaller rules."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from cachetools import LRUCache, cached

from trunkquad.schema import (
    Mask,
    Rule,
    Space,
    Symmetry,
    conjugate,
    group_of,
    group_words,
    mask_of,
    masks,
    parse_cell,
    permuted,
)

from ._entries import SHIPPED, Entry, Index
from ._products import Factor, gauss_factors, product_rule

# Rules that stay in memory, counted in points. The largest Gauss rule fits.
_CACHED_POINTS = 200_000
# What a rule costs besides its points, so that small ones cannot pile up.
_OVERHEAD_POINTS = 200


class Part(NamedTuple):
    """A factor of an answer, before any file is opened. Without an entry it is a Gauss line."""

    axes: tuple[int, ...]
    points: int
    entry: Entry | None = None


def lookup(space: Space, symmetry: Symmetry, folder: Path) -> Rule:
    return _assembled(space, best_parts(space, symmetry, Index(folder)))


@cached(LRUCache(_CACHED_POINTS, getsizeof=lambda rule: len(rule) + _OVERHEAD_POINTS), lock=Lock())
def shipped_rule(space: Space, symmetry: Symmetry) -> Rule:
    """A lookup that is remembered, since the package's own files do not change."""
    return lookup(space, symmetry, SHIPPED)


def best_product(space: Space, symmetry: Symmetry, folder: Path) -> Rule:
    return _assembled(space, _product_parts(space, symmetry, Index(folder)))


def best_parts(space: Space, symmetry: Symmetry, index: Index) -> list[Part]:
    product = _product_parts(space, symmetry, index)
    return _entry_below(product, mask_of(space), symmetry, index, space.proven_bound) or product


def count_of(parts: Sequence[Part]) -> int:
    return math.prod(part.points for part in parts)


def _product_parts(space: Space, symmetry: Symmetry, index: Index) -> list[Part]:
    """The smallest product. Gauss wins a tie."""
    gauss = [Part(line.axes, line.count) for line in gauss_factors(space, symmetry)]
    if symmetry != "none":
        return gauss  # a rotation moves each axis to the others, so the factors must be alike
    return min([gauss, *_splits(mask_of(space), gauss, index)], key=count_of)


def _splits(mask: Mask, lines: list[Part], index: Index) -> Iterator[list[Part]]:
    """For each face of a hex, the face's best entry times the line across it."""
    for face in combinations(range(mask.ndim), 2) if mask.ndim > 2 else ():
        rival = [lines[axis] for axis in face]
        for part in _entry_below(rival, masks.shadow(mask, face), "none", index):
            across = [line for line in lines if line not in rival]
            yield [part._replace(axes=tuple(face[axis] for axis in part.axes)), *across]


def _entry_below(
    rival: Sequence[Part], mask: Mask, symmetry: Symmetry, index: Index, fewest: int = 1
) -> list[Part]:
    """The best entry that serves, if it has fewer points than the rival."""
    to_beat = count_of(rival)
    for entry in index[parse_cell(mask.ndim)]:
        if fewest <= entry.count < to_beat and (order := entry.axis_order(mask, symmetry)):
            return [Part(tuple(map(order.index, range(mask.ndim))), entry.count, entry)]
    return []


def _assembled(space: Space, parts: Sequence[Part]) -> Rule:
    factors = [Factor(axes, count, entry.load() if entry else None) for axes, count, entry in parts]
    if len(factors) == 1 and factors[0].rule is not None:
        return with_axes(factors[0].rule, tuple(map(factors[0].axes.index, range(space.ndim))))
    return product_rule(space, factors)


def with_axes(rule: Rule, order: tuple[int, ...]) -> Rule:
    if list(order) == sorted(order):
        return rule
    move = tuple(axis + 1 for axis in order)
    return replace(
        rule,
        space=permuted(rule.space, order),
        decimal_points=tuple(tuple(point[axis] for axis in order) for point in rule.decimal_points),
        generators=group_words(frozenset(conjugate(g, move) for g in group_of(rule))),
    )
