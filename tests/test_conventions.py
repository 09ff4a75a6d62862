"""Exports in other codes' conventions."""

import json
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import basix
import numpy as np
import pytest

import trunkquad
from trunkquad import InputError
from trunkquad.schema import SHAPES, readings

EVERY = [(cell, reading.name) for cell in SHAPES for reading in readings(cell, is_named=True)]


def table(cell, degree=None, **options):
    return np.loadtxt(trunkquad.export(cell, degree, **options).splitlines(), ndmin=2)


@pytest.mark.parametrize(("cell", "domain"), EVERY)
@pytest.mark.parametrize("how", [{}, {"weight_sum": 1}, {"orbits": True}], ids=str)
def test_each_reads_back(cell, domain, how, tmp_path):
    for kind, degree in (("txt", 1), ("csv", 3), ("json", 2), ("npz", 5)):
        path = tmp_path / f"a.{kind}"
        content = trunkquad.export(cell, total_degree=degree, format=kind, domain=domain, **how)
        path.write_bytes(content if kind == "npz" else content.encode())
        report = trunkquad.verify(path)
        rule = trunkquad.rule(cell, total_degree=degree, symmetry=how.get("orbits") and "full")
        assert (report.valid, report.cell, report.points) == (True, cell, len(rule)), report


@pytest.mark.parametrize(("kind", "suffix"), [("c", "h"), ("fortran", "f90"), ("julia", "jl")])
@pytest.mark.parametrize(
    ("cell", "how"),
    [
        ("wedge", {"domain": "mixed"}),
        ("wedge", {"domain": "barycentric-biunit", "weight_sum": 1}),
        ("pyramid", {"domain": "mixed"}),
        ("tet", {"domain": "barycentric", "orbits": True}),
    ],
)
def test_source_code_reads_back(kind, suffix, cell, how, tmp_path):
    path = tmp_path / f"a.{suffix}"
    path.write_text(trunkquad.export(cell, total_degree=5, format=kind, **how))
    report = trunkquad.verify(path)
    assert (report.valid, report.cell, report.total_degree) == (True, cell, 5)


def test_the_wedge_and_the_pyramid_of_gmsh_and_libmesh():
    x, y, z, w = table("wedge", 2, domain="mixed").T
    assert [w.sum(), w @ z, w @ z**2, w @ (x * y)] == pytest.approx([1, 0, 1 / 3, 1 / 12])
    x, y, z, w = table("pyramid", 2, domain="mixed").T
    assert [w.sum(), w @ x, w @ z, w @ y**2] == pytest.approx([4 / 3, 0, 1 / 3, 4 / 15])


@pytest.mark.parametrize("cell", ["triangle", "tetrahedron", "hexahedron", "prism", "pyramid"])
def test_a_coordinate_for_each_vertex_is_basixs_linear_element(cell):
    rule = trunkquad.rule(cell, 2)
    domain = "barycentric-vertices" if cell == "prism" else "barycentric"
    element = basix.create_element(basix.ElementFamily.P, basix.CellType[cell], 1)
    rows = table(rule, domain=domain, weight_sum=1)
    np.testing.assert_allclose(
        rows[:, :-1], element.tabulate(0, rule.points)[0, ..., 0], atol=1e-14
    )
    assert rows[:, -1].sum() == pytest.approx(1)


def test_orbits_are_radons():
    root = 15**0.5
    rows = table("triangle", total_degree=5, domain="barycentric", weight_sum=1, orbits=True)
    found = sorted((np.median(row[:-1]), row[-1]) for row in rows)
    wanted = [
        ((6 - root) / 21, (155 - root) / 1200),
        (1 / 3, 9 / 40),
        ((6 + root) / 21, (155 + root) / 1200),
    ]
    np.testing.assert_allclose(found, wanted, rtol=1e-15)


def test_a_point_on_the_axis_has_zeros_and_all_digits_are_right():
    text = trunkquad.export("pyramid", total_degree=5, symmetry="full", domain="mixed", digits=50)
    rows = [line.split() for line in text.splitlines() if line[0] != "#"]
    assert any(row[:2] == ["0.0", "0.0"] for row in rows)
    moment = sum(Fraction(Decimal(w)) * Fraction(Decimal(x)) ** 2 for x, _, _, w in rows)
    assert abs(moment - Fraction(4, 15)) < 1e-49


def test_names_in_source_code_tell_conventions_apart(cli):
    code, out, _ = cli("export tet 1..2 --format c --domain barycentric --weight-sum 1 --orbits")
    assert (code, "trunkquad_tet_4_rule" in out, "[1][4]" in out) == (0, True, True)
    assert (
        "trunkquad_wedge_mass_2_mixed_points" in cli("export wedge 2 --format c --domain mixed")[1]
    )


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"domain": "mixed"}, "a hex has no domain 'mixed': it has unit, biunit, barycentric"),
        ({"weight_sum": 8}, "1, volume"),
        ({"orbits": True, "symmetry": "none"}, "fully symmetric"),
    ],
)
def test_what_makes_no_sense(options, message):
    with pytest.raises(InputError, match=message):
        trunkquad.export("hex", 4, **options)


@pytest.mark.parametrize(("degree", "code"), [(3.0, 0), (4.0, 1)])
def test_a_degree_that_was_saved_as_a_float(cli, degree, code):
    rule = trunkquad.rule("quad", total_degree=3)
    arrays = {"points": rule.points.tolist(), "weights": rule.weights.tolist()}
    space = {"cell": "quad", "degree": [degree] * 2, "form": "integral", "family": "total"}
    rows = trunkquad.export(rule).partition("# x y w\n")[2]
    for name, text in [
        ("a.json", json.dumps(arrays | {"degree": degree})),
        ("a.json", json.dumps(arrays | {"cell": "quad", "degree": degree})),
        ("a.json", json.dumps(arrays | {"space": space})),
        ("a.json", json.dumps(arrays | {"space": space | {"degree": degree}})),
        ("a.txt", f"degree: {degree}\n{rows}"),
        ("a.txt", f"A rule of degree {degree}\n{rows}"),
    ]:
        Path(name).write_text(text)
        assert cli(f"verify {name}")[0] == code, text
