"""The terms of a UFL expression, node by node. A node that is not listed here has no exact rule."""

import math
from typing import Any

import ufl.classes as nodes
from ufl.domain import extract_unique_domain

from trunkquad.schema import Mask, mask_of
from trunkquad.support import InputError

from .._elements import element_span
from .terms import Algebra, NoExactRuleError, Terms, is_constant

# These have one value on each cell, or on each facet, whatever the map.
_CONSTANTS = (
    nodes.ConstantValue,
    nodes.Constant,
    nodes.MultiIndex,
    nodes.Label,
    nodes.CellVolume,
    nodes.CellDiameter,
    nodes.Circumradius,
    nodes.FacetArea,
    nodes.MinCellEdgeLength,
    nodes.MaxCellEdgeLength,
    nodes.MinFacetEdgeLength,
    nodes.MaxFacetEdgeLength,
)
# The span of each of these lies in that of its operands.
_LINEAR = (nodes.Sum, nodes.ListTensor, nodes.Restricted, nodes.Conj, nodes.Real, nodes.Imag)
# These are polynomials only where their operands are constant.
_NONLINEAR = (
    nodes.MathFunction,
    nodes.BesselFunction,
    nodes.Atan2,
    nodes.Abs,
    nodes.MinValue,
    nodes.MaxValue,
    nodes.Condition,
)
_OF_THE_MAP = (
    nodes.Jacobian,
    nodes.JacobianDeterminant,
    nodes.JacobianInverse,
    nodes.CellNormal,  # only a surface has one, and we take only flat cells there
)


def terms_of(expression: Any, domain: Any, algebra: Algebra) -> Terms:
    """The terms of an integrand whose derivatives UFL has applied to its functions."""
    reader, found = _Reader(domain, algebra), dict[Any, Terms]()
    # Without recursion, since a long sum is a deep tree.
    waiting = [expression]
    while waiting:
        node = waiting[-1]
        function = _as_function(node)
        operands = () if function else node.ufl_operands
        if missing := [operand for operand in operands if operand not in found]:
            waiting += missing
            continue
        if function:
            found[node] = reader.function(*function)
        elif operands or not isinstance(node, nodes.Terminal):
            found[node] = _combined(node, [found[operand] for operand in operands], algebra)
        else:
            found[node] = reader.quantity(node)
        waiting.pop()
    return found[expression]


def _as_function(node: Any) -> tuple[Any, int, int | None] | None:
    """An argument or coefficient, its derivative's order, and its component if that is fixed."""
    component, order = None, 0
    if isinstance(node, nodes.Indexed):
        node, (first, *_) = node.ufl_operands
        component = int(first) if isinstance(first, nodes.FixedIndex) else None
    while isinstance(node, nodes.Grad | nodes.Restricted):
        order += isinstance(node, nodes.Grad)
        (node,) = node.ufl_operands
    return (node, order, component) if isinstance(node, nodes.FormArgument) else None


def _combined(node: Any, operands: list[Terms], algebra: Algebra) -> Terms:
    if isinstance(node, nodes.Indexed | nodes.IndexSum | nodes.ComponentTensor | nodes.Variable):
        return operands[0]  # the other operand is an index or a label
    if isinstance(node, _LINEAR):
        return algebra.sum(*operands)
    if isinstance(node, nodes.Product):
        return algebra.product(*operands)
    if isinstance(node, nodes.Conditional):
        return algebra.sum(*operands[1:])  # its condition has been found constant
    if isinstance(node, nodes.Division):
        if not is_constant(operands[1]):
            raise NoExactRuleError("it is no polynomial, since it divides by a function")
        return operands[0]
    if not isinstance(node, (*_NONLINEAR, nodes.Power)):
        raise _unknown(node)
    if all(map(is_constant, operands)):
        return algebra.constant
    if isinstance(node, nodes.Power):
        exponent = node.ufl_operands[1]
        power = float(exponent) if isinstance(exponent, nodes.RealValue) else math.nan
        if power >= 0 and power.is_integer():
            return algebra.power(operands[0], int(power))
        raise NoExactRuleError("it is no polynomial, since a power is not a fixed whole number")
    name = "a condition" if isinstance(node, nodes.Condition) else type(node).__name__
    raise NoExactRuleError(f"it is no polynomial, since it has {name}")


def _unknown(node: Any) -> NoExactRuleError:
    return NoExactRuleError(f"it has a {type(node).__name__}, which trunkquad does not know")


class _Reader:
    """The terms of the expressions that have no operands."""

    def __init__(self, domain: Any, algebra: Algebra) -> None:
        self._domain, self._algebra = domain, algebra
        self._elements: dict[tuple[Any, int], Terms] = {}

    def function(self, function: Any, order: int, component: int | None) -> Terms:
        self._check_domain(function)
        return self._element(_part_with(function.ufl_element(), component, self._domain), order)

    def quantity(self, node: Any) -> Terms:
        algebra = self._algebra
        if isinstance(node, _CONSTANTS):
            return algebra.constant
        if not isinstance(node, (nodes.SpatialCoordinate, nodes.FacetNormal, *_OF_THE_MAP)):
            raise _unknown(node)
        self._check_domain(node)
        if isinstance(node, nodes.SpatialCoordinate):
            return algebra.function(algebra.maps.components)
        if isinstance(node, nodes.FacetNormal):
            return algebra.normal
        if algebra.is_affine:
            return algebra.constant
        if isinstance(node, nodes.JacobianDeterminant):
            return algebra.function(algebra.maps.determinants)
        return algebra.jacobian if isinstance(node, nodes.Jacobian) else algebra.inverse_jacobian

    def _check_domain(self, node: Any) -> None:
        if extract_unique_domain(node) != self._domain:
            raise NoExactRuleError("it has a function of another mesh")

    def _element(self, element: Any, order: int) -> Terms:
        if (element, order) not in self._elements:
            if parts := element.sub_elements:
                terms = self._algebra.sum(*(self._element(part, order) for part in parts))
            else:
                terms = self._mapped(_span(element), element.map_type.name, order)
            self._elements[element, order] = terms
        return self._elements[element, order]

    def _mapped(self, span: Mask, pullback: str, order: int) -> Terms:
        algebra = self._algebra
        if algebra.is_affine or pullback == "identity":
            return algebra.gradient(span, order) if order else algebra.function(span)
        if not order and pullback == "covariantPiola":
            return algebra.product(algebra.inverse_jacobian, algebra.function(span))
        if not order and pullback == "contravariantPiola":
            return algebra.over_determinant(
                algebra.product(algebra.jacobian, algebra.function(span))
            )
        raise NoExactRuleError(
            "it has a Piola map that we cannot follow on cells that are not affine"
        )


def _part_with(element: Any, component: int | None, domain: Any) -> Any:
    """The part of a mixed element that has one of its components, which UFL lists in a row."""
    if component is None or not element.is_mixed:
        return element
    for part in element.sub_elements:
        if component < (size := math.prod(nodes.FunctionSpace(domain, part).value_shape)):
            return _part_with(part, component, domain)
        component -= size
    return element


def _span(element: Any) -> Mask:
    try:
        return mask_of(element_span(element)[0])
    except InputError:
        raise NoExactRuleError(
            "it has an element that is no polynomial, such as a macro element"
        ) from None
