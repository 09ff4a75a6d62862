"""What docs/codes.md says about each library, and the adapters on the other cells."""

import basix.ufl
import felupe
import finat
import gem
import numpy as np
import pytest
import skfem
import ufl
from ffcx.analysis import analyze_ufl_objects
from ffcx_kernel import compile_kernel
from gem.interpreter import evaluate
from helpers import library
from skfem.models import mass

import trunkquad


def gap(matrix, reference):
    scale = np.sqrt(np.outer(reference.diagonal(), reference.diagonal()))
    return np.abs((matrix - reference) / scale).max()


def assert_exact_and_sharp(assemble, reference, cell, degree, **options):
    assert gap(assemble(trunkquad.rule(cell, degree, **options)), reference) < 1e-12
    lower = trunkquad.rule(cell, total_degree=2 * degree - 3 if degree > 1 else 1)
    assert gap(assemble(lower), reference) > 1e-6


@pytest.mark.parametrize(
    ("cell", "p", "kind", "geometry"),
    [
        ("quad", 2, "QUADRILATERAL", "SQUARE"),
        ("quad", 5, "QUADRILATERAL", "SQUARE"),
        ("line", 3, None, "SEGMENT"),
        ("triangle", 3, "TRIANGLE", "TRIANGLE"),
        ("tet", 3, "TETRAHEDRON", "TETRAHEDRON"),
        ("wedge", 2, "WEDGE", "PRISM"),
        ("hex", 2, "HEXAHEDRON", "CUBE"),
    ],
)
def test_mfem(cell, p, kind, geometry):
    mfem = library("mfem.ser")
    ndim = trunkquad.Space.of(cell, 1).ndim
    cartesian = getattr(mfem.Mesh, f"MakeCartesian{ndim}D")
    mesh = cartesian(*[2] * ndim, getattr(mfem.Element, kind)) if kind else cartesian(2)
    family = mfem.H1Ser_FECollection if cell == "quad" else mfem.H1_FECollection
    elements = family(p, ndim)
    space = mfem.FiniteElementSpace(mesh, elements)

    def assemble(rule):
        form, integrator = mfem.BilinearForm(space), mfem.MassIntegrator()
        integrator.SetIntRule(rule)
        form.AddDomainIntegrator(integrator)
        form.Assemble()
        form.Finalize()
        matrix = mfem.DenseMatrix()
        form.SpMat().ToDenseMatrix(matrix)
        return matrix.GetDataArray().copy()

    reference = assemble(mfem.IntRules.Get(getattr(mfem.Geometry, geometry), 2 * p + 4))
    options = {} if cell == "quad" else {"family": "tensor"}
    assert_exact_and_sharp(lambda r: assemble(trunkquad.to_mfem(r)), reference, cell, p, **options)


@pytest.mark.parametrize("cell", ["quad", "hex", "line", "triangle", "tet", "wedge"])
def test_finat(cell):
    shape = trunkquad.to_finat(trunkquad.rule(cell, 1)).ref_el
    if cell == "wedge":
        element = finat.TensorProductElement([finat.Lagrange(part, 3) for part in shape.cells])
    else:
        element = (finat.Serendipity if cell in ("quad", "hex") else finat.Lagrange)(shape, 3)

    def assemble(rule):
        (table,) = element.basis_evaluation(0, rule.point_set).values()
        free, basis = rule.point_set.indices, element.get_indices()
        parts = (
            gem.ComponentTensor(gem.Indexed(table, basis), free + basis),
            gem.ComponentTensor(rule.weight_expression, free),
        )
        values, weights = (result.arr for result in evaluate(parts))
        values = values.reshape(weights.size, -1)
        return values.T @ (weights.reshape(-1, 1) * values)

    reference = assemble(finat.quadrature.make_quadrature(shape, 10))
    options = {"family": "tensor"} if cell == "wedge" else {}
    assert_exact_and_sharp(lambda r: assemble(trunkquad.to_finat(r)), reference, cell, 3, **options)


@pytest.mark.parametrize(
    ("cell", "p", "mesh", "element"),
    [
        ("line", 2, skfem.MeshLine, skfem.ElementLineP2),
        ("triangle", 3, skfem.MeshTri, skfem.ElementTriP3),
        ("tet", 2, skfem.MeshTet, skfem.ElementTetP2),
        ("wedge", 1, skfem.MeshWedge1, skfem.ElementWedge1),
    ],
)
def test_scikit_fem(cell, p, mesh, element):
    def assemble(**how):
        return mass.assemble(skfem.Basis(mesh(), element(), **how)).toarray()

    # Its own rule for the wedge gives a quarter of the integral.
    points, weights = basix.make_quadrature(basix.CellType.prism, 4)
    reference = (
        assemble(quadrature=(points.T, weights))
        if cell == "wedge"
        else assemble(intorder=2 * p + 2)
    )
    assert_exact_and_sharp(lambda r: assemble(quadrature=trunkquad.to_skfem(r)), reference, cell, p)


@pytest.mark.parametrize("cell", ["line", "triangle", "tet", "wedge", "pyramid"])
def test_ffcx(cell, tmp_path):
    def assemble(metadata):
        return compile_kernel(cell, 2, metadata, tmp_path, ("-O0",))()

    reference = assemble({"quadrature_degree": 8, "quadrature_rule": "Gauss-Jacobi"})
    assert_exact_and_sharp(
        lambda r: assemble(trunkquad.to_fenicsx(r)), reference, cell, 2, family="tensor"
    )


