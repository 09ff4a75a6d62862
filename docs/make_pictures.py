"""Draw the manual's pictures of rules, spaces and counts. This needs the extra `plot`."""

from pathlib import Path

import numpy as np
from make_counts import MASS_DEGREES
from matplotlib.figure import Figure
from published import PAPER

import trunkquad
from trunkquad import Space


def rule_beside_gauss() -> Figure:
    pair = trunkquad.rule("quad", 6), trunkquad.rule("quad", 6, family="tensor")
    figure = trunkquad.plot(*pair)
    for axes, name, rule in zip(figure.axes, ("trunkquad", "Gauss"), pair, strict=True):
        axes.set_title(f"quad of degree 6: {name}, {len(rule)} points")
    return figure


def monomials() -> Figure:
    """A trunk element's monomials and their products, among those of the tensor element."""
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    panels = {"integral": "shape functions", "mass": "their products"}
    for axes, (form, title) in zip(figure.subplots(1, 2), panels.items(), strict=True):
        trunk, tensor = (Space.of("quad", 6, form=form, family=f) for f in ("trunk", "tensor"))
        unused = set(tensor.exponents) - set(trunk.exponents)
        axes.plot(*np.transpose(trunk.exponents), "o", label=f"trunk element: {trunk.dim}")
        label = f"tensor element only: {len(unused)}"
        axes.plot(*np.transpose(sorted(unused)), "x", color="tab:grey", label=label)
        axes.set(title=title, xlabel="power of x", ylabel="power of y")
        axes.set(xlim=(-0.7, 12.7), ylim=(-0.7, 12.7))
        axes.legend(frameon=False, loc="upper center", bbox_to_anchor=(0.5, -0.15))
    return figure


def counts() -> Figure:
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
    return figure


if __name__ == "__main__":
    for name, draw in {"rule": rule_beside_gauss, "spaces": monomials, "counts": counts}.items():
        draw().savefig(Path(__file__).parent / "pictures" / f"{name}.png", dpi=90)
