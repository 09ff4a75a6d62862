"""The commands that read the catalogue: show, export and plot."""

import io
import shlex
import sys
from argparse import ArgumentParser, Namespace
from typing import Any

from trunkquad.catalogue import folders_of, gauss_rule, lookup, record_caveat, usual_rule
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
    full_total_degree,
    group_of,
    parse_symmetry,
    purpose,
    total_degree_of,
)
from trunkquad.support import choice

from .._export import export
from . import options
from .terminal import note, say

# The most digits that each language's widest type is sure to hold, on x86-64.
_TYPE_DIGITS = {"c": 18, "fortran": 33}
_POINTS_ON_A_TERMINAL = 4
_SUFFIXES = {
    **dict.fromkeys([".h", ".hh", ".hpp", ".hxx", ".c", ".cc", ".cpp", ".cxx", ".cu", ".cuh"], "c"),
    **dict.fromkeys([".f90", ".f95", ".f03", ".f08"], "fortran"),
    **{".jl": "julia", ".csv": "csv", ".json": "json", ".npz": "npz"},
    **dict.fromkeys(["", ".txt", ".dat"], "txt"),
}


def register(commands: Any) -> None:
    parser = options.command(commands, "show", run_show)
    options.add_request(parser)
    _add_catalogues(parser)

    parser = options.command(commands, "export", run_export)
    options.add_request(parser, f"{options.DEGREE_HELP}; or a range: 1..6")
    parser.add_argument(
        "--format",
        help=f"{', '.join(WRITERS)} (default: from the file's suffix, or else txt); cpp is c",
    )
    parser.add_argument("--digits", metavar="N", help="significant digits (default: float64)")
    parser.add_argument(
        "--domain", default="unit", help=f"the convention (default: unit): {', '.join(CONVENTIONS)}"
    )
    parser.add_argument(
        "--weight-sum", metavar="SUM", help="what the weights sum to: 1, or volume (default)"
    )
    parser.add_argument(
        "--orbits",
        action="store_true",
        help="write one point of each orbit of the fully symmetric rule",
    )
    options.add_output(parser, required=False)
    _add_catalogues(parser)

    parser = options.command(commands, "plot", run_plot)
    options.add_request(parser)
    parser.add_argument("--gauss", action="store_true", help="draw the Gauss rule beside it")
    options.add_output(parser, required=True)
    _add_catalogues(parser)


def _add_catalogues(parser: ArgumentParser) -> None:
    options.add_catalogue(parser)
    parser.add_argument(
        "--extra-catalogue", metavar="DIR", help="a folder of rules, beside the shipped ones"
    )


def run_show(arguments: Namespace) -> int:
    """describe the best rule for a space, and print its points"""
    space, symmetry, rule = _requested(arguments)
    gauss, usual, origin = space.gauss_points, usual_rule(space, symmetry), rule.provenance
    # A symmetry may cost more than it saves.
    saving = f", saving {1 - len(rule) / gauss:.1%}" if len(rule) <= gauss else ""
    facts = {
        "space": f"{space} (dim S = {space.dim})",
        "for": purpose(space),
        "total degree": _total_degree_text(space),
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
    # On a terminal, all the points would scroll the summary away.
    shown = _POINTS_ON_A_TERMINAL if sys.stdout.isatty() else len(rule)
    for point, weight in zip(rule.points[:shown], rule.weights[:shown], strict=True):
        print(" ".join(f"{x:.17f}" for x in (*point, weight)))
    if len(rule) > shown:
        words = shlex.join(["trunkquad", "export", *command_words(space, symmetry)])
        say(f"and {len(rule) - shown} more, which `{words}` prints")
    return 0


def run_export(arguments: Namespace) -> int:
    """write rules as a table or as source code"""
    suffix = arguments.out.suffix.lower() if arguments.out else ""
    kind = choice("format", arguments.format or _SUFFIXES.get(suffix, "txt"), tuple(WRITERS))
    options.check_output(arguments.out, arguments.force)
    if not arguments.format and suffix not in _SUFFIXES:
        note(f"note: no format ends in {suffix}, so this is a text table; --format names another")
    content = export(
        **options.picked(arguments, "cell", "degree", "digits", "symmetry"),
        **options.picked(arguments, "domain", "weight_sum", "orbits"),
        **options.space_options(arguments),
        format=kind,
        **options.picked(arguments, "catalogue", "extra_catalogue"),
    )
    if kind in _TYPE_DIGITS and int(arguments.digits or 0) > _TYPE_DIGITS[kind]:
        note(f"note: every digit is written, but the compiler may keep only {_TYPE_DIGITS[kind]}")
    options.write_output(arguments, content)
    return 0


def run_plot(arguments: Namespace) -> int:
    """draw a rule as PNG, SVG or PDF, according to the file's suffix"""
    space, _, rule = _requested(arguments)
    suffix = "svg" if options.is_printed(arguments.out) else arguments.out.suffix[1:]
    kind = choice("picture type", suffix, ("png", "svg", "pdf"))
    options.check_output(arguments.out, arguments.force)
    beside = [gauss_rule(space, "none")] if arguments.gauss else []
    picture = io.BytesIO()
    plot(rule, *beside).savefig(picture, format=kind, dpi=120)
    options.write_output(arguments, picture.getvalue())
    return 0


def _total_degree_text(space: Space) -> str | None:
    if total_degree_of(space) is not None:
        return None
    text = f"exact for all polynomials up to degree {full_total_degree(space)}"
    return f"{text} (to ask by this degree, use --total-degree)" if space.degree else text


def _search_advice(space: Space, symmetry: Symmetry, rule: Rule) -> str | None:
    from trunkquad.generator import likely_improvement

    if (likely := likely_improvement(space, symmetry, len(rule))) is None:
        return None
    words = ["trunkquad", "generate", *command_words(space, symmetry), "--out", "rule.json"]
    return f"a search would likely find about {likely}: {shlex.join(words)}"


def _requested(arguments: Namespace) -> tuple[Space, Symmetry, Rule]:
    space = Space.of(arguments.cell, arguments.degree, **options.space_options(arguments))
    symmetry = parse_symmetry(arguments.symmetry)
    folders = folders_of(arguments.catalogue, arguments.extra_catalogue)
    return space, symmetry, lookup(space, symmetry, *folders)
