"""The library functions that we know. Each gives None for a call that is not of its kind."""

import re
from collections.abc import Sequence
from decimal import Decimal
from functools import partial
from typing import NamedTuple

from trunkquad.support import brief

from . import arrays, scalars
from .arrays import Array, Unknown, Value, mapped
from .languages import Language
from .scalars import Scalar, converted

WRAPPERS = re.compile(r"(as)?array|copy|to_vec|into|clone|tensor|collect")
_MAKERS = re.compile("point|pair|tuple|^vec|^new$")
_ROOTS = ("sqrt", "dsqrt", "sqrtl", "sqrtf")
_FILLS = {"zeros": 0, "ones": 1}


class Call(NamedTuple):
    """A method's object is its first argument."""

    name: str
    arguments: list[Value]
    language: Language
    line: int


def built_in(call: Call) -> Value | None:
    name, (first, *rest), language, line = call
    if name in ("full", "fill", *_FILLS):
        return _filled(call)
    if name == "reshape" and isinstance(first, Array) and rest:
        values, shape = first.flat(language.by_columns), _shape(rest)
        if len(shape) == 2 and min(shape) == -1 < 0 < max(shape):
            shape = tuple(len(values) // max(shape) if k < 0 else k for k in shape)
        return arrays.shaped(values, shape, language.by_columns)
    if name in ("pow", "powi") and isinstance(first, Scalar) and len(rest) == 1:
        power = partial(scalars.combined, "**", converted(first, "double"))
        return mapped(partial(power, language=language, line=line), rest[0])
    if name == "selected_real_kind" and isinstance(first, Scalar):
        return scalars.whole(16 if first.number > 15 else 8 if first.number > 6 or rest else 4)
    if rest:
        return None
    if WRAPPERS.fullmatch(name):
        is_converted = name.endswith(("array", "tensor"))
        return arrays.numeric(first) if is_converted and language.grammar == "python" else first
    if name in _ROOTS:
        return mapped(partial(_root, call), first)
    if name == "abs" and language.grammar != "cpp":  # C's is for whole numbers
        return mapped(lambda x: scalars.negated(x) if x.number < 0 else x, first)
    if name == "transpose":
        return arrays.transposed(first) if isinstance(first, Array) else first
    if name == "kind" and isinstance(first, Scalar):
        return scalars.whole({"single": 4, "wide": 16}.get(first.kind, 8))
    return None


def record(name: str, items: list[tuple[int | str, Value]]) -> Value:
    """What an unknown call is given. A type, known by its capital or its name, keeps just that."""
    lists = [item for item in items if isinstance(item[1], Array)]
    numbers = [value for _, value in items if isinstance(value, Scalar)]
    is_type = name[:1].isupper()
    if len(lists) > 1:
        return arrays.nested(lists, "closed")
    if is_type and lists and all(x.is_whole for x in numbers):
        return lists[0][1]  # the rest are sizes or degrees
    if len(lists) + len(numbers) == len(items) > 0 and (is_type or _MAKERS.search(name)):
        values = enumerate(value for _, value in items)
        return arrays.nested(values, "plain")
    unknown = (value for _, value in items if isinstance(value, Unknown))
    return next(unknown, Unknown(f"{brief(name)} is a function, and code is not run"))


def _root(call: Call, x: Scalar) -> Scalar:
    # C's sqrt takes a float as a double, and C++'s may not: either way a float's digits are left.
    kind = "single" if call.name == "sqrtf" else "double" if x.is_whole else x.kind
    return scalars.applied(Decimal.sqrt, kind, call.line, converted(x, kind))


def _filled(call: Call) -> Value | None:
    name, sizes, language, _ = call
    if name in _FILLS or len(sizes) == 1:
        value: Value = converted(scalars.whole(_FILLS.get(name, 0)), "double")
    elif len(sizes) == 2:
        *sizes, value = sizes[::-1] if name == "fill" else sizes
    else:
        return None
    if not isinstance(value, Scalar):
        return None
    if any(isinstance(size, Unknown) for size in sizes):
        return Array(style="numeric", rest=value)
    shape = _shape(sizes)
    if language.grammar == "matlab":
        shape = shape * 2 if len(shape) == 1 else tuple(k for k in shape if k != 1) or (1,)
    return arrays.shaped([value] * len(arrays.indices(shape)), shape, by_columns=False)


def _shape(given: Sequence[Value]) -> tuple[int, ...]:
    sizes = given[0].flat(False) if len(given) == 1 and isinstance(given[0], Array) else given
    return tuple(map(arrays.whole_number, sizes))
