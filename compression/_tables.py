"""Cells in a text table, with a row for each point: its cell's number, its coordinates, its weight.

A header may put the columns in another order. The table may have millions of rows, so NumPy parses
it in blocks of lines, and only a block that fails is looked at line by line.
"""

import io
import re
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from trunkquad.schema import AXES, Floats
from trunkquad.support import NUMBER, InputError, brief, encoding_of

from ._files import CellFile, Cells, by_number, check_size, joined

_BLOCK_CHARACTERS = 2**22
_MAX_LINE_LENGTH = 10_000
_MAX_TITLE_LINES = 1000
_CELL_NAME = re.compile(r"(cell|elem|element|el)s?(id|no|nr|number|index)?|id")
_WEIGHT_NAME = re.compile(r"w|wt|wts|weights?|jxw")
_COMMENT = re.compile(r"(#(?![A-Z/0]+[!?]|N/A)|//).*")  # A spreadsheet's #N/A is no comment.
_QUOTED_COMMA = re.compile(r'"([-+0-9]*),([0-9][-+0-9eE]*)"')
# Fortran writes its exponents with a D, and word processors have a minus sign of their own.
_PLAIN = str.maketrans("Dd\u2212,;\t\"'\xa0\ufeff\x1a", "ee-        ")


class _Layout(NamedTuple):
    """How a table is written. `order` has the columns of the cell, the axes and the weight."""

    separator: str
    has_decimal_commas: bool
    header: str | None
    order: list[int]


def read_table(stream: io.BufferedReader, ndim: int) -> CellFile:
    text = io.TextIOWrapper(stream, encoding_of(stream.peek(4)[:4]), errors="replace")
    width = ndim + 2
    titles, first_row = _split_titles(text, width)
    layout = _layout(titles, first_row, ndim)
    blocks = [np.empty((0, width))]
    line_number = len(titles) + 1
    for block in _blocks(first_row, text):
        blocks.append(_rows(block, line_number, layout)[:, layout.order])
        line_number += block.count("\n")
        check_size(sum(map(len, blocks)))
    table = np.concatenate(blocks)
    blocks.clear()
    cells = by_number(table[:, 0], table[:, 1:-1], table[:, -1])
    return CellFile(cells, partial(_table_text, layout=layout))


def _split_titles(text: io.TextIOWrapper, width: int) -> tuple[list[str], str]:
    """The lines above the table, and its first row. A damaged row must not pass as a title."""
    titles: list[str] = []
    while len(titles) < _MAX_TITLE_LINES and (line := text.readline(_MAX_LINE_LENGTH)):
        if "\0" in line:
            raise InputError("it is neither a text table nor a .npz file")
        words = _COMMENT.sub("", line).translate(_PLAIN).split()
        numbers = [word for word in words if NUMBER.fullmatch(word)]
        has_fractions = len(numbers) > 1 and not all(map(str.isdigit, numbers))
        if len(numbers) > len(words) / 2 and (len(numbers) >= width - 1 or has_fractions):
            return titles, line
        titles.append(line)
    raise InputError(
        f"it holds no table with {width} columns: a cell's number, the coordinates and the weight"
    )


def _layout(titles: list[str], first_row: str, ndim: int) -> _Layout:
    row = _COMMENT.sub("", first_row).strip()
    is_spaced = len(row.split()) == ndim + 2 and not re.search(r",\s|\s,", row)
    usual = ("\t" if "\t" in row else " ") if is_spaced or "," not in row else ","
    separator = ";" if ";" in row else usual
    for title in reversed(titles):
        names = _column_names(title, separator)
        if len(names) == ndim + 2 and (order := _column_order(names)):
            header = title.strip("\ufeff\n")
            return _Layout(separator, separator != "," and "," in row, header, order)
    return _Layout(separator, separator != "," and "," in row, None, list(range(ndim + 2)))


def _column_names(line: str, separator: str) -> list[str]:
    """A line's words, without their case, punctuation and units."""
    bare = re.sub(r"\(.*?\)|\[.*?\]", "", line.lower())
    fields = bare.split() if separator == " " else bare.split(separator)
    names = (re.sub(r"[\W_]", "", field) for field in fields)
    return [name for name in names if name]


def _column_order(names: list[str]) -> list[int] | None:
    """Where the cell, the axes and the weight are, or None if these names are no header."""
    cells = [k for k, name in enumerate(names) if _CELL_NAME.fullmatch(name)]
    weights = [k for k, name in enumerate(names) if _WEIGHT_NAME.fullmatch(name)]
    if not cells and not weights:
        return None
    if len(cells) > 1 or len(weights) > 1:
        raise InputError(f"the header {brief(names)} names the cell or the weight twice")
    others = [k for k in range(len(names)) if k not in cells + weights]
    cell = cells[0] if cells else others.pop(0)
    weight = weights[0] if weights else others.pop()
    if all(names[k] in tuple(AXES) for k in others):
        others.sort(key=lambda k: AXES.index(names[k]))
    return [cell, *others, weight]


def _blocks(first_row: str, text: io.TextIOWrapper) -> Iterator[str]:
    block = first_row + text.read(_BLOCK_CHARACTERS)
    while block:
        yield block + text.readline(_MAX_LINE_LENGTH)
        block = text.read(_BLOCK_CHARACTERS)


def _rows(block: str, first_line: int, layout: _Layout) -> Floats:
    plain = _COMMENT.sub("", block) if "#" in block or "/" in block else block
    if layout.separator != ",":
        plain = plain.replace(",", ".")
    elif '"' in plain:
        plain = _QUOTED_COMMA.sub(r"\1.\2", plain)
    plain = plain.translate(_PLAIN)
    width = len(layout.order)
    if not plain.strip():
        return np.empty((0, width))
    lines = plain.split("\n")
    try:
        rows = np.loadtxt(lines, comments=None, ndmin=2)
        if rows.shape[1] == width and np.isfinite(rows).all():
            return rows
    except ValueError:
        pass
    for number, (line, given) in enumerate(zip(lines, block.split("\n"), strict=True), first_line):
        words = line.split()
        if words and not (len(words) == width and all(map(NUMBER.fullmatch, words))):
            raise InputError(
                f"line {number}: {brief(given)} is no row of {width} finite numbers, which are a "
                "cell's number, the coordinates and the weight"
            )
    raise InputError(f"a number after line {first_line - 1} is too large")


def _table_text(cells: Cells, layout: _Layout) -> str:
    points, weights, counts = joined(cells, len(layout.order) - 2)
    numbers = np.repeat(np.array(list(cells), dtype=np.int64), counts)
    columns = [numbers, *points.T, weights]
    in_order = [columns[layout.order.index(place)].tolist() for place in range(len(columns))]
    # repr gives the shortest digits that read back as the same float.
    rows = (layout.separator.join(map(repr, row)) + "\n" for row in zip(*in_order, strict=True))
    body = "".join(rows)
    header = "" if layout.header is None else layout.header + "\n"
    return header + (body.replace(".", ",") if layout.has_decimal_commas else body)
