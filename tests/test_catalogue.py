import math
import subprocess
import sys
from fractions import Fraction
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from helpers import worst_monomial_error
from hypothesis import given
from hypothesis import strategies as st
from poisson import gauss, serendipity

import trunkquad
from trunkquad import Space


def element_matrices(cell, p, points, weights):
    table = serendipity(cell, p).tabulate(1, points)[..., 0]
    products = np.einsum("aqi,q,bqj->abij", table, weights, table, optimize=True)
    return products[0, 0], products[1:, 1:]


def relative_gap(matrix, reference):
    return np.abs(matrix - reference).max() / np.abs(reference).max()


@pytest.mark.parametrize(
    ("cell", "p"), [("quad", p) for p in range(1, 11)] + [("hex", p) for p in range(1, 7)]
)
def test_basix_element_matrices(cell, p):
    mass, stiffness = element_matrices(cell, p, *gauss(cell, p + 4))

    def ours(degree, **options):
        rule = trunkquad.rule(cell, degree, **options)
        return element_matrices(cell, p, rule.points, rule.weights)

    assert relative_gap(ours(p)[0], mass) < 1e-13
    assert relative_gap(ours(p)[1], stiffness) < 1e-13
    assert relative_gap(ours(p, form="stiffness")[1], stiffness) < 1e-13
    if p > 1:
        assert relative_gap(ours(p - 1)[0], mass) > 1e-10


def test_floats_are_correctly_rounded_and_read_only():
    rule = trunkquad.rule("hex", 4)
    for text, value in zip(np.ravel(rule.decimal_points), rule.points.ravel(), strict=True):
        assert abs(Fraction(text) - Fraction(value)) <= Fraction(math.ulp(value)) / 2
    for array in (rule.points, rule.weights):
        assert array.dtype == np.float64
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
        with pytest.raises(ValueError, match="WRITEABLE"):
            array.setflags(write=True)  # the next caller gets the same array


@pytest.mark.parametrize("name", ["hexahedron", "Cube", " HEX", 3, "3"])
def test_spellings(name):
    assert trunkquad.rule(name, np.int64(3)) == trunkquad.rule("hex", 3)


def test_gauss_wins_ties():
    assert all(trunkquad.rule(*request).is_gauss for request in [(2, 1), (2, 2), (3, 1)])


@pytest.mark.parametrize("degree", list(permutations((2, 3, 4))))
def test_lookup_permutes_the_axes(degree):
    rule = trunkquad.rule("hex", degree)
    assert rule.source == trunkquad.rule("hex", (2, 3, 4)).source is not None
    assert trunkquad.verify(rule, "hex", degree)


@given(
    st.lists(st.integers(1, 3), min_size=2, max_size=3),
    st.sampled_from(["mass", "stiffness", "integral"]),
    st.sampled_from(["trunk", "total", "tensor"]),
    st.integers(0, 2),
    st.sampled_from([None, "rotation", "full"]),
)
def test_any_lookup_is_exact_and_no_larger_than_gauss(degree, form, family, extra, symmetry):
    options = {"form": form, "family": family, "coefficient_degree": extra}
    space = Space.of(len(degree), degree, **options)
    rule = trunkquad.rule(len(degree), degree, symmetry=symmetry, **options)
    assert trunkquad.verify(rule, len(degree), degree, symmetry=symmetry, **options)
    assert space.proven_bound <= len(rule)
    assert symmetry or len(rule) <= space.gauss_points


def test_lookup_by_a_list_of_exponents():
    exponents = [(6, 0), (0, 6), (4, 4)]
    rule = trunkquad.rule("quad", exponents=exponents)
    assert len(rule) <= 13
    assert worst_monomial_error(rule, exponents) < 1e-38


def test_a_misnamed_file_is_refused(catalogue_copy):
    path = catalogue_copy / "hex" / Path(trunkquad.rule("hex", 4).source).name
    path.rename(path.with_name("mass-5-n80.json"))
    with pytest.raises(trunkquad.InvalidRuleError, match=path.name):
        trunkquad.rule("hex", 5, catalogue=catalogue_copy)


def test_answers_are_remembered_within_a_bound():
    first = trunkquad.rule("hex", 4)
    assert trunkquad.rule("cube", [4, 4, 4], form="MASS") is first
    with pytest.raises(trunkquad.InputError):
        trunkquad.rule("hex", 4.0)
    assert sum(len(trunkquad.rule("hex", p)) for p in (42, 43, 44)) > 250_000
    assert trunkquad.rule("hex", 4) is not first


def test_a_folder_that_changes_is_seen(catalogue_copy):
    best = trunkquad.rule("quad", 5, catalogue=catalogue_copy)
    Path(best.source).unlink()
    assert len(trunkquad.rule("quad", 5, catalogue=catalogue_copy)) > len(best)
    trunkquad.save(best, best.source)
    assert trunkquad.rule("quad", 5, catalogue=catalogue_copy) == best


def test_reading_imports_nothing_heavy():
    program = "import sys, trunkquad; trunkquad.rule('hex', 4).points; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", program], text=True).split()
    assert "numpy" in loaded
    assert not {"jax", "scipy", "mpmath", "pydantic", "matplotlib", "concurrent"} & set(loaded)


def test_box_and_integration():
    rule = trunkquad.rule("hex", 2)
    assert rule.integrate(lambda x, y, z: x**4 * y * z, (0, 1, -1), (2, 3, 0)) == pytest.approx(
        -12.8
    )
    assert rule.integrate(lambda x, y, z: 3, 0, 2) == pytest.approx(24)
    assert rule.integrate(lambda x, y, z: [x, y * y]) == pytest.approx([1 / 2, 1 / 3])
    for box in [(1, 0), ((0, 0), (1, 1)), (0, np.inf)]:
        with pytest.raises(trunkquad.InputError):
            rule.on_box(*box)
