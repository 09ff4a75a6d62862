from itertools import product
from math import comb

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from poisson import gauss, serendipity

from trunkquad import InputError, Space
from trunkquad.generator._equations.moments import equations
from trunkquad.generator._equations.orbits import orbit_types
from trunkquad.generator._equations.subgroups import subgroup_classes
from trunkquad.schema import mask_of, shape_of
from trunkquad.schema._symmetry import invariant_count, named_group, parse_group, preserving


@pytest.mark.parametrize("p", range(3, 21))
def test_the_papers_dimension_formulas(p):
    assert Space.of("quad", p, form="integral").dim == comb(p + 2, 2) + 2
    assert Space.of("quad", p).dim == 2 * p**2 + 5 * p + 4
    assert 3 * Space.of("hex", p).dim == 4 * p**3 + 24 * p**2 + 56 * p + 21
    assert Space.of("hex", p, form="integral").dim == comb(p + 3, 3) + 3 * p + 3


@pytest.mark.parametrize(
    ("cell", "p"), [("quad", p) for p in range(1, 11)] + [("hex", p) for p in range(1, 7)]
)
def test_trunk_space_is_the_span_of_basix_serendipity(cell, p):
    space = Space.of(cell, p, form="integral")
    points, weights = gauss(cell, p + 1)
    theirs = serendipity(cell, p).tabulate(0, points)[0, :, :, 0]
    table = np.polynomial.legendre.legvander(2 * points - 1, p)
    ours = np.array([table[:, range(space.ndim), a].prod(axis=1) for a in space.exponents]).T
    both = np.sqrt(weights)[:, None] * np.hstack([ours, theirs / np.abs(theirs).max(axis=0)])
    assert theirs.shape[1] == space.dim == np.linalg.matrix_rank(both, 1e-9)
    assert Space.of(cell, p).proven_bound == space.dim


def family(name, degree):
    size = {"trunk": lambda a: sum(k for k in a if k != 1), "total": sum, "tensor": lambda _: 0}
    return {a for a in product(*(range(p + 1) for p in degree)) if size[name](a) <= max(degree)}


def sums(left, right):
    return {tuple(map(sum, zip(a, b, strict=True))) for a in left for b in right}


@given(st.data(), st.sampled_from([2, 3]), st.sampled_from(["trunk", "total", "tensor"]))
def test_spaces_match_their_definition(data, ndim, name):
    trial, test = (data.draw(st.tuples(*[st.integers(1, 4)] * ndim)) for _ in range(2))
    extra = data.draw(st.integers(0, 2))
    u, v, coefficient = family(name, trial), family(name, test), family("total", [extra] * ndim)
    du, dv = ({a for a in sums(s, -np.eye(ndim, dtype=int)) if min(a) >= 0} for s in (u, v))
    for form, expected in {"mass": sums(u, v), "stiffness": sums(du, dv), "integral": u}.items():
        options = {} if form == "integral" else {"test_degree": test}
        space = Space.of(ndim, trial, form=form, family=name, coefficient_degree=extra, **options)
        assert set(space.exponents) == sums(expected, coefficient)


def test_the_constant_always_belongs():
    assert Space.of("quad", exponents=[(3, 1), (3, 1)]).exponents == [(0, 0), (3, 1)]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("blob", 2), {}, "quad .* hex .* pyramid"),
        (("hex", 0), {}, "from 1 up"),
        (("hex", 2.5), {}, "whole number"),
        (("hex", True), {}, "whole number"),
        (("hex", (2, 3)), {}, "3 of them"),
        (("hex",), {}, "give a degree"),
        (("hex", 10**9), {}, "limit on a hex is 100"),
        (("quad", 2), {"coefficient_degree": 10**9}, "limit on a quad is 200"),
        (("quad", 2), {"form": "load"}, "mass, stiffness, integral"),
        (("quad", 2), {"form": "integral", "test_degree": 1}, "no test space"),
        (("quad", 2), {"exponents": [(1, 1)]}, "whole space"),
        (("quad",), {"exponents": [(1, -1)]}, "from 0 up"),
        (("quad",), {"exponents": [(1, 1, 1)]}, "2 entries"),
        (("quad",), {"exponents": [(1, (2, 3))]}, "whole number"),
        (("quad",), {"exponents": [(10**9, 0)]}, "limit"),
        (("quad",), {"exponents": [(k, 5) for k in range(150)]}, "limit is 100"),
    ],
)
def test_meaningless_requests_say_what_exists(arguments, options, message):
    with pytest.raises(InputError, match=message):
        Space.of(*arguments, **options)


def test_subgroup_classes_and_orbit_types():
    assert [
        len(subgroup_classes(named_group("full", c))) for c in ("quad", "hex", "tet", "tesseract")
    ] == [8, 33, 11, 193]
    assert set(orbit_types("hex", named_group("full", "hex")).sizes) == {1, 6, 8, 12, 24, 48}
    assert set(orbit_types("quad", named_group("rotation", "quad")).sizes) == {1, 4}


def test_only_symmetries_of_the_space_are_used():
    assert len(preserving(Space.of("hex", (2, 3, 4)))) == 8
    assert len(preserving(Space.of("hex", (2, 2, 4)))) == 16
    assert preserving(Space.of("quad", exponents=[(0, 1), (2, 0)])) == parse_group(["x,-y"], "quad")


@pytest.mark.parametrize("cell", ["hex", "triangle", "tet", "wedge"])
def test_invariants_are_as_many_as_the_characters_say(cell):
    space = Space.of(cell, 3)
    for group in subgroup_classes(preserving(space)):
        assert equations(space, group).count == invariant_count(
            shape_of(space), mask_of(space), group
        )


@pytest.mark.parametrize("geometry", ["multilinear", "quadratic"])
def test_the_patch_test_covers_the_test_space_too(geometry):
    """The matrix must be right on a linear field from either side."""
    one_way = Space.of("hex", 1, form="stiffness", test_degree=4, geometry=geometry)
    other_way = Space.of("hex", 4, form="stiffness", test_degree=1, geometry=geometry)
    assert np.array_equal(mask_of(one_way), mask_of(other_way))
