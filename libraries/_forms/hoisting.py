"""Keep clear of a fault that FFCx 0.11 has with two rules in one kernel.

FFCx tabulates each element at a rule's points. If a table has the same row at all of them, it takes
the function for a constant, and hoists it: it computes the value once, above all the loops of the
kernel. A later loop then uses that value too, although the function varies over its own points. Any
function is hoisted by a rule of one point, and a bubble by a rule of one symmetric orbit. The test
is `is_piecewise_table` in ffcx/ir/elementtables.py, and the reuse is `get_var` in
ffcx/codegeneration/integral_generator.py.

A user may add other integrals to our result, so there are two things to do. Our rules must hoist
nothing that varies, which protects the other integrals. And where another rule could hoist a
function of ours, our integral gets a kernel of its own, or else keeps its default.
"""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any, NamedTuple

import basix
import numpy as np

from trunkquad.schema import Floats

from .factors import Element
from .kernels import CellType, Group, Integral, Loop

# FFCx compares with 1e-6 and 1e-9. We are more cautious, since it first rounds the tables.
_RELATIVE_TOLERANCE = 1e-5
_ABSOLUTE_TOLERANCE = 1e-7
# Subdomain k is paired with this number plus k, which is far from any tag that a mesh would have.
_UNUSED_SUBDOMAIN = 1_234_567_891
_LARGEST_SUBDOMAIN = 2**31 - 1


class Table(NamedTuple):
    """An element's derivatives of one order, which FFCx tabulates for some function."""

    element: Element
    order: int


def tables_of(group: Group, is_affine: bool) -> set[Table]:
    """The tables behind the values that a group's loop may share with another loop.

    Test and trial functions are never shared. The Jacobian of an affine cell may be, and rightly.
    """
    coordinates = group.domain.ufl_coordinate_element()
    tables = set()
    for factor in group.integrand.factors:
        if factor.kind == "position":
            tables.add(Table(coordinates, 0))
        elif factor.element and factor.argument is None:
            # The chain rule brings in the lower derivatives, unless UFL knows the map to be linear.
            is_linear = group.domain.is_piecewise_linear_simplex_domain()
            lowest = factor.order if is_linear else 0
            tables.update(Table(factor.element, order) for order in range(lowest, factor.order + 1))
    if not is_affine:
        highest = max((factor.order for factor in group.integrand.factors), default=0)
        tables.update(Table(coordinates, order) for order in range(1, highest + 2))
    return {table for table in tables if _has_basis(table.element)}


def hoists(loop: Loop, tables: set[Table]) -> bool:
    """Whether FFCx would take a function for a constant in this loop, although it is none."""
    return any(
        (_constant_parts(table, entity, points) & _varying_parts(table, entity)).any()
        for entity, points in loop.points.items()
        for table in tables
    )


def can_have_own_kernel(group: Group) -> bool:
    """DOLFINx 0.11 visits each facet twice if a form has two kernels for all of its facets."""
    return not (group.is_on_facets and group.subdomain_id == "everywhere")


def in_own_kernel(integral: Integral) -> list[Integral]:
    """Integrals with the same value, which UFL never puts into one kernel with a user's own.

    UFL makes a kernel for each distinct list of subdomains. For FFCx and DOLFINx the subdomain -1
    means everywhere, and a subdomain without cells adds nothing.
    """
    # The mark keeps UFL from adding the integrand to one that has the same rule and no such list.
    marked = integral.reconstruct(metadata=integral.metadata() | {"own_kernel": True})
    subdomain = integral.subdomain_id()
    if subdomain == "everywhere":
        # DOLFINx takes the tags from a form's first integral, and UFL sorts a tuple last.
        return [marked.reconstruct(subdomain_id=(-1,))]
    unused = (_UNUSED_SUBDOMAIN + int(subdomain)) % _LARGEST_SUBDOMAIN
    return [marked, marked.reconstruct(subdomain_id=unused)]


def is_empty_twin(group: Group) -> bool:
    """Whether it is the copy that `in_own_kernel` puts on a subdomain without cells."""
    is_marked = "own_kernel" in group.metadata and isinstance(group.subdomain_id, int)
    return is_marked and group.subdomain_id >= _UNUSED_SUBDOMAIN


def _has_basis(element: Element) -> bool:
    return not element.has_custom_quadrature and element.family_name != "real"


@lru_cache(maxsize=128)
def _varying_parts(table: Table, entity: CellType) -> Any:
    return ~_constant_parts(table, entity, _scattered_points(entity))


@cache
def _scattered_points(entity: CellType) -> Floats:
    vertices = basix.geometry(entity)
    return np.asarray(np.random.default_rng(0).dirichlet([1] * len(vertices), 5) @ vertices)


def _constant_parts(table: Table, entity: CellType, points: Floats) -> Any:
    """For each derivative and component, whether it has one value on each cell or facet."""
    basis = table.element.basix_element
    ndim = len(basix.topology(basis.cell_type)) - 1
    first = basix.index(table.order, *[0] * (ndim - 1))
    is_constant = []
    for own in _on_cell(basis.cell_type, entity, points):
        # The axes run over the derivatives, the points, the basis functions and their components.
        values = basis.tabulate(table.order, own.astype(basis.dtype))[first:]
        noise = 100 * np.finfo(basis.dtype).eps * np.abs(values).max()
        is_close = np.isclose(
            values, values[:, :1], _RELATIVE_TOLERANCE, _ABSOLUTE_TOLERANCE + noise
        )
        is_constant.append(is_close.all(axis=(1, 2)))
    return np.all(is_constant, axis=0)


def _on_cell(cell: CellType, entity: CellType, points: Floats) -> Iterator[Floats]:
    """The points in the cell's coordinates, once for each of its facets that has their shape."""
    if entity == cell:
        yield points
        return
    vertices = basix.geometry(cell)
    facets = zip(basix.topology(cell)[-2], basix.cell.subentity_types(cell)[-2], strict=True)
    for corners, shape in facets:
        if shape == entity:
            origin, *others = vertices[corners]
            edges = np.array(others[: points.shape[1]]) - origin
            yield origin + points @ edges
