"""Which of a source's arrays make rules: points with their weights, or rows that have both."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile

import numpy as np

from trunkquad.support import InputError, brief

from ..._number import Number, Rows
from ..._rounding import looks_exact
from ..columns import MAX_COORDINATES, flattened, transposed
from ..conventions import Conventions, best_fit
from ..fitting import Fit, is_a_volume
from ..grid import Grid, Unreadable
from .languages import language_of, parse, tokens_in
from .names import builds_orbits, is_a_rules, is_points, is_weights, stem
from .scanning import Array, arrays_in
from .values import Value, leaves

MAX_ARRAYS = 5000
# How many arrays on either side of some weights may be their points.
_NEIGHBOURS = 6
# A wrong digit leaves a table about this near to its cell.
_NEARLY = 0.15
_PIPE = "print the rule, and pipe it to `trunkquad verify -`"


@dataclass(eq=False)
class _Numbers:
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


def code_grids(
    text: str, suffix: str, given: Conventions, names: Sequence[str]
) -> list[Grid | Unreadable]:
    """In the order of their lines. `names` are those of the points and, last, the weights."""
    language = language_of(text, suffix)
    items = parse(text, language)
    arrays = arrays_in(items, language)
    if len(arrays) > MAX_ARRAYS:
        raise InputError(f"it has more arrays than the limit of {MAX_ARRAYS}")
    if names:
        arrays = _picked(arrays, names)
    readable = [each for a in arrays if a.failure is None for each in _matrices(a, 0)]
    pairing = _Pairing(_by_order(readable), given, [name.lower() for name in names])
    grids = pairing.grids()
    literals = [token for token in tokens_in(items) if token.kind == "number"]
    singles = {
        t.line
        for t in literals
        if re.search(r"[0-9._][fF](32|[+-]?[0-9])?$", t.text) and "f64" not in t.text
    }
    unkinded = {t.line for t in literals if re.fullmatch(r"[0-9]*\.[0-9]{9,}(e.*[0-9])?", t.text)}
    for grid in grids:
        lines = {entry.line for entry in (*flattened(grid.rows), *(grid.weights or ()))}
        if lines <= singles:
            grid.epsilon = float(np.finfo(np.float32).eps)
        if language.is_fortran and lines & unkinded:
            grid.notes.append("every digit, though a literal without a kind compiles to 7")
    failed = [
        a for a in arrays if a.failure is not None and (names or _has_a_role(a.name) or not suffix)
    ]
    unreadable = [Unreadable(a.name, a.line, f"{a.failure}; {_PIPE}") for a in failed]
    # One report is enough for a rule's several arrays, and none if a rule has the entries.
    reported = {(stem(a.name), a.section) for a in failed}
    taken = {
        (x.line, abs(x)) for grid in grids for x in (*flattened(grid.rows), *(grid.weights or ()))
    }
    for each, reason in pairing.left_over():
        rule = stem(each.name), each.array.section
        if rule not in reported and not all(
            (x.line, abs(x)) in taken for x in flattened(each.rows)
        ):
            unreadable.append(Unreadable(each.name, each.array.line, reason))
            reported.add(rule)
    found: list[Grid | Unreadable] = [*grids, *unreadable]
    return sorted(found, key=lambda each: each.line or 0)


class _Pairing:
    def __init__(self, arrays: list[_Numbers], given: Conventions, names: list[str]) -> None:
        self.arrays, self.given, self.names = arrays, given, names

    def grids(self) -> list[Grid]:
        """Names are trusted first, so that a wrong rule is not taken for no rule."""
        steps = (self._with_namesakes, self._by_itself, self._with_neighbours)
        return [
            grid
            for step in steps
            for place, each in enumerate(self.arrays)
            if not each.is_used and (grid := step(place, each))
        ]

    def left_over(self) -> Iterator[tuple[_Numbers, str]]:
        for each in self.arrays:
            is_inside = all(abs(entry) <= 1 for entry in flattened(each.rows))
            if each.is_used or not (each.is_intricate or self.names):
                continue
            if each.array.is_calls and builds_orbits(each.name):
                yield each, f"these calls seem to build orbits, and code is not run: {_PIPE}"
            elif (
                self.names
                or is_a_rules(each.name)
                or (_has_a_role(each.name) and is_inside and each.size > 1)
            ):
                partner = "points" if self._is_weights(each) else "weights"
                yield (
                    each,
                    f"it has no {partner}: name both with --array POINTS,WEIGHTS, or {_PIPE}",
                )

    def _is_weights(self, each: _Numbers) -> bool:
        if self.names:
            return len(self.names) > 1 and _is_called(each.name, self.names[-1])
        return each.is_list and is_weights(each.name)

    def _with_namesakes(self, place: int, weights: _Numbers) -> Grid | None:
        if not self._is_weights(weights):
            return None
        own, others = stem(weights.name), (self.arrays[:place][::-1], self.arrays[place + 1 :])
        choices = []
        for side, step in zip(others, (-1, 1), strict=True):
            kin = [each for each in side if self.names or stem(each.name) == own]
            near = (
                list(takewhile(lambda each: not self._is_weights(each), kin)) or kin[:_NEIGHBOURS]
            )
            choices += [(c[::step], step) for c in self._point_sets(near, weights)[:1]]
        if not choices:
            return None

        def preference(choice: tuple[list[_Numbers], int]) -> tuple[bool, bool, int]:
            first = choice[0][0]
            return first.is_used, first.array.section != weights.array.section, choice[1]

        points = min(choices, key=preference)[0]
        grid = _paired(points, weights)
        fit = best_fit(grid, self.given)
        is_far = fit is None or not _is_near(fit)
        if is_far and not self.names and (better := self._with_neighbours(place, weights)):
            return better
        is_meant = (
            self.names
            or is_a_rules(grid.name or "")
            or any(p.is_intricate for p in (*points, weights))
        )
        # Shared points, and plain numbers under plain names, have to prove themselves.
        is_likely = fit is not None and (
            fit.is_good or (not is_far and own and not points[0].is_used)
        )
        if (points[0].is_used or not is_meant) and not is_likely:
            return None
        return _taken(grid, *points, weights)

    def _with_neighbours(self, place: int, weights: _Numbers) -> Grid | None:
        is_named = self._is_weights(weights)
        if is_points(weights.name):
            return None
        if not is_named and not (
            weights.is_list and is_a_volume(float(sum(flattened(weights.rows))))
        ):
            return None
        before, after = (
            self.arrays[max(place - _NEIGHBOURS, 0) : place][::-1],
            self.arrays[place + 1 :][:_NEIGHBOURS],
        )
        choices = []
        for side, step in ((before, -1), (after, 1)):
            free = [each for each in side if not each.is_used]
            for start in range(len(free)):
                for points in self._point_sets(free[start:], weights):
                    grid = _paired(points[::step], weights)
                    is_meant = any(each.is_intricate for each in (*points, weights))
                    fit = best_fit(grid, self.given) if is_meant else None
                    if fit is not None and _is_near(fit) and (is_named or fit.is_good):
                        choices.append(((not fit.is_good, -len(points), *fit.rank), grid, points))
        if not choices:
            return None
        _, grid, points = min(choices, key=lambda choice: choice[0])
        return _taken(grid, *points, weights)

    def _point_sets(self, near: list[_Numbers], weights: _Numbers) -> list[list[_Numbers]]:
        """The nearest array that has the size for it, or a list for each axis; the widest first."""
        sized = [
            each
            for each in near
            if not self._is_weights(each)
            and each.size % weights.size == 0
            and each.size <= MAX_COORDINATES * weights.size
            and (each.is_list or weights.size in (len(each.rows), len(each.rows[0])))
        ]
        axes: list[_Numbers] = []
        for each in sized[:4]:
            is_alike = each.is_used == sized[0].is_used and each.name not in {a.name for a in axes}
            if (
                each.size != weights.size
                or not is_alike
                or each.array.section != sized[0].array.section
            ):
                break
            axes.append(each)
        return [axes[:count] for count in range(len(axes), 0, -1)] or [sized[:1]][: len(sized)]

    def _by_itself(self, _place: int, each: _Numbers) -> Grid | None:
        is_meant = len(self.names) == 1 or is_a_rules(each.name)
        if len(self.names) > 1 or not (is_meant or each.is_intricate) or self._is_weights(each):
            return None
        if each.array.is_calls and builds_orbits(each.name):
            return None
        entries, shapes = flattened(each.rows), [each.rows, transposed(each.rows)]
        if each.is_list:
            widths = (width for width in range(2, 6) if each.size % width == 0)
            shapes = [
                [entries[k : k + width] for k in range(0, each.size, width)] for width in widths
            ]
        grids = [Grid(rows, name=each.name, line=each.array.line) for rows in shapes]
        fits = [(fit, grid) for grid in grids if (fit := best_fit(grid, self.given))]
        if not fits:
            return None
        fit, grid = min(fits, key=lambda pair: (not pair[0].is_good, *pair[0].rank))
        # Points alone can pass for a poor rule, with their last coordinate as the weight.
        is_points_alone = (
            is_points(each.name) and not each.array.is_calls and fit.degree < 2 and not fit.is_good
        )
        is_clear = fit.is_good or (
            _is_near(fit) and each.is_intricate and not each.is_list and not is_points_alone
        )
        if (
            is_clear
            or len(self.names) == 1
            or (is_meant and each.array.is_calls and each.is_intricate)
        ):
            return _taken(grid, each)
        return None


def _is_near(fit: Fit) -> bool:
    return (fit.place_misfit < _NEARLY and fit.sum_misfit < _NEARLY) or fit.degree > 1


def _has_a_role(name: str) -> bool:
    return is_a_rules(name) or is_weights(name) or is_points(name)


def _taken(grid: Grid, *parts: _Numbers) -> Grid:
    for part in parts:
        part.is_used = True
    return grid


def _paired(points: list[_Numbers], weights: _Numbers) -> Grid:
    rows = points[0].rows if len(points) == 1 else transposed([flattened(p.rows) for p in points])
    name = ", ".join(dict.fromkeys(each.name for each in (*points, weights)))
    line = min(each.array.line for each in (*points, weights))
    return Grid(rows, flattened(weights.rows), name=name, line=line)


def _is_called(name: str, wanted: str) -> bool:
    plain = re.sub(r"\[[0-9]+\]", "", name).lower()
    return wanted in (name.lower(), plain, plain.rpartition(".")[2])


def _picked(arrays: list[Array], names: Sequence[str]) -> list[Array]:
    for name in names:
        if not any(_is_called(array.name, name.lower()) for array in arrays):
            known = ", ".join(dict.fromkeys(array.name for array in arrays)) or "none"
            raise InputError(f"there is no array {brief(name)}; those found are {known[:300]}")
    return [array for array in arrays if any(_is_called(array.name, n.lower()) for n in names)]


def _matrices(array: Array, depth: int) -> Iterator[_Numbers]:
    """An array as it is, if it has a shape; otherwise each of its parts."""
    value: Value = array.value
    while isinstance(value, list) and len(value) == 1 and _depth(value) > 2:
        value = value[0]
    if not isinstance(value, list) or not leaves(value) or depth > 4:
        return
    rows = list(map(leaves, value))
    is_cube = all(
        isinstance(row, list) and len(row) > 1 and all(isinstance(x, list) for x in row)
        for row in value
    )
    if len(set(map(len, rows))) == 1 and not is_cube and not (depth == 0 and _is_pair(value)):
        yield _Numbers(array, rows)
    elif array.is_calls:
        yield from (_Numbers(array, list(run)) for _, run in groupby(filter(None, rows), len))
    else:
        for index, part in enumerate(value):
            line = (leaves(part) or [Number(0)])[0].line or array.line
            yield from _matrices(
                replace(array, name=f"{array.name}[{index}]", line=line, value=part), depth + 1
            )


def _is_pair(value: list[Value]) -> bool:
    return len(value) == 2 and _depth(value[0]) != _depth(value[1])


def _depth(value: Value) -> int:
    depth = 0
    while isinstance(value, list) and value:
        value, depth = value[0], depth + 1
    return depth


def _by_order(arrays: list[_Numbers]) -> list[_Numbers]:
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
                    _Numbers(replace(each.array, name=f"{each.name}[{index}]", line=line), kept)
                )
    return found
