"""Lines, triangles, tets, wedges and the cells of four dimensions, against others' work."""

import math
from fractions import Fraction
from itertools import product
from pathlib import Path

import basix
import numpy as np
import pytest
from helpers import fields_of, library, written

import trunkquad
from trunkquad import InputError, InvalidRuleError, Space

FACTORS = {
    "line": [1],
    "triangle": [2],
    "tet": [3],
    "wedge": [2, 1],
    "tesseract": [1, 1, 1, 1],
    "pentatope": [4],
    "tetprism": [3, 1],
}
BASIX = {
    "line": "interval",
    "triangle": "triangle",
    "tet": "tetrahedron",
    "wedge": "prism",
    "pyramid": "pyramid",
}


def basix_gauss(cell, degree):
    return basix.make_quadrature(
        basix.CellType[BASIX[cell]], degree, basix.QuadratureType.gauss_jacobi
    )


def integral(cell, exponent):
    total, rest = Fraction(1), list(exponent)
    for k in FACTORS[cell]:
        own, rest = rest[:k], rest[k:]
        total *= Fraction(math.prod(map(math.factorial, own)), math.factorial(sum(own) + k))
    return total


def worst_error(cell, points, weights, exponents):
    rows = [(list(map(Fraction, p)), Fraction(w)) for p, w in zip(points, weights, strict=True)]
    return max(
        abs(sum(w * math.prod(map(pow, p, a)) for p, w in rows) - integral(cell, a))
        for a in exponents
    )


def up_to(cell, degree):
    return [a for a in product(range(degree + 1), repeat=sum(FACTORS[cell])) if sum(a) <= degree]


@pytest.mark.parametrize("cell", FACTORS)
@pytest.mark.parametrize("symmetry", [None, "rotation", "full"])
@pytest.mark.parametrize("is_catalogued", [True, False])
def test_in_exact_fractions(cell, symmetry, is_catalogued, tmp_path):
    folder = None if is_catalogued else tmp_path
    rule = trunkquad.rule(cell, total_degree=3, symmetry=symmetry, catalogue=folder)
    table = cell, rule.decimal_points, rule.decimal_weights
    assert worst_error(*table, up_to(cell, 3)) < 1e-38
    assert worst_error(*table, [a for a in up_to(cell, 6) if 6 in a]) > 1e-7
    assert trunkquad.verify(rule, total_degree=3, symmetry=symmetry)
    assert not trunkquad.verify(rule, total_degree=6)
    assert is_catalogued or rule.is_gauss


@pytest.mark.parametrize("cell", ["triangle", "tet", "wedge"])
def test_past_the_catalogue_is_gauss_jacobi(cli, cell):
    degree = 27 if cell == "tet" else 51
    rule, side = trunkquad.rule(cell, total_degree=degree), (degree + 1) // 2
    assert (rule.provenance.method, len(rule)) == ("gauss-jacobi", side**rule.space.ndim)
    assert "Gauss-Jacobi product" in cli(f"show {cell} --total-degree {degree}")[1]
    theirs = basix_gauss(cell, degree)[1]
    np.testing.assert_allclose(np.sort(rule.weights), np.sort(theirs), rtol=1e-11)


def test_a_symmetric_gauss_jacobi_rule_repeats_no_point(tmp_path):
    for cell, top in (("triangle", 41), ("tet", 13)):
        for degree in range(1, top, 2):
            rule = trunkquad.rule(cell, total_degree=degree, symmetry="full", catalogue=tmp_path)
            assert len(np.unique(rule.points.round(12), axis=0)) == len(rule)


def test_dimensions():
    assert [Space.of("wedge", p, form="integral").dim for p in range(1, 7)] == [
        6,
        15,
        26,
        42,
        64,
        93,
    ]
    assert [Space.of("wedge", p).dim for p in range(2, 7)] == [61, 126, 227, 372, 569]
    assert [Space.of("4d", p, form="integral").dim for p in (2, 3, 4)] == [48, 80, 136]
    assert [Space.of("4d", p).dim for p in (2, 3, 4)] == [351, 729, 1408]
    assert Space.of("tet", 3, family="total") == Space.of("tet", 3, geometry="multilinear")


@pytest.mark.parametrize(
    ("name", "cell"),
    [
        *((basix.CellType[theirs], ours) for ours, theirs in BASIX.items()),
        *[("4D", "tesseract"), (4, "tesseract"), (1, "line"), ("Tetra", "tet")],
    ],
)
def test_spellings(name, cell):
    assert trunkquad.rule(name, 1).cell == cell


