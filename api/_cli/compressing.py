"""The command that compresses the rules of cut cells."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from trunkquad.schema import Space
from trunkquad.support import TrunkquadError

from . import options
from .terminal import note


def register(commands: Any) -> None:
    parser = options.command(commands, "compress", run_compress)
    parser.add_argument(
        "path",
        metavar="PATH",
        type=Path,
        help="a .npz file, or a table whose rows have a cell's number, a point and its weight",
    )
    parser.add_argument("--cell", required=True, help=options.CELL_HELP)
    parser.add_argument("--degree", help=options.DEGREE_HELP)
    options.add_space_options(parser, with_symmetry=False)
    options.add_output(parser, required=True)
    parser.add_argument(
        "--workers", metavar="N", help="the number of processes (default: one for each core)"
    )


def run_compress(arguments: Namespace) -> int:
    """replace the many points of each cut cell by a few of them, with positive weights"""
    from trunkquad.compression import compress_cells, exponents_of, read_cells

    space = Space.of(arguments.cell, arguments.degree, **options.space_options(arguments))
    exponents_of(space)  # An unusable space is refused before a large file is read.
    options.check_output(arguments.out, arguments.force)
    given = read_cells(arguments.path, space.ndim)
    try:
        cells = compress_cells(given.cells, space, workers=arguments.workers)
    except TrunkquadError as error:
        raise type(error)(f"{arguments.path}: {error}") from None
    options.write_output(arguments, given.content_for(cells))
    before, after = (sum(len(w) for _, w in own.values()) for own in (given.cells, cells))
    note(f"compressed the {before} points of {len(cells)} cells to {after}")
    return 0
