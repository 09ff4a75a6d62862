"""Pyramids, against Basix, NGSolve, MFEM and exact fractions."""

import json
import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import basix
import numpy as np
import pytest
from helpers import ROOT, fields_of, library, with_digit_changed, written

import trunkquad
from trunkquad import InputError, InvalidRuleError, Space

PYRAMID = basix.CellType.pyramid
FORMS = ("mass", "stiffness", "all")


def lagrange(p):
    variant = basix.LagrangeVariant.equispaced
    return basix.create_element(basix.ElementFamily.P, PYRAMID, p, variant)


def basix_gauss(degree):
    return basix.make_quadrature(PYRAMID, degree, basix.QuadratureType.gauss_jacobi)


def gaps(element, points, weights):
    """The relative errors in the mass, advection and stiffness matrices."""

    def matrices(points, weights):
        table = element.tabulate(1, points)[..., 0]
        products = np.einsum("aqi,q,bqj->abij", table, weights, table, optimize=True)
        return products[0, 0], products[0, 1:], products[1:, 1:]

    pairs = matrices(points, weights), matrices(*basix_gauss(2 * element.degree + 4))
    return [np.abs(a - b).max() / np.abs(b).max() for a, b in zip(*pairs, strict=True)]


def worst_error(points, weights, exponents):
    """On x^i y^j (1 - z)^k, which span the same as our monomials."""
    rows = [([*map(Fraction, p)], Fraction(w)) for p, w in zip(points, weights, strict=True)]
    return max(
        abs(
            sum(w * x**i * y**j * (1 - z) ** k for (x, y, z), w in rows)
            - Fraction(1, (i + 1) * (j + 1) * (i + j + k + 3))
        )
        for i, j, k in exponents
    )


def test_dimensions():
    def dims(family):
        return [Space.of("pyramid", p, family=family, form="integral").dim for p in range(1, 6)]

    assert dims("total") == [4, 10, 20, 35, 56]
    assert dims("trunk") == [5, 13, 25, 42, 65]
    assert dims("tensor") == [lagrange(p).dim for p in range(1, 6)]
    assert (
        Space.of("pyramid", total_degree=1).exponents == Space.of("tet", total_degree=1).exponents
    )


@pytest.mark.parametrize("p", range(1, 7))
def test_basix_element_matrices(p):
    def of(degree, **options):
        rule = trunkquad.rule("pyramid", degree, family="tensor", **options)
        return gaps(lagrange(p), rule.points, rule.weights)

    assert max(*of(p), of(p, form="mass")[0], of(p, form="stiffness")[2]) < 2e-13
    assert p == 1 or min(of(p - 1)) > 1e-7


def test_an_exact_mass_rule_misses_the_stiffness():
    rule = trunkquad.rule("pyramid", 2, family="tensor", form="mass")
    assert gaps(lagrange(2), rule.points, rule.weights)[2] > 1e-4
    assert not trunkquad.verify(rule, degree=2, family="tensor", form="stiffness")


def test_the_form_all_is_the_default_and_elsewhere_is_mass(cli):
    assert Space.of("pyramid", 2).form == "all"
    for cell in ("line", "quad", "hex", "tet", "wedge"):
        assert Space.of(cell, 2, form="all") == Space.of(cell, 2) == Space.of(cell, 2, form="mass")
    listed = json.loads(cli("list --form all --json")[1])
    assert {(r["cell"] == "pyramid", r["form"]) for r in listed} == {(True, "all"), (False, "mass")}


@pytest.mark.parametrize("family", ["trunk", "tensor"])
@pytest.mark.parametrize("p", [1, 2, 3, 4])
def test_spaces_are_the_spans_of_the_products(family, p):
    """By differentiating and multiplying x^i y^j (1 - z)^k one by one."""
    functions = Space.of("pyramid", p, family=family, form="integral").exponents
    slopes = {(*a[:k], a[k] - 1, *a[k + 1 :]) for a in functions for k in range(3) if a[k]}
    for form, factor in zip(FORMS, (functions, slopes, {*functions, *slopes}), strict=True):
        products = {tuple(map(sum, zip(a, b, strict=True))) for a in factor for b in factor}
        assert set(Space.of("pyramid", p, family=family, form=form).exponents) == products


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("symmetry", [None, "rotation", "full"])
@pytest.mark.parametrize("is_catalogued", [True, False])
def test_in_exact_fractions(form, symmetry, is_catalogued, tmp_path):
    folder = None if is_catalogued else tmp_path
    rule = trunkquad.rule("pyramid", 2, form=form, symmetry=symmetry, catalogue=folder)
    table = rule.decimal_points, rule.decimal_weights
    assert worst_error(*table, Space.of("pyramid", 2, form=form).exponents) < 1e-38
    assert worst_error(*table, [(6, 6, -6)]) > 1e-7
    assert trunkquad.verify(rule, degree=2, form=form, symmetry=symmetry)
    assert not trunkquad.verify(rule, degree=3, form=form)
    assert is_catalogued or rule.provenance.method == "gauss-jacobi"


