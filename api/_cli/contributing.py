"""The commands around a pull request: add and compare."""

import getpass
import subprocess
from argparse import Namespace
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from trunkquad.catalogue import folder_of, store
from trunkquad.support import InputError, TrunkquadError, locked

from . import options
from .terminal import note, say


def register(commands: Any) -> None:
    parser = options.command(commands, "add", run_add)
    parser.add_argument("path", metavar="PATH", type=Path, help="a rule file or a table")
    options.add_table_options(parser)
    options.add_authors(parser)
    parser.add_argument("--origin", metavar="TEXT", help="how the rule was found, or its source")
    options.add_catalogue(parser)

    parser = options.command(commands, "compare", run_compare)
    parser.add_argument("base", metavar="BASE", help="the catalogue folder before the change")
    parser.add_argument(
        "head", metavar="HEAD", nargs="?", help="the folder after it (default: the shipped one)"
    )


def run_add(arguments: Namespace) -> int:
    """polish and verify a rule, and put it into the catalogue if it improves an entry"""
    from trunkquad.generator import prepare, required_gains
    from trunkquad.tables import Check
    from trunkquad.verifier import Report, proof_text, with_proof

    check = Check.of(arguments.cell, arguments.degree, options.table_options(arguments))
    folder = options.writable_catalogue(arguments.catalogue)
    try:
        item = check.read_one(arguments.path)
        if assumptions := getattr(item, "assumptions", None):
            note(f"assumed {'; '.join(assumptions)}")
        rule = prepare(item, check.space(item.cell), check.symmetry)
    except TrunkquadError as error:
        raise type(error)(f"{arguments.path}: {error}") from None
    authors = tuple(dict.fromkeys([*rule.provenance.authors, *arguments.author])) or (_user(),)
    method = ": ".join(filter(None, [rule.provenance.method, arguments.origin]))
    provenance = replace(rule.provenance, authors=authors, method=method)
    # Another process must not change the catalogue between the comparison and the storing.
    with locked(folder):
        gains = required_gains(rule, folder)
        lines = store(replace(rule, provenance=provenance), folder)
    for line in lines:
        say(line)
    say(f"credited to {', '.join(authors)}")
    say(proof_text(with_proof(Report(status="valid"), rule)))
    for gain in gains:
        say(f"improves {gain}")
    return 0


def run_compare(arguments: Namespace) -> int:
    """list the entries that a change to a catalogue improves, and fail if any gets worse"""
    from trunkquad.verifier import FAILING, compare, summary

    changes = compare(folder_of(arguments.base), folder_of(arguments.head))
    print(summary(changes), end="")
    return int(any(change.verdict in FAILING for change in changes))


def _user() -> str:
    """Git's name for the user, or else the login name."""
    with suppress(OSError):
        answer = subprocess.run(["git", "config", "user.name"], capture_output=True, check=False)
        if name := answer.stdout.decode(errors="replace").strip():
            return name
    with suppress(OSError, KeyError):
        return getpass.getuser()
    raise InputError("say whom to credit with --author NAME")
