"""A source's arrays as matrices, whatever their nesting."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import groupby

from ..._number import Number, Rows
from ..._rounding import looks_exact
from ..columns import flattened, transposed
from ..fitting import is_a_volume
from .collection import Array
from .names import is_weights, stem
from .values import Value, leaves


@dataclass(eq=False)
class Matrix:
    """A matrix, or a list as a matrix of one column."""

    array: Array
    rows: Rows
    is_used: bool = False

    @property
    def name(self) -> str:
        return self.array.name

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.rows[0])

    @property
    def is_list(self) -> bool:
        return min(len(self.rows), len(self.rows[0])) == 1

    @property
    def is_intricate(self) -> bool:
        """Whether it has numbers such as only rules have, and not just 0, 1 and 0.5."""
        return not all(map(looks_exact, flattened(self.rows)))


def matrices(array: Array, depth: int) -> Iterator[Matrix]:
    """An array as it is, if it has a shape; otherwise each of its parts."""
    value: Value = array.value
    while isinstance(value, list) and len(value) == 1 and _depth(value) > 2:
        if _depth(value[0][-1]) == 0:
            break  # one point, and its weight
        value = value[0]
    if not isinstance(value, list) or not leaves(value) or depth > 4:
        return
    rows = list(map(leaves, value))
    is_cube = all(
        isinstance(row, list) and len(row) > 1 and all(isinstance(x, list) for x in row)
        for row in value
    )
    if len(set(map(len, rows))) == 1 and not is_cube and not (depth == 0 and _is_pair(value)):
        yield Matrix(array, rows)
    elif array.is_calls:
        yield from (Matrix(array, list(run)) for _, run in groupby(filter(None, rows), len))
    else:
        for index, part in enumerate(value):
            line = (leaves(part) or [Number(0)])[0].line or array.line
            yield from matrices(
                replace(array, name=f"{array.name}[{index}]", line=line, value=part), depth + 1
            )


def _is_pair(value: list[Value]) -> bool:
    return len(value) == 2 and _depth(value[0]) != _depth(value[1])


def _depth(value: Value) -> int:
    depth = 0
    while isinstance(value, list) and value:
        value, depth = value[0], depth + 1
    return depth


def by_order(arrays: list[Matrix]) -> list[Matrix]:
    """Split matrices of weights, with a rule in each row and zeros after it, and their points."""
    tables = {
        stem(each.name): each for each in arrays if is_weights(each.name) and not each.is_list
    }
    found = []
    for each in arrays:
        weights = tables.get(stem(each.name))
        if weights is None or (len(each.rows), each.size) != (len(weights.rows), weights.size):
            found.append(each)
            continue
        is_by_column = sum(is_a_volume(float(sum(c))) for c in transposed(weights.rows)) > sum(
            is_a_volume(float(sum(r))) for r in weights.rows
        )
        pairs = (transposed(x.rows) if is_by_column else x.rows for x in (each, weights))
        for index, (row, weights_row) in enumerate(zip(*pairs, strict=True)):
            if kept := [[x] for x, weight in zip(row, weights_row, strict=True) if weight]:
                line = kept[0][0].line or each.array.line
                found.append(
                    Matrix(replace(each.array, name=f"{each.name}[{index}]", line=line), kept)
                )
    return found
