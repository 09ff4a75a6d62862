"""Which maps take the reference cell to the cells of a mesh."""

from functools import lru_cache
from typing import Any, Literal

import numpy as np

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

# Each kind of map includes those before it. "curved" is all that the coordinate element can do.
Kind = Literal["affine", "multilinear", "curved"]
_KINDS: tuple[Kind, ...] = ("affine", "multilinear", "curved")

# How far a node may be from its place, relative to its cell's size, besides the rounding of its
# coordinates. An integral is wrong by about as much, and we promise 1e-12.
_TOLERANCE = 1e-13
_ROUNDING_UNITS = 4
_CELLS_AT_ONCE = 20_000


def kind_of(domain: Any) -> Kind:
    """The simplest that fits every cell on every MPI rank. All ranks must call this together."""
    mesh = domain.ufl_cargo()
    if not hasattr(mesh, "geometry"):
        return "curved"
    element, geometry = domain.ufl_coordinate_element().basix_element, mesh.geometry
    shape, points = SHAPES[parse_cell(element.cell_type)], element.points.astype(float)
    inside = points * (1 - 1e-15)  # at a vertex, a shape function may have only a limit
    spans = np.insert(points, 0, 1, axis=1), np.array(shape.vertex_functions(inside.T)).T
    dofmaps = geometry.dofmaps if hasattr(geometry, "dofmaps") else [geometry.dofmap]
    if len(dofmaps) > 1:  # a mesh of several cell types
        return "curved"
    fits = (_fits(geometry.x, dofmaps[0], element.interpolation_matrix @ span) for span in spans)
    simplest = next((place for place, does_fit in enumerate(fits) if does_fit), len(spans))
    return _KINDS[int(max(mesh.comm.allgather(simplest)))]


def _fits(coordinates: Floats, cells: Any, span: Floats) -> bool:
    """Whether each cell's nodes are a combination of some columns, which span the constants."""
    misfit = np.eye(len(span)) - span @ np.linalg.pinv(span, 1e-6)
    rounding = _ROUNDING_UNITS * np.finfo(coordinates.dtype).eps
    for start in range(0, len(cells), _CELLS_AT_ONCE):
        nodes = coordinates[cells[start : start + _CELLS_AT_ONCE].T].astype(float)
        offsets = nodes - nodes[0]
        gaps, sizes, distances = (
            np.abs(each).max(axis=0).max(axis=1)
            for each in (np.tensordot(misfit, offsets, 1), offsets, nodes)
        )
        if not (gaps <= _TOLERANCE * sizes + rounding * distances).all():
            return False
    return True


def maps_of(domain: Any, kind: Kind) -> Maps:
    return _maps(element_span(domain.ufl_coordinate_element())[0], kind)


@lru_cache(maxsize=32)
def _maps(coordinates: Space, kind: Kind) -> Maps:
    shape = shape_of(coordinates)
    if kind == "curved":
        return Maps(shape, mask_of(coordinates))
    return Maps(shape, masks.polynomials(shape, 1)) if kind == "affine" else trunk_maps(shape, 1)