def test_past_the_catalogue_is_gauss_jacobi():
    rule = trunkquad.rule("pyramid", 9, family="tensor")
    assert (len(rule), rule.is_gauss, rule.symmetry) == (1000, True, "full")
    assert trunkquad.verify(rule, prove=True).proved
    assert len(trunkquad.rule("pyramid", 9, family="tensor", form="stiffness")) == 900


def test_the_13_node_element():
    """Bedrosian's functions, on the pyramid over [-1,1]²."""

    def shape_functions(x, y, z):
        s = 1 - z
        u, v = 2 * x - s, 2 * y - s
        corners = [(a * u, b * v) for a, b in product((-1, 1), repeat=2)]
        return [
            z * (2 * z - 1),
            *((p + q - 1) * (s + p) * (s + q) / (4 * s) for p, q in corners),
            *(z * (s + p) * (s + q) / s for p, q in corners),
            *(
                (s * s - p * p) * (s + a * q) / (2 * s)
                for p, q in ((u, v), (v, u))
                for a in (-1, 1)
            ),
        ]

    class Element:
        degree = 2

        def tabulate(self, _, points):
            steps = [np.array(shape_functions(*(points + 1e-30j * e).T)).T for e in np.eye(3)]
            return np.array([steps[0].real, *(step.imag / 1e-30 for step in steps)])[..., None]

    np.testing.assert_allclose(sum(shape_functions(0.1, 0.2, 0.3)), 1)
    every, mass, stiffness = (
        gaps(Element(), r.points, r.weights)
        for r in (trunkquad.rule("pyramid", 2, form=f) for f in (None, "mass", "stiffness"))
    )
    assert max(*every, mass[0], stiffness[2]) < 1e-13


def test_a_base_that_is_no_parallelogram():
    def mass(points, weights):
        slopes = lagrange(1).tabulate(1, points)[1:, ..., 0]
        volumes = weights * np.linalg.det(np.einsum("aqv,vb->qab", slopes, vertices))
        values = lagrange(2).tabulate(0, points)[0, ..., 0]
        return values.T * volumes @ values

    def gap(**options):
        rule = trunkquad.rule("pyramid", 2, family="tensor", form="mass", **options)
        return np.abs(mass(rule.points, rule.weights) - mass(*basix_gauss(12))).max()

    vertices = lagrange(1).points + np.random.default_rng(0).uniform(-0.2, 0.2, (5, 3))
    assert gap(geometry="multilinear") < 1e-15 < 1e-7 < gap()
    with pytest.raises(InputError, match=r"no affine image.*multilinear"):
        trunkquad.rule("pyramid", 1).on_element(vertices)


def test_an_affine_element_with_its_base_in_a_ring():
    vertices = [(-1, -1, 0), (1, -1, 0), (1, 1, 0), (-1, 1, 0), (0, 0, 3)]
    rule = trunkquad.rule("pyramid", total_degree=2)
    assert rule.integrate(lambda x, y, z: [1 + x, z, x * x], vertices=vertices) == pytest.approx(
        [4, 3, 0.8]
    )


