"""The rule for an element, against the libraries' own high-order rules."""

import inspect
from contextlib import suppress
from copy import deepcopy
from itertools import product

import basix
import basix.ufl
import FIAT
import finat
import finat.ufl
import numpy as np
import pytest
import skfem
from helpers import library

import trunkquad
from trunkquad import InputError, rule_for

CELLS = [cell for cell in basix.CellType if cell.name != "point"]
FAMILIES = [family for family in basix.ElementFamily if family.name != "custom"]


def assert_exact(tabulate, reference, rule_of):
    """`tabulate` gives the values and then the derivatives, each by point and anything else."""

    def gram(every, weights, which):
        table = np.moveaxis(every[which], 1, 0).reshape(len(weights), -1)
        # A few mixtures stand for all the functions, components and derivatives.
        mixed = table @ np.random.default_rng(0).standard_normal((table.shape[1], 6))
        return mixed.T * weights @ mixed

    fine = tabulate(reference[0]), reference[1]
    for form, which in [("mass", slice(1)), ("stiffness", slice(1, None)), (None, slice(None))]:
        rule, exact = rule_of(form=form), gram(*fine, which)
        gap = np.abs(gram(tabulate(rule.points), rule.weights, which) - exact).max()
        assert gap <= 1e-11 * np.abs(exact).max() + 1e-20, form


def basix_elements(family, cell):
    lagrange, dpc = basix.LagrangeVariant, basix.DPCVariant
    variants = [(), (lagrange.gll_warped,), (lagrange.equispaced,), (lagrange.legendre,)]
    variants += [(lagrange.unset, dpc.simplex_equispaced), (lagrange.legendre, dpc.legendre)]
    for degree in range(5):
        for variant, is_discontinuous in product(variants, (False, True)):
            with suppress(RuntimeError):
                yield basix.create_element(
                    family, cell, degree, *variant, discontinuous=is_discontinuous
                )
                break


@pytest.mark.parametrize("family", FAMILIES, ids=lambda family: family.name)
def test_every_element_of_basix(family):
    elements = [element for cell in CELLS for element in basix_elements(family, cell)]
    assert elements
    for element in elements:
        if element.polyset_type == basix.PolysetType.macroedge and element.degree:
            with pytest.raises(InputError, match="macro element"):
                rule_for(element)
            continue
        degree, jacobi = 2 * element.embedded_superdegree + 2, basix.QuadratureType.gauss_jacobi
        assert_exact(
            lambda x, element=element: element.tabulate(1, x),
            basix.make_quadrature(element.cell_type, degree, jacobi),
            lambda form, element=element: rule_for(element, form=form),
        )


def skfem_elements():
    wrappers = ("ElementVector", "ElementComposite", "ElementDG")
    for kind in dict.fromkeys(vars(skfem.element).get(name) for name in skfem.element.__all__):
        is_element = inspect.isclass(kind) and issubclass(kind, skfem.Element)
        if is_element and kind.__name__ not in wrappers and kind.refdom is not skfem.refdom.Refdom:
            yield from (kind(3), kind(4)) if kind.__name__[-2:] in ("Pp", "dP") else [kind()]


def case_for(element):
    name = type(element).__name__
    return pytest.param(element, id=name, marks=[pytest.mark.slow] * (name == "ElementHexC1"))


