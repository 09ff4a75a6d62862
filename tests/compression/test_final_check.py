"""The check that every compressed rule must pass."""

import numpy as np
import pytest
from helpers import numpy_gauss

from trunkquad import Space
from trunkquad.compression._check import Promise

EXPONENTS = np.array(Space.of("quad", [2, 3], family="tensor").exponents)


def placed(*shape):
    points, weights = numpy_gauss(*shape)
    return points * [0.5, 3] + [7, -2], weights * 1e-5


PROMISE = Promise(*placed(40, 40), EXPONENTS)


def test_it_accepts_an_exact_rule_and_no_smaller_one():
    assert PROMISE.is_kept_by(*placed(3, 4))
    assert not PROMISE.is_kept_by(*placed(2, 4))
    assert not PROMISE.is_kept_by(*placed(3, 3))


@pytest.mark.parametrize(
    ("error", "is_kept"), [(0.8e-12, True), (1.2e-12, False), (-1.2e-12, False)]
)
def test_its_tolerance_is_relative_to_the_total_weight(error, is_kept):
    points, weights = placed(3, 4)
    assert PROMISE.is_kept_by(points, weights * (1 + error)) == is_kept


@pytest.mark.parametrize(("error", "is_kept"), [(0.8e-12, True), (1.2e-12, False)])
def test_its_polynomials_are_those_of_the_bounding_box(error, is_kept):
    promise = Promise(np.array([[2.0], [2.5]]), np.ones(2), np.array([[0], [1]]))
    assert promise.is_kept_by(np.array([[2.25 + error / 4]]), np.array([2.0])) == is_kept


@pytest.mark.parametrize("extra", [[0.0], [1e-6, -1e-6], [np.nan]])
def test_every_weight_must_be_positive(extra):
    points, weights = placed(3, 4)
    more = np.vstack([points, *[points[0]] * len(extra)]), np.append(weights, extra)
    assert not PROMISE.is_kept_by(*more)


def test_a_rule_may_not_outgrow_the_space_or_the_given_rule():
    assert PROMISE.is_kept_by(*placed(5, 7))
    assert not PROMISE.is_kept_by(*placed(6, 6))
    assert not Promise(*placed(3, 4), EXPONENTS).is_kept_by(*placed(4, 4))
