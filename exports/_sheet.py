"""One rule made ready for any format: its numbers as text, and what must be said with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from trunkquad.catalogue import request_name
from trunkquad.schema import DIGITS, VERSION, Rule, Space, Symmetry, caveats, decimal_text, describe

from ._layout import Layout

FLOAT64_DIGITS = 17
CITATION = (
    f"trunkquad {VERSION}; method after T. Teijeiro, P. Behnoudfar, J. M. Taylor, D. Pardo and "
    "V. M. Calo, Efficient Numerical Integration for Finite Element Trunk Spaces in 2D and 3D "
    "using Machine Learning"
)


@dataclass(frozen=True)
class Sheet:
    """One rule, ready to be written. In a range, `series` is its name without the degree."""

    name: str
    space: Space
    layout: Layout
    digits: int
    points: int
    rows: list[list[str]]
    origin: str
    series: str | None = None

    @property
    def width(self) -> int:
        return self.layout.reading.width

    @property
    def description(self) -> dict[str, Any]:
        return {"cell": self.space.cell} | describe(self.space)

    @property
    def remarks(self) -> list[str]:
        return [
            f"{self.space}: {self.points} points, {self.digits} digits",
            *caveats(self.space),
            self.layout.text,
            f"origin: {self.origin}",
            f"cite: {CITATION}",
        ]


def make_sheet(
    rule: Rule, space: Space, symmetry: Symmetry, layout: Layout, digits: int | None
) -> Sheet:
    rows = layout.rows(rule)
    if digits is not None:
        # A difference such as 2x - 1 loses leading digits, which polishing has to make up for.
        lost = max((-x.adjusted() for row in rows for x in row[:-1] if x), default=0)
        needed = digits if layout.reading.name == "unit" else digits + min(lost, DIGITS)
        if needed > DIGITS:
            from trunkquad.generator import with_digits

            rows = layout.rows(with_digits(rule, needed))
    text = [
        [decimal_text(x if digits else Decimal(float(x)), digits or FLOAT64_DIGITS) for x in row]
        for row in rows
    ]
    name = f"{space.cell}_{request_name(space, symmetry)}".replace("-", "_")
    return Sheet(name, space, layout, digits or FLOAT64_DIGITS, len(rule), text, origin_text(rule))


def method_text(rule: Rule) -> str:
    names = {"gauss": "tensor Gauss", "gauss-jacobi": "Gauss-Jacobi product"}
    return names.get(rule.provenance.method, rule.provenance.method)


def origin_text(rule: Rule) -> str:
    """Method and authors, with nothing left that could end a comment or start a formula."""
    method = method_text(rule)
    text = " by ".join(filter(None, [method, " and ".join(rule.provenance.authors)]))
    return re.sub(r"[^\w .,'():-]|,(?! \w)", lambda m: f"<U+{ord(m[0]):04X}>", text)


def as_series(sheets: Sequence[Sheet]) -> list[Sheet]:
    # A test degree drops out of the name where it equals the degree.
    series = max((re.sub(r"_\d+", "", sheet.name, count=1) for sheet in sheets), key=len)
    return [replace(sheet, series=series) for sheet in sheets]
