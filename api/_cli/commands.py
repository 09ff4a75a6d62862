"""The parser of all commands, and the exit code for each way in which one can end."""

import argparse
import errno
import io
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, redirect_stdout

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


@contextmanager
def _dependable_output() -> Iterator[None]:
    """Let standard output take any text, and raise an error if it cannot write all of it."""
    stream = sys.stdout
    if isinstance(stream, io.TextIOWrapper) and isinstance(stream.buffer, io.RawIOBase):
        # With PYTHONUNBUFFERED, Python drops whatever a single write leaves over.
        raw = io.FileIO(stream.fileno(), "w", closefd=False)
        stream = io.TextIOWrapper(io.BufferedWriter(raw), stream.encoding, line_buffering=True)
    if isinstance(stream, io.TextIOWrapper):
        stream.reconfigure(errors="backslashreplace")
    with redirect_stdout(stream):
        try:
            yield
        finally:
            stream.flush()


def run(argv: Sequence[str] | None) -> int:
    try:
        with _dependable_output():
            arguments = make_parser().parse_args(argv)
            status: int = arguments.run(arguments)
            return status
    except TrunkquadError as error:
        note(f"trunkquad: {error}")
        return 2 if isinstance(error, InputError) else 1
    except BrokenPipeError:
        _drop_unwritten_output()  # The reader has gone, as `head` does.
        return 141
    except OSError as error:
        note(f"trunkquad: {error}")
        if error.errno in (errno.ENOSPC, errno.EFBIG, errno.EDQUOT):
            _drop_unwritten_output()
        return 2
    finally:
        clear_progress()


def _drop_unwritten_output() -> None:
    """Python would otherwise fail once more, when it flushes at its exit."""
    os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
