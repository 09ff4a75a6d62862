"""Rules as tables and as source code."""

from collections.abc import Callable, Sequence
from typing import Unpack, get_args

from trunkquad.catalogue._entries import Folder, folder_of
from trunkquad.catalogue._lookup import lookup
from trunkquad.schema._arguments import choice, whole
from trunkquad.schema._cells import Domain
from trunkquad.schema._errors import InputError
from trunkquad.schema._input import MAX_DIGITS
from trunkquad.schema._rule import Rule
from trunkquad.schema._space import Degree, SpaceOptions
from trunkquad.schema._symmetry import parse_symmetry

from .._read import spaces_in_range
from . import code, data
from .sheet import Sheet, make_sheet

WRITERS: dict[str, Callable[[Sequence[Sheet]], str | bytes]] = {
    "txt": data.txt,
    "csv": data.csv,
    "json": data.json,
    "npz": data.npz,
    "c": code.c,
    "fortran": code.fortran,
    "julia": code.julia,
}


def export(
    cell: str | int | Rule,
    degree: Degree | None = None,
    *,
    format: str = "txt",
    digits: int | None = None,
    domain: str = "unit",
    symmetry: str | None = None,
    catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> str | bytes:
    """A file's content: bytes for "npz", text for "txt", "csv", "json", "c", "fortran", "julia".

    Describe a space as for `rule`, where `degree` may also be a `range`; or pass a `Rule`.
    `digits` counts significant digits, and past 40 the rule is polished further; by default the
    numbers are the nearest float64. `domain` is "unit" for [0,1]^d or "biunit" for [-1,1]^d.
    """
    write = WRITERS[choice("format", format, tuple(WRITERS))]
    on = choice("domain", domain, get_args(Domain))
    if digits is not None:
        digits = whole("number of digits", digits, 1, MAX_DIGITS)
    kind = parse_symmetry(symmetry)
    if isinstance(cell, Rule):
        if any(value is not None for value in (degree, symmetry, catalogue, *options.values())):
            raise InputError("a Rule has its space already: describe none with it")
        requests = [(cell.space, cell)]
    else:
        spaces = spaces_in_range(cell, degree, **options)
        requests = [(space, lookup(space, kind, folder_of(catalogue))) for space in spaces]
    return write([make_sheet(rule, space, kind, on, digits) for space, rule in requests])
