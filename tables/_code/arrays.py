"""Arrays whose entries we know, in part or in whole. None is ever changed in place."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Any

from .scalars import Scalar, UnknownError, converted

Index = tuple[int | str, ...]
# A number or a field, or a stretch of numbers. A stretch that ends in None runs to the end.
Subscript = int | str | tuple[int, int | None]

MAX_ENTRIES = 100_000


@dataclass(frozen=True, eq=False)
class Unknown:
    reason: str


@dataclass(frozen=True, eq=False)
class Array:
    """An array, with indices from 0. Where its size is open, `rest` is every other entry.

    A `numeric` array computes entry by entry, and has one type. A `plain` one is a list. A `closed`
    one holds the arguments of a call, which belong to each other and to nothing outside.
    """

    entries: dict[Index, Scalar | Unknown] = field(default_factory=dict)
    style: str = "plain"
    shape: tuple[int, ...] | None = None
    rest: Scalar | None = None

    def known_shape(self) -> tuple[int, ...]:
        if self.shape is None:
            raise UnknownError("the size of an array is not known")
        return self.shape

    def flat(self, by_columns: bool) -> list[Scalar | Unknown]:
        missing, order = Unknown("an entry is never set"), indices(self.known_shape(), by_columns)
        return [self.entries.get(index, missing) for index in order]


Value = Scalar | Array | Unknown


def indices(shape: Sequence[int], by_columns: bool = False) -> list[Index]:
    size = 1
    for length in shape:
        if (size := size * max(length, 1)) > MAX_ENTRIES:
            raise UnknownError(f"an array has more entries than the limit of {MAX_ENTRIES}")
    step = -1 if by_columns else 1
    return [index[::step] for index in product(*map(range, shape[::step]))]


def shaped(values: Sequence[Scalar | Unknown], shape: Sequence[int], by_columns: bool) -> Array:
    if len(places := indices(shape, by_columns)) != len(values):
        raise UnknownError(f"{len(values)} values do not fill an array of {len(places)}")
    return Array(dict(zip(places, values, strict=True)), "numeric", tuple(shape))


def nested(items: Iterable[tuple[int | str, Value]], style: str) -> Array:
    entries: dict[Index, Scalar | Unknown] = {}
    shapes: list[tuple[int, ...] | None] = []
    for key, item in items:
        if isinstance(item, Array):
            entries |= {(key, *index): x for index, x in item.entries.items()}
            shapes.append(item.shape if isinstance(key, int) else None)
        else:
            entries[key,] = item
            shapes.append(() if isinstance(key, int) else None)
    inner = shapes[0] if shapes else ()
    is_even = inner is not None and len(set(shapes)) <= 1
    return Array(entries, style, (len(shapes), *(inner or ())) if is_even else None)


def mapped(function: Callable[[Scalar], Scalar], value: Value) -> Value:
    if not isinstance(value, Array):
        return function(value) if isinstance(value, Scalar) else value
    entries = {k: function(x) if isinstance(x, Scalar) else x for k, x in value.entries.items()}
    return replace(value, entries=entries, rest=value.rest and function(value.rest))


def paired(function: Callable[[Scalar, Scalar], Scalar], left: Value, right: Value) -> Value:
    """Apply a function entry by entry. A number goes with every entry."""
    if isinstance(left, Unknown) or isinstance(right, Unknown):
        return left if isinstance(left, Unknown) else right
    if isinstance(right, Scalar):
        return mapped(lambda x: function(x, right), left)
    if isinstance(left, Scalar):
        return mapped(lambda x: function(left, x), right)
    if left.known_shape() != right.shape or left.entries.keys() != right.entries.keys():
        raise UnknownError("two arrays differ in shape")
    entries: Any = {k: paired(function, x, right.entries[k]) for k, x in left.entries.items()}
    return Array(entries, "numeric", left.shape)


def cast(value: Value, kind: str | None) -> Value:
    return value if kind == "same" else mapped(lambda x: converted(x, kind), value)


def whole_number(value: Value) -> int:
    if not isinstance(value, Scalar) or value.number != int(value.number):
        raise UnknownError("a size or a subscript is not known")
    return int(value.number)


def items(value: Value) -> list[Value]:
    if isinstance(value, Array) and not value.rest and value.style != "closed":
        keys = {index[0] for index in value.entries}
        if keys == {*range(len(keys))}:
            return [section(value, [key]) for key in range(len(keys))]
    raise UnknownError("the entries of a list are not all known")


def check_rank(array: Array, subscripts: Sequence[Subscript], by_columns: bool) -> None:
    """Refuse too few subscripts, with which Julia and MATLAB would count through all axes."""
    is_matching = len(array.shape or subscripts) == len(subscripts)
    if by_columns and array.style == "numeric" and not is_matching:
        raise UnknownError("the subscripts do not match the array's axes")


def numeric(array: Value) -> Value:
    """The array with one type for all entries."""
    if not isinstance(array, Array):
        return array
    if array.style == "closed":
        raise UnknownError("a function makes it, and code is not run")
    kinds = {x.kind for x in array.entries.values() if isinstance(x, Scalar)}
    kind = next((kind for kind in ("wide", "double", "single") if kind in kinds), "integer")
    has_unknown = any(isinstance(x, Unknown) for x in array.entries.values())
    if has_unknown and kind not in ("wide", "double"):
        raise UnknownError("an entry that we do not know decides the array's type")
    return cast(replace(array, style="numeric"), kind)


def transposed(array: Array) -> Array:
    entries = {index[::-1]: x for index, x in array.entries.items()}
    return replace(array, entries=entries, shape=array.known_shape()[::-1])


def places(
    array: Array, subscripts: Sequence[Subscript], given: Sequence[int] = ()
) -> dict[Index, Index]:
    """For each place in a section, that in the array. `given` is the shape that is assigned."""
    axes: list[Sequence[int | str]] = []
    kept: list[int] = []
    for axis, subscript in enumerate(subscripts):
        size = array.shape[axis] if array.shape and axis < len(array.shape) else None
        if isinstance(subscript, tuple):
            start, stop = subscript
            if stop is None and size is None and len(kept) < len(given):
                size = start + given[len(kept)]
            if (end := size if stop is None else stop) is None:
                raise UnknownError("the size of an array is not known")
            kept.append(axis)
            axes.append(range(start, end))
        else:
            axes.append([subscript])
        ends = [k for k in (*axes[-1][:1], *axes[-1][-1:]) if isinstance(k, int)]
        if any(k < 0 or (size is not None and k >= size) for k in ends):
            raise UnknownError("a subscript is negative, or past the end")
    pairs = zip(indices(list(map(len, axes))), product(*axes), strict=True)
    return {tuple(place[axis] for axis in kept): index for place, index in pairs}


def section(array: Array, subscripts: Sequence[Subscript]) -> Value:
    wanted, depth = places(array, subscripts), len(subscripts)
    if () in wanted and wanted[()] in array.entries:
        return array.entries[wanted[()]]
    own = {index: place for place, index in wanted.items()}
    entries = {own[k[:depth]] + k[depth:]: x for k, x in array.entries.items() if k[:depth] in own}
    if not entries:
        raise UnknownError("an entry is read that we have not seen set")
    lengths = tuple(int(k) + 1 for k in max(wanted))
    return Array(entries, array.style, array.shape and lengths + array.shape[depth:])


def stored(array: Array, subscripts: Sequence[Subscript], value: Value) -> Array:
    has_stretch = any(isinstance(each, tuple) for each in subscripts)
    if isinstance(value, Scalar) and array.shape is None and set(subscripts) == {(0, None)}:
        return Array(style=array.style, rest=value)
    given = value.known_shape() if isinstance(value, Array) and has_stretch else ()
    if array.shape and len(subscripts) < len(array.shape) and array.style == "numeric":
        return stored(array, [*subscripts, (0, None)], value)
    wanted, depth = places(array, subscripts, given), len(subscripts)
    if isinstance(value, Array) and not value.entries:
        raise UnknownError("entries are removed, or set to a list that we do not know")
    if not isinstance(value, Array):
        new = dict.fromkeys(wanted.values(), value)
    elif not has_stretch:
        new = {wanted[()] + index: x for index, x in value.entries.items()}
    elif wanted.keys() == value.entries.keys():
        new = {wanted[index]: x for index, x in value.entries.items()}
    else:
        raise UnknownError("a section and its values differ in shape")
    sample = next((x for x in array.entries.values() if isinstance(x, Scalar)), None)
    if array.style == "numeric" and sample is not None:
        new = {k: converted(x, sample.kind) if isinstance(x, Scalar) else x for k, x in new.items()}
    entries, shape = array.entries, array.shape
    if not all(index in entries for index in new):
        own = set(wanted.values())
        # A row that is set anew loses what it held, and so does a number that becomes a row.
        if any(each in entries for index in own for each in ((*index, 0), index, index[:-1])):
            own |= {index[:-1] for index in own if index[:-1] in entries}
            entries = {k: x for k, x in entries.items() if k[:depth] not in own}
        shape = shape if shape and all(len(index) == len(shape) for index in new) else None
    return replace(array, entries=entries | new, shape=shape)
