"""Prove a rule: by Gauss's theorem, by its factors, or by its equations."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from decimal import ROUND_CEILING, Context, Decimal
from fractions import Fraction
from operator import le
from threading import Lock

import numpy as np
from flint import arb, ctx

from trunkquad.catalogue import (
    SPLIT_TOLERANCE,
    Factor,
    Gauss,
    as_gauss,
    exact_mask,
    restricted,
    split,
)
from trunkquad.schema import (
    DIGITS,
    Group,
    Rule,
    Space,
    SymmetryMap,
    gauss_shape,
    group_of,
    group_words,
    shape_of,
    span_space,
)

from .choosing import plain_system, systems_on_surfaces
from .contraction import NotProvedError, ball, fraction
from .gauss import distance_to_gauss
from .orbits import Orbit, orbits_of
from .pairing import systems_with_identities
from .spans import Span
from .systems import System, distance_to_zero

_BITS = 384
# Functions × points, and invariant equations.
MAX_SIZE, MAX_EQUATIONS = 10**7, 1500
_MAX_WITH_IDENTITIES = 400  # invariant equations
# FLINT's precision is one setting for the whole process.
_PRECISION_LOCK = Lock()


def proved_distance(rule: Rule, space: Space, group: Group) -> Decimal:
    """A bound on how far each number is from an exact rule's. Raises `NotProvedError`."""
    rule = replace(rule, space=space, generators=group_words(group, rule.cell))
    with _PRECISION_LOCK, ctx.workprec(_BITS):
        factors = list(_smallest_factors(rule))
        if len(factors) > 1 and _factors_keep(rule, factors):
            # Each split and each product of weights below 1 adds its own error, at most.
            slack = 2 * (len(factors) - 1) * ball(Fraction(SPLIT_TOLERANCE))
            distance = 2 * sum((_distance(factor) for _, factor in factors), slack)
        else:
            distance = _distance(rule)
        bound = fraction(distance.abs_upper())
    upward = Context(prec=2, rounding=ROUND_CEILING, traps=[], Emin=-999_999)
    return upward.divide(*bound.as_integer_ratio())


def _distance(rule: Rule) -> arb:
    if (gauss := _exact_gauss(rule)) and group_of(rule) <= group_of(gauss.rule(DIGITS)):
        return distance_to_gauss(rule, gauss)
    return _distance_by_equations(rule)


def _distance_by_equations(rule: Rule) -> arb:
    span = Span.around(rule.space, group_of(rule))
    if rule.space.dim * len(rule) > MAX_SIZE or span.count > MAX_EQUATIONS:
        raise NotProvedError("it is past the limit on the size of a proof")
    orbits = orbits_of(rule, span.group)
    try:
        return distance_to_zero(plain_system(span, orbits))
    except NotProvedError:
        for system in _other_systems(rule, span, orbits):
            with suppress(NotProvedError):
                return distance_to_zero(system)
        raise


def _other_systems(rule: Rule, span: Span, orbits: list[Orbit]) -> Iterator[System]:
    """The systems to try for a rule that solves more equations than its Jacobian has rank."""
    yield from systems_on_surfaces(rule, span, orbits)
    # An identity's product may need more than the space that was asked for.
    wider = Span.around(span_space(rule.cell, exact_mask(rule)), span.group)
    for each in [span] if np.array_equal(wider.mask, span.mask) else [span, wider]:
        if each.count <= _MAX_WITH_IDENTITIES:
            yield from systems_with_identities(each, orbits)


def _exact_gauss(rule: Rule) -> Gauss | None:
    """The Gauss rule that this is, if that one's theorem covers the space."""
    gauss = as_gauss(rule)
    return gauss if gauss and all(map(le, gauss_shape(rule.space), gauss.orders)) else None


def _smallest_factors(rule: Rule) -> Iterator[Factor]:
    if not (halves := split(rule)):
        yield Factor(tuple(range(len(shape_of(rule.space).factors))), rule)
    for places, half in halves:
        for inner, factor in _smallest_factors(half):
            yield Factor(tuple(places[k] for k in inner), factor)


def _factors_keep(rule: Rule, factors: list[Factor]) -> bool:
    """Whether the product of exact factors has the rule's symmetry.

    Each symmetry must keep a factor as that one's own group does, or else swap Gauss lines of one
    size, which are the same rule.
    """
    shape = shape_of(rule.space)
    lines = {places[0]: _exact_gauss(own) for places, own in factors if own.cell == "line"}

    def keeps(g: SymmetryMap, places: tuple[int, ...], factor: Rule) -> bool:
        if restricted(g, shape, places) in group_of(factor):
            return True
        gauss = lines.get(places[0])
        source = abs(g[places[0]]) - 1 if shape.is_box else places[0]
        return gauss is not None and lines.get(source) == gauss

    return all(keeps(g, *factor) for g in group_of(rule) for factor in factors)
