"""The algebra of an integrand's terms, on the reference cell or on one of its facets.

On a cell that is not affine, a gradient is a polynomial divided by the Jacobian determinant, and a
facet's normal is a polynomial divided by the facet's area element. The measure cancels one such
divisor. So we keep each term's numerator as a mask, and count its divisors.
"""

from functools import cached_property, partial, reduce
from typing import NamedTuple

import numpy as np

from trunkquad.schema import Maps, Mask, Shape, masks


class NoExactRuleError(Exception):
    """An integral gets no rule of ours. The message follows the words "left alone:"."""


class Divisors(NamedTuple):
    """How often a term divides by the Jacobian determinant, and by a facet's area element."""

    determinants: int = 0
    areas: int = 0


class Term(NamedTuple):
    """A term's numerator, and what remains of it where each gradient is constant."""

    numerator: Mask
    beside_gradients: Mask


Terms = dict[Divisors, Term]


def polynomial(mask: Mask) -> Terms:
    return {Divisors(): Term(mask, mask)}


def is_constant(terms: Terms) -> bool:
    return terms.keys() == {Divisors()} and terms[Divisors()].numerator.size == 1


def is_linear(shape: Shape, mask: Mask) -> bool:
    return masks.contains(shape, masks.polynomials(shape, 1), mask)


def derivatives(shape: Shape, mask: Mask) -> Mask:
    """The span of the reference derivatives, in an array that is no larger than they need."""
    if shape.is_discontinuous(mask):
        raise NoExactRuleError("a derivative is unbounded at the pyramid's apex")
    return masks.from_exponents(np.argwhere(masks.derivatives(shape, mask)))


class Algebra:
    """Sums and products of terms, on cells with these maps or on their facets of one shape.

    For the `patch_test`, a product of gradients stands for the products in which all but one of
    them are constant.
    """

    def __init__(self, maps: Maps, facet: Shape | None, patch_test: bool = False) -> None:
        self.maps, self.facet, self.patch_test = maps, facet, patch_test
        self.cell, self.shape = maps.shape, facet or maps.shape
        self.is_affine = is_linear(self.cell, maps.components)
        self.constant = polynomial(masks.polynomials(self.shape, 0))

    def function(self, mask: Mask) -> Terms:
        """A function's terms, from its span on the reference cell."""
        return polynomial(self._restricted(mask))

    def gradient(self, mask: Mask, order: int) -> Terms:
        """A function's derivatives of some order, in the mesh's coordinates."""
        if self.is_affine or mask.size == 1:
            for _ in range(order):
                mask = derivatives(self.cell, mask)
            return self.function(mask)
        if order > 1:
            raise NoExactRuleError(
                "a second derivative is no polynomial on cells that are not affine"
            )
        derivatives(self.cell, mask)  # they must be bounded
        numerator = self._restricted(self.maps.gradient_determinants(mask))
        return {Divisors(determinants=1): Term(numerator, self.constant[Divisors()].numerator)}

    def over_determinant(self, terms: Terms) -> Terms:
        """A quotient that is no gradient, as a Piola map has."""
        if self.patch_test:
            raise NoExactRuleError("the patch test does not apply to a Piola map")
        return {key._replace(determinants=key.determinants + 1): own for key, own in terms.items()}

    @cached_property
    def jacobian(self) -> Terms:
        return self.function(derivatives(self.cell, self.maps.components))

    @cached_property
    def inverse_jacobian(self) -> Terms:
        return self.over_determinant(self.power(self.jacobian, self.cell.ndim - 1))

    @cached_property
    def normal(self) -> Terms:
        if self._facet_maps is None:
            return self.constant
        return {Divisors(areas=1): Term(*[self._facet_maps.determinants] * 2)}

    def sum(self, *parts: Terms) -> Terms:
        total: Terms = {}
        for key, term in (item for part in parts for item in part.items()):
            total[key] = Term(*map(self._union, total[key], term)) if key in total else term
        return total

    def product(self, left: Terms, right: Terms) -> Terms:
        if is_constant(left) or is_constant(right):
            return right if is_constant(left) else left
        pairs = (self._product(*a, *b) for a in left.items() for b in right.items())
        return self.sum(*pairs)

    def power(self, base: Terms, exponent: int) -> Terms:
        """A whole power. It ends at the limit on a degree, however large the exponent is."""
        return reduce(self.product, (base for _ in range(exponent)), self.constant)

    def integrand(self, terms: Terms) -> Mask:
        """The span of the terms times the measure, on the reference cell or facet."""
        if self.facet is not None:
            if terms.keys() != {Divisors(areas=0 if self._facet_maps is None else 1)}:
                raise NoExactRuleError(
                    "it is no polynomial on the facets of cells that are not affine"
                )
            return next(iter(terms.values())).numerator
        if max(key.determinants for key in terms) > 1:
            raise NoExactRuleError(
                "it is no polynomial on cells that are not affine, since it divides by the "
                "Jacobian determinant"
            )
        parts = (
            term.numerator
            if key.determinants
            else self._times(term.numerator, self.maps.determinants)
            for key, term in terms.items()
        )
        return reduce(self._union, parts)

    def _product(self, left_key: Divisors, left: Term, right_key: Divisors, right: Term) -> Terms:
        key = Divisors(*(a + b for a, b in zip(left_key, right_key, strict=True)))
        beside = self._times(left.beside_gradients, right.beside_gradients)
        if not (self.patch_test and key.determinants > 1):
            return {key: Term(self._times(left.numerator, right.numerator), beside)}
        numerator = self._union(
            self._times(left.numerator, right.beside_gradients),
            self._times(left.beside_gradients, right.numerator),
        )
        return {key._replace(determinants=1): Term(numerator, beside)}

    def _times(self, left: Mask, right: Mask) -> Mask:
        if max(map(sum, zip(left.shape, right.shape, strict=True))) - 2 > self.shape.max_power:
            raise NoExactRuleError(f"its degree is past the limit of {self.shape.max_power}")
        return masks.product(left, right)

    def _union(self, left: Mask, right: Mask) -> Mask:
        return left if left is right else masks.union(self.shape, left, right)

    @cached_property
    def _facet_maps(self) -> Maps | None:
        """The facets' maps, or None if they are affine, as a straight-sided quad's edges are."""
        components = self._restricted(self.maps.components)
        return None if is_linear(self.shape, components) else Maps(self.shape, components)

    def _restricted(self, mask: Mask) -> Mask:
        return mask if self.facet is None else _on_facets(self.cell, self.facet, mask)


def _on_facets(cell: Shape, facet: Shape, mask: Mask) -> Mask:
    """The span of a space's traces on all facets of one shape, whichever way round they lie."""
    if (traces := cell.traces(mask, facet)) is None:
        raise NoExactRuleError(f"it is no polynomial on some of a {cell.name}'s facets")
    turned = (masks.transposed(trace, order) for trace in traces for order in facet.orders)
    return reduce(partial(masks.union, facet), turned)
