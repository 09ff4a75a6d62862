"""The options that several commands share."""

import re
import sys
from argparse import Action, ArgumentParser, BooleanOptionalAction, Namespace
from collections.abc import Callable
from pathlib import Path
from typing import Any

from trunkquad.catalogue import SHIPPED, folder_of
from trunkquad.schema import FORMS, SHAPES, SpaceOptions
from trunkquad.support import (
    InputError,
    brief,
    check_writable,
    decode,
    parse_json,
    read_bytes,
    write_atomically,
)

CELL_HELP = f"the cell: {', '.join(SHAPES)}"
DEGREE_HELP = "the element's degree: 4, or one for each direction: 2,3,5"


def command(commands: Any, name: str, run: Callable[[Namespace], int]) -> ArgumentParser:
    """A subcommand whose help is its function's docstring."""
    # Without abbreviations, a new option cannot break an old script.
    parser: ArgumentParser = commands.add_parser(
        name, help=run.__doc__, description=run.__doc__, allow_abbrev=False
    )
    parser.set_defaults(run=run)
    return parser


def add_request(parser: ArgumentParser, degree_help: str = DEGREE_HELP) -> None:
    parser.add_argument("cell", metavar="CELL", help=CELL_HELP)
    add_degree(parser, degree_help)
    add_space_options(parser)


def add_degree(parser: Any, text: str, nargs: str = "?") -> None:
    """A degree after the cell, which may also be given as an option."""
    parser.add_argument("degree", metavar="DEGREE", nargs=nargs, help=text, action=_Degree)
    one = None if nargs == "?" else 1
    parser.add_argument("--degree", nargs=one, help="the same as DEGREE", action=_Degree)


class _Degree(Action):
    def __call__(self, parser: ArgumentParser, given: Namespace, value: Any, *_: Any) -> None:
        if value and given.degree:
            parser.error("the degree is given twice")
        given.degree = value or given.degree


def add_space_options(parser: ArgumentParser, with_symmetry: bool = True) -> None:
    forms = ", ".join(FORMS)
    group = parser.add_argument_group("space options", "These say what the rule must integrate.")
    group.add_argument(
        "--total-degree", metavar="N", help="in place of a degree: all polynomials up to N"
    )
    group.add_argument(
        "--form", help=f"what is integrated (default: all, for mass and stiffness): {forms}"
    )
    group.add_argument(
        "--family", help="the kind of element: trunk or serendipity (default), total, or tensor"
    )
    group.add_argument(
        "--test-degree", metavar="DEGREE", help="the test functions' degree, if it differs"
    )
    group.add_argument("--coefficient-degree", metavar="N", help="a coefficient's total degree")
    group.add_argument(
        "--geometry", help="the cells' shape: affine (default), multilinear, or curved"
    )
    group.add_argument(
        "--exponents",
        metavar="LIST",
        help='in place of a degree: the monomials, as "1,0;0,1;2,2" or as a file of such rows',
    )
    if with_symmetry:
        group.add_argument("--symmetry", help="rotation or full: the symmetries that the rule has")


def add_table_options(parser: ArgumentParser) -> None:
    parser.add_argument("--cell", help=CELL_HELP)
    parser.add_argument("--degree", help=DEGREE_HELP)
    add_space_options(parser)
    group = parser.add_argument_group("table options", "These settle what a table leaves open.")
    group.add_argument("--weights", metavar="FILE", help="the weights, if PATH has only points")
    group.add_argument(
        "--weights-column", metavar="WHICH", help="where the weights are: first or last"
    )
    group.add_argument("--domain", help="the reference cell: unit, biunit, mixed or barycentric")
    group.add_argument("--weight-sum", metavar="SUM", help="what the weights sum to: 1 or volume")
    group.add_argument("--digits", metavar="N", help="how many significant digits are right")
    group.add_argument(
        "--orbits", action=BooleanOptionalAction, help="one row stands for all its symmetric images"
    )
    group.add_argument(
        "--array", metavar="POINTS[,WEIGHTS]", help="the names of the arrays in source code"
    )


def add_catalogue(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--catalogue", metavar="DIR", help="a folder of rules, in place of the shipped ones"
    )


def add_output(parser: ArgumentParser, required: bool) -> None:
    parser.add_argument(
        "--out",
        metavar="FILE",
        type=Path,
        required=required,
        help="the file to write, or - for standard output",
    )
    parser.add_argument("--force", action="store_true", help="overwrite the file if it exists")


def check_output(out: Path | None, force: bool) -> None:
    """Fail now if the result cannot be written, rather than after the work."""
    if out and not is_printed(out):
        check_writable(out, force)
    elif sys.__stdout__ is None:
        raise InputError("standard output is closed: give --out FILE")


def is_printed(out: Path | None) -> bool:
    return out in (None, Path("-"))


def write_output(arguments: Namespace, content: str | bytes) -> None:
    if not is_printed(arguments.out):
        write_atomically(arguments.out, content, arguments.force)
    elif isinstance(content, str):
        sys.stdout.write(content)
    elif sys.stdout.isatty():
        raise InputError("this format is binary: give --out FILE")
    else:
        sys.stdout.buffer.write(content)


def add_authors(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--author",
        metavar="NAME",
        action="append",
        default=[],
        help="whom to credit; give it once for each author",
    )


def picked(arguments: Namespace, *names: str) -> dict[str, Any]:
    return {name: getattr(arguments, name) for name in names}


def space_options(arguments: Namespace) -> dict[str, Any]:
    options = picked(arguments, *SpaceOptions.__annotations__)
    listing = arguments.exponents
    return options | {"exponents": None if listing is None else _exponents(listing)}


def table_options(arguments: Namespace) -> Any:
    layout = picked(arguments, "weights", "weights_column", "array", "orbits")
    meaning = picked(arguments, "symmetry", "domain", "weight_sum", "digits")
    return space_options(arguments) | layout | meaning


def writable_catalogue(catalogue: str | None) -> Path:
    """The named folder, or else the clone's; never one inside an installed package."""
    if catalogue is not None:
        Path(catalogue).mkdir(exist_ok=True)
        return folder_of(catalogue)
    for folder in (Path("catalogue", "rules"), SHIPPED):
        if folder.is_dir() and (folder.parent.parent / "pyproject.toml").is_file():
            return folder
    raise InputError("this changes a catalogue: run it in a clone, or give --catalogue DIR")


def _exponents(listing: str) -> Any:
    """Rows of whole numbers, or JSON; given in place, or in a file."""
    try:
        inline = re.fullmatch(r"[][\d\s,;-]*", listing)
        text = listing if inline else decode(read_bytes(Path(listing)))
        if text.lstrip().startswith("["):
            return parse_json(text)
    except InputError as error:
        raise InputError(f"--exponents {brief(listing)}: {error}") from None
    rows = re.split(r"[;\n]" if inline else r"\n", re.sub(r"#.*", "", text))
    return [words for row in rows if (words := re.findall(r"[^\s,;]+", row))]
