"""Is `accuracy="sufficient"` sufficient? Solve problems with known solutions in DOLFINx.

Each problem is solved twice on each mesh: with our rules on every integral, the loads included, and
with a much finer Gauss rule. The table compares the errors, and their orders of convergence.
"""

import argparse
import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import basix.ufl
import dolfinx
import numpy as np
import ufl
from dolfinx import fem
from dolfinx.fem.petsc import NonlinearProblem
from ufl import avg, cross, curl, div, dot, dS, ds, dx, grad, inner, jump

import trunkquad

sys.path.append(str(Path(__file__).parent.parent / "examples"))
from dolfinx_meshes import make_mesh

NEWTON = {
    "snes_linesearch_type": "none",
    "snes_rtol": 1e-9,
    "snes_stol": 0,
    "snes_error_if_not_converged": True,
    "ksp_type": "preonly",
    "pc_type": "lu",
    "pc_factor_mat_solver_type": "mumps",
}


class Problem(NamedTuple):
    """A residual, or a list of blocks, and the squares of the error in two norms.

    The energy norm has the highest derivatives that the problem has, and the other one is L².
    """

    residual: ufl.Form | list[ufl.Form]
    unknown: fem.Function | list[fem.Function]
    energy_error: ufl.core.expr.Expr
    l2_error: ufl.core.expr.Expr
    conditions: tuple[fem.DirichletBC, ...] = ()


def space(mesh, family, degree, is_vector=False):
    shape = (mesh.geometry.dim,) if is_vector else None
    element = basix.ufl.element(family, mesh.basix_cell(), degree, shape=shape)
    return fem.functionspace(mesh, element)


def wave(mesh, phase=0.0):
    x = ufl.SpatialCoordinate(mesh)
    return ufl.sin(2 * x[0] + phase) * ufl.cos(1.5 * x[1] - x[len(x) - 1] + phase)


def waves(mesh):
    return ufl.as_vector([wave(mesh, phase) for phase in range(mesh.geometry.dim)])


def squared(expression):
    return inner(expression, expression)


def clamped(u, exact):
    """A condition that holds half of the boundary at the exact displacement."""
    own = u.function_space
    values = fem.Function(own)
    values.interpolate(fem.Expression(exact, own.element.interpolation_points))
    facet_ndim = own.mesh.topology.dim - 1
    facets = dolfinx.mesh.locate_entities_boundary(own.mesh, facet_ndim, lambda x: x[0] < 0.8)
    return fem.dirichletbc(values, fem.locate_dofs_topological(own, facet_ndim, facets))


def neo_hookean_stress(u, pressure=None):
    """The first Piola–Kirchhoff stress. Without a pressure, Poisson's ratio is 1/3."""
    deformation = ufl.Identity(len(u)) + grad(u)
    inverse = ufl.inv(deformation).T
    if pressure is None:
        pressure = 2 * ufl.ln(ufl.det(deformation))
    return deformation - inverse + pressure * inverse


def balance(stress, exact_stress, v):
    """The equilibrium of a solid, under the loads that an exact stress needs."""
    normal = ufl.FacetNormal(v.ufl_function_space().ufl_domain())
    volume = inner(stress, grad(v)) + dot(div(exact_stress), v)
    return volume * dx - dot(exact_stress * normal, v) * ds


def neo_hookean(mesh, family, degree):
    own = space(mesh, family, degree, is_vector=True)
    u, v, exact = fem.Function(own), ufl.TestFunction(own), waves(mesh) / 40
    residual = balance(neo_hookean_stress(u), neo_hookean_stress(exact), v)
    return Problem(residual, u, squared(grad(u - exact)), squared(u - exact), (clamped(u, exact),))


