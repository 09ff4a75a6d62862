"""Writing to the terminal: results to standard output, all else to standard error."""

import json
import sys
import time


def printable(text: str) -> str:
    """Keep a file's name or text from moving the cursor or starting a line of its own."""
    text = "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
    # GitHub Actions takes "##[" anywhere for a command, and "::" at the start of a line.
    text = text.replace("##[", "## [")
    return text.replace("::", ": :", 1) if text.lstrip().startswith("::") else text


def say(text: str) -> None:
    clear_progress()
    print(printable(text), flush=True)


def say_json(value: object) -> None:
    # The escape hides the mark from GitHub Actions, and leaves the JSON's value as it is.
    print(json.dumps(value, indent=2).replace("##[", "#\\u0023["))


def note(text: str) -> None:
    clear_progress()
    print(printable(text), file=sys.stderr, flush=True)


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
