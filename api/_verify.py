"""Verify rules, tables, files and folders."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from numpy.typing import ArrayLike

from trunkquad.schema import Degree, Rule, Space
from trunkquad.support import InputError, brief, plain_decimals
from trunkquad.tables import Check, PathLike, VerifyOptions, with_skipped_attached
from trunkquad.verifier import Report


@plain_decimals()
def verify(
    source: Rule | PathLike | tuple[ArrayLike, ArrayLike],
    cell: str | int | Space | None = None,
    degree: Degree | None = None,
    **options: Unpack[VerifyOptions],
) -> Report:
    """Check one rule against exact integrals.

    Parameters
    ----------
    source : Rule, path, or pair of arrays
        A rule, a file that holds one, or its points and weights.
    cell, degree, **options
        The space to check, as for `rule`. With none, a `Rule` is checked on its own space, and a
        table's highest degree is found.
    strict : bool
        Whether a warning makes a table invalid.
    digits : int, optional
        How many digits must be right. By default, as many as the table has.
    tolerance : float, optional
        A plain bound on the loss, in place of the digits.
    domain, weight_sum, weights_column, orbits : optional
        The table's conventions, as on the command line. By default they are worked out.
    weights : path, optional
        A file with the weights, if `source` has only the points.
    array : str, optional
        The names of the arrays in source code, as in "x,y,w".
    prove : bool
        Whether to prove that an exact rule lies next to a rule file's digits.

    Returns
    -------
    Report
        It is true if the rule is valid.

    Raises
    ------
    InputError
        If the source cannot be read, or holds several rules.

    Examples
    --------
    >>> report = trunkquad.verify(np.polynomial.legendre.leggauss(3))
    >>> report.valid, report.cell, report.total_degree
    (True, 'line', 5)
    """
    check = Check.of(cell, degree, options)
    if isinstance(source, Rule):
        return check.report(source)
    if isinstance(source, tuple | list) and len(source) == 2:
        return check.report_on_arrays(*source)
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"give a rule, a path or a pair (points, weights), not {brief(source)}")
    first, *others = with_skipped_attached(check.reports([Path(source)]))
    if others:
        raise InputError(f"{source} holds {1 + len(others)} rules: use verify_all")
    if first.status == "unusable" and first.loss is None:
        raise InputError(f"{first.source}: {first.problems[0]}")
    return first


@plain_decimals()
def verify_all(
    paths: PathLike | Sequence[PathLike] | None = None,
    cell: str | int | Space | None = None,
    degree: Degree | None = None,
    **options: Unpack[VerifyOptions],
) -> list[Report]:
    """Check every rule in some files and folders.

    Parameters
    ----------
    paths : path or sequence of paths, optional
        By default, the shipped catalogue.
    sources : bool
        Whether to read source code, YAML and TOML in folders too.
    cell, degree, **options
        As for `verify`.

    Returns
    -------
    list of Report
        One for each rule, and one with the status "unusable" for whatever could not be checked.

    Raises
    ------
    InputError
        If an option is unusable, or there are no rules at all.

    Examples
    --------
    >>> _ = Path("rules.h").write_text(trunkquad.export("quad", range(2, 4), format="c"))
    >>> [(report.valid, report.points) for report in trunkquad.verify_all("rules.h")]
    [(True, 9), (True, 13)]
    """
    check = Check.of(cell, degree, options)
    if paths is None:
        return list(check.catalogue_reports(None))
    given = [paths] if isinstance(paths, str | os.PathLike) else paths
    if not given:
        raise InputError("the list of paths is empty")
    return list(with_skipped_attached(check.reports(list(map(Path, given)))))
