"""Affine maps from the reference cell to a user's element."""

from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trunkquad.support import InputError, brief

from ._shape import Shape

Floats = NDArray[np.float64]

# Relative to the element's size: how far a vertex may be from its place, and how flat it may be.
_AFFINE_TOLERANCE = 1e-9
_FLAT = 1e-14


def box_corners(shape: Shape, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
    if not shape.is_box:
        raise InputError(f"a {shape.name} fills no box: give the vertices of an element")
    try:
        start, end = (np.broadcast_to(np.asarray(c, float), shape.ndim) for c in (lower, upper))
    except (TypeError, ValueError):
        raise InputError(
            f"a corner is one number or {shape.ndim} of them, not {brief((lower, upper))}"
        ) from None
    if not (np.isfinite([start, end]).all() and (start < end).all()):
        raise InputError(f"the box needs finite corners with lower < upper: {start}, {end}")
    return start, end


def affine_map(shape: Shape, vertices: ArrayLike) -> tuple[Floats, Floats, float]:
    """The first vertex, the edges from it that the axes become (rows), and the ratio of volumes."""
    reference, given = np.array(shape.vertices), _vertex_rows(shape, vertices)
    offsets = given - given[0]
    rounding = 8 * np.finfo(float).eps * np.abs(given).max()
    tolerance = _AFFINE_TOLERANCE * np.abs(offsets).max() + rounding
    # Codes number vertices differently, so look for the first one's neighbours.
    for neighbours in combinations(range(1, len(given)), shape.ndim):
        edges = offsets[list(neighbours)]
        gaps = np.abs((reference @ edges)[:, None] - offsets).max(axis=2)
        if max(gaps.min(axis=0).max(), gaps.min(axis=1).max()) <= tolerance:
            lengths = np.linalg.svd(edges, compute_uv=False)
            if lengths[-1] <= _FLAT * lengths[0]:
                raise InputError(f"these vertices give a flat {shape.name}, with no volume")
            return given[0], edges, float(lengths.prod())
    cell = shape.name + shape.vertex_order
    raise InputError(
        f"these vertices are no affine image of the {cell}, so the Jacobian varies: take a "
        'rule with geometry="multilinear", and multiply its weights by the determinant'
    )


def _vertex_rows(shape: Shape, vertices: Any) -> Floats:
    count = len(shape.vertices)
    try:
        rows = np.asarray(vertices, float)
    except (TypeError, ValueError):
        rows = np.empty(0)
    if rows.ndim == 1:
        rows = rows[:, None]
    if rows.ndim != 2 or len(rows) != count or rows.shape[1] < shape.ndim:
        raise InputError(
            f"a {shape.name} has {count} vertices, each a row of {shape.ndim} or more "
            f"coordinates, not {brief(vertices)}"
        )
    if not np.isfinite(rows).all():
        raise InputError("the vertices must be finite")
    return rows
