"""The promise of `with_rules` at its default accuracy, assembled in DOLFINx."""

import math
import os
import random
import re
import subprocess
import sys
from pathlib import Path

import basix.ufl
import numpy as np
import pytest
import ufl
from form_helpers import (
    assert_exact,
    default_degrees,
    dolfinx,
    fem,
    function,
    make_mesh,
    space,
    with_gauss,
)
from helpers import ROOT
from ufl import avg, curl, div, dot, dS, ds, dx, grad, inner, jump

import trunkquad
from trunkquad import report_rules, with_rules

CELLS = ["interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron", "prism", "pyramid"]
GEOMETRIES = ["affine", "distorted", "curved"]


def random_form(mesh, rng):
    """A product of values and derivatives, with a measure."""
    cell = mesh.basix_cell().name
    families = ["serendipity", "DPC"] if cell in ("quadrilateral", "hexahedron") else ["DG"]
    top = 3 if mesh.topology.dim < 3 else 2
    # FFCx has no interior facets on a cell with two kinds of facet.
    measure = rng.choice([dx, dx, ds] + [dS] * (cell not in ("prism", "pyramid")))

    def factor(make):
        own = make(space(mesh, rng.choice(["Lagrange", *families]), rng.randint(1, top)))
        own = own.dx(rng.randrange(mesh.geometry.dim)) if rng.random() < 0.3 else own
        return own(rng.choice("+-")) if measure is dS else own

    factors = [factor(make) for make in (ufl.TestFunction, ufl.TrialFunction)[: rng.randint(0, 2)]]
    extras = [factor(function), factor(function) ** 2 + 1, ufl.SpatialCoordinate(mesh)[0]]
    if measure is not dx and cell not in ("prism", "pyramid"):
        normal = ufl.FacetNormal(mesh)[0]
        extras.append((normal("+") if measure is dS else normal) * factor(function))
    return math.prod(factors, start=rng.choice(extras)) * measure


@pytest.mark.parametrize("geometry", GEOMETRIES)
@pytest.mark.parametrize("cell", CELLS)
def test_random_forms(cell, geometry, assemble):
    mesh, rng, changed = make_mesh(cell, geometry), random.Random(cell + geometry), 0
    for _ in range(40):
        form = random_form(mesh, rng)
        (row,) = report_rules(form).rows
        if row.before:
            entities = basix.cell.subentity_types(mesh.basix_cell())[-1 - (row.name != "dx")]
            rules = (basix.make_quadrature(own, *default_degrees(form)) for own in set(entities))
            assert row.after <= row.before == sum(len(weights) for _, weights in rules)
        if row.reason:
            assert with_rules(form) is form
        elif changed < 3:
            assert_exact(form, assemble)
            changed += 1
    # On affine simplices of low degree, the default is often as small as our rule.
    assert changed or cell in ("interval", "triangle", "tetrahedron")


def elasticity(mesh):
    own = space(mesh, "serendipity", 2, is_vector=True)
    u, v, load = ufl.TrialFunction(own), ufl.TestFunction(own), fem.Constant(mesh, 2.0)
    return (inner(ufl.sym(grad(u)), grad(v)) + load * div(u) * div(v)) * dx + u[0] * v[0] * ds


def navier_stokes(mesh):
    velocity = space(mesh, "serendipity", 2, is_vector=True).ufl_element()
    parts = [velocity, space(mesh, "Lagrange", 1).ufl_element()]
    both = function(fem.functionspace(mesh, basix.ufl.mixed_element(parts)))
    (u, p), (v, q) = ufl.split(both), ufl.TestFunctions(both.function_space)
    terms = inner(grad(u) * u, v) + inner(grad(u), grad(v)) - p * div(v) + q * div(u)
    return ufl.derivative(terms * dx, both)


def pressure_block(mesh):
    parts = [space(mesh, "serendipity", 3, True).ufl_element(), space(mesh, "DPC", 1).ufl_element()]
    both = function(fem.functionspace(mesh, basix.ufl.mixed_element(parts)))
    return ufl.split(both)[1] ** 2 * div(ufl.TestFunctions(both.function_space)[0]) * dx


def st_venant_kirchhoff(mesh):
    u = function(space(mesh, "serendipity", 2, is_vector=True))
    strain = ufl.variable(ufl.sym(grad(u)) + grad(u).T * grad(u) / 2)
    stress = ufl.diff(inner(strain, strain) + ufl.tr(strain) ** 2, strain)
    return inner(stress, grad(ufl.TestFunction(u.function_space))) * dx


