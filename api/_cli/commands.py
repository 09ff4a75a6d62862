"""The parser of all commands, and the exit code for each way in which one can end."""

import argparse
import io
import os
import sys
from collections.abc import Sequence

from trunkquad.schema import VERSION
from trunkquad.support import InputError, TrunkquadError, clear_progress

from . import checking, compressing, contributing, listing, reading, searching
from .terminal import note


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="trunkquad",
        description="Small exact quadrature rules for trunk (serendipity) finite elements.",
        epilog="Exit codes: 0 done or valid; 1 a rule is invalid or none was found; "
        "2 the call or the input is unusable.",
    )
    parser.add_argument("--version", action="version", version=f"trunkquad {VERSION}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")
    for module in (listing, reading, compressing, checking, searching, contributing):
        module.register(commands)
    return parser


def run(argv: Sequence[str] | None) -> int:
    arguments = make_parser().parse_args(argv)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status: int = arguments.run(arguments)
        sys.stdout.flush()
        return status
    except TrunkquadError as error:
        note(f"trunkquad: {error}")
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        # The reader has gone, as `head` does. Python would fail again when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except OSError as error:
        note(f"trunkquad: {error}")
        return 2
    finally:
        clear_progress()
