"""The invariants on a cell with a simplex, whose symmetries mix the functions of one degree.

A combination of functions is invariant if the group's generators leave its values as they are. So
the invariants of one degree are the null space of the functions' changes at some sample points.
"""

import math
from collections.abc import Iterable
from itertools import product

import numpy as np

from trunkquad.schema import (
    Exponent,
    Floats,
    Group,
    Shape,
    SymmetryMap,
    apply,
    group_words,
    masks,
    parse_map,
)

from .basis import collapsed, mean_square, profiles, table

# More samples make the null space sharper, and the set-up slower.
_SAMPLES_PER_FUNCTION = 3
_ROUNDING = 1e-9

# The functions of one degree that take part in invariants, and the invariants as rows over those.
_Block = tuple[list[Exponent], Floats]


def invariant_blocks(
    shape: Shape, degrees: list[Exponent], group: Group
) -> tuple[list[Exponent], Floats | None]:
    """The products that invariants are made of, by their degrees along the axes, and the
    orthonormal combinations that are invariant; None if all are."""
    mirrors = _mirrors(shape, group)
    # A symmetry sees only the parity of the degree along a line, so many degrees share a block.
    patterns = [
        tuple(n % 2 if k == 1 else n for k, n in zip(shape.factors, degree, strict=True))
        for degree in degrees
    ]
    candidates = {each: _even_functions(shape, each, mirrors) for each in dict.fromkeys(patterns)}
    samples = _Samples(shape, group, candidates.values())
    found = {each: samples.invariants(functions) for each, functions in candidates.items()}
    members, blocks = [], []
    for degree, pattern in zip(degrees, patterns, strict=True):
        used, block = found[pattern]
        raised = np.repeat(np.subtract(degree, pattern), shape.factors)
        members += [tuple((raised + function).tolist()) for function in used]
        blocks.append(block)
    if sum(map(len, blocks)) == len(members):
        return members, None
    mixing = np.zeros((sum(map(len, blocks)), len(members)))
    row = column = 0
    for block in blocks:
        mixing[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return members, mixing


def _mirrors(shape: Shape, group: Group) -> Floats:
    """For each symmetry that only negates collapsed coordinates, a row with 1 at those."""
    point = _drawn(shape, 1)[:, 0].tolist()
    ratios = np.array([collapsed(shape.factors, apply(g, point)) for g in group]) / collapsed(
        shape.factors, point
    )
    return np.asarray(ratios[np.isclose(np.abs(ratios), 1).all(axis=1)] < 0, dtype=float)


def _even_functions(shape: Shape, degree: Exponent, mirrors: Floats) -> list[Exponent]:
    """The functions of one degree, less those that a mirror negates, which are in no invariant."""
    even = []
    for parts in product(*map(masks.of_degree, shape.factors, degree)):
        function: Exponent = sum(parts, ())
        if not (mirrors @ function % 2).any():
            even.append(function)
    return even


def _drawn(shape: Shape, count: int) -> Floats:
    """Points (columns) in symmetric coordinates, as dense near the faces as a rule's are."""
    rng = np.random.default_rng(0)
    factors = (rng.dirichlet(np.full(k + 1, 0.5), count).T for k in shape.factors)
    return np.vstack([own[1] - own[0] if len(own) == 2 else own for own in factors])


class _Samples:
    """The functions of each axis at sample points, and at their images under the generators."""

    def __init__(self, shape: Shape, group: Group, blocks: Iterable[list[Exponent]]) -> None:
        blocks = list(blocks)
        points = _drawn(shape, _SAMPLES_PER_FUNCTION * max(map(len, blocks)) + 10)
        steps: list[SymmetryMap] = [
            parse_map(word, shape.name) for word in group_words(group, shape.name)
        ]
        images = np.stack([points, *(apply(g, list(points)) for g in steps)], axis=1)
        self._profiles = {each: profiles(shape.factors, each) for block in blocks for each in block}
        self._tables = []
        for axis, u in enumerate(collapsed(shape.factors, images)):
            wanted = list(dict.fromkeys(own[axis] for own in self._profiles.values()))
            rows = zip(wanted, table(wanted, u), strict=True)
            self._tables.append({each: row / math.sqrt(mean_square(each)) for each, row in rows})
        # Large values near the boundary would drown the others.
        gaps = [points[axis] for own in shape.symmetric_axes if len(own) > 1 for axis in own]
        self._damping = np.prod(gaps, axis=0) ** 0.25

    def invariants(self, functions: list[Exponent]) -> _Block:
        if not functions:
            return [], np.empty((0, 0))
        count = _SAMPLES_PER_FUNCTION * len(functions) + 10
        values = np.array([self._values(function, count) for function in functions])
        changes = (values[:, 1:] - values[:, :1]).reshape(len(functions), -1)
        sizes, vectors = np.linalg.eigh(changes @ changes.T)
        block = vectors[:, sizes < _ROUNDING * (values**2).mean() * count].T
        used = np.flatnonzero((block**2).sum(axis=0) > _ROUNDING)
        is_plain = len(used) == len(block)
        return [functions[k] for k in used], np.eye(len(used)) if is_plain else block[:, used]

    def _values(self, function: Exponent, count: int) -> Floats:
        axes = zip(self._tables, self._profiles[function], strict=True)
        rows = (own[profile][:, :count] for own, profile in axes)
        return np.asarray(math.prod(rows, start=self._damping[:count]))
