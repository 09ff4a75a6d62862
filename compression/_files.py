"""The files of the command `compress`, which hold the points and weights of many cells."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from trunkquad.schema import Floats
from trunkquad.support import InputError

MAX_POINTS = 20_000_000
MAX_CELLS = 1_000_000
MAX_BYTES = 4 * 2**30

Cells = dict[int, tuple[Floats, Floats]]


class CellFile(NamedTuple):
    """The cells of a file by their numbers, and a function that writes others in its layout."""

    cells: Cells
    content_for: Callable[[Cells], str | bytes]


def check_size(points: int, cells: int = 0) -> None:
    for count, limit, name in ((points, MAX_POINTS, "points"), (cells, MAX_CELLS, "cells")):
        if count > limit:
            raise InputError(f"it has more than the limit of {limit:,} {name}: split the file")


def by_number(numbers: Floats, points: Floats, weights: Floats) -> Cells:
    """The rows of each cell, with the cells in the order in which they first appear."""
    is_whole = (numbers == np.round(numbers)) & (np.abs(numbers) < 2**53)
    if not is_whole.all():
        raise InputError(f"a cell's number must be a whole number, not {numbers[~is_whole][0]}")
    order = np.argsort(numbers, kind="stable")
    starts = np.flatnonzero(np.diff(numbers[order])) + 1
    check_size(len(numbers), len(starts) + 1)
    groups = sorted(np.split(order, starts) if len(order) else [], key=lambda rows: rows[0])
    return {int(numbers[rows[0]]): (points[rows], weights[rows]) for rows in groups}


def joined(cells: Cells, ndim: int) -> tuple[Floats, Floats, list[int]]:
    """All the points, all the weights, and how many of them each cell has."""
    points = np.concatenate([np.empty((0, ndim)), *(points for points, _ in cells.values())])
    weights = np.concatenate([np.empty(0), *(weights for _, weights in cells.values())])
    return points, weights, [len(weights) for _, weights in cells.values()]
