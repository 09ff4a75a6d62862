"""What the verifier found."""

from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import Any, Literal

Status = Literal["valid", "invalid", "unusable"]
NotUnderstood = Literal["table", "fractions", "constants"]


@dataclass(frozen=True)
class Culprit:
    """A wrong entry, and the value with which the table is exact."""

    file: str | None
    line: int | None
    entry: str
    found: str
    expected: str

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line) if part is not None)
        text = f"{self.found} should be {self.expected} ({self.entry})"
        return f"{place}: {text}" if place else text


@dataclass(frozen=True, kw_only=True)
class Report:
    """The verdict on one rule; true if it is valid. A figure is None where it was not measured.

    Figures refer to the reference cell. They are Decimals, since they may be too small for a float.
    `unchecked` has the line and the digits of each number in a table that got no verdict, and
    `digest` changes with any change to that table. In source code, `not_understood` says what it
    is: a "table" with long numbers, an array of other "fractions" or roots, or single "constants".

    A catalogue may file a rule under a wider space than it was sought for. Then `wider_dimension`
    is that space's, the verdict covers it, and `wider_proved` says whether the proof does too.
    """

    source: str | None = None
    status: Status
    problems: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    cell: str | None = None
    space: str | None = None
    points: int | None = None
    digits: int | None = None
    exact: bool | None = None
    loss: Decimal | None = None
    tolerance: Decimal | None = None
    worst_function: str | None = None
    worst_error: Decimal | None = None
    min_weight: Decimal | None = None
    boundary_distance: Decimal | None = None
    symmetry_order: int | None = None
    total_degree: int | None = None
    trunk_degree: dict[str, int] | None = None
    file: str | None = None
    line: int | None = None
    suspect: bool = False
    culprits: tuple[Culprit, ...] = ()
    proved: bool | None = None
    proof_distance: Decimal | None = None
    not_proved: str | None = None
    name: str | None = None
    unchecked: tuple[tuple[int, str], ...] = ()
    tensor_degree: dict[str, int] | None = None
    wider_dimension: int | None = None
    wider_proved: bool | None = None
    not_understood: NotUnderstood | None = None
    digest: str | None = None

    @property
    def valid(self) -> bool:
        return self.status == "valid"

    def __bool__(self) -> bool:
        return self.valid

    def as_json(self) -> dict[str, Any]:
        """The fields as JSON values."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {k: _finite(v) if isinstance(v, Decimal) else v for k, v in values.items()}
        return {"valid": self.valid} | plain | {"culprits": list(map(asdict, self.culprits))}


def figure(value: Any) -> Decimal:
    """An mpmath or decimal number, to the few digits that a report needs."""
    return Decimal(f"{Decimal(str(value)):.5e}") if value else Decimal(0)


def _finite(value: Decimal) -> float:
    return max(-1e308, min(float(value), 1e308))  # JSON has no infinity
