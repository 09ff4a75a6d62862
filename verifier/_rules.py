"""Verify a 40-digit rule: the constraints, exactness, and the symmetry that it claims."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import product
from typing import Any

import numpy as np

from trunkquad.schema import (
    DIGITS,
    MAX_LOSS,
    SHAPES,
    Cell,
    Rule,
    Space,
    Symmetry,
    apply,
    caveats,
    checked_rule,
    group_words,
    named_group,
    parse_group,
    parse_map,
    to_fields,
)
from trunkquad.support import EXACT, InputError, InvalidRuleError, plain_decimals

from ._moments import Moments, precision_for
from ._report import Report, figure
from ._sums import Points


def verify_rule(
    rule: Rule,
    space: Space | None = None,
    symmetry: Symmetry = "none",
    tolerance: Decimal | None = None,
) -> Report:
    """Check the rule on `space`, or else on its own. Nothing that it claims is taken on trust."""
    try:
        checked_rule(to_fields(rule))
    except InvalidRuleError as error:
        return Report(source=rule.source, status="invalid", problems=(str(error),))
    space = space or rule.space
    if space.cell != rule.cell:
        raise InputError(f"the rule is for a {rule.cell}, not a {space.cell}")
    points, weights, digits = _decimals(rule)
    tolerance = Decimal(str(MAX_LOSS)) if tolerance is None else tolerance
    moments = _moments(rule, space)
    loss, worst, worst_error = moments.loss(space)
    exact = bool(loss <= moments.mp.mpf(str(tolerance)))
    problems = [] if exact else [f"not exact: L = {figure(loss):.1e} is above {tolerance:.1e}"]
    claims = (*rule.generators, *group_words(named_group(symmetry, rule.cell), rule.cell))
    broken = broken_symmetries(rule.cell, points, weights, claims, Decimal(10) ** (2 - DIGITS))
    return Report(
        source=rule.source,
        status="invalid" if problems or broken else "valid",
        problems=(*problems, *broken),
        warnings=caveats(space),
        space=str(space),
        digits=digits,
        exact=exact,
        loss=figure(loss),
        tolerance=tolerance,
        worst_function=worst,
        worst_error=figure(worst_error),
        symmetry_order=None if broken else len(parse_group(claims, rule.cell)),
        **geometry(rule.cell, points, weights),
    )


def loss_of(rule: Rule) -> Decimal:
    """L on the rule's own space, however many digits it has."""
    return figure(_moments(rule, rule.space).loss(rule.space)[0])


def _moments(rule: Rule, space: Space) -> Moments:
    points, weights, digits = _decimals(rule)
    return Moments(rule.cell, points, weights, precision_for(space, points, max(digits, DIGITS)))


def _decimals(rule: Rule) -> tuple[Points, list[Decimal], int]:
    points = [tuple(map(Decimal, point)) for point in rule.decimal_points]
    weights = list(map(Decimal, rule.decimal_weights))
    digits = max(len(x.as_tuple().digits) for row in (*points, weights) for x in row)
    return points, weights, digits


def boundary_gaps(cell: Cell, points: Points) -> Any:
    """Each point's distance to the boundary, as an array of exact decimals."""
    with plain_decimals(EXACT):
        columns = [np.fromiter(column, object) for column in zip(*points, strict=True)]
        return np.minimum.reduce(SHAPES[cell].gaps(columns))


def geometry(cell: Cell, points: Points, weights: Sequence[Decimal]) -> dict[str, Any]:
    """The fields of a report that do not depend on a space."""
    distance = boundary_gaps(cell, points).min()
    return {
        "cell": cell,
        "points": len(weights),
        "min_weight": figure(min(weights)),
        "boundary_distance": figure(distance),
    }


def broken_symmetries(
    cell: Cell, points: Points, weights: Sequence[Decimal], words: Sequence[str], tolerance: Decimal
) -> list[str]:
    """A message for each of these maps that does not take the rule to itself."""
    if not words:
        return []
    with plain_decimals(EXACT):
        rows = [(*SHAPES[cell].symmetric(p), 2 * w) for p, w in zip(points, weights, strict=True)]
        tolerance *= 2  # as a line's symmetric coordinate is doubled
        # Boxes of the tolerance's size find each partner in constant time.
        scale = -tolerance.adjusted() - 2
        boxes: dict[tuple[int, ...], list[tuple[Decimal, ...]]] = {}
        for row in rows:
            boxes.setdefault(tuple(round(x.scaleb(scale)) for x in row), []).append(row)

        def has_partner(image: tuple[Decimal, ...], free: dict[Any, list[Any]]) -> bool:
            sides = ({round((x + s).scaleb(scale)) for s in (-tolerance, tolerance)} for x in image)
            for box in product(*sides):
                for place, row in enumerate(free.get(box, [])):
                    if all(abs(a - b) <= tolerance for a, b in zip(row, image, strict=True)):
                        return bool(free[box].pop(place))
            return False

        problems = []
        for word in dict.fromkeys(words):
            g, free = parse_map(word, cell), {k: [*v] for k, v in boxes.items()}
            for index, row in enumerate(rows):
                if not has_partner((*apply(g, row), row[-1]), free):
                    problems.append(f"not symmetric under {word}: points[{index}] has no image")
                    break
        return problems
