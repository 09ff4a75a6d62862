"""The promise of `compress`, on regions that make it hard."""

import subprocess
import sys
from fractions import Fraction

import basix
import numpy as np
import pytest
from compression_helpers import assert_promise, cut_cell
from helpers import numpy_gauss
from hypothesis import given, settings
from hypothesis import strategies as st
from octrees import Sphere, octree_rule
from threadpoolctl import threadpool_info, threadpool_limits

from trunkquad import InputError, NoRuleFoundError, Space, compress

TURN = np.linalg.qr(np.random.default_rng(0).standard_normal((3, 3)))[0]


def gauss(*shape):
    points, weights = numpy_gauss(*shape)
    return (points + 1) / 2, weights / 2 ** len(shape)


def in_unit_cube(points):
    return ((points >= 0) & (points <= 1)).all(axis=1)


def oblique_box(*widths):
    points, weights = gauss(14, 14, 14)
    return points * widths @ TURN, weights, lambda x: in_unit_cube(x @ TURN.T / widths)


def separate_pieces():
    balls = Sphere([0, 0, 0], 0.4), Sphere([1, 1, 0.9], 0.25)

    def inside(points):
        return balls[0](points) | balls[1](points)

    return *octree_rule(inside, 4, 4)[:2], inside


def layer_along_a_face():
    points, weights = gauss(30, 30, 4)
    return points * [1, 1, 0.01], weights, lambda x: x[:, 2] < 0.01


def a_few_planes(count):
    return *gauss(40, 40, count), in_unit_cube


def sphere_surface():
    angles, weights = gauss(50, 50)
    polar, azimuth = (angles + 0.2).T
    points = np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)
    area = weights * np.sin(polar)
    return np.transpose(points), area, lambda x: abs(np.linalg.norm(x, axis=1) - 1) < 1e-12


def body_and_void():
    sphere, (points, weights) = cut_cell(3)[2], gauss(18, 18, 18)
    return points, np.where(sphere(points), weights, 1e-8 * weights), sphere


def scattered_weights():
    rng = np.random.default_rng(0)
    return rng.random((4000, 3)), 10 ** rng.uniform(-8, 0, 4000), in_unit_cube


def one_heavy_point():
    points, weights = gauss(12, 12, 12)
    return points, np.append(1e8 * weights[0] * 1e3, weights[1:]), in_unit_cube


def shifted(shift, size):
    points, weights, sphere = cut_cell(3)
    return points * size + shift, weights * size**3, lambda x: sphere((x - shift) / size)


def handful(count):
    return np.random.default_rng(0).random((count, 3)), np.ones(count), in_unit_cube


def voxels():
    centres = (np.indices((24, 24, 24)).reshape(3, -1).T + 0.5) / 24

    def inside(points):
        return np.sin(9 * (np.floor(points * 24) + 0.5) / 24).sum(axis=1) > 0.5

    return centres[inside(centres)], np.ones(inside(centres).sum()), inside


REGIONS = {
    "a cut cell": lambda: cut_cell(3),
    "a sliver": lambda: oblique_box(1, 1, 1e-4),
    "a thinner sliver": lambda: oblique_box(1, 1, 1e-9),
    "a strut": lambda: oblique_box(1, 1e-3, 1e-3),
    "separate pieces": separate_pieces,
    "a layer along a face": layer_along_a_face,
    "one plane": lambda: a_few_planes(1),
    "two planes": lambda: a_few_planes(2),
    "an oblique plane": lambda: (a_few_planes(1)[0] @ TURN, *a_few_planes(1)[1:]),
    "a surface": sphere_surface,
    "a body and its void": body_and_void,
    "scattered weights": scattered_weights,
    "one heavy point": one_heavy_point,
    "off the origin": lambda: shifted(10, 0.1),
    "far from the origin": lambda: shifted(1e6, 1e-3),
    "a tiny cell": lambda: shifted(0, 1e-30),
    "one point": lambda: handful(1),
    "a handful": lambda: handful(5),
    "a few too many": lambda: handful(150),
    "one point many times": lambda: (np.full((500, 3), 0.3), np.ones(500), in_unit_cube),
    "voxels": voxels,
}


@pytest.mark.parametrize("may_move", [False, True], ids=["subset", "moved"])
@pytest.mark.parametrize("region", REGIONS)
def test_the_promise(region, may_move):
    *rule, inside = REGIONS[region]()
    options = {"form": "stiffness", "inside": inside if may_move else None}
    assert_promise(rule, compress(*rule, "hex", 3, **options), "hex", 3, **options)


