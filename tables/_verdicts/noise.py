"""Tell noise from a typing error: noise is spread over a table, and a typo stands out."""

from collections.abc import Iterator
from dataclasses import replace
from decimal import Decimal

import numpy as np

from trunkquad.catalogue import gauss_rule
from trunkquad.schema import Floats, Space, shape_of
from trunkquad.verifier import functions_in

from .culprits import find_repair
from .distance import Step, is_affordable, normalised
from .judge import Judge
from .rounding import Rounding, by_column
from .suspects import repeated_constants, slope_of, uneven_rows
from .table import Table

# An error that is spread over the table is noise up to the first loss. A float64 solver of the
# monomials' equations may leave the second, though no monomial has more than that error.
_MAX_NOISE, _MAX_SOLVER_LOSS, _MONOMIAL_ERROR = 1e-12, 1e-9, 5e-13
_LEAST_GOOD_DIGITS = 9
# How many times the next largest error a typo is, and how many of them are looked for.
_STANDS_OUT, _MOST_TYPOS = 10, 3
_MAX_SHORT = 1e-3  # the loss up to which a short column may explain a miss
_LEAST_TYPO = 6  # in last places


def denoised(judge: Judge, space: Space | None) -> Judge:
    """The judge of the table with the digits that are good, if noise explains why it fails."""
    table = judge.table
    if judge.tolerance is not None or table.rounding.is_stated:
        return judge
    short = by_column(table.rows, table.rounding)
    if judge.with_rounding(short).is_far_off(space or judge.total(1)):
        return judge
    if space is None:
        explained = 0 if short is table.rounding else 1e3 * short.units.max() * float(short.unit)
        degree = judge.reach(min(max(_MAX_NOISE, explained), _MAX_SHORT))
        while degree < judge.reach(_MAX_SOLVER_LOSS) and _is_noise(judge, judge.total(degree + 1)):
            degree += 1
        space = judge.total(max(degree, 1))
    if judge.passes(space) and not uneven_rows(table):
        return judge
    for rounding in _looser(judge, space, short):
        loose = judge.with_rounding(rounding)
        if loose.passes(space) and not uneven_rows(loose.table):
            return judge if _has_typo(judge, space, short) else loose
    return judge


def _looser(judge: Judge, space: Space, short: Rounding) -> Iterator[Rounding]:
    """Each column to its own digits, and then fewer and fewer decimals for all."""
    if short is not judge.table.rounding:
        yield short
    if judge.may_pass(space, _MAX_SOLVER_LOSS) and _is_noise(judge, space):
        # No entry's effect is a hundred times its error.
        lost = max(int(np.log10(max(np.linalg.norm(judge.errors(space)) / 100, 1))), 1)
        for good in range(short.digits - lost, _LEAST_GOOD_DIGITS - 1, -1):
            floor = 10.0 ** min(short.digits - good, 300)
            yield replace(short, units=np.maximum(short.units, floor), good=good, as_printed=None)


def _is_noise(judge: Judge, space: Space) -> bool:
    """Whether the errors are small enough for that."""
    loss = np.linalg.norm(judge.errors(space)) * float(judge.table.rounding.unit)
    # Where no typo can be looked for, only the smallest errors are excused.
    can_look = is_affordable(judge.table, functions_in(space))
    if not (can_look and _MAX_NOISE < loss < _MAX_SOLVER_LOSS):
        return bool(loss <= _MAX_NOISE)
    reference, monomial = gauss_rule(space, "none"), shape_of(space).monomial
    points, weights = normalised(judge.table)
    exact = reference.weights / reference.weights.sum()
    points = np.vstack([points, reference.points])
    errors = (np.append(weights, -exact) @ monomial(points.T, a) for a in space.exponents)
    return all(abs(error) < _MONOMIAL_ERROR for error in errors)


def _has_typo(judge: Judge, space: Space, short: Rounding) -> bool:
    table = judge.table
    if (repair := find_repair(judge, space)) is None:
        return is_affordable(table, functions_in(space)) and _some_stand_out(judge, space, short)
    row, column = min(repair.suspect)
    wrong = table.rows[row][column]
    last = Decimal(1).scaleb(int(wrong.as_tuple().exponent))
    # An entry such as 0.5 is held to the places of the others.
    last = min(last, Decimal(short.units[row, column]) * short.unit)
    return abs(repair.table.rows[row][column] - wrong) >= _LEAST_TYPO * last


def _some_stand_out(judge: Judge, space: Space, short: Rounding) -> bool:
    """Whether the errors shrink at once when a few entries are free to change."""
    table = judge.table
    # A solver's noise is alike in all entries, however small they are.
    units = np.full_like(short.units, short.units.max())
    even: Table = replace(table, rounding=replace(table.rounding, units=units))
    step, errors = Step(even, functions_in(space)), judge.errors(space)
    constants = repeated_constants(table)
    slopes = np.array([*step.effects, *(slope_of(even, step, c) * units[0, 0] for c in constants)])
    # In these coordinates a move of one unit in each entry is as likely as any other.
    white = step.whitened(np.column_stack([slopes.T, errors]))
    directions, left = white[:, :-1], white[:, -1]
    lengths, first = np.linalg.norm(directions, axis=0), 0.0
    # With few equations that symmetry leaves open, a few changes explain anything.
    most = min(_MOST_TYPOS, int((np.abs(errors) > np.abs(errors).max() / 1e3).sum()) // 4)
    for _ in range(most + 1):
        own = np.linalg.norm(directions, axis=0)
        sizes: Floats = np.abs(left @ directions) / np.where(own > lengths / 10 + 1e-9, own, np.inf)
        if first > _STANDS_OUT * max(sizes.max(), 1):
            return True
        first, unit = sizes.max(), directions[:, sizes.argmax()] / (own[sizes.argmax()] + 1e-300)
        left = left - unit * (unit @ left)
        directions = directions - np.outer(unit, unit @ directions)
    return False
