"""The file of a baseline, and how the formats of earlier releases are read."""

import json
import re
from collections.abc import Sequence
from typing import Any, Final, Literal

from pydantic import BaseModel, ConfigDict, field_validator

VERSION: Final = 3

# Formats 1 and 2 stored each warning as its sentence, which these patterns know for good.
_OLD_WARNINGS = {
    "negative-weights": r"negative weights: (\d+)",
    "zero-weights": r"zero weights: (\d+)",
    "on-boundary": r"points on the boundary: (\d+)",
    "outside": r"points outside the cell: (\d+)",
    "repeated-points": r"repeated points: (\d+)",
    "low-degree": r"\d+ points reach only total degree ()",
    "near-miss": r"total degree \d+ is missed by only ()",
    "single-precision": r"some numbers compile to single precision()",
}


class Record(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
    file: str
    name: str | None


class RuleRecord(Record):
    """A valid rule. `degree` is a total degree, or the space that it was checked on.

    `warnings` has the kind of each warning, with the number of points or weights that it concerns.
    """

    cell: str | None
    points: int | None
    degree: int | str | None
    warnings: dict[str, int] = {}

    @field_validator("warnings", mode="before")
    @classmethod
    def _from_sentences(cls, given: Any) -> Any:
        if not isinstance(given, list):
            return given
        patterns = _OLD_WARNINGS.items()
        matches = ((kind, re.match(own, str(text))) for text in given for kind, own in patterns)
        return {kind: int(match[1] or 1) for kind, match in matches if match}


class UncheckedRecord(Record):
    numbers: int
    digest: str


class Contents(BaseModel):
    """The whole file.

    A run may update some files and not others. So `old_files` names those whose records are still
    of format 1, which covers long literals only. `format_2_files` names those of format 2, which
    knows nothing of what is skipped.
    """

    trunkquad_baseline: Literal[1, 2, 3]
    old_files: list[str] = []
    format_2_files: list[str] = []
    rules: list[RuleRecord] = []
    unchecked: list[UncheckedRecord] = []

    def version_of(self, file: str) -> int:
        if self.trunkquad_baseline == 1 or file in self.old_files:
            return 1
        return 2 if file in self.format_2_files else self.trunkquad_baseline

    def text(self) -> str:
        """One record to a line, in sorted order, so that a diff reads well."""
        fields = [
            f'"trunkquad_baseline": {self.trunkquad_baseline}',
            f'"old_files": {json.dumps(self.old_files)}',
            f'"format_2_files": {json.dumps(self.format_2_files)}',
            f'"rules": {_listing(self.rules)}',
            f'"unchecked": {_listing(self.unchecked)}',
        ]
        return "{\n  " + ",\n  ".join(fields) + "\n}\n"


def _listing(records: Sequence[Record]) -> str:
    lines = sorted(json.dumps(each.model_dump(exclude_defaults=True)) for each in records)
    return "[" + ",".join(f"\n    {line}" for line in lines) + "\n  ]"
