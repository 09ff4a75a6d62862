"""Writing to the terminal: results to standard output, all else to standard error."""

import json

from trunkquad.support import clear_progress, write_aside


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
    write_aside(f"{printable(text)}\n")
