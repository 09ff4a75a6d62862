"""What `with_rules` does to a form, as far as UFL and FFCx can show it without DOLFINx."""

import subprocess
import sys

import basix.ufl
import finat.ufl
import numpy as np
import pytest
import ufl
from ffcx.compiler import compile_ufl_objects
from ffcx.ir.elementtables import is_piecewise_table
from ffcx.options import get_options
from helpers import worst_monomial_error
from ufl import dS, ds, dx, grad, inner

import trunkquad
from trunkquad import InputError, report_rules, search_rules, with_rules

MESH = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 1, shape=(3,)))


def space(family, degree, mesh=MESH):
    return ufl.FunctionSpace(mesh, basix.ufl.element(family, mesh.ufl_cell().cellname, degree))


SPACE = space("serendipity", 3)
u, v, f = ufl.TrialFunction(SPACE), ufl.TestFunction(SPACE), ufl.Coefficient(SPACE)
MASS, STIFFNESS = u * v * dx, inner(grad(u), grad(v)) * dx


def points(form):
    return [len(each.metadata().get("quadrature_weights", ())) for each in form.integrals()]


@pytest.mark.parametrize(
    ("form", "request_options"),
    [
        (MASS, {}),
        (STIFFNESS, {"form": "stiffness"}),
        (f * u.dx(0) * v * dx, {"form": "convection"}),
        (ufl.derivative(f**3 * v * dx, f), {"form": "cubic-reaction"}),
        (ufl.action(MASS, f), {}),
    ],
)
def test_the_rule_is_that_of_the_named_form(form, request_options):
    (integral,) = with_rules(form, geometry="affine").integrals()
    assert integral.metadata() == trunkquad.to_fenicsx(trunkquad.rule("hex", 3, **request_options))
    assert not form.integrals()[0].metadata()


def test_without_a_mesh_it_assumes_every_map_of_the_coordinate_element():
    assert points(with_rules(MASS)) == [len(trunkquad.rule("hex", 3, geometry="multilinear"))]
    assert with_rules(STIFFNESS) is STIFFNESS
    assert 0 < points(with_rules(STIFFNESS, patch_test=True))[0] < 64


def test_ffcx_compiles_the_result():
    form = with_rules(MASS + u * v * ds + u("+") * v("-") * dS, geometry="affine")
    assert points(form) == [40, 0, 0]
    assert [each.metadata() for each in form.integrals()[1:]] == [{"quadrature_degree": 6}] * 2
    code = str(compile_ufl_objects([form], get_options()))
    assert all(f"iq < {count};" in code for count in (40, 16))


def test_lists_and_blocks_keep_their_shape():
    (first, nothing), (zero, last) = with_rules([[MASS, None], (0, f * v * dx)], geometry="affine")
    assert (points(first), nothing, zero, points(last)) == ([40], None, 0, [40])
    assert with_rules([None]) == [None]


def test_each_block_of_a_mixed_function_space_gets_its_own_rule():
    both = ufl.MixedFunctionSpace(SPACE, space("serendipity", 2))
    (a, b), (c, d) = ufl.TrialFunctions(both), ufl.TestFunctions(both)
    blocks = ufl.extract_blocks(with_rules((a * c + b * d) * dx, geometry="affine"))
    assert (points(blocks[0][0]), points(blocks[1][1])) == ([40], [24])
    residual = (a * c + f * d) * dx
    assert with_rules(residual, geometry="affine") is residual


HISTORY = ufl.FunctionSpace(MESH, basix.ufl.quadrature_element("hexahedron", degree=2))
OTHER_MESH = ufl.Mesh(basix.ufl.element("Lagrange", "hexahedron", 2, shape=(3,)))
TETS = ufl.Mesh(basix.ufl.element("Lagrange", "tetrahedron", 1, shape=(3,)))


@pytest.mark.parametrize(
    ("form", "reason"),
    [
        (ufl.sin(f) * v * dx, "it has Sin"),
        (v / f * dx, "divides by a function"),
        (f**1.5 * v * dx, "not a fixed whole number"),
        (ufl.conditional(f > 0, f, 0) * v * dx, "a condition"),
        (MASS + abs(f) * u * v * dx, "it has Abs"),
        (ufl.cell_avg(f) * v * dx, "does not know"),
        (f**1000 * v * dx, "past the limit"),
        (f**1e9 * v * dx, "past the limit"),
        ((1 + f + f.dx(0) + f.dx(0, 0)) ** 30 * v * dx, "kinds of term"),
        (u * v * dx(degree=9), "of its own"),
        (u * v * dx(scheme="vertex"), "of its own"),
        (ufl.Coefficient(HISTORY) * v * dx, "quadrature element"),
        (f * v * ufl.dP, "vertex integral"),
        (ufl.Coefficient(space("DPC", 1, OTHER_MESH)).dx(0) * v * dx(MESH), "another mesh"),
        (ufl.Coefficient(space("iso", 1)) * v * dx, "macro element"),
        (ufl.Coefficient(space("P", 1, TETS)) ** 2 * dx, "the default is as small"),
    ],
)
def test_what_is_left_alone(form, reason):
    assert with_rules(form, geometry="affine") is form
    (row,) = report_rules(form, geometry="affine").rows
    assert reason in row.reason


