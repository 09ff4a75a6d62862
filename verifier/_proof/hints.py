"""Polynomials that seem to vanish at a rule's points. Nothing here is trusted."""

from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cache
from itertools import islice
from typing import Any

import numpy as np
from flint import arb

from trunkquad.schema import Exponent, apply, masks

from .contraction import ball, fraction
from .orbits import Labels, Orbit, Tag, Unknowns, value_of
from .spans import Span
from .surfaces import Factor, Products, Surface

_ZERO = 1e-10
_REFINEMENTS = 3
_MAX_COVERS = 2000


class Hints:
    def __init__(self, span: Span, orbits: list[Orbit], unknowns: Unknowns, tag: Tag) -> None:
        self._span, self._unknowns, self._tag = span, unknowns, tag
        self._closed = masks.closure(span.mask)
        self._points: list[Labels] = [apply(g, o.labels) for o in orbits for g in o.moves]
        columns = np.array([[ball(value_of(k, unknowns)) for k in x] for x in self._points]).T
        self._term = cache(Products(span, list(columns), [arb(0)]).term)
        self._floats = cache(lambda degrees: self._term(degrees).astype(float))

    def planes(self) -> Iterator[Surface]:
        """Products of planes that hold all points, and of which none can be spared."""
        members: dict[tuple[int, int], set[int]] = {}
        for place, point in enumerate(self._points):
            for plane in enumerate(point):
                members.setdefault(plane, set()).add(place)
        seen: set[frozenset[tuple[int, int]]] = set()

        def covers(planes: frozenset[tuple[int, int]], left: set[int]) -> Iterator[Surface]:
            degrees = np.bincount([axis for axis, _ in planes], minlength=self._span.shape.ndim)
            if planes in seen or len(seen) > _MAX_COVERS or not self._fits(degrees):
                return
            seen.add(planes)
            if left:
                for plane in enumerate(self._points[min(left)]):
                    if len(members[plane]) > 1:
                        yield from covers(planes | {plane}, left - members[plane])
            elif all(members[p].difference(*(members[o] for o in planes - {p})) for p in planes):
                yield tuple(
                    self._across(axis, [min(members[p]) for p in planes if p[0] == axis])
                    for axis in np.flatnonzero(degrees).tolist()
                )

        everything = set(range(len(self._points)))
        # Those across one axis come first, since the limit must not cut them off.
        for axis in range(self._span.shape.ndim):
            yield from covers(frozenset(p for p in members if p[0] == axis), set())
        yield from covers(frozenset(), everything)

    def curves(self) -> Iterator[Surface]:
        """For each P, the first polynomials that vanish among those whose products with P fit."""
        mask, everywhere = self._span.mask, list(range(len(self._points)))
        seen: set[object] = set()
        for place in sorted(np.argwhere(mask).tolist(), key=sum, reverse=True):
            fitting = mask[tuple(slice(n, None) for n in place)]
            for axis in self._span.shape.level_axes:
                fitting = np.repeat(fitting.take([0], axis), place[axis] + 1, axis)
            terms = sorted(masks.to_exponents(fitting), key=lambda n: (sum(n), n))
            if len(terms) < 2 * len(everywhere) and tuple(terms) not in seen:
                seen.add(tuple(terms))
                for own in islice(self._dependencies(terms, everywhere), 8):
                    if own not in seen:
                        seen.add(own)
                        yield (self._factor(own, everywhere, own),)

    def _fits(self, degrees: Any) -> bool:
        place = [0 if axis in self._span.shape.level_axes else n for axis, n in enumerate(degrees)]
        return bool((degrees < self._closed.shape).all() and self._closed[tuple(place)])

    def _across(self, axis: int, places: list[int]) -> Factor:
        along = np.eye(self._span.shape.ndim, dtype=int)[axis]
        terms = [tuple((n * along).tolist()) for n in range(len(places) + 1)]
        return self._factor(
            next(self._dependencies(terms, places)), places, self._tag(axis, Fraction(1)) or axis
        )

    def _dependencies(self, terms: list[Exponent], at: list[int]) -> Iterator[tuple[Exponent, ...]]:
        """For each term that those before it give at some points, the terms that take part."""
        free: list[Exponent] = []
        basis, triangle = np.empty((len(at), 0)), np.empty((0, 0))
        for term in terms:
            values = self._floats(term)[at]
            along = values @ basis
            rest = values - basis @ along
            rest -= basis @ (rest @ basis)
            if (size := np.linalg.norm(rest)) > _ZERO:
                free.append(term)
                basis = np.column_stack([basis, rest / size])
                triangle = np.block([[triangle, along[:, None]], [0 * along, size]])
            else:
                used = np.abs(np.linalg.solve(triangle, along)) > 100 * _ZERO
                yield (*(own for own, is_used in zip(free, used, strict=True) if is_used), term)

    def _factor(self, terms: tuple[Exponent, ...], at: list[int], tag: Hashable) -> Factor:
        """The last term less its fit by the others, to the rule's digits."""
        table = np.array([self._term(term)[at] for term in terms]).T
        inverse = np.linalg.pinv(table[:, :-1].astype(float))
        coefficients = np.array([*[arb(0)] * (len(terms) - 1), arb(1)])
        for _ in range(_REFINEMENTS):
            coefficients[:-1] -= (inverse @ (table @ coefficients).astype(float)).astype(object)
        exact: list[Fraction] = list(map(fraction, coefficients))
        scale = 2 * max(map(abs, exact))
        labels = (self._unknowns.label(x / scale, ("coefficient", tag)) for x in exact)
        return tuple(zip(terms, labels, strict=True))
