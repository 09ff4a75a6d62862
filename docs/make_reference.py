"""Write docs/python.md from the docstrings, and docs/command-line.md from the parser."""

import inspect
from argparse import Action, ArgumentParser
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import FunctionType
from typing import Any

from numpydoc.docscrape import NumpyDocString

import trunkquad
from trunkquad._cli.commands import make_parser

DOCS = Path(__file__).parent
MARK = "<!-- docs/make_reference.py writes the rest of this page. -->\n"

TOPICS = {
    "Get a rule": "rule rule_for Rule Space Provenance",
    "FEniCSx forms": "with_rules report_rules search_rules FormReport",
    "Cut cells": "compress compress_cells",
    "Other libraries": "to_skfem to_fenicsx to_finat to_mfem to_ngsolve to_felupe",
    "Files and pictures": "export save load plot",
    "Check a rule": "verify verify_all Report",
    "Search for a rule": "generate YogiLimits",
    "Errors": "TrunkquadError InputError InvalidRuleError NoRuleFoundError",
}
SHARED_OPTIONS = ("space options", "table options")


def python_reference() -> Iterator[str]:
    for topic, names in TOPICS.items():
        yield f"## {topic}"
        for name in names.split():
            item = getattr(trunkquad, name)
            yield f"### {name}"
            yield from described(name, item)
            for member, method in public_members(item, FunctionType):
                yield f"#### {name}.{member}"
                yield from described(member, method)


def public_members(item: Any, kinds: Any) -> list[tuple[str, Any]]:
    names = vars(item) if inspect.isclass(item) else ()
    members = ((name, getattr(item, name)) for name in names if not name.startswith("_"))
    return [(name, member) for name, member in members if isinstance(member, kinds)]


def described(name: str, item: Any) -> Iterator[str]:
    """A docstring as paragraphs of Markdown."""
    doc = NumpyDocString(inspect.getdoc(item))
    if not inspect.isclass(item):
        yield f"`{name}{signature(item)}`"
    yield from filter(None, ("\n".join(doc[part]) for part in ("Summary", "Extended Summary")))
    for section in ("Parameters", "Attributes", "Returns", "Raises"):
        entries = [(own.name, own.type, " ".join(own.desc)) for own in doc[section]]
        if section == "Attributes":
            properties = public_members(item, property | cached_property)
            entries += [(own, "", member.__doc__) for own, member in properties]
        if entries:
            yield f"**{section}**"
            yield "\n".join(bullet(*entry) for entry in entries)
    if doc["Examples"]:
        yield "\n".join(["```pycon", *doc["Examples"], "```"])


def signature(function: Any) -> str:
    parameters = inspect.signature(function).parameters.values()
    plain = [own.replace(annotation=own.empty) for own in parameters if own.name != "self"]
    return str(inspect.Signature(plain))


def bullet(name: str, kind: str, text: str) -> str:
    head = f"`{name}` ({kind})" if name and kind else f"`{name or kind}`"
    return f"- {head}: {' '.join(text.split())}"


def command_reference() -> Iterator[str]:
    (commands,) = (a.choices for a in make_parser()._actions if a.choices)
    shared = {}
    for name, parser in commands.items():
        yield f"## {name}"
        yield f"`{usage(parser)}`"
        yield f"{parser.description[0].upper()}{parser.description[1:]}."
        own, links = [], []
        for group in parser._action_groups:
            actions = [a for a in group._group_actions if a.dest != "help"]
            if group.title in SHARED_OPTIONS:
                shared[group.title] = group.description, actions
                links.append(f"the [{group.title}](#{group.title.replace(' ', '-')})")
            else:
                own += actions
        yield option_table(own)
        if links:
            yield f"It also takes {' and '.join(links)}."
    for title, (description, actions) in shared.items():
        yield from (f"## {title.capitalize()}", description, option_table(actions))


def usage(parser: ArgumentParser) -> str:
    shapes = {None: "{}", "?": "[{}]", "*": "[{} ...]"}
    words = [
        shapes[action.nargs].format(spelling(action))
        for action in parser._actions
        if action.required or not action.option_strings
    ]
    return " ".join([parser.prog, *words, "[OPTIONS]"])


def spelling(action: Action) -> str:
    value = "" if action.nargs == 0 else action.metavar or action.dest.upper()
    return f"{', '.join(action.option_strings)} {value}".strip()


def option_table(actions: list[Action]) -> str:
    actions = sorted(actions, key=lambda action: bool(action.option_strings))
    rows = (f"| `{spelling(action)}` | {action.help} |" for action in actions)
    return "\n".join(["| argument | meaning |", "|---|---|", *rows])


def pages() -> dict[Path, str]:
    """Each page as it should be. The text above the mark is kept."""
    parts = {DOCS / "python.md": python_reference(), DOCS / "command-line.md": command_reference()}
    return {
        path: "\n\n".join([path.read_text("utf-8").partition(MARK)[0] + MARK.strip(), *own]) + "\n"
        for path, own in parts.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, "utf-8", newline="\n")
