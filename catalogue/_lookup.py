"""The smallest known rule for a request: a file's, or a product of smaller rules."""

import math
import os
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import combinations, groupby
from pathlib import Path
from threading import Lock
from typing import NamedTuple

from cachetools import LRUCache, cached

from trunkquad.schema import (
    Rule,
    Space,
    Symmetry,
    conjugate,
    group_of,
    group_words,
    implied_kinds,
    mask_of,
    masks,
    parse_symmetry,
    part_of,
    permuted,
    rank_bound,
    shape_of,
)

from ._entries import SHIPPED, Entry, Folder, Index, folders_of
from ._products import Factor, gauss_factors, gauss_on, product_rule

# Rules that stay in memory, counted in points. The largest Gauss rule fits.
_CACHED_POINTS = 250_000
# What a rule costs besides its points, so that small ones cannot pile up.
_OVERHEAD_POINTS = 200

_CACHE_LOCK = Lock()
# A child that is forked while another thread holds the lock would wait for it for ever.
if hasattr(os, "register_at_fork"):
    os.register_at_fork(
        before=_CACHE_LOCK.acquire,
        after_in_parent=_CACHE_LOCK.release,
        after_in_child=_CACHE_LOCK.release,
    )


class Part(NamedTuple):
    """A factor of an answer, before any file is opened. Without an entry it is Gauss."""

    places: tuple[int, ...]
    points: int
    entry: Entry | None = None


def rule_on(space: Space, symmetry: str | None, catalogue: Folder, extra_catalogue: Folder) -> Rule:
    """A lookup with a user's arguments."""
    kind = parse_symmetry(symmetry)
    if catalogue is None and extra_catalogue is None:
        return _shipped_rule(space, kind)
    return lookup(space, kind, *folders_of(catalogue, extra_catalogue))


def lookup(space: Space, symmetry: Symmetry, *folders: Path) -> Rule:
    return _assembled(space, symmetry, best_parts(space, symmetry, Index(*folders)))


def unchecked_lookup(space: Space, symmetry: Symmetry, folder: Path) -> Rule:
    """What a folder claims to have for a request, for a caller that verifies it."""
    return _assembled(space, symmetry, best_parts(space, symmetry, Index(folder)), Entry.read)


@cached(
    LRUCache(_CACHED_POINTS, getsizeof=lambda rule: len(rule) + _OVERHEAD_POINTS), lock=_CACHE_LOCK
)
def _shipped_rule(space: Space, symmetry: Symmetry) -> Rule:
    """A lookup that is remembered, since the package's own files do not change."""
    return lookup(space, symmetry, SHIPPED)


def best_product(space: Space, symmetry: Symmetry, *folders: Path) -> Rule:
    choices = _Choices(space, symmetry, Index(*folders))
    return _assembled(space, symmetry, choices.product(choices.everything))


def best_parts(
    space: Space, symmetry: Symmetry, index: Index, only_as_sought: bool = False
) -> list[Part]:
    """The factors of the smallest rule. With `only_as_sought`, files serve no wider space."""
    choices = _Choices(space, symmetry, index, only_as_sought)
    return choices.best(choices.everything)


class _Choices:
    """The best answers for one request, on each set of the cell's factors."""

    def __init__(
        self, space: Space, symmetry: Symmetry, index: Index, only_as_sought: bool = False
    ) -> None:
        self.space, self.symmetry, self.index = space, symmetry, index
        self.only_as_sought = only_as_sought
        self.shape = shape_of(space)
        self.everything = tuple(range(len(self.shape.factors)))
        self._gauss = [Part((k,), g.size) for k, g in enumerate(gauss_factors(space, symmetry))]
        self._best: dict[tuple[int, ...], list[Part]] = {}

    def best(self, places: tuple[int, ...]) -> list[Part]:
        if places not in self._best:
            product = self.product(places)
            self._best[places] = self._entry(places, _count(product)) or product
        return self._best[places]

    def product(self, places: tuple[int, ...]) -> list[Part]:
        """The smallest product. Gauss wins a tie."""
        candidates = [[self._gauss[place] for place in places]]
        # A symmetry that swaps two factors does not survive their parting.
        if self.symmetry == "none" or len(self.shape.orders) == 1:
            for count in range(len(places) - 1, 0, -1):
                for first in (block for block in combinations(places, count) if places[0] in block):
                    second = tuple(place for place in places if place not in first)
                    candidates.append(self.best(first) + self.best(second))
        return min(candidates, key=_count)

    def _entry(self, places: tuple[int, ...], to_beat: int) -> list[Part]:
        mask, symmetry, fewest = mask_of(self.space), self.symmetry, 1
        if places == self.everything:
            fewest = rank_bound(self.space)
        else:
            mask = masks.shadow(mask, places)
            # The wedge's rotations mirror its triangle.
            symmetry = "none" if symmetry == "none" else "full"
        candidates = (
            entry
            for entry in self.index[part_of(self.shape, places).name]
            if fewest <= entry.count < to_beat and symmetry in implied_kinds(entry.symmetry)
        )
        for count, alike in groupby(candidates, key=lambda entry: entry.count):
            exact = [(entry, order) for entry in alike if (order := entry.exact_order(mask))]
            sought = [(entry, order) for entry, _ in exact if (order := entry.sought_order(mask))]
            # Of rules of one size, that which was sought for the space wins.
            if found := sought if self.only_as_sought else sought or exact:
                entry, order = found[0]
                own = tuple(places[order.index(k)] for k in range(len(order)))
                return [Part(own, count, entry)]
        return []


def _count(parts: Sequence[Part]) -> int:
    return math.prod(part.points for part in parts)


def _assembled(
    space: Space,
    symmetry: Symmetry,
    parts: Sequence[Part],
    open_entry: Callable[[Entry], Rule] = Entry.load,
) -> Rule:
    factors = [
        gauss_on(space, symmetry, places[0]) if entry is None else Factor(places, open_entry(entry))
        for places, _, entry in sorted(parts, key=lambda part: min(part.places))
    ]
    if len(parts) == 1 and parts[0].entry is not None:
        places, rule = factors[0]
        rule = with_axes(rule, tuple(map(places.index, range(len(places)))))
        # Saving, verifying and polishing go by the rule's space, so that must hold the request.
        is_within = masks.contains(shape_of(space), mask_of(rule.space), mask_of(space))
        return rule if is_within else replace(rule, space=space)
    return product_rule(space, factors)


def with_axes(rule: Rule, order: tuple[int, ...]) -> Rule:
    """The rule with its axes in another order. Only a box has like factors, each one axis."""
    if list(order) == sorted(order):
        return rule
    move = tuple(axis + 1 for axis in order)
    return replace(
        rule,
        space=permuted(rule.space, order),
        decimal_points=tuple(tuple(point[axis] for axis in order) for point in rule.decimal_points),
        generators=group_words(frozenset(conjugate(g, move) for g in group_of(rule)), rule.cell),
    )
