"""The smallest known rule for a request."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from trunkquad.schema._rule import Rule
from trunkquad.schema._space import Space, permuted
from trunkquad.schema._symmetry import Symmetry, conjugate, group_words

from ._entries import Entry, entries
from ._gauss import gauss_count, gauss_rule, shape_for


def lookup(space: Space, symmetry: Symmetry, folder: Path) -> Rule:
    if found := best_entry(space, symmetry, entries(folder, space.cell)):
        entry, order = found
        return with_axes(entry.load(), order)
    return gauss_rule(space, shape_for(space, symmetry))


def best_entry(
    space: Space, symmetry: Symmetry, ranked: Sequence[Entry]
) -> tuple[Entry, tuple[int, ...]] | None:
    """The first entry that serves the request, and its axis order; None where Gauss is best."""
    gauss, fewest = gauss_count(space, symmetry), space.proven_bound
    for entry in ranked:
        order = entry.axis_order(space, symmetry) if fewest <= entry.count <= gauss else None
        if order and (entry.count < gauss or entry.load().is_gauss):
            return entry, order
    return None


def with_axes(rule: Rule, order: tuple[int, ...]) -> Rule:
    if list(order) == sorted(order):
        return rule
    move = tuple(axis + 1 for axis in order)
    return replace(
        rule,
        space=permuted(rule.space, order),
        decimal_points=tuple(tuple(point[axis] for axis in order) for point in rule.decimal_points),
        generators=group_words(frozenset(conjugate(g, move) for g in rule._group)),
    )