def test_fenicsx_history_variables():
    rule = trunkquad.rule("hex", 2)
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))
    dx = ufl.dx(mesh, metadata=trunkquad.to_fenicsx(rule))

    def points_used(measure, **element):
        history = 1
        if element:
            history = ufl.Coefficient(
                ufl.FunctionSpace(mesh, basix.ufl.quadrature_element("hexahedron", **element))
            )
        (data,) = analyze_ufl_objects([history * measure], np.float64).form_data
        metadata = data.integral_data[0].integrals[0].metadata()
        return (
            len(metadata["quadrature_weights"]) if metadata["quadrature_rule"] == "custom" else None
        )

    assert points_used(dx, points=rule.points, weights=rule.weights) == points_used(dx) == len(rule)
    assert points_used(dx, degree=4) == 27
    assert points_used(dx(degree=4)) is None


def ngsolve_mass(space, rules):
    u, v = space.TnT()
    ngsolve = library("ngsolve")
    return (
        ngsolve.BilinearForm(u * v * ngsolve.dx(intrules=rules))
        .Assemble()
        .mat.ToDense()
        .NumPy()
        .copy()
    )


def test_an_ngsolve_mesh_that_mixes_cells():
    """A hex, a wedge against its side, and a tet on top of the wedge."""
    ngsolve, meshing = library("ngsolve"), library("netgen.meshing")
    mesh = meshing.Mesh(dim=3)
    cube = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    ids = [
        mesh.Add(meshing.MeshPoint(meshing.Pnt(*p)))
        for p in (*cube, (2, 0, 0), (2, 0, 1), (1.2, 0.2, 2))
    ]
    for vertices in (range(8), (1, 8, 2, 5, 9, 6), (5, 9, 6, 10)):
        mesh.Add(meshing.Element3D(1, [ids[k] for k in vertices]))
    space = ngsolve.H1(ngsolve.Mesh(mesh), order=3, orderface=1, orderinner=1)
    kinds = {"hex": ngsolve.HEX, "wedge": ngsolve.PRISM, "tet": ngsolve.TET}
    reference = ngsolve_mass(
        space, {kind: ngsolve.IntegrationRule(kind, 12) for kind in kinds.values()}
    )
    for poor in (None, *kinds):
        rules = {
            kind: trunkquad.to_ngsolve(trunkquad.rule(c, 2 if c == poor else 3))
            for c, kind in kinds.items()
        }
        assert (gap(ngsolve_mass(space, rules), reference) < 1e-12) == (poor is None)


@pytest.mark.parametrize(
    ("cell", "p", "face", "inner", "is_trunk", "serves"),
    [
        ("quad", 3, 1, 1, True, 3),
        ("quad", 4, 2, 2, True, 4),
        ("quad", 5, 2, 2, False, 5),
        ("quad", 5, 3, 3, False, 6),
        ("hex", 3, 1, 1, True, 3),
        ("hex", 4, 2, 1, True, 4),
        ("hex", 4, 2, 2, False, 6),
        ("hex", 5, 2, 1, False, 5),
        ("hex", 5, 3, 1, False, 6),
    ],
)
def test_ngsolves_orders(cell, p, face, inner, is_trunk, serves):
    ngsolve, meshes = library("ngsolve"), library("ngsolve.meshes")
    if cell == "quad":
        kind, space = (
            ngsolve.QUAD,
            ngsolve.H1(
                meshes.MakeStructured2DMesh(quads=True, nx=1, ny=1), order=p, orderinner=inner
            ),
        )
    else:
        mesh = meshes.MakeStructured3DMesh(hexes=True, nx=1)
        kind, space = ngsolve.HEX, ngsolve.H1(mesh, order=p, orderface=face, orderinner=inner)
    reference = ngsolve_mass(space, {kind: ngsolve.IntegrationRule(kind, 2 * p + 2)})

    def is_exact(degree):
        return (
            gap(
                ngsolve_mass(space, {kind: trunkquad.to_ngsolve(trunkquad.rule(cell, degree))}),
                reference,
            )
            < 1e-12
        )

    assert (space.ndof == trunkquad.Space.of(cell, p, form="integral").dim) == is_trunk
    assert (is_exact(serves), is_exact(p)) == (True, serves == p)


def test_felupe_projects_and_does_not_extrapolate():
    mesh = felupe.Cube(n=3).add_midpoints_edges()
    region = felupe.RegionQuadraticHexahedron(
        mesh, quadrature=trunkquad.to_felupe(trunkquad.rule("hex", 2))
    )
    x = felupe.Field(region, dim=3, values=mesh.points).interpolate()[0]
    assert np.abs(felupe.project(x, region).ravel() - mesh.points[:, 0]).max() < 1e-12
    assert np.abs(felupe.topoints(x, region).ravel() - mesh.points[:, 0]).max() > 0.1
    with pytest.raises(AttributeError):
        felupe.tools.extrapolate(x, region)


@pytest.mark.parametrize(
    ("cell", "theirs"),
    [("triangle", felupe.TriangleQuadrature), ("tet", felupe.TetrahedronQuadrature)],
)
def test_felupes_simplices(cell, theirs):
    def moments(scheme):
        return scheme.points.T @ (scheme.weights[:, None] * scheme.points)

    ours = trunkquad.to_felupe(trunkquad.rule(cell, total_degree=2))
    np.testing.assert_allclose(moments(ours), moments(theirs(order=2)), rtol=1e-7)
