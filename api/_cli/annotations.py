"""Reports as GitHub Actions' workflow commands, which put a message on a line of a file."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from .terminal import printable

if TYPE_CHECKING:
    from trunkquad.verifier import Report


def annotations(report: "Report") -> Iterator[str]:
    level = "warning" if report else "error"
    for culprit in report.culprits:
        text = f"{culprit.found} should be {culprit.expected} ({culprit.entry})"
        yield _command(level, culprit.file, culprit.line, text)
    messages = report.warnings if report else report.problems
    if not report.culprits and (report.suspect or report.not_understood or not report):
        yield _command(level, report.file or report.source, report.line, "; ".join(messages))


def _command(level: str, file: str | None, line: int | None, text: str) -> str:
    name = _escaped(file or "").replace(":", "%3A").replace(",", "%2C")
    place = f"file={name}" if line is None else f"file={name},line={line}"
    return f"::{level} {place}::{_escaped(text)}"


def _escaped(text: str) -> str:
    return printable(text).replace("%", "%25")
