"""Write the tables of counts in the docs and the README from the catalogue.

With --prove, first prove every rule and write docs/unproved.json, which needs python-flint.
With --pictures, also draw the README's two pictures, which needs Matplotlib.
"""

import argparse
import json
import math
import re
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
    published_counts,
    usual_rule,
)

DOCS = Path(__file__).parent
RECORDS = published_counts()

UNPROVED = DOCS / "unproved.json"

MASS_DEGREES = {"quad": range(1, 21), "hex": range(1, 13)}
SYMMETRIC_UP_TO = STIFFNESS_UP_TO = {"quad": 10, "hex": 8}


@cache
def unproved() -> dict[str, str]:
    return json.loads(UNPROVED.read_text("utf-8"))


def write_unproved() -> None:
    reports = trunkquad.verify_all(prove=True)
    if failed := [report.source for report in reports if not report]:
        raise SystemExit(f"not valid: {failed}")
    reasons = {"/".join(Path(r.source).parts[-2:]): r.not_proved for r in reports if not r.proved}
    UNPROVED.write_text(json.dumps(reasons, indent=2, sort_keys=True) + "\n", "utf-8", newline="\n")
    print(f"{len(reports)} valid, {len(reports) - len(reasons)} proved")


def count(cell: str, degree: object = None, symmetry: str = "none", **options: object) -> str:
    """Ours, with the marks that docs/counts.md explains."""
    space = Space.of(cell, degree, **options)
    parts = best_parts(space, symmetry, Index(SHIPPED))
    points = math.prod(part.points for part in parts)
    if any(f"{entry.cell}/{entry.name}" in unproved() for *_, entry in parts if entry):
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


def symmetric(cell: str, p: int) -> dict[str, object]:
    return {
        kind: count(cell, p, kind) if p <= SYMMETRIC_UP_TO[cell] else "–"
        for kind in ("rotation", "full")
    }


def total_degree_rows(cell: str) -> list[dict[str, object]]:
    rows = []
    for degree in sorted({*RECORDS[cell, "none"], *RECORDS.get((cell, "full"), ())}):
        gauss = Space.of(cell, total_degree=degree).gauss_points
        row: dict[str, object] = {"degree": degree, "Gauss": gauss}
        for kind, suffix in (("none", ""), ("full", ", full")):
            if (cell, kind) not in RECORDS:
                continue
            record = RECORDS[cell, kind].get(degree)
            ours = len(trunkquad.rule(cell, total_degree=degree, symmetry=kind))
            row[f"published{suffix}"] = record or "–"
            marked = count(cell, symmetry=kind, total_degree=degree) if record else "–"
            row[f"ours{suffix}"] = f"**{marked}**" if record and ours < record else marked
        rows.append(row)
    return rows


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
    headline = [
        ("quad", 5),
        ("quad", 10),
        ("quad", 20),
        ("hex", 4),
        ("hex", 6),
        ("hex", 10),
        ("wedge", 6),
        ("tesseract", 4),
    ]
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
        for cell, top in (("wedge", 8), ("tesseract", 4))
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
    proofs = (
        f"Of the catalogue's {files} files, CI proves {files - len(unproved())}.\n"
        "[`unproved.json`](unproved.json) lists the others, with the reasons.\n"
    )
    lower: dict[tuple[str, str], list[str]] = {}
    for (cell, kind), records in RECORDS.items():
        for degree, record in records.items():
            if len(trunkquad.rule(cell, total_degree=degree, symmetry=kind)) < record:
                ours = count(cell, symmetry=kind, total_degree=degree)
                lower.setdefault((cell, kind), []).append(f"{degree}: {ours} ({record})")
    below = [
        {
            "cell": cell,
            "symmetry": kind.replace("none", "any"),
            "degree: ours (published)": ", ".join(own),
        }
        for (cell, kind), own in lower.items()
    ]
    totals = {f"total_{cell}": table(total_degree_rows(cell)) for cell, _ in RECORDS}
    return (
        totals
        | {
            "headline": table(
                [columns(c, (p,)) for c, p in headline], "dim S", "proven bound", "by unknowns"
            ),
            "stiffness": table(stiffness, "paper", "published"),
            "anisotropic": table(quads),
            "plates": table(plates),
            "extras": table(extras),
            "curved": table(curved),
            "proofs": proofs,
            "below": table(below),
            "pyramid_headline": table([pyramid_row(p, "tensor") for p in (2, 4)]),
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


def draw_pictures() -> None:
    from matplotlib.figure import Figure

    pair = trunkquad.rule("quad", 6), trunkquad.rule("quad", 6, family="tensor")
    figure = trunkquad.plot(*pair)
    for axes, name, rule in zip(figure.axes, ("trunkquad", "Gauss"), pair, strict=True):
        axes.set_title(f"quad, p = 6: {name}, {len(rule)} points")
    figure.savefig(DOCS / "pictures" / "rule.png", dpi=90)

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    for axes, (cell, degrees) in zip(figure.subplots(1, 2), MASS_DEGREES.items(), strict=True):
        gauss = [Space.of(cell, p).gauss_points for p in degrees]
        axes.plot(degrees, gauss, "s-", color="tab:grey", markersize=3, label="Gauss")
        paper = list(PAPER[cell]), list(PAPER[cell].values())
        axes.plot(*paper, "o", color="tab:red", markerfacecolor="none", markersize=8, label="paper")
        ours = [len(trunkquad.rule(cell, p)) for p in degrees]
        axes.plot(degrees, ours, ".-", color="tab:blue", label="trunkquad")
        axes.set(title=f"{cell}, mass", xlabel="degree p", ylabel="points", xticks=degrees[1::2])
        axes.legend(frameon=False)
    figure.savefig(DOCS / "pictures" / "counts.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", action="store_true")
    parser.add_argument("--prove", action="store_true")
    arguments = parser.parse_args()
    if arguments.prove:
        write_unproved()
    for page, text in pages().items():
        page.write_text(text, "utf-8", newline="\n")
    if arguments.pictures:
        draw_pictures()