def test_ngsolves_spellings():
    ngsolve = library("ngsolve")
    kinds = ngsolve.SEGM, ngsolve.TRIG, ngsolve.PRISM
    assert [trunkquad.rule(kind, 1).cell for kind in kinds] == ["line", "triangle", "wedge"]


def matrices(table, weights):
    products = np.einsum("aqi,q,bqj->abij", table, weights, table, optimize=True)
    return products[0, 0], products[1:, 1:]


def assert_exact_and_sharp(tabulate, cell, p, **options):
    points, weights = basix_gauss(cell, 2 * p + 4)
    reference = matrices(tabulate(points), weights)

    def gap(which, degree, form):
        rule = trunkquad.rule(cell, degree, form=form, **options)
        ours = matrices(tabulate(rule.points), rule.weights)[which]
        return np.abs(ours - reference[which]).max() / np.abs(reference[which]).max()

    assert max(gap(0, p, "mass"), gap(1, p, "mass"), gap(1, p, "stiffness")) < 1e-13
    assert gap(0, p - 1, "mass") > 1e-8


@pytest.mark.parametrize("cell", ["line", "triangle", "tet", "wedge"])
@pytest.mark.parametrize("p", [2, 3, 5])
def test_basix_element_matrices(cell, p):
    kind = basix.CellType[BASIX[cell]]
    element = basix.create_element(basix.ElementFamily.P, kind, p, basix.LagrangeVariant.gll_warped)
    assert_exact_and_sharp(lambda x: element.tabulate(1, x)[..., 0], cell, p, family="tensor")


def test_the_15_node_wedge():
    def shape_functions(x, y, z):
        corners, t = (1 - x - y, x, y), 2 * z - 1
        return [
            *(a * (1 + s * t) * (2 * a + s * t - 2) / 2 for a in corners for s in (-1, 1)),
            *(2 * corners[k] * corners[k - 1] * (1 + s * t) for k in range(3) for s in (-1, 1)),
            *(a * (1 - t * t) for a in corners),
        ]

    def tabulate(points):
        steps = [np.array(shape_functions(*(points + 1e-30j * e).T)).T for e in np.eye(3)]
        return np.array([steps[0].real, *(step.imag / 1e-30 for step in steps)])

    np.testing.assert_allclose(tabulate(np.array([[0.1, 0.2, 0.3]]))[0].sum(), 1)
    assert_exact_and_sharp(tabulate, "wedge", 2)
    assert len(trunkquad.rule("wedge", 2, form="stiffness")) < 18


def test_a_wedge_has_a_degree_for_its_triangle_and_one_for_its_height():
    rule = trunkquad.rule("wedge", (6, 1))
    assert len(rule) <= 2 * len(trunkquad.rule("triangle", 6))
    assert worst_error("wedge", rule.decimal_points, rule.decimal_weights, [(7, 5, 2)]) < 1e-38
    assert trunkquad.verify(
        trunkquad.rule("wedge", (6, 1), symmetry="rotation"), symmetry="rotation"
    )


def test_a_straight_sided_wedge():
    def mass(rule):
        values, *slopes = element.tabulate(1, rule.points)[..., 0]
        determinants = np.linalg.det(np.einsum("aqv,vb->qab", slopes, vertices))
        return rule.weights @ (values[:, 0] ** 2 * determinants)

    element = basix.create_element(basix.ElementFamily.P, basix.CellType.prism, 1)
    vertices = element.points + np.random.default_rng(0).uniform(-0.2, 0.2, (6, 3))
    exact = mass(trunkquad.rule("wedge", total_degree=21))
    assert abs(mass(trunkquad.rule("wedge", 1, geometry="multilinear")) - exact) < 1e-15
    assert abs(mass(trunkquad.rule("wedge", 1)) - exact) > 1e-8