@pytest.mark.parametrize("element", list(map(case_for, skfem_elements())))
def test_every_element_of_scikit_fem(element):
    if "Skeleton" in type(element).__name__:
        with pytest.raises(InputError, match="vanish inside"):
            rule_for(element)
        return
    reference, name = element.refdom, element.refdom.__name__.removeprefix("Ref")
    ndim = len(reference.p)
    own = deepcopy(element)
    skew = np.eye(ndim) + np.triu(np.full((ndim, ndim), 0.3))
    mesh = getattr(skfem, f"Mesh{name}1")(skew @ reference.p, reference.t)

    def tabulate(points):
        quadrature = points.T, np.ones(len(points))
        fields = [f for (f,) in skfem.Basis(mesh, own, quadrature=quadrature).basis]
        slopes = [
            next((d for d in (f.grad, f.div, f.curl) if d is not None), 0 * f) for f in fields
        ]
        both = [np.reshape(table, (-1, len(points))).T for table in (fields, slopes)]
        width = max(table.shape[1] for table in both)
        return np.array([np.pad(table, ((0, 0), (0, width - table.shape[1]))) for table in both])

    # Its own rules for these cells end early or fall short, so Basix's stand in.
    kind = {"Tri": "triangle", "Tet": "tetrahedron", "Wedge": "prism"}.get(name)
    if kind:
        fine = basix.make_quadrature(basix.CellType[kind], 14)
    else:
        points, weights = skfem.quadrature.get_quadrature(reference, 19)
        fine = points.T, weights
    before = deepcopy(vars(element))
    assert_exact(tabulate, fine, lambda form: rule_for(element, form=form))
    np.testing.assert_equal(vars(element), before)


@pytest.mark.parametrize(
    ("element", "cell", "p", "family"),
    [
        (lambda: skfem.ElementHexS2(), "hex", 2, "trunk"),
        (lambda: skfem.ElementVector(skfem.ElementHex2()), "hex", 2, "tensor"),
        (lambda: skfem.ElementTriP1() * skfem.ElementDG(skfem.ElementTriP3()), "tri", 3, "trunk"),
        (lambda: basix.ufl.element("serendipity", "hexahedron", 4, shape=(3,)), "hex", 4, "trunk"),
        (lambda: basix.ufl.element("P", "hexahedron", 8), "hex", 8, "tensor"),
        (lambda: basix.ufl.element("P", "tetrahedron", 10), "tet", 10, "trunk"),
        (
            lambda: basix.ufl.element("P", "pyramid", 6, basix.LagrangeVariant.equispaced),
            "pyramid",
            6,
            "tensor",
        ),
        (lambda: basix.ufl.element("P", "prism", 3, dtype=np.float32), "wedge", 3, "tensor"),
        (lambda: basix.ufl.element("DPC", "quadrilateral", 3), "quad", 3, "total"),
        (lambda: FIAT.Serendipity(FIAT.ufc_cell("quadrilateral"), 5), "quad", 5, "trunk"),
        (lambda: FIAT.Nedelec(FIAT.ufc_cell("tetrahedron"), 2), "tet", 2, "trunk"),
        (lambda: finat.Lagrange(FIAT.ufc_cell("triangle"), 4), "triangle", 4, "trunk"),
        (lambda: finat.ufl.FiniteElement("S", "quadrilateral", 4), "quad", 4, "trunk"),
        (lambda: finat.ufl.VectorElement("Q", "hexahedron", 2), "hex", 2, "tensor"),
        (
            lambda: FIAT.TensorProductElement(
                *(FIAT.Lagrange(FIAT.ufc_simplex(k), k) for k in (2, 1))
            ),
            "wedge",
            (2, 1),
            "trunk",
        ),
    ],
)
def test_it_is_the_rule_of_the_elements_family(element, cell, p, family):
    for options in ({}, {"form": "stiffness", "symmetry": "full"}, {"coefficient_degree": 1}):
        assert rule_for(element(), **options) is trunkquad.rule(cell, p, family=family, **options)


def test_mixed_elements_test_elements_and_geometries():
    low, high = (basix.ufl.element("serendipity", "quadrilateral", p) for p in (2, 4))
    real = basix.ufl.real_element("quadrilateral", ())
    assert rule_for(basix.ufl.mixed_element([low, high])) is trunkquad.rule("quad", 4)
    assert rule_for(high, test_element=low) is trunkquad.rule("quad", 4, test_degree=2)
    assert rule_for(high, geometry="quadratic") is trunkquad.rule("quad", 4, geometry="quadratic")
    assert len(rule_for(real, form="stiffness", geometry="quadratic")) == 1
    load = rule_for(high, test_element=lambda x: np.ones(len(x)))
    assert len(load) == len(trunkquad.rule("quad", 4, form="integral"))


