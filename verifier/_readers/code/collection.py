"""A source's arrays as they are found: whole, or entry by entry."""

import math
from dataclasses import dataclass
from itertools import product

from .arithmetic import Integer, UnreadableError
from .languages import Items, split, text_of
from .names import is_weights, stem
from .values import Evaluator, Index, Value, leaves


@dataclass
class Array:
    """`section` counts blocks and branches. Without a value, `failure` says why there is none."""

    name: str
    line: int
    section: int
    value: Value = None
    failure: str | None = None
    is_calls: bool = False

    @property
    def rule(self) -> tuple[tuple[str, ...], int]:
        """What the arrays of one rule have in common."""
        return stem(self.name), self.section


class Collection:
    """A run of entries ends with its section, or when an index comes again."""

    def __init__(self, evaluate: Evaluator) -> None:
        self.evaluate = evaluate
        self.arrays: list[Array] = []
        self.fills: list[Array] = []
        self._section = 0
        self._runs: dict[str, tuple[Array, dict[Index, Value]]] = {}

    def add(self, name: str, line: int, value: Value = None, failure: str | None = None) -> None:
        self.arrays.append(Array(name, line, self._section, value, failure))

    def fill(self, name: str, line: int, value: Value) -> None:
        """One number for all the weights, as in `w = 1d0 / 6`. Zeros only make room for them."""
        if is_weights(name) and not isinstance(value, list) and value:
            self.fills.append(Array(name, line, self._section, value))

    def store(self, name: str, subscripts: list[Items], value: Value, line: int) -> None:
        """Assign to an element, a row or a range."""
        try:
            ranges = [self._range(part) for part in subscripts if text_of(part) not in (":", "")]
        except UnreadableError:
            self.spoil(name, f"line {line}: it is filled in a loop, and code is not run")
            return
        if not ranges:
            if isinstance(value, list):
                self.add(name, line, value)
            self.fill(name, line, value)
            return
        self.evaluate.spend(math.prod(map(len, ranges)))
        indices = list(product(*ranges))
        is_spread = len(indices) > 1 and isinstance(value, list) and len(value) == len(indices)
        for place, index in enumerate(indices):
            self.append(name, index, value[place] if is_spread else value, line)
            self.evaluate.elements.setdefault(name, {})[index] = self._runs[name][1][index]

    def _range(self, items: Items) -> range:
        ends = [self.evaluate.index(part) for part in split(items, ":")]
        if len(ends) != 1 + sum(item.text == ":" for item in items) or len(ends) > 2:
            raise UnreadableError("an open range")
        return range(
            ends[0], ends[0] + 1 if len(ends) == 1 else ends[1] + self.evaluate.language.first_index
        )

    def append(self, name: str, index: Index | None, value: Value, line: int) -> None:
        if name in self._runs and index in self._runs[name][1]:
            self.new_section()
        if name not in self._runs:
            self._runs[name] = Array(name, line, self._section, is_calls=index is None), {}
            self.arrays.append(self._runs[name][0])
        entries = self._runs[name][1]
        entries[(len(entries),) if index is None else index] = value

    def spoil(self, name: str, reason: str) -> None:
        if name in self._runs:
            self._runs[name][0].failure = reason

    def new_section(self) -> None:
        for array, entries in self._runs.values():
            array.value = _nested(entries)
            if array.is_calls and all(isinstance(x, Integer) for x in leaves(array.value)):
                array.value = None  # no rule has whole numbers only
        self._runs.clear()
        self._section += 1


def _nested(entries: dict[Index, Value]) -> Value:
    if () in entries:
        # A row that is set as a whole and then in part has no value that we know.
        return entries[()] if len(entries) == 1 else []
    rows: dict[int, dict[Index, Value]] = {}
    for index, value in sorted(entries.items(), key=lambda entry: entry[0]):
        rows.setdefault(index[0], {})[index[1:]] = value
    return list(map(_nested, rows.values()))
