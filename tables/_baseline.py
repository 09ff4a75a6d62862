"""A record of a project's rules and of what went unchecked, against which later runs are held.

It has no line numbers, so that it survives moved code. Paths are relative to its own folder.
"""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from hashlib import sha256
from itertools import groupby
from pathlib import Path

from pydantic import ValidationError

from trunkquad.support import InputError, decode, read_bytes, write_atomically
from trunkquad.verifier import Report

from ._baseline_file import VERSION, Contents, Record, RuleRecord, UncheckedRecord
from ._files.opening import STANDARD_INPUT
from ._skipped import as_warning


class Baseline:
    """A baseline file. A run speaks only for the files in its paths, and for those that are
    gone."""

    def __init__(self, path: Path, paths: Sequence[Path], may_be_new: bool) -> None:
        self.path, self._covered = path, [Path(self._relative(str(each), path)) for each in paths]
        self._old = Contents(trunkquad_baseline=VERSION)
        try:
            if path.exists() or not may_be_new:
                self._old = Contents.model_validate_json(decode(read_bytes(path)))
        except InputError as error:
            raise InputError(f"{path}: {error}; --update writes a baseline") from None
        except ValidationError as error:
            first = error.errors()[0]
            place = ".".join(map(str, first["loc"]))
            raise InputError(f"{path} is no baseline: {place}: {first['msg']}") from None

    @property
    def has_old_records(self) -> bool:
        return self._old.trunkquad_baseline < VERSION or bool(
            self._old.old_files + self._old.format_2_files
        )

    def update(self, reports: Sequence[Report]) -> None:
        """Record the valid rules and the unchecked numbers."""
        rules = [rule for rule in self._old.rules if not self._is_covered(rule)]
        unchecked = [each for each in self._old.unchecked if not self._is_covered(each)]
        versions = {each.file: self._old.version_of(each.file) for each in (*rules, *unchecked)}
        rules += [self._rule(report) for report in reports if report and report.cell]
        unchecked += [self._unchecked(report) for report in reports if report.digest]
        self._old = Contents(
            trunkquad_baseline=VERSION,
            old_files=sorted(file for file in versions if versions[file] == 1),
            format_2_files=sorted(file for file in versions if versions[file] == 2),
            rules=rules,
            unchecked=unchecked,
        )
        write_atomically(self.path, self._old.text(), overwrite=True)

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
        paired_anew = [old for old in waiting if self._is_paired_anew(old, kept)]
        gone = [old for old in waiting if old not in paired_anew]
        for place in free:
            kept[place] = self._newly_understood(kept[place], paired_anew)
        return [*kept, *map(self._gone, gone)], accepted

    def _newly_understood(self, report: Report, paired_anew: list[RuleRecord]) -> Report:
        """Excuse the warnings of a rule whose arrays an earlier release saw, but read otherwise."""
        file = self._file(report)
        if self._old.version_of(file) == VERSION:
            return report
        seen = {each.name for each in self._old.unchecked if each.file == file}
        for old in paired_anew:
            if old.file == file:
                seen |= _arrays_of(old.name)
        was_seen = not seen.isdisjoint(_arrays_of(report.name) or {report.name})
        return _without_strictness(report) if was_seen else report

    def _is_paired_anew(self, old: RuleRecord, reports: list[Report]) -> bool:
        """Whether an earlier release paired these arrays against their names, and they are intact.

        They are then still a rule together, or else each is now in a rule with its own partner.
        """
        if self._old.version_of(old.file) == VERSION:
            return False
        own = [report for report in reports if self._file(report) == old.file]
        if any(report.not_understood == "pairing" and report.name == old.name for report in own):
            return True
        arrays = _arrays_of(old.name)
        others = (_arrays_of(report.name) for report in own if report.exact)
        in_other_rules = set().union(*(names for names in others if names != arrays))
        return len(arrays) > 1 and arrays <= in_other_rules

    def _news(self, file: str, reports: list[Report]) -> list[Report]:
        """One file's reports, less those on tables that are unchecked as recorded."""
        records = [each for each in self._old.unchecked if each.file == file]
        is_old, news = self._old.version_of(file) == 1, []
        for report in reports:
            digest = _old_digest([report]) if is_old else report.digest
            if record := next((each for each in records if each.digest == digest), None):
                records.remove(record)
            elif self._is_beyond_the_record(report, reports):
                news.append(report if report else as_warning(report))
            elif not (is_old and report.not_understood == "fractions"):
                news.append(report)
        # We read more than version 1 did. So one of its records may now be several tables, or
        # have lost some numbers to new valid rules.
        tables = [report for report in news if report.unchecked and not report]
        has_gained = sum(bool(report and report.cell) for report in reports) > sum(
            rule.file == file for rule in self._old.rules
        )
        has_shrunk = sum(len(r.unchecked) for r in tables) < sum(each.numbers for each in records)
        is_split = any(each.digest == _old_digest(tables) for each in records)
        if is_old and (is_split or (has_gained and has_shrunk)):
            return [report for report in news if report or not report.unchecked]
        return news

    def _is_beyond_the_record(self, report: Report, neighbours: list[Report]) -> bool:
        """Whether the release that wrote the record passed these same numbers without a word."""
        file = self._file(report)
        if self._old.version_of(file) == VERSION or not report.not_understood:
            return False
        if report.not_understood in ("skipped", "pairing"):
            return True
        rules = {rule.name for rule in self._old.rules if rule.file == file}
        pairings = (own.name for own in neighbours if own.not_understood == "pairing")
        return any(report.name in _arrays_of(name) for name in pairings if name in rules)

    def _file(self, report: Report) -> str:
        return self._relative(report.file or report.source, self.path)

    def _is_covered(self, entry: Record) -> bool:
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

    def _rule(self, report: Report) -> RuleRecord:
        return RuleRecord(
            file=self._file(report),
            name=report.name,
            cell=report.cell,
            points=report.points,
            degree=report.space if report.total_degree is None else report.total_degree,
            warnings=dict(sorted(report.doubts)),
        )

    def _unchecked(self, report: Report) -> UncheckedRecord:
        file, count = self._file(report), len(report.unchecked)
        return UncheckedRecord(
            file=file, name=report.name, numbers=count, digest=str(report.digest)
        )

    def _gone(self, old: RuleRecord) -> Report:
        path = os.path.normpath(self.path.parent / old.file)
        file = "standard input" if old.file == "-" else path
        rule = f"a {old.cell} rule of {old.points} points, degree {old.degree}"
        text = f"gone: the baseline has {rule}"
        source = f"{file} ({old.name})" if old.name else file
        return Report(source=source, file=file, name=old.name, status="invalid", problems=(text,))