@pytest.mark.parametrize(
    "cell",
    ["interval", "triangle", "tetrahedron", "prism", "quadrilateral", "hexahedron", "pyramid"],
)
def test_affine_elements(cell):
    reference, rng = basix.geometry(basix.CellType[cell]), np.random.default_rng(0)
    ndim, rule = reference.shape[1], trunkquad.rule(cell, 2)
    matrix = rng.uniform(-1, 1, (ndim, ndim)) + 2 * np.eye(ndim)
    vertices = reference @ matrix + 5
    centre = np.array([3 / 8, 3 / 8, 1 / 4]) if cell == "pyramid" else reference.mean(axis=0)
    points, weights = rule.on_element(vertices)
    np.testing.assert_allclose(points, rule.points @ matrix + 5)
    np.testing.assert_allclose(weights, rule.weights * abs(np.linalg.det(matrix)))
    assert rule.integrate(lambda *x: 1) == pytest.approx(basix.cell.volume(basix.CellType[cell]))
    assert rule.integrate(lambda x, *_: x, vertices=vertices) == pytest.approx(
        weights.sum() * (centre @ matrix + 5)[0]
    )


def test_a_face_in_space_and_vertices_in_a_ring():
    rule = trunkquad.rule("quad", 2)
    assert rule.on_element([(0, 0, 0), (2, 0, 0), (2, 3, 4), (0, 3, 4)])[1].sum() == pytest.approx(
        10
    )
    assert trunkquad.rule("line", 1).integrate(lambda x: x**3, vertices=[1, 3]) == pytest.approx(20)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: trunkquad.rule("triangle", (2, 3)), "the same in all directions"),
        (lambda: trunkquad.rule("wedge", (2, 2, 3)), "one for the triangle"),
        (lambda: trunkquad.rule("triangle", exponents=[(2, 0)]), "mix the monomials"),
        (lambda: trunkquad.rule("tet", 26), "limit on a tet"),
        (lambda: trunkquad.rule("tet", 1).on_box(-1, 1), "fills no box"),
        (lambda: trunkquad.rule("tet", 1).on_element(np.eye(3)), "has 4 vertices"),
        (lambda: trunkquad.rule("triangle", 1).on_element([(0, 0), (1, 1), (2, 2)]), "flat"),
        (
            lambda: trunkquad.rule("quad", 1).on_element([(0, 0), (1, 0), (0, 1), (2, 2)]),
            "no affine",
        ),
        (lambda: trunkquad.to_felupe(trunkquad.rule("wedge", 1)), "FElupe has no wedge"),
    ],
)
def test_what_makes_no_sense(call, message):
    with pytest.raises(InputError, match=message):
        call()


def test_the_schema_knows_each_cell(tmp_path):
    fields = fields_of("triangle", 2)
    assert fields["format_version"] == 2
    for change, message in [
        ({"points": [["0.6", "0.4"], *fields["points"][1:]]}, "inside the triangle"),
        ({"weights": [f"{1 / 6:.40f}"] * 6}, "differs from 1/2"),
    ]:
        with pytest.raises(InvalidRuleError, match=message):
            trunkquad.load(written(tmp_path / "a.json", fields | change))


@pytest.mark.parametrize(
    ("cell", "degree", "points", "method"),
    [
        ("triangle", 5, 7, "elimination"),
        ("tet", 3, 6, "elimination"),
        ("wedge", 2, 4, "elimination"),
        ("tesseract", 2, 5, "elimination"),
        ("pentatope", 2, 5, "elimination"),
        ("tetprism", 2, 5, "elimination"),
        ("triangle", 2, 3, "yogi"),
        ("wedge", 2, 5, "yogi"),
    ],
)
def test_both_methods_search(cell, degree, points, method):
    rule = trunkquad.generate(cell, total_degree=degree, points=points, method=method, workers=1)
    assert len(rule) == points
    assert worst_error(cell, rule.decimal_points, rule.decimal_weights, up_to(cell, degree)) < 1e-38


@pytest.mark.parametrize(
    "words",
    [
        "triangle 3",
        "tet 2",
        "wedge 3",
        "wedge 4,1",
        "tesseract --total-degree 3",
        "pentatope 2",
        "tetprism 2",
    ],
)
def test_export_add_compare_and_plot(cli, words):
    cell = words.split()[0]
    assert cli(f"export {words} --domain biunit --digits 14 --out t.txt")[0] == 0
    Path("before").mkdir()
    code, out, err = cli("add t.txt --catalogue after --author Ada")
    assert code == 0, err
    code, out, _ = cli("compare before after")
    assert (code, f"| {cell} " in out, "improved" in out) == (0, True, True)
    assert cli(f"plot {words} --gauss --out a.png")[0] == 0
    rows = [r.split() for r in cli(f"export {words} --digits 60")[1].splitlines() if r[0] != "#"]
    assert worst_error(cell, [r[:-1] for r in rows], [r[-1] for r in rows], up_to(cell, 2)) < 1e-58


