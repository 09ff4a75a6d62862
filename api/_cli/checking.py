"""The verify command."""

import json
import os
import sys
from argparse import Namespace
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from trunkquad.support import InputError, read_stream
from trunkquad.verifier import Report, proof_text

from . import options
from .annotations import annotations
from .terminal import Progress, say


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
    parser.add_argument("--json", action="store_true", help="print a JSON list of reports")
    options.add_catalogue(parser)


def run_verify(arguments: Namespace) -> int:
    """check rule files, tables and folders; with no PATH, the whole catalogue"""
    from trunkquad.verifier import Check

    settings = options.table_options(arguments) | options.picked(
        arguments, "tolerance", "strict", "sources", "prove"
    )
    check = Check.of(arguments.cell, arguments.degree, settings)
    if arguments.paths and arguments.catalogue:
        raise InputError("give paths or --catalogue, not both")
    paths, reports = arguments.paths, []
    if paths:
        piped = read_stream(sys.stdin.buffer) if Path("-") in paths else None
        found = check.reports(paths, piped, Progress() if sys.stderr.isatty() else None)
    else:
        found = check.catalogue_reports(arguments.catalogue)
    for report in found:
        reports.append(report)
        if not arguments.json:
            for line in report_lines(report):
                say(line)
        if os.environ.get("GITHUB_ACTIONS") == "true":
            # The runner reads both streams, and JSON must have its own to itself.
            for line in annotations(report):
                print(line, file=sys.stderr if arguments.json else sys.stdout)
    counts = Counter(report.status for report in reports)
    if arguments.json:
        print(json.dumps([report.as_json() for report in reports], indent=2))
    elif len(reports) > 1:
        totals = [f"{count} {status}" for status, count in counts.items()]
        if arguments.prove:
            totals.append(f"{sum(bool(report.proved) for report in reports)} proved")
        say(", ".join(totals))
    return 2 if counts["unusable"] else 1 if counts["invalid"] else 0


def report_lines(report: Report) -> Iterator[str]:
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
    if report.total_degree is not None:
        line = (
            f"  highest total degree {'none' if report.total_degree < 0 else report.total_degree}"
        )
        if report.trunk_degree is not None:
            trunk = ", ".join(f"{form} {p or 'none'}" for form, p in report.trunk_degree.items())
            line += f"; highest trunk degree: {trunk}"
        yield line
    if report.proved is not None:
        yield f"  {proof_text(report)}"


def _short(value: Any) -> str:
    return f"{value:.1e}" if value else "0"
