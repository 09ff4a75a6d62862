"""Look at a DOLFINx mesh: which maps its cells have, and whether their facets are flat.

All MPI ranks must make these calls together, since the answer holds for the whole mesh.
"""

from collections.abc import Iterator
from functools import lru_cache
from typing import Any, Literal

import basix
import numpy as np
from numpy.typing import NDArray

from trunkquad.schema import (
    SHAPES,
    Floats,
    Maps,
    Space,
    mask_of,
    masks,
    parse_cell,
    shape_of,
    trunk_maps,
)

from .._elements import element_span
from .factors import Domain
from .kernels import Group

# Each kind of map includes those before it. "curved" is all that the coordinate element can do.
Kind = Literal["affine", "multilinear", "curved"]
_KINDS: tuple[Kind, ...] = ("affine", "multilinear", "curved")

Ints = NDArray[np.integer[Any]]

# How far a node may be from its place, relative to its cell's smallest width. An integral is wrong
# by about as much, and we promise 1e-12.
_TOLERANCE = 1e-13
# A coordinate may also be off by its own rounding, which is this many units in its last place.
_ROUNDING_UNITS = 4
_CELLS_AT_ONCE = 20_000


def kind_of(domain: Domain) -> Kind:
    """The simplest kind of map that fits every cell."""
    cell_nodes = _cell_nodes(domain)
    if cell_nodes is None:
        return "curved"
    mesh = domain.ufl_cargo()
    element = domain.ufl_coordinate_element().basix_element
    shape = SHAPES[parse_cell(element.cell_type)]
    points = element.points.astype(float)
    inside = points * (1 - 1e-15)  # At a pyramid's apex, a shape function has only a limit.
    affine = element.interpolation_matrix @ np.insert(points, 0, 1, axis=1)
    multilinear = element.interpolation_matrix @ np.array(shape.vertex_functions(inside.T)).T
    to_jacobian = np.linalg.pinv(affine)[1:]
    if _fits(mesh.geometry.x, cell_nodes, affine, to_jacobian):
        kind = "affine"
    elif _fits(mesh.geometry.x, cell_nodes, multilinear, to_jacobian):
        kind = "multilinear"
    else:
        kind = "curved"
    return max(mesh.comm.allgather(kind), key=_KINDS.index)  # type: ignore[no-any-return]


def has_flat_facets(group: Group) -> bool:
    """Whether each facet that some integrals run over lies in a plane, or in 2D on a line."""
    cell_nodes = _cell_nodes(group.domain)
    if cell_nodes is None:
        return False
    mesh = group.domain.ufl_cargo()
    element = group.domain.ufl_coordinate_element().basix_element
    is_used = _used_facets(group, len(cell_nodes))
    is_flat = all(
        _are_flat(mesh.geometry.x, cell_nodes[is_used[:, facet]][:, own], mesh.topology.dim)
        for facet, own in enumerate(element.entity_closure_dofs[-2])
    )
    return all(mesh.comm.allgather(is_flat))


def _cell_nodes(domain: Domain) -> Ints | None:
    """The numbers of each cell's nodes, or None if there is no mesh of a single cell type."""
    geometry = getattr(domain.ufl_cargo(), "geometry", None)
    if geometry is None:
        return None
    dofmaps = geometry.dofmaps if hasattr(geometry, "dofmaps") else [geometry.dofmap]
    return np.asarray(dofmaps[0]) if len(dofmaps) == 1 else None


def _fits(coordinates: Floats, cell_nodes: Ints, span: Floats, to_jacobian: Floats) -> bool:
    """Whether each cell's nodes are a combination of some columns, which span the constants."""
    to_misfit = np.eye(len(span)) - span @ np.linalg.pinv(span, 1e-6)
    eps = float(np.finfo(coordinates.dtype).eps)
    for nodes in _in_batches(coordinates, cell_nodes):
        offsets = nodes - nodes[:, :1]
        misfits = np.abs(to_misfit @ offsets).max(axis=1)
        widths = _smallest_widths(to_jacobian @ offsets)
        magnitudes = np.abs(nodes).max(axis=1)
        if not (misfits <= _allowance(widths[:, None], magnitudes, eps)).all():
            return False
    return True


