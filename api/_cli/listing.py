"""The list command."""

import json
from argparse import Namespace
from typing import Any

from trunkquad.catalogue import Entry, all_entries, folder_of
from trunkquad.schema import (
    FAMILIES,
    FORMS,
    GEOMETRIES,
    KINDS,
    SHAPES,
    describe,
    implied_kinds,
    parse_cell,
    parse_form,
    parse_symmetry,
    purpose,
    total_degree_of,
)
from trunkquad.support import choice, whole

from .._read import each_degree
from . import options
from .terminal import note, say


def register(commands: Any) -> None:
    parser = options.command(commands, "list", run_list)
    group = parser.add_argument_group("filters")
    group.add_argument("cell", metavar="CELL", nargs="?", help=options.CELL_HELP)
    options.add_degree(
        group, "the element's highest degree, as 4 or 2..5, or each direction's, as 2,3,5"
    )
    group.add_argument(
        "--total-degree",
        metavar="N",
        nargs="?",
        const="0..999",
        help="only rules by total degree: 7, 1..9, or any if N is left out",
    )
    group.add_argument("--form", help=f"only this form: {', '.join(FORMS)}")
    group.add_argument("--family", help=f"only this kind of element: {', '.join(FAMILIES)}")
    group.add_argument(
        "--coefficient-degree",
        metavar="N",
        help="only with a coefficient of this degree: 0, 1 or 1..2",
    )
    group.add_argument("--geometry", help=f"only this shape of cells: {', '.join(GEOMETRIES)}")
    group.add_argument(
        "--symmetry", help="only rules with at least this symmetry: rotation or full"
    )
    group.add_argument("--max-points", metavar="N", help="at most this many points")
    parser.add_argument("--json", action="store_true", help="print JSON")
    options.add_catalogue(parser)


def run_list(arguments: Namespace) -> int:
    """list the catalogue's rules that pass all the given filters, and say what each is for"""
    everything = all_entries(folder_of(arguments.catalogue))
    entries = sorted(_filtered(everything, arguments), key=_listing_order)
    records = [
        {
            "cell": entry.cell,
            **describe(entry.space),
            "purpose": purpose(entry.space),
            "symmetry": entry.symmetry,
            "points": entry.count,
            "gauss_points": entry.space.gauss_points,
            "proven_bound": entry.space.proven_bound,
            "file": f"{entry.cell}/{entry.name}",
        }
        for entry in entries
    ]
    if arguments.json:
        print("[" + ",\n ".join(map(json.dumps, records)) + "]")
        return 0
    if everything and not entries:
        note("no file passes the filters; `show` answers every request, with a product if need be")
        return 0
    width = max((len(str(entry.space)) for entry in entries), default=0)
    say(f"{'space':{width}}  symmetry  points  Gauss  saving  proven bound  for")
    for entry, record in zip(entries, records, strict=True):
        gauss = record["gauss_points"]
        say(
            f"{entry.space!s:{width}}  {entry.symmetry:8}  {entry.count:6}  {gauss:5}  "
            f"{1 - entry.count / gauss:6.1%}  {record['proven_bound']:12}  {record['purpose']}"
        )
    return 0


def _filtered(entries: list[Entry], given: Namespace) -> list[Entry]:
    if given.cell is not None:
        cell = parse_cell(given.cell)
        entries = [e for e in entries if e.cell == cell]
    if given.degree is not None and "," in given.degree:
        degrees = sorted(whole("degree", p, 1) for p in given.degree.split(","))
        entries = [e for e in entries if sorted(e.space.degree or ()) == degrees]
    elif given.degree is not None:
        span = _span("degree", given.degree)
        entries = [e for e in entries if e.space.degree and max(e.space.degree) in span]
    if given.total_degree is not None:
        span = _span("total degree", given.total_degree)
        totals = ((e, total_degree_of(e.space)) for e in entries)
        entries = [e for e, total in totals if total is not None and total in span]
    if given.coefficient_degree is not None:
        span = _span("coefficient degree", given.coefficient_degree)
        entries = [e for e in entries if e.space.coefficient_degree in span]
    if given.form is not None:
        forms = {cell: parse_form(cell, given.form) for cell in SHAPES}
        entries = [e for e in entries if e.space.degree and e.space.form == forms[e.cell]]
    for name, words in {"family": FAMILIES, "geometry": GEOMETRIES}.items():
        if getattr(given, name) is not None:
            word = choice(name, getattr(given, name), words)
            entries = [e for e in entries if e.space.degree and getattr(e.space, name) == word]
    if given.max_points is not None:
        most = whole("number of points", given.max_points, 1)
        entries = [e for e in entries if e.count <= most]
    symmetry = parse_symmetry(given.symmetry)
    return [e for e in entries if symmetry in implied_kinds(e.symmetry)]


def _span(name: str, text: str) -> range:
    degrees = each_degree(text)
    return range(whole(name, degrees[0], 0), whole(name, degrees[-1], 0) + 1)


def _listing_order(entry: Entry) -> tuple[Any, ...]:
    space, degree = entry.space, entry.space.degree or ()
    series = (space.family != "trunk", space.geometry, space.coefficient_degree)
    anisotropic = len(set(degree)) != 1
    return space.ndim, *series, anisotropic, space.form, degree, KINDS.index(entry.symmetry)
