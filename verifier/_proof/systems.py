"""Systems of equations whose zeros are exact rules: the plain one, and those for planes."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from trunkquad.schema import Floats, Group, Mask, Rule, Space, mask_of, masks, shape_of

from .contraction import NotProvedError
from .orbits import Orbit, orbits_of

# Stored coordinates this close are taken for one plane. What that moves goes into the distance.
_SAME_PLANE = Fraction(1, 10**30)


@dataclass(frozen=True)
class System:
    """A rule with these orbits that is exact on `space` is exact on all that is asked.

    The orbits' variables are all the weights, then all first directions, all second ones and so
    on. Column j of `ties` has a 1 or -1 for those that unknown j moves.
    """

    orbits: list[Orbit]
    space: Space
    ties: Floats


def variables(orbits: list[Orbit]) -> list[tuple[int, int]]:
    """Each as a direction, or -1 for the weight, and an orbit."""
    return sorted(
        (k, place) for place, o in enumerate(orbits) for k in range(-1, len(o.directions))
    )


def systems(rule: Rule, group: Group) -> Iterator[System]:
    space, orbits = _with_images(rule.space, group), orbits_of(rule, group)
    yield System(orbits, space, np.eye(len(variables(orbits))))
    for axis in range(space.ndim) if shape_of(space).is_box else ():
        if all(abs(g[axis]) == axis + 1 for g in group):
            yield from _in_planes(orbits, space, axis, any(g[axis] < 0 for g in group))


def _with_images(space: Space, group: Group) -> Space:
    """A symmetric rule that is exact on a space is exact on its images too."""
    mask = mask_of(space)
    if not np.array_equal(masks.closure(mask), mask):
        raise NotProvedError("the argument needs a space that has the divisors of its monomials")
    if not shape_of(space).is_box:
        return space
    orders = {tuple(abs(axis) - 1 for axis in g) for g in group}
    return _of_mask(
        space, masks.from_exponents(np.concatenate([np.argwhere(mask)[:, o] for o in orders]))
    )


def _in_planes(orbits: list[Orbit], space: Space, axis: int, is_mirrored: bool) -> Iterator[System]:
    """Keep the points in k planes across an axis, and leave out the equations that then follow.

    If a function of the other axes, times each power below k, sums to 0, then it sums to 0 on each
    plane, and so with any power. That holds for every basis function but the constant.
    """
    planes: list[Fraction] = [Fraction(0)] if is_mirrored else []
    moved, places = [], []
    for orbit in orbits:
        sign = -1 if is_mirrored and orbit.centre[axis] < 0 else 1
        height = sign * orbit.centre[axis]
        place = next(
            (k for k, z in enumerate(planes) if abs(z - height) < _SAME_PLANE), len(planes)
        )
        if place == len(planes):
            planes.append(height)
        centre = [*orbit.centre[:axis], sign * planes[place], *orbit.centre[axis + 1 :]]
        moved.append(
            replace(orbit, centre=centre, offset=orbit.offset + abs(planes[place] - height))
        )
        places.append((place, sign))
    used = {place for place, _ in places}
    count = 2 * len(used) - (0 in used) if is_mirrored else len(used)
    mask = np.moveaxis(mask_of(space).copy(), axis, -1)
    if count >= mask.shape[-1]:
        return
    mask[..., count:] &= np.indices(mask.shape)[:-1, ..., count:].sum(axis=0) == 0

    # The group keeps the axis, so a direction is either along it or across it.
    listed = variables(orbits)
    own, shared = np.eye(len(listed)), np.zeros((len(listed), len(planes)))
    for row, (k, index) in enumerate(listed):
        if k >= 0 and orbits[index].directions[k][axis]:
            place, sign = places[index]
            own[row, row], shared[row, place] = 0, sign
    ties = np.hstack([own, shared[:, 1:] if is_mirrored else shared])
    yield System(moved, _of_mask(space, np.moveaxis(mask, -1, axis)), ties[:, ties.any(axis=0)])


def _of_mask(space: Space, mask: Mask) -> Space:
    return Space(space.cell, None, listed=tuple(masks.to_exponents(mask)))
