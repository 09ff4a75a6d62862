"""The moment equations that are left once a rule is invariant under a group.

A basis function is a product of one function on each axis (see `_basis`). Where those are lines, a
symmetry maps it to plus or minus another, so the invariants are signed sums over orbits. On a
simplex it mixes the functions of one degree, and the invariants are dense blocks.
"""

import math
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from trunkquad.schema import (
    Exponent,
    Floats,
    Group,
    Shape,
    Space,
    identity,
    mask_of,
    masks,
    shape_of,
)
from trunkquad.support import plain_decimals

from .basis import Profile, mean_square
from .cone import chart_of
from .simplex_invariants import invariant_blocks
from .subgroups import Ints

_FLOAT_DIGITS = 30

Invariant = dict[Exponent, int]


@dataclass(frozen=True)
class Equations:
    """The moment equations as sums of products. Sum k is that over t of coefficients[t, k] times
    the product of the rows powers[t, :, k] of the axes' `profiles`. The constant is first.

    The orthonormal rows of `mixing` combine the sums into the invariants: on a simplex, and for a
    space that is not closed downward, whose closure the sums span.
    """

    shape: Shape
    top: int
    sums: list[Invariant]
    squared_scales: list[Fraction]
    profiles: list[list[Profile]]
    powers: Ints
    coefficients: Floats
    mixing: Floats | None

    @property
    def count(self) -> int:
        return len(self.sums if self.mixing is None else self.mixing)


@lru_cache(maxsize=32)
def equations(space: Space, group: Group) -> Equations:
    shape, closed = shape_of(space), masks.closure(mask_of(space))
    mixing = None
    if max(shape.simplices) == 1:
        sums = _signed_sums(masks.basis_degrees(shape, closed), group)
        if not np.array_equal(closed, mask_of(space)):
            rows = mixing_rows(space, sums, _FLOAT_DIGITS)
            mixing = np.zeros((len(rows), len(sums)))
            for dense, sparse in zip(mixing, rows, strict=True):
                dense[list(sparse)] = list(sparse.values())
    else:
        members, mixing = invariant_blocks(shape, masks.to_exponents(closed), group)
        sums = [{member: 1} for member in members]
    powers = np.zeros((max(map(len, sums)), shape.ndim, len(sums)), dtype=np.intp)
    coefficients = np.zeros((len(powers), len(sums)))
    places: list[dict[Profile, int]] = [{} for _ in range(shape.ndim)]
    scales = []
    for row, terms in enumerate(sums):
        products = [chart_of(shape).profiles(member) for member in terms]
        # This gives a signed sum of plain products a mean square of 1.
        scales.append(1 / math.prod(map(mean_square, products[0]), start=Fraction(len(terms))))
        for term, (parts, sign) in enumerate(zip(products, terms.values(), strict=True)):
            pairs = zip(places, parts, strict=True)
            powers[term, :, row] = [own.setdefault(part, len(own)) for own, part in pairs]
            coefficients[term, row] = sign * math.sqrt(scales[row])
    top = max(max(closed.shape) - 1, 1)
    return Equations(shape, top, sums, scales, [*map(list, places)], powers, coefficients, mixing)


def mixing_rows(space: Space, invariants: list[Invariant], digits: int) -> list[dict[int, Decimal]]:
    """The combinations that a space needs, by Gram-Schmidt on its monomials' invariant parts."""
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
    scale = Fraction(math.prod(2 * k + 1 for k in next(iter(invariant))), len(invariant))
    return to_decimal(Fraction(total)) * to_decimal(scale).sqrt()


def to_decimal(value: Fraction) -> Decimal:
    return Decimal(value.numerator) / value.denominator


def _signed_sums(exponents: list[Exponent], group: Group) -> list[Invariant]:
    # A denominator's power may follow the degrees, and the symmetries leave it alone.
    rest = identity(len(exponents[0]))
    elements = np.array([g + rest[len(g) :] for g in sorted(group, reverse=True)])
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