def nearly_incompressible(mesh, family, degree):
    """A neo-Hookean solid with a pressure, in blocks. Poisson's ratio is 0.49995."""
    spaces = space(mesh, family, degree, is_vector=True), space(mesh, "Lagrange", degree - 1)
    u, p = map(fem.Function, spaces)
    v, q = ufl.TestFunctions(ufl.MixedFunctionSpace(*spaces))
    exact_u, exact_p = waves(mesh) / 40, wave(mesh, 0.5) / 40

    def constraint(displacement, pressure):
        return ufl.ln(ufl.det(ufl.Identity(len(u)) + grad(displacement))) - pressure / 1e4

    residual = balance(neo_hookean_stress(u, p), neo_hookean_stress(exact_u, exact_p), v)
    residual += (constraint(u, p) - constraint(exact_u, exact_p)) * q * dx
    errors = squared(grad(u - exact_u)) + squared(p - exact_p), squared(u - exact_u)
    return Problem(list(ufl.extract_blocks(residual)), [u, p], *errors, (clamped(u, exact_u),))


def nonlinear_diffusion(mesh, family, degree):
    own = space(mesh, family, degree)
    u, v, exact = fem.Function(own), ufl.TestFunction(own), wave(mesh)

    def flux(w):
        return ufl.sqrt(1 + w**2) * grad(w)

    volume = dot(flux(u), grad(v)) + (u - exact + div(flux(exact))) * v
    boundary = (u - exact - dot(flux(exact), ufl.FacetNormal(mesh))) * v
    return Problem(volume * dx + boundary * ds, u, squared(grad(u - exact)), squared(u - exact))


def mixed_poisson(mesh, family, degree):
    parts = space(mesh, family, degree), space(mesh, "DG", degree - 1)
    own = fem.functionspace(mesh, basix.ufl.mixed_element([part.ufl_element() for part in parts]))
    both, exact = fem.Function(own), wave(mesh)
    (flux, u), (test, v) = ufl.split(both), ufl.TestFunctions(own)
    conductivity = ufl.exp(ufl.SpatialCoordinate(mesh)[0])
    exact_flux = conductivity * grad(exact)
    volume = dot(flux, test) / conductivity + u * div(test) + (div(flux) - div(exact_flux)) * v
    residual = volume * dx - exact * dot(test, ufl.FacetNormal(mesh)) * ds
    return Problem(residual, both, squared(flux - exact_flux), squared(u - exact))


def curl_curl(mesh, family, degree):
    own = space(mesh, family, degree)
    u, v, exact = fem.Function(own), ufl.TestFunction(own), waves(mesh)
    volume = dot(curl(u), curl(v)) + dot(u - exact - curl(curl(exact)), v)
    residual = volume * dx + dot(cross(ufl.FacetNormal(mesh), curl(exact)), v) * ds
    return Problem(residual, u, squared(curl(u - exact)), squared(u - exact))


def penalty(mesh, degree):
    cells = mesh.topology.index_map(mesh.topology.dim).size_global
    return fem.Constant(mesh, 10.0 * degree**2 * cells ** (1 / mesh.topology.dim))


def interior_penalty(mesh, family, degree):
    own, n, weight = space(mesh, family, degree), ufl.FacetNormal(mesh), penalty(mesh, degree)
    u, v, exact = fem.Function(own), ufl.TestFunction(own), wave(mesh)
    volume = dot(grad(u), grad(v)) + div(grad(exact)) * v
    inside = weight * jump(u) * jump(v)
    inside -= dot(avg(grad(u)), jump(v, n)) + dot(avg(grad(v)), jump(u, n))
    boundary = (u - exact) * (weight * v - dot(grad(v), n)) - dot(grad(u), n) * v
    residual = volume * dx + inside * dS + boundary * ds
    return Problem(residual, u, squared(grad(u - exact)), squared(u - exact))


def plate(mesh, family, degree):
    """The biharmonic equation, with a penalty on the jumps of the normal derivative."""
    own, n, weight = space(mesh, family, degree), ufl.FacetNormal(mesh), penalty(mesh, degree)
    u, v, exact = fem.Function(own), ufl.TestFunction(own), wave(mesh)

    def moment(w):
        return dot(grad(grad(w)) * n, n)

    volume = inner(grad(grad(u)), grad(grad(v))) + (u - exact - div(grad(div(grad(exact))))) * v
    kink, test_kink = jump(grad(u), n), jump(grad(v), n)
    inside = weight * kink * test_kink - avg(moment(u)) * test_kink - avg(moment(v)) * kink
    boundary = dot(div(grad(grad(exact))), n) * v - dot(grad(grad(exact)) * n, grad(v))
    residual = volume * dx + inside * dS + boundary * ds
    return Problem(residual, u, squared(grad(grad(u - exact))), squared(u - exact))


