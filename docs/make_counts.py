"""Write the tables of counts in the docs and the README from the catalogue.

It first brings the catalogue's index up to date, which a merge may have left behind, and lowers
the counts in docs/ceilings.json, above which the tests let no rule rise again.

With --prove, first prove every rule and write docs/unproved.json, which needs python-flint.
"""

import argparse
import json
import math
import re
from collections.abc import Iterator
from functools import cache
from pathlib import Path

from published import PAPER, PYRAMID_DEFAULTS

import trunkquad
from trunkquad import Space
from trunkquad.catalogue import (
    SHIPPED,
    Index,
    all_entries,
    best_parts,
    is_record,
    published_rules,
    unread_sources,
    update_index,
    usual_rule,
)
from trunkquad.schema import FORMS, LINEAR_FORMS

DOCS = Path(__file__).parent
RECORDS = published_rules()
INDEX = Index(SHIPPED)

CEILINGS = DOCS / "ceilings.json"
UNPROVED = DOCS / "unproved.json"
ONLY_AS_SOUGHT = "it is proved on the space that it was sought for, but not on its wider one"

HEADLINE = [
    ("quad", 5, "mass"),
    ("hex", 2, "stiffness"),
    ("hex", 3, "convection"),
    ("hex", 4, "mass"),
    ("hex", 6, "mass"),
    ("hex", 10, "mass"),
    ("wedge", 6, "mass"),
]
MASS_DEGREES = {"quad": range(1, 21), "hex": range(1, 13)}
SYMMETRIC_UP_TO = STIFFNESS_UP_TO = {"quad": 10, "hex": 8}


@cache
def unproved() -> dict[str, str]:
    return json.loads(UNPROVED.read_text("utf-8"))


def write_unproved() -> None:
    reports = trunkquad.verify_all(prove=True)
    if failed := [report.source for report in reports if not report]:
        raise SystemExit(f"not valid: {failed}")
    reasons = {
        "/".join(Path(report.source).parts[-2:]): report.not_proved or ONLY_AS_SOUGHT
        for report in reports
        if not report.proved or report.wider_proved is False
    }
    write_reasons(reasons)
    print(f"{len(reports)} valid, {sum(report.proved for report in reports)} proved")


def forget_removed_files() -> None:
    write_reasons({name: why for name, why in unproved().items() if (SHIPPED / name).is_file()})


def write_reasons(reasons: dict[str, str]) -> None:
    UNPROVED.write_text(json.dumps(reasons, indent=2, sort_keys=True) + "\n", "utf-8", newline="\n")
    unproved.cache_clear()


def ceilings() -> dict[str, list[int]]:
    """For series such as "hex form=stiffness", the smallest counts so far, from degree 1 up."""
    return json.loads(CEILINGS.read_text("utf-8"))


def series_counts(series: str, length: int) -> list[int]:
    cell, *words = series.split()
    options = dict(word.split("=") for word in words)
    return [len(trunkquad.rule(cell, p, **options)) for p in range(1, length + 1)]


def lower_ceilings() -> None:
    lines = [
        f'  "{series}": {list(map(min, old, series_counts(series, len(old))))}'
        for series, old in ceilings().items()
    ]
    CEILINGS.write_text("{\n" + ",\n".join(lines) + "\n}\n", "utf-8", newline="\n")


def files_for(space: Space, symmetry: str) -> tuple[str, ...]:
    """The names of the files that serve a request, of which a product may have several."""
    parts = best_parts(space, symmetry, INDEX)
    return tuple(f"{entry.cell}/{entry.name}" for *_, entry in parts if entry)


def why_not_proved(space: Space, symmetry: str) -> str | None:
    """The recorded reason, if the rule for a request or one of its factors has no proof."""
    reasons = set(map(unproved().get, files_for(space, symmetry)))
    if best_parts(space, symmetry, INDEX) == best_parts(
        space, symmetry, INDEX, only_as_sought=True
    ):
        reasons.discard(ONLY_AS_SOUGHT)
    return min(filter(None, reasons), default=None)


def count(cell: str, degree: object = None, symmetry: str = "none", **options: object) -> str:
    """Ours, with the marks that docs/counts.md explains."""
    space = Space.of(cell, degree, **options)
    points = math.prod(part.points for part in best_parts(space, symmetry, INDEX))
    if why_not_proved(space, symmetry):
        return f"{points}†"
    return f"{points}°" if points == space.proven_bound else str(points)


