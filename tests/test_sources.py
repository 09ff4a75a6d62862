"""Tables in source code, YAML and TOML. Each fixture is written for these tests."""

import io
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest
import yaml
from helpers import ROOT, numpy_gauss
from hypothesis import given
from hypothesis import strategies as st

import trunkquad
from trunkquad.tables._code.languages import LANGUAGES
from trunkquad.tables._files.opening import DOCUMENT_SUFFIXES, SUFFIXES

A, B = "0.577350269189626", "0.774596669241483"
W5, W8 = "0.555555555555556", "0.888888888888889"
SQUARE = [(x + A, y + A) for x in ("-", "") for y in ("-", "")]
QUAD, LINE, TRIANGLE = ("quad", 3), ("line", 5), ("triangle", 2)


def each(template, separator="\n"):
    return separator.join(
        template.format(x=x, y=y, i=i, j=i + 1) for i, (x, y) in enumerate(SQUARE)
    )


POINT_LISTS = [
    "[[1/6, 1/6], [2/3, 1/6], [1/6, 2/3]]",
    f"[{each('[{x}, {y}]', ', ')}]",
    f"[-{B}, 0, {B}]",
]
WEIGHT_LISTS = ["[1/6] * 3", "[1, 1, 1, 1]", f"[{W5}, {W8}, {W5}]"]
SOURCES = {
    "nested.cpp": (
        f"""namespace fe {{
        /* double old_weights[] = {{0.123456, 7}}; */
        const char* note = "x[] = {{0.654321}}";
        const int signs[4][2] = {{{{-1, -1}}, {{1, -1}}, {{1, 1}}, {{-1, 1}}}};
        constexpr double g = 1 / std::sqrt(3.0);
        std::array<Vec<2>, 4> q4_points{{{{{{-g, -g}}, {{g, -g}}, {{g, g}}, {{-g, g}}}}}};
        const std::vector<double> q4_weights = {{1, 1, 1, 1}};
        long double gl3_x[] = {{-{B}L, 0, +{B}L}}, gl3_w[] = {{5. / 9, (double) 8 / 9, 5. / 9}};
        }}""",
        [QUAD, LINE],
    ),
    "defines.h": (
        f"#define G {A}f\n#define W 1.f\nfloat xi[] = {{-G, G, -G, G}};\n"
        "float eta[] = {-G, -G, G, G};\nfloat wt[] = {W, W, W, W};",
        [QUAD],
    ),
    "calls.cc": (
        "void f(int n) { switch (n) {\ncase 4:\n"
        + each("rule.push_back(Point<2>({x}, {y}), 1.0);")
        + f"\nbreak;\ncase 3:\nadd(-{B}, {W5});\nadd(0, {W8});\nadd({B}, {W5});\n}} }}",
        [QUAD, LINE],
    ),
    "elements.c": (
        "void f(void) {\n"
        + each("gr[{i}] = {x}; gs[{i}] = {y}; gw[{i}] = 1;")
        + f"}}\nvoid g(void) {{ ip[0].x = -{B}; ip[1].x = 0; ip[2].x = {B};\n"
        f"ip[0].weight = ip[2].weight = {W5}; ip[1].weight = {W8}; }}",
        [QUAD, LINE],
    ),
    "by_order.c": (
        f"double xg[2][3] = {{{{-{A}, {A}, 0}}, {{-{B}, 0, {B}}}}};\n"
        f"double wg[2][3] = {{{{1, 1, 0}}, {{{W5}, {W8}, {W5}}}}};",
        [("line", 3), LINE],
    ),
    "free.f90": (
        """module m
        real(dp), parameter :: s = 1.0_dp/6, t = 2._dp/3  ! not 0.123456
        real(dp), parameter :: TRI_XY(2,3) = reshape([real(dp) :: s, s, t, s, &
            & s, t], [2, 3])
        real(dp), parameter :: tri_w(3) = (/ s, s, s /)
        contains
        subroutine line(x, w)
        x(1) = -sqrt(0.6d0); x(2) = 0; x(3) = -x(1)
        w(1:3) = [5, 8, 5] / 9d0
        end subroutine
        end""",
        [TRIANGLE, LINE],
    ),
    "fixed.f": (
        f"""C     DATA W /9.99999/
      REAL*8 GP(2,4), GW(4), X3(3), W3(3)
      DATA GP /-{A}D0, -{A}D0,
     1          {A}D0, -{A}D0,
*     a comment between two continuations
     2         -{A}D0, 3*{A}D0/
      DATA GW /4*1.D0/
      DATA (X3(I),I=1,3) /-0.77459 66692 41483D0, 0.D0,
     &     {B}D0/
      DATA W3(1), W3(2), W3(3) /{W5}D0,
     &     {W8}D0, {W5}D0/
""",
        [QUAD, LINE],
    ),
    "rules.py": (
        f'''"""x = [0.123456, 0.5]"""
import numpy as np
RULES = {{
    "tri": {{2: Rule([[1/6, 1/6, 1/6], [2/3, 1/6, 1/6], [1/6, 2/3, 1/6]], order=2)}},
    "line": dict(points=np.array([-1, 0, 1], dtype=float) * 0.6**0.5, weights=[5/9, 8/9, 5/9]),
}}
def square(n):
    if n == 4:
        points = np.array([{each("({x}, {y})", ", ")}]).T
        weights = [1.0] * n
''',
        [TRIANGLE, LINE, QUAD],
    ),
    "rules.jl": (
        f"const pts = [{each('{x} {y}')}]\nconst wts = ones(4)\n"
        "x3 = [-√(3/5), 0, √(3/5)]\nw3 = [5//9, 8//9, 5//9]\n",
        [QUAD, LINE],
    ),
    "rules.rs": (
        f"pub const POINTS: [[f64; 2]; 4] = [{each('[{x}, {y}]', ', ')}];\n"
        "pub const WEIGHTS: [f64; 4] = [1.0; 4];\nfn line() { let a = 0.6_f64.sqrt();\n"
        "let nodes = vec![-a, 0.0, a];\nlet w = vec![0.555_555_555_555_556, 8. / 9., 5f64 / 9.]; }",
        [QUAD, LINE],
    ),
    "rules.m": (
        f"% gauss\nQ = [{each('{x} {y} 1', ';')}];\n"
        "x = [-sqrt(3/5) 0 ...\n sqrt(3/5)]';\nw = [5 8 5]'/9;",
        [QUAD, LINE],
    ),
    "pasted_tuples.txt": (each("({x}, {y}, 1.0),"), [QUAD]),
    "pasted_calls.txt": (each("call add_point({j}, {x}d0, {y}d0, 1d0)"), [QUAD]),
    "both.py": (
        "def rule(n):\n  if n == 1:\n    xy_and_weights = array([[0.0, 0.0, 4.0]])\n"
        f"  else:\n    xy_and_weights = array([{each('[{x}, {y}, 1.0]', ', ')}])",
        [("quad", 1), QUAD],
    ),
    "unnamed.py": (
        "table = {2: (array([[1/6, 2/3, 1/6], [1/6, 1/6, 2/3]]), array([1/6, 1/6, 1/6]))}",
        [TRIANGLE],
    ),
    "getters.py": (
        "def coordinates(n):\n"
        + "".join(f"  if n == {n}:\n    return array({x})\n" for n, x in enumerate(POINT_LISTS))
        + "def weights(n):\n"
        + "".join(f"  if n == {n}:\n    return array({w})\n" for n, w in enumerate(WEIGHT_LISTS)),
        [TRIANGLE, QUAD, LINE],
    ),
    "scaled.py": (
        "def rule():\n    return array([-1, 0, 1]) * sqrt(0.15) + 0.5, array([5, 8, 5]) / 18",
        [LINE],
    ),
    "wedge.py": (
        f"a = {A}\nu = [-a, -a, -a, a, a, a]\nv1 = [1/6, 2/3, 1/6] * 2\nv2 = [1/6, 1/6, 2/3] * 2\n"
        "c = [1/6] * 6",
        [("wedge", 2)],
    ),
    "structs.c": (
        "P one[] = {{{1./3, 1./3, 0}, 0.5}};\nconst double s = 1./6, t = 2./3;\n"
        "P three[] = {{{s, s, 0}, s}, {{t, s, 0}, s}, {{s, t, 0}, s}};",
        [("triangle", 1), TRIANGLE],
    ),
    "poids.h": (
        f"double xq[] = {{{each('{x}', ',')}}}, yq[] = {{{each('{y}', ',')}}};\n"
        "double pq[] = {1., 1., 1., 1.};",
        [QUAD],
    ),
    "reused_name.py": (
        f"x = [-{B}, 0, {B}]\nw = [{W5}, {W8}, {W5}]\ndef f(w):\n  w = asarray(w).reshape(1)",
        [LINE],
    ),
    "one_weight.f90": (
        "subroutine a(x, w)\n real(8) x(2,3), w(:)\n"
        " x(:,1) = [1d0/6, 1d0/6]\n x(:,2) = [2d0/3, 1d0/6]\n"
        " x(:,3) = [1d0/6, 2d0/3]\n w = 1d0/6\nend\n"
        "subroutine b(x, w)\n real(8) x(2,4), w(4)\n"
        f" x = reshape([{each('{x}d0, {y}d0', ', ')}], [2, 4])\n w(:) = 1\nend",
        [TRIANGLE, QUAD],
    ),
    "one_weight.py": (
        f"def a():\n  x = array({POINT_LISTS[0]})\n  w = zeros(3)\n  w.fill(1/6)\n"
        f"def b():\n  w[:] = 0\n  x = [{each('{x}', ', ')}]\n  y = [{each('{y}', ', ')}]\n"
        "  w[:] = 1",
        [TRIANGLE, QUAD],
    ),
    "one_weight.cpp": (
        f"std::vector<double> x = {{{each('{x}, {y}', ', ')}}};\nstd::vector<double> w(4, 1.0);",
        [QUAD],
    ),
    "nodes_of_an_element.py": (
        f"corners = [[0, 0], [1, 0], [1, 1], [0, 1]]\nx = [-{B}, 0, {B}]\nw = [{W5}, {W8}, {W5}]",
        [LINE],
    ),
    "pasted_arrays.txt": (f"x = [-{B}, 0, {B}]\nw = [{W5}, {W8}, {W5}]", [LINE]),
    "rule.yml": (
        "cell: quad\ncoordinates:\n" + each("  - ['{x}', {y}]") + "\nweights: [1, 1, 1, 1]",
        [QUAD],
    ),
    "rules.toml": (
        f"[line.three]\npoints = [-{B}, 0, {B}]\nweights = ['5/9', '8/9', '5/9']\n"
        f"[square]\ndegree = 3\nrows = [{each('[{x}, {y}, 1]', ', ')}]",
        [LINE, QUAD],
    ),
    "any_key.json": ('{"name": "g", "data": [' + each("[{x}, {y}, 1]", ",") + "]}", [QUAD]),
    "records.json": ("[" + each('{{"w": 1, "x": {x}, "y": {y}}}', ",") + "]", [QUAD]),
    "two.txt": (
        f"# square\n{each('{x} {y} 1')}\n\n# line\n-{B} 5/9\n0 8/9\n{B} 5/9\n",
        [QUAD, LINE],
    ),
    "gaps.txt": (each("{x} {y} 1", "\n\n"), [QUAD]),
    "zeros.txt": (each("{x} {y} 0.0 1"), [QUAD]),
    "orbits.txt": (f"0 0 64/81\n{B} 0 40/81\n{B} {B} 25/81\n", [("quad", 5)]),
}


