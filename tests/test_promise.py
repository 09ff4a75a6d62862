"""Kinds of table on which the verifier is tempted to guess, each with its right answer."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
from helpers import ROOT, numpy_gauss
from test_evidence import TYPO, W3, X3, c_list
from test_sources import W5, W8, A, B, reports

import trunkquad

SIXTH, THIRDS = "0.166666666666667", "0.666666666666667"
TRIANGLE_ROWS = [(SIXTH, SIXTH, SIXTH), (THIRDS, SIXTH, SIXTH), (SIXTH, THIRDS, SIXTH)]
RADON = np.column_stack(trunkquad.rule("triangle", total_degree=5).on_element(np.eye(3, 2, -1)))


def kronrod():
    """SciPy's 21-point rule, which misses degree 32 by only L = 8e-3."""
    from scipy.integrate._rules import GaussKronrodQuadrature

    x, w = GaussKronrodQuadrature(21).nodes_and_weights
    return c_list("x", x[:11]) + c_list("w", w[:11])


def outside(weight_error=0.0):
    """Degree 5 on the square, with four of nine points outside it."""
    a, b = 1.1**0.5, 0.44**0.5
    corner = 1 / 9 / b**4
    axis = (2 / 5 - 2 * corner * b**4) / a**4
    x, y = [0, a, -a, 0, 0, b, -b, b, -b], [0, 0, 0, a, -a, b, b, -b, -b]
    w = [4 - 4 * axis - 4 * corner, *[axis] * 4, *[corner + weight_error] * 4]
    return c_list("x", x, 15) + c_list("y", y, 15) + c_list("w", w, 15)


def triangle_function(name, points):
    rows = (f"x[{k}] = {x}; y[{k}] = {y}; w[{k}] = 1./6;" for k, (x, y) in enumerate(points))
    return f"void {name}(double *x, double *y, double *w) {{ {' '.join(rows)} }}\n"


def text(table, formats):
    return "\n".join(" ".join(map(str.format, formats, row)) for row in table)