def columns(cell: str, degree: tuple[int, ...], form: str = "mass") -> dict[str, object]:
    space, ours = Space.of(cell, degree, form=form), len(trunkquad.rule(cell, degree, form=form))
    return {
        "cell": cell,
        "p": ",".join(map(str, degree)),
        "dim S": space.dim,
        "Gauss": space.gauss_points,
        "paper": PAPER.get(cell, {}).get(degree[0], "–"),
        "published": (usual_rule(space, "none") or "–")[0],
        "ours": count(cell, degree, form=form),
        "saving": f"{1 - ours / space.gauss_points:.1%}",
        "proven bound": space.proven_bound,
        "by unknowns": math.ceil(space.dim / (space.ndim + 1)),
    }


def headline_row(cell: str, p: int, form: str) -> dict[str, object]:
    """Our saving on what people use: a published rule where there is one, or else Gauss."""
    space, ours = Space.of(cell, p, form=form), len(trunkquad.rule(cell, p, form=form))
    published = usual_rule(space, "none")
    usual = published[0] if published else space.gauss_points
    return {
        "cell": cell,
        "element degree": p,
        "matrix": form,
        "usual points": f"{usual} ({'published' if published else 'Gauss'})",
        "our points": ours,
        "saving": f"{1 - ours / usual:.0%}",
    }


def symmetric(cell: str, p: int) -> dict[str, object]:
    return {
        kind: count(cell, p, kind) if p <= SYMMETRIC_UP_TO[cell] else "–"
        for kind in ("rotation", "full")
    }


def total_degree_rows(cell: str) -> list[dict[str, object]]:
    rows = []
    degrees = {*RECORDS[cell, "none"], *RECORDS.get((cell, "full"), ())}
    # The tesseract's published count for degree 6 is not known.
    for degree in sorted(degrees | {6}):
        gauss = Space.of(cell, total_degree=degree).gauss_points
        row: dict[str, object] = {"degree": degree, "Gauss": gauss}
        for kind, suffix in (("none", ""), ("full", ", full")):
            if (cell, kind) not in RECORDS:
                continue
            record = RECORDS[cell, kind][degree].points if degree in RECORDS[cell, kind] else None
            ours = len(trunkquad.rule(cell, total_degree=degree, symmetry=kind))
            row[f"published{suffix}"] = record or "–"
            is_shown = record or degree not in degrees
            marked = count(cell, symmetry=kind, total_degree=degree) if is_shown else "–"
            row[f"ours{suffix}"] = (
                f"**{marked}**" if is_record(cell, kind, degree, ours) else marked
            )
        rows.append(row)
    return rows


def record_degrees(cell: str, kind: str) -> list[int]:
    counts = {
        k: len(trunkquad.rule(cell, total_degree=k, symmetry=kind)) for k in RECORDS[cell, kind]
    }
    return [degree for degree, points in counts.items() if is_record(cell, kind, degree, points)]


def records_sentence() -> str:
    """A fully symmetric rule may be the record without symmetry too, and is then counted once."""
    rules = {
        files_for(Space.of(cell, total_degree=degree), kind)
        for cell, kind in RECORDS
        for degree in record_degrees(cell, kind)
    }
    return f"{len(rules)} different rules of ours are smaller than any that we found published.\n"


def rows_below_published() -> Iterator[dict[str, object]]:
    for (cell, kind), records in RECORDS.items():
        if degrees := record_degrees(cell, kind):
            counts = (
                f"{k}: {count(cell, symmetry=kind, total_degree=k)} ({records[k].points})"
                for k in degrees
            )
            yield {
                "cell": cell,
                "symmetry": kind.replace("none", "any"),
                "degree: ours (published)": ", ".join(counts),
                "not read": "; ".join(unread_sources(cell, kind, max(degrees))) or "–",
            }


def source_rows() -> Iterator[dict[str, object]]:
    for (cell, kind), records in RECORDS.items():
        degrees: dict[str, list[str]] = {}
        for degree, record in records.items():
            degrees.setdefault(record.source, []).append(str(degree))
        usual = max(degrees, key=lambda source: len(degrees[source]))
        others = [f"{name} for {', '.join(own)}" for name, own in degrees.items() if name != usual]
        yield {
            "cell": cell,
            "symmetry": kind.replace("none", "any"),
            "source": "; ".join([*others, f"{usual} for the rest" if others else usual]),
        }


def pyramid_row(p: int, family: str) -> dict[str, object]:
    space = Space.of("pyramid", p, family=family)
    row: dict[str, object] = {
        "p": p,
        "nodes": Space.of("pyramid", p, family=family, form="integral").dim,
    }
    if family == "tensor":
        row |= {name: counts.get(p, "–") for name, counts in PYRAMID_DEFAULTS.items()}
    row["Gauss–Jacobi"] = space.gauss_points
    forms = ("all", "mass", "stiffness")
    return row | {f"ours: {form}": count("pyramid", p, family=family, form=form) for form in forms}