@pytest.mark.parametrize("p", [1, 2, 3])
def test_an_ngsolve_mesh_with_hexes_pyramids_and_tets(p):
    ngsolve, meshing = library("ngsolve"), library("netgen.meshing")
    corners = [(x, y, z) for x in range(3) for y, z in ((0, 0), (1, 0), (1, 1), (0, 1))]
    built = meshing.Mesh(dim=3)
    nodes = [built.Add(meshing.MeshPoint(meshing.Pnt(*x))) for x in [*corners, (1.4, 0.5, 0.6)]]
    sides = [(4 + k, 8 + k, 8 + (k + 1) % 4, 4 + (k + 1) % 4) for k in range(4)]
    around = [(4, 5, 6, 7), *sides, (10, 9, 8), (11, 10, 8)]
    for element in [range(8), *((*face, 12) for face in around)]:
        built.Add(meshing.Element3D(1, [nodes[k] for k in element]))
    mesh = ngsolve.Mesh(built)
    kinds = {element.type for element in mesh.Elements()}
    assert {kind.name for kind in kinds} == {"HEX", "PYRAMID", "TET"}
    u, v = ngsolve.H1(mesh, order=p).TnT()

    def assemble(rule_on):
        dx = ngsolve.dx(intrules={kind: rule_on(kind) for kind in kinds})
        form = (u * v + ngsolve.grad(u)[2] * v + ngsolve.grad(u) * ngsolve.grad(v)) * dx
        return ngsolve.BilinearForm(form).Assemble().mat.ToDense().NumPy().copy()

    def gap(request):
        ours = assemble(lambda kind: trunkquad.to_ngsolve(request(kind)))
        return np.abs(ours - assemble(lambda kind: ngsolve.IntegrationRule(kind, 14))).max()

    def by_total_degree(kind):
        if kind == ngsolve.ET.PYRAMID:
            return trunkquad.rule(kind, total_degree=2 * p)
        return trunkquad.rule(kind, p, family="tensor")

    # NGSolve's pyramid stiffness differs by some 1e-12 even between two exact rules.
    assert gap(lambda kind: trunkquad.rule(kind, p, family="tensor")) < 1e-10
    assert gap(by_total_degree) > 1e-5


def test_mfem_pyramids():
    mfem = library("mfem.ser")
    mesh = mfem.Mesh.MakeCartesian3D(1, 1, 1, mfem.Element.PYRAMID)

    def gap(kind):
        elements = mfem.H1_FECollection(2, 3, mfem.BasisType.GaussLobatto, kind)
        space, matrices = mfem.FiniteElementSpace(mesh, elements), []
        for p in (2, 9):
            rule = trunkquad.to_mfem(trunkquad.rule("pyramid", p, family="tensor"))
            integrator, matrix = mfem.DiffusionIntegrator(), mfem.DenseMatrix()
            integrator.SetIntRule(rule)
            integrator.AssembleElementMatrix(
                space.GetFE(0), mesh.GetElementTransformation(0), matrix
            )
            matrices.append(matrix.GetDataArray().copy())
        return np.abs(matrices[0] - matrices[1]).max()

    assert gap(0) < 1e-13  # Bergot's
    assert gap(1) > 1e-6  # Fuentes's, the default


@pytest.mark.parametrize("adapter", ["to_skfem", "to_felupe", "to_finat"])
def test_libraries_without_pyramids(adapter):
    with pytest.raises(InputError, match="has no pyramid"):
        getattr(trunkquad, adapter)(trunkquad.rule("pyramid", 1))


def test_verify_shows_why_a_total_degree_is_not_enough(cli):
    rule = trunkquad.rule("pyramid", total_degree=4, symmetry="full")
    values = lagrange(2).tabulate(0, rule.points)[0, ..., 0]
    assert np.linalg.matrix_rank(values) < 14
    np.savetxt("a.txt", np.column_stack([rule.points, rule.weights]))
    report = trunkquad.verify("a.txt")
    assert (report.total_degree, report.tensor_degree["mass"]) == (4, 0)
    assert "highest tensor degree: mass none" in cli("verify a.txt")[1]
    assert cli("verify a.txt --cell pyramid --degree 2 --family tensor")[0] == 1
    report = trunkquad.verify(basix_gauss(4), "pyramid")
    assert report.tensor_degree == report.trunk_degree
    assert report.tensor_degree["all"] == (report.total_degree - 1) // 2 >= 2


def test_a_wrong_digit_is_named_on_an_elements_space(cli):
    rows = trunkquad.export("pyramid", 3, form="mass", digits=15).splitlines()
    right = rows[-1].split()[1]
    rows[-1] = rows[-1].replace(right, with_digit_changed(right, 7))
    Path("a.txt").write_text("\n".join(rows))
    code, out, _ = cli("verify a.txt")
    assert (code, f"should be {right[:12]}" in out) == (1, True)