def _smallest_widths(edges: Floats) -> Floats:
    """The smallest height of each parallelepiped: its volume over the area of its largest face."""
    gram = edges @ edges.swapaxes(1, 2)
    faces = (np.delete(np.delete(gram, k, axis=1), k, axis=2) for k in range(gram.shape[1]))
    largest_face = np.max([np.linalg.det(face) for face in faces], axis=0)
    volume = np.linalg.det(gram).clip(0)
    return np.asarray(np.sqrt(volume / largest_face.clip(np.finfo(float).tiny)))


def _allowance(widths: Floats, magnitudes: Floats, eps: float) -> Floats:
    """How far a node may be from its place, for coordinates of these magnitudes.

    Rounding excuses no more than half the digits of a cell's width. Beyond that, a thin cell far
    from the origin has really lost its shape.
    """
    rounding = np.minimum(_ROUNDING_UNITS * eps * magnitudes, eps**0.5 * widths)
    return np.asarray(_TOLERANCE * widths + rounding)


def _are_flat(coordinates: Floats, facet_nodes: Ints, cell_ndim: int) -> bool:
    eps = float(np.finfo(coordinates.dtype).eps)
    for nodes in _in_batches(coordinates, facet_nodes):
        nodes = nodes[..., :cell_ndim]
        offsets = nodes - nodes[:, :1]
        # The direction in which the nodes spread least is the normal.
        _, extents, directions = np.linalg.svd(offsets, full_matrices=False)
        magnitudes = (np.abs(directions[:, -1]) * np.abs(nodes).max(axis=1)).sum(axis=1)
        if not (extents[:, -1] <= _allowance(extents[:, -2], magnitudes, eps)).all():
            return False
    return True


def _in_batches(coordinates: Floats, numbers: Ints) -> Iterator[Floats]:
    """The coordinates by cell or facet, by node and by axis, in pieces that need little memory."""
    for start in range(0, len(numbers), _CELLS_AT_ONCE):
        yield coordinates[numbers[start : start + _CELLS_AT_ONCE]].astype(float)


def _used_facets(group: Group, cells: int) -> NDArray[np.bool_]:
    """For each facet of each cell, whether the integrals may run over it."""
    cell = group.domain.ufl_coordinate_element().cell_type
    facets_per_cell = len(basix.topology(cell)[-2])
    if len(group.entities) > 1:  # DOLFINx numbers triangles and quads apart.
        return np.ones((cells, facets_per_cell), dtype=bool)
    topology = group.domain.ufl_cargo().topology
    topology.create_connectivity(topology.dim, topology.dim - 1)
    facets = topology.connectivity(topology.dim, topology.dim - 1).array
    tags = group.integrals[0].subdomain_data()
    if hasattr(tags, "find") and isinstance(group.subdomain_id, int | np.integer):
        is_used = np.isin(facets, tags.find(group.subdomain_id))
    elif group.integral_type == "exterior_facet" and group.subdomain_id == "everywhere":
        from dolfinx.cpp.mesh import exterior_facet_indices

        topology.create_connectivity(topology.dim - 1, topology.dim)
        is_used = np.isin(facets, exterior_facet_indices(topology))
    else:
        is_used = np.ones(len(facets), dtype=bool)
    return is_used.reshape(cells, facets_per_cell)


def maps_of(domain: Domain, kind: Kind) -> Maps:
    return _maps(element_span(domain.ufl_coordinate_element())[0], kind)


@lru_cache(maxsize=32)
def _maps(coordinates: Space, kind: Kind) -> Maps:
    shape = shape_of(coordinates)
    if kind == "curved":
        return Maps(shape, mask_of(coordinates))
    return Maps(shape, masks.polynomials(shape, 1)) if kind == "affine" else trunk_maps(shape, 1)
