"""Which of a source's arrays belong together, as far as their names tell.

A name has a role and a stem. In `side_x` and `side_w` the roles are a coordinate and the weights,
and the stem is "side" in both. Arrays with one stem and fitting sizes form a family.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Literal, NamedTuple

from .blocks import Block

_WORD = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+|[^\W_]")
_WEIGHTS = re.compile(r"q?w|ww|wts?|wgts?|wghts?|wei|weights?|omega|ω")
_POINTS = re.compile(
    r"[xyzrstuv]|xx|yy|zz|xi|eta|zeta|[ξηζ]|q?p|pts?|points?|nodes?|coord\w*|absci?s+\w*|pos|locs?"
)


class Name(NamedTuple):
    role: Literal["points", "weights"]
    stem: tuple[str, ...]


@lru_cache(maxsize=4096)
def parse_name(name: str) -> Name | None:
    """None for a name that has no word for points or weights."""
    words = [word.lower() for word in _WORD.findall(name)]
    for role, pattern in (("weights", _WEIGHTS), ("points", _POINTS)):
        places = [k for k, word in enumerate(words) if pattern.fullmatch(word)]
        if places:
            # The rest tells rules apart, as the t does in t_x.
            place = max(places, key=lambda k: (words[k] in "xyz", k))
            rest = words[:place] + words[place + 1 :]
            stem = (word for word in rest if len(word) == 1 or not _POINTS.fullmatch(word))
            return Name("weights" if role == "weights" else "points", tuple(stem))
    # Old Fortran runs the role and the stem together, as in xgk and wgk.
    if words and words[0][0] in "xw":
        return Name("weights" if words[0][0] == "w" else "points", (words[0][1:], *words[1:]))
    return None


class Families:
    """The families among some blocks. `fits` says whether points have the size for some weights."""

    def __init__(self, blocks: Sequence[Block], fits: Callable[[Block, Block], bool]) -> None:
        named: dict[tuple[int, Name], list[Block]] = defaultdict(list)
        for block in blocks:
            if name := parse_name(block.name):
                named[block.function, name].append(block)
        self._points: dict[Block, tuple[Block, ...]] = {}
        self._partners: dict[Block, set[Block]] = defaultdict(set)
        for (function, name), own in named.items():
            points = named.get((function, Name("points", name.stem)), [])
            for weights in own if name.role == "weights" else ():
                if weights.is_list:
                    self._join(weights, [block for block in points if fits(block, weights)])

    def points_for(self, weights: Block) -> tuple[Block, ...]:
        """The arrays that are named as these weights' points, in the order of their lines."""
        return self._points.get(weights, ())

    def partners(self, block: Block) -> set[Block]:
        return self._partners.get(block, set())

    def forbid(self, parts: Sequence[Block]) -> bool:
        """Whether some of these are named as the partners of other arrays."""
        return any(own and own.isdisjoint(parts) for own in map(self.partners, parts))

    def _join(self, weights: Block, points: list[Block]) -> None:
        # A variable may be given one rule after another, and the nearest one is then meant.
        nearest = {}
        for block in sorted(points, key=lambda block: -abs(block.line - weights.line)):
            nearest[block.name] = block
        self._points[weights] = tuple(block for block in points if nearest[block.name] is block)
        for block in points:
            self._partners[weights].add(block)
            self._partners[block].add(weights)


def contradict(parts: Sequence[Block]) -> bool:
    """Whether the names speak against a reading in which the last part has the weights.

    That is so for w_hex as the weights of x_triangle, whether or not they have partners.
    """
    *axes, weights = _names_of(parts)
    if weights is None or not axes:
        return False
    # A number may count the axes, as in x1, x2 and w.
    stems = {name.stem[: len(weights.stem)] for name in axes if name and name.stem}
    return bool(stems - {weights.stem}) or swap_roles(parts)


def swap_roles(parts: Sequence[Block]) -> bool:
    """Whether a reading takes weights for coordinates, or coordinates for weights."""
    *axes, weights = _names_of(parts)
    roles = {name.role for name in axes if name}
    return weights is not None and bool(roles) and (weights.role == "points" or "weights" in roles)


def _names_of(parts: Sequence[Block]) -> list[Name | None]:
    """The rows of one matrix have its name, which says nothing about each one's role."""
    is_one_variable = len({part.variable for part in parts}) == 1
    return [None if is_one_variable else parse_name(part.name) for part in parts]
