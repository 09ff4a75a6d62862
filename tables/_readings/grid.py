"""What every table format is read into, before its conventions are known."""

import json
import re
from dataclasses import dataclass, field, replace
from typing import Any

from trunkquad.schema import (
    CONVENTIONS,
    WEIGHT_SUMS,
    Cell,
    Convention,
    Space,
    parse_cell,
    spelled_cell,
)
from trunkquad.support import MAX_DIGITS, InputError, choice, parse_json, whole
from trunkquad.verifier import NotUnderstood

from .._number import Number, Rows
from .._verdicts.table import Doubt, Origin

_CELL_KEYS = {"cell", "domain", "shape", "element", "geometry", "region"}
_DEGREE_KEYS = {"degree", "total_degree", "total degree", "exactness", "strength"}
# From a user's options to the fields of `Conventions`.
PARSERS: dict[str, Any] = {
    "cell": parse_cell,
    "domain": lambda value: choice("domain", value, CONVENTIONS),
    "weight_sum": lambda value: choice("weight sum", value, WEIGHT_SUMS),
    "weights_column": lambda value: choice("column", value, ("first", "last")),
    "digits": lambda value: whole("number of digits", value, 1, MAX_DIGITS),
    "orbits": bool,
}


class NoTableError(InputError):
    """The file can be read, and has nothing like a table in it."""


@dataclass(frozen=True)
class Conventions:
    """What the user says about a table. The rest is worked out, and reported.

    `arrays` names those of a source, the weights last. It `is_claimed` if a space is named.
    """

    cell: Cell | None = None
    domain: Convention | None = None
    weight_sum: str | None = None
    weights_column: str | None = None
    digits: int | None = None
    orbits: bool | None = None
    arrays: tuple[str, ...] = ()
    is_claimed: bool = False


@dataclass(frozen=True)
class Statements:
    """What a file says about a table. An order is a degree unless it counts the points.

    A `hint` is a cell that a title mentions. It counts if the numbers fit it.
    """

    name: str | None = None
    hint: Cell | None = None
    cell: Cell | None = None
    convention: Convention | None = None
    degree: int | None = None
    order: int | None = None
    space: Space | None = None
    orbits: bool | None = None

    def with_field(self, key: object, value: object) -> "Statements":
        name, word = str(key).strip().lower(), str(_whole(str(value).strip())).lower()
        is_count = word.isascii() and word.isdigit() and len(word) < 5
        if (name, word) == ("orbits", "true"):
            return replace(self, orbits=True)
        if name in _CELL_KEYS and not is_count and (cell := spelled_cell(word)):
            return replace(self, cell=cell)
        if name in ("domain", "convention", "coordinates"):
            return next((replace(self, convention=c) for c in CONVENTIONS if c == word), self)
        if name in _DEGREE_KEYS and is_count:
            return replace(self, degree=int(word))
        return replace(self, order=int(word)) if name == "order" and is_count else self


@dataclass
class Grid:
    """Rows of numbers. `weights` is set where the source keeps them apart from the points.

    A grid from source code has a `name`, and its layout is open to guessing. It `is_float64` if its
    type holds no more digits than that, however many are written.
    """

    rows: Rows
    weights: list[Number] | None = None
    headers: list[list[str]] = field(default_factory=list)
    epsilon: float | None = None
    is_float64: bool = False
    stated: Statements = field(default_factory=Statements)
    name: str | None = None
    line: int | None = None
    notes: list[str] = field(default_factory=list)
    warnings: list[Doubt] = field(default_factory=list)


@dataclass(frozen=True)
class Unchecked:
    """A table that gets no verdict, why, and the line and the digits of each of its numbers.

    `text` changes with any change to the table, and `not_understood` is as in a report.
    """

    origin: Origin
    reason: str
    numbers: tuple[tuple[int, str], ...] = ()
    text: str = ""
    not_understood: NotUnderstood | None = None


def stated_space(description: Any) -> Space | None:
    """The space that one of our own exports names. Other people's "space" fields are ignored."""
    if isinstance(description, str) and description.startswith('{"cell"'):
        description = parse_json(description)
    if not (isinstance(description, dict) and "cell" in description):
        return None
    try:
        return Space.of(**{name: _whole(value) for name, value in description.items()})
    except TypeError:
        shown = json.dumps(sorted(description))[:80]
        raise InputError(f"space: cannot make a space from the fields {shown}") from None


def _whole(value: Any) -> Any:
    """A whole number may have been saved as a float."""
    if isinstance(value, list):
        return list(map(_whole, value))
    match = re.fullmatch(r"(-?[0-9]{1,4})\.0*", str(value))
    return int(match[1]) if match else value