@pytest.mark.parametrize("height", ["1", "0." + "9" * 30])
def test_a_point_at_the_apex(height, tmp_path):
    """Its weight is too small to matter, however large 1/(1 - z) is."""
    table = trunkquad.export("pyramid", 3, family="tensor", digits=30)
    (tmp_path / "a.txt").write_text(f"{table}0.5e-30 0.5e-30 {height} 1e-35\n")
    assert trunkquad.verify(tmp_path / "a.txt", tolerance=1e-25).exact


def test_near_the_apex_a_rule_can_seem_exact():
    """Gauss-Radau in z has 9 + 9 + 4 points. The last four are exact only where they coincide."""

    def worst_gap(s):
        pairs = np.array([1 / (m + 4) - s / (m + 3) for m in range(4)])
        c0, c1 = np.linalg.solve([pairs[:2], pairs[1:3]], -pairs[2:])
        widths = np.array([*np.roots([1, c1, c0]), s])
        shares = np.linalg.solve(np.vander(widths, increasing=True).T, [1 / 3, 1 / 4, 1 / 5])
        rows = [
            (width * (a + 1) / 2, width * (b + 1) / 2, 1 - width, share * u * v / 4)
            for width, share, n in zip(widths, shares, (3, 3, 2), strict=True)
            for (a, u), (b, v) in product(zip(*leggauss(n), strict=True), repeat=2)
        ]
        assert len(rows) == Space.of("pyramid", 2, family="tensor").proven_bound
        return max(gaps(lagrange(2), np.array(rows)[:, :3].copy(), np.array(rows)[:, 3]))

    leggauss = np.polynomial.legendre.leggauss
    assert 1e-12 < worst_gap(1e-4) < 1e-8
    assert math.isclose(worst_gap(1e-2) / worst_gap(1e-4), 1e4, rel_tol=0.2)


@pytest.mark.parametrize(
    ("options", "points"),
    [
        ({"degree": 2, "family": "tensor", "form": "stiffness"}, 13),
        ({"total_degree": 4, "symmetry": "full"}, 10),
        # A double root, with two orbits in one plane.
        ({"degree": 2, "family": "tensor", "form": "mass", "symmetry": "full"}, 17),
        ({"degree": 1, "form": "mass", "method": "yogi"}, 6),
    ],
)
def test_both_methods_search(options, points):
    rule = trunkquad.generate("pyramid", points=points, workers=1, **options)
    assert len(rule) == points
    assert worst_error(rule.decimal_points, rule.decimal_weights, rule.space.exponents) < 1e-38


def test_export_add_compare_prove_and_plot(cli):
    words = "pyramid 4 --form mass"
    assert cli(f"export {words} --digits 14 --out t.txt")[0] == 0
    Path("before").mkdir()
    code, _, err = cli("add t.txt --catalogue after --author Ada")
    assert code == 0, err
    code, out, _ = cli("compare before after")
    assert (code, "| pyramid " in out, "| proved: " in out) == (0, True, True)
    assert cli(f"plot {words} --gauss --out a.png")[0] == 0
    rows = [r.split() for r in cli(f"export {words} --digits 60")[1].splitlines() if r[0] != "#"]
    assert worst_error([r[:-1] for r in rows], [r[-1] for r in rows], [(4, 4, 0)]) < 1e-58


def test_listed_exponents(tmp_path):
    exponents = Space.of("pyramid", 2, form="mass").exponents
    rule = trunkquad.rule("pyramid", exponents=exponents, catalogue=tmp_path)
    trunkquad.save(rule, tmp_path / "a.json")
    assert trunkquad.load(tmp_path / "a.json").space.exponents == exponents
    for wrong in ([(1, 1, -1)], [(1, 0, 0), (0, 0, 1)], exponents[:-1], [(1, 0, -2)]):
        with pytest.raises(InputError):
            Space.of("pyramid", exponents=wrong)


def test_the_schema_knows_the_pyramid(tmp_path):
    fields = fields_of("pyramid", 1, form="mass")
    assert fields["format_version"] == 3
    fields["points"][0] = ["0.6", "0.1", "0.4"]
    with pytest.raises(InvalidRuleError, match="inside the pyramid"):
        trunkquad.load(written(tmp_path / "a.json", fields))


def test_format_3_opens_whole():
    """The file is frozen as format 3 wrote it. Never regenerate it."""
    rule = trunkquad.load(ROOT / "tests" / "data" / "format-3.json")
    assert rule.space == Space.of("pyramid", 1, form="all", geometry="multilinear")
    assert (len(rule), rule.symmetry) == (8, "full")
    assert trunkquad.verify(rule)