def conventions(cell, points, weights):
    """Each way to write a rule, with words that the report must have."""
    ndim = points.shape[1]
    yield points, weights, "(0,0" if ndim > 1 else "[0,1]"
    if cell == "pyramid":
        x, y, z = points.T
        centred = np.column_stack([2 * x + z - 1, 2 * y + z - 1, z])
        yield centred, 4 * weights, "at z = 0"
        yield centred * [1, 1, 2] - [0, 0, 1], 8 * weights, "at z = -1"
        return
    yield 2 * points - 1, 2**ndim * weights, "-1"
    if cell == "wedge":
        yield points * [1, 1, 2] - [0, 0, 1], 2 * weights, "unit triangle and [-1,1]"
        yield points[:, [2, 0, 1]] * [2, 1, 1] - [1, 0, 0], 2 * weights, "[-1,1] and the unit"
    else:
        yield np.column_stack([1 - points.sum(axis=1), points]), weights, "barycentric"


@pytest.mark.parametrize("cell", BASIX)
def test_tables_are_recognised(cell, tmp_path):
    def verify(points, weights):
        np.savetxt(tmp_path / "a.txt", np.column_stack([points, weights]), "%.12f")
        return trunkquad.verify(tmp_path / "a.txt")

    for points, weights, words in conventions(cell, *basix_gauss(cell, 5)):
        for scaled in (weights, weights / weights.sum()):
            report = verify(points, scaled)
            assert (report.valid, report.cell, report.total_degree) == (True, cell, 5), report
            assert words in report.assumptions[0]
        report = verify(points, weights * np.where(np.arange(len(weights)) == 1, 1.2, 1))
        assert (report.status, report.cell) == ("invalid", cell)


def test_orbits_on_a_wedge_whose_height_is_first(tmp_path):
    (tmp_path / "a.txt").write_text("0.577350269189626 1/6 1/6 1/6")
    report = trunkquad.verify(tmp_path / "a.txt", "wedge", orbits=True, strict=True)
    assert (report.valid, report.points, report.total_degree) == (True, 6, 2)


def test_a_misplaced_point_does_not_make_a_tet_a_pyramid(tmp_path):
    points = ["1/6 1/6 1/6", "1/2 1/6 1/6", "1/6 1/2 1/6", "1/2 1/2 1/6"]
    rows = [*(f"{point} 3/40" for point in points), "1/4 1/4 1/4 -2/15"]
    (tmp_path / "a.txt").write_text("\n".join(rows))
    report = trunkquad.verify(tmp_path / "a.txt")
    assert (report.valid, report.cell) == (False, "tet")


def test_two_readings_that_fit_equally(tmp_path):
    (tmp_path / "a.txt").write_text("0.5 0.5 1")
    assert trunkquad.verify(tmp_path / "a.txt").cell == "quad"
    assert trunkquad.verify(tmp_path / "a.txt", domain="barycentric").cell == "line"
    (tmp_path / "a.txt").write_text("1/3 1/3 0 1")
    with pytest.raises(InputError, match="--cell triangle or --cell wedge"):
        trunkquad.verify(tmp_path / "a.txt")
    assert trunkquad.verify(tmp_path / "a.txt", "wedge")
    (tmp_path / "a.txt").write_text("domain: triangle\n1/3 1/3 0 1")
    assert trunkquad.verify(tmp_path / "a.txt").cell == "triangle"


@pytest.mark.parametrize("cell", ["tesseract", "pentatope", "tetprism"])
@pytest.mark.parametrize("domain", ["unit", "biunit"])
@pytest.mark.parametrize("degree", [1, 2, 5])
def test_a_table_with_four_coordinates_shows_its_cell(cell, domain, degree, tmp_path):
    rule = trunkquad.rule(cell, total_degree=degree)
    rows = trunkquad.export(rule, domain=domain).splitlines(keepends=True)
    (tmp_path / "a.txt").write_text("".join(row for row in rows if not row.startswith("#")))
    report = trunkquad.verify(tmp_path / "a.txt")
    assert (report.valid, report.cell, report.total_degree) == (True, cell, degree)


def test_format_4_opens_and_no_library_takes_its_cell():
    rule = trunkquad.load(Path(__file__).parent / "data" / "format-4.json")
    assert (rule.cell, len(rule), trunkquad.verify(rule).valid) == ("pentatope", 5, True)
    with pytest.raises(InputError, match="has no pentatope"):
        trunkquad.to_fenicsx(rule)
