"""A rule's errors against exact integrals, and the loss L, in mpmath.

Errors are taken on an orthonormal basis. The means of its functions over the cell are 1 for the
constant and 0 for the rest, and their Gram matrix is the identity.
"""

import math
import threading
from collections.abc import Sequence
from decimal import Decimal
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from trunkquad.schema import (
    AXES,
    SHAPES,
    Cell,
    Exponent,
    Space,
    basis,
    highest_denominator,
    mask_of,
    masks,
    shape_of,
)
from trunkquad.support import EXACT, InputError, plain_decimals

from ._sums import Points, Sums

MAX_TERMS = 10**8

Real = Any  # mpmath's numbers have no static type


@lru_cache(maxsize=32)
def _context(precision: int, _thread: int) -> Any:
    """A context of our own leaves the caller's precision alone. Making one is slow."""
    context = mpmath.MPContext()
    context.dps = precision
    return context


class Moments:
    """The errors of one rule in the mean over its cell, each computed when first asked for."""

    def __init__(
        self, cell: Cell, points: Points, weights: Sequence[Decimal], precision: int
    ) -> None:
        self.mp = _context(precision, threading.get_ident())
        self._cell, self._points, self._weights = cell, points, weights
        self._sums = Sums(cell, points, weights, self.mp)
        self._roots: dict[int, Real] = {}
        self._errors: dict[Exponent, Real] = {}

    def error(self, degrees: Exponent) -> Real:
        """The rule's mean less the true one, for one basis function."""
        if degrees not in self._errors:
            mean = self.mean(degrees)
            self._errors[degrees] = mean if any(degrees) else mean - 1
        return self._errors[degrees]

    def mean(self, degrees: Exponent) -> Real:
        # The mean divides by the volume, and the function's own scale has the volume's root.
        square = basis.norming_numerator(self._cell, degrees) * SHAPES[self._cell].inverse_volume
        if square not in self._roots:
            self._roots[square] = self.mp.sqrt(square)
        return self._sums(degrees) * self._roots[square]

    def loss(self, space: Space) -> tuple[Real, str, Real]:
        """L, the basis function with the largest error for its norm, and that error."""
        if (terms := self._sums.terms_per_function * space.dim) > MAX_TERMS:
            raise InputError(
                f"too large to verify: points × dim S is {terms:,}, and the limit is {MAX_TERMS:,}"
            )
        core = masks.core(mask_of(space))
        closed = masks.basis_degrees(shape_of(space), core)
        errors = [self.error(exponent) for exponent in closed]
        size, degrees = max(zip(map(abs, errors), closed, strict=True))
        worst = basis.function_name(self._cell, degrees)
        loose = masks.to_exponents(mask_of(space) & ~core)
        loose_errors = [self._monomial_error(monomial) for monomial in loose]
        for monomial, error in zip(loose, loose_errors, strict=True):
            relative = abs(error) * self.mp.sqrt(math.prod(2 * a + 1 for a in monomial))
            size, worst = max((size, worst), (relative, _monomial_name(monomial)))
        errors += self._orthonormalised(loose, loose_errors, closed)
        return self.mp.sqrt(self.mp.fdot(errors, errors)), worst, size

    def _monomial_error(self, monomial: Exponent) -> Real:
        """The error on one monomial. Only a box has spaces that need this."""
        mp = self.mp
        values = (
            mp.fprod(mp.mpf(str(x)) ** a for x, a in zip(point, monomial, strict=True))
            for point in self._points
        )
        total = mp.fdot((mp.mpf(str(w)) for w in self._weights), values)
        exact = mp.one / math.prod(a + 1 for a in monomial)
        return total - exact

    def _orthonormalised(
        self, loose: list[Exponent], loose_errors: list[Real], closed: list[Exponent]
    ) -> list[Real]:
        """Extend the orthonormal basis by the loose monomials, and give the errors on those.

        With the Gram matrix M = CCᵀ, eᵀM⁻¹e is |C⁻¹e|². This builds C's last rows, and solves.
        """
        mp = self.mp
        rows: list[list[Real]] = []
        solved = [self.error(exponent) for exponent in closed]
        for monomial, error in zip(loose, loose_errors, strict=True):
            row = [self._overlap(monomial, exponent) for exponent in closed]
            for other, other_row in zip(loose, rows, strict=False):
                gram = mp.one / math.prod(a + b + 1 for a, b in zip(monomial, other, strict=True))
                row.append((gram - mp.fdot(row, other_row[:-1])) / other_row[-1])
            pivot = mp.sqrt(mp.one / math.prod(2 * a + 1 for a in monomial) - mp.fdot(row, row))
            solved.append((error - mp.fdot(row, solved)) / pivot)
            rows.append([*row, pivot])
        return solved[len(closed) :]

    def _overlap(self, monomial: Exponent, exponent: Exponent) -> Real:
        """The integral of a monomial times an orthonormal Legendre product."""
        pairs = list(zip(monomial, exponent, strict=True))
        above = math.prod(math.comb(a, k) for a, k in pairs)
        below = math.prod((a + k + 1) * math.comb(a + k, k) for a, k in pairs)
        return self.mp.sqrt(math.prod(2 * k + 1 for k in exponent)) * above / below


def precision_for(space: Space, points: Points, digits: int) -> int:
    """Decimal digits at which rounding stays far below anything that `digits` can show."""
    mask = mask_of(space)
    # The Gram matrix of monomials loses about 1.5 digits for each degree.
    gram = 0 if np.array_equal(masks.core(mask), mask) else 2 * sum(mask.shape)
    # Near a simplex's vertex, a function is a tiny factor times a huge one.
    spread = 0 if shape_of(space).is_box else max(mask.shape)
    if power := highest_denominator(space):
        # So it is near a cone's apex, by a power of the distance.
        with plain_decimals(EXACT):
            nearest = min((1 - point[-1] or Decimal(1)).adjusted() for point in points)
        spread -= power * min(nearest, 0)
    return digits + 20 + len(str(space.dim * max(mask.shape) ** 2)) + gram + spread


def _monomial_name(exponent: Exponent) -> str:
    return " ".join(f"{x}^{a}" for x, a in zip(AXES, exponent, strict=False) if a)
