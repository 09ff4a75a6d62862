"""The subgroups of a group of symmetries, up to conjugacy."""

from collections.abc import Iterable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from trunkquad.schema import Group, SymmetryMap, conjugate, identity

Ints = NDArray[np.intp]


@cache
def subgroup_classes(group: Group) -> tuple[Group, ...]:
    """One subgroup from each conjugacy class, largest first.

    Each is the one with the most elements that only swap the vertices 0 and 1 of a simplex, or 2
    and 3, since the basis is fastest under those.
    """
    elements = sorted(group)
    times, unit = _multiplication(np.array(elements)), elements.index(identity(len(elements[0])))
    inverses = (times == unit).argmax(axis=1)
    pairs = (np.abs(elements) - 1) // 2
    keeps_pairs = (pairs == pairs[unit]).all(axis=1)
    classes = [np.array([unit])]
    seen = {classes[0].tobytes()}
    for members in classes:
        untried = np.ones(len(elements), dtype=bool)
        while untried.any():
            element = untried.argmax()
            # All of the double coset would give the same larger group.
            untried[times[np.ix_(times[members, element], members)]] = False
            larger = _closed(np.union1d(members, [element]), times)
            if larger.tobytes() not in seen:
                conjugates = np.sort(times[times[:, larger], inverses[:, None]], axis=1)
                seen |= {row.tobytes() for row in conjugates}
                classes.append(conjugates[keeps_pairs[conjugates].sum(axis=1).argmax()])
    groups = (frozenset(elements[k] for k in members) for members in classes)
    return tuple(sorted(groups, key=len, reverse=True))


def representative(
    group: Group, among: Iterable[Group], turns: Group
) -> tuple[Group, SymmetryMap] | None:
    """One of some groups that is conjugate to this one, and the turn that makes it so."""
    alike = {other for other in among if len(other) == len(group)}
    for turn in sorted(turns, key=lambda g: (g != identity(len(g)), g)):
        if (turned := frozenset(conjugate(g, turn) for g in group)) in alike:
            return turned, turn
    return None


def _multiplication(elements: Ints) -> Ints:
    """For sorted elements, the place of each product."""
    size = elements.shape[1]
    products = np.sign(elements)[:, None] * elements[:, np.abs(elements) - 1].swapaxes(0, 1)
    digits = (2 * size + 1) ** np.arange(size)[::-1]
    return np.asarray(np.searchsorted(elements @ digits, products @ digits))


def _closed(members: Ints, times: Ints) -> Ints:
    while True:
        present = np.zeros(len(times), dtype=bool)
        present[times[np.ix_(members, members)]] = True
        if present.sum() == len(members):
            return members
        members = np.flatnonzero(present)
