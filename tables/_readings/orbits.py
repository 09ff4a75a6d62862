"""Tables that give one point for each orbit of the cell's full symmetry."""

from decimal import Decimal

import numpy as np

from trunkquad.schema import SHAPES, Reading, apply, named_group
from trunkquad.support import MAX_POINTS, plain_decimals

from .._number import Number, Rows, looks_exact
from .._verdicts.rounding import rounding_of
from .fitting import is_a_volume

_MAX_ORBITS = 1000


def expanded(rows: Rows, reading: Reading, must_sum: bool) -> Rows | None:
    """Each row's images, in the same convention. None if two rows are in one orbit or, with
    `must_sum`, if the weights cannot be a rule's."""
    shape = SHAPES[reading.cell]
    if len(rows) > _MAX_ORBITS:
        return None
    group = sorted(named_group("full", reading.cell), key=lambda g: g != tuple(sorted(map(abs, g))))
    values = np.array(rows, dtype=float)
    symmetric = np.column_stack(shape.symmetric(list(reading.floats(values[:, :-1]).T)))
    images = symmetric[:, np.abs(group) - 1] * np.sign(group)
    moves = np.abs(images - images[:, :1]).max(axis=2)
    sums = (values[:, -1] @ (len(group) / (moves <= t).sum(axis=1)) for t in (1e-3, 1e-6, 1e-12))
    if must_sum and not any(map(is_a_volume, sums)):
        return None
    rounding = rounding_of(rows)
    unit = Decimal(rounding.units[:, :-1].max()) * rounding.unit
    tolerance = min(max(4 * float(unit), 1e-13), 1e-3) * max(shape.factors)
    found: Rows = []
    with plain_decimals(2 * rounding.digits + 100):
        for place, (row, own) in enumerate(zip(rows, images, strict=True)):
            known = np.vstack([own, images[:place, 0]])
            gaps = np.abs(own[:, None] - known).max(axis=2) <= tolerance
            if gaps[:, len(group) :].any() or len(found) > MAX_POINTS:
                return None
            exact = shape.symmetric(reading.point(row[:-1]))
            for first in np.unique(gaps.argmax(axis=1)):
                image = reading.row(shape.unit(apply(group[first], exact)))
                found.append([*(_entry(x, row, unit) for x in image), row[-1]])
    return found


def _entry(value: Decimal, row: list[Number], unit: Decimal) -> Number:
    """The row's own entry where the image repeats one, so that a wrong one can be named."""
    twin = min(row[:-1], key=lambda x: abs(abs(x) - abs(value)))
    if abs(abs(twin) - abs(value)) <= min(3 * unit, Decimal("1e-3")):
        return twin if (twin < 0) == (value < 0) else twin.negated()
    is_exact = all(x.error == 0 or (x.error is None and looks_exact(x)) for x in row[:-1])
    return Number(value, row[0].line, Decimal(0) if is_exact else len(row[:-1]) * unit)