def reports(tmp_path, name, text, **options):
    (tmp_path / name).write_text(text, "utf-8")
    return trunkquad.verify_all(tmp_path / name, **options)


@pytest.mark.parametrize("name", SOURCES)
def test_the_rules_are_found(tmp_path, name):
    text, expected = SOURCES[name]
    found = reports(tmp_path, name, text, strict=True)
    assert [(r.cell, r.total_degree) for r in found] == expected, [
        (r.source, r.problems) for r in found
    ]
    assert all(found)


@pytest.mark.parametrize(
    "name", [name for name in SOURCES if B in SOURCES[name][0] and name != "orbits.txt"]
)
def test_a_typo_is_traced_to_its_line(tmp_path, name):
    before, _, after = SOURCES[name][0].rpartition(B)
    found = reports(tmp_path, name, f"{before}0.774596696241483{after}")
    (wrong,) = (report for report in found if not report or report.suspect)
    assert {(c.line, c.expected.lstrip("-")) for c in wrong.culprits} == {
        (before.count("\n") + 1, B)
    }


def test_each_rule_has_its_name_and_line(cli):
    Path("a.cpp").write_text(SOURCES["nested.cpp"][0])
    code, out, _ = cli("verify a.cpp")
    assert (code, "a.cpp:6 (q4_points, q4_weights): valid" in out, "signs" in out) == (
        0,
        True,
        False,
    )
    assert len(json.loads(cli("verify a.cpp --array gl3_x,gl3_w --json")[1])) == 1
    assert cli("verify a.cpp --array gl3_w,gl3_x")[0] != 0
    assert "there is no array 'nothing'" in cli("verify a.cpp --array nothing")[1]


