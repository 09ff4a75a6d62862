"""Which entries of a table may be the wrong ones. `find_repair` then tries each."""

from collections import defaultdict
from decimal import Decimal

import numpy as np

from trunkquad.schema import Floats
from trunkquad.support import EXACT, plain_decimals
from trunkquad.verifier import Functions

from .distance import Step, max_move, normalised
from .table import Place, Table

# Entries that change together, each with the sign of its share in the change.
Suspect = dict[Place, int]
_SUSPECTS_OF_EACH_KIND = 3
_LINEAR = 1e-6
_MAX_ROWS = 20_000  # in which repeated constants are looked for


def uneven_rows(table: Table) -> list[int]:
    """Rows whose barycentric coordinates do not sum to 1."""
    if not (count := table.reading.summing):
        return []
    allowed = table.rounding.units[:, :count].sum(axis=1)
    with plain_decimals(EXACT):
        excess = [sum(row[:count], Decimal(-1)).scaleb(table.rounding.digits) for row in table.rows]
    return np.flatnonzero(np.abs(np.array(excess, dtype=float)) > allowed).tolist()


def suspects(
    table: Table, step: Step, errors: Floats, functions: Functions
) -> list[tuple[Suspect, float]]:
    """Candidates, each with a first guess at its change."""
    units, width = table.rounding.units, table.values.shape[1]
    errors = errors / np.abs(errors).max(initial=1e-300)
    effects = (step.effects / units.reshape(-1, 1)).reshape(*units.shape, -1)
    likeness = np.abs(effects @ errors) / (np.linalg.norm(effects, axis=2) + 1e-300)
    moves = np.abs(step.moves(errors)[: units.size]).reshape(units.shape)
    places = [divmod(k, width) for score in (moves, likeness) for k in _highest(score.ravel())]
    found: list[tuple[Suspect, float]] = [({place: 1}, 0.0) for place in dict.fromkeys(places)]
    found += [({place: 1}, change) for place, change in _far_off(table, functions)]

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


def _far_off(table: Table, functions: Functions) -> list[tuple[Place, float]]:
    """A wrong sign or first digit is past the linear model, but the centre of mass says how far
    each coordinate would have to move."""
    points, weights = normalised(table)
    linear = Functions(table.cell, np.eye(points.shape[1], dtype=np.intp))
    slopes = linear.jacobian(points[:1], np.ones(1))[:-1, 0].T @ table.reading.matrix
    moments = linear.errors(points, weights)
    along = slopes.T @ moments / ((slopes**2).sum(axis=0) + 1e-300)
    column = int(np.argmax(np.abs(along) * np.linalg.norm(slopes, axis=0)))
    changes = -along[column] / np.where(weights == 0, np.inf, weights)
    if np.abs(changes).min() < 1e-4:
        return []
    moved = points + changes[:, None] * table.reading.matrix[:, column]
    gains = functions.jacobian(moved, weights)[-1] - functions.jacobian(points, weights)[-1]
    left = np.linalg.norm(functions.errors(points, weights) + weights[:, None] * gains, axis=1)
    return [
        ((row, column), float(changes[row])) for row in _highest(-np.nan_to_num(left, nan=np.inf))
    ]


def is_ruled_out(table: Table, step: Step, errors: Floats, suspect: Suspect) -> bool:
    """Where the errors are small, the linear model settles most suspects at no cost."""
    size = float(np.linalg.norm(errors))
    loss = size * float(table.rounding.unit)
    if loss > _LINEAR or uneven_rows(table):
        return False
    slope = slope_of(table, step, suspect)
    left = errors - slope * (slope @ errors) / (slope @ slope + 1e-300)
    if np.linalg.norm(left) > np.linalg.norm(np.abs(step.effects).sum(axis=0)) + size / 100:
        return True
    if loss > _LINEAR**2:  # the step would magnify the second order
        return False
    own, all_ = step.moves(np.column_stack([slope, errors])).T
    left = all_ - own * (own @ all_) / (own @ own + 1e-300)
    return bool(np.abs(left).max() > 2 * max_move(table) + np.abs(all_).max() / 100)


def slope_of(table: Table, step: Step, suspect: Suspect) -> Floats:
    return np.asarray((direction_of(table, suspect) / table.rounding.units).ravel() @ step.effects)


def direction_of(table: Table, suspect: Suspect) -> Floats:
    direction = np.zeros(table.values.shape)
    for place, sign in suspect.items():
        direction[place] = sign
    return direction
