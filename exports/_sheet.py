"""One rule made ready for any format: its numbers as text, and what must be said with them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from fractions import Fraction
from typing import Any

from trunkquad.catalogue import request_name
from trunkquad.schema import (
    AXES,
    DIGITS,
    SHAPES,
    VERSION,
    Cell,
    Domain,
    Rule,
    Space,
    Symmetry,
    decimal_text,
    describe,
    domain_text,
)
from trunkquad.support import EXACT, plain_decimals

FLOAT64_DIGITS = 17
CITATION = (
    f"trunkquad {VERSION}; method after T. Teijeiro, P. Behnoudfar, J. M. Taylor, D. Pardo and "
    "V. M. Calo, Efficient Numerical Integration for Finite Element Trunk Spaces in 2D and 3D "
    "using Machine Learning"
)


@dataclass(frozen=True)
class Sheet:
    """In a range of degrees, `series` is the name without the degree."""

    name: str
    space: Space
    domain: Domain
    digits: int
    rows: list[list[str]]
    origin: str
    series: str | None = None

    @property
    def columns(self) -> list[str]:
        return [*AXES[: self.space.ndim], "w"]

    @property
    def description(self) -> dict[str, Any]:
        return {"cell": self.space.cell} | describe(self.space)

    @property
    def convention(self) -> str:
        return convention_text(self.domain, self.space.cell)

    @property
    def remarks(self) -> list[str]:
        return [
            f"{self.space}: {len(self.rows)} points, {self.digits} digits",
            self.convention,
            f"origin: {self.origin}",
            f"cite: {CITATION}",
        ]


def make_sheet(
    rule: Rule, space: Space, symmetry: Symmetry, domain: Domain, digits: int | None
) -> Sheet:
    rows = _exact_rows(rule, domain)
    if digits is not None:
        # Near the centre, 2x - 1 loses leading digits, which polishing has to make up for.
        lost = max((-x.adjusted() for row in rows for x in row[:-1] if x), default=0)
        needed = digits + min(lost, DIGITS) if domain == "biunit" else digits
        if needed > DIGITS:
            from trunkquad.generator import with_digits

            rows = _exact_rows(with_digits(rule, needed), domain)
    text = [
        [decimal_text(x if digits else Decimal(float(x)), digits or FLOAT64_DIGITS) for x in row]
        for row in rows
    ]
    name = f"{space.cell}_{request_name(space, symmetry)}".replace("-", "_")
    return Sheet(name, space, domain, digits or FLOAT64_DIGITS, text, origin_text(rule))


def convention_text(domain: Domain, cell: Cell) -> str:
    volume = Fraction(1 if domain == "unit" else 2 ** SHAPES[cell].ndim, SHAPES[cell].copies)
    return f"points in {domain_text(domain, cell)}, weights sum to {volume}"


def method_text(rule: Rule) -> str:
    names = {"gauss": "tensor Gauss", "gauss-jacobi": "Gauss-Jacobi product"}
    return names.get(rule.provenance.method, rule.provenance.method)


def origin_text(rule: Rule) -> str:
    """Method and authors, with nothing left that could end a comment or start a formula."""
    method = method_text(rule)
    text = " by ".join(filter(None, [method, " and ".join(rule.provenance.authors)]))
    return re.sub(r"[^\w .,'():-]|,(?! \w)", lambda m: f"<U+{ord(m[0]):04X}>", text)


def _exact_rows(rule: Rule, domain: Domain) -> list[list[Decimal]]:
    scale, shift = (1, 0) if domain == "unit" else (2, 1)
    with plain_decimals(EXACT):
        return [
            [*(scale * Decimal(x) - shift for x in point), scale ** len(point) * Decimal(weight)]
            for point, weight in zip(rule.decimal_points, rule.decimal_weights, strict=True)
        ]


def as_series(sheets: Sequence[Sheet]) -> list[Sheet]:
    # A test degree drops out of the name where it equals the degree.
    series = max((re.sub(r"_\d+", "", sheet.name, count=1) for sheet in sheets), key=len)
    return [replace(sheet, series=series) for sheet in sheets]
