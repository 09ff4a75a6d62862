"""`accuracy="sufficient"` keeps the rank, the patch test, the error and Newton's convergence."""

import math
from importlib import import_module

import numpy as np
import pytest
import ufl
from form_helpers import fem, function, make_mesh, space, with_gauss
from ufl import curl, div, ds, dx, grad, inner, sym

from trunkquad import report_rules, with_rules

problems = import_module("sufficient")  # It needs DOLFINx, so the import above must come first.


@pytest.mark.parametrize("geometry", ["distorted", "curved"])
@pytest.mark.parametrize(
    ("name", "cell", "family", "degree", "sizes"),
    [
        ("neo_hookean", "quadrilateral", "serendipity", 3, (4, 8)),
        ("nearly_incompressible", "quadrilateral", "serendipity", 2, (8, 16)),
        ("nonlinear_diffusion", "hexahedron", "serendipity", 2, (2, 4)),
        ("mixed_poisson", "quadrilateral", "RT", 2, (4, 8)),
        ("curl_curl", "hexahedron", "N1curl", 1, (3, 6)),
        ("interior_penalty", "quadrilateral", "DPC", 2, (4, 8)),
        ("plate", "quadrilateral", "Lagrange", 3, (4, 8)),
    ],
)
def test_the_error_is_that_of_a_fine_rule(name, cell, family, degree, sizes, geometry, jit_options):
    case = problems.Case(getattr(problems, name), cell, family, degree)
    ours, fine = (
        [problems.solve(case, geometry, size, is_ours, jit_options) for size in sizes]
        for is_ours in (True, False)
    )
    for our, its in zip(ours, fine, strict=True):
        assert our.energy_error == pytest.approx(its.energy_error, rel=0.05)
        assert our.energy_error != its.energy_error
        assert our.newton_steps == its.newton_steps
    orders = [math.log2(own[0].energy_error / own[1].energy_error) for own in (ours, fine)]
    assert orders[0] > orders[1] - 0.05 > 0.8


@pytest.mark.parametrize("geometry", ["affine", "jittered", "curved"])
@pytest.mark.parametrize(
    ("cell", "family", "degree", "operator"),
    [
        ("hexahedron", "serendipity", 2, lambda u: sym(grad(u))),
        ("hexahedron", "Lagrange", 1, lambda u: sym(grad(u))),
        ("tetrahedron", "Lagrange", 2, lambda u: u),
        ("pyramid", "Lagrange", 2, grad),
        ("hexahedron", "RT", 1, lambda u: u),
        ("hexahedron", "RT", 2, div),
        ("hexahedron", "N1curl", 1, curl),
    ],
)
def test_a_derived_jacobian_keeps_its_rank(cell, family, degree, operator, geometry, assemble):
    is_vector = family in ("serendipity", "Lagrange")
    u = function(space(make_mesh(cell, geometry, 1), family, degree, is_vector))
    u.x.array[:] /= 10
    strain, test = operator(u), operator(ufl.TestFunction(u.function_space))
    residual = ufl.sqrt(1 + inner(strain, strain)) * inner(strain, test) * dx
    assert report_rules(residual, accuracy="sufficient").rows[0].is_sufficient
    forms = with_rules(residual, accuracy="sufficient"), problems.with_degree(residual, 10)
    ours, fine = (np.linalg.matrix_rank(assemble(ufl.derivative(each, u))) for each in forms)
    assert ours == fine


@pytest.mark.parametrize("geometry", ["jittered", "curved"])
@pytest.mark.parametrize("cell", ["quadrilateral", "hexahedron", "tetrahedron"])
def test_a_constant_stress_is_integrated_exactly(cell, geometry, assemble):
    own = space(make_mesh(cell, geometry), "Lagrange", 2)
    u, v, n = fem.Function(own), ufl.TestFunction(own), ufl.FacetNormal(own.mesh)
    u.interpolate(lambda x: x[0] + 2 * x[1] - x[2])
    flux = grad(u) / ufl.sqrt(1 + inner(grad(u), grad(u)))
    # By the divergence theorem the two terms cancel.
    volume, boundary = inner(flux, grad(v)) * dx, inner(flux, n) * v * ds
    ours = [assemble(with_rules(each, accuracy="sufficient")) for each in (volume, boundary)]
    assert np.abs(ours[0] - ours[1]).max() < 1e-12 < np.abs(ours[0]).max()


def test_a_curved_surface_in_space(assemble):
    solid = make_mesh("hexahedron", "distorted", 4)
    solid.topology.create_connectivity(2, 3)
    meshes = import_module("dolfinx.mesh")
    skin, *_ = meshes.create_submesh(solid, 2, meshes.exterior_facet_indices(solid.topology))
    own = space(skin, "serendipity", 2)
    form = inner(grad(ufl.TrialFunction(own)), grad(ufl.TestFunction(own))) * dx
    assert report_rules(form, accuracy="sufficient").rows[0].is_sufficient
    ours, gauss = assemble(with_rules(form, accuracy="sufficient")), assemble(with_gauss(form))
    assert np.abs(ours - gauss).max() < 0.05 * np.abs(gauss).max()
    assert np.linalg.matrix_rank(ours) == len(ours) - 1
