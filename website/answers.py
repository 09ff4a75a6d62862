"""The requests that the site has a page for, and what it says about each."""

import json
import shlex
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from drawing import svg
from make_counts import why_not_proved
from published import PAPER

import trunkquad
from trunkquad import Rule, Space
from trunkquad.catalogue import (
    SHIPPED,
    all_entries,
    file_name,
    lookup,
    record_caveat,
    request_name,
    usual_rule,
)
from trunkquad.exports import CITATION, WRITERS, Layout, make_sheet, method_text
from trunkquad.schema import (
    FORMS,
    KINDS,
    LINEAR_FORMS,
    SHAPES,
    Cell,
    Symmetry,
    boundary_distance,
    caveats,
    command_words,
    describe,
    group_of,
    parse_form,
    purpose,
    readings,
    total_degree_of,
)
from trunkquad.support import plain_decimals
from trunkquad.verifier import Report, proof_text, with_proof

# The highest degree of an element, and the highest total degree, that the first page offers.
TOPS: dict[Cell, tuple[int, int]] = {
    "quad": (20, 30),
    "hex": (10, 21),
    "wedge": (8, 12),
    "pyramid": (5, 15),
    "tesseract": (4, 9),
    "pentatope": (4, 14),
    "tetprism": (3, 12),
    "triangle": (10, 20),
    "tet": (7, 14),
    "line": (10, 21),
}
# The degrees at which the catalogue covers the forms of nonlinear problems.
NONLINEAR_DEGREES = {"quad": range(2, 7), "hex": range(2, 5)}
CHOICES: dict[str, dict[str, str]] = {"mass": {"form": "mass"}, "stiffness": {"form": "stiffness"}}
RATIONAL_CHOICES = {"all": {}, "tensor": {"family": "tensor"}}
DOMAINS = ("unit", "biunit", "mixed")
DOWNLOADS = {"txt": "txt", "csv": "csv", "json": "json", "c": "h", "fortran": "f90", "julia": "jl"}
# A larger product has a page, but its files are left to the command line.
MAX_POINTS_IN_FILES = 600


@dataclass(frozen=True)
class Request:
    """`key` is what the first page's choices spell; none for a rule that only the list has."""

    space: Space
    symmetry: Symmetry
    key: str | None = None

    @property
    def address(self) -> str:
        """It names the request and not the count, so it stays when a rule improves."""
        return f"rules/{self.space.cell}/{request_name(self.space, self.symmetry)}"


def requests(folder: Path, tops: dict[Cell, tuple[int, int]]) -> list[Request]:
    found = []
    for cell, (top, top_total) in tops.items():
        has_more = SHAPES[cell].general_form == "all"
        choices = CHOICES | RATIONAL_CHOICES if has_more else CHOICES
        spaces = {
            f"{name}/{p}": Space.of(cell, p, **options)
            for name, options in choices.items()
            for p in range(1, top + 1)
        }
        spaces |= {f"total/{k}": Space.of(cell, total_degree=k) for k in range(1, top_total + 1)}
        found += [
            Request(s, kind, f"{cell}/{key}/{kind}") for key, s in spaces.items() for kind in KINDS
        ]
        found += [
            Request(Space.of(cell, p, form=form), "none")
            for form in FORMS
            if form not in LINEAR_FORMS
            for p in NONLINEAR_DEGREES.get(cell, ())
            if p <= top
        ]
    offered = {request.address for request in found}
    listed = (Request(e.space, e.symmetry) for e in all_entries(folder) if e.cell in tops)
    return found + [request for request in listed if request.address not in offered]


