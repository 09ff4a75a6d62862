"""In a table of float64 numbers, an error below 1e-13 is at most a warning."""

import numpy as np
import pytest
from scipy.special import roots_legendre

import trunkquad

LIBRARIES = {"NumPy": np.polynomial.legendre.leggauss, "SciPy": roots_legendre}
FORMATS = [
    "%.12g",
    "%.14g",
    "%.15g",
    "%.16g",
    "%.17g",
    "%.15e",
    "%.18e",
    "%.15f",
    "%.16f",
    "%.20f",
    "%r",
]


def saved(path, columns, number):
    rows = np.transpose(columns).tolist()
    path.write_text("".join(" ".join(number % x for x in row) + "\n" for row in rows))
    return path


@pytest.mark.parametrize("library", LIBRARIES)
@pytest.mark.parametrize("number", FORMATS)
@pytest.mark.parametrize(
    "count",
    [3, 20, *(pytest.param(n, marks=pytest.mark.slow) for n in (2, 7, 16, 33, 48, 64, 81, 100))],
)
def test_gauss_rules_in_every_usual_format(library, number, count, tmp_path):
    points, weights = LIBRARIES[library](count)
    for columns in ((points, weights), ((points + 1) / 2, weights / 2)):
        report = trunkquad.verify(saved(tmp_path / "t.txt", columns, number), strict=True)
        assert (report.problems, report.culprits, report.total_degree) == ((), (), 2 * count - 1)


@pytest.mark.parametrize("library", LIBRARIES)
def test_the_largest_as_arrays_and_in_a_source(library, tmp_path):
    points, weights = LIBRARIES[library](100)
    (tmp_path / "t.py").write_text(f"x = {points.tolist()}\nw = {weights.tolist()}\n")
    for source in ((points, weights), tmp_path / "t.py"):
        assert trunkquad.verify(source, total_degree=199, strict=True)


def with_error(tmp_path, error, number="%.16f"):
    points, weights = np.polynomial.legendre.leggauss(5)
    weights[1] += error
    return saved(tmp_path / "t.txt", (points, weights), number)


@pytest.mark.parametrize("number", ["%.14f", "%.15f", "%.17g"])
def test_a_small_error_in_one_entry_is_named_in_a_warning(number, tmp_path):
    report = trunkquad.verify(with_error(tmp_path, 9e-14, number), strict=True)
    assert (report.valid, report.total_degree, report.digits) == (True, 9, 13)
    (warning,) = report.warnings
    assert "t.txt:2: " in warning and "should be 0.4786286704993" in warning


def test_a_larger_error_fails(tmp_path):
    report = trunkquad.verify(with_error(tmp_path, 1e-12))
    assert (report.status, [culprit.line for culprit in report.culprits]) == ("invalid", [2])


def test_stated_digits_are_all_demanded(tmp_path):
    assert trunkquad.verify(with_error(tmp_path, 0, "%.15f"), digits=14)
    assert not trunkquad.verify(with_error(tmp_path, 9e-14, "%.15f"), digits=15, total_degree=9)


def test_a_clean_table_keeps_all_its_digits(tmp_path):
    (tmp_path / "t.txt").write_text(trunkquad.export("line", total_degree=9, digits=15))
    report = trunkquad.verify(tmp_path / "t.txt")
    assert (report.digits, report.tolerance < 1e-13) == (15, True)


def test_a_table_with_more_digits_than_float64_has_no_such_allowance(tmp_path):
    rule = trunkquad.rule("line", total_degree=3)
    text = "".join(f"{x[:32]} 0.5\n" for (x,) in rule.decimal_points)
    (tmp_path / "t.txt").write_text(text.replace("0.21132486540518711", "0.21132486540518811"))
    assert not trunkquad.verify(tmp_path / "t.txt")
