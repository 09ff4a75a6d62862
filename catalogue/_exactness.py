"""Check that a rule is exact on a space, and work out the largest space on which it is.

A rule is often exact on more than it was sought for. A symmetric one, for example, integrates every
odd function for nothing. Starting from the rule's own space, we try each next orthogonal function.
The rule integrates one exactly if it gives 0, to the 40 digits that it has.
"""

import math
from collections.abc import Callable, Iterator
from decimal import Decimal
from itertools import product
from typing import Any

import numpy as np

from trunkquad.schema import (
    DIGITS,
    MAX_LOSS,
    Cone,
    Exponent,
    Mask,
    Rule,
    basis,
    mask_of,
    masks,
    shape_of,
)
from trunkquad.support import plain_decimals

# For an orthonormal function. Rounding to 40 digits leaves about 1e-39, and a true error is near 1.
_ROUNDING = Decimal(f"1e{4 - DIGITS}")

# The same for float64, at the highest degrees that a space may have.
_FLOAT_ROUNDING = 1e-9


def is_exact_on(rule: Rule, mask: Mask) -> bool:
    """A check for damage, which is much quicker than the verifier.

    A space that is too large shows in float64, as an error near 1. A changed digit may be too far
    down for that, but it also changes the weights' sum or their centre, which get all digits.
    """
    shape, closed = shape_of(rule.space), masks.core(mask)
    constant, *functions = masks.basis_degrees(shape, closed)
    linear = [own for own in functions if sum(own[: shape.ndim]) == 1]
    if not all(map(_Errors(rule, float, _FLOAT_ROUNDING).vanishes, functions)):
        return False
    with plain_decimals(2 * DIGITS):
        errors = _Errors(rule, Decimal, Decimal(str(MAX_LOSS)))
        # Only a box can have monomials that lack a divisor.
        monomials = [constant[: shape.ndim], *masks.to_exponents(mask & ~closed)]
        return all(map(errors.vanishes, linear)) and all(map(errors.integrates, monomials))


def exact_mask(rule: Rule) -> Mask:
    """The rule's own space, with each further monomial that it integrates along with its divisors.

    On a cone there may be several such spaces, and this is the one with the highest level.
    """
    shape, own = shape_of(rule.space), mask_of(rule.space)
    with plain_decimals(2 * DIGITS):
        errors = _Errors(rule, Decimal, _ROUNDING)
        if isinstance(shape, Cone):
            return _largest_on_cone(own, errors)
        grown = _grown(masks.core(own), errors.vanish_at_degrees, [shape.max_power] * own.ndim)
    return masks.from_exponents(np.vstack([np.argwhere(grown), np.argwhere(own)]))


def _grown(mask: Mask, is_exact: Callable[[Exponent], bool], limits: list[int]) -> Mask:
    """Add to a closed mask each place that is exact, and whose predecessors are all in it."""
    members, tried = set(masks.to_exponents(mask)), set[Exponent]()
    waiting = list(members)
    while waiting:
        for place in _neighbours(waiting.pop(), 1):
            is_new = place not in members and place not in tried
            if not is_new or any(n > limit for n, limit in zip(place, limits, strict=True)):
                continue
            if all(lower in members for lower in _neighbours(place, -1)):
                tried.add(place)
                if is_exact(place):
                    members.add(place)
                    waiting.append(place)
    return masks.from_exponents(np.array(list(members)))


def _neighbours(place: Exponent, step: int) -> Iterator[Exponent]:
    for axis, n in enumerate(place):
        if n + step >= 0:
            yield (*place[:axis], n + step, *place[axis + 1 :])


def _largest_on_cone(mask: Mask, errors: "_Errors") -> Mask:
    """The largest space: first with a higher top level, which all share, and then with more."""
    limit, top = errors.shape.max_power, mask.shape[-1] - 1
    while top < limit and all(
        errors.vanish_at_level(base, int(mask[base].sum()), top + 1)
        for base in masks.to_exponents(mask[..., 0])
    ):
        mask, top = np.concatenate([mask[..., :1], mask], axis=-1), top + 1

    def is_exact(place: Exponent) -> bool:
        # Our spaces are the same in x and in y, and have the divisors of their polynomials.
        base = place[:-1]
        depths = range(place[-1], max(place[-1], top - sum(base)) + 1)
        return all(
            errors.vanish_at_level(own, k, top) for own in {base, base[::-1]} for k in depths
        )

    return _grown(mask, is_exact, [*[limit] * (mask.ndim - 1), top])


class _Errors:
    """Whether a rule gives 0 on orthogonal functions other than the constant."""

    def __init__(
        self, rule: Rule, number: Callable[[Any], Any], tolerance: Decimal | float
    ) -> None:
        """`number` is the type to compute in, which is Decimal or float."""
        self.shape = shape_of(rule.space)
        self._number = number
        self._tolerance = tolerance
        self._columns = list(np.array([list(map(number, p)) for p in rule.decimal_points]).T)
        self._weights = np.array(list(map(number, rule.decimal_weights)))
        self._tables: dict[tuple[int, int], basis.Jacobi] = {}

    def vanish_at_degrees(self, degrees: Exponent) -> bool:
        """Whether it gives 0 on all functions that have these total degrees on the factors."""
        functions = product(*map(masks.of_degree, self.shape.factors, degrees))
        return all(self.vanishes(sum(parts, ())) for parts in functions)

    def vanish_at_level(self, base: Exponent, depth: int, top: int) -> bool:
        """Whether it gives 0 on the function that spans the levels `top` - `depth` to `top`."""
        return self.vanishes((*base, depth, sum(base) - (top - depth)))

    def vanishes(self, degrees: Exponent) -> bool:
        cell, terms = self.shape.name, self._weights
        for axis in range(self.shape.ndim):
            terms = terms * self._jacobi(axis, basis.alpha_of(cell, degrees, axis))[degrees[axis]]
        if power := basis.denominator_of(cell, degrees):
            terms = terms * basis.inverse_widths(self._columns[-1]) ** power
        scale = math.sqrt(basis.norming_numerator(cell, degrees) * self.shape.inverse_volume)
        return bool(abs(terms.sum()) * self._number(scale) < self._tolerance)

    def integrates(self, exponent: Exponent) -> bool:
        """Whether it is exact for the constant, or for any monomial on a box."""
        total = (
            self._weights
            * math.prod(x**n for x, n in zip(self._columns, exponent, strict=True) if n)
        ).sum()
        inverse_integral = self.shape.inverse_volume * math.prod(n + 1 for n in exponent)
        return bool(abs(total * inverse_integral - 1) < self._tolerance)

    def _jacobi(self, axis: int, alpha: int) -> basis.Jacobi:
        if (axis, alpha) not in self._tables:
            t, s = basis.linear_forms(self.shape.name, self._columns, axis)
            self._tables[axis, alpha] = basis.Jacobi(t, s, alpha, lambda a, b: self._number(a) / b)
        return self._tables[axis, alpha]
