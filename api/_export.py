"""Rules as tables and as source code."""

from typing import Unpack

from trunkquad.catalogue import Folder, folder_of, lookup
from trunkquad.exports import WRITERS, Layout, as_series, make_sheet
from trunkquad.schema import Degree, Rule, SpaceOptions, parse_symmetry
from trunkquad.support import MAX_DIGITS, InputError, choice, plain_decimals, whole

from ._read import each_degree, spaces_in_range


@plain_decimals()
def export(
    cell: str | int | Rule,
    degree: Degree | None = None,
    *,
    format: str = "txt",
    digits: int | None = None,
    domain: str = "unit",
    weight_sum: int | str | None = None,
    orbits: bool = False,
    symmetry: str | None = None,
    catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> str | bytes:
    """A file's content: bytes for "npz", text for "txt", "csv", "json", "c", "fortran", "julia".

    Describe a space as for `rule`, where `degree` may also be a `range`; or pass a `Rule`.
    `digits` counts significant digits, and past 40 the rule is polished further; by default the
    numbers are the nearest float64. `domain` is "unit" for the reference cell, or any other that
    `verify` reads: "biunit", "mixed", "barycentric". `weight_sum` is 1 or, by default, "volume".
    `orbits` gives one point of each orbit of the fully symmetric rule.
    """
    write = WRITERS[choice("format", format, tuple(WRITERS))]
    if digits is not None:
        digits = whole("number of digits", digits, 1, MAX_DIGITS)
    kind = parse_symmetry(symmetry)
    if isinstance(cell, Rule):
        if any(value is not None for value in (degree, symmetry, catalogue, *options.values())):
            raise InputError("a Rule has its space already: describe none with it")
        requests = [(cell.space, cell)]
    else:
        kind = "full" if orbits and symmetry is None else kind
        spaces = spaces_in_range(cell, degree, **options)
        requests = [(space, lookup(space, kind, folder_of(catalogue))) for space in spaces]
    layout = Layout.of(requests[0][0].cell, domain, weight_sum, orbits)
    sheets = [make_sheet(rule, space, kind, layout, digits) for space, rule in requests]
    is_range = any(isinstance(each_degree(d), range) for d in (degree, options.get("total_degree")))
    return write(as_series(sheets) if is_range else sheets)
