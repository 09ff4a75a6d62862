"""Rules as tables and as source code."""

from typing import Unpack

from trunkquad.catalogue import Folder, folders_of, lookup
from trunkquad.exports import WRITERS, Layout, as_series, make_sheet
from trunkquad.schema import Degree, Rule, Space, SpaceOptions, parse_symmetry
from trunkquad.support import MAX_DIGITS, InputError, choice, plain_decimals, whole

from ._read import each_degree, spaces_in_range


@plain_decimals()
def export(
    cell: str | int | Space | Rule,
    degree: Degree | None = None,
    *,
    format: str = "txt",
    digits: int | None = None,
    domain: str = "unit",
    weight_sum: int | str | None = None,
    orbits: bool = False,
    symmetry: str | None = None,
    catalogue: Folder = None,
    extra_catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> str | bytes:
    """Return the content of a file with one or more rules, as a table or as source code.

    Parameters
    ----------
    cell : str, Space or Rule
        A cell or a space as for `rule`, or the rule to write.
    degree : int, sequence of int or range, optional
        As for `rule`. A `range` gives one rule for each degree, and so does one as `total_degree`.
    format : str
        "txt", "csv", "json", "npz", "c" (also for C++), "fortran" or "julia".
    digits : int, optional
        The number of significant digits. By default the numbers are the nearest float64.
    domain : str
        The convention for the reference cell: "unit", "biunit", "mixed" or "barycentric".
    weight_sum : 1 or "volume", optional
        What the weights sum to. By default it is the volume.
    orbits : bool
        Whether to write only one point of each orbit of a fully symmetric rule.
    symmetry, catalogue, extra_catalogue, **options
        As for `rule`.

    Returns
    -------
    str or bytes
        Bytes for "npz", and text for the other formats.

    Raises
    ------
    InputError
        If an argument is unusable, or the cell has no such convention.

    Examples
    --------
    >>> table = trunkquad.export("line", total_degree=3, digits=6, domain="biunit")
    >>> table.splitlines()[-2:]
    ['-0.577350 1.00000', '0.577350 1.00000']
    """
    write = WRITERS[choice("format", format, tuple(WRITERS))]
    if digits is not None:
        digits = whole("number of digits", digits, 1, MAX_DIGITS)
    kind = parse_symmetry(symmetry)
    if isinstance(cell, Rule):
        described = degree, symmetry, catalogue, extra_catalogue, *options.values()
        if any(value is not None for value in described):
            raise InputError("a Rule has its space already: describe none with it")
        requests = [(cell.space, cell)]
    else:
        kind = "full" if orbits and symmetry is None else kind
        spaces = spaces_in_range(cell, degree, **options)
        folders = folders_of(catalogue, extra_catalogue)
        requests = [(space, lookup(space, kind, *folders)) for space in spaces]
    layout = Layout.of(requests[0][0].cell, domain, weight_sum, orbits)
    sheets = [make_sheet(rule, space, kind, layout, digits) for space, rule in requests]
    is_range = any(isinstance(each_degree(d), range) for d in (degree, options.get("total_degree")))
    return write(as_series(sheets) if is_range else sheets)
