"""Polynomials that vanish at all of a rule's points, and the equations that then follow.

If q is one, and P is orthogonal to each of its terms, the rule and the integral both give 0 on qP.
These are polynomials in the coordinates of a straightened cell that is a box.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import product
from typing import Any

import numpy as np
from flint import arb, arb_poly, fmpq_poly

from trunkquad.schema import Exponent, Floats, apply, basis, masks

from .contraction import NotProvedError
from .orbits import Labels, Orbit, value_of
from .spans import Span

# Products of Legendre polynomials, by their degrees, and the label of each one's coefficient.
Factor = tuple[tuple[Exponent, int], ...]
# A product of factors that share no axis.
Surface = tuple[Factor, ...]
# A sum of terms: a sign, and a product of Legendre polynomials, each as an unknown and a degree.
Equation = tuple[tuple[tuple[tuple[int, int], ...], int], ...]


def support(surface: Surface) -> list[Exponent]:
    axes = [np.any([degrees for degrees, _ in factor], axis=0) for factor in surface]
    if np.sum(axes, axis=0).max() > 1:
        raise NotProvedError("the factors of a vanishing polynomial share an axis")
    choices = product(*([degrees for degrees, _ in factor] for factor in surface))
    return [tuple(map(sum, zip(*parts, strict=True))) for parts in choices]


def multipliers(surface: Surface, span: Span) -> list[Exponent]:
    """The P that are orthogonal to q's terms, and whose products with them lie in the span.

    They are places in its mask. An axis of levels gives a power of 1 - z, and so only the
    others make P orthogonal.
    """
    outside, levels = np.pad(~span.mask, (0, 1), constant_values=True), span.shape.level_axes
    is_barred = np.zeros(span.mask.shape, dtype=bool)
    for term in support(surface):
        reached = outside
        for axis, (degree, size) in enumerate(zip(term, span.mask.shape, strict=True)):
            reached = np.tensordot(reached, _reach(degree, size, axis in levels), (0, 1)) > 0
        is_barred |= reached
        on_all_levels = tuple(slice(n, n + 1) for axis, n in enumerate(term) if axis not in levels)
        is_barred[on_all_levels] = True
    return masks.to_exponents(~is_barred)


@cache
def _reach(degree: int, size: int, has_levels: bool) -> Floats:
    """For each place on an axis, those in its product with a polynomial. The last is all beyond."""
    reach = np.zeros((size, size + 1))
    for n, row in enumerate(reach):
        own = range(n - degree, n + 1) if has_levels else range(abs(n - degree), n + degree + 1, 2)
        row[[k if 0 <= k < size else size for k in own]] = 1
    return reach


def vanishing(surface: Surface, orbits: list[Orbit], values: Sequence[arb]) -> list[Equation]:
    """Equations that put each point on a factor. Those that are the same count once."""
    points = (apply(g, orbit.labels) for orbit in orbits for g in orbit.moves)
    choices = ([_equation(factor, point) for factor in surface] for point in points)
    size = cache(lambda equation: abs(float(evaluated(equation, values)[0])))
    chosen = (min(own, key=size) if len(own) > 1 else own[0] for own in choices)
    return list(filter(None, dict.fromkeys(chosen)))


def _equation(factor: Factor, point: Labels) -> Equation:
    terms: dict[tuple[tuple[int, int], ...], int] = defaultdict(int)
    for degrees, coefficient in factor:
        # A coefficient is its own Legendre polynomial of degree 1.
        parts = [(k, n) for k, n in zip((coefficient, *point), (1, *degrees), strict=True) if n]
        sign = math.prod((label > 0) - (label < 0) for label, n in parts if n % 2)
        terms[tuple(sorted((abs(label), n) for label, n in parts))] += sign
    left = sorted((parts, sign) for parts, sign in terms.items() if sign)
    return tuple((parts, sign if left[0][1] > 0 else -sign) for parts, sign in left)


def evaluated(equation: Equation, values: Sequence[arb]) -> tuple[arb, dict[int, arb]]:
    """An equation's value, and its slope in each unknown."""
    total, slopes = arb(0), defaultdict[int, arb](arb)
    for parts, sign in equation:
        own = [_legendre(n)[0](values[k]) for k, n in parts]
        total += math.prod(own, start=arb(sign))
        for place, (k, n) in enumerate(parts):
            others = math.prod(own[:place] + own[place + 1 :], start=arb(sign))
            slopes[k] += others * _legendre(n)[1](values[k])
    slopes.pop(0, None)
    return total, slopes


def curvature(equations: Iterable[Equation]) -> int:
    """By Markov's inequality, a bound on second derivatives while all unknowns are in [-1,1]."""
    sizes = (sum(abs(sign) * sum(n for _, n in parts) ** 4 for parts, sign in e) for e in equations)
    return max(sizes, default=0)


@cache
def _legendre(degree: int) -> tuple[Any, Any]:
    polynomial = fmpq_poly.legendre_p(degree)
    return arb_poly(polynomial), arb_poly(polynomial.derivative())


class Products:
    """The values of qP at points, which are columns of floats or of balls."""

    def __init__(self, span: Span, columns: Sequence[Any], values: Sequence[Any]) -> None:
        number = type(values[0])
        self._axes: list[Any] = [
            basis.Jacobi(x, 0 * x + 1, 0, lambda a, b: number(a) / b) for x in columns
        ]
        self._multiplying, self._values = list(self._axes), values
        self._surfaces: dict[Surface, Any] = {}
        for axis in span.shape.level_axes:
            levels = reversed(range(span.mask.shape[axis]))
            self._multiplying[axis] = [((1 - columns[axis]) / 2) ** level for level in levels]

    def __call__(self, surface: Surface, multiplier: Exponent) -> Any:
        if surface not in self._surfaces:
            self._surfaces[surface] = math.prod(map(self._factor, surface))
        own = (axis[n] for axis, n in zip(self._multiplying, multiplier, strict=True))
        return math.prod(own, start=self._surfaces[surface])

    def term(self, degrees: Exponent) -> Any:
        return math.prod(axis[n] for axis, n in zip(self._axes, degrees, strict=True))

    def _factor(self, factor: Factor) -> Any:
        return sum(self.term(degrees) * value_of(label, self._values) for degrees, label in factor)