# The total degrees of the rules that must be found, and nothing else.
RIGHT = {
    "blank_in_brackets.f": (
        f"      real*8 x(2), w(2)\n      x = ( / -{A}d0, {A}d0 / )\n      w = 1\n      end",
        [3],
    ),
    "later_call.cpp": (
        "void R::shapes() { for (int i = 0; i < 2; ++i) n[i] = (1 - x[i]) / 2; }\n"
        f"R::R() {{ x[0] = -{A}; x[1] = {A}; w[0] = 1; w[1] = 1; shapes(); }}",
        [3],
    ),
    "reading_call.c": (
        "void total(double *v) { sum = v[0] + v[1]; }\n"
        f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}}; total(w); }}",
        [5],
    ),
    "suffix.cpp": (f"real x[] = {{-{A}_r, {A}_r}}, w[] = {{2_r / 2, 1.0_r}};", [3]),
    "wrapped.py": (f"def f(t):\n  return t\nT = f({{3: {{'x': [{X3}], 'w': [{W3}]}}}})", [5]),
    "pasted_rows.cpp": ("".join("{{{}L, {}L, {}L}},\n".format(*r) for r in TRIANGLE_ROWS), [2]),
    "pasted_assignment.f90": (
        "t = reshape([ &\n"
        + ", &\n".join("{}d0, {}d0, {}d0".format(*row) for row in TRIANGLE_ROWS)
        + "], [3, 3])",
        [2],
    ),
    "calls.f90": (f"call insert(-{A}d0, 1d0)\ncall insert({A}d0, 1d0)\nend", [3]),
    "printed_doubles.txt": (text([[-(3**-0.5), 1], [3**-0.5, 1]], ["{:.31f}"] * 2), [3]),
    "digits_past_a_double.c": (
        "double x[] = {-0.5773502691896257645991, 0.5773502691896257645091}, w[] = {1, 1};",
        [3],
    ),
    "short_weights.txt": (
        "\n".join(f"{x:.15f} {y:.15f} {w:.{11 + (w < 0.065)}f}" for x, y, w in RADON),
        [5],
    ),
    "kronrod.c": (kronrod(), [31]),
    "outside.c": (outside(), [5]),
    "two_functions.c": (
        triangle_function("inner", [("1./6", "1./6"), ("2./3", "1./6"), ("1./6", "2./3")])
        + triangle_function("corners", [(0, 0), (1, 0), (0, 1)]),
        [2, 1],
    ),
    "one_orbit_among_halves.c": (
        f"double x2[] = {{{A}}}, w2[] = {{1}}, x3[] = {{0, {B}}}, w3[] = {{{W8}, {W5}}};",
        [3, 5],
    ),
}
# The value that the wrong entry should have.
NAMED = {
    "constant.txt": (f"-{TYPO} {W5}\n0 {W8}\n{TYPO} {W5}", B),
    "call.f90": (f"call add(-{TYPO}d0, {W5}d0)\ncall add(0d0, {W8}d0)\ncall add({B}d0, {W5}d0)", B),
    "outside.c": (outside(1e-7), 1 / 9 / 0.44**2),
    "fraction.c": ("double x[] = {-sqrt(.6), 0, sqrt(.6)}, w[] = {5./9, 4./9, 5./9};", 8 / 9),
    "simpson.jl": ("x = [0.0, 0.5, 1.0]\nw = [1/6, 1/3, 1/6]", 2 / 3),
    "one_row.py": (f"G = {A}\nT = [[-G, -G, 1], [G, -G, 1], [G, G, 1], [-G, 0.5, 1]]", A),
    "own_weights.f90": (
        f"subroutine a(x, w)\nreal(8) x(2), w(2)\nx = [-{A}d0, {A}d0]\nw = [0.5d0, 1d0]\nend\n"
        "subroutine b(h)\nreal(8) h(2)\nh = [1d0, 1d0]\nend",
        1,
    ),
    "wide_type.c": (
        "long double x[] = {-0.577350269189625764509L, 0.577350269189625864509L}, w[] = {1, 1};",
        A,
    ),
}
UNCHECKED = {
    "two_numbers.f90": f"real(8) :: slope(2) = [{A}d0, 1d0]",
    "lost_row.c": f"double t[3][2] = {{{{-{B}, {W5}}}, {{0, {W8}}}}};",
    "fractions.py": "x = [0, 1/2, 1]\nw = [1/6, 1/3, 1/5]",
    "roots.jl": "x = [-sqrt(2), sqrt(2)]",
    "fractions_in_a_loop.c": "void f() { double w[] = {.5, .25}; while (n--) w[n] *= h; }",
    "far_partner.c": (
        f"void a() {{ double x[] = {{-{A}, {A}}}, w[] = {{3, 4}}; }}\n"
        "void b() { double h[] = {1, 1}; }"
    ),
    "rows_of_a_matrix.py": (
        f"M = [[{X3}], [{W3}], [0.1, 0.3, 0.7], [0.2, 0.9, 0.4], [0.6, 0.3, 0.8]]"
    ),
    "written_by_a_later_call.cpp": (
        "void R::inner() { w[0] = 3; }\nvoid R::outer() { inner(); }\n"
        f"R::R() {{ x[0] = -{A}; x[1] = {A}; w[0] = 1; w[1] = 1; outer(); }}"
    ),
    "written_by_another_name.c": (
        "void g(double *v) { double *p = v; p[0] = 0; }\n"
        f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}}; g(w); }}"
    ),
}


@pytest.mark.parametrize("name", RIGHT)
def test_a_right_rule_is_valid(tmp_path, name):
    found = reports(tmp_path, name, RIGHT[name][0])
    assert [r.total_degree if r and not r.suspect else r for r in found] == RIGHT[name][1]


@pytest.mark.parametrize("name", NAMED)
def test_a_table_with_a_named_entry_is_invalid(tmp_path, name):
    (report,) = reports(tmp_path, name, NAMED[name][0])
    assert report.status == "invalid"
    assert abs(float(report.culprits[0].expected)) == pytest.approx(float(NAMED[name][1]), 1e-13)


@pytest.mark.parametrize("name", UNCHECKED)
def test_what_is_no_rule_is_listed_and_fails_the_hook(cli, name):
    Path(name).write_text(UNCHECKED[name])
    code, out, _ = cli("verify --lenient --json", name)
    assert code == 2
    assert {report["not_understood"] for report in json.loads(out)} <= {"table", "fractions"}


@pytest.mark.parametrize("column", range(3))
@pytest.mark.parametrize("factor", [-1, 10])
@pytest.mark.parametrize("name", ["a.txt", "a.c"])
def test_the_size_of_a_slip_does_not_matter(tmp_path, name, factor, column):
    table = RADON.copy()
    table[2, column] *= factor
    content = text(table, ["{:.12f}"] * 3) if name == "a.txt" else c_list("t", table, 12)
    (report,) = reports(tmp_path, name, content)
    assert (report.status, report.cell) == ("invalid", "triangle")
    assert float(report.culprits[0].expected) == pytest.approx(RADON[2, column], abs=1e-11)


