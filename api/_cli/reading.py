"""The commands that read the catalogue: show, export and plot."""

import io
import shlex
import sys
from argparse import Namespace
from typing import Any

from trunkquad.catalogue import folder_of, gauss_rule, lookup, record_caveat, usual_rule
from trunkquad.exports import WRITERS, Layout, method_text, plot
from trunkquad.schema import (
    AXES,
    CONVENTIONS,
    Rule,
    Space,
    Symmetry,
    boundary_distance,
    caveats,
    command_words,
    group_of,
    parse_symmetry,
    purpose,
)
from trunkquad.support import InputError, check_writable, choice, write_atomically

from .._export import export
from . import options
from .terminal import note, say

# The most digits that each language's widest type is sure to hold, on x86-64.
_TYPE_DIGITS = {"c": 18, "fortran": 33}


def register(commands: Any) -> None:
    parser = options.command(commands, "show", run_show)
    options.add_request(parser)
    options.add_catalogue(parser)

    parser = options.command(commands, "export", run_export)
    options.add_request(parser, f"{options.DEGREE_HELP}; or a range: 1..6")
    parser.add_argument("--format", default="txt", help=f"{', '.join(WRITERS)} (default: txt)")
    parser.add_argument("--digits", metavar="N", help="significant digits (default: float64)")
    parser.add_argument(
        "--domain", default="unit", help=f"the reference cell by default: {', '.join(CONVENTIONS)}"
    )
    parser.add_argument("--weight-sum", metavar="SUM", help="1, or volume (default)")
    parser.add_argument(
        "--orbits", action="store_true", help="one point of each orbit of the fully symmetric rule"
    )
    options.add_output(parser, required=False)
    options.add_catalogue(parser)

    parser = options.command(commands, "plot", run_plot)
    options.add_request(parser)
    parser.add_argument("--gauss", action="store_true", help="draw the Gauss rule beside it")
    options.add_output(parser, required=True)
    options.add_catalogue(parser)


def run_show(arguments: Namespace) -> int:
    """describe the best rule for a space, and print it"""
    space, symmetry, rule = _requested(arguments)
    gauss, usual, origin = space.gauss_points, usual_rule(space, symmetry), rule.provenance
    # A symmetry may cost more than it saves.
    saving = f", saving {1 - len(rule) / gauss:.1%}" if len(rule) <= gauss else ""
    facts = {
        "space": f"{space} (dim S = {space.dim})",
        "for": purpose(space),
        "note": "; ".join(caveats(space)),
        "points": f"{len(rule)} (Gauss: {gauss}{saving})",
        "published": usual and f"{usual[0]}: {usual[1]}",
        "caveat": usual and record_caveat(space, symmetry),
        "proven bound": space.proven_bound,
        "made for": rule.space if rule.space != space else None,
        "cell": Layout.of(space.cell).text.removeprefix("points in "),
        "symmetry": f"order {len(group_of(rule))}"
        + ("" if rule.symmetry == "none" else f" ({rule.symmetry})"),
        "smallest weight": f"{rule.weights.min():.3e}",
        "boundary distance": f"{boundary_distance(rule):.3e}",
        "method": method_text(rule),
        "command": origin.command,
        "authors": ", ".join(origin.authors),
        "file": rule.source or "none: no catalogued rule is smaller",
        "fewer points": _search_advice(space, symmetry, rule),
    }
    for name, value in facts.items():
        if value:
            say(f"{name + ':':19}{value}")
    print("\n" + " ".join(f"{name:19}" for name in [*AXES[: space.ndim], "w"]).rstrip())
    for point, weight in zip(rule.points, rule.weights, strict=True):
        print(" ".join(f"{x:.17f}" for x in (*point, weight)))
    return 0


def run_export(arguments: Namespace) -> int:
    """write rules as a table or as source code"""
    kind = choice("format", arguments.format, tuple(WRITERS))
    if arguments.out is not None:
        check_writable(arguments.out, arguments.force)
    elif kind == "npz" and sys.stdout.isatty():
        raise InputError("npz is binary: give --out FILE")
    content = export(
        **options.picked(arguments, "cell", "degree", "format", "digits", "symmetry"),
        **options.picked(arguments, "domain", "weight_sum", "orbits"),
        **options.space_options(arguments),
        catalogue=arguments.catalogue,
    )
    if kind in _TYPE_DIGITS and int(arguments.digits or 0) > _TYPE_DIGITS[kind]:
        note(f"note: every digit is written, but the compiler may keep only {_TYPE_DIGITS[kind]}")
    if arguments.out is not None:
        write_atomically(arguments.out, content, arguments.force)
    elif isinstance(content, bytes):
        sys.stdout.buffer.write(content)
    else:
        sys.stdout.write(content)
    return 0


def run_plot(arguments: Namespace) -> int:
    """draw a rule, as PNG, SVG or PDF"""
    space, _, rule = _requested(arguments)
    kind = choice("picture type", arguments.out.suffix[1:], ("png", "svg", "pdf"))
    check_writable(arguments.out, arguments.force)
    beside = [gauss_rule(space, "none")] if arguments.gauss else []
    picture = io.BytesIO()
    plot(rule, *beside).savefig(picture, format=kind, dpi=120)
    write_atomically(arguments.out, picture.getvalue(), arguments.force)
    return 0


def _search_advice(space: Space, symmetry: Symmetry, rule: Rule) -> str | None:
    from trunkquad.generator import likely_improvement

    if (likely := likely_improvement(space, symmetry, len(rule))) is None:
        return None
    words = ["trunkquad", "generate", *command_words(space, symmetry), "--out", "rule.json"]
    return f"a search would likely find about {likely}: {shlex.join(words)}"


def _requested(arguments: Namespace) -> tuple[Space, Symmetry, Rule]:
    space = Space.of(arguments.cell, arguments.degree, **options.space_options(arguments))
    symmetry = parse_symmetry(arguments.symmetry)
    return space, symmetry, lookup(space, symmetry, folder_of(arguments.catalogue))
