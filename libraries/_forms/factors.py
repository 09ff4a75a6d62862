"""The factors that an integrand is made of, and how to recognise them among UFL's nodes.

A factor is a function or one of its derivatives, or a quantity of the mesh such as the normal. Two
functions of one element give the same factor, since they can hold the same polynomials.
"""

import math
from typing import Any, Literal, NamedTuple

import ufl.classes as nodes
from ufl.algorithms import expand_indices
from ufl.domain import extract_unique_domain

# UFL and Basix are optional, so their classes cannot be named in annotations.
Node = Any
Element = Any
Domain = Any

FactorKind = Literal[
    "function", "divergence", "position", "normal", "jacobian", "determinant", "inverse jacobian"
]


class NoRuleError(Exception):
    """An integral gets no rule of ours. The message follows the words "left alone:"."""


class Factor(NamedTuple):
    """One factor of a term.

    For a function, `element` has no sub-elements, and `order` counts the derivatives that are taken
    of it. `argument` is 0 for a test function, 1 for a trial function, and None for anything else.
    The kind "divergence" is that of a function in H(div), such as a Raviart–Thomas flux.
    """

    kind: FactorKind
    element: Element = None
    order: int = 0
    argument: int | None = None


# These have one value on each cell, or on each facet, whatever the cell's shape.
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
_QUANTITIES: dict[type, FactorKind] = {
    nodes.SpatialCoordinate: "position",
    nodes.FacetNormal: "normal",
    nodes.Jacobian: "jacobian",
    nodes.JacobianDeterminant: "determinant",
    nodes.JacobianInverse: "inverse jacobian",
    # Only a surface has a cell normal. Like the inverse, it is constant on affine cells alone.
    nodes.CellNormal: "inverse jacobian",
}


def factors_of(node: Node, domain: Domain) -> list[Factor] | None:
    """The factors that a node can stand for, or None if it is an operation on other nodes.

    A constant has none. A function of a mixed element has one for each of the element's parts.
    """
    if isinstance(node, _CONSTANTS):
        return []
    if type(node) in _QUANTITIES:
        _check_geometry(node, domain)
        return [Factor(_QUANTITIES[type(node)])]
    if divergence := _as_divergence(node, domain):
        return [divergence]
    if access := _as_access(node):
        return _function_factors(access, domain)
    if isinstance(node, nodes.Terminal):
        raise unknown_node(node)
    return None


def unknown_node(node: Node) -> NoRuleError:
    return NoRuleError(f"it has a {type(node).__name__}, which trunkquad does not know")


class _Access(NamedTuple):
    """A function with `order` gradients around it. An index that is not fixed is None."""

    function: Node
    order: int
    indices: tuple[int | None, ...]

    @property
    def argument(self) -> int | None:
        is_argument = isinstance(self.function, nodes.Argument)
        return int(self.function.number()) if is_argument else None


def _as_access(node: Node) -> _Access | None:
    indices: tuple[int | None, ...] = ()
    if isinstance(node, nodes.Indexed):
        node, given = node.ufl_operands
        indices = tuple(int(i) if isinstance(i, nodes.FixedIndex) else None for i in given)
    order = 0
    while isinstance(node, nodes.Grad | nodes.Restricted):
        order += isinstance(node, nodes.Grad)
        (node,) = node.ufl_operands
    return _Access(node, order, indices) if isinstance(node, nodes.FormArgument) else None


def _function_factors(access: _Access, domain: Domain) -> list[Factor]:
    element = access.function.ufl_element()
    if access.indices and access.indices[0] is not None:
        element, _ = _part_with(element, access.indices[0], access.function)
    parts = _simple_parts(element)
    # A plain value needs nothing of its own mesh, which may be a parent mesh or a submesh.
    if access.order or any(part.map_type.name != "identity" for part in parts):
        _check_geometry(access.function, domain)
    return [Factor("function", part, access.order, access.argument) for part in parts]


def _as_divergence(node: Node, domain: Domain) -> Factor | None:
    """The divergence of a function in H(div), which UFL writes as the trace of its gradient.

    It needs a factor of its own, since it is far simpler than the entries of that gradient.
    """
    if not _is_scalar_trace(node):
        return None
    found = [_as_access(summand) for summand in _summands(expand_indices(node))]
    entries = [entry for entry in found if entry and entry.order == 1 and len(entry.indices) == 2]
    if len(entries) < len(found) or len({entry.function for entry in entries}) > 1:
        return None
    function = entries[0].function
    part, start = _part_with(function.ufl_element(), entries[0].indices[0] or 0, function)
    if part.sub_elements or part.map_type.name != "contravariantPiola":
        return None
    diagonal = [(start + axis, axis) for axis in range(_size(part, function))]
    if sorted(entry.indices for entry in entries) != diagonal:
        return None
    _check_geometry(function, domain)
    return Factor("divergence", part, 1, entries[0].argument)


def _is_scalar_trace(node: Node) -> bool:
    """Whether a node is A[i, i], where A only arranges the entries of functions."""
    if not isinstance(node, nodes.IndexSum) or node.ufl_free_indices or node.ufl_shape:
        return False
    arranging = (nodes.Indexed, nodes.ListTensor, nodes.ComponentTensor, nodes.Grad, nodes.Terminal)
    waiting = list(node.ufl_operands)
    while waiting:
        operand = waiting.pop()
        if not isinstance(operand, arranging):
            return False
        waiting += operand.ufl_operands
    return True


def _summands(node: Node) -> list[Node]:
    if not isinstance(node, nodes.Sum):
        return [node]
    return [summand for operand in node.ufl_operands for summand in _summands(operand)]


def _part_with(element: Element, component: int, function: Node) -> tuple[Element, int]:
    """The part of a mixed element that has a component, and the number of its first component."""
    start = 0
    for part in element.sub_elements if element.is_mixed else ():
        size = _size(part, function)
        if component < start + size:
            inner, inner_start = _part_with(part, component - start, function)
            return inner, start + inner_start
        start += size
    return element, 0


def _size(part: Element, function: Node) -> int:
    space = nodes.FunctionSpace(extract_unique_domain(function), part)
    return int(math.prod(space.value_shape))


def _simple_parts(element: Element) -> list[Element]:
    """The distinct elements without sub-elements that make up a vector or a mixed element."""
    if not element.sub_elements:
        return [element]
    parts = (part for each in element.sub_elements for part in _simple_parts(each))
    return list(dict.fromkeys(parts))


def _check_geometry(node: Node, domain: Domain) -> None:
    """FFCx gives another mesh's cell the nodes of the cell that it integrates over."""
    if extract_unique_domain(node).ufl_coordinate_element() != domain.ufl_coordinate_element():
        raise NoRuleError("it needs the geometry of another mesh, whose cells are of another kind")