@pytest.mark.parametrize(
    "region", ["a cut cell", "a layer along a face", "off the origin", "voxels"]
)
def test_moved_points_are_a_third_of_the_dimension(region):
    *rule, inside = REGIONS[region]()
    assert len(compress(*rule, "hex", 3, form="stiffness", inside=inside)[1]) <= 147 / 3 + 2


@pytest.mark.parametrize("degree", [2, 3])
def test_the_mean_count_on_cells_that_spheres_cut(degree):
    rng, space, counts = np.random.default_rng(1), Space.of("hex", degree, form="stiffness"), []
    while len(counts) < 10:
        sphere = Sphere.at_random(rng)
        points, weights = octree_rule(sphere, degree + 1)
        if len(weights) >= 10 * space.dim:
            counts.append(len(compress(points, weights, space, inside=sphere)[1]))
    assert np.mean(counts) <= space.dim / 3


@pytest.mark.parametrize(
    ("cell", "degree", "ndim", "depth"),
    [pytest.param("hex", 6, 3, 2, marks=pytest.mark.slow), ("quad", 10, 2, 4)],
)
@pytest.mark.parametrize("may_move", [False, True], ids=["subset", "moved"])
def test_high_degrees(cell, degree, ndim, depth, may_move):
    *rule, sphere = cut_cell(degree, ndim, depth)
    inside = sphere if may_move else None
    assert_promise(rule, compress(*rule, cell, degree, inside=inside), cell, degree, inside=inside)


@settings(max_examples=30)
@given(
    st.sampled_from(["line", "quad", "triangle", "tet", "wedge", "pyramid", "tesseract"]),
    st.integers(0, 4),
    st.integers(1, 600),
    st.booleans(),
)
def test_clouds_of_points_on_every_kind_of_cell(cell, degree, count, may_move):
    space, rng = Space.of(cell, total_degree=degree), np.random.default_rng(count)
    rule = rng.random((count, space.ndim)) ** 3, rng.random(count) ** 3
    inside = in_unit_cube if may_move else None
    assert_promise(rule, compress(*rule, space, inside=inside), space, inside=inside)


def test_a_polygon_against_its_exact_integrals():
    points, weights = gauss(8, 8)
    squares = np.vstack([points + corner for corner in ([0, 0], [1, 0], [0, 1])])
    x, w = compress(squares, np.tile(weights, 3), "quad", 3, inside=lambda x: x.min(axis=1) < 1)
    assert len(w) <= 16
    for a, b in Space.of("quad", 3).exponents:
        exact = Fraction(2 ** (a + 1) + 2 ** (b + 1) - 1, (a + 1) * (b + 1))
        assert w @ (x[:, 0] ** a * x[:, 1] ** b) == pytest.approx(exact, rel=1e-11)


def test_the_matrices_of_basix_elements_agree():
    *rule, sphere = cut_cell(3)
    element = basix.create_element(
        basix.ElementFamily.serendipity,
        basix.CellType.hexahedron,
        3,
        basix.LagrangeVariant.legendre,
        basix.DPCVariant.legendre,
    )
    matrices = []
    for points, weights in (rule, compress(*rule, "hex", 3, form="stiffness", inside=sphere)):
        slopes = element.tabulate(1, points)[1:, :, :, 0]
        matrices.append(np.einsum("api,bpj,p->abij", slopes, slopes, weights, optimize=True))
    assert np.abs(np.subtract(*matrices)).max() < 1e-11 * np.abs(matrices[0]).max()


@pytest.mark.parametrize("may_move", [False, True], ids=["subset", "moved"])
def test_negative_weights(may_move):
    """A whole cell less a box in it has a positive rule, although not on the box's own points."""
    (points, weights), (few, their_weights) = gauss(14, 14, 14), gauss(4, 4, 4)
    rule = np.vstack([points, few / 4 + 0.3]), np.append(weights, -their_weights / 64)
    inside = (lambda x: ~in_unit_cube((x - 0.3) * 4)) if may_move else None
    assert_promise(rule, compress(*rule, "hex", 2, inside=inside), "hex", 2, inside=inside)


@pytest.mark.parametrize(
    ("weights", "message"),
    [([-1, 3, -1], "2 of the given weights are negative"), ([1, -3, 1], "add up to -1")],
)
def test_weights_that_no_positive_rule_can_match(weights, message):
    with pytest.raises(NoRuleFoundError, match=message):
        compress([-1, 0, 1], weights, "line", 1)


