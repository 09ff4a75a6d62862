"""Curved and distorted elements: the patch test, and exact mass matrices."""

import basix
import numpy as np
import pytest
import skfem
from skfem.models import laplace

import trunkquad
from trunkquad import Space
from trunkquad.schema import SHAPES, parse_cell

CELLS = {parse_cell(kind): kind for kind in basix.CellType if kind.name != "point"}


def tabulated(cell, p, points):
    """The trunk element's monomials and their gradients."""
    exponents = Space.of(cell, p, form="integral").exponents
    steps = points + 1e-30j * np.eye(points.shape[1])[:, None]
    values = np.array([[SHAPES[cell].monomial(x.T, a) for a in exponents] for x in steps])
    return values[0].real, values.imag / 1e-30


def integrals(cell, p, map_degree, points, weights):
    """On one random element: the mass matrix, the load, and the integrals of the gradients."""
    values, slopes = tabulated(cell, p, points)
    map_slopes = tabulated(cell, map_degree, points)[1]
    shifts = np.random.default_rng(0).uniform(-0.05, 0.05, map_slopes.shape[:2])
    jacobians = np.eye(len(slopes)) + np.einsum("anq,bn->qab", map_slopes, shifts)
    volumes = weights * np.linalg.det(jacobians)
    gradients = np.einsum("qba,anq,q->bn", np.linalg.inv(jacobians), slopes, volumes)
    return {
        "mass": values * volumes @ values.T,
        "integral": values @ volumes,
        "stiffness": gradients,
    }


@pytest.mark.parametrize("cell", CELLS)
@pytest.mark.parametrize("p", [1, 2, 3, 4])
@pytest.mark.parametrize(("geometry", "map_degree"), [("multilinear", 1), ("quadratic", 2)])
def test_against_basixs_rules(cell, p, geometry, map_degree):
    fine = basix.make_quadrature(CELLS[cell], 2 * p + 8, basix.QuadratureType.gauss_jacobi)
    for form, exact in integrals(cell, p, map_degree, *fine).items():
        rule = trunkquad.rule(cell, p, form=form, geometry=geometry)
        ours = integrals(cell, p, map_degree, rule.points, rule.weights)[form]
        assert np.abs(ours - exact).max() < 2e-14, form
        assert set(Space.of(cell, p, form=form).exponents) <= set(
            Space.of(cell, p, form=form, geometry=geometry).exponents
        )


@pytest.mark.parametrize("cell", ["quad", "hex", "tet", "wedge", "pyramid"])
def test_a_straight_sided_elements_mass_rule_misses_a_curved_one(cell):
    rough, fine = (trunkquad.rule(cell, 1, geometry=g) for g in ("multilinear", "quadratic"))
    first, second = (integrals(cell, 1, 2, r.points, r.weights)["mass"] for r in (rough, fine))
    assert np.abs(first - second).max() > 1e-8


class Wedge15(skfem.ElementH1):
    """Hierarchic: scikit-fem's own wedge, and a function on each edge."""

    nodal_dofs = edge_dofs = 1
    maxdeg, dofnames, refdom = 3, ("u", "u"), skfem.refdom.RefWedge

    def lbasis(self, x, i):
        def value(x, y, z):
            corners, ends = (1 - x - y, x, y), (1 - z, z)
            if i < 6:
                return corners[i % 3] * ends[i // 3]
            a, b = self.refdom.edges[i - 6]
            if a % 3 == b % 3:
                return 4 * corners[a % 3] * ends[0] * ends[1]
            return 4 * corners[a % 3] * corners[b % 3] * ends[a // 3]

        steps = (value(*(x[k] + 1e-30j * (k == axis) for k in range(3))) for axis in range(3))
        return value(*x), np.array([step.imag / 1e-30 for step in steps])


def patch_test(cell, rule, is_curved):
    """How far the solution of Laplace's equation is from the linear field on its boundary."""
    ticks = np.linspace(0, 1, 4)
    mesh, element = {
        "quad": (skfem.MeshQuad.init_tensor(ticks, ticks), skfem.ElementQuadS2()),
        "hex": (skfem.MeshHex.init_tensor(ticks, ticks, ticks), skfem.ElementHexS2()),
        "wedge": (skfem.MeshTri.init_tensor(ticks, ticks) * skfem.MeshLine(ticks), Wedge15()),
    }[cell]
    dofs, rng = skfem.Dofs(mesh, element), np.random.default_rng(0)
    on_edges = dofs.facet_dofs if cell == "quad" else dofs.edge_dofs
    ends = mesh.facets if cell == "quad" else mesh.edges
    is_outside = np.isin(mesh.p[:, ends].mean(axis=1), (0, 1)).any(axis=0)
    fixed = [*dofs.nodal_dofs[0, np.isin(mesh.p, (0, 1)).any(axis=0)], *on_edges[0, is_outside]]
    corners = mesh.p + rng.uniform(-0.05, 0.05, mesh.p.shape)
    straight = corners[:, ends].mean(axis=1) * (cell != "wedge")
    nodes = np.hstack([corners, straight + is_curved * rng.uniform(-0.015, 0.015, straight.shape)])
    locations = np.zeros((len(nodes), dofs.N))
    locations[:, [*dofs.nodal_dofs[0], *on_edges[0]]] = nodes

    basis = skfem.CellBasis(
        curved := type(mesh)(locations, mesh.t, elem=type(element)),
        element,
        skfem.MappingIsoparametric(curved, element),
        quadrature=trunkquad.to_skfem(rule),
        disable_doflocs=True,
    )
    field = np.arange(1, len(nodes) + 1) @ locations
    solved = skfem.solve(*skfem.condense(laplace.assemble(basis), x=field, D=np.array(fixed)))
    return np.abs(solved - field).max()


@pytest.mark.parametrize("cell", ["quad", "hex", "wedge"])
def test_the_patch_test_in_scikit_fem(cell):
    def error(is_curved, **options):
        return patch_test(cell, trunkquad.rule(cell, 2, **options), is_curved)

    assert error(False, form="stiffness", geometry="multilinear") < 1e-12
    assert error(True, form="stiffness", geometry="quadratic") < 1e-12
    assert error(True, geometry="quadratic") < 1e-12
    # On a quad, the rule for affine elements passes as it is.
    assert (error(True, form="stiffness") > 1e-6) == (cell != "quad")


def test_the_curved_20_node_brick_needs_gauss():
    assert patch_test("hex", trunkquad.rule("hex", 2), is_curved=True) > 1e-6
    assert trunkquad.rule("hex", 2, form="stiffness", geometry="quadratic").is_gauss


def test_reports_say_that_the_matrix_is_not_exact(cli):
    words = "hex 3 --form stiffness --geometry quadratic"
    trunkquad.save(trunkquad.rule("hex", 3, form="stiffness", geometry="quadratic"), "a.json")
    assert cli(f"export {words} --out a.txt")[0] == 0
    for line in (
        f"show {words}",
        f"export {words}",
        "verify a.json --strict --degree 3 --form stiffness --geometry quadratic",
        "verify a.txt --strict",
    ):
        code, out, _ = cli(line)
        assert (code, "stiffness matrix itself is not" in out) == (0, True)
    assert trunkquad.verify("a.json", degree=3, form="stiffness").warnings == ()