class Case(NamedTuple):
    make: Callable[..., Problem]
    cell: str
    family: str
    degree: int
    sizes: tuple[int, int] = (4, 8)


SHORT_NAMES = {"hexahedron": "hex", "tetrahedron": "tet", "quadrilateral": "quad"}
CASES = [
    Case(neo_hookean, "hexahedron", "serendipity", 2),
    Case(neo_hookean, "hexahedron", "serendipity", 3, (3, 6)),
    Case(neo_hookean, "tetrahedron", "Lagrange", 2, (3, 6)),
    Case(nearly_incompressible, "hexahedron", "Lagrange", 2, (3, 6)),
    # This pair has a pressure mode that is hardly constrained, and that magnifies every error.
    Case(nearly_incompressible, "hexahedron", "serendipity", 2, (3, 6)),
    Case(nonlinear_diffusion, "hexahedron", "serendipity", 3),
    Case(nonlinear_diffusion, "hexahedron", "Lagrange", 1, (8, 16)),
    Case(mixed_poisson, "hexahedron", "RT", 2, (3, 6)),
    Case(curl_curl, "hexahedron", "N1curl", 2, (3, 6)),
    Case(interior_penalty, "hexahedron", "DG", 2, (3, 6)),
    Case(plate, "quadrilateral", "Lagrange", 3, (8, 16)),
]


class Solution(NamedTuple):
    energy_error: float
    l2_error: float
    newton_steps: int
    points: int


def with_degree(forms, degree):
    if isinstance(forms, list):
        return [with_degree(form, degree) for form in forms]
    metadata = {"quadrature_degree": degree}
    return ufl.Form([each.reconstruct(metadata=metadata) for each in forms.integrals()])


def solve(case, geometry, size, is_ours, jit_options=None):
    mesh = make_mesh(case.cell, geometry, size)
    problem = case.make(mesh, case.family, case.degree)
    fine = 2 * case.degree + 8
    if is_ours:
        residual = trunkquad.with_rules(problem.residual, accuracy="sufficient")
    else:
        residual = with_degree(problem.residual, fine)
    # DOLFINx derives the Jacobian from the residual, so it inherits the rules.
    newton = NonlinearProblem(
        residual,
        problem.unknown,
        bcs=list(problem.conditions),
        petsc_options=NEWTON,
        petsc_options_prefix="sufficient_",
        jit_options=jit_options,
    )
    newton.solve()
    norms = [error * dx(degree=fine) for error in (problem.energy_error, problem.l2_error)]
    errors = [fem.assemble_scalar(own) ** 0.5 for own in fem.form(norms, jit_options=jit_options)]
    points = trunkquad.report_rules(problem.residual, accuracy="sufficient").rows[0].after
    return Solution(*errors, newton.solver.getIterationNumber(), points)


def row(case, geometry):
    ours, fine = (
        [solve(case, geometry, size, is_ours) for size in case.sizes] for is_ours in (True, False)
    )
    orders = [math.log2(own[0].energy_error / own[1].energy_error) for own in (ours, fine)]
    ratios = np.array(ours)[:, :2] / np.array(fine)[:, :2]
    worst = [max(column, key=lambda ratio: abs(ratio - 1)) for column in ratios.T]
    columns = [
        case.make.__name__.replace("_", " "),
        f"{case.family} {SHORT_NAMES[case.cell]} {case.degree}",
        geometry,
        ours[1].points,
        f"{orders[0]:.2f} / {orders[1]:.2f}",
        *(f"{ratio:.3f}" for ratio in worst),
        f"{ours[1].newton_steps} / {fine[1].newton_steps}",
    ]
    return f"| {' | '.join(map(str, columns))} |"


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", help="the names of some problems (default: all)")
    wanted = parser.parse_args().problems
    print("| problem | element | mesh | points | order | energy error | L² error | Newton steps |")
    print("|---" * 8 + "|")
    for case in CASES:
        if not wanted or case.make.__name__ in wanted:
            for geometry in ("distorted", "jittered", "curved"):
                print(row(case, geometry), flush=True)
