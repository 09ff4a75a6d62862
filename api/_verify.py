"""Verify rules, tables, files and folders."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from trunkquad.schema import Degree, Rule
from trunkquad.support import InputError, brief, plain_decimals
from trunkquad.tables import Check, PathLike, VerifyOptions
from trunkquad.verifier import Report


@plain_decimals()
def verify(
    source: Rule | PathLike | tuple[ArrayLike, ArrayLike],
    cell: str | int | None = None,
    degree: Degree | None = None,
    **options: Unpack[VerifyOptions],
) -> Report:
    """Check a rule, a file, or a pair (points, weights). The report is true if it is valid.

    The space is described as for `rule`. With none, a rule is checked on its own space, and a
    table's highest degrees are found. The other options are those of `trunkquad verify`.
    Raises `InputError` if the source cannot be read.
    """
    check = Check.of(cell, degree, options)
    if isinstance(source, Rule):
        return check.report(source)
    if isinstance(source, tuple | list) and len(source) == 2:
        return check.report_on_arrays(*source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give a rule, a path or a pair (points, weights), not {brief(source)}")
    first, *others = check.reports([Path(source)])
    if others:
        raise InputError(f"{source} holds {1 + len(others)} rules: use verify_all")
    if first.status == "unusable" and first.loss is None:
        raise InputError(f"{first.source}: {first.problems[0]}")
    return first


@plain_decimals()
def verify_all(
    paths: PathLike | Sequence[PathLike] | None = None,
    cell: str | int | None = None,
    degree: Degree | None = None,
    **options: Unpack[VerifyOptions],
) -> list[Report]:
    """A report on each rule in files and folders, unreadable ones too; by default the catalogue."""
    check = Check.of(cell, degree, options)
    if paths is None:
        return list(check.catalogue_reports(None))
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not given:
        raise InputError("the list of paths is empty")
    return list(check.reports(list(map(Path, given))))
