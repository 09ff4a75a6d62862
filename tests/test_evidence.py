"""A right rule is never invalid, a wrong one never passes, and what was not checked is said."""

from pathlib import Path

import numpy as np
import pytest
from helpers import numpy_gauss
from test_sources import W5, W8, A, B, reports

import trunkquad

X3, W3 = f"-{B}, 0, {B}", f"{W5}, {W8}, {W5}"
TYPO = "0.774596696241483"


def c_list(name, values, digits=16):
    return f"double {name}[] = {{{', '.join(f'{x:.{digits}f}' for x in np.ravel(values))}}};\n"


def half(count):
    x, w = numpy_gauss(count)
    return c_list(f"x{count}", x[count // 2 :]) + c_list(f"w{count}", w[count // 2 :])


# The degrees of the rules that must be found.
RIGHT = {
    "names_that_mislead.c": (f"double weights[] = {{{X3}}}, points[] = {{{W3}}};", [5]),
    "one_name.hpp": (
        "".join(
            f"auto f{k}() {{ static double d[] = {{{v}}}; return d; }}\n"
            for k, v in enumerate([X3, W3])
        ),
        [5],
    ),
    "two_functions.cpp": (
        f"void p(int n, double *x) {{ switch (n) {{ case 1: x[0] = 0; break;\n"
        f"case 2: x[0] = -{A}; x[1] = -x[0]; }} }}\n"
        "void q(int n, double *w) { switch (n) { case 1: w[0] = 2; break;\n"
        "case 2: w[0] = w[1] = 1; } }",
        [1, 3],
    ),
    "work_arrays.c": (
        f"double work[100] = {{0}}, signs[] = {{-1, 1}}, two[] = {{1, 1}};\n"
        f"double x[] = {{{X3}}}, w[] = {{{W3}}};",
        [5],
    ),
    "constructor.cpp": (
        "Node<R2> t[] = {Node<R2>(R2(1./3, 1./3), 1.)};\nRule<R2> r(1, 1, t);",
        [1],
    ),
    "shared_weights.c": (
        f"double a[] = {{-{A}, {A}}}, w[] = {{0.5, 0.5}};\n"
        "double b[] = {0.211324865405187, 0.788675134594813};",
        [3, 3],
    ),
    "index.c": (
        f"static double x[] = {{{X3}}}, w[] = {{{W3}}};\nstatic Rule all[] = {{{{3, x, w}}}};\n"
        "Rule *find(int i) { return &all[i]; }",
        [5],
    ),
    "halves.c": (half(7) + half(12) + half(100), [13, 23, 199]),
    "scaled.py": (f"x = np.array([{X3}])\nw = np.array([5., 8., 5.])\nw /= 9", [5]),
    "filled.f90": (f"real(8) x(3), w(3)\nx = [-{B}d0, 0d0, {B}d0]\nw = 5d0/9\nw(2) = 8d0/9", [5]),
    "juxtaposed.jl": (f"q = 1/9\nx = [{X3}]\nw = [5q, 8q, 5q]", [5]),
    "signs.jl": (f"xw = [{A} -{A} 1.0\n-{A} {A} 1.0\n{A} {A} 1.0\n-{A} -{A} 1.0]", [3]),
    "macros.c": (
        f"#define R(x) (x)\n#if 0\n#define G 1\n#else\n#define G R({A})\n"
        f"#endif\ndouble x[] = {{-G, G}}, w[] = {{1, 1}};",
        [3],
    ),
    "handed_over.py": (
        f"x = [{X3}]\nw = [{W3}]\nregister(x, w)\nx = [-{A}, {A}]\nw = [1, 1]",
        [5, 3],
    ),
    "lower_bounds.f90": (
        "real(8) x(-1:1), w(-1:1)\ndata w /5, 8, 5/\n"
        f"w = w/9\nx(0) = 0\nx(1) = {B}d0\nx(-1) = -x(1)",
        [5],
    ),
}
# Right, and beyond us.
DECLINED = {
    "orbit_calls.cpp": (
        "void f() { s.orbit(0.0630890144915, 0.0508449063702);\n"
        " s.orbit(0.2492867451709, 0.1167862757264); }"
    ),
    "another_weight.c": (
        "double x[] = {0.1120088061669761, 0.6022769081187381};\n"
        "double w[] = {0.7185393190303845, 0.2814606809696155};"
    ),
    "loop.c": (
        f"void f() {{ double x[] = {{{X3}}}, w[] = {{5, 8, 5}};\n"
        f"for (int i = 0; i < 3; i++) w[i] /= 9; }}"
    ),
    "halved_middle.c": f"double x[] = {{0, {B}}}, w[] = {{0.444444444444444, {W5}}};",
}
WRONG = {
    "overwritten.c": f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}};\nw[1] = 0.5; }}",
    "in_a_branch.c": f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}};\nif (b) w[1] = 0.5; }}",
    "after_a_branch.py": f"x = [{X3}]\nif a:\n  w = [{W3}]\nw[1] = 0.5",
    "in_a_function.c": f"double x[] = {{{X3}}}, w[] = {{{W3}}};\nvoid f() {{ w[1] = 0.5; }}",
    "by_a_call.f90": f"real(8) x(2), w(2)\nx = [-{A}d0, {A}d0]\nw = 1\ncall scale(w, 3)",
    "second_name.py": f"x = [{X3}]\nw = [{W3}]\nv = w\nv[1] = 0.5",
    "jump.f90": (
        "subroutine f(x, w)\nreal(8) x(2), w(2)\n"
        f"x = [-{A}d0, {A}d0]\nw = 2\ngoto 1\nw = 1\n1 continue\nend"
    ),
    "whole_macro.c": f"#define FIVE 5\ndouble x[] = {{{X3}}}, w[] = {{FIVE/9, 8./9, FIVE/9}};",
    "whole_variable.f90": (
        f"integer n\nreal(8) x(3), w(3)\nn = 9\nx = [-{B}d0, 0d0, {B}d0]\nw = [5, 8, 5]/n"
    ),
    "by_columns.f90": (
        "real(8) x(4,2), w(4)\n"
        f"data x /-{A}d0, -{A}d0, {A}d0, -{A}d0, 2*{A}d0, -{A}d0, {A}d0/\nw = 1"
    ),
    "short.c": f"double x[2] = {{-{A}, {A}}}, w[2] = {{1.0}};",
    "dead_branch.c": (
        f"#if 1\n#define G {TYPO}\n#else\n#define G {B}\n"
        f"#endif\ndouble x[] = {{-G, 0, G}}, w[] = {{{W3}}};"
    ),
    "macro_text.c": "#define A 0.5-0.5/sqrt(3.0)\ndouble x[] = {A, 1-A}, w[] = {0.5, 0.5};",
    "column_73.f": (
        f"      REAL*8 X(2), W(2)\n      X(1)=-{A}D0\n      X(2)=-X(1)\n      W={'2D0':>64}/2\n"
    ),
    "method.cpp": f"void f() {{ vector<double> x = {{{X3}}}, w = {{{W3}}}; w.at(1) = 0; }}",
    "stream.cpp": f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}}; cin >> w[1]; }}",
    "lambda.cpp": f"void f() {{ double x[] = {{{X3}}}, w[] = {{{W3}}}; g([&] {{ w[1] = 0; }}); }}",
    "pointer.f90": f"real(8) x(2), w(2)\np => w\nx = [-{A}d0, {A}d0]\nw = 1\np(1) = 0",
    "removed.m": f"x = [{X3}];\nw = [{W3}];\nw(2) = [];",
    "with.py": f"x = [{X3}]\nw = [{W3}]\nwith a as w:\n  pass",
    "repeated.py": f"x = [-{A}, {A}]\nw = 2 * [0.5, 0.5]",
    "whole_orbit.c": f"double x[] = {{-{TYPO}, 0, {TYPO}}}, w[] = {{{W3}}};",
    "mismatched.c": c_list("x", [-1, -(0.2**0.5), 0.2**0.5, 1]) + c_list("w", numpy_gauss(4)[1]),
}


