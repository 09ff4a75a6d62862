"""The subgroups of a group of symmetries, up to conjugacy."""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from trunkquad.schema import Group, identity

Ints = NDArray[np.intp]


@cache
def subgroup_classes(group: Group) -> tuple[Group, ...]:
    """One subgroup from each conjugacy class, largest first."""
    elements = sorted(group)
    times, unit = _multiplication(np.array(elements)), elements.index(identity(len(elements[0])))
    inverses = (times == unit).argmax(axis=1)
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
                classes.append(larger)
    groups = (frozenset(elements[k] for k in members) for members in classes)
    return tuple(sorted(groups, key=len, reverse=True))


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
