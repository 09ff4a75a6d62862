"""Each library assembles with our rule what it does with its own high-order Gauss rule."""

import felupe
import numpy as np
import pytest
import skfem
import ufl
from ffcx_kernel import compile_kernel
from helpers import library
from skfem.models import laplace, mass

import trunkquad

pytestmark = pytest.mark.parametrize("cell", ["quad", "hex"])


def assert_exact_and_sharp(assemble, reference, cell, degree, **options):
    def gap(p):
        matrix = assemble(trunkquad.rule(cell, p, **options))
        return np.abs(matrix - reference).max() / np.abs(reference).max()

    assert gap(degree) < 1e-13
    assert gap(degree - 1) > 1e-6


@pytest.mark.parametrize(("name", "form"), [("mass", mass), ("stiffness", laplace)])
def test_scikit_fem(cell, name, form):
    ticks = np.array([0, 0.3, 1])
    if cell == "quad":
        mesh, element = skfem.MeshQuad.init_tensor(ticks, ticks), skfem.ElementQuadS2()
    else:
        mesh, element = skfem.MeshHex.init_tensor(ticks, ticks, ticks), skfem.ElementHexS2()

    def assemble(**how):
        return form.assemble(skfem.Basis(mesh, element, **how)).toarray()

    assert_exact_and_sharp(
        lambda r: assemble(quadrature=trunkquad.to_skfem(r)),
        assemble(intorder=11),
        cell,
        2,
        form=name,
    )


def test_a_facet_takes_the_rule_of_its_own_cell(cell):
    facet, name = {"quad": ("line", "Quad"), "hex": ("quad", "Hex")}[cell]
    mesh, element = getattr(skfem, f"Mesh{name}")(), getattr(skfem, f"Element{name}S2")()

    def assemble(**how):
        return mass.assemble(skfem.FacetBasis(mesh, element, **how)).toarray()

    assert_exact_and_sharp(
        lambda r: assemble(quadrature=trunkquad.to_skfem(r)), assemble(intorder=11), facet, 2
    )


def test_ffcx(cell, tmp_path):
    def assemble(metadata):
        return compile_kernel(cell, 3, metadata, tmp_path, ("-O0",))()

    reference = assemble({"quadrature_degree": 10})
    assert_exact_and_sharp(lambda rule: assemble(trunkquad.to_fenicsx(rule)), reference, cell, 3)


def test_ufl_tells_rules_apart_at_the_last_digit(cell):
    import basix.ufl

    name, ndim = {"quad": ("quadrilateral", 2), "hex": ("hexahedron", 3)}[cell]
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", name, 1, shape=(ndim,)))
    first, second = (trunkquad.to_fenicsx(trunkquad.rule(cell, 3)) for _ in range(2))
    second["quadrature_weights"][0] += 1e-15
    assert len({(1 * ufl.dx(mesh, metadata=m)).signature() for m in (first, second)}) == 2


def test_ngsolve(cell):
    ngsolve, meshes = library("ngsolve"), library("ngsolve.meshes")
    if cell == "quad":
        mesh, shape = meshes.MakeStructured2DMesh(quads=True, nx=2, ny=1), ngsolve.QUAD
    else:
        mesh, shape = meshes.MakeStructured3DMesh(hexes=True, nx=2, ny=1, nz=1), ngsolve.HEX
    # Cubic edges without face or inner functions make the serendipity element.
    inner = {"orderinner": 1} | ({"orderface": 1} if cell == "hex" else {})
    space = ngsolve.H1(mesh, order=3, **inner)
    u, v = space.TnT()

    def assemble(rule):
        form = (u * v + ngsolve.grad(u) * ngsolve.grad(v)) * ngsolve.dx(intrules={shape: rule})
        return ngsolve.BilinearForm(form).Assemble().mat.ToDense().NumPy().copy()

    reference = assemble(ngsolve.IntegrationRule(shape, 14))
    assert_exact_and_sharp(lambda rule: assemble(trunkquad.to_ngsolve(rule)), reference, cell, 3)

    def on_facets(rule):
        form = u * v * ngsolve.ds(intrules={kind: rule})
        return ngsolve.BilinearForm(form).Assemble().mat.ToDense().NumPy().copy()

    facet, kind = {"quad": ("line", ngsolve.SEGM), "hex": ("quad", ngsolve.QUAD)}[cell]
    reference = on_facets(ngsolve.IntegrationRule(kind, 14))
    assert_exact_and_sharp(lambda rule: on_facets(trunkquad.to_ngsolve(rule)), reference, facet, 3)


def test_felupe(cell):
    if cell == "quad":
        mesh, region, ndim = felupe.Rectangle(b=(2, 1), n=3), felupe.RegionQuadraticQuad, 2
    else:
        mesh, region, ndim = felupe.Cube(b=(2, 1, 1), n=3), felupe.RegionQuadraticHexahedron, 3

    def assemble(scheme):
        domain = region(mesh.add_midpoints_edges(), quadrature=scheme)
        field = felupe.FieldContainer([felupe.Field(domain, dim=ndim)])
        material = felupe.NeoHooke(mu=1, bulk=2)
        return felupe.SolidBody(material, field).assemble.matrix().toarray()

    reference = assemble(felupe.GaussLegendre(order=5, dim=ndim))
    assert_exact_and_sharp(
        lambda rule: assemble(trunkquad.to_felupe(rule)), reference, cell, 2, form="stiffness"
    )
