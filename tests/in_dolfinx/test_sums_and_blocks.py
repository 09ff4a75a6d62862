"""A result of `with_rules` stays right when it is added to other forms, or cut into blocks."""

import basix.ufl
import numpy as np
import pytest
import ufl
from form_helpers import dolfinx, fem, function, make_mesh, space, with_gauss
from ufl import div, dS, ds, dx, grad, inner

from trunkquad import report_rules, with_rules


def unit_square(cell):
    comm = make_mesh("interval", "affine").comm
    return dolfinx.mesh.create_unit_square(comm, 1, 1, dolfinx.mesh.CellType[cell])


def test_a_bubble_beside_a_degree_of_its_own(assemble):
    b = fem.Function(space(unit_square("quadrilateral"), "bubble", 2))
    b.x.array[:] = 1
    right = (2 / 3) ** 2 + (8 / 15) ** 2
    assert assemble(with_rules(b * dx + b**2 * dx(degree=8))) == pytest.approx(right, rel=1e-12)
    assert assemble(with_rules(b * dx) + b**2 * dx(degree=8)) == pytest.approx(right, rel=1e-12)


@pytest.mark.parametrize("cell", ["quadrilateral", "triangle"])
@pytest.mark.parametrize("power", [3, 4])
def test_sums_of_results_and_plain_forms(cell, power, assemble):
    f = fem.Function(space(unit_square(cell), "Lagrange", 1))
    f.interpolate(lambda x: x[0])
    low, high = f * dx, f**power * dx
    for form in (
        with_rules(low) + with_rules(high),
        with_rules(low) + high,
        low + with_rules(high),
        with_rules(low + with_rules(high)),
    ):
        assert assemble(form) == pytest.approx(1 / 2 + 1 / (power + 1), rel=1e-12)


@pytest.mark.parametrize(
    ("cell", "geometry", "family", "measure"),
    [
        *(("hexahedron", "affine", "serendipity", measure) for measure in (dx, ds, dS)),
        ("hexahedron", "distorted", "serendipity", dx),
        ("prism", "affine", "Lagrange", dx),
        *(("triangle", "affine", "Lagrange", measure) for measure in (dx, ds, dS)),
    ],
)
@pytest.mark.parametrize("degree", [1, 2])
def test_beside_any_other_rule(cell, geometry, family, measure, degree, assemble):
    own = space(make_mesh(cell, geometry), family, degree)
    f, v = function(own), ufl.TestFunction(space(own.mesh, "DG", 0))
    f, v = (f("+"), v("-")) if measure is dS else (f, v)
    low, high = f * v * measure, f**3 * v * measure
    rough = f * v * measure(degree=1)
    sums = [
        (with_rules(low) + high, [low, high]),
        (with_rules(high) + low, [high, low]),
        (with_rules(low) + with_rules(high), [low, high]),
    ]
    if report_rules(high + rough).rows[0].reason is None:
        sums.append((with_rules(high + rough), [high, rough]))
    for form, parts in sums:
        apart = sum(assemble(with_rules(part)) for part in parts)
        assert assemble(form) == pytest.approx(apart, rel=1e-11)


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral"])
@pytest.mark.parametrize("kind", ["dx", "ds", "dS"])
@pytest.mark.parametrize("subdomain", ["everywhere", 1])
def test_a_sufficient_rule_beside_a_plain_form(cell, kind, subdomain, assemble):
    mesh = make_mesh(cell, "affine")
    ndim = 2 if kind == "dx" else 1
    mesh.topology.create_entities(ndim)
    entities = np.arange(mesh.topology.index_map(ndim).size_local, dtype=np.int32)
    tags = dolfinx.mesh.meshtags(mesh, ndim, entities, entities % 2)
    measure = ufl.Measure(kind, mesh, subdomain, subdomain_data=tags)
    f, v = function(space(mesh, "Lagrange", 1)), ufl.TestFunction(space(mesh, "DG", 0))
    f, v = (f("+"), v("-")) if kind == "dS" else (f, v)
    nonlinear, plain = ufl.exp(f) ** 2 * v * measure, f * v * measure
    ours = with_rules(nonlinear, accuracy="sufficient")
    is_unsafe = cell == "triangle" and kind != "dx" and subdomain == "everywhere"
    assert (ours is nonlinear) == is_unsafe
    assert assemble(ours + plain) == pytest.approx(assemble(ours) + assemble(plain), rel=1e-12)


