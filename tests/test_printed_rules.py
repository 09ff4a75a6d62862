"""Other libraries' rules, printed with their claimed degrees as the docs say."""

import io
import json
import re
import shutil
import subprocess
import sys
from pathlib import Path

import helpers
import numpy as np
import pytest
from helpers import COMMAND, ROOT


def basix_rules(top):
    import basix

    cells = (
        "interval",
        "triangle",
        "quadrilateral",
        "tetrahedron",
        "hexahedron",
        "prism",
        "pyramid",
    )
    for cell in cells:
        for degree in range(top + 1):
            yield cell, degree, *basix.make_quadrature(basix.CellType[cell], degree)


def mfem_rules(top):
    mfem = helpers.library("mfem.ser")
    for cell in ("segment", "triangle", "square", "tetrahedron", "cube", "prism", "pyramid"):
        kind = getattr(mfem.Geometry, cell.upper())
        for degree in range(top + 1):
            rule = mfem.IntRules.Get(kind, degree)
            points = list(map(rule.IntPoint, range(rule.GetNPoints())))
            ndim = {"segment": 1, "triangle": 2, "square": 2}.get(cell, 3)
            rows = [(p.x, p.y, p.z)[:ndim] for p in points]  # the others are never set
            yield cell, degree, rows, [p.weight for p in points]


def ngsolve_rules(top):
    ngsolve = helpers.library("ngsolve")
    for cell in ("segm", "trig", "quad", "tet", "hex", "prism", "pyramid"):
        for degree in range(top + 1):
            rule = ngsolve.IntegrationRule(getattr(ngsolve.ET, cell.upper()), degree)
            yield cell, degree, list(rule.points), list(rule.weights)


def skfem_rules(top):
    from skfem import quadrature, refdom

    for cell in ("line", "tri", "quad", "tet", "hex", "wedge"):
        for degree in range(top + 1):
            try:
                points, weights = quadrature.get_quadrature(
                    getattr(refdom, f"Ref{cell.title()}"), degree
                )
            except NotImplementedError:
                break
            yield cell, degree, points.T, weights


def fiat_rules(top):
    import FIAT

    for cell in ("interval", "triangle", "quadrilateral", "tetrahedron", "hexahedron"):
        for degree in range(top + 1):
            rule = FIAT.create_quadrature(FIAT.ufc_cell(cell), degree)
            yield cell, degree, rule.get_points(), rule.get_weights()


# The rules that do fall short of their degrees.
LIBRARIES = {
    basix_rules: lambda cell, degree: False,
    mfem_rules: lambda cell, degree: cell == "pyramid" and degree >= 2,
    ngsolve_rules: lambda cell, degree: False,
    skfem_rules: lambda cell, degree: (cell == "tet" and degree >= 5) or cell == "wedge",
    fiat_rules: lambda cell, degree: False,
}


def printed(rules):
    text = io.StringIO()
    for cell, degree, points, weights in rules:
        title = f"name: {cell}-{degree}, cell: {cell}, degree: {degree}"
        np.savetxt(text, np.column_stack([points, weights]), "%.17g", header=title)
    return text.getvalue()


@pytest.mark.parametrize("library", LIBRARIES, ids=lambda library: library.__name__)
def test_only_real_shortfalls_fail(cli, monkeypatch, library):
    rules = list(library(6))
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(printed(rules).encode())))
    reports = json.loads(cli("verify - --json")[1])
    assert [(r["name"], r["status"]) for r in reports] == [
        (f"{cell}-{degree}", "invalid" if LIBRARIES[library](cell, degree) else "valid")
        for cell, degree, *_ in rules
    ]


@pytest.mark.parametrize(
    ("language", "name", "compiler"),
    [("cpp", "a.cpp", "g++"), ("fortran", "a.f90", "gfortran"), ("python", "a.py", None)],
)
def test_the_recipes_in_the_docs(tmp_path, language, name, compiler):
    if compiler and not shutil.which(compiler):
        pytest.skip(f"it needs {compiler}")
    page = (ROOT / "docs" / "verifying.md").read_text("utf-8")
    code = re.search(rf"```{language}\n(.*?)```", page, re.DOTALL)[1]
    for claim, status in (("3", 0), ("4", 1)):
        (tmp_path / name).write_text(re.sub(r'(?<="line", )3', claim, code))
        if compiler:
            subprocess.run([compiler, name, "-o", "a"], cwd=tmp_path, check=True)
        rules = subprocess.check_output(
            [tmp_path / "a"] if compiler else [sys.executable, tmp_path / name]
        )
        done = subprocess.run([*COMMAND, "verify", "-", "--json"], input=rules, capture_output=True)
        assert (done.returncode, json.loads(done.stdout)[0]["name"]) == (status, "gauss2")


def test_a_title_in_free_words_and_one_without_rows(cli):
    Path("a.txt").write_text("# my triangle rule, degree 1\n0.3333333333 0.3333333333 0 1\n")
    (report,) = json.loads(cli("verify a.txt --json")[1])
    assert (report["name"], report["cell"]) == ("my triangle rule, degree 1", "triangle")
    Path("b.txt").write_text("# name: a, degree: 3\n# name: b, degree: 1\n0.5 1\n")
    assert "'a' has a title and no rows" in cli("verify b.txt")[1]
