"""Which polynomials a term can hold on the reference cell, or on one of its facets.

On a cell that is not affine, a gradient is a polynomial divided by the Jacobian determinant. On a
warped facet, the normal is a polynomial divided by the facet's area element. The measure cancels
one such divisor. So we keep the numerator of each factor as a mask, and count the divisors.
"""

from functools import cached_property, lru_cache, partial, reduce
from typing import NamedTuple

import numpy as np

from trunkquad.schema import (
    SHAPES,
    Floats,
    Maps,
    Mask,
    Shape,
    mask_of,
    masks,
    parse_cell,
)
from trunkquad.support import InputError

from .._elements import element_span
from .._sampling import span_of
from .factors import Element, Factor, NoRuleError
from .integrands import Term


class Quotient(NamedTuple):
    """A numerator's span, and how often it is divided by the determinant and the area element."""

    numerator: Mask
    determinants: int = 0
    areas: int = 0

    @property
    def is_constant(self) -> bool:
        return self.numerator.size == 1 and not self.determinants and not self.areas


class Region:
    """What an integral runs over: cells with some maps, or their facets of one shape.

    `is_surface` says that the cells lie in a space of higher dimension. `is_flat` says that each
    facet lies in a plane, although it may be no parallelogram.
    """

    def __init__(
        self, maps: Maps, facet: Shape | None, is_surface: bool = False, is_flat: bool = False
    ) -> None:
        self._maps = maps
        self._facet = facet
        self._cell = maps.shape
        self.shape = facet or maps.shape
        self.is_affine = _is_linear(self._cell, maps.components)
        self._is_curved_surface = is_surface and not self.is_affine
        self._is_flat = is_flat
        self._one = masks.polynomials(self.shape, 0)
        self._products: dict[Term, Quotient] = {(): Quotient(self._one)}

    def affine(self) -> "Region":
        """The same region, if the cells were affine."""
        return Region(Maps(self._cell, masks.polynomials(self._cell, 1)), self._facet)

    def span(self, term: Term) -> Mask:
        """The span of a term times the measure. It is an error if that is no polynomial."""
        if self._is_curved_surface:
            raise NoRuleError("it is no polynomial on a surface whose cells are not affine")
        numerator, determinants, areas = self.product(term)
        if self._facet is None:
            if determinants > 1:
                raise NoRuleError(
                    "it is no polynomial on cells that are not affine, since it divides by the "
                    "Jacobian determinant"
                )
            return numerator if determinants else self.times_measure(numerator)
        # The area element of a warped facet is a square root, which only a normal can cancel.
        if determinants or areas != self._normal.areas:
            raise NoRuleError("it is no polynomial on the facets of cells that are not affine")
        return numerator if areas else self.times_measure(numerator)

    def times_measure(self, mask: Mask) -> Mask:
        """A span times the Jacobian determinant of the cell, or of the facet."""
        return self._times(mask, self._own_maps.determinants)

    def product(self, term: Term) -> Quotient:
        # Many terms begin with the same factors, so each beginning is remembered.
        result = self._products[()]
        for length, factor in enumerate(term, start=1):
            if term[:length] not in self._products:
                self._products[term[:length]] = self._multiplied(result, self._quotient(factor))
            result = self._products[term[:length]]
        return result

    def _multiplied(self, left: Quotient, right: Quotient) -> Quotient:
        return Quotient(
            self._times(left.numerator, right.numerator),
            left.determinants + right.determinants,
            left.areas + right.areas,
        )

    def _quotient(self, factor: Factor) -> Quotient:
        if factor.kind == "function":
            return self._function(factor.element, factor.order)
        if factor.kind == "divergence":
            # The Piola map keeps the divergence, up to the determinant.
            return self._over_determinant(self._on_region(_divergence_span(factor.element)))
        if factor.kind == "position":
            return Quotient(self._own_maps.components)
        if factor.kind == "normal":
            return self._normal
        if factor.kind == "determinant":
            return Quotient(self._on_region(self._maps.determinants))
        if factor.kind == "jacobian":
            return Quotient(self._jacobian)
        return self._over_determinant(self._cofactors)

    def _function(self, element: Element, order: int) -> Quotient:
        span = _element_span(element)
        if SHAPES[parse_cell(element.cell_type)] != self._cell:
            return self._function_on_facets(element, span)
        pullback = element.map_type.name
        if self.is_affine or (pullback == "identity" and (order == 0 or span.size == 1)):
            for _ in range(order):
                span = _derivatives(self._cell, span)
            return Quotient(self._on_region(span))
        if pullback == "identity":
            return self._gradient(span, order)
        if order == 0 and pullback == "covariantPiola":
            return self._over_determinant(self._times(self._cofactors, self._on_region(span)))
        if order == 0 and pullback == "contravariantPiola":
            return self._over_determinant(self._times(self._jacobian, self._on_region(span)))
        raise NoRuleError("it has a Piola map that we cannot follow on cells that are not affine")

    def _function_on_facets(self, element: Element, span: Mask) -> Quotient:
        """A function of a mesh whose cells are the facets, as a Lagrange multiplier is."""
        if SHAPES[parse_cell(element.cell_type)] != self._facet:
            raise NoRuleError("it has a function of another mesh, whose cells are of another kind")
        return Quotient(_turned_every_way(self.shape, [span]))

    def _gradient(self, span: Mask, order: int) -> Quotient:
        if order > 1:
            raise NoRuleError("a second derivative is no polynomial on cells that are not affine")
        _check_bounded_derivatives(self._cell, span)
        return self._over_determinant(self._on_region(self._maps.gradient_determinants(span)))

    def _over_determinant(self, numerator: Mask) -> Quotient:
        return Quotient(numerator, determinants=0 if self.is_affine else 1)

    @cached_property
    def _jacobian(self) -> Mask:
        return self._on_region(_derivatives(self._cell, self._maps.components))

    @cached_property
    def _cofactors(self) -> Mask:
        """The inverse of the Jacobian matrix times its determinant."""
        return reduce(self._times, [self._jacobian] * (self._cell.ndim - 1), self._one)

    @cached_property
    def _normal(self) -> Quotient:
        # The edges of a straight-sided quad are affine, although the quad is not.
        if self._is_flat or _is_linear(self.shape, self._own_maps.components):
            return Quotient(self._one)
        return Quotient(self._own_maps.determinants, areas=1)

    @cached_property
    def _own_maps(self) -> Maps:
        """The maps of the cells, or of the facets."""
        if self._facet is None:
            return self._maps
        return Maps(self._facet, self._on_region(self._maps.components))

    def _on_region(self, mask: Mask) -> Mask:
        """A span on the cell, or the span of its traces on the facets."""
        if self._facet is None:
            return mask
        traces = self._cell.traces(mask, self._facet)
        if traces is None:
            raise NoRuleError(f"it is no polynomial on some of a {self._cell.name}'s facets")
        return _turned_every_way(self._facet, traces)

    def _times(self, left: Mask, right: Mask) -> Mask:
        if left.size == 1 or right.size == 1:
            return right if left.size == 1 else left
        degrees = (a + b - 2 for a, b in zip(left.shape, right.shape, strict=True))
        if max(degrees) > self.shape.max_power:
            raise NoRuleError(f"its degree is past the limit of {self.shape.max_power}")
        return masks.product(left, right)


