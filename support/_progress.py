"""Show on standard error how far a long job has come."""

import sys
import time


class Progress:
    """One line that a terminal rewrites in place; in a log, a line every few seconds."""

    def __init__(self) -> None:
        self._due = 0.0

    def __call__(self, text: str) -> None:
        if time.monotonic() >= self._due:
            live = sys.stderr.isatty()
            self._due = time.monotonic() + (0.1 if live else 2)
            clear_progress()
            print(text, end="" if live else "\n", file=sys.stderr, flush=True)


def clear_progress() -> None:
    if sys.stderr.isatty():
        print("\r\x1b[K", end="", file=sys.stderr, flush=True)
