"""Work out which column is which, the table's cell, and what its weights should sum to."""

import re
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import get_args

from trunkquad.schema import DIMENSION, Cell, Domain, domain_text, parse_cell
from trunkquad.support import EXACT, MAX_DIGITS, InputError, choice, plain_decimals, whole

from .._rounding import rounding_of
from .._tables import Table
from .grid import Grid, Rows

WEIGHT_SUMS = ("1", "volume")
WEIGHT_COLUMNS = ("first", "last")

_WEIGHT = re.compile(r"(w|wt|wgt|wts|weights?|omega|ω)_?[ijkq]?")
_INDEX = re.compile(r"i|j|k|n|q|ip|no\.?|nr\.?|id|idx|index|point|node")
_COORDINATE = re.compile(r"([xyzrstuvξηζ]|xi|eta|zeta|coord\w*)[_-]?([0-3ijkq]|coord\w*)?")


@dataclass(frozen=True)
class Conventions:
    """What the user says about a table. The rest is worked out, and reported."""

    cell: Cell | None = None
    domain: Domain | None = None
    weight_sum: str | None = None
    weights_column: str | None = None
    digits: int | None = None

    @staticmethod
    def of(
        cell: object, domain: object, weight_sum: object, weights_column: object, digits: object
    ) -> "Conventions":
        return Conventions(
            None if cell is None else parse_cell(cell),
            None if domain is None else choice("domain", domain, get_args(Domain)),
            None if weight_sum is None else choice("weight sum", weight_sum, WEIGHT_SUMS),
            None if weights_column is None else choice("column", weights_column, WEIGHT_COLUMNS),
            None if digits is None else whole("number of digits", digits, 1, MAX_DIGITS),
        )


def to_table(grid: Grid, given: Conventions, source: str | None) -> Table:
    notes: list[str] = []
    if grid.weights is None:
        points, weights = _split_columns(grid, given, notes)
    else:
        points, weights = _point_rows(grid.rows, len(grid.weights), notes), grid.weights
    ndim = len(points[0])
    if given.cell and DIMENSION[given.cell] != ndim:
        raise InputError(f"the points have {ndim} coordinates, which is no {given.cell}")

    domain = given.domain or _domain(points, weights)
    volume = 2**ndim if domain == "biunit" else 1
    # The weights are divided by what they should sum to, never by what they do sum to.
    total = sum(weights)
    by_volume = given.weight_sum == "volume" if given.weight_sum else 2 * total > 1 + volume
    nominal = volume if by_volume else 1
    notes.insert(0, f"the cell {domain_text(domain, ndim)}, with weights that sum to {nominal}")

    rounding = rounding_of(points, weights, given.digits, grid.epsilon)
    notes.append(f"{rounding.digits} digits" + (" (floating point)" if rounding.is_binary else ""))
    rounding = replace(rounding, weights=rounding.weights / nominal)
    with plain_decimals(EXACT):
        if domain == "biunit":
            points = [[(x + 1) * Decimal("0.5") for x in point] for point in points]
            rounding = replace(rounding, points=rounding.points / 2)
        weights = [weight * Decimal(1 / nominal) for weight in weights]
    return Table(source, points, weights, rounding, tuple(notes), grid.space)


def _point_rows(rows: Rows, count: int, notes: list[str]) -> Rows:
    """Points that come apart from their weights: as rows, numbered rows, or columns."""
    if len(rows) != count and len(rows[0]) == count and len(rows) in (2, 3):
        notes.append("a point in each column")
        rows = [list(point) for point in zip(*rows, strict=True)]
    elif _is_numbered(rows):
        notes.append("an index column")
        rows = [row[1:] for row in rows]
    if len(rows) != count:
        raise InputError(f"there are {len(rows)} points and {count} weights")
    if len(rows[0]) not in (2, 3):
        raise InputError(f"a point needs 2 or 3 coordinates, not {len(rows[0])}")
    return rows


