"""The moment equations that are left once a rule is invariant under a group.

Basis functions are products of Legendre polynomials, orthonormal for the mean over [-1,1]^d.
A symmetry maps one to plus or minus another, so the invariants are signed sums over orbits.
"""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from typing import Any

import mpmath
import numpy as np

from trunkquad.schema import _masks as masks
from trunkquad.schema._masks import Exponent
from trunkquad.schema._rule import Floats
from trunkquad.schema._space import Space
from trunkquad.schema._symmetry import Group

from ._orbits import Ints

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
    closed = masks.closure(space._mask)
    invariants = _invariants(masks.to_exponents(closed), group)
    powers = np.zeros((max(map(len, invariants)), space.ndim, len(invariants)), dtype=np.intp)
    coefficients = np.zeros((len(powers), len(invariants)))
    for row, invariant in enumerate(invariants):
        for term, (exponent, sign) in enumerate(invariant.items()):
            powers[term, :, row] = exponent
            coefficients[term, row] = sign * math.sqrt(squared_scale(invariant))
    mixing = None
    if not np.array_equal(closed, space._mask):
        with mpmath.workdps(30):
            rows = mixing_rows(space, invariants)
        mixing = np.zeros((len(rows), len(invariants)))
        for dense, sparse in zip(mixing, rows, strict=True):
            dense[list(sparse)] = list(sparse.values())
    return Equations(invariants, powers, coefficients, mixing)


def squared_scale(invariant: Invariant) -> Fraction:
    """The square of the factor that gives a signed sum of plain Legendre products norm 1."""
    return Fraction(math.prod(2 * a + 1 for a in next(iter(invariant))), len(invariant))


def mixing_rows(space: Space, invariants: list[Invariant]) -> list[dict[int, Any]]:
    """Gram-Schmidt on the monomials' invariant parts, to mpmath's working precision."""
    core = masks.core(space._mask)
    in_core = set(masks.to_exponents(core))
    inside = [k for k, invariant in enumerate(invariants) if in_core & invariant.keys()]
    outside = sorted(set(range(len(invariants))) - set(inside))
    # High powers are nearly parallel: x^a has a part of about 4^-a outside the lower ones.
    guard = 20 + sum(space._mask.shape)
    basis: list[list[Any]] = []
    with mpmath.extradps(2 * guard):
        for monomial in masks.to_exponents(space._mask & ~core):
            row = [_component(monomial, invariants[k]) for k in outside]
            for earlier in basis:
                overlap = mpmath.fdot(row, earlier)
                row = [a - overlap * b for a, b in zip(row, earlier, strict=True)]
            if (length := mpmath.sqrt(mpmath.fdot(row, row))) > mpmath.mpf(10) ** -guard:
                basis.append([a / length for a in row])
    return [{k: 1} for k in inside] + [dict(zip(outside, row, strict=True)) for row in basis]


def _component(monomial: Exponent, invariant: Invariant) -> Any:
    """The mean of a monomial of the unit cell times a normalised invariant."""
    total = sum(
        sign
        * math.prod(
            Fraction(math.perm(a, k), math.perm(a + k + 1, k + 1))
            for a, k in zip(monomial, exponent, strict=True)
        )
        for exponent, sign in invariant.items()
    )
    return mpmath.mpmathify(total) * mpmath.sqrt(mpmath.mpmathify(squared_scale(invariant)))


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
    exponents = np.argwhere(masks.closure(space._mask))
    elements = np.array(list(group))
    fixed = (exponents[:, np.abs(elements) - 1] == exponents[:, None]).all(axis=2)
    return max(int((fixed * (1 - 2 * (exponents @ (elements < 0).T % 2))).sum()) // len(group), 1)