def _old_digest(reports: Sequence[Report]) -> str:
    numbers = sorted(number for report in reports for _, number in report.unchecked)
    return sha256(" ".join(numbers).encode()).hexdigest()[:16]


def _held_to(old: RuleRecord, new: RuleRecord, report: Report) -> Report:
    if isinstance(old.degree, int) and isinstance(new.degree, int):
        is_lower = new.degree < old.degree
    else:
        is_lower = new.degree != old.degree
    if is_lower:
        now = "it is exact to no degree" if new.degree == -1 else f"its degree is {new.degree}"
        problem = f"{now}, and the baseline has {old.degree}"
        return replace(report, status="invalid", problems=(*report.problems, problem))
    is_recorded = all(count <= old.warnings.get(kind, 0) for kind, count in report.doubts)
    return _without_strictness(report) if is_recorded else report


def _without_strictness(report: Report) -> Report:
    """The report with its doubts as warnings, if they are all that it fails on."""
    if report.exact and len(report.problems) == len(report.doubts):
        warnings = (*report.problems, *report.warnings)
        return replace(report, status="valid", problems=(), warnings=warnings)
    return report


def _arrays_of(name: str | None) -> set[str]:
    """The variables that a rule's name lists, without their subscripts."""
    return set(re.sub(r"\[.*?\]", "", name).split(", ")) if name else set()
