"""A record of a project's rules and of what went unchecked, against which later runs are held.

It has no line numbers, so that it survives moved code. Paths are relative to its own folder.
"""

import json
import os
import re
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import groupby
from pathlib import Path
from typing import Literal

from pydantic import BaseModel, ConfigDict, ValidationError

from trunkquad.support import InputError, decode, read_bytes, write_atomically
from trunkquad.verifier import Report

from ._files.opening import STANDARD_INPUT


class _Entry(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)
    file: str
    name: str | None


class _Rule(_Entry):
    """A valid rule. `degree` is a total degree, or the space that it was checked on."""

    cell: str | None
    points: int | None
    degree: int | str | None
    warnings: tuple[str, ...] = ()


class _Unchecked(_Entry):
    numbers: int
    digest: str


class _Contents(BaseModel):
    """The file. In version 1, and for the `old_files`, records cover long literals only."""

    trunkquad_baseline: Literal[1, 2]
    old_files: list[str] = []
    rules: list[_Rule] = []
    unchecked: list[_Unchecked] = []


class Baseline:
    """A baseline file. A run speaks only for the files in its paths, and for those that are
    gone."""

    def __init__(self, path: Path, paths: Sequence[Path], may_be_new: bool) -> None:
        self.path, self._covered = path, [Path(self._relative(str(each), path)) for each in paths]
        self._old = _Contents(trunkquad_baseline=2)
        try:
            if path.exists() or not may_be_new:
                self._old = _Contents.model_validate_json(decode(read_bytes(path)))
        except InputError as error:
            raise InputError(f"{path}: {error}; --update writes a baseline") from None
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"{path} is no baseline: {place}: {first['msg']}") from None

    @property
    def has_old_records(self) -> bool:
        return self._old.trunkquad_baseline == 1 or bool(self._old.old_files)

    def update(self, reports: Sequence[Report]) -> None:
        """Record the valid rules and the unchecked numbers."""
        rules = [rule for rule in self._old.rules if not self._is_covered(rule)]
        unchecked = [each for each in self._old.unchecked if not self._is_covered(each)]
        old_files = sorted({each.file for each in (*rules, *unchecked) if self._is_old(each.file)})
        rules += [self._rule(report) for report in reports if report]
        unchecked += [self._unchecked(report) for report in reports if report.unchecked]

        def listing(entries: Sequence[_Entry]) -> str:
            lines = sorted(json.dumps(each.model_dump(exclude_defaults=True)) for each in entries)
            return "[" + ",".join(f"\n    {line}" for line in lines) + "\n  ]"

        fields = ['"trunkquad_baseline": 2', f'"old_files": {json.dumps(old_files)}']
        fields += [f'"rules": {listing(rules)}', f'"unchecked": {listing(unchecked)}']
        text = "{\n  " + ",\n  ".join(fields) + "\n}\n"
        write_atomically(self.path, text, overwrite=True)
        self._old = _Contents.model_validate_json(text)

    def compared(self, reports: Sequence[Report]) -> tuple[list[Report], int]:
        """The reports as the record changes them, and how many tables are unchecked as recorded."""
        files = groupby(reports, self._file)
        kept = [report for file, own in files for report in self._news(file, list(own))]
        accepted = len(reports) - len(kept)
        free = {k: self._rule(report) for k, report in enumerate(kept) if report.cell}
        waiting = list(filter(self._is_covered, self._old.rules))
        # Rules may share a name, so those that have not changed find their partners first.
        for fields in ({"cell", "points", "degree"}, {"cell", "points"}, {"cell"}):
            include = {"file", "name", *fields}
            keys = {k: rule.model_dump(include=include) for k, rule in free.items()}
            for old in list(waiting):
                wanted = old.model_dump(include=include)
                if (place := next((k for k in free if keys[k] == wanted), None)) is not None:
                    kept[place] = _held_to(old, free.pop(place), kept[place])
                    waiting.remove(old)
        return [*kept, *map(self._gone, waiting)], accepted

    def _news(self, file: str, reports: list[Report]) -> list[Report]:
        """One file's reports, less those on tables that are unchecked as recorded."""
        records = [each for each in self._old.unchecked if each.file == file]
        is_old, news = self._is_old(file), []
        for report in reports:
            digest = _old_digest([report]) if is_old else report.digest
            if record := next((each for each in records if each.digest == digest), None):
                records.remove(record)
            elif not (is_old and report.not_understood == "fractions"):
                news.append(report)
        # We read more than version 1 did. So one of its records may now be several tables, or
        # have lost some numbers to new valid rules.
        tables = [report for report in news if report.unchecked]
        has_gained = sum(map(bool, reports)) > sum(rule.file == file for rule in self._old.rules)
        has_shrunk = sum(len(r.unchecked) for r in tables) < sum(each.numbers for each in records)
        is_split = any(each.digest == _old_digest(tables) for each in records)
        if is_old and (is_split or (has_gained and has_shrunk)):
            return [report for report in news if not report.unchecked]
        return news

    def _is_old(self, file: str) -> bool:
        return self._old.trunkquad_baseline == 1 or file in self._old.old_files

    def _file(self, report: Report) -> str:
        return self._relative(report.file or report.source, self.path)

    def _is_covered(self, entry: _Entry) -> bool:
        file = Path(entry.file)
        if file == STANDARD_INPUT:
            return file in self._covered
        home = self.path.parent.absolute()
        whole, *folders = (Path(os.path.normpath(home / each)) for each in (file, *self._covered))
        return any(map(whole.is_relative_to, folders)) or not whole.exists()

    @staticmethod
    def _relative(file: str | None, baseline: Path) -> str:
        if file in (None, "-", "standard input"):
            return "-"
        return Path(os.path.relpath(str(file), baseline.parent)).as_posix()

    def _rule(self, report: Report) -> _Rule:
        return _Rule(
            file=self._file(report),
            name=report.name,
            cell=report.cell,
            points=report.points,
            degree=report.space if report.total_degree is None else report.total_degree,
            warnings=tuple(sorted(set(map(_placeless, report.warnings)))),
        )

    def _unchecked(self, report: Report) -> _Unchecked:
        file, count = self._file(report), len(report.unchecked)
        return _Unchecked(file=file, name=report.name, numbers=count, digest=str(report.digest))

    def _gone(self, old: _Rule) -> Report:
        path = os.path.normpath(self.path.parent / old.file)
        file = "standard input" if old.file == "-" else path
        rule = f"a {old.cell} rule of {old.points} points, degree {old.degree}"
        text = f"gone: the baseline has {rule}"
        source = f"{file} ({old.name})" if old.name else file
        return Report(source=source, file=file, name=old.name, status="invalid", problems=(text,))


def _old_digest(reports: Sequence[Report]) -> str:
    numbers = sorted(number for report in reports for _, number in report.unchecked)
    return sha256(" ".join(numbers).encode()).hexdigest()[:16]


def _held_to(old: _Rule, new: _Rule, report: Report) -> Report:
    if isinstance(old.degree, int) and isinstance(new.degree, int):
        is_lower = new.degree < old.degree
    else:
        is_lower = new.degree != old.degree
    if is_lower:
        now = "it is exact to no degree" if new.degree == -1 else f"its degree is {new.degree}"
        problem = f"{now}, and the baseline has {old.degree}"
        return replace(report, status="invalid", problems=(*report.problems, problem))
    if report.exact and set(map(_placeless, report.problems)) <= set(old.warnings):
        warnings = (*report.problems, *report.warnings)
        return replace(report, status="valid", problems=(), warnings=warnings)
    return report


def _placeless(warning: str) -> str:
    return re.sub(r"^.*:[0-9]+: |(?<=L = )[0-9.e+-]+", "", warning)