def test_the_report_is_a_table():
    report = report_rules([MASS + ufl.exp(f) * u * v * ds(2)], geometry="affine")
    assert str(report).splitlines() == [
        "integral   before  after",
        "[0] dx        125     40  exact",
        "[0] ds(2)      81     81  left alone: it is no polynomial, since it has Exp; "
        'accuracy="sufficient" would choose 16 points',
    ]
    name, *_, likely = report.rows[0]
    assert (name, likely, len(report.rows[0])) == ("[0] dx", None, 6)


def test_each_integral_has_a_name_of_its_own():
    form = MASS + u * v * dx(degree=2) + u * v * dx(scheme="vertex") + u * v * dx(metadata={"a": 1})
    names = [row.name for row in report_rules(form).rows]
    assert names == ["dx", "dx(degree=2)", "dx(scheme='vertex')", "dx #2"]


def test_it_adds_no_loop_to_a_kernel_whose_rules_would_have_been_merged():
    own = space("Lagrange", 2)
    mass, w = ufl.TrialFunction(own) * ufl.TestFunction(own), ufl.Coefficient(own)
    form = mass * dx + ufl.exp(w) * mass * dx(degree=7)
    assert with_rules(form, geometry="affine") is form
    assert "shares a loop" in report_rules(form, geometry="affine").rows[0].reason
    other = mass * dx + ufl.exp(w) * mass * dx(degree=9)
    assert points(with_rules(other, geometry="affine")) == [27, 0]


@pytest.mark.parametrize("cell", ["triangle", "quadrilateral", "tetrahedron", "hexahedron"])
@pytest.mark.parametrize("family", ["Lagrange", "bubble"])
def test_ffcx_takes_no_function_for_a_constant_at_our_points(cell, family):
    ndim = len(basix.geometry(basix.CellType[cell])[0])
    mesh = ufl.Mesh(basix.ufl.element("Lagrange", cell, 1, shape=(ndim,)))
    bubble_degree = ndim + 1 if mesh.ufl_cell().is_simplex else 2
    own = space(family, 1 if family == "Lagrange" else bubble_degree, mesh)
    load = ufl.exp(ufl.Coefficient(own)) * ufl.TestFunction(space("DG", 0, mesh))
    (integral,) = with_rules(load * dx, geometry="affine", accuracy="sufficient").integrals()
    table = own.ufl_element().tabulate(0, np.array(integral.metadata()["quadrature_points"]))
    assert not is_piecewise_table(table[None])


def neo_hookean(own_space):
    displacement = ufl.Coefficient(own_space)
    deformation = ufl.Identity(3) + grad(displacement)
    log_volume = ufl.ln(ufl.det(deformation))
    energy = inner(deformation, deformation) / 2 - log_volume + log_volume**2
    return energy * dx, displacement


def test_a_sufficient_rule_is_that_of_the_linear_problem():
    own = ufl.FunctionSpace(MESH, basix.ufl.element("serendipity", "hexahedron", 3, shape=(3,)))
    energy, displacement = neo_hookean(own)
    residual = ufl.derivative(energy, displacement)
    forms = [residual, ufl.derivative(residual, displacement)]
    textbook = len(trunkquad.rule("hex", 3, form="stiffness", geometry="multilinear"))
    assert list(map(points, with_rules(forms, accuracy="sufficient"))) == [[textbook]] * 2
    assert points(with_rules(STIFFNESS, patch_test=True)) == [textbook]
    assert [row.sufficient for row in report_rules(forms).rows] == [textbook] * 2
    (row,) = report_rules(residual, accuracy="sufficient").rows
    assert (row.remark, row.is_exact) == ("sufficient", False)
    assert row.before > 100 * row.after
    assert with_rules(energy, accuracy="sufficient") is energy


@pytest.mark.parametrize(
    ("load", "like"),
    [
        (ufl.sin(ufl.SpatialCoordinate(MESH)[0]) * v, u * v),
        (ufl.exp(f) * v.dx(0), u * v.dx(0)),
        (ufl.exp(f.dx(1)) / f * v, u * v),
        (ufl.exp(f.dx(0, 1)) * v.dx(0, 0), u.dx(0, 1) * v.dx(0, 0)),
        (ufl.conditional(f > 0, u * v.dx(0), u.dx(0) * v.dx(0) / f), u * v.dx(0)),
    ],
)
def test_a_sufficient_rule_serves_each_function_that_a_term_depends_on(load, like):
    ours = with_rules(load * dx, geometry="affine", accuracy="sufficient")
    exact = with_rules(like * dx, geometry="affine")
    assert ours.integrals()[0].metadata() == exact.integrals()[0].metadata() != {}


