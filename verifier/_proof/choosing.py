"""Choose, in float64, systems that may have full rank. A poor choice only fails a check."""

from collections.abc import Hashable, Iterable, Iterator
from contextlib import suppress
from fractions import Fraction
from functools import cache, partial
from itertools import islice
from typing import Any

import numpy as np

from trunkquad.schema import Exponent, Floats, Group, Rule, Shape, SymmetryMap, apply, identity

from .contraction import NotProvedError, ball
from .hints import Hints
from .identities import Function, Projector, Tabulation
from .orbits import Orbit, Tag, Unknowns, on_cell, tied
from .spans import Span
from .surfaces import Equation, Products, Surface, evaluated, multipliers, vanishing
from .systems import System

_LEAST_SINGULAR_VALUE = 1e-11
_LEAST_RELATION = 1e-7
_SAMPLES_PER_EQUATION = 3
# Past this many equations only planes across one axis are tried.
_MAX_SEARCHED = 200
_MAX_HINTS = 50


def plain_system(span: Span, orbits: list[Orbit]) -> System:
    count = span.count
    jacobian = jacobian_of(span, orbits, sum(len(orbit.directions) for orbit in orbits))
    if (unknowns := jacobian.shape[1]) < count:
        raise NotProvedError(f"it solves {count} equations with only {unknowns} unknowns")
    used = np.flatnonzero(np.abs(jacobian).max(axis=1) > _LEAST_SINGULAR_VALUE)
    basis, values, _ = np.linalg.svd(jacobian[used], full_matrices=False)
    if (rank := int((values > _LEAST_SINGULAR_VALUE * values[0]).sum())) < count:
        raise NotProvedError(f"its {count} equations have a Jacobian of rank {rank} only")
    return System(span, orbits, _degrees(span, used[independent_rows(basis[:, :count], count)]))


def systems_on_surfaces(rule: Rule, span: Span, orbits: list[Orbit]) -> Iterator[System]:
    """Systems with vanishing polynomials. Planes come first, as they are quick to find."""
    if max(span.shape.simplices) > 1:
        return
    is_small = span.count <= _MAX_SEARCHED
    yield from _systems(span, orbits, _MAX_HINTS if is_small else 1, curves=0)
    if is_small and span.shape.is_box:
        yield from _systems(_exact_span(rule, span), orbits, _MAX_HINTS, curves=0)
    if is_small:
        yield from _systems(span, orbits, _MAX_HINTS, curves=_MAX_HINTS)


def _systems(span: Span, orbits: list[Orbit], planes: int, curves: int) -> Iterator[System]:
    """Systems for each way to tie equal coordinates, with at most so many hints of each kind."""
    invariants, seen = cache(partial(Invariants, span)), set()
    for tag in _tags(span.group, span.shape.ndim):
        with suppress(NotProvedError):
            own = tied(orbits, unknowns := Unknowns(), tag)
            if (labels := tuple(orbit.labels for orbit in own)) in seen:
                continue
            seen.add(labels)
            hints = Hints(span, own, unknowns, tag)
            surfaces = [*islice(hints.planes(), planes), *islice(hints.curves(), curves)]
            if surfaces and (system := _Choice(invariants(), own, unknowns).system(surfaces)):
                yield system


def _exact_span(rule: Rule, span: Span) -> Span:
    """The span with all functions, up to its highest degrees, on which the rule seems exact."""
    everything = Span(span.shape, np.ones_like(span.mask), span.group)
    errors = everything.functions.errors(rule.points, rule.weights).reshape(span.mask.shape)
    return Span.around(rule.space, span.group, np.abs(errors) < _LEAST_SINGULAR_VALUE)


def _tags(group: Group, ndim: int) -> Iterator[Tag]:
    """The ways to tie equal coordinates: across some axes, or none, or whatever their axes."""

    def by_plane(axes: Iterable[int], axis: int, value: Fraction) -> Hashable:
        images = (
            apply(g, [((value > 0) - (value < 0)) * (k == axis) for k in range(ndim)])
            for g in group
        )
        return max(images) if axis in axes else None

    alike = dict.fromkeys(frozenset(abs(g[axis]) - 1 for g in group) for axis in range(ndim))
    for axes in dict.fromkeys([*alike, frozenset(), frozenset(range(ndim))]):
        yield partial(by_plane, axes)
    yield lambda *_: "any"


class Invariants:
    """Basis functions whose means over the group span the invariants, and points that show it."""

    def __init__(self, span: Span) -> None:
        self.span, group = span, span.group
        count, rng = span.count, np.random.default_rng(0)
        drawn = _drawn(span.shape, _SAMPLES_PER_EQUATION * count, rng)
        values: Any = sum(_values(span, apply(g, list(drawn))) for g in group) / len(group)
        self.rows = np.array(independent_rows(values.T / np.linalg.norm(values, axis=1), count))
        chosen = independent_rows(values[:, self.rows], count)
        self.samples = drawn[:, chosen]
        self._inverse = np.linalg.inv(values[chosen][:, self.rows].T)
        self.columns = list(np.hstack([apply(g, list(self.samples)) for g in group]))
        self._tabulations: dict[SymmetryMap, Tabulation] = {}

    def tabulated(self, functions: list[Function], projector: Projector | None = None) -> Floats:
        """The values of functions, or of their projections, at `columns` (rows)."""
        terms = projector or [(identity(len(self.columns)), 1)]
        for g, _ in terms:
            if g not in self._tabulations:
                points = np.column_stack(apply(g, self.columns)).tolist()
                self._tabulations[g] = Tabulation(self.span.shape, points, float)
        total = sum(self._tabulations[g](functions) * coefficient for g, coefficient in terms)
        return np.asarray(total / sum(abs(coefficient) for _, coefficient in terms))

    def without(self, spanned: Floats) -> list[Exponent]:
        """The basis functions that complete some invariants, given by their `coordinates`."""
        return _degrees(self.span, np.delete(self.rows, independent_rows(spanned.T, len(spanned))))

    def coordinates(self, values: Floats) -> Floats:
        """The coordinates of the means of functions (rows), up to scale, from their values."""
        values = values / np.abs(values).max(axis=1, keepdims=True)
        return np.asarray(
            values.reshape(len(values), len(self.span.group), -1).mean(1) @ self._inverse
        )


