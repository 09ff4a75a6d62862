"""Tables in NumPy's files and in memory, and lists of numbers from any structured format."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from dataclasses import replace
from tokenize import TokenError
from typing import Any

import numpy as np

from trunkquad.support import MAX_BYTES, MAX_POINTS, InputError, brief

from .._number import Number, Rows, parse_entry
from .._readings.columns import flattened
from .._readings.grid import Grid, Statements, stated_space

# In order of preference. Our own .npz keeps the full decimals beside the floats.
POINT_NAMES = (
    *("decimal_points", "points", "nodes", "coordinates", "abscissas", "x", "arr_0"),
    *("abscissae", "coords", "pts", "xi", "locations", "positions"),
)
WEIGHT_NAMES = ("decimal_weights", "weights", "w", "arr_1", "weight", "wts")


def numpy_grids(data: bytes) -> list[Grid]:
    try:
        if not data.startswith(b"PK"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
            return [Grid(rows_of(array, "the array"), epsilon=_epsilon(array))]
        with np.load(io.BytesIO(data), allow_pickle=False) as archive:
            if sum(member.file_size for member in archive.zip.infolist()) > MAX_BYTES:
                raise InputError(f"unpacked, it is past the limit of {MAX_BYTES >> 20} MiB")
            groups: dict[str, dict[str, Any]] = {}
            for key in archive.files:
                prefix, _, name = key.rpartition("/")
                groups.setdefault(prefix, {})[name] = archive[key]
    except InputError:
        raise
    except (
        *(ValueError, OSError, EOFError, MemoryError, OverflowError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error, TokenError),
    ) as error:
        raise InputError(f"not a readable NumPy file of numbers: {error}") from None
    return [named_grid(arrays, Statements()) for arrays in groups.values() or [{}]]


def array_grid(points: Any, weights: Any) -> Grid:
    rows, column = rows_of(points, "points"), weight_list(rows_of(weights, "weights"))
    return Grid(rows, column, epsilon=max(_epsilon(points) or 0, _epsilon(weights) or 0) or None)


def weight_list(rows: Rows) -> list[Number]:
    """Weights in one column, perhaps numbered, or in a list that may be wrapped over lines."""
    is_numbered = all(len(row) == 2 and row[0] == rows[0][0] + k for k, row in enumerate(rows))
    return [row[1] for row in rows] if is_numbered and len(rows) > 1 else flattened(rows)


def named_lists(fields: Mapping[Any, Any]) -> dict[str, Any]:
    # "points" may be a count, with the coordinates under another name.
    return {str(name).strip().lower(): value for name, value in fields.items() if is_list(value)}


def named_grid(fields: Mapping[str, Any], stated: Statements) -> Grid:
    lists = named_lists(fields)
    points = next((lists[name] for name in POINT_NAMES if name in lists), None)
    weights = next((lists[name] for name in WEIGHT_NAMES if name in lists), None)
    if weights is None and len(lists) == 1 and "arr_0" in lists:
        return Grid(rows_of(points, "the array"), epsilon=_epsilon(points))
    if points is None or weights is None:
        raise InputError(
            f"it needs lists named points (or nodes) and weights, and has {brief(list(lists))}"
        )
    if points is lists.get("x") and "y" in lists:
        points = [lists[axis] for axis in "xyzt" if axis in lists]
    grid = array_grid(points, weights)
    space = fields.get("space")
    space = stated_space(str(space) if isinstance(space, np.ndarray) else space)
    for name in {"domain", "orbits"} & fields.keys() if space else ():
        stated = stated.with_field(name, fields[name])
    grid.stated = replace(stated, space=space)
    return grid


def rows_of(value: Any, name: str) -> Rows:
    if not is_list(value) or len(value) == 0:
        raise InputError(f"{name} must be a list of numbers or of rows, not {brief(value)}")
    if len(value) > MAX_POINTS or getattr(value, "size", 0) > 5 * MAX_POINTS:
        raise InputError(f"{name}: more than the limit of {MAX_POINTS} points")
    rows: Rows = []
    for index, row in enumerate(value):
        try:
            rows.append([_entry(x) for x in (row if is_list(row) else [row])])
            if not 0 < len(rows[-1]) == len(rows[0]):
                raise InputError(f"it has {len(rows[-1])} entries, the first row {len(rows[0])}")
        except InputError as error:
            raise InputError(f"{name}[{index}]: {error}") from None
    return rows


def is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _entry(value: Any) -> Number:
    # str() gives the shortest digits that identify a binary float.
    return value if isinstance(value, Number) else parse_entry(str(value).strip())


def _epsilon(value: Any) -> float | None:
    is_float = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return float(np.finfo(value.dtype).eps) if is_float else None
