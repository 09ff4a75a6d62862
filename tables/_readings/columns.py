"""Work out which numbers of a grid are coordinates, and which are weights."""

import re
from collections.abc import Iterator
from operator import itemgetter
from typing import TypeVar

from trunkquad.schema import AXES, SHAPES, Cell
from trunkquad.support import InputError

from .._number import Number, Rows
from .grid import Grid

# A hex has one barycentric coordinate for each of 8 vertices. A tesseract must be named.
MAX_COORDINATES = 8

_Entry = TypeVar("_Entry")

_WEIGHT = re.compile(r"(w|wt|wgt|wts|weights?|omega|ω)_?[ijkq]?")
_ANY_WEIGHT = re.compile(r"w\w?|(\w*_)?(w|wt|wgt|wts|weights?)(_\w*|[0-9]+)?")
_ONLY_COORDINATE = re.compile(r"abscissa[es]?|nodes?|points?|positions?|locations?|roots?")
_INDEX = re.compile(r"i|j|k|n|q|ip|no\.?|nr\.?|id|idx|index|point|node")
_COORDINATE = re.compile(
    r"([xyzrstuvξηζ]|xi|eta|zeta|coord\w*)[_-]?([0-4ijkq]|coord\w*)?|(l|λ|lambda)_?1?[0-9]|alpha|beta|gamma"
)


def layouts(
    grid: Grid, cell: Cell | None, weights_column: str | None
) -> Iterator[tuple[Rows, list[str]]]:
    """Ways to make rows with the weight last, each with what it assumes. The usual one is first."""
    most = max(MAX_COORDINATES, len(SHAPES[cell].vertices) if cell else 0)
    if grid.weights is not None:
        for points, notes in _point_layouts(grid.rows, len(grid.weights), most):
            yield [[*point, w] for point, w in zip(points, grid.weights, strict=True)], notes
        return
    rows, width = grid.rows, len(grid.rows[0])
    names = next(filter(None, (_column_names(words, width) for words in grid.headers)), None)
    is_unweighed = any(
        len(w) >= 2 and all(map(_COORDINATE.fullmatch, w[:2])) for w in grid.headers[:1]
    )
    if width == 2 and is_unweighed and cell != "line":
        raise InputError("its header names two coordinates, and it has no weights: give --weights")
    numbered = names[0] == "index" if names else _has_index(rows, cell, weights_column)
    kept = [k for k in range(numbered, width) if not names or names[k]]
    if not 2 <= len(kept) <= most + 1:
        message = f"a row needs coordinates and a weight, and these have {len(kept)} numbers"
        if len(kept) < 2:
            message += "; if the weights are in a file of their own, name it with --weights"
        raise InputError(message)
    if weights_column:
        choices = [kept[0] if weights_column == "first" else kept[-1]]
    else:
        choices = [names.index("w")] if names else [kept[-1], kept[0]]
    for column in choices:
        axes = [k for k in kept if k != column]
        if names and {names[k] for k in axes} == set(AXES[: len(axes)]):
            axes.sort(key=lambda k: AXES.index(names[k]))
        notes = ["an index column"] if numbered else []
        notes.append(f"weights in column {column + 1}")
        pick = itemgetter(*axes, column)
        yield [list(pick(row)) for row in rows], notes


def header_objection(grid: Grid) -> str | None:
    """What the header says against reading a row as a point with one weight."""
    width = len(grid.rows[0])
    words = next((words for words in grid.headers if words), [])
    if grid.weights is not None or len(words) != width:
        return None
    weights = [word for word in words if _ANY_WEIGHT.fullmatch(word)]
    if len(weights) > 1:
        return f"its header names {len(weights)} columns of weights: keep one of them"
    if all(_COORDINATE.fullmatch(word) or _INDEX.fullmatch(word) for word in words):
        return "its header names only coordinates, so it has no weights: give --weights"
    return None


def flattened(rows: Rows) -> list[Number]:
    return [entry for row in rows for entry in row]


def transposed(rows: list[list[_Entry]]) -> list[list[_Entry]]:
    return list(map(list, zip(*rows, strict=True)))


def _point_layouts(rows: Rows, count: int, most: int) -> list[tuple[Rows, list[str]]]:
    """Points that come apart from their weights: as rows, numbered rows, columns or one list."""
    found: list[tuple[Rows, list[str]]] = []
    widths, entries = set(map(len, rows)), flattened(rows)
    if len(widths) == 1 and len(rows) == count:
        numbered = _is_numbered(rows) and len(rows[0]) > 1
        found.append(([row[1:] for row in rows], ["an index column"]) if numbered else (rows, []))
    if widths == {count} and (count > 1 or not found):
        found.append((transposed(rows), ["a point in each column"]))
    if not found and len(entries) % count == 0:
        width = len(entries) // count
        by_point = [entries[k : k + width] for k in range(0, len(entries), width)]
        found.append((by_point, ["a list of points, one after the other"]))
        found.append(([entries[k::count] for k in range(count)], ["a list of each axis in turn"]))
    if usable := [each for each in found if len(each[0][0]) <= most]:
        return usable
    raise InputError(f"there are {len(rows)} points and {count} weights")


def _has_index(rows: Rows, cell: Cell | None, weights_column: str | None) -> bool:
    width = len(rows[0])
    if len(rows) > 1 or rows[0][0] != 1 or weights_column == "first":
        return _is_numbered(rows)
    if width == 4 and cell is None:
        raise InputError("the leading 1 may be an index or a coordinate: settle it with --cell")
    return width == 5 if cell is None else width == SHAPES[cell].ndim + 2


def _column_names(words: list[str], width: int) -> list[str] | None:
    """The columns' roles, if this line is a header; "" for a column that is not ours to read."""
    names = [
        "w" if _WEIGHT.fullmatch(word) else word if _COORDINATE.fullmatch(word) else ""
        for word in words
    ]
    # A "node" is an index beside coordinates, and is the coordinate where there is no other.
    general = [k for k, word in enumerate(words) if _ONLY_COORDINATE.fullmatch(word)]
    if general and set(names) <= {"", "w"} and len(words) == width:
        names[general[-1]] = "x"
    if names and _INDEX.fullmatch(words[0]) and not names[0]:
        names[0] = "index"
    elif len(names) == width - 1 >= 2:
        names.insert(0, "index")  # as pandas leaves it, without a name
    # Names past the numbers belong to columns of notes.
    names, beyond = names[:width], names[width:]
    coordinates = [name for name in names if name not in ("", "w", "index")]
    fits = len(names) == width and names.count("w") == 1 and not any(beyond)
    is_enough = len(coordinates) >= 2 or (len(coordinates) == 1 and all(names))
    return names if fits and is_enough else None


def _is_numbered(rows: Rows) -> bool:
    first = [row[0] for row in rows]
    return all(x == int(x) for x in first) and len(set(first)) == len(rows) > 1 and max(first) >= 2
