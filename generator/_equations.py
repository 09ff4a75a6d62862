"""The moment equations that are left once a rule is invariant under a group.

Basis functions are products of Legendre polynomials, orthonormal for the mean over [-1,1]^d.
A symmetry maps one to plus or minus another, so the invariants are signed sums over orbits.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from trunkquad.schema import Exponent, Floats, Group, Space, mask_of, masks
from trunkquad.support import plain_decimals

from ._orbits import Ints

_FLOAT_DIGITS = 30

Invariant = dict[Exponent, int]


@dataclass(frozen=True)
class Equations:
    """Invariant k is the sum over t of coefficients[t, k] times the product with powers[t, :, k].

    The constant is first. Where the space is not closed downward these span its closure, and the
    orthonormal rows of `mixing` combine them into the invariants of the space itself.
    """

    invariants: list[Invariant]
    powers: Ints
    coefficients: Floats
    mixing: Floats | None

    @property
    def count(self) -> int:
        return len(self.invariants if self.mixing is None else self.mixing)

    @property
    def top(self) -> int:
        return max(int(self.powers.max()), 1)


@lru_cache(maxsize=256)
def equations(space: Space, group: Group) -> Equations:
    closed = masks.closure(mask_of(space))
    invariants = _invariants(masks.to_exponents(closed), group)
    powers = np.zeros((max(map(len, invariants)), space.ndim, len(invariants)), dtype=np.intp)
    coefficients = np.zeros((len(powers), len(invariants)))
    for row, invariant in enumerate(invariants):
        for term, (exponent, sign) in enumerate(invariant.items()):
            powers[term, :, row] = exponent
            coefficients[term, row] = sign * math.sqrt(squared_scale(invariant))
    mixing = None
    if not np.array_equal(closed, mask_of(space)):
        rows = mixing_rows(space, invariants, _FLOAT_DIGITS)
        mixing = np.zeros((len(rows), len(invariants)))
        for dense, sparse in zip(mixing, rows, strict=True):
            dense[list(sparse)] = list(sparse.values())
    return Equations(invariants, powers, coefficients, mixing)


def squared_scale(invariant: Invariant) -> Fraction:
    """The square of the factor that gives a signed sum of plain Legendre products norm 1."""
    return Fraction(math.prod(2 * a + 1 for a in next(iter(invariant))), len(invariant))


def mixing_rows(space: Space, invariants: list[Invariant], digits: int) -> list[dict[int, Decimal]]:
    """Gram-Schmidt on the monomials' invariant parts."""
    core = masks.core(mask_of(space))
    in_core = set(masks.to_exponents(core))
    inside = [k for k, invariant in enumerate(invariants) if in_core & invariant.keys()]
    outside = sorted(set(range(len(invariants))) - set(inside))
    # High powers are nearly parallel: x^a has a part of about 4^-a outside the lower ones.
    guard = 20 + sum(mask_of(space).shape)
    basis: list[Any] = []
    with plain_decimals(digits + 2 * guard):
        for monomial in masks.to_exponents(mask_of(space) & ~core):
            row = np.array([_component(monomial, invariants[k]) for k in outside])
            for earlier in basis:
                row -= np.dot(row, earlier) * earlier
            if (length := np.dot(row, row).sqrt()) > Decimal(1).scaleb(-guard):
                basis.append(row / length)
    return [{k: Decimal(1)} for k in inside] + [
        dict(zip(outside, row, strict=True)) for row in basis
    ]


def _component(monomial: Exponent, invariant: Invariant) -> Decimal:
    """The mean of a monomial of the unit cell times a normalised invariant."""
    total = sum(
        sign
        * math.prod(
            Fraction(math.perm(a, k), math.perm(a + k + 1, k + 1))
            for a, k in zip(monomial, exponent, strict=True)
        )
        for exponent, sign in invariant.items()
    )
    return to_decimal(Fraction(total)) * to_decimal(squared_scale(invariant)).sqrt()


def to_decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _invariants(exponents: list[Exponent], group: Group) -> list[Invariant]:
    elements = np.array(sorted(group, reverse=True))
    images = np.array(exponents)[:, np.abs(elements) - 1]
    signs = 1 - 2 * ((images * (elements < 0)).sum(axis=2) % 2)
    seen: set[Exponent] = set()
    found = []
    for index, exponent in enumerate(exponents):
        if exponent in seen:
            continue
        terms = set(zip(map(tuple, images[index].tolist()), signs[index].tolist(), strict=True))
        invariant = dict(sorted(terms))
        seen.update(invariant)
        # A product that meets its own negative cancels.
        if len(invariant) == len(terms):
            found.append(invariant)
    return found


def invariant_count(space: Space, group: Group) -> int:
    """About how many equations a group leaves, without building them: the mean of its traces."""
    exponents = np.argwhere(masks.closure(mask_of(space)))
    elements = np.array(list(group))
    fixed = (exponents[:, np.abs(elements) - 1] == exponents[:, None]).all(axis=2)
    return max(int((fixed * (1 - 2 * (exponents @ (elements < 0).T % 2))).sum()) // len(group), 1)