def _split_columns(grid: Grid, given: Conventions, notes: list[str]) -> tuple[Rows, list[Decimal]]:
    rows, width = grid.rows, len(grid.rows[0])
    names = next(filter(None, (_column_names(words, width) for words in grid.headers)), None)
    if names:
        numbered = names[0] == "index"
    elif len(rows) == 1 and width > 3 and rows[0][0] == 1 and given.weights_column != "first":
        if width == 4 and given.cell is None:
            raise InputError("the leading 1 may be an index or a coordinate: settle it with --cell")
        numbered = width == 5 or given.cell == "quad"
    else:
        numbered = _is_numbered(rows)
    if numbered:
        notes.append("an index column")
    kept = [k for k in range(numbered, width) if not names or names[k]]
    rows, width = [[row[k] for k in kept] for row in rows], len(kept)
    names = names and [names[k] for k in kept]
    if width not in (3, 4):
        message = f"a row needs 2 or 3 coordinates and a weight, and these have {width} numbers"
        if width < 3:
            message += "; if the weights are in a file of their own, name it with --weights"
        raise InputError(message)

    column = names.index("w") if names else width - 1
    if given.weights_column:
        column = 0 if given.weights_column == "first" else width - 1
    elif not names:
        _check_weights_are_last(rows)
    notes.append(f"weights in column {kept[column] + 1}")
    axes = [place for place in range(width) if place != column]
    if names and {names[place] for place in axes} == set("xyz"[: len(axes)]):
        axes.sort(key=names.__getitem__)
    return [[row[place] for place in axes] for row in rows], [row[column] for row in rows]


def _column_names(words: list[str], width: int) -> list[str] | None:
    """The columns' roles, if this line is a header; "" for a column that is not ours to read."""
    names = [
        "w" if _WEIGHT.fullmatch(word) else word if _COORDINATE.fullmatch(word) else ""
        for word in words
    ]
    if names and _INDEX.fullmatch(words[0]):
        names[0] = "index"
    elif len(names) == width - 1 >= 3:
        names.insert(0, "index")  # as pandas leaves it, without a name
    # Names past the numbers belong to columns of notes.
    names, beyond = names[:width], names[width:]
    coordinates = [name for name in names if name not in ("", "w", "index")]
    fits = len(names) == width and names.count("w") == 1 and not any(beyond)
    return names if fits and len(coordinates) >= 2 else None


def _is_numbered(rows: Rows) -> bool:
    first = {row[0] for row in rows}
    return len(first) == len(rows) > 1 and max(first) >= 2 and all(x == int(x) for x in first)


def _check_weights_are_last(rows: Rows) -> None:
    def sums_like_weights(column: int) -> bool:
        total = sum((row[column] for row in rows), Decimal(0))
        return any(abs(total - goal) * 200 < goal for goal in (1, 2 ** (len(rows[0]) - 1)))

    if sums_like_weights(-1):
        return
    # On the unit cell, 8 or 16 coordinates that average a half sum to a volume by chance.
    by_chance = abs(2 * sum((row[0] for row in rows), Decimal(0)) - len(rows)) * 50 < len(rows)
    if sums_like_weights(0) and not (by_chance and min(map(min, rows)) >= 0):
        raise InputError(
            "the first column sums like weights and the last does not, but no header says so: "
            "settle it with --weights-column first or --weights-column last"
        )


def _domain(points: Rows, weights: list[Decimal]) -> Domain:
    """By the rule's centre of mass, which a wrong digit or a point outside hardly moves."""
    values = [x for point in points for x in point]
    moment = sum((w * sum(p) for p, w in zip(points, weights, strict=True)), Decimal(0))
    total = sum(weights, Decimal(0)) * len(points[0])
    if abs(moment) * 10 < abs(total):
        return "biunit"
    if abs(2 * moment - total) * 5 < abs(total):
        return "unit"
    if min(values) >= -1 and min(values) < -0.4 and max(values) <= 1:
        return "biunit"
    if min(values) >= 0 and max(values) <= 1:
        return "unit"
    raise InputError(
        f"coordinates from {min(values):.3g} to {max(values):.3g} fit neither [0,1] nor [-1,1]: "
        "look for a typing error, or settle it with --domain unit or --domain biunit"
    )
