"""The verify command."""

import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from trunkquad.support import InputError, Progress, read_stream
from trunkquad.verifier import Report, proof_text

from . import options
from .annotations import annotations
from .terminal import note, say, say_json


def register(commands: Any) -> None:
    parser = options.command(commands, "verify", run_verify)
    parser.add_argument(
        "paths", metavar="PATH", nargs="*", type=Path, help="files or folders; - for standard input"
    )
    options.add_table_options(parser)
    parser.add_argument("--tolerance", metavar="L", help="the largest loss that passes")
    parser.add_argument(
        "--strict",
        action="store_true",
        help="fail a table on any suspicion, a weight that is not positive or a point not inside",
    )
    parser.add_argument(
        "--sources", action="store_true", help="in folders, read source code, YAML and TOML too"
    )
    parser.add_argument(
        "--prove",
        action="store_true",
        help="prove that an exact rule lies next to a rule file's digits",
    )
    parser.add_argument(
        "--lenient",
        action="store_true",
        help="do not fail on a file that has no table, or on a single constant such as π",
    )
    parser.add_argument(
        "--baseline", metavar="FILE", type=Path, help="fail only on what has got worse since FILE"
    )
    parser.add_argument(
        "--update", action="store_true", help="write the baseline that --baseline names"
    )
    parser.add_argument("--json", action="store_true", help="print a JSON list of reports")
    options.add_catalogue(parser)


def run_verify(arguments: Namespace) -> int:
    """check rule files, tables and folders, or the whole catalogue if no PATH is given"""
    from trunkquad.tables import Baseline, with_skipped_attached

    if arguments.update and not arguments.baseline:
        raise InputError("--update needs --baseline FILE")
    if arguments.baseline and not arguments.paths:
        raise InputError("--baseline needs the paths of your files")
    baseline = arguments.baseline and Baseline(
        arguments.baseline, arguments.paths, arguments.update
    )
    found, reports, accepted = _reports(arguments), [], 0
    if baseline:
        own = arguments.baseline.resolve()
        found = [report for report in found if Path(report.file or "").resolve() != own]
        if arguments.update:
            baseline.update(found)
            note(f"wrote {arguments.baseline}")
        elif baseline.has_old_records:
            note(f"{arguments.baseline} is old, and misses some changes: run --update once")
        found, accepted = baseline.compared(found)
    # In text, what is skipped gets lines of its own, so that it does not seem to be a rule's fault.
    for report in with_skipped_attached(found) if arguments.json else found:
        reports.append(report)
        for line in () if arguments.json else report_lines(report):
            say(line)
        if os.environ.get("GITHUB_ACTIONS") == "true":
            # The runner reads both streams, and JSON must have its own to itself.
            for line in annotations(report):
                print(line, file=sys.stderr if arguments.json else sys.stdout)
    if arguments.json:
        say_json([report.as_json() for report in reports])
    elif any(report.not_understood and not report for report in reports):
        say("to check what is not understood, let your program print it into `trunkquad verify -`")
    if not arguments.json and (len(reports) > 1 or accepted):
        say(_totals(reports, accepted, arguments.prove))
    excused = ["constants"] if arguments.lenient else []
    statuses = {report.status for report in reports if report.not_understood not in excused}
    # A rule that can no longer be read is both, and against a baseline it is a failure.
    if "invalid" in statuses and (baseline or "unusable" not in statuses):
        return 1
    return 2 if "unusable" in statuses else 0


def _reports(arguments: Namespace) -> Iterable[Report]:
    from trunkquad.tables import Check

    settings = options.table_options(arguments) | options.picked(
        arguments, "tolerance", "strict", "sources", "prove"
    )
    check, paths = Check.of(arguments.cell, arguments.degree, settings), arguments.paths
    is_lenient = arguments.lenient or arguments.baseline is not None
    # A new baseline takes the warnings as they are.
    check = replace(check, is_lenient=is_lenient, strict=check.strict and not arguments.update)
    if paths and arguments.catalogue:
        raise InputError("give paths or --catalogue, not both")
    if not paths:
        return check.catalogue_reports(arguments.catalogue)
    if Path("-") in paths and sys.stdin is None:
        raise InputError("standard input is closed: pipe a table into it, or name a file")
    piped = read_stream(sys.stdin.buffer) if Path("-") in paths else None
    return check.reports(paths, piped, Progress() if sys.stderr.isatty() else None)


def _totals(reports: list[Report], accepted: int, with_proofs: bool) -> str:
    counts = Counter(map(_outcome, reports))
    totals = [f"{count} {status}" for status, count in counts.items()]
    if accepted:
        totals.append(f"{accepted} unchecked as recorded")
    if with_proofs:
        totals.append(f"{sum(bool(report.proved) for report in reports)} proved")
    return ", ".join(totals)


def _outcome(report: Report) -> str:
    if report and report.not_understood:
        return "skipped"
    return "suspect" if report and report.suspect else report.status


def report_lines(report: Report) -> Iterator[str]:
    if report.not_understood:
        verdict = f"warning: {report.warnings[0]}" if report else f"UNUSABLE: {report.problems[0]}"
        yield f"{report.source}: {verdict}"
        return
    yield f"{report.source}: {'valid' if report else report.status.upper()}"
    yield from (f"  {problem}" for problem in report.problems)
    yield from (f"  warning: {warning}" for warning in report.warnings)
    if report.assumptions:
        yield f"  assumed {'; '.join(report.assumptions)}"
    if report.loss is None:
        return
    is_trusted_table = report.exact and report.assumptions and not report.suspect
    good = f"; good to {report.digits} digits" if is_trusted_table else ""
    points = "1 point" if report.points == 1 else f"{report.points} points"
    yield f"  {points} for {report.space}{good}"
    yield (
        f"  L = {_short(report.loss)} (tolerance {_short(report.tolerance)}), "
        f"worst basis function {report.worst_function}: {_short(report.worst_error)}"
    )
    yield (
        f"  smallest weight {_short(report.min_weight)}, "
        f"boundary distance {_short(report.boundary_distance)}"
        + (f", symmetry of order {report.symmetry_order}" if report.symmetry_order else "")
    )
    if report.wider_dimension and report:
        yield f"  also exact on a wider space, of dimension {report.wider_dimension}"
    if report.total_degree is not None:
        line = (
            f"  highest total degree {'none' if report.total_degree < 0 else report.total_degree}"
        )
        for family, degrees in (("trunk", report.trunk_degree), ("tensor", report.tensor_degree)):
            if degrees is not None:
                served = ", ".join(f"{form} {p or 'none'}" for form, p in degrees.items())
                line += f"; highest {family} degree: {served}"
        yield line
    if report.proved is not None:
        yield f"  {proof_text(report)}"


def _short(value: Any) -> str:
    return f"{value:.1e}" if value else "0"
