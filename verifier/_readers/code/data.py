"""Fortran's DATA statement."""

import re
from itertools import accumulate, pairwise

from .arithmetic import UnreadableError
from .collection import Collection
from .languages import Group, Items, Token, split, text_of
from .values import Evaluator, Value, has_long_number


def read_data(items: Items, found: Collection) -> None:
    """`items` follow the word DATA."""
    pieces = split(items, "/")
    for names, listed in zip(pieces[::2], pieces[1::2], strict=False):
        targets, line = split(names, ","), names[0].line
        try:
            values = [x for entry in split(listed, ",") for x in _values(entry, found.evaluate)]
        except UnreadableError as error:
            if has_long_number(listed):
                found.add(text_of(names), line, failure=str(error))
            continue
        for target, share in zip(targets, _shares(targets, values), strict=False):
            _assign(target, share, line, found)


def _values(entry: Items, evaluate: Evaluator) -> list[Value]:
    """A value, or a count of them as in 4*1.0."""
    if len(parts := split(entry, "*")) == 2:
        return evaluate.repeated([evaluate(parts[1])], evaluate.index(parts[0]))
    return [evaluate(entry)]


def _shares(targets: list[Items], values: list[Value]) -> list[list[Value]]:
    """The values for each target: one for an element, and the rest shared evenly."""
    is_element = [len(t) == 2 and not re.search(r"[:=]", text_of(t)) for t in targets]
    size = (len(values) - sum(is_element)) // max(is_element.count(False), 1)
    ends = list(accumulate(1 if each else size for each in is_element))
    return [values[start:end] for start, end in pairwise([0, *ends]) if start < end <= len(values)]


def _assign(target: Items, values: list[Value], line: int, found: Collection) -> None:
    # (x(i, 2), i = 1, 3) is x(1:3, 2).
    bounds: dict[str, Items] = {}
    while isinstance(loop := target[0], Group) and len(parts := split(loop.items, ",")) > 2:
        counter, first = parts[-2][0].text, parts[-2][2:]
        bounds[counter] = [*first, Token("sign", ":", line), *parts[-1]]
        target = parts[0]
    name, value = target[0].text, values[0] if len(values) == 1 else values
    if isinstance(group := target[-1], Group):
        subscripts = [bounds.get(text_of(part), part) for part in split(group.items, ",")]
        # In a loop, the first subscript runs fastest.
        found.store(name, subscripts[::-1] if bounds else subscripts, value, line)
    else:
        found.evaluate.known[name] = value
        found.add(name, line, values)
