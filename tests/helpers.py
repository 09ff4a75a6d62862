import json
import sys
import time
from fractions import Fraction
from itertools import product
from math import prod
from pathlib import Path

import numpy as np
import pytest

import trunkquad

ROOT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "trunkquad"]


def library(name):
    """NGSolve, MFEM or JAX, which the extra `test` leaves out where they have no wheel."""
    return pytest.importorskip(name, reason=f"{name} has no wheel for this platform")


def fields_of(*request, **options):
    """The JSON of a catalogued rule."""
    return json.loads(Path(trunkquad.rule(*request, **options).source).read_text())


def written(path, fields):
    path.write_text(json.dumps(fields))
    return path


def with_digit_changed(number, place):
    """Alter the digit at a decimal place."""
    number = number.ljust(number.index(".") + place + 1, "0")
    at = number.index(".") + place
    return number[:at] + str((int(number[at]) + 5) % 10) + number[at + 1 :]


def numpy_gauss(*shape):
    """NumPy's tensor Gauss rule on [-1,1]^d."""
    nodes, weights = zip(*map(np.polynomial.legendre.leggauss, shape), strict=True)
    return np.array(list(product(*nodes))), np.array([prod(w) for w in product(*weights)])


def monomial_error(points, weights, exponent):
    """In exact fractions, on the unit cell."""
    total = sum(
        Fraction(w) * prod(Fraction(x) ** a for x, a in zip(point, exponent, strict=True))
        for point, w in zip(points, weights, strict=True)
    )
    return total - Fraction(1, prod(a + 1 for a in exponent))


def worst_monomial_error(rule, exponents):
    return max(abs(monomial_error(rule.decimal_points, rule.decimal_weights, a)) for a in exponents)


def wait_until(condition, seconds=90):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.02)
