"""The forms of nonlinear problems, against products of Basix's elements."""

import numpy as np
import pytest
from poisson import gauss, serendipity

import trunkquad
from trunkquad import InputError, Space

# A value, a derivative, or a function of the vertices.
WORDS = {
    "convection": "UDU",
    "nonlinear-diffusion": "UDD",
    "variable-diffusion": "QDD",
    "quadratic-reaction": "UUU",
    "cubic-reaction": "UUUU",
    "st-venant-kirchhoff": "DDDD",
}
CEILINGS = {
    ("st-venant-kirchhoff", 2): 99,
    ("nonlinear-diffusion", 3): 91,
    ("convection", 3): 91,
    ("quadratic-reaction", 3): 91,
    ("cubic-reaction", 3): 280,
    ("variable-diffusion", 4): 103,
    ("convection", 4): 214,
    ("quadratic-reaction", 4): 220,
    ("cubic-reaction", 4): 508,
}


def integrals(cell, p, word, points, weights):
    """Of some products of random members of the factors' spaces."""
    table, rng = serendipity(cell, p).tabulate(1, points)[..., 0], np.random.default_rng(0)
    nodal = serendipity(cell, 1).tabulate(0, points)[0, ..., 0]
    spans = {"U": table[0], "D": np.hstack(table[1:]), "Q": nodal}
    factors = (spans[k] @ rng.standard_normal((spans[k].shape[1], 8)) for k in word)
    return weights @ np.prod(list(factors), axis=0)


@pytest.mark.parametrize("form", WORDS)
@pytest.mark.parametrize(("cell", "p"), [("quad", 3), ("quad", 6), ("hex", 2), ("hex", 4)])
def test_a_rule_is_exact_and_that_of_a_lower_degree_is_not(cell, p, form):
    exact = integrals(cell, p, WORDS[form], *gauss(cell, 2 * p + 2))
    rules = (trunkquad.rule(cell, degree, form=form) for degree in (p, p - 1))
    right, wrong = (integrals(cell, p, WORDS[form], r.points, r.weights) - exact for r in rules)
    assert np.abs(right).max() < 1e-12 * np.abs(exact).max() < 1e-5 * np.abs(wrong).max()


@pytest.mark.parametrize(("form", "p"), CEILINGS)
def test_the_counts_on_the_hex(form, p):
    rule = trunkquad.rule("hex", p, form=form)
    assert Space.of("hex", p, form=form).proven_bound <= len(rule) <= CEILINGS[form, p]


def test_only_one_gradient_stays_a_polynomial_on_a_distorted_cell():
    with pytest.raises(InputError, match="no polynomial on a multilinear element"):
        trunkquad.rule("hex", 2, form="nonlinear-diffusion", geometry="multilinear")
    rule, corners = trunkquad.rule("hex", 2, form="convection", geometry="multilinear"), 8
    rng = np.random.default_rng(0)
    vertices = serendipity("hex", 1).points + rng.uniform(-0.2, 0.2, (corners, 3))
    u, v, w = rng.standard_normal((3, 20))

    def integral(points, weights):
        table = serendipity("hex", 2).tabulate(1, points)[..., 0]
        slopes = serendipity("hex", 1).tabulate(1, points)[1:, ..., 0]
        jacobians = np.einsum("aqn,nb->qab", slopes, vertices)
        gradients = np.linalg.solve(jacobians, (table[1:] @ u).T[..., None])[..., 0]
        return (weights * np.linalg.det(jacobians) * (table[0] @ v) * (table[0] @ w)) @ gradients

    np.testing.assert_allclose(integral(rule.points, rule.weights), integral(*gauss("hex", 8)))


def test_list_and_show_say_what_a_rule_is_for(cli):
    assert "Allen–Cahn" in cli("list hex --form cubic-reaction")[1]
    assert "Navier–Stokes" in cli("show hex 3 --form convection")[1]


def test_a_published_count_comes_with_its_source_and_with_what_was_not_read(cli):
    out = cli("show wedge --total-degree 19 --symmetry full")[1]
    assert "417: a wedge rule of total degree 19 from CubatureRules.jl" in out
    assert "could not read the rules of Diallo and Worku" in out
    assert "could not read" not in cli("show wedge --total-degree 5 --symmetry full")[1]
