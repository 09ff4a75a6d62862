"""What `with_rules` does to each integral of a form."""

from dataclasses import dataclass
from typing import NamedTuple


class IntegralRow(NamedTuple):
    """One integral, or several with one measure, which the compiler adds up.

    `name` is the measure, after the form's place in any list, as in "[0][1] ds(2)". `before` and
    `after` count the points for each cell or facet, and are None where no rule was looked up.
    `reason` says why the integral was left alone, and is None if it has a new rule. That rule
    `is_exact`, or else it passes the patch test. `likely` is about what a search would find, where
    that is well below the best known rule.
    """

    name: str
    before: int | None
    after: int | None
    reason: str | None
    is_exact: bool
    likely: int | None

    @property
    def remark(self) -> str:
        done = "exact" if self.is_exact else "passes the patch test"
        text = f"left alone: {self.reason}" if self.reason else done
        return f"{text}; search_rules may find about {self.likely}" if self.likely else text


@dataclass(frozen=True, repr=False)
class FormReport:
    """The outcome for each integral of a form. It prints as a table.

    Attributes
    ----------
    rows : tuple
        One for each integral. `name` is its measure, and `before` and `after` count its points.
        `reason` says why it was left alone, or is None. `is_exact` is false for a rule that only
        passes the patch test. `likely` is about the count that a search would find, or None.
    """

    rows: tuple[IntegralRow, ...]

    def __repr__(self) -> str:
        width = max(len(name) for name in ("integral", *(row.name for row in self.rows)))
        lines = [f"{'integral':{width}}  before  after"]
        lines += (
            f"{row.name:{width}}  {row.before or '-':>6}  {row.after or '-':>5}  {row.remark}"
            for row in self.rows
        )
        return "\n".join(lines)
