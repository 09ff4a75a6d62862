"""`compress` on hexes that random spheres cut, beside SciPy's NNLS and mlhp's moment fitting.

With the argument `large` it measures a million points, and with `command` a file of 2,000 cells.
"""

import subprocess
import sys
import tempfile
import tracemalloc
from pathlib import Path

import mlhp
import numpy as np
from numpy.polynomial.legendre import legvander
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits
from timing import seconds

import trunkquad
from trunkquad import Space

sys.path.append(str(Path(__file__).parent.parent / "examples"))
from octrees import Sphere, octree_rule

SPACES = [("stiffness", 2), ("stiffness", 3), ("stiffness", 4), ("mass", 4)]
CELLS = 20


def cut_cells(space, count):
    """Cells that are given at least ten points for each function of the space."""
    rng = np.random.default_rng(0)
    while count:
        sphere = Sphere.at_random(rng)
        points, weights = octree_rule(sphere, space.degree[0] + 1)
        if len(weights) >= 10 * space.dim:
            count -= 1
            yield points, weights, sphere


def plain_nnls(points, weights, space):
    unit = 2 * (points - points.min(axis=0)) / np.ptp(points, axis=0) - 1
    tables, exponents = legvander(unit.T, 2 * space.degree[0]), np.array(space.exponents)
    values = np.prod([table.T[own] for table, own in zip(tables, exponents.T, strict=True)], axis=0)
    solution = nnls(values, values @ weights, maxiter=10 * len(weights))[0]
    return solution[solution > 0]


def moment_fitting(sphere, degree):
    """mlhp's weights. It also builds its octree in this call."""
    ball = mlhp.implicitSphere(sphere.centre.tolist(), sphere.radius)
    fitting = mlhp.momentFittingQuadrature(mlhp.invert(ball) if sphere.is_hole else ball, 3, 0.0)
    parts = fitting.evaluate(mlhp.makeGrid([1, 1, 1]), 0, [degree + 1] * 3)
    return np.concatenate([part.weights for part in parts])


def row(form, degree):
    space = Space.of("hex", degree, form=form)
    methods = [
        lambda x, w, sphere: trunkquad.compress(x, w, space)[1],
        lambda x, w, sphere: trunkquad.compress(x, w, space, inside=sphere)[1],
        lambda x, w, sphere: plain_nnls(x, w, space),
        lambda x, w, sphere: moment_fitting(sphere, degree),
    ]
    cells = list(cut_cells(space, CELLS))
    methods[1](*cells[0])  # The first call loads the code.
    results, times = [[] for _ in methods], np.zeros(len(methods))
    # The methods take turns, so that a drift of the machine's speed affects all alike.
    for cell in cells:
        for k, method in enumerate(methods):
            times[k] += seconds(lambda: results[k].append(method(*cell)))  # noqa: B023
    columns = [f"{form}, {degree}", space.dim, f"{np.mean([len(w) for _, w, _ in cells]):,.0f}"]
    for own, time in zip(results, times, strict=True):
        columns.append(f"{np.mean(list(map(len, own))):,.0f} in {1e3 * time / CELLS:,.1f} ms")
    columns[-1] += f", {np.mean(np.concatenate(results[-1]) < 0):.0%} negative"
    columns.append(f"{times[2] / times[0]:.0f} / {times[2] / times[1]:.0f}")
    return f"| {' | '.join(map(str, columns))} |"


def table():
    print("| space | functions | given | subset | moved | NNLS | mlhp | our speed over NNLS |")
    print("|---" * 8 + "|")
    with threadpool_limits(1):
        for case in SPACES:
            print(row(*case), flush=True)


def large():
    sphere, rng = Sphere([0, 0, 0], 1.3), np.random.default_rng(0)
    trunkquad.compress(rng.random((1000, 3)), np.ones(1000), "hex", 4)
    for count in (10**5, 10**6, 4 * 10**6):
        points = rng.random((2 * count, 3))
        rule = points[sphere(points)][:count], rng.random(count)
        for name, inside in {"subset": None, "moved": sphere}.items():
            tracemalloc.start()
            time = seconds(lambda: trunkquad.compress(*rule, "hex", 4, inside=inside))  # noqa: B023
            peak = tracemalloc.get_traced_memory()[1]
            tracemalloc.stop()
            print(f"{count:,} points, {name}: {time:.2f} s and {peak / 1e6:.0f} MB")


def command():
    space = Space.of("hex", 3, form="stiffness")
    cells = [(x[:6000], w[:6000]) for x, w, _ in cut_cells(space, 100) if len(w) >= 6000]
    chosen = [cells[k % len(cells)] for k in range(2000)]
    points, weights = (np.concatenate(own) for own in zip(*chosen, strict=True))
    numbers = np.repeat(range(2000), 6000)
    with tempfile.TemporaryDirectory() as folder:
        np.savez(f"{folder}/cells.npz", points=points, weights=weights, cells=numbers)
        np.savetxt(f"{folder}/cells.txt", np.column_stack([numbers, points, weights]), "%.17g")
        for name in ("cells.npz", "cells.txt"):
            words = f"compress {name} --cell hex --degree 3 --form stiffness --out small-{name}"
            line = [sys.executable, "-m", "trunkquad", *words.split()]
            time = seconds(lambda: subprocess.run(line, cwd=folder, check=True))  # noqa: B023
            print(f"{name}, {Path(folder, name).stat().st_size / 1e6:.0f} MB: {time:.0f} s")


if __name__ == "__main__":
    {"table": table, "large": large, "command": command}[[*sys.argv, "table"][1]]()
