"""Gauss rules: their theorem says that they are exact, and balls around them meet the digits."""

from fractions import Fraction
from functools import lru_cache
from math import comb

from flint import arb, fmpz_poly

from trunkquad.catalogue import Gauss, gauss_rows
from trunkquad.schema import Rule

from .contraction import ball, largest


def distance_to_gauss(rule: Rule, gauss: Gauss) -> arb:
    rows = gauss_rows(gauss, [_jacobi(*line) for line in gauss.lines])
    stored = zip(rule.decimal_points, rule.decimal_weights, strict=True)
    return largest(
        [
            ball(Fraction(digits)) - exact
            for (point, weight), (exact_point, exact_weight) in zip(stored, rows, strict=True)
            for digits, exact in zip((*point, weight), (*exact_point, exact_weight), strict=True)
        ]
    )


@lru_cache(maxsize=64)
def _jacobi(order: int, alpha: int) -> list[tuple[arb, arb]]:
    """Nodes and weights for the weight (1 - x)^alpha on [0,1], ascending."""
    if alpha == 0:
        pairs = (arb.legendre_p_root(order, k, weight=True) for k in reversed(range(order)))
        return [((x + 1) / 2, w / 2) for x, w in pairs]
    terms = [(-1) ** k * comb(order, k) * comb(order + alpha + k, order) for k in range(order + 1)]
    polynomial = fmpz_poly(terms)  # the Jacobi polynomial at 2x - 1, in powers of 1 - x
    roots = sorted((root.real for root, _ in polynomial.complex_roots()), key=float, reverse=True)
    slope = polynomial.derivative()
    return [(1 - y, 1 / (y * (1 - y) * slope(y) ** 2)) for y in roots]