class _Choice:
    """A relation makes one row of the Jacobian depend on the others, and replaces it. So the aim
    is as many relations as there are dependent rows."""

    def __init__(self, invariants: Invariants, orbits: list[Orbit], unknowns: Unknowns) -> None:
        self._invariants, self._orbits, self._unknowns = invariants, orbits, unknowns
        self._balls = list(map(ball, unknowns))
        self._moments = jacobian_of(invariants.span, orbits, len(unknowns) - 1)[invariants.rows]
        self._products = Products(invariants.span, invariants.columns, list(map(float, unknowns)))
        self._vanishing = cache(lambda surface: vanishing(surface, orbits, self._balls))
        self._slopes: dict[Equation, Floats] = {}

    def system(self, surfaces: list[Surface]) -> System | None:
        span, rows = self._invariants.span, self._invariants.rows
        relations: list[tuple[Surface, Exponent]] = []
        equations: dict[Equation, None] = {}
        spanned = np.empty((0, len(rows)))
        dependent = self._dependent(equations)
        # A surface may pay only once another has brought in its equations.
        for surface in 2 * surfaces:
            if dependent <= len(relations):
                break
            if not (places := multipliers(surface, span)):
                continue
            own = np.array([self._products(surface, place) for place in places])
            new = self._invariants.coordinates(own)
            new -= new @ spanned.T @ spanned
            _, sizes, directions = np.linalg.svd(new, full_matrices=False)
            if gain := int((sizes > _LEAST_RELATION).sum()):
                more = equations | dict.fromkeys(self._vanishing(surface))
                if (after := self._dependent(more)) - gain < dependent:
                    relations += [(surface, places[k]) for k in independent_rows(new, gain)]
                    equations, dependent = more, after
                    spanned = np.vstack([spanned, directions[:gain]])
        if dependent != len(relations):
            return None
        kept = self._invariants.without(spanned)
        samples = [list(map(Fraction, x)) for x in self._invariants.samples.T.tolist()]
        return System(span, self._orbits, kept, relations, self._unknowns, samples)

    def _dependent(self, equations: Iterable[Equation]) -> int:
        return dependent_rows(np.vstack([self._moments, *map(self._slope, equations)]))

    def _slope(self, equation: Equation) -> Floats:
        if equation not in self._slopes:
            row = self._slopes[equation] = np.zeros(self._moments.shape[1])
            for k, slope in evaluated(equation, self._balls)[1].items():
                row[len(self._orbits) + k - 1] = float(slope)
        return self._slopes[equation]


def _drawn(shape: Shape, count: int, rng: np.random.Generator) -> Floats:
    """Points (columns) of the straightened cell, as dense near its faces as a rule's are."""
    columns = []
    for size in shape.simplices:
        if size == 1:
            columns += [np.cos(rng.uniform(0.02, np.pi - 0.02, count))]
        else:
            columns += list(rng.dirichlet([0.6] * (size + 1), count).T)
    return np.array(columns)


def dependent_rows(jacobian: Floats) -> int:
    values = np.linalg.svd(jacobian[:, jacobian.any(axis=0)], compute_uv=False)
    return len(jacobian) - int((values > _LEAST_SINGULAR_VALUE * values[0]).sum())


def jacobian_of(span: Span, orbits: list[Orbit], unknowns: int) -> Floats:
    """Every basis function's slope in each orbit's weight, and then in each unknown from 1 up."""
    functions, shape = span.functions, span.shape
    jacobian = np.zeros((len(functions.degrees), len(orbits) + unknowns))

    def images(orbit: Orbit, point: Any) -> Any:
        return np.array(on_cell(shape, list(np.array([apply(g, point) for g in orbit.moves]).T)))

    for place, orbit in enumerate(orbits):
        centre, size = np.array(orbit.centre, dtype=float), len(orbit.moves)
        shares = np.full(size, float(orbit.weight) / size)
        blocks = functions.jacobian(images(orbit, centre).T, shares)
        jacobian[:, place] = blocks[-1].mean(axis=0)
        for k, direction in orbit.directions.items():
            moves = images(orbit, centre + 1e-30j * np.array(direction, dtype=float)).imag / 1e-30
            jacobian[:, len(orbits) + k - 1] += np.einsum("ap,apf->f", moves, blocks[:-1])
    return jacobian


def _values(span: Span, columns: Any) -> Any:
    points = np.column_stack(on_cell(span.shape, columns))
    return span.functions.jacobian(points, np.ones(len(points)))[-1]


def _degrees(span: Span, rows: Any) -> list[Exponent]:
    return sorted(map(tuple, span.functions.degrees[rows].tolist()))


def independent_rows(rows: Floats, count: int) -> list[int]:
    """Rows that are far from dependent, each the longest when those before are taken out."""
    pivots: list[int] = []
    lengths, taken = (rows**2).sum(axis=1), np.zeros((count, rows.shape[1]))
    for k in range(count):
        pivots.append(int(lengths.argmax()))
        rest = rows[pivots[-1]] - taken[:k] @ rows[pivots[-1]] @ taken[:k]
        taken[k] = rest / np.linalg.norm(rest)
        lengths -= (rows @ taken[k]) ** 2
    return pivots
