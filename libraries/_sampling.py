"""The smallest of our spaces that holds some functions, found from their values.

They are sampled on a product of lines, one through each simplex of the straightened cell. A
polynomial has the same degree along a line in general position as on the simplex, so the Chebyshev
coefficients there show its mask.
"""

from collections.abc import Callable
from functools import cache
from itertools import chain, product
from typing import Any

import numpy as np
from numpy.polynomial.chebyshev import chebvander

from trunkquad.schema import SHAPES, Cell, Floats, Mask, Shape, Space, masks, span_space
from trunkquad.support import InputError

# From points (rows) to values: by point, by function, and then by component in any shape.
Tabulate = Callable[[Floats], Any]

_SIZES = (8, 13, 18, 27, 40)  # points on each line
_MAX_GRID = 20_000
_SPARE = 3  # degrees that must be absent, to show that the series has ended
_MIXTURES = 4
# A polynomial's leading coefficients stand this far above rounding. A smooth function's fade.
_CLEAR = 1e3


def span_of(cell: Cell, tabulate: Tabulate) -> Space:
    shape = SHAPES[cell]
    sizes = [size for size in _SIZES if size ** len(shape.simplices) <= _MAX_GRID]
    for size in sizes:
        if (mask := _mask(shape, tabulate, size)) is not None:
            return span_space(cell, mask)
    raise InputError(
        f"the element is in none of our spaces on the {cell}, so no rule is exact for it. It may "
        "be a macro element, which needs a rule on each piece, or no polynomial, or of a degree "
        f"above {sizes[-1] - _SPARE - 1}; or its values have lost too many digits to tell"
    )


def has_components(cell: Cell, tabulate: Tabulate) -> bool:
    return bool(_values(tabulate, _probes(cell)).shape[2] > 1)


def _mask(shape: Shape, tabulate: Tabulate, size: int) -> Mask | None:
    # Near Chebyshev's nodes, but the roots of no polynomial that an element might have.
    shifts = np.random.default_rng(0).uniform(0.4, 0.6, size)
    nodes = np.cos((np.arange(size) + shifts) * np.pi / size)
    grids = _grids(shape, (nodes + 1) / 2)
    values = _values(tabulate, grids.reshape(-1, shape.ndim))
    noise = float(np.finfo(values.dtype).eps) ** (2 / 3)
    if not (heights := np.abs(values).max(axis=(0, 2), keepdims=True)).any():
        raise InputError("the element's functions all vanish inside the cell")
    # A few random mixtures have every term that any of the functions has.
    scaled = (values / np.where(heights > 0, heights, 1)).reshape(len(values), -1)
    mixed = scaled @ np.random.default_rng(0).standard_normal((scaled.shape[1], _MIXTURES))
    series = mixed.reshape(*grids.shape[:-1], _MIXTURES) / np.sqrt((mixed**2).mean())
    chebyshev = chebvander(nodes, size - 1)
    for axis in range(1, len(shape.simplices) + 1):
        series = np.tensordot(series, np.linalg.inv(chebyshev), (axis, 1))
        series = np.moveaxis(series, -1, axis)
    terms = np.abs(series).max(axis=(0, -1))
    degrees = np.argwhere(terms > noise)
    if degrees.max() >= size - _SPARE:
        return None
    if shape.level_axes:
        levels = _levels(1 - nodes, int(degrees[:, -1].max()))
        by_level = np.tensordot(series, chebyshev.T @ levels, (-2, 0))
        terms = np.abs(by_level).max(axis=(0, -2))
    mask = masks.closure(terms > noise)
    if not np.array_equal(mask, masks.closure(terms > _CLEAR * noise)):
        return None
    return masks.from_exponents(np.argwhere(shape.completed(mask)))


def _levels(widths: Floats, top: int) -> Floats:
    """Orthonormal columns, of which the first k span the k highest powers of the width."""
    columns = np.empty((len(widths), 0))
    for k in range(top + 1):
        column = columns[:, -1] / widths if k else widths**top
        for _ in range(2):
            column = column - columns @ (column @ columns)
        columns = np.column_stack([columns, column / np.linalg.norm(column)])
    return columns


def _grids(shape: Shape, nodes: Floats) -> Floats:
    """The sample points, by grid, by the node on each line, and by axis. A simplex gets lines from
    each vertex, so that they cross every piece of a macro element."""
    rng, widest = np.random.default_rng(0), max(shape.simplices)
    grids = []
    for number in range(1 if widest == 1 else 2 * (widest + 1)):
        lines = []
        for k in shape.simplices:
            vertex = np.eye(k + 1)[number % (k + 1)]
            start, end = (rng.uniform(0.2, 1, k + 1) * (1 - vertex) for _ in range(2))
            start = vertex + start * (k > 1) / 30
            chord = np.outer(1 - nodes, start / start.sum()) + np.outer(nodes, end / end.sum())
            lines.append(chord[:, 1:].tolist())
        grids.append([list(chain(*parts)) for parts in product(*lines)])
    points = np.array(grids).reshape(len(grids), *[len(nodes)] * len(shape.simplices), shape.ndim)
    return np.stack(shape.from_straight(list(np.moveaxis(points, -1, 0))), axis=-1)


@cache
def _probes(cell: Cell) -> Floats:
    shape = SHAPES[cell]
    return np.random.default_rng(0).dirichlet([1] * len(shape.vertices), 7) @ shape.vertices


def _values(tabulate: Tabulate, points: Floats) -> Any:
    """The checked values, by point, function and component."""
    result = tabulate(points.copy())
    try:
        values = np.asarray(result)
        values = values if values.dtype == np.float32 else values.astype(float, casting="same_kind")
    except (TypeError, ValueError):
        raise InputError("the function must return an array of real numbers") from None
    if values.shape[:1] != (len(points),) or not values.size:
        raise InputError(
            f"the function returned shape {values.shape} for {len(points)} points: its first axis "
            "must run over the points, and its second over the shape functions"
        )
    if not np.isfinite(values).all():
        raise InputError("the element's values are not all finite inside the cell")
    return values.reshape(len(points), values.shape[1] if values.ndim > 1 else 1, -1)
