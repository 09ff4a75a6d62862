"""Solve a nonlinear problem in DOLFINx with and without `with_rules`, and compare the two.

The problem is one implicit time step of the Allen–Cahn equation, on serendipity hexes. Its cubic
term is a polynomial, so both solutions are the same up to rounding.
"""

import argparse
import time

import basix.ufl
import numpy as np
import ufl
from dolfinx import fem, mesh
from dolfinx.fem.petsc import NonlinearProblem
from mpi4py import MPI

import trunkquad


def solve(cells_a_side: int, degree: int, use_trunkquad: bool) -> tuple[np.ndarray, float]:
    """The solution's coefficients, and the seconds that Newton's method took."""
    cube = mesh.create_unit_cube(MPI.COMM_WORLD, *[cells_a_side] * 3, mesh.CellType.hexahedron)
    space = fem.functionspace(cube, basix.ufl.element("serendipity", "hexahedron", degree))
    before, u, v = fem.Function(space), fem.Function(space), ufl.TestFunction(space)
    before.interpolate(lambda x: np.tanh((0.3 - np.linalg.norm(x - 0.5, axis=0)) / 0.1))
    u.x.array[:] = before.x.array

    step, width = 0.5, 0.1
    reaction = (u - before) / step + u**3 - u
    residual = (reaction * v + width**2 * ufl.dot(ufl.grad(u), ufl.grad(v))) * ufl.dx
    if use_trunkquad:
        report = trunkquad.report_rules(residual)
        if cube.comm.rank == 0:
            print(report)
        # The Jacobian matrix is derived from the residual, and inherits its rule.
        residual = trunkquad.with_rules(residual)

    options = {"snes_rtol": 1e-12, "snes_error_if_not_converged": True}
    options |= {"ksp_type": "cg", "ksp_rtol": 1e-12, "pc_type": "jacobi"}
    problem = NonlinearProblem(residual, u, petsc_options=options, petsc_options_prefix="step")
    start = time.perf_counter()
    problem.solve()
    return u.x.array, time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=12, help="along each side (default: 12)")
    parser.add_argument("--degree", type=int, default=3, help="default: 3")
    given = parser.parse_args()
    default, default_seconds = solve(given.cells, given.degree, use_trunkquad=False)
    ours, our_seconds = solve(given.cells, given.degree, use_trunkquad=True)
    difference = MPI.COMM_WORLD.allreduce(np.abs(ours - default).max(), MPI.MAX)
    if MPI.COMM_WORLD.rank == 0:
        print(f"The solve took {our_seconds:.2f} s, against {default_seconds:.2f} s by default.")
        print(f"The solutions differ by {difference:.1e}.")


if __name__ == "__main__":
    main()
