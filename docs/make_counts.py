"""Write the tables of counts in docs/counts.md and the README from the catalogue.

With --pictures, also draw the README's two pictures, which needs Matplotlib.
"""

import argparse
import math
import re
from itertools import combinations_with_replacement
from pathlib import Path

import trunkquad
from trunkquad import Space

DOCS = Path(__file__).parent

# From degree 1 up, in Table 1 of Teijeiro, Behnoudfar, Taylor, Pardo and Calo.
PAPER = {"quad": [4, 9, 13, 19, 27, 36, 46, 58, 71, 85], "hex": [8, 25, 43, 74, 118, 178]}
MASS_DEGREES = {"quad": range(1, 21), "hex": range(1, 11)}
SYMMETRIC_UP_TO = STIFFNESS_UP_TO = {"quad": 10, "hex": 8}
ANISOTROPIC_UP_TO = {"quad": 6, "hex": 4}


def columns(cell: str, degree: tuple[int, ...], form: str = "mass") -> dict[str, object]:
    space, ours = Space.of(cell, degree, form=form), len(trunkquad.rule(cell, degree, form=form))
    return {
        "cell": cell,
        "p": ",".join(map(str, degree)),
        "dim S": space.dim,
        "Gauss": space.gauss_points,
        "paper": dict(enumerate(PAPER[cell], start=1)).get(degree[0], "–"),
        "ours": f"**{ours}**",
        "saving": f"{1 - ours / space.gauss_points:.1%}",
        "proven bound": space.proven_bound,
        "by unknowns": math.ceil(space.dim / (space.ndim + 1)),
    }


def symmetric(cell: str, p: int) -> dict[str, object]:
    return {
        kind: len(trunkquad.rule(cell, p, symmetry=kind)) if p <= SYMMETRIC_UP_TO[cell] else "–"
        for kind in ("rotation", "full")
    }


def table(rows: list[dict[str, object]], *without: str) -> str:
    names = [name for name in rows[0] if name not in without]
    lines = [names, ["--:"] * len(names), *([str(row[name]) for name in names] for row in rows)]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def tables() -> dict[str, str]:
    headline = [("quad", 5), ("quad", 10), ("quad", 20), ("hex", 4), ("hex", 6), ("hex", 10)]
    stiffness = [
        columns(cell, (p,), "stiffness")
        for cell, top in STIFFNESS_UP_TO.items()
        for p in range(1, top + 1)
    ]
    anisotropic = [
        columns(cell, degree)
        for cell, top in ANISOTROPIC_UP_TO.items()
        for degree in combinations_with_replacement(range(1, top + 1), Space.of(cell, 1).ndim)
        if len(set(degree)) > 1 and not trunkquad.rule(cell, degree).is_gauss
    ]
    return {
        "headline": table(
            [columns(c, (p,)) for c, p in headline], "dim S", "proven bound", "by unknowns"
        ),
        "stiffness": table(stiffness, "paper"),
        "anisotropic": table(anisotropic, "paper"),
    } | {
        cell: table([columns(cell, (p,)) | symmetric(cell, p) for p in degrees], "cell")
        for cell, degrees in MASS_DEGREES.items()
    }


def pages() -> dict[Path, str]:
    """Each page as it should be: the tables go between marks in the text."""
    current = tables()
    marked = re.compile(r"(<!-- counts: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)
    return {
        path: marked.sub(lambda m: f"{m[1]}\n{current[m[2]]}\n{m[3]}", path.read_text("utf-8"))
        for path in (DOCS / "counts.md", DOCS.parent / "README.md")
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
        paper = degrees[: len(PAPER[cell])], PAPER[cell]
        axes.plot(*paper, "o", color="tab:red", markerfacecolor="none", markersize=8, label="paper")
        ours = [len(trunkquad.rule(cell, p)) for p in degrees]
        axes.plot(degrees, ours, ".-", color="tab:blue", label="trunkquad")
        axes.set(title=f"{cell}, mass", xlabel="degree p", ylabel="points", xticks=degrees[1::2])
        axes.legend(frameon=False)
    figure.savefig(DOCS / "pictures" / "counts.png", dpi=90)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--pictures", action="store_true")
    pictures = parser.parse_args().pictures
    for page, text in pages().items():
        page.write_text(text, "utf-8", newline="\n")
    if pictures:
        draw_pictures()