def interior_penalty(mesh):
    own, n, h = space(mesh, "DPC", 3), ufl.FacetNormal(mesh), ufl.CellDiameter(mesh)
    u, v = ufl.TrialFunction(own), ufl.TestFunction(own)
    facets = 10 / avg(h) * jump(u) * jump(v) - dot(avg(grad(u)), jump(v, n))
    return inner(grad(u), grad(v)) * dx + facets * dS + (u * v / h - dot(grad(u), n) * v) * ds


def biharmonic_action(mesh):
    own = space(mesh, "serendipity", 4)
    u, v = ufl.TrialFunction(own), ufl.TestFunction(own)
    return ufl.action(div(grad(u)) * div(grad(v)) * dx, function(own))


def mixed_poisson(mesh):
    parts = [space(mesh, "BDM", 2).ufl_element(), space(mesh, "DPC", 1).ufl_element()]
    own = fem.functionspace(mesh, basix.ufl.mixed_element(parts))
    (flux, u), (test, v) = ufl.TrialFunctions(own), ufl.TestFunctions(own)
    return (inner(flux, test) + div(flux) * v + div(test) * u) * dx


def maxwell(mesh):
    own = space(mesh, "N2curl", 2)
    return inner(curl(function(own)), curl(ufl.TestFunction(own))) * dx


def piola_loads(mesh):
    own, fields = space(mesh, "DPC", 1, True), (space(mesh, name, 1) for name in ("BDM", "N2curl"))
    return (
        inner(sum(map(function, fields), ufl.SpatialCoordinate(mesh)), ufl.TestFunction(own)) * dx
    )


def flux_through_the_boundary(mesh):
    v = ufl.TestFunction(space(mesh, "serendipity", 2, is_vector=True))
    return function(space(mesh, "serendipity", 2)) * dot(ufl.FacetNormal(mesh), v) * ds


def piecewise_constant_material(mesh):
    k, v = function(space(mesh, "DG", 0)), ufl.TestFunction(space(mesh, "serendipity", 3))
    x = ufl.SpatialCoordinate(mesh)
    return ufl.conditional(k > 1, ufl.exp(k) * x[0], x[1] / k) * v.dx(0) * dx


def subdomains_beside_a_degree_of_their_own(mesh):
    own, dim = space(mesh, "serendipity", 2), mesh.topology.dim
    f, v, k = function(own), ufl.TestFunction(own), function(space(mesh, "DPC", 1))
    cells = np.arange(mesh.topology.index_map(dim).size_local, dtype=np.int32)
    parts = ufl.Measure(
        "dx", mesh, subdomain_data=dolfinx.mesh.meshtags(mesh, dim, cells, cells % 3)
    )
    volumes = f * v * parts((0, 1)) + f**2 * v * parts(1) + k * f * v.dx(1) * parts(2, degree=3)
    return volumes + k.dx(0) * v.dx(1) * parts(2) + f * v * ds + f**2 * v * ds(degree=2)


@pytest.mark.parametrize(
    ("make", "cell", "geometry"),
    [
        (elasticity, "hexahedron", "affine"),
        (navier_stokes, "hexahedron", "affine"),
        (pressure_block, "hexahedron", "distorted"),
        (st_venant_kirchhoff, "hexahedron", "affine"),
        (interior_penalty, "hexahedron", "affine"),
        (interior_penalty, "quadrilateral", "affine"),
        (biharmonic_action, "quadrilateral", "affine"),
        (mixed_poisson, "quadrilateral", "affine"),
        (maxwell, "hexahedron", "affine"),
        (piola_loads, "hexahedron", "distorted"),
        (piola_loads, "quadrilateral", "distorted"),
        (flux_through_the_boundary, "hexahedron", "distorted"),
        (flux_through_the_boundary, "hexahedron", "curved"),
        (piecewise_constant_material, "hexahedron", "curved"),
        (subdomains_beside_a_degree_of_their_own, "hexahedron", "affine"),
    ],
)
def test_the_kinds_of_form_in_ffcxs_demos(make, cell, geometry, assemble):
    assert_exact(make(make_mesh(cell, geometry)), assemble)


