"""Tables in JSON, YAML and TOML, under any keys and at any depth."""

import re
import tomllib
from collections import defaultdict, deque
from collections.abc import Iterator
from decimal import Decimal
from typing import Any

from trunkquad.support import MAX_NESTING, InputError

from .._number import ENTRY, Number, parse_entry
from .._readings.columns import flattened
from .._readings.conventions import best_fit
from .._readings.grid import Conventions, Grid, Statements
from .arrays import POINT_NAMES, WEIGHT_NAMES, named_grid, named_lists, rows_of

# These parsers are written in Python.
MAX_SLOW_BYTES = 4 * 2**20


def parse_document(text: str, suffix: str) -> Any:
    """YAML or TOML, with numbers that keep their digits."""
    import yaml

    if len(text) > MAX_SLOW_BYTES:
        raise InputError(f"it is larger than the limit of {MAX_SLOW_BYTES >> 20} MiB for its kind")
    try:
        if suffix == ".toml":
            return tomllib.loads(text, parse_float=lambda word: word.replace("_", ""))
        # This loader builds strings, lists and dictionaries, and nothing else.
        documents = list(yaml.load_all(text, Loader=yaml.BaseLoader))
    except (ValueError, yaml.YAMLError) as error:
        kind = "TOML" if suffix == ".toml" else "YAML"
        raise InputError(f"not valid {kind}: {' '.join(str(error).split())[:200]}") from None
    except RecursionError:
        raise InputError(f"it is nested deeper than the limit of {MAX_NESTING}") from None
    return documents[0] if len(documents) == 1 else documents


def document_grids(value: Any, text: str, given: Conventions) -> list[Grid]:
    value = _Locator(text).located(value)
    if isinstance(value, list) and not any(isinstance(item, dict) for item in value):
        return [Grid(rows_of(value, "the table"))]
    found = list(_grids(value, (), Statements()))
    # Bare rows might be anything, unless they are all that there is.
    rules = [grid for grid in found if len(found) == 1 or _may_be_a_rule(grid, given)]
    if len(rules) == 1:
        rules[0].name = None
    return rules


def _may_be_a_rule(grid: Grid, given: Conventions) -> bool:
    if not grid.weights and all(entry == int(entry) for entry in flattened(grid.rows)):
        return (fit := best_fit(grid, given)) is not None and fit.is_good
    return bool(grid.weights) or len(grid.rows[0]) > 1


def _grids(value: Any, path: tuple[str, ...], stated: Statements) -> Iterator[Grid]:
    name = ".".join(path)
    if isinstance(value, dict):
        for key, item in value.items():
            if not isinstance(item, dict | list):
                stated = stated.with_field(key, item)
        lists = named_lists(value)
        if lists.keys() & set(WEIGHT_NAMES) and lists.keys() & set(POINT_NAMES):
            grid = named_grid(value, stated)
            grid.name, grid.line = name or None, grid.rows[0][0].line
            yield grid
            return
        for key, item in value.items():
            yield from _grids(item, (*path, str(key)), stated.with_field("cell", key))
    elif isinstance(value, list) and value:
        if (records := _records(value)) is not None:
            rows = rows_of(records[1], name)
            yield Grid(rows, headers=[records[0]], stated=stated, name=name, line=rows[0][0].line)
        elif all(isinstance(row, list) and row and isinstance(row[0], Number) for row in value):
            rows = rows_of(value, name)
            yield Grid(rows, stated=stated, name=name, line=rows[0][0].line)
        else:
            for index, item in enumerate(value):
                yield from _grids(item, (*path, str(index)), stated)


def _records(items: list[Any]) -> tuple[list[str], list[list[Any]]] | None:
    """A list of points such as {"x": .., "y": .., "w": ..}, as a header and rows."""
    if not all(isinstance(item, dict) and item.keys() == items[0].keys() for item in items):
        return None
    weight = next((key for key in items[0] if str(key).lower() in WEIGHT_NAMES), None)
    if weight is None or not isinstance(items[0][weight], Number):
        return None
    if point := next((key for key, x in items[0].items() if isinstance(x, list)), None):
        if not all(isinstance(item[point], list) for item in items):
            return None
        return [], [[*item[point], item[weight]] for item in items]
    keys = [key for key, x in items[0].items() if isinstance(x, Number)]
    return [str(key).lower() for key in keys], [[item[key] for key in keys] for item in items]


class _Locator:
    """The parsers give no lines, but they keep the order in which equal numbers stand."""

    def __init__(self, text: str) -> None:
        self._lines: dict[str, deque[int]] = defaultdict(deque)
        # Only YAML's aliases can make more entries than there are characters.
        self._budget = 4 * len(text) + 1000
        for number, line in enumerate(text.split("\n"), start=1):
            for match in re.finditer(r"[+-]?\.?[0-9][0-9.eE+/-]*", line.partition(" #")[0]):
                if not line.lstrip().startswith("#") and ENTRY.fullmatch(match[0]):
                    self._lines[_key(match[0])].append(number)

    def located(self, value: Any, depth: int = 0, key: object = None) -> Any:
        self._budget -= 1
        if self._budget < 0:
            raise InputError("its aliases expand past the limit of 4 entries for each character")
        if depth > MAX_NESTING:
            raise InputError(f"it is nested deeper than the limit of {MAX_NESTING}")
        if isinstance(value, dict) and key != "space":
            return {name: self.located(item, depth + 1, name) for name, item in value.items()}
        if isinstance(value, list):
            return [self.located(item, depth + 1) for item in value]
        if isinstance(value, str | Decimal | int) and ENTRY.fullmatch(word := str(value).strip()):
            lines = self._lines[_key(word)]
            try:
                return parse_entry(word, lines.popleft() if lines else None)
            except InputError:
                return word  # it matters only if it is in a table, which then names it
        return value


def _key(word: str) -> str:
    is_unusual = "/" in word or len(word) > 600 or re.search("[eE][+-]?[0-9]{5}", word)
    return word if is_unusual else str(Decimal(word))
