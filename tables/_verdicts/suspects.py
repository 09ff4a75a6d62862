"""Which entries of a table may be the wrong ones. `find_repair` then tries each."""

from collections import defaultdict
from decimal import Decimal
from functools import cache

import numpy as np

from trunkquad.catalogue import gauss_rule
from trunkquad.schema import Cell, Floats, Space
from trunkquad.support import EXACT, plain_decimals

from .distance import MAX_MOVE, Step, normalised
from .table import Place, Table

# Entries that change together, each with the sign of its share in the change.
Suspect = dict[Place, int]
_SUSPECTS_OF_EACH_KIND = 3
_GROSS, _LINEAR = 1e-4, 1e-6
_MAX_ROWS = 20_000  # in which repeated constants are looked for


def uneven_rows(table: Table) -> list[int]:
    """Rows whose barycentric coordinates do not sum to 1."""
    if not (count := table.reading.summing):
        return []
    allowed = table.rounding.units[:, :count].sum(axis=1)
    with plain_decimals(EXACT):
        excess = [sum(row[:count], Decimal(-1)).scaleb(table.rounding.digits) for row in table.rows]
    return np.flatnonzero(np.abs(np.array(excess, dtype=float)) > allowed).tolist()


def suspects(table: Table, step: Step, errors: Floats) -> list[tuple[Suspect, float]]:
    """Candidates, each with a first guess at its change."""
    units, width = table.rounding.units, table.values.shape[1]
    errors = errors / np.abs(errors).max(initial=1e-300)
    effects = (step.effects / units.reshape(-1, 1)).reshape(*units.shape, -1)
    likeness = np.abs(effects @ errors) / (np.linalg.norm(effects, axis=2) + 1e-300)
    moves = np.abs(step.moves(errors)[: units.size]).reshape(units.shape)
    places = [divmod(k, width) for score in (moves, likeness) for k in _highest(score.ravel())]
    found: list[tuple[Suspect, float]] = [({place: 1}, 0.0) for place in dict.fromkeys(places)]
    changes, misses = gross_errors(table.cell, *normalised(table))
    for row in _highest(-misses) if misses.min() < np.inf else ():
        column = int(np.argmax(np.abs(changes[row, :-1] @ table.reading.matrix)))
        axis = table.reading.matrix[:, column]
        if abs(change := float(changes[row, :-1] @ axis / (axis @ axis + 1e-300))) > _GROSS:
            found.append(({(row, column): 1}, change))

    repeated = repeated_constants(table)
    together = [sum(sign * effects[place] for place, sign in each.items()) for each in repeated]
    scores = np.array([abs(e @ errors) / (np.linalg.norm(e) + 1e-300) for e in together])
    found += [(repeated[k], 0.0) for k in _highest(scores)]
    # A barycentric coordinate that the point does not depend on shows only in its row's sum.
    for row in uneven_rows(table)[:1]:
        shares = [next((c for c in repeated if (row, k) in c), {(row, k): 1}) for k in range(width)]
        found += [(suspect, 0.0) for suspect in shares[: table.reading.summing]]
        found += [({(row, k): 1}, 0.0) for k in range(table.reading.summing)]
    return [each for k, each in enumerate(found) if each not in found[:k]]


def _highest(scores: Floats) -> list[int]:
    return list(map(int, np.argsort(-scores)[:_SUSPECTS_OF_EACH_KIND]))


def repeated_constants(table: Table) -> list[Suspect]:
    groups: dict[tuple[Decimal, bool], Suspect] = defaultdict(dict)
    for row, entries in enumerate(table.rows if len(table.rows) <= _MAX_ROWS else ()):
        for column, entry in enumerate(entries):
            if entry:
                key = entry.copy_abs(), column == table.reading.width
                groups[key][row, column] = 1 if entry > 0 else -1
    return [group for group in groups.values() if len(group) > 1]


def gross_errors(cell: Cell, points: Floats, weights: Floats) -> tuple[Floats, Floats]:
    """Each row's change that would make the moments up to degree 2 right, and what then remains.

    This finds a wrong sign or first digit, which is past the linear model.
    """
    rows = np.insert(points, 0, 1, axis=1)
    own = np.einsum("n,ni,nj->nij", weights, rows, rows)
    left = _moments(cell) - own.sum(axis=0) + own
    right = left[:, 0] / left[:, 0, :1]
    misses = np.abs(left - left[:, 0, :, None] * right[:, None]).max(axis=(1, 2))
    changes = np.column_stack([right[:, 1:] - points, left[:, 0, 0] - weights])
    return changes, np.nan_to_num(misses, nan=np.inf)


@cache
def _moments(cell: Cell) -> Floats:
    """The means of all products of 1 and the coordinates."""
    rule = gauss_rule(Space.of(cell, total_degree=2), "none")
    rows = np.insert(rule.points, 0, 1, axis=1)
    return np.asarray(rows.T * rule.weights @ rows / rule.weights.sum())


def is_ruled_out(table: Table, step: Step, errors: Floats, suspect: Suspect) -> bool:
    """Whether the linear model clears a suspect, which it can where the errors are small."""
    loss = np.linalg.norm(errors) * float(table.rounding.unit)
    if loss > _LINEAR or uneven_rows(table):
        return False
    both = np.column_stack([slope_of(table, step, suspect), errors])
    # The step is the sharper test, but it would magnify the second order of a larger error.
    own, whole = (step.moves(both) if loss < _LINEAR**2 else both).T
    limit = 2 * MAX_MOVE if loss < _LINEAR**2 else np.abs(step.effects).sum(axis=0).max()
    left = whole - own * (own @ whole) / (own @ own + 1e-300)
    return bool(np.abs(left).max() > 2 * limit + np.abs(whole).max() / 100)


def slope_of(table: Table, step: Step, suspect: Suspect) -> Floats:
    return np.asarray((direction_of(table, suspect) / table.rounding.units).ravel() @ step.effects)


def direction_of(table: Table, suspect: Suspect) -> Floats:
    direction = np.zeros(table.values.shape)
    for place, sign in suspect.items():
        direction[place] = sign
    return direction
