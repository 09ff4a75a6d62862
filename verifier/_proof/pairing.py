"""Look, in float64, for the identities that a rule's equations obey. Nothing here is trusted."""

from collections.abc import Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache
from itertools import combinations, product

import numpy as np

from trunkquad.schema import Floats, Group, Mask, apply, conjugate, generated, identity

from .choosing import Invariants, dependent_rows, independent_rows, jacobian_of
from .contraction import NotProvedError
from .identities import Identities, Points, Projector, Tabulation, factors_of, functions, keeps
from .orbits import Orbit
from .spans import Span
from .systems import System
from .ties import tied_on

_ZERO = 1e-9
_LEAST_RELATION = 1e-7
# More pairs of spaces prove no more of the catalogue, and make each failure slower.
_MAX_PAIRS = 150


def systems_with_identities(span: Span, orbits: list[Orbit]) -> Iterator[System]:
    """Systems with identities: for the points as they are, and then with ties on some factors."""
    invariants, places = Invariants(span), range(len(span.shape.simplices))
    blocks = [block for size in places[1:] for block in combinations(places, size)]
    if system := _Search(invariants, orbits).system(_pairs_of_closed_spaces(span.mask)):
        yield system
    seen = [[orbit.directions for orbit in orbits]]
    for ties in [*([block] for block in blocks), blocks[: len(places)]]:
        with suppress(NotProvedError):
            tied = tied_on(span.shape, orbits, ties)
            if (directions := [orbit.directions for orbit in tied]) not in seen:
                seen.append(directions)
                if system := _Search(invariants, tied).system(_pairs_across(span, blocks)):
                    yield system


def _pairs_of_closed_spaces(mask: Mask) -> Iterator[tuple[Mask, Mask]]:
    """Pairs whose products fit in the mask, and of which neither space can grow."""
    places = np.argwhere(mask)
    sums = np.moveaxis(places[:, None] + places, -1, 0)
    fits = np.pad(mask, [(0, size) for size in mask.shape])[tuple(sums)]
    divides = np.asarray((places[:, None] >= places).all(axis=2))
    seconds, seen = [fits[0]], set[bytes]()
    for second in seconds:
        first = fits[:, second].all(axis=1)
        yield _masked(mask, first), _masked(mask, second)
        # The first space grows by a place whose divisors it has, and the second gives way.
        for place in np.flatnonzero(divides[:, ~first].sum(axis=1) == 1):
            smaller = second & fits[place]
            if len(seen) < _MAX_PAIRS and smaller.tobytes() not in seen:
                seen.add(smaller.tobytes())
                seconds.append(smaller)


def _pairs_across(span: Span, blocks: list[tuple[int, ...]]) -> Iterator[tuple[Mask, Mask]]:
    """One degree on the factors outside a block, with all on the block that it may multiply."""
    mask = span.mask
    for block in blocks:
        if not set(span.shape.level_axes) <= set(block):
            continue
        on_block = tuple(slice(None) if axis in block else 0 for axis in range(mask.ndim))
        for place in np.argwhere(mask.any(axis=block, keepdims=True))[1:]:
            beside = tuple(slice(None) if axis in block else n for axis, n in enumerate(place))
            first, second = np.zeros_like(mask), np.zeros_like(mask)
            first[on_block], second[tuple(place)] = mask[beside], True
            yield first, second


def _masked(mask: Mask, chosen: Mask) -> Mask:
    part = np.zeros_like(mask)
    part[mask] = chosen
    return part


