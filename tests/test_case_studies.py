import subprocess
import sys

import meshes
import numpy as np
import pytest
from element_rank import energy_ratios
from helpers import ROOT
from poisson import Problem, gauss

import trunkquad


def rate(cell, p, n, geometry, rule):
    coarse, fine = (
        Problem(cell, p, k, geometry).error((rule.points, rule.weights)) for k in (n, 2 * n)
    )
    return np.log2(coarse / fine)


# For each degree, a mesh fine enough to show the rate and coarse enough to stay above rounding.
REGULAR = [("quad", p, n) for p, n in enumerate([16, 16, 16, 16, 8, 8, 8, 6, 4, 3], start=1)]
CURVED = [("quad", p, 16 if p < 6 else 8) for p in range(1, 11)]
HEX = [("hex", 1, 8), ("hex", 2, 6), ("hex", 3, 4)]


@pytest.mark.parametrize(
    ("cell", "p", "n", "geometry"),
    [(*case, meshes.regular) for case in REGULAR + HEX]
    + [(*case, meshes.curved) for case in CURVED + HEX],
)
def test_the_rate_reaches_p_plus_1(cell, p, n, geometry):
    assert rate(cell, p, n, geometry, trunkquad.rule(cell, p)) > p + 0.7


@pytest.mark.parametrize("p", [2, 3, 4])
def test_the_rate_settles_at_p_plus_1(p):
    for form in ("mass", "stiffness"):
        rule = trunkquad.rule("quad", p, form=form)
        assert rate("quad", p, 32, meshes.regular, rule) == pytest.approx(p + 1, abs=0.1)


@pytest.mark.parametrize(("cell", "p", "n"), [("quad", 4, 16), ("hex", 3, 4)])
def test_too_low_a_degree_breaks_the_rate(cell, p, n):
    # Spread over many points, so that the matrix stays regular and only exactness is lost.
    points, weights = gauss(cell, 1)
    ndim = points.shape[1]
    grid = (np.indices([p + 1] * ndim).reshape(ndim, -1).T + points) / (p + 1)
    errors = [
        Problem(cell, p, k, meshes.regular).error(
            (grid, np.full(len(grid), weights[0] / len(grid)))
        )
        for k in (n, 2 * n)
    ]
    assert np.log2(errors[0] / errors[1]) < p


def test_our_own_rule_of_a_lower_degree_breaks_it_too():
    assert rate("quad", 4, 16, meshes.curved, trunkquad.rule("quad", 2)) < 4.5


@pytest.mark.parametrize("elastic", [False, True])
@pytest.mark.parametrize(
    ("cell", "p"), [("quad", 1), ("quad", 2), ("quad", 5), ("hex", 2), ("hex", 3)]
)
def test_stiffness_rules_keep_the_rank_on_distorted_elements(cell, p, elastic):
    rule = trunkquad.rule(cell, p, form="stiffness")
    lost, ratio = energy_ratios(cell, p, (rule.points, rule.weights), elastic)
    assert lost == 0
    assert ratio > 0.3


def test_the_quick_mode(tmp_path):
    command = [sys.executable, ROOT / "examples" / "case_studies.py", "--quick", "--out", tmp_path]
    done = subprocess.run(command, capture_output=True, encoding="utf-8", check=True)
    assert "| quad | 2 | 2.99 / 2.99 |" in done.stdout
    assert "hex p=2, curved" in done.stderr
    assert (tmp_path / "convergence.png").read_bytes().startswith(b"\x89PNG")
    assert b"not empty" in subprocess.run(command, capture_output=True, check=False).stderr


def test_the_rank_check_finds_the_bricks_hourglass_modes():
    assert energy_ratios("hex", 1, gauss("hex", 1), elastic=True)[0] == 12
    assert energy_ratios("hex", 2, gauss("hex", 2), elastic=True)[0] == 6