def _is_linear(shape: Shape, mask: Mask) -> bool:
    return masks.contains(shape, masks.polynomials(shape, 1), mask)


def _derivatives(shape: Shape, mask: Mask) -> Mask:
    """The span of the reference derivatives, in an array that is no larger than they need."""
    _check_bounded_derivatives(shape, mask)
    return masks.from_exponents(np.argwhere(masks.derivatives(shape, mask)))


def _check_bounded_derivatives(shape: Shape, mask: Mask) -> None:
    if shape.is_discontinuous(mask):
        raise NoRuleError("a derivative is unbounded at the pyramid's apex")


def _turned_every_way(facet: Shape, spans: list[Mask]) -> Mask:
    """The union of some spans on a facet, whichever way round the facet's axes lie."""
    turned = (masks.transposed(span, order) for span in spans for order in facet.orders)
    return reduce(partial(masks.union, facet), turned)


def _element_span(element: Element) -> Mask:
    try:
        return mask_of(element_span(element)[0])
    except InputError:
        raise NoRuleError(
            "it has an element that is no polynomial, such as a macro element"
        ) from None


@lru_cache(maxsize=32)
def _divergence_span(element: Element) -> Mask:
    """The span of an element's divergences on the reference cell."""
    _element_span(element)  # This refuses a macro element.
    basis = element.basix_element

    def divergences(points: Floats) -> Floats:
        slopes = basis.tabulate(1, points.astype(basis.dtype))[1:]
        values = np.einsum("apfa->pf", slopes)
        # A mixture of the functions lets rounding vanish where a function has no divergence.
        return np.asarray(values @ np.random.default_rng(0).random(basis.dim).astype(basis.dtype))

    return mask_of(span_of(parse_cell(element.cell_type), divergences))