@pytest.mark.parametrize("rule", [([], []), (np.empty((0, 3)), []), (np.ones((4, 3)), np.zeros(4))])
def test_an_empty_cell(rule):
    points, weights = compress(*rule, "hex", 2, inside=in_unit_cube)
    assert (points.shape, weights.shape) == ((0, 3), (0,))


def test_where_nothing_is_inside_the_subset_is_returned():
    *rule, _ = cut_cell(2)
    result = compress(*rule, "hex", 2, inside=lambda x: np.zeros(len(x), bool))
    assert all(map(np.array_equal, result, compress(*rule, "hex", 2)))


def test_it_repeats_and_changes_nothing_of_the_callers():
    points, weights, sphere = cut_cell(3)
    copies, state = (points.copy(), weights.copy()), np.random.get_state()[1].copy()

    def careless(rows):
        answer = sphere(rows)
        rows[:] = 0
        return answer

    first = compress(points, weights, "hex", 3, inside=sphere)
    with threadpool_limits(2), np.errstate(all="raise"):
        threads = threadpool_info()
        second = compress(points, weights, "hex", 3, inside=careless)
        assert threadpool_info() == threads
    assert all(map(np.array_equal, (*first, *copies), (*second, points, weights)))
    assert np.array_equal(state, np.random.get_state()[1])


def test_a_wrong_fit_is_never_returned(monkeypatch):
    *rule, sphere = cut_cell(2)
    right = compress(*rule, "hex", 2)
    monkeypatch.setattr("trunkquad.compression._moving._SOLVED", 1e-3)
    assert all(map(np.array_equal, compress(*rule, "hex", 2, inside=sphere), right))
    monkeypatch.setattr("trunkquad.compression._subset._NEGLIGIBLE_WEIGHT", 1e-3)
    with pytest.raises(NoRuleFoundError):
        compress(*rule, "hex", 2)


def test_a_moved_point_that_is_outside_is_never_returned(monkeypatch):
    from trunkquad.compression import _compress

    *rule, sphere = cut_cell(2)
    fit = _compress.moved_rule
    monkeypatch.setattr(
        _compress, "moved_rule", lambda *given: fit(*given[:-1], lambda x: x[:, 0] < 2)
    )

    def inside(points):
        return sphere(points) & (points[:, 0] < 0.6)

    assert_promise(rule, compress(*rule, "hex", 2, inside=inside), "hex", 2, inside=inside)


POINTS, WEIGHTS = gauss(5, 5)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"points": POINTS.T}, r"shape \(2, 25\), but 25 weights"),
        ({"weights": WEIGHTS[1:]}, "24 weights"),
        ({"weights": WEIGHTS[:, None]}, "list of numbers"),
        ({"cell": "hex"}, "3 axes"),
        ({"points": np.where(POINTS > 0.9, np.nan, POINTS)}, "point 4 is .*nan"),
        ({"weights": WEIGHTS * np.inf}, "weight 0 is inf"),
        ({"weights": WEIGHTS * 1j}, "real numbers"),
        ({"points": [[0, 1], [2]]}, "real numbers"),
        ({"points": None}, "real numbers"),
        ({"inside": True}, "must be a function"),
        ({"inside": lambda x: x[:, 0] - 0.5}, "booleans.*level set"),
        ({"inside": lambda x: None}, "booleans"),
        ({"inside": lambda x: x > 0}, "one boolean for each"),
        ({"inside": lambda x: True}, "one boolean for each"),
        ({"cell": "pyramid"}, "no polynomials"),
        ({"degree": 40}, "limit for compression"),
        ({"degree": None, "exponents": [(2, 0)]}, "divisors"),
    ],
)
def test_refusals(change, message):
    arguments = {"points": POINTS, "weights": WEIGHTS, "cell": "quad", "degree": 2} | change
    with pytest.raises(InputError, match=message):
        compress(**arguments)


def test_reading_needs_no_scipy_and_compressing_no_jax():
    code = """
import sys, trunkquad
rule = trunkquad.rule("quad", 8)
assert "scipy" not in sys.modules
trunkquad.compress(rule.points, rule.weights, "quad", 2, inside=lambda x: x[:, 0] < 1)
assert "jax" not in sys.modules
"""
    subprocess.run([sys.executable, "-c", code], check=True)
