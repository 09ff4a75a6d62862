"""One call of the verifier: its options, and a report on each thing that it names."""

import os
from collections.abc import Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from numpy.typing import ArrayLike

from trunkquad.catalogue import Entry, Folder, all_entries, entry_at, folder_of
from trunkquad.schema import Degree, Rule, Space, SpaceOptions, Symmetry, parse_symmetry
from trunkquad.support import (
    InputError,
    InvalidRuleError,
    Processes,
    TrunkquadError,
    core_count,
    decode,
    parse_decimal,
    plain_decimals,
    read_bytes,
)
from trunkquad.verifier import Report, check_can_prove, verify_entry, verify_rule, with_proof

from ._code.languages import listed_literals
from ._files.arrays import array_grid
from ._files.opening import STANDARD_INPUT, Source, read, sources
from ._number import listed
from ._readings.conventions import to_table
from ._readings.grid import PARSERS, Conventions, Unchecked
from ._skipped import as_warning
from ._verdicts.findings import verify_table
from ._verdicts.judge import Progress
from ._verdicts.table import Origin, Table

PathLike = str | os.PathLike[str]

# Below this many files, starting processes costs more than it saves.
_MANY_FILES = 24
_MAX_PROCESSES = 8


class VerifyOptions(SpaceOptions, total=False):
    symmetry: str | None
    tolerance: float | str | None
    strict: bool
    weights: PathLike | None
    domain: str | None
    weight_sum: str | int | None
    weights_column: str | None
    digits: int | None
    orbits: bool | None
    array: str | Sequence[str] | None
    sources: bool
    prove: bool


@dataclass(frozen=True)
class Check:
    """What the user asks of each file. The cell may be left for the file to decide.

    If it `is_lenient`, a file need not have a table.
    """

    description: dict[str, Any]
    symmetry: Symmetry
    tolerance: Decimal | None
    strict: bool
    weights: Path | None
    conventions: Conventions
    with_code: bool
    prove: bool
    is_lenient: bool = False

    @staticmethod
    def of(cell: object, degree: Degree | None, options: VerifyOptions) -> "Check":
        if unknown := options.keys() - VerifyOptions.__annotations__.keys():
            raise TypeError(f"verify() got an unexpected keyword argument {unknown.pop()!r}")
        described: dict[str, Any] = {
            name: options.get(name) for name in SpaceOptions.__annotations__
        }
        described = {k: v for k, v in (described | {"degree": degree}).items() if v is not None}
        if isinstance(described.get("exponents"), Iterator):
            described["exponents"] = list(described["exponents"])
        tolerance, weights = options.get("tolerance"), options.get("weights")
        array = options.get("array") or ()
        arrays = map(str.strip, array.split(",") if isinstance(array, str) else array)
        if isinstance(cell, Space):
            described = {"space": Space.of(cell, **described)}
            cell = cell.cell
        given = {"cell": cell, **options}
        parsed = {k: parse(given[k]) for k, parse in PARSERS.items() if given.get(k) is not None}
        check = Check(
            described,
            parse_symmetry(options.get("symmetry")),
            None if tolerance is None else parse_decimal(str(tolerance)),
            options.get("strict", False),
            None if weights is None else Path(weights),
            Conventions(**parsed, arrays=tuple(filter(None, arrays)), is_claimed=bool(described)),
            options.get("sources", False),
            options.get("prove", False),
        )
        if check.prove:
            check_can_prove()
        if check.tolerance is not None and check.tolerance <= 0:
            raise InputError(f"the tolerance must be above zero, not {tolerance}")
        if cell is not None:
            check.space(check.conventions.cell)
        return check

    def space(self, own_cell: object) -> Space | None:
        """The space that the user names, if any."""
        if self.conventions.cell not in (None, own_cell) and self.description == {}:
            raise InputError(f"the rule is for a {own_cell}, not a {self.conventions.cell}")
        if "space" in self.description:
            return Space.of(self.description["space"])
        cell = self.conventions.cell or own_cell
        return Space.of(cell, **self.description) if self.description else None

    def report(self, item: Rule | Table | Unchecked, progress: Progress | None = None) -> Report:
        if isinstance(item, Unchecked):
            is_warning = item.not_understood == "skipped" and not self.strict
            return as_warning(_unusable(item)) if is_warning else _unusable(item)
        space = self.space(item.cell)
        if isinstance(item, Rule):
            report = verify_rule(item, space, self.symmetry, self.tolerance)
            return with_proof(report, item, space, self.symmetry) if self.prove else report
        report = verify_table(item, space, self.symmetry, self.tolerance, self.strict, progress)
        return with_proof(report, None) if self.prove else report

    def report_on_arrays(self, points: ArrayLike, weights: ArrayLike) -> Report:
        return self.report(to_table(array_grid(points, weights), self.conventions))

    def read_one(self, path: Path) -> Rule | Table:
        if path.is_dir():
            raise InputError("it is a folder; name one file")
        found = read(Source(path, self.weights), self.conventions)
        item, *others = (x for x in found if getattr(x, "not_understood", None) != "skipped")
        if others:
            raise InputError(f"it holds {1 + len(others)} rules; give one at a time")
        if isinstance(item, Unchecked):
            raise InputError(item.reason)
        return item

    def reports(
        self, paths: Sequence[Path], piped: bytes | None = None, progress: Progress | None = None
    ) -> Iterator[Report]:
        """A report on each rule in these paths. `piped` is the content of the path "-"."""
        if self.weights is not None and len(paths) != 1:
            raise InputError("a file of weights goes with one file of points")
        paired = [Source(paths[0], self.weights)] if self.weights else None
        items = paired or sources(paths, self.with_code, self.is_lenient)
        items = [replace(s, data=piped) if s.path == STANDARD_INPUT else s for s in items]
        has_read_any = False
        for report in self._each([self._in_catalogue(s, paths) for s in items], progress):
            has_read_any |= report.not_understood != "skipped"
            yield report
        if not has_read_any and not self.is_lenient:
            raise InputError(f"no rules in the {len(items)} files that were read")

    def _in_catalogue(self, source: Source, named: Sequence[Path]) -> Source | Entry:
        """A file from a catalogue's folder must also fit its place there, and the index."""
        if self._names_a_space or source.path in named or source.skipped_because:
            return source
        try:
            return entry_at(source.path) or source
        except TrunkquadError:  # Reading it as any other file gives the reason.
            return source

    @property
    def _names_a_space(self) -> bool:
        return bool(self.description or self.conventions != Conventions() or self.weights)

    def catalogue_reports(self, catalogue: Folder) -> Iterator[Report]:
        """A report on each file of a catalogue, whose name must match its content too."""
        if self._names_a_space:
            raise InputError("the catalogue is checked on its own spaces: name a file to check")
        folder = folder_of(catalogue)
        if not (entries := all_entries(folder)):
            raise InputError(f"no rules in the catalogue {folder}")
        return self._each(entries)

    def _each(
        self, items: Sequence[Source | Entry], progress: Progress | None = None
    ) -> Iterator[Report]:
        if len(items) < _MANY_FILES:
            for item in items:
                yield from _reports_on(self, item, progress)
            return
        with closing(Processes(min(core_count(), _MAX_PROCESSES))) as workers:
            for future in [workers.submit(partial(_reports_on, self), item) for item in items]:
                yield from future.result()


