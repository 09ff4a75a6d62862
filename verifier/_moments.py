"""A rule's errors against exact integrals, and the loss L, in mpmath.

Errors are taken on products of orthonormal shifted Legendre polynomials. Their integrals over
the unit cell are 1 for the constant and 0 for the rest, and their Gram matrix is the identity.
"""

import math
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

import mpmath

from trunkquad.schema import AXES, Exponent, Space, mask_of, masks
from trunkquad.support import InputError

MAX_TERMS = 10**8

Real = Any  # mpmath's numbers have no static type


class Moments:
    """The errors of one rule on [0,1]^d, each computed when first asked for."""

    def __init__(
        self, points: Sequence[Sequence[Decimal]], weights: Sequence[Decimal], precision: int
    ) -> None:
        # A context of its own leaves the caller's mpmath precision alone.
        self.mp = mpmath.MPContext()
        self.mp.dps = precision
        self._weights = [self.mp.mpf(str(w)) for w in weights]
        self._columns = [[self.mp.mpf(str(x)) for x in c] for c in zip(*points, strict=True)]
        ones = [self.mp.one] * len(weights)
        self._tables = [[ones] for _ in self._columns]
        self._errors: dict[Exponent, Real] = {}
        self._head: Exponent | None = None
        self._head_terms: list[Real] = []

    def error(self, exponent: Exponent) -> Real:
        """The rule's sum less the integral, for one Legendre product."""
        if exponent not in self._errors:
            # Neighbours in lexicographic order differ in the last factor only.
            if exponent[:-1] != self._head:
                self._head, terms = exponent[:-1], self._weights
                for axis, power in enumerate(self._head):
                    if power:
                        values = self._legendre(axis, power)
                        terms = [t * v for t, v in zip(terms, values, strict=True)]
                self._head_terms = terms
            total = self.mp.fdot(self._head_terms, self._legendre(-1, exponent[-1]))
            norm = self.mp.sqrt(math.prod(2 * a + 1 for a in exponent))
            self._errors[exponent] = total * norm - (not any(exponent))
        return self._errors[exponent]

    def loss(self, space: Space) -> tuple[Real, str, Real]:
        """L, the basis function with the largest error for its norm, and that error."""
        if (terms := len(self._weights) * space.dim) > MAX_TERMS:
            raise InputError(
                f"too large to verify: points × dim S is {terms:,}, and the limit is {MAX_TERMS:,}"
            )
        core = masks.core(mask_of(space))
        closed = masks.to_exponents(core)
        errors = [self.error(exponent) for exponent in closed]
        size, worst = max((abs(e), legendre_name(a)) for e, a in zip(errors, closed, strict=True))
        loose = masks.to_exponents(mask_of(space) & ~core)
        loose_errors = [self._monomial_error(monomial) for monomial in loose]
        for monomial, error in zip(loose, loose_errors, strict=True):
            relative = abs(error) * self.mp.sqrt(math.prod(2 * a + 1 for a in monomial))
            size, worst = max((size, worst), (relative, _monomial_name(monomial)))
        errors += self._orthonormalised(loose, loose_errors, closed)
        return self.mp.sqrt(self.mp.fdot(errors, errors)), worst, size

    def _legendre(self, axis: int, power: int) -> list[Real]:
        """P_power(2x - 1) at every point, by Bonnet's recurrence."""
        table = self._tables[axis]
        if len(table) == 1:
            table.append([2 * x - 1 for x in self._columns[axis]])
        for k in range(len(table), power + 1):
            ratio = self.mp.mpf(k - 1) / k
            raised = (t * p for t, p in zip(table[1], table[-1], strict=True))
            table.append([r + ratio * (r - q) for r, q in zip(raised, table[-2], strict=True)])
        return table[power]

    def _monomial_error(self, monomial: Exponent) -> Real:
        values = (
            self.mp.fprod(x**a for x, a in zip(point, monomial, strict=True))
            for point in zip(*self._columns, strict=True)
        )
        exact = self.mp.one / math.prod(a + 1 for a in monomial)
        return self.mp.fdot(self._weights, values) - exact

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


def precision_for(space: Space | None, digits: int) -> int:
    """Decimal digits at which rounding stays far below anything that `digits` can show."""
    if space is None:
        return digits + 25
    mask = mask_of(space)
    # The Gram matrix of monomials loses about 1.5 digits for each degree.
    gram = 0 if masks.core(mask).sum() == space.dim else 2 * sum(mask.shape)
    return digits + 20 + len(str(space.dim * max(mask.shape) ** 2)) + gram


def legendre_name(exponent: Exponent) -> str:
    return " ".join(f"P{a}({x})" for x, a in zip(AXES, exponent, strict=False) if a) or "1"


def _monomial_name(exponent: Exponent) -> str:
    return " ".join(f"{x}^{a}" for x, a in zip(AXES, exponent, strict=False) if a)
