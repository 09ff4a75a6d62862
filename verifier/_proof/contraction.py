"""Newton-Kantorovich in ball arithmetic, for any system with no more equations than unknowns."""

from collections.abc import Sequence
from fractions import Fraction

import numpy as np
from flint import arb, arb_mat, fmpq


class NotProvedError(Exception):
    """The argument does not apply, which says nothing against the rule."""


def zero_within(residual: Sequence[arb], slopes: arb_mat, slope_error: arb, lipschitz: arb) -> arb:
    """A distance from the centre, in the maximum norm, within which F has a zero.

    `residual` encloses F at the centre. `slopes` is within `slope_error` of its Jacobian there,
    and `lipschitz` bounds how fast that changes. The caller must check that it holds that far out.
    """
    size, defect = _right_inverse(slopes)
    linear = defect + slope_error * size
    # A comparison of balls is true only if it holds for all their members.
    if not linear < 0.25:
        raise NotProvedError("its Jacobian is singular, or too nearly so")
    radius = 2 * largest(residual) * size
    if not lipschitz * size * radius < 0.25:
        raise NotProvedError("its residual is too large for the bound on the second derivatives")
    return radius


def is_regular(matrix: arb_mat) -> bool:
    """Whether the rows are independent, for every matrix in the balls."""
    return bool(_right_inverse(matrix)[1] < 1)


def _right_inverse(matrix: arb_mat) -> tuple[arb, arb]:
    """The norm of a float64 one, and that of its defect."""
    floats = np.array([[float(x) for x in row] for row in matrix.tolist()])
    inverse = arb_mat(np.linalg.pinv(floats).tolist())
    defect = matrix * inverse
    for k in range(len(floats)):
        defect[k, k] -= 1
    return _norm(inverse), _norm(defect)


def ball(value: Fraction) -> arb:
    return arb(fmpq(value.numerator, value.denominator))


def fraction(value: arb) -> Fraction:
    """A ball's midpoint."""
    mantissa, exponent = map(int, value.mid().man_exp())
    return mantissa * Fraction(2) ** exponent


def largest(values: Sequence[arb]) -> arb:
    """An exact upper bound on their sizes."""
    if not all(value.is_finite() for value in values):
        raise NotProvedError("a bound is not finite")
    return max(value.abs_upper() for value in values)


def _norm(matrix: arb_mat) -> arb:
    return largest([sum(map(abs, row), arb(0)) for row in matrix.tolist()])