@pytest.mark.parametrize("geometry", ["distorted", "curved"])
@pytest.mark.parametrize("cell", ["quadrilateral", "hexahedron"])
@pytest.mark.parametrize("is_mixed", [False, True])
def test_the_divergence_of_a_flux(cell, geometry, is_mixed, assemble):
    mesh = make_mesh(cell, geometry)
    fluxes, scalars = space(mesh, "RT", 2), space(mesh, "DG", 1)
    flux, q = ufl.TrialFunction(fluxes), ufl.TestFunction(scalars)
    if is_mixed:
        parts = [scalars.ufl_element(), fluxes.ufl_element()]
        both = fem.functionspace(mesh, basix.ufl.mixed_element(parts))
        (_, flux), (q, _) = ufl.TrialFunctions(both), ufl.TestFunctions(both)
    assert_exact(q * div(flux) * dx, assemble)
    assert report_rules(q * div(flux) * dx).rows[0].after <= 2**mesh.topology.dim
    # Other sums of its derivatives are no polynomials.
    swapped = ufl.as_vector([flux[k] for k in reversed(range(len(flux)))])
    for other in (flux[0].dx(0), div(swapped)):
        assert "Piola" in report_rules(q * other * dx).rows[0].reason


def box_with_moved_vertices():
    """A cube with flat sides, whose faces on them are no parallelograms."""
    comm = make_mesh("interval", "affine").comm
    mesh = dolfinx.mesh.create_unit_cube(comm, 2, 2, 2, dolfinx.mesh.CellType.hexahedron)
    x = mesh.geometry.x
    x += np.random.default_rng(0).uniform(-0.1, 0.1, x.shape) * np.isclose(x, 0.5)
    x[:] = x @ np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]
    return mesh


def test_a_traction_on_flat_faces(assemble):
    mesh = box_with_moved_vertices()
    own = space(mesh, "serendipity", 2, is_vector=True)
    load = dot(function(own), ufl.TestFunction(own))
    assert_exact(load * ds, assemble)
    assert "no polynomial" in report_rules(load("+") * dS).rows[0].reason
    assert "no polynomial" in report_rules(load * ds, geometry="multilinear").rows[0].reason


def test_only_the_tagged_faces_need_to_be_flat(assemble):
    mesh = box_with_moved_vertices()
    corner = mesh.geometry.x[np.linalg.norm(mesh.geometry.x, axis=1).argmax()]
    corner *= 1 + 1e-9
    mesh.topology.create_connectivity(2, 3)
    facets = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    distances = np.linalg.norm(dolfinx.mesh.compute_midpoints(mesh, 2, facets) - corner, axis=1)
    tags = dolfinx.mesh.meshtags(mesh, 2, facets, np.where(distances < 0.8, 1, 2).astype(np.int32))
    own, sides = space(mesh, "serendipity", 2), ufl.Measure("ds", mesh, subdomain_data=tags)
    load = function(own) * ufl.TestFunction(own)
    assert_exact(load * sides(2), assemble)
    assert all(
        "no polynomial" in row.reason for row in report_rules(load * sides(1) + load * sides).rows
    )


@pytest.mark.parametrize("geometry", ["distorted", "curved"])
def test_a_coefficient_from_a_parent_mesh(geometry, assemble):
    parent = make_mesh("hexahedron", geometry)
    mesh, cells, *_ = dolfinx.mesh.create_submesh(parent, 3, np.array([1, 4, 6], dtype=np.int32))
    k, v = function(space(parent, "serendipity", 2)), ufl.TestFunction(space(mesh, "DPC", 2))
    assert_exact((k + k.dx(0)) * v * dx(mesh), assemble, entity_maps=[cells])


def test_a_multiplier_on_a_mesh_of_facets(assemble):
    mesh = make_mesh("hexahedron", "affine")
    mesh.topology.create_connectivity(2, 3)
    boundary = dolfinx.mesh.exterior_facet_indices(mesh.topology)
    skin, facets, *_ = dolfinx.mesh.create_submesh(mesh, 2, boundary)
    multiplier, v = function(space(skin, "DG", 2)), ufl.TestFunction(space(mesh, "serendipity", 3))
    assert_exact(multiplier * v * ds(mesh), assemble, entity_maps=[facets])