@pytest.mark.parametrize("name", RIGHT)
def test_right_rules_are_valid(tmp_path, name):
    found = reports(tmp_path, name, RIGHT[name][0], strict=True)
    assert [r.total_degree if r else r.problems for r in found] == RIGHT[name][1]


@pytest.mark.parametrize("name", DECLINED)
def test_what_is_not_understood_is_listed_and_not_blamed(tmp_path, name):
    found = reports(tmp_path, name, DECLINED[name], strict=True)
    assert {(r.status, r.culprits) for r in found} == {("unusable", ())}
    assert sum(len(r.unchecked) for r in found) == DECLINED[name].count("0.")


@pytest.mark.parametrize("name", WRONG)
def test_what_compiles_to_wrong_numbers_never_passes(tmp_path, name):
    found = reports(tmp_path, name, WRONG[name])
    assert found
    assert not any(found)


def test_weights_for_some_of_the_points_and_rules_in_one_array(tmp_path):
    kronrod = (
        f"double x[] = {{0.9604912687080203, {B}, 0.4342437493468026, 0}}, g[] = {{{W5}, {W8}}};\n"
        "double k[] = {0.104656226026467, 0.268488089868333, 0.401397414775962, 0.450916538658474};"
    )
    found = reports(tmp_path, "a.c", kronrod)
    assert [(r.name, r.status) for r in found] == [("g", "unusable"), ("x, k", "valid")]
    packed = f"x = [0, -{A}, {A}, {X3}]\nw = [2, 1, 1, {W3}]"
    assert {r.status for r in reports(tmp_path, "a.py", packed)} == {"unusable"}


