"""Compressed rules at work in Nutils, in scikit-fem, and on the points of mlhp."""

import math
import re
import subprocess
import sys

import numpy as np
import pytest
import skfem
from compression_helpers import assert_promise
from helpers import ROOT, library
from octrees import Sphere, octree_rule
from skfem.helpers import dot, grad

from trunkquad import compress, compress_cells


@pytest.mark.slow
def test_the_worked_example_in_nutils():
    script = ROOT / "examples/hole_in_nutils.py"
    out = subprocess.check_output(
        [sys.executable, script, "--cells", "2", "--depth", "1"], text=True
    )
    before, after = map(int, re.findall(r"(\d+) points", out))
    assert after < before / 4
    assert 0 < float(re.search(r"differ by (\S+)", out)[1]) < 2e-3


def test_the_points_of_a_cell_from_mlhp():
    mlhp = library("mlhp")
    ball = mlhp.implicitSphere([0.0, 0.0, 0.0], 1.0)
    parts = mlhp.spaceTreeQuadrature(ball, 3, 0.0).evaluate(mlhp.makeGrid([1, 1, 1]), 0, [4, 4, 4])
    rule = (
        np.array([point for part in parts for point in part.xyz]),
        np.hstack([part.weights for part in parts]),
    )

    def inside(points):
        return np.array(ball(*points.T), dtype=bool)

    points, weights = compress(*rule, "hex", 3, form="stiffness", inside=inside)
    assert_promise(rule, (points, weights), "hex", 3, form="stiffness", inside=inside)
    assert len(weights) <= 147 / 3
    assert weights.sum() == pytest.approx(math.pi / 6, rel=1e-3)


def field(x):
    return np.sin(2 * x[0] + 1) * np.cos(x[1]) * np.exp(x[2])


def field_gradient(x):
    along_x, along_y = 2 / np.tan(2 * x[0] + 1), -np.tan(x[1])
    return field(x) * np.array([along_x, along_y, np.ones_like(x[2])])


def padded_basis(mesh, rules):
    """scikit-fem wants as many points in each cell, so points without weight fill them up."""
    length = max(len(weights) for _, weights in rules.values())
    points, weights = np.full((3, len(rules), length), 0.5), np.zeros((len(rules), length))
    for k, (own_points, own_weights) in enumerate(rules.values()):
        points[:, k, : len(own_weights)], weights[k, : len(own_weights)] = own_points.T, own_weights
    cells = np.array(list(rules))
    return skfem.CellBasis(mesh, skfem.ElementHexS2(), elements=cells, quadrature=(points, weights))


def errors_on_a_cut_grid(n):
    """The errors in energy of -Δu + u = f outside a ball, on the octrees and on compressed rules.

    The load is the exact field's own residual, which includes its flux through the cut surface.
    """
    mesh, hole = (
        skfem.MeshHex.init_tensor(*[np.linspace(0, 1, n + 1)] * 3),
        Sphere([0, 0, 0], 0.62, True),
    )
    # The element's own map takes the reference cube to each cell, in scikit-fem's orientation.
    corners = mesh.mapping().F(np.eye(4, 3, -1).T).transpose(1, 2, 0)
    tests = {k: lambda x, c=c: hole(c[0] + x @ (c[1:] - c[0])) for k, c in enumerate(corners)}
    rules = {k: octree_rule(inside, 4, depth=2) for k, inside in tests.items()}
    rules = {k: rule for k, rule in rules.items() if len(rule[1])}
    small = compress_cells(rules, "hex", 2, inside={k: tests[k] for k in rules}, workers=1)
    assert max(len(weights) for _, weights in small.values()) <= 90

    matrix = skfem.BilinearForm(lambda u, v, _: dot(grad(u), grad(v)) + u * v)
    load = skfem.LinearForm(lambda v, w: dot(field_gradient(w.x), grad(v)) + field(w.x) * v)
    error = skfem.Functional(lambda w: ((grad(w["u"]) - field_gradient(w.x)) ** 2).sum(axis=0))
    fine, errors = padded_basis(mesh, rules), []
    for basis in (fine, padded_basis(mesh, small)):
        # The void's small stiffness keeps the matrix regular.
        void = 1e-10 * matrix.assemble(skfem.CellBasis(mesh, skfem.ElementHexS2()))
        solution = skfem.solve(matrix.assemble(basis) + void, load.assemble(basis))
        errors.append(error.assemble(fine, u=fine.interpolate(solution)) ** 0.5)
    return np.array(errors)


def test_serendipity_bricks_on_a_cut_grid_keep_their_order():
    coarse, fine = errors_on_a_cut_grid(2), errors_on_a_cut_grid(4)
    assert np.log2(coarse / fine).min() > 1.9
    assert fine[1] == pytest.approx(fine[0], rel=0.01)
