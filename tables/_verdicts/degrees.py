"""The highest degrees that a table reaches."""

from collections.abc import Callable
from typing import Any

from trunkquad.schema import LINEAR_FORMS, SHAPES, Space, parse_form

from .judge import Judge

# A table that misses a degree by less than this may be meant to have it.
NEAR = 0.1


def total_degree(judge: Judge) -> int:
    """The highest total degree that passes; -1 if not even the weights' sum does."""
    if judge.is_far_off(judge.total(1)):
        return 0 if judge.may_pass(judge.total(0)) else -1
    start = max(judge.reach(max(NEAR, float(judge.tolerance or 0))), 0)
    screened = _highest(lambda n: judge.may_pass(judge.total(n)), start)
    total = _highest(lambda n: bool(judge.verdict(judge.total(n)).exact), screened)
    return -1 if total == 0 and judge.verdict(judge.total(0)).exact is False else total


def element_degrees(judge: Judge, total: int) -> dict[str, Any]:
    """The highest degree of an element for each form, as the fields of a report."""
    cell = judge.table.cell
    # Each form's space holds the total degree 2p, 2p - 2 or p.
    mass, stiffness = (min(total // 2 + k, SHAPES[cell].max_power // 2) for k in (0, 1))
    tops = {"mass": mass, "stiffness": stiffness, "integral": total, "all": mass}
    forms = [form for form in LINEAR_FORMS if parse_form(cell, form) == form]
    return {
        f"{family}_degree": {f: _element_degree(judge, family, f, tops[f]) for f in forms}
        for family in SHAPES[cell].families_with_rules
    }


def _element_degree(judge: Judge, family: str, form: str, top: int) -> int:
    def passes(degree: int) -> bool:
        space = Space.of(judge.table.cell, degree, form=form, family=family)
        return judge.may_pass(space) and bool(judge.verdict(space, with_distance=False).exact)

    return _highest(passes, max(top, 0))


def _highest(passes: Callable[[int], bool], top: int) -> int:
    """The highest degree up to `top` that passes, or else 0. It is mostly at or near the top."""
    low, high, stride = 0, top + 1, 1
    while high - low > 1:
        trial = max(high - stride, (low + high) // 2)
        low, high = (trial, high) if passes(trial) else (low, trial)
        stride *= 2
    return low