def test_integer_division_is_the_languages(tmp_path):
    text = "double gauss_x[] = {{1./3, 1./3}}; double gauss_w[] = {{{}}};"
    assert reports(tmp_path, "a.c", text.format("1./2"))[0]
    assert not reports(tmp_path, "a.c", text.format("1/2"))[0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"gauss_x = [-{A}, unknown]\ngauss_w = [1, 1]", "'unknown' is not known"),
        (f"gauss_x = [-{A}, {A}]\nfor i in range(2):\n  gauss_w[i] = 1", "verify -"),
        (f"gauss_x = [{A}, __import__('os').mkdir('ran')]", "not understood"),
        (f"gauss_x = [{A}, 9**9**9]", "limit of 100"),
        (f"gauss_x = [{A}, 1/0]", "no finite"),
        (f"gauss_x = [{A}, {'1+' * 500}1]", "nested past the limit"),
        ("a = [0.5] * 1000\nb = [a] * 1000\nc = [b] * 1000", "more numbers than the limit"),
        ("x = " + "[" * 1000, "too many nested"),
        ("#" * 3_000_000, "limit of 2 MiB"),
        (f"rule.add_orbit({A}, 0.25)\nrule.add_orbit({B}, 0.125)", "unchecked: lines 1-2"),
        (f"x[0] = x[1] = {A}\nx[0][0] = -{A}\ngauss_w = [{W5}, {W8}]", "(gauss_w): UNUSABLE"),
        ("def f(x):\n    return x + 1", "verify -"),
    ],
    ids=range(12),
)
def test_what_cannot_be_read_is_reported(cli, text, message):
    Path("a.py").write_text(text)
    code, out, _ = cli("verify a.py")
    assert (code, message in out) == (2, True), out
    assert not Path("ran").exists()


