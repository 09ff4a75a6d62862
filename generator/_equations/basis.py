"""Orthogonal polynomials as products of one function of each collapsed coordinate.

Each factor of the cell is a simplex. Split its vertices again and again: each cut gives an axis,
with the coordinate u = (R - L)/(R + L), where L and R sum the barycentric coordinates on its two
sides. The function of degree n along it is ((1 - u)/2)^a ((1 + u)/2)^b times a Jacobi polynomial,
where a and b sum the degrees of the cuts within those sides. On a line these are Legendre's.

A swap of the vertices 0 and 1, or 2 and 3, only negates a coordinate. So under a group with such
mirrors most products play no part in any invariant.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cache
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from trunkquad.schema import Exponent


class Cut(NamedTuple):
    """The vertices on each side. They are numbered through all factors of the cell."""

    left: range
    right: range


class Profile(NamedTuple):
    """((1 - u)/2)^a ((1 + u)/2)^b times the Jacobi polynomial (alpha, beta) of degree n."""

    a: int
    b: int
    alpha: int
    beta: int
    n: int


@cache
def cuts(factors: tuple[int, ...]) -> tuple[Cut, ...]:
    """One for each axis."""

    def within(vertices: range) -> Iterator[Cut]:
        if len(vertices) > 1:
            # A power of two goes left, so that the vertices end in pairs from the first on.
            middle = 1 << (len(vertices) - 1).bit_length() - 1
            yield from (*within(vertices[:middle]), *within(vertices[middle:]))
            yield Cut(vertices[:middle], vertices[middle:])

    return tuple(cut for vertices in vertex_runs(factors) for cut in within(vertices))


def vertex_runs(factors: tuple[int, ...]) -> list[range]:
    starts = [sum(factors[:place]) + place for place in range(len(factors))]
    return [range(start, start + k + 1) for start, k in zip(starts, factors, strict=True)]


def barycentric(factors: tuple[int, ...], symmetric: Iterable[Any]) -> list[Any]:
    """One coordinate for each vertex, from the symmetric coordinates."""
    given = iter(symmetric)
    coordinates = []
    for k in factors:
        x = next(given)
        coordinates += [(1 - x) / 2, (1 + x) / 2] if k == 1 else [x, *map(next, [given] * k)]
    return coordinates


def collapsed(factors: tuple[int, ...], symmetric: Iterable[Any]) -> list[Any]:
    """The coordinate u of each cut."""
    own = barycentric(factors, symmetric)
    sides = ([sum(own[v] for v in side) for side in cut] for cut in cuts(factors))
    return [(right - left) / (right + left) for left, right in sides]


def profiles(factors: tuple[int, ...], degrees: Exponent) -> tuple[Profile, ...]:
    """The function of each coordinate, in the product with these degrees."""
    found = []
    for (inner, sizes), n in zip(_nesting(factors), degrees, strict=False):
        a, b = (sum(degrees[axis] for axis in axes) for axes in inner)
        found.append(Profile(a, b, 2 * a + sizes[0] - 1, 2 * b + sizes[1] - 1, n))
    return tuple(found)


@cache
def _nesting(factors: tuple[int, ...]) -> list[tuple[list[list[int]], list[int]]]:
    """For each side of each cut: the axes within it, and its number of vertices."""
    spans = [{*cut.left, *cut.right} for cut in cuts(factors)]
    within = {s: [k for k, own in enumerate(spans) if own <= set(s)] for s in chain(*cuts(factors))}
    return [([within[side] for side in cut], [*map(len, cut)]) for cut in cuts(factors)]


@cache
def mean_square(profile: Profile) -> Fraction:
    """A profile's mean square over the cell, on which (1 + u)/2 has a beta distribution."""
    a, b, alpha, beta, n = profile
    p, q, f = alpha - 2 * a, beta - 2 * b, math.factorial
    integral = Fraction(f(n + alpha) * f(n + beta), f(n) * f(n + alpha + beta))
    return integral / (2 * n + alpha + beta + 1) * Fraction(f(p + q + 1), f(p) * f(q))


def table(wanted: Sequence[Profile], u: Any, number: Callable[[Fraction], Any] = float) -> Any:
    """The functions (rows) at some values of their coordinate, in the arithmetic of `number`."""
    families: dict[tuple[int, ...], list[Any]] = {}
    for a, b, alpha, beta, n in wanted:
        if (rows := families.get((a, b, alpha, beta))) is None:
            first = 0 * u + 1
            for side, power in ((1 - u, a), (1 + u, b)):
                first = first * (side / 2) ** power if power else first
            rows = families[a, b, alpha, beta] = [0 * u, first]
        while len(rows) < n + 2:
            slope, offset, back = map(number, _recurrence(len(rows) - 2, alpha, beta))
            rows.append((slope * u + offset) * rows[-1] - back * rows[-2])
    return np.array([families[profile[:-1]][profile.n + 1] for profile in wanted])


@cache
def _recurrence(n: int, alpha: int, beta: int) -> list[Fraction]:
    """A, B and C of P[n+1] = (A u + B) P[n] - C P[n-1]."""
    if n == 0:
        return [Fraction(alpha + beta + 2, 2), Fraction(alpha - beta, 2), Fraction(0)]
    k = 2 * n + alpha + beta
    above = (
        k * (k + 1) * (k + 2),
        (k + 1) * (alpha**2 - beta**2),
        2 * (n + alpha) * (n + beta) * (k + 2),
    )
    return [Fraction(a, 2 * (n + 1) * (n + alpha + beta + 1) * k) for a in above]