def test_a_function_that_changes_is_asked_again():
    def kinked(points):
        return np.maximum(points, kink)

    kink = 0
    assert len(rule_for("line", kinked)) == 2
    kink = 0.19
    with pytest.raises(InputError, match="none of our spaces"):
        rule_for("line", kinked)


@pytest.mark.parametrize("kind", [np.polynomial.Legendre, np.polynomial.Chebyshev])
@pytest.mark.parametrize("p", [8, 13, 18])
def test_a_term_that_vanishes_on_the_usual_nodes_is_seen(kind, p):
    assert len(rule_for("line", 1 + kind.basis(p, (0, 1)))) == p + 1


def test_mfems_default_pyramid_by_its_values():
    mfem = library("mfem.ser")
    elements = mfem.H1_FECollection(2, 3)
    element = elements.FiniteElementForGeometry(mfem.Geometry.PYRAMID)

    def tabulate(points):
        point, values = mfem.IntegrationPoint(), mfem.Vector(element.GetDof())
        slopes, rows = mfem.DenseMatrix(element.GetDof(), 3), []
        for x in points:
            point.Set3(*x)
            element.CalcShape(point, values)
            element.CalcDShape(point, slopes)
            rows.append([values.GetDataArray().copy(), *slopes.GetDataArray().T.copy()])
        return np.moveaxis(rows, 1, 0)

    fine = basix.make_quadrature(basix.CellType.pyramid, 16, basix.QuadratureType.gauss_jacobi)
    assert_exact(
        tabulate, fine, lambda form: rule_for("pyramid", lambda x: tabulate(x)[0], form=form)
    )


RT = basix.ufl.element("RT", "quadrilateral", 2)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rule_for(FIAT.HsiehCloughTocher(FIAT.ufc_simplex(2))), "macro element"),
        (lambda: rule_for(FIAT.Lagrange(FIAT.ufc_simplex(3), 2, "alfeld")), "macro element"),
        (lambda: rule_for("hex", lambda x: np.abs(x - 0.9) ** 3), "none of our spaces"),
        (lambda: rule_for("line", np.exp), "none of our spaces"),
        (lambda: rule_for("tet", lambda x: np.sin(3 * x)), "none of our spaces"),
        (lambda: rule_for("pyramid", lambda x: x[:, 0] / (1 - x[:, 2]) ** 2), "none of our"),
        (lambda: rule_for("pyramid", lambda x: x[:, 0] / (1 - x[:, 2])), "unbounded"),
        (lambda: rule_for("quad", lambda x: x.T), "first axis must run over the points"),
        (lambda: rule_for("quad", lambda x: 1j * x), "real numbers"),
        (lambda: rule_for("quad", lambda x: x * np.nan), "finite"),
        (lambda: rule_for("quad"), "a cell and a function"),
        (lambda: rule_for(skfem.MeshTri()), "no element"),
        (lambda: rule_for(RT, RT), "test_element"),
        (lambda: rule_for(RT, geometry="multilinear"), "Piola"),
        (lambda: rule_for(skfem.ElementTriMorley(), geometry="quadratic"), "mesh's coordinates"),
        (lambda: rule_for(RT, test_element=skfem.ElementTriP1()), "on a triangle"),
        (lambda: rule_for(RT, test_element=RT, form="integral"), "no test space"),
        (lambda: rule_for(basix.ufl.quadrature_element("triangle", degree=2)), "own points"),
        (lambda: rule_for(FIAT.Lagrange(FIAT.reference_element.DefaultLine(), 2)), "UFC cells"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