def test_a_wrong_weight_for_all_points_fails(tmp_path):
    text = f"x = {POINT_LISTS[0]}\nw = [1/7] * 3"
    assert reports(tmp_path, "a.py", text)[0].status == "unusable"
    (report,) = reports(tmp_path, "a.py", text, array="x,w")
    assert (report.status, report.cell, "sum" in report.problems[0]) == (
        "invalid",
        "triangle",
        True,
    )


@pytest.mark.parametrize(
    "text",
    [
        "def weights():\n  return [1, 1, 1, 1]\n"
        "def points():\n  return [[a / sqrt(3), b / sqrt(3)] for a in signs for b in signs]\n"
        "def weights():\n  return [1/24] * 4\n"
        "def points():\n  a, b = 0.58541020, 0.13819660\n"
        "  return [[a, b, b], [b, a, b], [b, b, a], [b, b, b]]",
        "x = corners()\na = 1/6\nx.extend([(a, a, 0.5), (0.5, a, a), (a, 0.5, a), (a, a, a)])",
    ],
    ids=["weights without their points", "the end of a list"],
)
def test_a_part_of_a_rule_is_not_called_a_wrong_rule(cli, text):
    Path("a.py").write_text(text)
    code, out, _ = cli("verify a.py")
    assert (code, "UNUSABLE" in out, "INVALID" in out) == (2, True, False), out


def test_a_yaml_bomb_is_refused(tmp_path):
    lines = ["a0: &a0 [1, 1]", *(f"a{k + 1}: &a{k + 1} [{f'*a{k}, ' * 9}]" for k in range(9))]
    assert "limit" in reports(tmp_path, "a.yml", "\n".join(lines))[0].problems[0]


@given(
    st.sampled_from([name for name in SOURCES if not name.endswith(".txt")]),
    st.integers(0, 400),
    st.integers(0, 12),
    st.text("()[]{},;=:/*-.' \nwx1", max_size=4),
)
def test_damaged_sources_get_a_report_not_a_crash(tmp_path_factory, name, start, length, noise):
    text = SOURCES[name][0]
    assert reports(
        tmp_path_factory.mktemp("noise"), name, text[:start] + noise + text[start + length :]
    )


def test_a_folders_sources_are_read_on_request(cli):
    Path("a.txt").write_text(each("{x} {y} 1"))
    Path("b.f90").write_text(SOURCES["free.f90"][0])
    Path("main.c").write_text("int main(void) { return 0; }")
    Path("pyproject.toml").write_text("[project]\nname = 'a'")
    assert len(json.loads(cli("verify . --json")[1])) == 1
    assert cli("verify . --sources")[1].endswith("3 valid\n")


