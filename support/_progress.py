"""Show on standard error how far a long job has come."""

import sys
import time
from contextlib import suppress


class Progress:
    """One line that a terminal rewrites in place; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, text: str) -> None:
        if time.monotonic() >= self._due:
            live = sys.stderr.isatty()
            self._due = time.monotonic() + (0.1 if live else 2)
            clear_progress()
            write_aside(text if live else f"{text}\n")


def clear_progress() -> None:
    if sys.stderr.isatty():
        write_aside("\r\x1b[K")


def write_aside(text: str) -> None:
    """Write to standard error. If the terminal has gone, the work must not be lost over that."""
    with suppress(OSError):
        print(text, end="", file=sys.stderr, flush=True)