@pytest.mark.parametrize("is_turned", [False, True])
def test_a_thin_cell_is_affine_only_on_its_own_scale(is_turned, assemble):
    corners = basix.geometry(basix.CellType.hexahedron) * [1, 1, 1e-3]
    corners[-1, 2] += 2e-5 if is_turned else 8e-5
    if is_turned:
        corners = corners @ np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0] + 100
    corners = (corners + np.array([100, 0, 0])).astype(np.float32)
    element = basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,), dtype=np.float32)
    comm = make_mesh("interval", "affine").comm
    mesh = dolfinx.mesh.create_mesh(comm, np.arange(8)[None], ufl.Mesh(element), corners)
    form = ufl.TestFunction(fem.functionspace(mesh, ("Lagrange", 1))) * dx
    assert report_rules(form).rows == report_rules(form, geometry="multilinear").rows
    assert report_rules(form).rows != report_rules(form, geometry="affine").rows
    if not is_turned:
        ours, gauss = (assemble(each, np.float32) for each in (with_rules(form), with_gauss(form)))
        assert ours == pytest.approx(gauss, rel=1e-4)


@pytest.mark.parametrize("cell", ["prism", "pyramid", "hexahedron", "tetrahedron"])
def test_the_report_knows_whether_the_default_is_exact(cell, assemble):
    own = space(make_mesh(cell, "affine"), "Lagrange", 1)
    form = inner(grad(ufl.TrialFunction(own)), grad(ufl.TestFunction(own))) * dx
    is_wrong = not np.allclose(assemble(form), assemble(with_gauss(form)), rtol=0, atol=1e-12)
    (row,) = report_rules(form).rows
    assert row.is_default_inexact == ("the default is not exact" in row.remark) == is_wrong
    assert is_wrong or cell != "prism"


def test_complex_numbers(assemble):
    own = space(make_mesh("hexahedron", "affine"), "serendipity", 2)
    u, v, k = ufl.TrialFunction(own), ufl.TestFunction(own), function(own, complex)
    form = (inner(grad(u), grad(v)) - ufl.imag(k) * ufl.conj(k) * inner(u, v)) * dx
    assert_exact(form + 1j * inner(u, v) * ds, assemble, complex)


def test_a_surface_in_space(assemble):
    corners = [[0, 0, 0], [1, 0, 1], [0, 2, 1], [1, 2, 2]]
    element = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(3,)))
    cells, comm = np.arange(4)[None], make_mesh("interval", "affine").comm
    mesh = dolfinx.mesh.create_mesh(comm, cells, element, np.array(corners, float))
    own = space(mesh, "serendipity", 3)
    form = inner(grad(function(own)), grad(ufl.TestFunction(own))) * dx
    assert_exact(form, assemble)
    mesh.geometry.x[0, 2] += 0.1
    assert "surface" in report_rules(form).rows[0].reason


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_it_sees_what_the_mesh_is_now(dtype):
    kind, comm = dolfinx.mesh.CellType.hexahedron, make_mesh("interval", "affine").comm
    mesh = dolfinx.mesh.create_box(comm, [[9, 9, 9], [10, 11, 9.7]], [7, 3, 3], kind, dtype=dtype)
    own = fem.functionspace(mesh, basix.ufl.element("serendipity", "hexahedron", 2, dtype=dtype))
    form = ufl.TrialFunction(own) * ufl.TestFunction(own) * dx

    def points(**options):
        return report_rules(form, **options).rows[0].after

    assert (points(), points(geometry="multilinear"), len(trunkquad.rule_for(own))) == (24, 54, 24)
    mesh.geometry.x[5, 0] += 1000 * np.finfo(dtype).eps
    assert (points(), points(geometry="affine"), len(trunkquad.rule_for(own))) == (54, 24, 54)


def test_what_is_refused():
    own = space(make_mesh("quadrilateral", "curved"), "serendipity", 2)
    with pytest.raises(trunkquad.InputError, match="no geometry of ours"):
        trunkquad.rule_for(own)
    with pytest.raises(trunkquad.InputError, match="compiled already"):
        with_rules(fem.form(ufl.TestFunction(own) * dx))


@pytest.mark.parametrize("geometry", ["distorted", "curved"])
def test_the_patch_test(geometry, assemble):
    own = space(make_mesh("hexahedron", geometry), "Lagrange" if geometry == "curved" else "S", 2)
    form = inner(grad(ufl.TrialFunction(own)), grad(ufl.TestFunction(own))) * dx
    assert with_rules(form) is form
    (row,) = report_rules(form, patch_test=True).rows
    assert (row.reason, row.is_exact, row.after < row.before) == (None, False, True)
    linear = fem.Function(own)
    linear.interpolate(lambda x: x[0] + 2 * x[1] - x[2])
    ours, gauss = assemble(with_rules(form, patch_test=True)), assemble(with_gauss(form))
    assert np.abs((ours - gauss) @ linear.x.array).max() < 1e-12 < np.abs(ours - gauss).max()
    assert np.linalg.matrix_rank(ours) == len(ours) - 1


