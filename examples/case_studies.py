"""The paper's case studies, and the stiffness rules on distorted elements.

Writes report.md and convergence.png, and prints the report.
"""

import argparse
import io
import sys
from functools import cache, lru_cache
from pathlib import Path

import meshes
import numpy as np
from element_rank import energy_ratios
from matplotlib import colormaps
from matplotlib.figure import Figure
from poisson import Problem, gauss

import trunkquad

# Table 2 of Teijeiro, Behnoudfar, Taylor, Pardo and Calo: 4³, 8³ and 16³ elements.
PAPER_DIFFERENCES = {
    2: {4: 3.589e-7, 8: 5.791e-6, 16: 4.107e-7},
    3: {4: 3.118e-8, 8: 7.199e-9, 16: 1.399e-10},
    4: {4: 1.852e-7, 8: 1.343e-9, 16: 5.141e-12},
    5: {4: 8.397e-9, 8: 4.246e-10, 16: 1.502e-12},
    6: {4: 2.214e-9, 8: 1.550e-11, 16: 6.376e-14},
}
# For each cell: the highest degree, and the elements along an axis.
FULL = {"quad": (10, (2, 4, 8, 16, 32, 64)), "hex": (6, (2, 4, 8, 16))}
QUICK = {"quad": (3, (4, 8, 16)), "hex": (2, (2, 4))}
# Below this, rounding shows in the error, and a rate means nothing.
NOISE = 2e-12

Sizes = dict[str, tuple[int, tuple[int, ...]]]


@lru_cache(maxsize=1)
def problem(cell: str, degree: int, n: int, mesh: str) -> Problem:
    return Problem(cell, degree, n, getattr(meshes, mesh))


@cache
def error(cell: str, degree: int, n: int, mesh: str, form: str) -> float:
    """`form` names one of our rules, or is "gauss" for p + 1 Gauss points along each axis."""
    print(f"{cell} p={degree}, {mesh} mesh, n={n}, {form}", file=sys.stderr, flush=True)
    if form == "gauss":
        return problem(cell, degree, n, mesh).error(gauss(cell, degree + 1))
    rule = trunkquad.rule(cell, degree, form=form)
    return problem(cell, degree, n, mesh).error((rule.points, rule.weights))


def errors(cell: str, degree: int, sizes: tuple[int, ...], mesh: str, form: str) -> np.ndarray:
    """Rows of n, our error and Gauss's, until rounding takes over."""
    rows = []
    for n in sizes:
        rows.append((n, error(cell, degree, n, mesh, form), error(cell, degree, n, mesh, "gauss")))
        if rows[-1][2] < NOISE:
            break
    return np.array(rows)


def rates(rows: np.ndarray) -> str:
    """Ours and Gauss's, between the two finest meshes that are clear of rounding."""
    coarse, fine = rows[rows[:, 2] > NOISE][-2:]
    return "{:.2f} / {:.2f}".format(*np.log2(coarse[1:] / fine[1:]))


def table(title: str, header: list[str], rows: list[list[str]]) -> str:
    lines = [" | ".join(row) for row in (header, ["---"] * len(header), *rows)]
    return f"### {title}\n\n" + "".join(f"| {line} |\n" for line in lines)


def convergence_table(sizes: Sizes) -> str:
    rows = [
        [cell, str(p), *(rates(errors(cell, p, ns, m, "mass")) for m in ("regular", "curved"))]
        for cell, (top, ns) in sizes.items()
        for p in range(1, top + 1)
    ]
    return table("Rates of the mass rules / of Gauss", ["cell", "p", "regular", "curved"], rows)


def orientation_range(degree: int, n: int) -> str:
    """The signed difference from Gauss on the curved cube, for six images of the same rule."""
    rule, reference = trunkquad.rule("hex", degree), error("hex", degree, n, "curved", "gauss")
    turned = [np.roll(rule.points, shift, axis=1) for shift in range(3)]
    images = turned + [np.abs(points - (0, 1, 0)) for points in turned]
    gaps = [
        problem("hex", degree, n, "curved").error((x, rule.weights)) - reference for x in images
    ]
    return f"{min(gaps):+.1e} to {max(gaps):+.1e}"


def difference_table(sizes: Sizes) -> str:
    top, ns = sizes["hex"]
    rows = []
    for p in range(2, top + 1):
        for n, paper in PAPER_DIFFERENCES[p].items():
            if n in ns:
                ours, reference = (error("hex", p, n, "curved", f) for f in ("mass", "gauss"))
                figures = (f"{x:.1e}" for x in (reference, abs(ours - reference), paper))
                rows.append([str(p), f"{n}³", *figures, orientation_range(p, n) if n < 16 else "–"])
    header = ["p", "elements", "error with Gauss", "difference", "the paper's", "six orientations"]
    return table("Differences from Gauss on the curved cube", header, rows)


def stiffness_table(sizes: Sizes) -> str:
    rows = []
    for cell, (top, ns) in sizes.items():
        for p in range(1, top + 1):
            rule = trunkquad.rule(cell, p, form="stiffness")
            ranks = (energy_ratios(cell, p, (rule.points, rule.weights), e) for e in (False, True))
            orders = (rates(errors(cell, p, ns, m, "stiffness")) for m in ("curved", "distorted"))
            rows.append(
                [cell, str(p), *(f"{lost} ({ratio:.2f})" for lost, ratio in ranks), *orders]
            )
    header = ["cell", "p", "modes lost, scalar", "elasticity", "rate, curved", "rate, distorted"]
    return table("The stiffness rules off the affine case", header, rows)


def convergence_picture(sizes: Sizes) -> bytes:
    figure = Figure(figsize=(9, 8), layout="constrained")
    figure.suptitle("Lines: trunkquad's mass rules. Circles: Gauss.")
    for row, (cell, (top, ns)) in zip(
        figure.subplots(2, 2, sharey="row"), sizes.items(), strict=True
    ):
        for axes, mesh in zip(row, ("regular", "curved"), strict=True):
            for p in range(1, top + 1):
                n, ours, reference = errors(cell, p, ns, mesh, "mass").T
                colour = colormaps["tab10"](p - 1)
                axes.loglog(n, ours, color=colour, label=f"p = {p}")
                axes.loglog(n, reference, "o", color=colour, markerfacecolor="none")
            axes.set(title=f"{cell}, {mesh}", xlabel="elements along an axis")
            axes.set_xticks(ns, map(str, ns))
            axes.minorticks_off()
        row[0].set_ylabel("L² error")
        row[1].legend(loc="center left", bbox_to_anchor=(1, 0.5), frameon=False)
    picture = io.BytesIO()
    figure.savefig(picture, format="png", dpi=100)
    return picture.getvalue()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="low degrees and coarse meshes")
    parser.add_argument("--out", type=Path, default=Path("results"), help="a new folder")
    arguments = parser.parse_args()
    try:
        arguments.out.mkdir(parents=True, exist_ok=True)
        if any(arguments.out.iterdir()):
            parser.error(f"{arguments.out} is not empty: name another folder with --out")
    except OSError as failure:
        parser.error(str(failure))
    sizes = QUICK if arguments.quick else FULL
    report = "\n".join(
        part(sizes) for part in (convergence_table, difference_table, stiffness_table)
    )
    (arguments.out / "report.md").write_text(report, encoding="utf-8")
    (arguments.out / "convergence.png").write_bytes(convergence_picture(sizes))
    print(report)


if __name__ == "__main__":
    main()