def against_gauss(cell: str, degree: object, **options: object) -> str:
    return f"{count(cell, degree, **options)} / {Space.of(cell, degree, **options).gauss_points}"


def table(rows: list[dict[str, object]], *without: str) -> str:
    names = [name for name in rows[0] if name not in without]
    lines = [names, ["--:"] * len(names), *([str(row[name]) for name in names] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def tables() -> dict[str, str]:
    stiffness = [
        columns(cell, (p,), "stiffness")
        | {"rotation": count(cell, p, "rotation", form="stiffness")}
        for cell, top in STIFFNESS_UP_TO.items()
        for p in range(1, top + 1)
    ]
    quads = [
        {"p": p}
        | {f"q = {q}": against_gauss("quad", (p, q)) if q > p else "" for q in range(3, 11)}
        for p in range(2, 10)
    ]
    plates = [
        {"p": p}
        | {f"q = {q}": against_gauss("hex", (p, p, q)) if q < p else "" for q in range(1, 5)}
        for p in range(3, 9)
    ]
    extras = [
        {"cell": cell, "p": p}
        | {f"coefficient {k}": against_gauss(cell, p, coefficient_degree=k) for k in (1, 2)}
        | {"multilinear": against_gauss(cell, p, geometry="multilinear")}
        for cell, top in (("quad", 10), ("hex", 6))
        for p in range(1, top + 1)
    ]
    others = [
        columns(cell, (p,)) | {"stiffness": against_gauss(cell, p, form="stiffness")}
        for cell, top in (("wedge", 8), ("tesseract", 4), ("tetprism", 3))
        for p in range(1, top + 1)
    ]
    curved = [
        {"cell": cell, "p": p}
        | {
            form: against_gauss(cell, p, form=form, geometry="quadratic")
            for form in ("stiffness", "mass", "integral")
        }
        for cell, top in (("quad", 4), ("hex", 5), ("wedge", 4), ("pyramid", 4))
        for p in range(2, top + 1)
    ]
    files = len(all_entries(SHIPPED))
    narrower = sum(reason == ONLY_AS_SOUGHT for reason in unproved().values())
    proofs = (
        f"Of the catalogue's {files} files, {files - len(unproved()) + narrower} are proved. For "
        f"{narrower} of those, the proof leaves out [the wider space](#the-wider-space).\n"
        "[`unproved.json`](unproved.json) lists what is not proved, with the reasons.\n"
    )
    nonlinear = [
        {"cell": cell, "p": p}
        | {form: against_gauss(cell, p, form=form) for form in FORMS if form not in LINEAR_FORMS}
        for cell, top in (("quad", 6), ("hex", 4))
        for p in range(2, top + 1)
    ]
    totals = {f"total_{cell}": table(total_degree_rows(cell)) for cell, _ in RECORDS}
    return (
        totals
        | {
            "headline": table([headline_row(*each) for each in HEADLINE]),
            "stiffness": table(stiffness, "paper", "published"),
            "anisotropic": table(quads),
            "plates": table(plates),
            "extras": table(extras),
            "curved": table(curved),
            "proofs": proofs,
            "records": records_sentence(),
            "below": table(list(rows_below_published())),
            "sources": table(list(source_rows())),
            "nonlinear": table(nonlinear),
            "pyramid_tensor": table([pyramid_row(p, "tensor") for p in range(1, 6)]),
            "pyramid_trunk": table([pyramid_row(p, "trunk") for p in range(2, 6)]),
            "others": table(others, "paper"),
        }
        | {
            cell: table(
                [columns(cell, (p,)) | symmetric(cell, p) for p in degrees], "cell", "published"
            )
            for cell, degrees in MASS_DEGREES.items()
        }
    )


def pages() -> dict[Path, str]:
    """Each page as it should be: the tables go between marks in the text."""
    current = tables()
    marked = re.compile(r"(<!-- counts: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    paths = DOCS / "counts.md", DOCS / "proofs.md", DOCS / "pyramids.md", DOCS.parent / "README.md"
    return {
        path: marked.sub(lambda m: f"{m[1]}\n{current[m[2]]}\n{m[3]}", path.read_text("utf-8"))
        for path in paths
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--prove", action="store_true")
    arguments = parser.parse_args()
    update_index(SHIPPED)
    lower_ceilings()
    if arguments.prove:
        write_unproved()
    else:
        forget_removed_files()
    for page, text in pages().items():
        page.write_text(text, "utf-8", newline="\n")