@pytest.mark.parametrize(("geometry", "degree"), [("distorted", 3), ("curved", 3)])
def test_patch_test_rules_keep_the_order_of_convergence(geometry, degree, assemble):
    def error(n, patch_test):
        own = space(make_mesh("quadrilateral", geometry, n), "serendipity", degree)
        u, v, x = ufl.TrialFunction(own), ufl.TestFunction(own), ufl.SpatialCoordinate(own.mesh)
        exact, solution = ufl.sin(2 * x[0]) * ufl.exp(x[1]), fem.Function(own)
        stiffness = with_rules(inner(grad(u), grad(v)) * dx, patch_test=patch_test)
        assert bool(stiffness.integrals()[0].metadata()) == patch_test
        load = (inner(grad(exact), grad(v)) + exact * v) * dx(degree=14)
        matrix = assemble(stiffness) + assemble(u * v * dx)
        solution.x.array[:] = np.linalg.solve(matrix, assemble(load))
        return assemble((solution - exact) ** 2 * dx(degree=14)) ** 0.5

    ours, default = ([error(n, patch_test) for n in (8, 16)] for patch_test in (True, False))
    assert math.log2(ours[0] / ours[1]) > degree + 0.8
    assert ours[1] < 1.1 * default[1]


TWO_RANKS = """
import basix.ufl, dolfinx, numpy as np, trunkquad, ufl
from dolfinx_meshes import make_mesh
mesh = make_mesh("hexahedron", "affine", 4)
space = dolfinx.fem.functionspace(mesh, basix.ufl.element("serendipity", "hexahedron", 2))
f = dolfinx.fem.Function(space)
f.interpolate(lambda x: np.sin(5 * x[0]) + np.cos(7 * x[1] * x[2]))
counts = [trunkquad.report_rules(f * f * ufl.dx).rows[0].after]
moved = np.abs(mesh.geometry.x).max(axis=1) < 1e-9
assert mesh.comm.allreduce(int(moved.sum())) == 1  # only one rank has this corner
mesh.geometry.x[moved] -= 0.1
counts.append(trunkquad.report_rules(f * f * ufl.dx).rows[0].after)
forms = dolfinx.fem.form([trunkquad.with_rules(f * f * ufl.dx), f * f * ufl.dx(degree=12)])
ours, gauss = (mesh.comm.allreduce(dolfinx.fem.assemble_scalar(form)) for form in forms)
assert abs(ours / gauss - 1) < 1e-12
assert mesh.comm.allgather(counts) == [[24, 54]] * 2
# Only the facets at that corner are warped, and both ranks must learn of it.
reasons = mesh.comm.allgather(trunkquad.report_rules(f * f * ufl.ds).rows[0].reason)
assert all("no polynomial" in reason for reason in reasons)
trunkquad.search_rules(ufl.sin(f) * ufl.dx, "../rules")
"""


def test_two_mpi_ranks_agree(tmp_path):
    (tmp_path / "run.py").write_text(TWO_RANKS.replace("../rules", str(tmp_path / "rules")))
    (tmp_path / "dolfinx_meshes.py").write_text((ROOT / "examples/dolfinx_meshes.py").read_text())
    mpiexec = Path(sys.executable).with_name("mpiexec")
    # MPI has put its settings for this process into the environment of its children.
    command = [mpiexec, "-n", "2", sys.executable, tmp_path / "run.py"]
    done = subprocess.run(
        command, env=dict(os.environ), capture_output=True, text=True, timeout=600
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "rules").is_dir()


def test_the_worked_example():
    command = [sys.executable, ROOT / "examples/allen_cahn.py", "--cells", "3", "--degree", "2"]
    out = subprocess.check_output(command, env=dict(os.environ), text=True)
    assert re.search(r"dx +216 +125 +exact", out)
    assert float(re.search(r"differ by (\S+)\.", out)[1]) < 1e-10


def test_the_manuals_examples(tmp_path):
    page = (ROOT / "docs" / "fenicsx.md").read_text("utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    code = "".join(blocks).replace("time_limit=120", "attempts=2")
    command = [sys.executable, "-c", code]
    out = subprocess.check_output(command, env=dict(os.environ), cwd=tmp_path, text=True)
    shown = re.findall(r"^```text\n(.*?)^```", page, re.DOTALL | re.MULTILINE)
    assert out == "".join(shown) != ""