def test_a_point_in_place_of_its_mirror_image(tmp_path):
    x, w = numpy_gauss(4)
    (report,) = reports(tmp_path, "a.c", c_list("x", x[[0, 1, 1, 3]]) + c_list("w", w))
    assert (report.status, "point 2 or 3" in report.problems[1]) == ("invalid", True)


@pytest.mark.parametrize("count", [2, 4, 10, 12, 30, 99])
@pytest.mark.parametrize("number", ["{:.4f}", "{:.7f}", "{:.15f}"])
def test_a_composite_rule_has_no_wrong_digit(tmp_path, count, number):
    """Moving one pair of its points would gain two degrees, as for any symmetric table."""
    rows = [((2 * k + 1) / count - 1, 2 / count) for k in range(count)]
    (report,) = reports(tmp_path, "a.txt", text(rows, [number] * 2))
    assert (report.status != "invalid", report.culprits) == (True, ())


@pytest.mark.parametrize("claim", [{}, {"total_degree": 3}])
def test_a_solver_that_stops_at_1e_13(tmp_path, claim):
    from scipy.optimize import fsolve

    rule, rng = trunkquad.rule("triangle", total_degree=3), np.random.default_rng(0)
    exponents, start = np.array(rule.space.exponents), np.column_stack([rule.points, rule.weights])

    def moments(table):
        return table[:, 2] @ np.prod(table[:, None, :2] ** exponents, axis=2)

    def filled(free):
        return np.append(start.flat[: start.size - 10], free).reshape(-1, 3)

    target = moments(start) + rng.uniform(-1e-13, 1e-13, 10)
    table = filled(fsolve(lambda free: moments(filled(free)) - target, start.flat[-10:]))
    (report,) = reports(tmp_path, "a.txt", text(table, ["{:.15f}"] * 3), **claim)
    assert (report.valid, report.loss > 1e-12, 10 <= report.digits <= 13) == (True, True, True)


def test_a_point_at_the_apex():
    apex = [[0, 0, 1]], [1 / 3]
    assert "apex" in trunkquad.verify(apex, "pyramid", 1, form="stiffness").problems[0]
    assert trunkquad.verify(apex, "pyramid", total_degree=0)


def test_a_large_table_that_is_far_off_needs_no_sums_in_mpmath(monkeypatch):
    monkeypatch.setattr("trunkquad.tables._verdicts.judge.Moments", None)
    points = np.random.default_rng(0).random((5000, 2))
    report = trunkquad.verify((points, np.full(5000, 1 / 5000)))
    loss = 12**0.5 * np.linalg.norm(points.mean(axis=0) - 0.5)
    assert (report.status, report.total_degree) == ("invalid", 0)
    assert float(report.loss) == pytest.approx(loss, 1e-5)


HERMITE = "h = 2 / 3\nT = [\n  (-1.7320508075688772, 1 / 6),\n  (0, h),\n  (g, 1 / 6),\n]\n"


@pytest.mark.parametrize(
    ("old", "new"), [("-1.7", "1.7"), ("2 / 3", "1 / 3"), ("(0,", "(1,"), ("(g", "(-g")]
)
def test_a_baseline_notices_any_change_to_an_unchecked_table(cli, old, new):
    Path("a.py").write_text(HERMITE)
    assert cli("verify a.py --baseline b.json --update")[0] == 0
    Path("a.py").write_text("# moved\n\n" + HERMITE.replace("\n  (0", " (0"))
    assert cli("verify a.py --baseline b.json")[0] == 0
    Path("a.py").write_text(HERMITE.replace(old, new))
    assert cli("verify a.py --baseline b.json")[0] == 2


def test_a_baseline_of_version_1(cli):
    """Commit 9ebc9dd wrote it, which neither listed fractions nor read these idioms."""
    shutil.copytree(ROOT / "tests/data/baseline-1", ".", dirs_exist_ok=True)
    words = "verify . --sources --baseline baseline.json"
    code, _, err = cli(words)
    assert (code, "--update" in err) == (0, True)
    assert cli("verify hermite.f --baseline baseline.json --update")[0] == 0
    assert cli(words)[0] == 0
    Path("tables.c").write_text(Path("tables.c").read_text().replace("0.123456", "0.123457"))
    assert cli(words)[0] == 2


def test_runge_kutta_weights_are_no_half_of_a_rule(tmp_path):
    """As rows (x, w) with their mirror images, they happen to be exact to degree 3."""
    (tmp_path / "rk.c").write_text("double b[] = {1./6, 1./3, 1./3, 1./6};")
    assert [report.not_understood for report in trunkquad.verify_all(tmp_path / "rk.c")] == [
        "fractions"
    ]
