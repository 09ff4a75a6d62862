"""The highest degrees that a table reaches."""

from collections.abc import Callable

from trunkquad.schema import FORMS, RULE_CELLS, SHAPES, Space

from .judge import Judge

# A table that misses a degree by less than this may be meant to have it.
NEAR = 0.1


def total_degree(judge: Judge) -> int:
    """The highest total degree that passes; -1 if not even the weights' sum does."""
    start = max(judge.reach(max(NEAR, float(judge.tolerance or 0))), 0)
    screened = _highest(lambda n: judge.may_pass(judge.total(n)), start)
    total = _highest(lambda n: bool(judge.verdict(judge.total(n)).exact), screened)
    return -1 if total == 0 and judge.verdict(judge.total(0)).exact is False else total


def trunk_degrees(judge: Judge, total: int) -> dict[str, int] | None:
    if judge.table.cell not in RULE_CELLS:
        return None
    # Each form's space holds the total degree 2p, 2p - 2 or p.
    limit = SHAPES[judge.table.cell].max_power // 2
    tops = min(total // 2, limit), min(total // 2 + 1, limit), total
    return {form: _trunk_degree(judge, form, top) for form, top in zip(FORMS, tops, strict=True)}


def _trunk_degree(judge: Judge, form: str, top: int) -> int:
    def passes(degree: int) -> bool:
        space = Space.of(judge.table.cell, degree, form=form)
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
