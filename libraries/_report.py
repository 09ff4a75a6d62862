"""What `with_rules` does to each integral of a form."""

from dataclasses import dataclass
from typing import NamedTuple


class _Columns(NamedTuple):
    name: str
    before: int | None
    after: int | None
    reason: str | None
    is_exact: bool
    likely: int | None


class IntegralRow(_Columns):
    """One integral, or several with one measure, which the compiler adds up.

    `FormReport` describes the fields. Programs unpack a row into the six of `_Columns`, so the
    others are plain attributes.
    """

    is_sufficient: bool = False
    is_default_inexact: bool = False
    sufficient: int | None = None

    @property
    def remark(self) -> str:
        parts = [self._outcome]
        if self.is_default_inexact:
            parts.append("the default is not exact for such an integrand")
        if self.sufficient:
            unit = "point" if self.sufficient == 1 else "points"
            parts.append(f'accuracy="sufficient" would choose {self.sufficient} {unit}')
        if self.likely:
            parts.append(f"search_rules may find about {self.likely}")
        return "; ".join(parts)

    @property
    def _outcome(self) -> str:
        if self.reason:
            return f"left alone: {self.reason}"
        if self.is_exact:
            return "exact"
        return "sufficient" if self.is_sufficient else "passes the patch test"


@dataclass(frozen=True, repr=False)
class FormReport:
    """The outcome for each integral of a form. It prints as a table.

    Attributes
    ----------
    rows : tuple
        One for each integral. `name` is its measure, after its place in any list, as in
        "[0][1] ds(2)". `before` and `after` count its points for each cell or facet, and are None
        where they are not known. `reason` says why it was left alone, or is None. `is_exact` is
        false for a rule that only passes the patch test, and for one that `is_sufficient`.
        `is_default_inexact` is true if the compiler's default is too small for the polynomials that
        the integrand can hold. For an integral that is left alone, `sufficient` counts the points
        of a sufficient rule, or is None. `likely` is about the count that a search would find, or
        None.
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
