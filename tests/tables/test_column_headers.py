"""Labels and headers of text tables, and tables with no column of weights or with two."""

import numpy as np
import pytest

import trunkquad

POINTS, WEIGHTS = np.polynomial.legendre.leggauss(3)
SQUARE = [(x, y, 1.0) for x in (-0.577350269, 0.577350269) for y in (-0.577350269, 0.577350269)]


def verified(tmp_path, header, rows, separator=" ", **options):
    lines = [header.split(), *rows]
    (tmp_path / "t.txt").write_text("".join(separator.join(map(str, row)) + "\n" for row in lines))
    return trunkquad.verify(tmp_path / "t.txt", **options)


@pytest.mark.parametrize("separator", [" ", ",", ";", "\t"])
@pytest.mark.parametrize("header", ["", "Point xi eta Weight", "label x y w"])
@pytest.mark.parametrize(
    "labels", [["GP1", "GP2", "GP3", "GP4"], "ABCD", [f"P {k}" for k in range(4)]]
)
def test_a_first_column_of_labels(labels, header, separator, tmp_path):
    rows = [(label, *row) for label, row in zip(labels, SQUARE, strict=True)]
    report = verified(tmp_path, header, rows, separator)
    assert (report.valid, report.cell, report.points, report.total_degree) == (True, "quad", 4, 3)


def test_labels_of_rows_that_are_no_points_are_not_taken_for_an_index(tmp_path):
    with pytest.raises(trunkquad.InputError, match="no table"):
        verified(tmp_path, "", [("x", *POINTS), ("w", *WEIGHTS)])


@pytest.mark.parametrize("word", ["abscissa", "node", "Point"])
def test_a_header_that_puts_the_weights_first(word, tmp_path):
    rows = list(zip(WEIGHTS, POINTS, strict=True))
    assert verified(tmp_path, f"weight {word}", rows).total_degree == 5
    numbered = [(k, *row) for k, row in enumerate(rows, start=1)]
    assert verified(tmp_path, f"i weight {word}", numbered).total_degree == 5


@pytest.mark.parametrize("header", ["x w_gauss w_midpoint", "x w1 w2", ""])
def test_two_columns_of_weights(header, tmp_path):
    with pytest.raises(trunkquad.InputError, match="columns of weights"):
        verified(tmp_path, header, zip(POINTS, WEIGHTS, (0, 2, 0), strict=True))


@pytest.mark.parametrize("header", ["x y z", ""])
@pytest.mark.parametrize("domain", ["unit", "biunit"])
@pytest.mark.parametrize(
    ("cell", "degree"), [("tet", 2), ("tet", 5), ("hex", 3), ("hex", 7), ("wedge", 4)]
)
def test_points_without_weights(cell, degree, domain, header, tmp_path):
    points = trunkquad.rule(cell, total_degree=degree).points
    with pytest.raises(trunkquad.InputError, match="--weights"):
        verified(tmp_path, header, points if domain == "unit" else 2 * points - 1)


def test_weights_with_a_wrong_sum_are_still_invalid(tmp_path):
    rule = trunkquad.rule("triangle", total_degree=5)
    assert (
        verified(tmp_path, "", np.column_stack([rule.points, 1.2 * rule.weights])).status
        == "invalid"
    )
