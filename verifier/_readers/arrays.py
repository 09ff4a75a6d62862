"""Tables in JSON, in NumPy's files, and in memory."""

import io
import zipfile
import zlib
from collections.abc import Mapping
from decimal import Decimal
from tokenize import TokenError
from typing import Any

import numpy as np

from trunkquad.support import MAX_BYTES, MAX_POINTS, InputError, brief, parse_decimal

from .grid import Grid, Rows, stated_space

# In order of preference. Our own .npz keeps the full decimals beside the floats.
_POINT_NAMES = ("decimal_points", "points", "nodes", "coordinates", "abscissas", "x", "arr_0")
_WEIGHT_NAMES = ("decimal_weights", "weights", "w", "arr_1")


def json_grids(value: Any) -> list[Grid]:
    if isinstance(value, dict):
        value = value["rules"] if isinstance(value.get("rules"), list) else [value]
    if isinstance(value, list) and value and all(isinstance(item, dict) for item in value):
        return [_named_grid(item) for item in value]
    return [Grid(_rows(value, "the table"))]


def numpy_grids(data: bytes) -> list[Grid]:
    try:
        if not data.startswith(b"PK"):
            array = np.load(io.BytesIO(data), allow_pickle=False)
            return [Grid(_rows(array, "the array"), epsilon=_epsilon(array))]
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
    return [_named_grid(arrays) for arrays in groups.values() or [{}]]


def array_grid(points: Any, weights: Any) -> Grid:
    rows, column = _rows(points, "points"), weight_list(_rows(weights, "weights"))
    return Grid(rows, column, epsilon=max(_epsilon(points) or 0, _epsilon(weights) or 0) or None)


def weight_list(rows: Rows) -> list[Decimal]:
    """Weights in one column, perhaps numbered, or in one row."""
    if len(rows) == 1:
        return rows[0]
    numbered = len(rows[0]) == 2 and all(row[0] == rows[0][0] + k for k, row in enumerate(rows))
    if len(rows[0]) != 1 and not numbered:
        raise InputError(f"the weights must be one column or one row, not {len(rows[0])} columns")
    return [row[-1] for row in rows]


def _named_grid(fields: Mapping[str, Any]) -> Grid:
    # "points" may be a count, with the coordinates under another name.
    lists = {name.strip().lower(): value for name, value in fields.items() if _is_list(value)}
    points = next((lists[name] for name in _POINT_NAMES if name in lists), None)
    weights = next((lists[name] for name in _WEIGHT_NAMES if name in lists), None)
    if weights is None and len(lists) == 1 and "arr_0" in lists:
        return Grid(_rows(points, "the array"), epsilon=_epsilon(points))
    if points is None or weights is None:
        raise InputError(
            f"it needs lists named points (or nodes) and weights, and has {brief(list(lists))}"
        )
    if points is lists.get("x") and "y" in lists:
        points = [lists[axis] for axis in "xyz" if axis in lists]
    grid = array_grid(points, weights)
    space = fields.get("space")
    grid.space = stated_space(str(space) if isinstance(space, np.ndarray) else space)
    return grid


def _rows(value: Any, name: str) -> Rows:
    if not _is_list(value) or len(value) == 0:
        raise InputError(f"{name} must be a list of numbers or of rows, not {brief(value)}")
    if len(value) > MAX_POINTS or getattr(value, "size", 0) > 5 * MAX_POINTS:
        raise InputError(f"{name}: more than the limit of {MAX_POINTS} points")
    rows: Rows = []
    for index, row in enumerate(value):
        try:
            # str() gives the shortest digits that identify a binary float.
            rows.append([parse_decimal(str(x).strip()) for x in (row if _is_list(row) else [row])])
            if not 0 < len(rows[-1]) == len(rows[0]):
                raise InputError(f"it has {len(rows[-1])} entries, the first row {len(rows[0])}")
        except InputError as error:
            raise InputError(f"{name}[{index}]: {error}") from None
    return rows


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def _epsilon(value: Any) -> float | None:
    is_float = isinstance(value, np.ndarray) and value.dtype.kind == "f"
    return float(np.finfo(value.dtype).eps) if is_float else None
