"""A source's arrays as blocks: lists and matrices of known numbers, of which rules may be made."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property

from .._code.arrays import Array, Index, Unknown
from .._code.scalars import Scalar
from .._code.variables import Found
from .columns import MAX_COORDINATES

Entries = dict[Index, Scalar | Unknown]

# An array with more rows than this is not tried as one rule to a row.
_MAX_SLICES = 128


@dataclass(frozen=True, eq=False)
class Block:
    """A list or a matrix of known numbers. Blocks go together only within one `group`.

    A `fill` is one number for a list of any length. A row or a column has its matrix as `whole`.
    """

    name: str
    line: int
    entries: Entries
    path: dict[int, int]
    function: int
    group: Found | None = None
    is_fill: bool = False
    whole: "Block | None" = None

    @cached_property
    def rows(self) -> list[list[Scalar]]:
        slices = _slices(self.entries, 0).values()
        rows = [[x for _, x in _ordered(each) if isinstance(x, Scalar)] for each in slices]
        return [[x for (x,) in rows]] if all(len(row) == 1 for row in rows) else rows

    @cached_property
    def flat(self) -> list[Scalar]:
        return [x for row in self.rows for x in row]

    @property
    def variable(self) -> str:
        return self.name.partition("[")[0]

    @property
    def is_list(self) -> bool:
        return len(self.rows) == 1

    def goes_with(self, other: "Block") -> bool:
        """Whether both can be in one rule. Two branches of one fork never both run."""
        is_apart = any(other.path.get(fork, choice) != choice for fork, choice in self.path.items())
        is_part = other.name.startswith(f"{self.name}[") or self.name.startswith(f"{other.name}[")
        return self.group is other.group and not (is_apart or is_part)

    def slices(self) -> Iterator["Block"]:
        """Its rows and its columns, for an array that has a rule in each."""
        return iter(()) if self.is_list else _parts(replace(self, whole=self))


def blocks(found: Found) -> Iterator[Block]:
    array: Array = found.value
    group = found if array.style == "closed" else None
    whole = Block(found.name, found.line, array.entries, found.path, found.function, group)
    if array.rest is None:
        is_list = all(len(index) == 1 for index in array.entries)
        yield from _parts(whole) if group and not is_list else _largest(whole)
    elif not array.entries:
        yield replace(whole, entries={(0,): array.rest}, is_fill=True)


def _largest(block: Block, axes: tuple[int, ...] = (0, -1)) -> Iterator[Block]:
    """The block itself if it is a list or a matrix, and else the largest such parts of it."""
    rows = _slices(block.entries, 0)
    sizes, depth = set(map(len, rows.values())), max(map(len, block.entries), default=0)
    numbered = sorted(key for key in rows if isinstance(key, int))
    has_gaps = bool(numbered) and numbered[-1] - numbered[0] >= len(numbered)
    is_known = all(isinstance(x, Scalar) for x in block.entries.values())
    is_even = len(sizes) == 1 and (depth <= 2 or max(sizes) <= MAX_COORDINATES + 1)
    is_matrix = is_known and is_even and not has_gaps
    if is_matrix:
        yield block
    # One row may be a point with its weight, or all of a small rule.
    if depth > 1 and (len(rows) == 1 or not is_matrix):
        yield from _parts(block, axes[:1] if len(rows) == 1 else axes)


def _parts(block: Block, axes: tuple[int, ...] = (0, -1)) -> Iterator[Block]:
    is_grid = len({tuple(map(type, index)) for index in block.entries}) == 1
    for axis in axes if is_grid else axes[:1]:
        slices = _slices(block.entries, axis)
        is_few, inner = len(slices) <= _MAX_SLICES, (axis,) if len(slices) > 1 else (0, -1)
        for key, entries in slices.items() if is_few or axis == 0 else ():
            if () not in entries and (is_few or len(entries) > MAX_COORDINATES + 1):
                lines = (x.number.line for x in entries.values() if isinstance(x, Scalar))
                line = min((k for k in lines if k and k >= block.line), default=block.line)
                name = block.name + f"[{'...,' * (axis != 0)}{key}]" * (len(slices) > 1 or key != 0)
                yield from _largest(replace(block, name=name, line=line, entries=entries), inner)


def _slices(entries: Entries, axis: int) -> dict[int | str, Entries]:
    found: dict[int | str, Entries] = {}
    for index, x in entries.items():
        found.setdefault(index[axis], {})[index[1:] if axis == 0 else index[:-1]] = x
    numbered = sorted(key for key in found if isinstance(key, int))
    return {key: found[key] for key in (*numbered, *found)}


def _ordered(entries: Entries) -> list[tuple[Index, Scalar | Unknown]]:
    """The entries in order. Fields go by their names, and those like "weight" go last."""

    def key(index: Index) -> list[tuple[int, int, str]]:
        return [(0, k, "") if isinstance(k, int) else (1, "w" in k.lower(), k) for k in index]

    return sorted(entries.items(), key=lambda item: key(item[0]))
