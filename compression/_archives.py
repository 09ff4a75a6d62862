"""Cells in a NumPy archive (.npz), in one of three layouts.

Each has the arrays `points` and `weights`. Beside them, `cells` gives each point's cell number, or
`offsets` says where each cell's points begin. With neither, the first axis runs over the cells, and
points without weight pad them to one length.
"""

import io
import zipfile
import zlib
from functools import partial
from itertools import pairwise
from tokenize import TokenError
from typing import Any, BinaryIO

import numpy as np

from trunkquad.schema import Floats
from trunkquad.support import InputError

from ._files import MAX_POINTS, CellFile, Cells, by_number, check_size, joined

_LAYOUTS = ({"points", "weights", "cells"}, {"points", "weights", "offsets"}, {"points", "weights"})


def read_archive(stream: BinaryIO, ndim: int) -> CellFile:
    arrays = _arrays(stream, ndim)
    points, weights = arrays["points"], arrays["weights"]
    axes = 2 if len(arrays) == 2 else 1
    if weights.ndim != axes or points.shape != (*weights.shape, ndim):
        wanted = "(points,)" if axes == 1 else "(cells, points) without cells or offsets"
        raise InputError(
            f"the points have shape {points.shape} and the weights {weights.shape}, but the "
            f"weights need the shape {wanted}, and the points one more axis of length {ndim}"
        )
    check_size(weights.size)
    if "cells" in arrays:
        numbers = arrays["cells"]
        if numbers.shape != weights.shape:
            raise InputError(
                f"there are {len(weights)} weights, but cells has shape {numbers.shape}"
            )
        writer = partial(_with_numbers, ndim=ndim, dtype=numbers.dtype)
        return CellFile(by_number(numbers, points, weights), writer)
    if "offsets" in arrays:
        offsets = arrays["offsets"]
        writer = partial(_with_offsets, ndim=ndim, dtype=offsets.dtype)
        return CellFile(_by_offsets(offsets, points, weights), writer)
    check_size(weights.size, len(weights))
    return CellFile(dict(enumerate(zip(points, weights, strict=True))), partial(_padded, ndim=ndim))


def _arrays(stream: BinaryIO, ndim: int) -> dict[str, Any]:
    try:
        with np.load(stream, allow_pickle=False) as archive:
            names = set(archive.files)
            if names not in _LAYOUTS:
                raise InputError(
                    "it needs the arrays points and weights, with either cells or offsets and "
                    f"nothing else, but it has {sorted(names)}"
                )
            # The sizes are known before anything is unpacked.
            if (
                max(each.file_size for each in archive.zip.infolist())
                > 8 * ndim * MAX_POINTS + 4096
            ):
                check_size(MAX_POINTS + 1)
            arrays = {name: np.asarray(archive[name]) for name in names}
    except InputError:
        raise
    except (
        *(ValueError, OSError, EOFError, MemoryError, OverflowError, RuntimeError),
        *(zipfile.BadZipFile, zlib.error, TokenError),
    ) as error:
        raise InputError(f"not a readable NumPy file of numbers: {error}") from None
    for name, array in arrays.items():
        if array.dtype.kind not in "iuf":
            raise InputError(f"the array {name} must hold real numbers, not {array.dtype}")
    return arrays


def _by_offsets(offsets: Any, points: Floats, weights: Floats) -> Cells:
    check_size(len(weights), offsets.size - 1)
    is_list = offsets.ndim == 1 and offsets.size > 0 and offsets.dtype.kind in "iu"
    ends = offsets.tolist() if is_list else [-1]
    if ends[0] != 0 or ends[-1] != len(weights) or ends != sorted(ends):
        raise InputError(
            f"offsets must be whole numbers that rise from 0 to the {len(weights)} points"
        )
    parts = (slice(start, end) for start, end in pairwise(ends))
    return {number: (points[part], weights[part]) for number, part in enumerate(parts)}


def _with_numbers(cells: Cells, ndim: int, dtype: np.dtype[Any]) -> bytes:
    points, weights, counts = joined(cells, ndim)
    numbers = np.repeat(np.array(list(cells), dtype), counts)
    return _archive(points=points, weights=weights, cells=numbers)


def _with_offsets(cells: Cells, ndim: int, dtype: np.dtype[Any]) -> bytes:
    points, weights, counts = joined(cells, ndim)
    return _archive(points=points, weights=weights, offsets=np.cumsum([0, *counts], dtype=dtype))


def _padded(cells: Cells, ndim: int) -> bytes:
    length = max((len(weights) for _, weights in cells.values()), default=0)
    all_points, all_weights = np.zeros((len(cells), length, ndim)), np.zeros((len(cells), length))
    for number, (points, weights) in cells.items():
        if len(weights):
            # The padding repeats a point of the cell, so that a code can safely evaluate there.
            all_points[number] = points[-1]
            all_points[number, : len(weights)] = points
            all_weights[number, : len(weights)] = weights
    return _archive(points=all_points, weights=all_weights)


def _archive(**arrays: Any) -> bytes:
    stream = io.BytesIO()
    np.savez(stream, **arrays)
    return stream.getvalue()