@plain_decimals()
def answer(job: tuple[Request, Path, Path]) -> dict[str, Any]:
    """Write a request's picture and downloads, and give the facts for its page."""
    request, folder, site = job
    space, symmetry, rule = (
        request.space,
        request.symmetry,
        lookup(request.space, request.symmetry, folder),
    )
    gauss = space.gauss_points
    target = site / request.address
    target.mkdir(parents=True)
    has_files = rule.source is not None or len(rule) <= MAX_POINTS_IN_FILES
    if has_files:
        (target / "picture.svg").write_text(svg(rule), "utf-8")
    return {
        "key": request.key,
        "address": request.address,
        "cell": space.cell,
        "title": _title(space, symmetry),
        "points": len(rule),
        "gauss": gauss,
        "saving": f"{1 - len(rule) / gauss:.0%}",
        "published": _published(space, symmetry),
        "purpose": purpose(space),
        "published_rule": (usual_rule(space, symmetry) or (0, None))[1],
        "record_caveat": record_caveat(space, symmetry),
        "bound": space.proven_bound,
        "caveats": caveats(space),
        "dimension": space.dim,
        "made_for": _title(rule.space, "none") if rule.space != space else None,
        "symmetries": len(group_of(rule)),
        "smallest_weight": f"{rule.weights.min():.2e}",
        "boundary_distance": f"{boundary_distance(rule):.2e}",
        "proof": _proof(rule, request, folder),
        "method": method_text(rule),
        "command": rule.provenance.command,
        "authors": rule.provenance.authors,
        "citation": CITATION,
        "python": _python_line(space, symmetry),
        "words": shlex.join(command_words(space, symmetry)),
        "downloads": _write_downloads(rule, request, target) if has_files else None,
    }


def _title(space: Space, symmetry: Symmetry) -> str:
    total = total_degree_of(space)
    title = str(space)
    if total is not None and space == Space.of(space.cell, total_degree=total):
        title = f"{space.cell}, total degree {total}"
    suffix = {"none": "", "rotation": ", with rotations", "full": ", fully symmetric"}[symmetry]
    return title[0].upper() + title[1:] + suffix


def _published(space: Space, symmetry: Symmetry) -> int | None:
    degree = space.degree[0] if space.degree else 0
    if usual := usual_rule(space, symmetry):
        return usual[0]
    if degree and symmetry == "none" and space == Space.of(space.cell, degree):
        return PAPER.get(space.cell, {}).get(degree)
    return None


def _proof(rule: Rule, request: Request, folder: Path) -> str:
    """The shipped rules take minutes to prove, so this takes the outcome that CI checks."""
    if rule.is_gauss:
        return "exact by Gauss's theorem"
    if folder != SHIPPED:
        return proof_text(with_proof(Report(status="valid"), rule))
    reason = why_not_proved(request.space, request.symmetry)
    return f"not proved: {reason}" if reason else "proved: an exact rule lies next to these digits"


def _python_line(space: Space, symmetry: Symmetry) -> str:
    defaults = parse_form(space.cell, None), "trunk"
    options = {k: v for k, v in describe(space).items() if v not in defaults}
    if (total := total_degree_of(space)) is not None:
        options = {"total_degree": total} | {
            k: v for k, v in options.items() if k not in ("degree", "form", "family")
        }
    if symmetry != "none":
        options["symmetry"] = symmetry
    words = [json.dumps(space.cell)]
    for name, value in options.items():
        if name in ("degree", "test_degree"):
            value = value[0] if len(set(value)) == 1 else tuple(value)
        text = json.dumps(value) if isinstance(value, str) else str(value)
        words.append(text if name == "degree" else f"{name}={text}")
    return f"trunkquad.rule({', '.join(words)})"


def _write_downloads(rule: Rule, request: Request, target: Path) -> dict[str, Any]:
    rows = []
    offered = {reading.name for reading in readings(rule.cell, is_named=False)}
    for domain in (name for name in DOMAINS if name in offered):
        layout = Layout.of(rule.cell, domain)
        sheet = make_sheet(rule, request.space, request.symmetry, layout, None)
        files = {kind: f"{sheet.name}_{domain}.{suffix}" for kind, suffix in DOWNLOADS.items()}
        for kind, name in files.items():
            (target / name).write_text(WRITERS[kind]([sheet]), "utf-8")
        rows.append({"convention": layout.text, "files": files})
    trunkquad.save(rule, target / file_name(rule))
    return {"rows": rows, "rule_file": file_name(rule)}
