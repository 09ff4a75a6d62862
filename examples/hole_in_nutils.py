"""Stretch a neo-Hookean cube with a spherical hole in Nutils, with and without compression.

Nutils trims the cells of a grid of splines, and gives each cut cell a rule of many points. This
script solves the problem on those points, and again on the few that `compress_cells` leaves.
"""

import argparse
import time

import numpy as np
import treelog
from nutils import function, mesh, types
from nutils.points import CoordsWeightsPoints
from nutils.pointsseq import PointsSequence
from nutils.sample import Sample
from nutils.solver import System

import trunkquad

DEGREE, STRETCH = 2, 0.3
CENTRE, RADIUS = np.array([0.52, 0.47, 0.5]), 0.31


def compressed(sample, geometry):
    """A sample like Nutils's own, with a compressed rule in each cell's reference coordinates."""
    rules = [(own.coords, own.weights) for own in sample.points]
    positions = sample.eval(geometry)
    tests = [body_test(x, positions[sample.getindex(k)]) for k, (x, _) in enumerate(rules)]
    small = trunkquad.compress_cells(
        rules, "hex", DEGREE, form="stiffness", family="tensor", inside=tests
    )
    cells = [CoordsWeightsPoints(types.arraydata(x), types.arraydata(w)) for x, w in small]
    return Sample.new(sample.space, sample.transforms, PointsSequence.from_iter(cells, 3))


def body_test(reference_points, positions):
    """A test for being in the body, in the coordinates of one cell of the grid."""
    size = np.ptp(positions, axis=0) / np.ptp(reference_points, axis=0)
    origin = positions[0] - size * reference_points[0]
    return lambda points: np.linalg.norm(origin + size * points - CENTRE, axis=1) > RADIUS


def equilibrium(sample, geometry, displacement, constraints):
    deformation = np.eye(3) + function.grad(displacement, geometry)
    log_volume = np.log(np.linalg.det(deformation))
    energy = ((deformation**2).sum((0, 1)) - 3) / 2 - log_volume + log_volume**2
    total = sample.integral(energy * function.J(geometry))
    return System(total, trial="u").solve(
        constrain=constraints, arguments=first_guess(constraints), tol=1e-9
    )


def first_guess(constraints):
    """A uniform stretch. The splines' coefficients are in the order of the grid, with x slowest."""
    side = round(len(constraints["u"]) ** (1 / 3))
    knots = np.linspace(-1, side - 1, side + 1).clip(0, side - DEGREE) / (side - DEGREE)
    places = np.repeat((knots[:-1] + knots[1:]) / 2, side**2)
    return {"u": np.outer(places, [STRETCH, 0, 0])}


def main(cells, depth):
    grid, geometry = mesh.rectilinear([np.linspace(0, 1, cells + 1)] * 3)
    body = grid.trim(np.linalg.norm(geometry - CENTRE) - RADIUS, maxrefine=depth)
    displacement = grid.field("u", btype="spline", degree=DEGREE, shape=(3,))
    ends = {"left": np.zeros(3), "right": np.array([STRETCH, 0, 0])}
    misfits = (
        grid.boundary[side].integral(
            ((displacement - value) ** 2).sum(0) * function.J(geometry), degree=4
        )
        for side, value in ends.items()
    )
    constraints = System(sum(misfits), trial="u").solve_constraints(droptol=1e-12)
    given = body.sample("gauss", 6)

    start = time.perf_counter()
    reference = equilibrium(given, geometry, displacement, constraints)
    plain_seconds = time.perf_counter() - start

    start = time.perf_counter()
    small = compressed(given, geometry)
    compressing_seconds = time.perf_counter() - start
    ours = equilibrium(small, geometry, displacement, constraints)
    our_seconds = time.perf_counter() - start

    norm = given.integral(
        (function.grad(displacement, geometry) ** 2).sum((0, 1)) * function.J(geometry)
    )
    difference = norm.eval(arguments={"u": ours["u"] - reference["u"]}) / norm.eval(
        arguments=reference
    )
    print(f"With Nutils's {given.npoints} points, the solve takes {plain_seconds:.1f} s.")
    print(
        f"With {small.npoints} points it takes {our_seconds:.1f} s, "
        f"of which compressing takes {compressing_seconds:.1f} s."
    )
    print(f"The gradients of the two solutions differ by {difference**0.5:.1e} of their size.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=3, help="the number of cells along each axis")
    parser.add_argument("--depth", type=int, default=2, help="how often a cut cell is subdivided")
    arguments = parser.parse_args()
    with treelog.set(treelog.NullLog()):
        main(arguments.cells, arguments.depth)