class _Search:
    """Each identity makes one row of the Jacobian depend on the others, and replaces it."""

    def __init__(self, invariants: Invariants, orbits: list[Orbit]) -> None:
        self._invariants, self._orbits, self._span = invariants, orbits, invariants.span
        shape = self._span.shape
        self._points = Points(shape, orbits)
        self._at_points = Tabulation(shape, np.array(self._points.centres, float).tolist(), float)
        self._classes, self._dimension = cache(self._points.classes), cache(self._points.dimension)
        self._spanned = np.empty((0, self._span.count))

    def system(self, pairs: Iterator[tuple[Mask, Mask]]) -> System | None:
        span, rows = self._span, self._invariants.rows
        unknowns = max((k for orbit in self._orbits for k in orbit.directions), default=0)
        needed = dependent_rows(jacobian_of(span, self._orbits, unknowns)[rows])
        found: list[Identities] = []
        for first, second in pairs:
            found += self._identities(first, second)
            if len(self._spanned) >= needed:
                break
        if len(self._spanned) != needed:
            return None
        kept = self._invariants.without(self._spanned)
        samples = [list(map(Fraction, x)) for x in self._invariants.samples.T.tolist()]
        return System(span, self._orbits, kept, samples=samples, identities=found)

    def _identities(self, first: Mask, second: Mask) -> Iterator[Identities]:
        """The new identities, for each part into which the symmetries split the values."""
        shape, is_linked = self._span.shape, bool((first & second).any())
        own, other = functions(shape, first, second)
        values = self._at_points(own), self._at_points(other if is_linked else [])
        if not all(_kernel(each).size for each in values[: 1 + is_linked]):
            return
        spaces = [first, second] if is_linked else [first]
        classes = self._classes(tuple(factors_of(np.any(spaces, axis=0), shape)))
        group = frozenset(g for g in self._span.group if all(keeps(g, m, shape) for m in spaces))
        for projector in _projectors(group):
            parts = [
                np.sum([each[self._points.images(g)] * c for g, c in projector], 0) / len(group)
                for each in values
            ]
            kernels = [_kernel(part) for part in parts]
            ranks = [len(kernel) - kernel.shape[1] for kernel in kernels]
            if sum(ranks) != self._dimension(classes, projector):
                continue
            pivots = [independent_rows(p.T, rank) for p, rank in zip(parts, ranks, strict=True)]
            # Each function, less the pivots that have its values, vanishes at all points.
            q = _vanishing(parts[0], pivots[0], self._invariants.tabulated(own, projector))
            b = self._invariants.tabulated(other)
            if is_linked:
                b = _vanishing(parts[1], pivots[1], self._invariants.tabulated(other, projector))
            if pairs := self._new_pairs(q, b):
                yield Identities(first, second, projector, pivots[0], pivots[1], pairs)

    def _new_pairs(self, q: Floats, b: Floats) -> list[tuple[int, int]]:
        """Products whose means over the group add to the span of those before."""
        left, right = (independent_rows(each.T, _clear_rank(each)) for each in (q, b))
        if not (pairs := list(product(left, right))):
            return []
        new = self._invariants.coordinates(np.array([q[:, i] * b[:, j] for i, j in pairs]))
        new -= new @ self._spanned.T @ self._spanned
        _, sizes, directions = np.linalg.svd(new, full_matrices=False)
        gain = int((sizes > _LEAST_RELATION).sum())
        self._spanned = np.vstack([self._spanned, directions[:gain]])
        return [pairs[k] for k in independent_rows(new, gain)]


def _vanishing(at_points: Floats, pivots: list[int], at_samples: Floats) -> Floats:
    shares = np.linalg.lstsq(at_points[:, pivots], at_points, rcond=None)[0]
    return np.asarray(at_samples - at_samples[:, pivots] @ shares)


def _clear_rank(matrix: Floats) -> int:
    sizes = np.linalg.svd(matrix, compute_uv=False)
    return int((sizes > _LEAST_RELATION * sizes.max(initial=1)).sum())


def _kernel(matrix: Floats) -> Floats:
    """Columns that span a matrix's kernel."""
    if not matrix.size:
        return np.eye(matrix.shape[1])
    _, sizes, rows = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return np.asarray(rows[int((sizes > _ZERO * max(sizes[0], 1)).sum()) :].T)


@cache
def _projectors(group: Group) -> list[Projector]:
    """The group's central idempotents with rational coefficients, times its order.

    They project on the eigenspaces of a random sum of symmetries, in which those that generate
    conjugate subgroups have one coefficient.
    """
    elements, rng = sorted(group), np.random.default_rng(0)
    size, place = len(elements[0]), {g: k for k, g in enumerate(elements)}
    shares: dict[Group, float] = {}
    matrix = np.zeros((len(group), len(group)))
    for g in elements:
        if (cyclic := generated([g], size)) not in shares:
            shares |= dict.fromkeys(
                (generated([conjugate(g, h)], size) for h in group), rng.random()
            )
        matrix[[place[apply(g, h)] for h in elements], range(len(group))] = shares[cyclic]
    values, vectors = np.linalg.eigh(matrix)
    spaces = np.split(vectors, np.flatnonzero(np.diff(values) > _ZERO) + 1, axis=1)
    sums = (np.rint(len(group) * own @ own[place[identity(size)]]) for own in spaces)
    return [tuple((g, int(c)) for g, c in zip(elements, own, strict=True) if c) for own in sums]
