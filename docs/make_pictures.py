"""Draw the manual's pictures of rules, spaces and counts. This needs the extra `plot`."""

import sys
from pathlib import Path

import numpy as np
from make_counts import MASS_DEGREES
from matplotlib.figure import Figure
from matplotlib.patches import Circle
from published import PAPER

import trunkquad
from trunkquad import Space

sys.path.append(str(Path(__file__).parent.parent / "examples"))
from octrees import Sphere, octree_rule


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


def cut_cell() -> Figure:
    body = Sphere([1.1, 1.05], 0.75, is_hole=True)
    given = octree_rule(body, 4, depth=4, ndim=2)
    rules = {"quadtree": given, "compressed": trunkquad.compress(*given, "quad", 3, inside=body)}
    figure = Figure(figsize=(8, 4.5), layout="constrained")
    for axes, (name, (points, weights)) in zip(figure.subplots(1, 2), rules.items(), strict=True):
        axes.add_patch(Circle(body.centre, body.radius, color="0.9"))
        axes.scatter(*points.T, s=1 + 2000 * weights, linewidths=0)
        axes.set(xlim=(0, 1), ylim=(0, 1), xticks=[], yticks=[], aspect=1)
        axes.set_title(f"quad of degree 3: {name}, {len(weights)} points")
    return figure


if __name__ == "__main__":
    pictures = {
        "rule": rule_beside_gauss,
        "spaces": monomials,
        "counts": counts,
        "cut-cell": cut_cell,
    }
    for name, draw in pictures.items():
        draw().savefig(Path(__file__).parent / "pictures" / f"{name}.png", dpi=90)
