"""Which of a source's arrays make rules: points with their weights, or rows that have both."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import takewhile
from typing import Any

from ..columns import MAX_COORDINATES, flattened, transposed
from ..conventions import Conventions, best_fit
from ..fitting import Fit, is_a_volume
from ..grid import Grid
from .collection import Array
from .matrices import Matrix
from .names import builds_orbits, has_a_role, is_a_rules, is_called, is_points, is_weights, stem

# The points of some weights are among the nearest arrays of a fitting size, within a reach.
_NEIGHBOURS, _REACH = 6, 40
# A wrong digit leaves a table about this near to its cell.
_NEARLY = 0.15
PIPE_ADVICE = "print the rule, and pipe it to `trunkquad verify -`"


class Pairing:
    """`fills` are single numbers for all of a rule's weights. `failed` could not be read."""

    def __init__(
        self,
        arrays: list[Matrix],
        fills: list[Array],
        failed: list[Array],
        given: Conventions,
        names: list[str],
    ) -> None:
        self.arrays, self.failed, self.given, self.names = arrays, failed, given, names
        # A fill counts only where nothing else sets those weights.
        others = [*failed, *(each.array for each in arrays if not each.array.is_calls)]
        counts = Counter(a.rule for a in (*fills, *others) if is_weights(a.name))
        self.fills = {fill.rule: fill for fill in fills if counts[fill.rule] == 1}

    def grids(self) -> list[Grid]:
        """Names are trusted first, so that a wrong rule is not taken for no rule. Points or
        weights alone can pass for a rule, so a doubtful one waits until the pairs are made."""
        steps = (
            self._with_namesakes,
            partial(self._by_itself, with_doubts=False),
            partial(self._with_neighbours, with_doubts=False),
            self._with_a_fill,
            self._with_neighbours,
            partial(self._by_itself, with_doubts=True),
        )
        return [
            grid
            for step in steps
            for place, each in enumerate(self.arrays)
            if not each.is_used and (grid := step(place, each))
        ]

    def left_over(self) -> Iterator[tuple[Matrix, str]]:
        for each in self.arrays:
            is_inside = all(abs(entry) <= 1 for entry in flattened(each.rows))
            if each.is_used or not (each.is_intricate or self.names):
                continue
            if each.array.is_calls and builds_orbits(each.name):
                yield each, f"these calls seem to build orbits, and code is not run: {PIPE_ADVICE}"
            elif (
                self.names
                or is_a_rules(each.name)
                or (has_a_role(each.name) and is_inside and each.size > 1)
            ):
                partner = "points" if self._is_weights(each) else "weights"
                yield (
                    each,
                    f"it has no {partner}: name both with --array POINTS,WEIGHTS, or {PIPE_ADVICE}",
                )

    def _is_weights(self, each: Matrix) -> bool:
        if self.names:
            return len(self.names) > 1 and is_called(each.name, self.names[-1])
        return each.is_list and is_weights(each.name)

    def _with_namesakes(self, place: int, weights: Matrix) -> Grid | None:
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

        def preference(choice: tuple[list[Matrix], int]) -> tuple[bool, bool, int]:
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
        if not (fit and fit.is_good) and self._has_nearer_points(weights, points[0]):
            return None
        return _taken(grid, *points, weights)

    def _has_nearer_points(self, weights: Matrix, points: Matrix) -> bool:
        """Whether the weights' own points may be some that could not be read."""
        first, last = sorted((weights.array.line, points.array.line))
        between = (a.name for a in self.failed if first < a.line < last)
        return any(is_points(name) and stem(name) == stem(weights.name) for name in between)

    def _with_a_fill(self, place: int, first: Matrix) -> Grid | None:
        """Only the points say how many weights there are, so each width is tried."""
        fill = self.fills.get(first.array.rule)
        if fill is None or not is_points(first.name) or not first.is_intricate:
            return None
        near = [each for each in self.arrays[place : place + _NEIGHBOURS] if not each.is_used]
        choices = []
        for width in range(1, min(first.size, MAX_COORDINATES) + 1):
            weights = Matrix(fill, [[fill.value]] * (first.size // width))
            for points in self._point_sets(near, weights):
                grid = _paired(points, weights)
                fit = best_fit(grid, self.given) if first in points else None
                if fit is not None and fit.place_misfit < _NEARLY:
                    choices.append(((not fit.is_good, -len(points), *fit.rank), grid, points))
        return _best(choices)

    def _with_neighbours(
        self, place: int, weights: Matrix, with_doubts: bool = True
    ) -> Grid | None:
        is_named = self._is_weights(weights)
        if is_points(weights.name) and with_doubts:
            return None
        if not (is_named or _sums_like_weights(weights)):
            return None
        before = self.arrays[max(place - _REACH, 0) : place][::-1]
        after = self.arrays[place + 1 : place + 1 + _REACH]
        choices = []
        for side, step in ((before, -1), (after, 1)):
            free = [each for each in side if not each.is_used and self._fits(each, weights)]
            free = free[:_NEIGHBOURS]
            for start in range(len(free)):
                for points in self._point_sets(free[start:], weights):
                    grid = _paired(points[::step], weights)
                    is_meant = any(each.is_intricate for each in (*points, weights))
                    fit = best_fit(grid, self.given) if is_meant else None
                    if fit is None or not _is_near(fit):
                        continue
                    # One axis of a product rule can pass for the weights of another, with repeats.
                    is_distinct = len(set(map(tuple, grid.rows))) == len(grid.rows)
                    is_sure = fit.is_good and fit.degree > 1 and is_distinct
                    if is_sure or (with_doubts and (is_named or fit.is_good)):
                        choices.append(((not fit.is_good, -len(points), *fit.rank), grid, points))
        return _best(choices, weights)

    def _fits(self, points: Matrix, weights: Matrix) -> bool:
        return (
            not self._is_weights(points)
            and points.size % weights.size == 0
            and points.size <= MAX_COORDINATES * weights.size
            and (points.is_list or weights.size in (len(points.rows), len(points.rows[0])))
        )

    def _point_sets(self, near: list[Matrix], weights: Matrix) -> list[list[Matrix]]:
        """The nearest array that has the size for it, or a list for each axis; the widest first."""
        sized = [each for each in near if self._fits(each, weights)]
        axes: list[Matrix] = []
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

    def _by_itself(self, _place: int, each: Matrix, with_doubts: bool) -> Grid | None:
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
        best = min((fit for fit, _ in fits), key=lambda fit: (not fit.is_good, *fit.rank))
        fit, grid = next(pair for pair in fits if pair[0].ties(best))
        if not with_doubts and (not fit.is_good or _sums_like_weights(each)):
            return None
        is_points_alone = (
            is_points(each.name) and not each.array.is_calls and fit.degree < 2 and not fit.is_good
        )
        # A column with a zero in it has coordinates, as in an element's nodes.
        is_points_alone |= not any(all(row[end] for row in grid.rows) for end in (0, -1))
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


def _sums_like_weights(each: Matrix) -> bool:
    return each.is_list and is_a_volume(float(sum(flattened(each.rows))))


def _is_near(fit: Fit) -> bool:
    return (fit.place_misfit < _NEARLY and fit.sum_misfit < _NEARLY) or fit.degree > 1


def _best(choices: Sequence[tuple[Any, Grid, list[Matrix]]], *others: Matrix) -> Grid | None:
    """Take the choice of the lowest rank, which stands first in each."""
    if not choices:
        return None
    _, grid, points = min(choices, key=lambda choice: choice[0])
    return _taken(grid, *points, *others)


def _taken(grid: Grid, *parts: Matrix) -> Grid:
    for part in parts:
        part.is_used = True
    return grid


def _paired(points: list[Matrix], weights: Matrix) -> Grid:
    rows = points[0].rows if len(points) == 1 else transposed([flattened(p.rows) for p in points])
    name = ", ".join(dict.fromkeys(each.name for each in (*points, weights)))
    line = min(each.array.line for each in (*points, weights))
    return Grid(rows, flattened(weights.rows), name=name, line=line)
