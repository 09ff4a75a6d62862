"""What the verifier found."""

from dataclasses import asdict, dataclass, fields
from decimal import Decimal
from typing import Any, Literal

Status = Literal["valid", "invalid", "unusable"]
NotUnderstood = Literal["table", "fractions", "constants", "pairing", "skipped"]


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
    """The verdict on one rule. It is true if the rule is valid.

    A figure refers to the reference cell, and is None if it was not measured. Small ones are
    Decimals, since they may be too small for a float.

    Attributes
    ----------
    status : str
        "valid", "invalid", or "unusable" if there is no verdict.
    problems, warnings, assumptions : tuples of str
        What is wrong, what may be wrong, and what was assumed about a table.
    culprits : tuple
        The wrong entries, each with its `file`, `line`, `entry`, `found` and `expected`.
    suspect : bool
        Whether a warning suggests that the table is wrong.
    doubts : tuple
        The kind and the count of each warning that `strict` fails on, such as ("zero-weights", 2).
    source, file, line, name
        Where the rule was found, and what it is called there.
    cell, space, points, digits
        The cell, the space that was checked, the number of points, and the digits that are good.
    exact, loss, tolerance, worst_function, worst_error
        Whether the loss is within the tolerance, and the basis function with the largest error.
    min_weight, boundary_distance, symmetry_order
        The smallest weight, the smallest barycentric coordinate, and the number of symmetries.
    total_degree, trunk_degree, tensor_degree
        The highest degrees that a table reaches. The last two have an entry for each form.
    proved, proof_distance, not_proved
        Whether an exact rule is proved to lie within that distance, or else why not.
    wider_dimension, wider_proved
        The dimension of the wider space that a catalogue files the rule under, and whether the
        proof covers that too.
    unchecked, digest
        The line and the digits of each number that got no verdict, and a checksum of their table.
    not_understood : str or None
        What those numbers are in source code: a "table" with long numbers, an array of other
        "fractions" or roots, or single "constants". A "pairing" is exact only with an array that is
        named for another rule. What is "skipped" gets a warning, and fails only if `strict`.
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
    doubts: tuple[tuple[str, int], ...] = ()

    @property
    def valid(self) -> bool:
        """Whether the status is "valid"."""
        return self.status == "valid"

    def __bool__(self) -> bool:
        return self.valid

    def as_json(self) -> dict[str, Any]:
        """Return the fields as a dictionary of JSON values."""
        values = {field.name: getattr(self, field.name) for field in fields(self)}
        plain = {k: _finite(v) if isinstance(v, Decimal) else v for k, v in values.items()}
        return {"valid": self.valid} | plain | {"culprits": list(map(asdict, self.culprits))}


def figure(value: Any) -> Decimal:
    """An mpmath or decimal number, to the few digits that a report needs."""
    return Decimal(f"{Decimal(str(value)):.5e}") if value else Decimal(0)


def _finite(value: Decimal) -> float:
    return max(-1e308, min(float(value), 1e308))  # JSON has no infinity