def test_standard_input(cli, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(each("{x} {y} 1").encode())))
    assert cli("verify - --total-degree 3")[1].startswith("standard input: valid")


def test_wrapped_lists(tmp_path):
    def wrapped(values, width):
        return "".join(f"{x:.15f}" + (" " if k % width else "\n") for k, x in enumerate(values, 1))

    points, weights = numpy_gauss(3, 3)
    (tmp_path / "w.txt").write_text(wrapped(weights, 4))
    (report,) = reports(tmp_path, "p.txt", wrapped(points.flat, 5), weights=tmp_path / "w.txt")
    assert report.total_degree == 5


@pytest.mark.parametrize(("kind", "name"), [("c", "a.h"), ("fortran", "a.f90"), ("julia", "a.jl")])
def test_our_own_exports_read_back(tmp_path, kind, name):
    found = reports(tmp_path, name, trunkquad.export("triangle", total_degree="4..5", format=kind))
    assert [(r.valid, r.cell, r.total_degree) for r in found] == [
        (True, "triangle", 4),
        (True, "triangle", 5),
    ]


def test_the_pre_commit_hook(tmp_path):
    """pre-commit reads our manifest and runs it, with the trunkquad that is installed here."""
    hooks, project = tmp_path / "hooks", tmp_path / "project"
    manifest = (ROOT / ".pre-commit-hooks.yaml").read_text()
    git = ["git", "-c", "user.name=a", "-c", "user.email=a@localhost"]
    for folder, name, text in [
        (hooks, ".pre-commit-hooks.yaml", manifest.replace("language: python", "language: system")),
        (project, "quadrature.cpp", SOURCES["nested.cpp"][0].replace(f"+{B}", "0.774596696241483")),
    ]:
        folder.mkdir()
        (folder / name).write_text(text)
        for words in (["init"], ["add", "."], ["commit", "-m", "a"]):
            subprocess.run([*git, *words], cwd=folder, check=True, capture_output=True)
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        [sys.executable, "-m", "pre_commit", "try-repo", hooks, "--all-files"],
        cwd=project,
        env=os.environ | {"PATH": path, "PRE_COMMIT_HOME": str(tmp_path / "home")},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, "UNUSABLE" in done.stdout) == (1, False)
    assert f"quadrature.cpp:8: 0.774596696241483 should be {B}" in done.stdout


def test_the_hook_passes_other_code_and_takes_every_suffix(cli):
    (hook,) = yaml.safe_load((ROOT / ".pre-commit-hooks.yaml").read_text())
    for suffix in (*LANGUAGES, *SUFFIXES, *DOCUMENT_SUFFIXES):
        assert re.search(hook["files"], f"src/Gauss{suffix}")
    names = ["quadrature/line2.txt", "gauss3x3.txt", "tri_gauss.py", "GaussLobatto.f90"]
    others = ["gauss_seidel_residuals.csv", "gaussian_blur.py", "quadrature/notes.md", "mesh.txt"]
    assert [name for name in names + others if re.search(hook["files"], name)] == names
    Path("gauss_seidel.c").write_text("double omega = 1.23456; int f(int n) { return n; }")
    Path("quadrature.h").write_text("void rule(int n, double *x, double *w);")
    words = hook["entry"].removeprefix("trunkquad ")
    assert cli(words, "--strict", "gauss_seidel.c", "quadrature.h")[0] == 0
    Path("quadrature.h").write_text(f"double x[] = {{-{A}, {A}}}, w[] = {{1, 2}};")
    assert cli(words, "quadrature.h")[0] == 2


def test_the_actions_script(tmp_path):
    step = yaml.safe_load((ROOT / "action.yml").read_text())["runs"]["steps"][-1]
    (tmp_path / "my rules").mkdir()
    (tmp_path / "my rules" / "a.f90").write_text(SOURCES["free.f90"][0])
    settings = {
        "TRUNKQUAD_PYTHON": sys.executable,
        "LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH", ""),
        "PATHS": "my rules\n",
        "OPTIONS": "--strict\n--sources\n",
    }
    assert settings.keys() == step["env"].keys()
    done = subprocess.run(
        ["bash", "-ec", step["run"]], cwd=tmp_path, env=os.environ | settings, capture_output=True
    )
    assert (done.returncode, done.stdout.endswith(b"2 valid\n")) == (0, True)