@plain_decimals()
def _reports_on(
    check: Check, item: Source | Entry, progress: Progress | None = None
) -> list[Report]:
    whole = Origin(str(item.path if isinstance(item, Entry) else item), str(item.path))
    try:
        if isinstance(item, Entry):
            return [verify_entry(item, check.symmetry, check.tolerance, check.prove)]
        found = read(item, check.conventions)
    except InvalidRuleError as error:
        return [replace(_unusable(Unchecked(whole, str(error))), status="invalid")]
    except InputError as error:
        text = _text_of(item)
        return [_unusable(Unchecked(whole, str(error), listed_literals(text), text))]
    reports = []
    for each in found:
        try:
            report = check.report(each, progress)
        except InputError as error:
            origin = each.origin if isinstance(each, Table) else whole
            report = _unusable(Unchecked(origin, str(error)))
        if isinstance(each, Table) and report.status == "unusable":
            numbers = listed(each.rows)
            report = replace(report, unchecked=numbers, digest=_digest(numbers, ""))
        reports.append(report)
    return reports


def _text_of(item: Source | Entry) -> str:
    try:
        return decode(getattr(item, "data", None) or read_bytes(item.path))
    except InputError:
        return ""


def _unusable(table: Unchecked) -> Report:
    origin = table.origin
    return Report(
        source=origin.label,
        file=origin.file,
        line=origin.line,
        name=origin.name,
        status="unusable",
        problems=(table.reason.removeprefix(f"{origin.label}: "),),
        unchecked=table.numbers,
        not_understood=table.not_understood,
        digest=_digest(table.numbers, table.text)
        if table.numbers or table.not_understood
        else None,
    )


def _digest(numbers: Sequence[tuple[int, str]], text: str) -> str:
    """A table's checksum. It ignores blanks and lines, so that the table may be moved."""
    content = "".join(text.split()) or " ".join(digits for _, digits in numbers)
    return sha256(content.encode(errors="replace")).hexdigest()[:16]