@pytest.mark.parametrize("is_listed", [False, True])
def test_a_kernel_of_its_own_keeps_the_subdomains(is_listed, assemble):
    mesh = make_mesh("triangle", "affine")
    cells = np.arange(8, dtype=np.int32)
    listed = [(tag, cells[cells % 3 == tag]) for tag in range(3)]
    tags = listed if is_listed else dolfinx.mesh.meshtags(mesh, 2, cells, cells % 3)
    parts, own = ufl.Measure("dx", mesh, subdomain_data=tags), space(mesh, "Lagrange", 1)
    f, q = function(own), ufl.TestFunction(space(mesh, "DG", 0))
    cubic = f**3 * q * parts((0, 1)) + 2 * f**3 * q * dx
    linear = f * q * parts(1) + f * q * parts(2) + f * q * dx
    ours = with_rules(cubic)
    assert assemble(ours + linear) == pytest.approx(assemble(cubic + linear), rel=1e-12)
    names = [row.name.partition("scheme")[0] for row in report_rules(ours).rows]
    assert names == ["dx(0, ", "dx(1, ", "dx("]


def test_a_form_in_which_only_the_test_function_has_parts(assemble):
    mesh = unit_square("quadrilateral")
    vectors, scalars = space(mesh, "Lagrange", 2, is_vector=True), space(mesh, "Lagrange", 1)
    _, q = ufl.TestFunctions(ufl.MixedFunctionSpace(vectors, scalars))
    assert assemble(with_rules(ufl.TrialFunction(scalars) * q * dx)).sum() == pytest.approx(1)


def flow(mesh):
    """A blocked residual, which is a polynomial on affine cells, and its unknowns."""
    spaces = space(mesh, "serendipity", 2, is_vector=True), space(mesh, "Lagrange", 1)
    (u, p), (v, q) = map(function, spaces), ufl.TestFunctions(ufl.MixedFunctionSpace(*spaces))
    momentum = inner(grad(u) * u / 10 + u, v) + inner(grad(u), grad(v)) - p * div(v)
    return momentum * dx + (div(u) + p**3 + p - 1) * q * dx, [u, p]


def test_the_blocks_that_dolfinx_makes(jit_options):
    from dolfinx.fem.petsc import assemble_matrix

    def assemble(form):
        matrix = assemble_matrix(fem.form(form, jit_options=jit_options))
        matrix.assemble()
        return matrix[:, :]

    residual, unknowns = flow(make_mesh("quadrilateral", "affine"))
    blocks = list(ufl.extract_blocks(residual))
    jacobian = fem.forms.derivative_block(blocks, unknowns)
    spaces = ufl.MixedFunctionSpace(*(each.function_space for each in unknowns))
    whole = ufl.derivative(residual, unknowns, ufl.TrialFunctions(spaces))
    for ours in (
        with_rules(jacobian),
        fem.forms.derivative_block(with_rules(blocks), unknowns),
        fem.forms.derivative_block(ufl.extract_blocks(with_rules(residual)), unknowns),
        with_rules(ufl.extract_blocks(whole)),
        ufl.extract_blocks(with_rules(whole)),
    ):
        for i, j in np.ndindex(2, 2):
            assert any(each.metadata() for each in ours[i][j].integrals())
            gauss = assemble(with_gauss(jacobian[i][j]))
            assert np.abs(assemble(ours[i][j]) - gauss).max() < 1e-12 * np.abs(gauss).max()


def test_a_blocked_nonlinear_problem_takes_the_same_steps(jit_options):
    from dolfinx.fem.petsc import NonlinearProblem

    def solved(change):
        residual, unknowns = flow(make_mesh("quadrilateral", "affine"))
        blocks = list(ufl.extract_blocks(residual))
        problem = NonlinearProblem(
            change(blocks),
            unknowns,
            J=change(fem.forms.derivative_block(blocks, unknowns)),
            petsc_options={"snes_rtol": 1e-12, "ksp_type": "preonly", "pc_type": "lu"},
            petsc_options_prefix="flow_",
            jit_options=jit_options,
        )
        problem.solve()
        assert problem.solver.getConvergedReason() > 0
        return problem.solver.getIterationNumber(), np.hstack([each.x.array for each in unknowns])

    (our_steps, ours), (steps, plain) = solved(with_rules), solved(lambda forms: forms)
    assert our_steps == steps
    assert ours == pytest.approx(plain, abs=1e-10)


def test_an_empty_block_of_a_derived_jacobian_stays_empty():
    mesh = unit_square("quadrilateral")
    own = fem.functionspace(mesh, basix.ufl.element("serendipity", "quadrilateral", 2))
    u, p = function(own), function(own)
    block = with_rules(ufl.derivative(u**2 * ufl.TestFunction(own) * dx, p))
    assert ufl.algorithms.expand_derivatives(block).empty()


def test_a_load_in_a_call_of_its_own_stays_out_of_the_jacobian():
    mesh = make_mesh("tetrahedron", "affine")
    u, f = function(space(mesh, "Lagrange", 1)), function(space(mesh, "Lagrange", 4))
    v = ufl.TestFunction(u.function_space)
    diffusion = (1 + u**2) * inner(grad(u), grad(v))
    residual = with_rules(diffusion * dx) - with_rules(f * v * dx)
    jacobian = ufl.algorithms.expand_derivatives(ufl.derivative(residual, u))
    assert [row.before for row in report_rules(jacobian).rows] == [4]