def test_an_exact_rule_wins_where_it_is_no_larger():
    load = ufl.SpatialCoordinate(MESH)[0] * v * dx
    (row,) = report_rules(load, geometry="affine", accuracy="sufficient").rows
    assert row.is_exact
    assert row.after < 40


@pytest.mark.parametrize("accuracy", ["exact", "sufficient"])
def test_the_report_says_what_an_integral_with_its_own_rule_would_get(accuracy):
    forms = [u * v * dx(degree=1), ufl.Coefficient(HISTORY) * u * v * dx]
    assert with_rules(forms, geometry="affine", accuracy=accuracy) == forms
    rows = report_rules(forms, geometry="affine", accuracy=accuracy).rows
    assert [(row.after, row.sufficient) for row in rows] == [(1, 40), (8, 40)]


def test_a_search_gives_a_form_a_rule_of_its_own(tmp_path, monkeypatch):
    # Without the shipped rules, the first that the search finds beats the lookup.
    quads = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,)))
    form = ufl.Coefficient(space("DPC", 1, quads)) ** 10 * dx
    (empty := tmp_path / "empty").mkdir()
    monkeypatch.setattr("trunkquad.libraries._with_rules.SHIPPED", empty)
    with pytest.raises(KeyboardInterrupt):
        search_rules(
            form, tmp_path / "own", geometry="affine", time_limit=600, seed=0, progress=interrupt
        )
    (found, *_) = map(trunkquad.load, (tmp_path / "own").glob("quad/*.json"))
    assert len(found) < 36
    assert worst_monomial_error(found, [(k, 10 - k) for k in range(11)]) < 1e-35


def interrupt(line):
    raise KeyboardInterrupt


def test_an_extra_catalogue_is_used_beside_the_shipped_one(tmp_path):
    quads = ufl.Mesh(basix.ufl.element("Lagrange", "quadrilateral", 1, shape=(2,)))
    own = space("serendipity", 7, quads)
    form, request = ufl.Coefficient(own) ** 3 * dx, {"form": "quadratic-reaction"}
    shipped = len(trunkquad.rule("quad", 7, **request))
    found = trunkquad.generate("quad", 7, **request, points=shipped - 1, attempts=500)
    (tmp_path / "quad").mkdir()
    trunkquad.save(found, tmp_path / "quad" / "mine.json")
    extra = {"extra_catalogue": tmp_path}
    assert points(with_rules(form, geometry="affine", **extra)) == [shipped - 1]
    assert np.array_equal(trunkquad.rule("quad", 7, **request, **extra).points, found.points)
    assert len(trunkquad.rule_for(own, **request, **extra)) == shipped - 1
    assert len(trunkquad.rule("hex", 4, **extra)) == 72


def test_the_report_says_where_a_search_would_gain():
    form = ufl.Coefficient(space("serendipity", 6)) ** 3 * dx
    (row,) = report_rules(form, geometry="affine").rows
    assert row.likely < 0.9 * row.after
    assert f"search_rules may find about {row.likely}" in row.remark
    assert report_rules(MASS, geometry="affine").rows[0].likely is None


def test_it_never_imports_jax():
    code = """
import sys, basix.ufl, trunkquad, ufl
mesh = ufl.Mesh(basix.ufl.element("P", "hexahedron", 1, shape=(3,)))
form = ufl.SpatialCoordinate(mesh)[0] ** 3 * ufl.dx
trunkquad.with_rules(form), trunkquad.report_rules(form)
sys.exit("jax" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


FIREDRAKE_MESH = ufl.Mesh(finat.ufl.VectorElement("Q", "hexahedron", 1))


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: with_rules(u * v), "no UFL form"),
        (lambda: with_rules([MASS, "a"]), "no UFL form"),
        (lambda: with_rules(MASS, geometry="flat"), "geometry"),
        (lambda: with_rules(MASS, accuracy="enough"), "accuracy"),
        (lambda: with_rules(MASS, extra_catalogue="no such folder"), "no such folder"),
        (lambda: search_rules(MASS, "unused", time_limit=-1), "time limit"),
        (lambda: with_rules(ufl.SpatialCoordinate(FIREDRAKE_MESH)[0] * dx), "Firedrake"),
    ],
)
def test_refusals(call, message):
    with pytest.raises(InputError, match=message):
        call()
