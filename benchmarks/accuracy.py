"""The error on functions that no rule integrates exactly: plane waves on the unit hex."""

import argparse

import numpy as np
from matplotlib.figure import Figure

import trunkquad

WAVE_NUMBER = 6  # about one wavelength across the cell
DEGREES = range(2, 8)


def wave_error(rule: trunkquad.Rule) -> float:
    """The root mean square error on exp(i k·x), over 2,000 random directions of k."""
    directions = np.random.default_rng(0).normal(size=(2000, 3))
    k = WAVE_NUMBER * directions / np.linalg.norm(directions, axis=1, keepdims=True)
    exact = np.prod(np.exp(0.5j * k) * np.sinc(k / (2 * np.pi)), axis=1)
    errors = np.exp(1j * k @ rule.points.T) @ rule.weights - exact
    return float(np.sqrt(np.mean(np.abs(errors) ** 2)))


def rules(p: int) -> dict[str, trunkquad.Rule]:
    return {
        "Gauss": trunkquad.rule("hex", p, family="tensor"),
        "ours, for the element": trunkquad.rule("hex", p),
        "ours, for total degree 2p + 1": trunkquad.rule("hex", total_degree=2 * p + 1),
    }


def table() -> str:
    lines = [["p", *rules(1)], ["--:"] * 4]
    for p in DEGREES:
        lines.append([str(p), *(f"{wave_error(r):.0e} with {len(r)}" for r in rules(p).values())])
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def plot() -> Figure:
    figure = Figure(figsize=(6.5, 4), layout="constrained")
    axes = figure.subplots()
    for name, style in zip(rules(1), ("s-k", "o-", "^--"), strict=True):
        series = [rules(p)[name] for p in DEGREES]
        axes.semilogy(list(map(len, series)), list(map(wave_error, series)), style, label=name)
    axes.set(xlabel="points", ylabel="error", title="Plane waves on the unit hex, p = 2 to 7")
    axes.legend(frameon=False)
    return figure


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--plot", metavar="FILE", help="also draw the error against the points")
    picture = parser.parse_args().plot
    print(table(), end="")
    if picture:
        plot().savefig(picture, dpi=90)
