"""What to do with the reports on skipped numbers and folders, which fail only a strict check."""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import reduce
from itertools import groupby

from trunkquad.verifier import Report


def as_warning(report: Report) -> Report:
    """A report on something that was skipped, as one that passes."""
    return replace(report, status="valid", problems=(), warnings=report.problems)


def with_skipped_attached(reports: Iterable[Report]) -> Iterator[Report]:
    """Add each report on skipped numbers to the last other report on its file, if there is one.

    A program that counts a file's reports then finds one for each table, and no more.
    """
    for _, group in groupby(reports, lambda report: report.file):
        own = list(group)
        skipped = [report for report in own if report.not_understood == "skipped"]
        others = [report for report in own if report.not_understood != "skipped"]
        if others:
            yield from [*others[:-1], reduce(_attached, skipped, others[-1])]
        else:
            yield from skipped


def _attached(report: Report, skipped: Report) -> Report:
    return replace(
        report,
        status="invalid" if report and not skipped else report.status,
        problems=(*report.problems, *skipped.problems),
        warnings=(*report.warnings, *skipped.warnings),
    )