def test_a_wrong_rule_beside_a_right_one_is_not_passed_over(cli):
    branches = f"if n == 1:\n  x = [0]\n  w = [0.2]\nelse:\n  x = [{X3}]\n  w = [{W3}]\n"
    Path("a.py").write_text(branches + "pi = 3.14159265358979\n")
    code, out, _ = cli("verify a.py")
    assert (code, out.endswith("2 unusable, 1 valid\n")) == (2, True)
    assert "a.py:3 (w): UNUSABLE: not understood" in out
    assert "not understood (in no table); unchecked: line 7" in out


def test_a_claim_makes_a_miss_a_failure(tmp_path):
    text = (
        f"double x[] = {{{X3}}}, w[] = {{0.611111111111111, 0.777777777777778, 0.611111111111111}};"
    )
    assert {r.status for r in reports(tmp_path, "a.c", text)} == {"unusable"}
    assert [r.status for r in reports(tmp_path, "a.c", text, total_degree=5)] == ["invalid"]
    assert [r.status for r in reports(tmp_path, "a.c", text, array="x,w", total_degree=2)] == [
        "invalid"
    ]


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("a.f90", "real(8) x(2), w(2), g\ng = 1./sqrt(3.)\nx = [-g, g]\nw = [1., 1.]"),
        ("b.f90", f"real(8) :: x(2) = [-{A}, {A}], w(2) = 1"),
        ("a.c", f"double x[] = {{-{A}f, {A}f}}, w[] = {{1, 1}};"),
    ],
)
def test_single_precision_where_doubles_are_meant(cli, name, text):
    Path(name).write_text(text)
    code, out, _ = cli("verify", name)
    assert (code, "single precision" in out, "good to" in out) == (0, True, False)
    assert cli("verify --strict", name)[0] == 1


def test_the_closing_line_counts_suspects_apart(cli):
    Path("a.txt").write_text(f"-{B} {W5}\n0 {W8}\n{B} {W5}\n")
    Path("b.txt").write_text(Path("a.txt").read_text() + "0 0\n")
    assert cli("verify a.txt b.txt")[1].endswith("1 valid, 1 suspect\n")


def noisy(seed, size=2e-15):
    rule = trunkquad.rule("quad", 6)
    table = np.column_stack([rule.points, rule.weights])
    return table + np.random.default_rng(seed).normal(0, size, table.shape)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("number", ["%.13e", "%.15f", "%.17g", "%.25f"])
def test_noise_is_no_typo_and_a_typo_is_no_noise(tmp_path, seed, number):
    table, path = noisy(seed), tmp_path / "a.txt"
    np.savetxt(path, table, number)
    for named in ({}, {"cell": "quad", "degree": 6}):
        report = trunkquad.verify(path, strict=True, **named)
        assert (report.valid, 12 <= report.digits <= 15) == (True, True), report.problems
    assert not trunkquad.verify(path, "quad", 6, digits=16)
    assert not trunkquad.verify(path, "quad", 6, tolerance=1e-15)
    np.savetxt(path, noisy(seed, 1e-12), number)
    assert not trunkquad.verify(path, "quad", 6)
    if number != "%.13e":
        table = noisy(seed, 4e-16)
        table[7, 2] += 6e-13
        np.savetxt(path, table, number)
        assert not trunkquad.verify(path, "quad", 6)


def test_a_solver_of_the_monomials_equations(tmp_path):
    """Along the direction in which monomials see least, L grows and they stay exact."""
    x, w = (np.ravel(each) / 2 for each in numpy_gauss(4))
    x, powers = x + 0.5, np.arange(8)[:, None]
    jacobian = np.hstack([powers * w * x ** (powers - 1.0), x**powers])
    _, sizes, directions = np.linalg.svd(jacobian)
    x, w = np.array([x, w]) + directions[-1].reshape(2, 4) * 2.5e-16 / sizes[-1]
    report = trunkquad.verify((x, w), total_degree=7)
    assert (report.valid, report.loss > 1e-12, report.digits < 14) == (True, True, True)


def test_a_short_column(tmp_path):
    x, w = numpy_gauss(4, 4)
    path = tmp_path / "a.txt"
    np.savetxt(path, np.column_stack([x, w]), ["%.15f", "%.15f", "%.8f"])
    report = trunkquad.verify(path, strict=True)
    assert (report.valid, report.total_degree, report.digits) == (True, 7, 8)
    w[3] += 3e-7
    np.savetxt(path, np.column_stack([x, w]), ["%.15f", "%.15f", "%.8f"])
    assert not trunkquad.verify(path)
