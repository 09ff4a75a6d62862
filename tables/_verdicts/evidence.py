"""Whether a table's own numbers bear out a reading that nobody has claimed."""

import numpy as np

from .._number import looks_exact
from .findings import meant_degree
from .judge import Judge
from .overflow import quiet_overflow
from .table import Table

# A rule of n points may miss a degree by 1/n² by its nature. Chance does not gain this on top.
_NARROW = 1e-4
# With so few digits that rounding explains more than this, a pass tells nothing.
_TELLING = 2e-3
_MANY_POINTS, _MAX_REPAIRED_POINTS = 4, 2000


@quiet_overflow()
def least_degree(table: Table, may_repair: bool, may_repeat: bool = False) -> int | None:
    """The total degree that it must have, if it is exact, or so nearly that it is meant to be.

    Any symmetric numbers with the right sum reach degree 1, so that takes one point, or plain ones.
    Some of a rule's axes make a rule with repeated points, so it `may_repeat` only if it has all.
    """
    judge, count = Judge(table), len(table.rows)
    weights = {row[-1] for row in table.rows}
    is_plain = len(weights) == 1 and all(looks_exact(x) for row in table.rows for x in row[:-1])
    # A point does not depend on its first barycentric coordinate, which any column could pass for.
    sums = table.values[:, : table.reading.summing].sum(axis=1)
    is_even = not table.reading.summing or np.abs(sums - 1).max() <= _TELLING
    for degree in (2, 1) if is_plain or count == 1 else (2,):
        loss = judge.loss_at(degree)
        is_exact = loss <= _TELLING and judge.may_pass(judge.total(degree))
        if is_even and (is_exact or loss <= _NARROW / count**2):
            return None if table.repeats and not (may_repeat and degree > 1) else degree
    if may_repair and count <= _MAX_REPAIRED_POINTS and (found := meant_degree(judge, -1)):
        degree, repair = found
        # Whole numbers are in all sorts of arrays, and one of them may well fit by chance.
        column = table.values[:, min(repair.suspect)[1]]
        is_whole = count < _MANY_POINTS and (column == column.round()).all()
        return 2 if degree > 1 and not is_whole and not repair.table.repeats else None
    return None
