"""`total_degree` and `geometry`."""

import json
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from helpers import worst_monomial_error
from poisson import gauss, serendipity

import trunkquad
from trunkquad import InputError, Space


@pytest.mark.parametrize(("cell", "ndim"), [("quad", 2), ("hex", 3)])
@pytest.mark.parametrize("degree", [0, 1, 4, 7])
def test_total_degree(cell, ndim, degree):
    rule = trunkquad.rule(cell, total_degree=degree)
    exponents = [a for a in product(range(degree + 1), repeat=ndim) if sum(a) <= degree]
    assert Space.of(cell, total_degree=degree).exponents == exponents
    assert worst_monomial_error(rule, exponents) < 1e-38
    assert rule == trunkquad.rule(cell, degree, family="total", form="integral")
    assert not trunkquad.verify(rule, total_degree=degree + 2)


def mass_matrix(cell, p, vertices, points, weights):
    slopes = serendipity(cell, 1).tabulate(1, points)[1:, :, :, 0]
    determinants = np.linalg.det(np.einsum("aqv,vb->qab", slopes, vertices))
    assert determinants.min() > 0
    values = serendipity(cell, p).tabulate(0, points)[0, :, :, 0]
    return values.T @ ((weights * determinants)[:, None] * values), weights * determinants @ values


@pytest.mark.parametrize(
    ("cell", "p"), [("quad", p) for p in range(1, 11)] + [("hex", p) for p in range(1, 7)]
)
def test_multilinear_on_randomly_distorted_elements(cell, p):
    def gap(which, vertices, **options):
        rule = trunkquad.rule(cell, p, **options)
        ours = mass_matrix(cell, p, vertices, rule.points, rule.weights)[which]
        reference = mass_matrix(cell, p, vertices, *gauss(cell, p + 5))[which]
        return np.abs(ours - reference).max() / np.abs(reference).max()

    corners, rng = serendipity(cell, 1).points, np.random.default_rng(p)
    for _ in range(3):
        vertices = corners + rng.uniform(-0.2, 0.2, corners.shape)
        assert gap(0, vertices, geometry="multilinear") < 1e-13
        assert gap(1, vertices, geometry="multilinear", form="integral") < 1e-13
    if p > 2:
        assert gap(0, vertices) > 1e-8


def test_the_span_of_the_jacobian_determinants():
    def span(cell):
        return Space.of(cell, total_degree=0, geometry="multilinear").exponents

    assert span("quad") == [(0, 0), (0, 1), (1, 0)]
    assert span("hex") == Space.of("hex", 2, form="integral").exponents


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"degree": 2, "geometry": "bent"}, "affine, multilinear"),
        ({"degree": 2, "total_degree": 4}, "give no degree"),
        ({"total_degree": 4, "form": "mass"}, "give no degree, form"),
        ({"total_degree": -1}, "total degree must be a whole number from 0"),
        ({"total_degree": 10**9}, "limit"),
        ({"exponents": [(1, 1, 1)], "geometry": "multilinear"}, "whole space"),
    ],
)
def test_meaningless_requests(options, message):
    with pytest.raises(InputError, match=message):
        trunkquad.rule("hex", **options)


@pytest.mark.parametrize("words", ["--total-degree 5", "--total-degree 4 --geometry multilinear"])
def test_every_command_takes_them(cli, words):
    assert "(dim S = 21)" in cli(f"show quad {words}")[1]
    assert cli(f"plot quad {words} --out a.png")[0] == 0
    assert cli(f"export quad {words} --out a.txt")[0] == 0
    assert cli(f"verify a.txt {words}")[0] == 0
    assert cli(f"add a.txt {words} --catalogue new")[0] == 0
    assert words in trunkquad.load(next(Path("new/quad").iterdir())).provenance.command
    assert cli(f"campaign quad {words} --time-limit 1e-9 --catalogue new")[0] == 0
    assert cli(f"generate quad {words} --points 9 --out a.json")[0] == 0
    assert trunkquad.load("a.json").space.dim == 21


def test_a_range_of_total_degrees(cli):
    rules = json.loads(cli("export quad --total-degree 0..3 --format json")[1])["rules"]
    assert [len(rule["weights"]) for rule in rules] == [1, 1, 3, 4]
