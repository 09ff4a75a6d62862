"""Orthogonal polynomials on one factor of a cell: Proriol, Koornwinder and Dubiner's.

With barycentric coordinates l_0 .. l_k, a function is the product over j = 1 .. k of the Jacobi
polynomial of degree n_j at t/s, times s^(n_j). There s = l_0 + .. + l_j, t = 2 l_j - s, and the
parameters are (2 (n_1 + .. + n_(j-1)) + j - 1, 0). On a line these are Legendre's.
"""

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np

from trunkquad.schema import Exponent, masks


@cache
def functions(ndim: int, top: int) -> list[Exponent]:
    """The degrees (n_1 .. n_k) of each function up to a total degree, the lowest first."""
    return [n for degree in range(top + 1) for n in masks.of_degree(ndim, degree)]


def rows_of_degree(ndim: int, degree: int) -> range:
    return range(math.comb(degree + ndim - 1, ndim), math.comb(degree + ndim, ndim))


def squared_norming(degrees: Exponent) -> Fraction:
    """The square of the factor that gives a function a mean square of 1."""
    parts = (Fraction(2 * n + j, j) for j, n in enumerate(accumulate(degrees), start=1))
    return math.prod(parts, start=Fraction(1))


@cache
def recurrence(j: int, top: int) -> Any:
    """[n, :, m] is a, b, c of Q[n+1] = (a t + b s) Q[n] - c s² Q[n-1], for earlier degrees m."""

    def coefficients(n: int, alpha: int) -> list[Fraction]:
        if n == 0:
            return [Fraction(alpha + 2, 2), Fraction(alpha, 2), Fraction(0)]
        k = 2 * n + alpha
        above = (k * (k + 1) * (k + 2), (k + 1) * alpha**2, 2 * n * (n + alpha) * (k + 2))
        return [Fraction(a, 2 * (n + 1) * (n + alpha + 1) * k) for a in above]

    earlier = range(1 if j == 1 else top + 1)
    table = [[coefficients(n, 2 * m + j - 1) for m in earlier] for n in range(top + 1)]
    return np.array(table).swapaxes(1, 2)


def stages(own: Sequence[Any], top: int) -> list[tuple[Any, Any, Any, Any]]:
    """For each j: t and s from a factor's symmetric coordinates, the recurrence, and where each
    function finds its Q[n, m]."""
    if len(own) == 1:
        forms = [(own[0], 0 * own[0] + 1)]
    else:
        forms = [(2 * x - s, s) for x, s in zip(own, accumulate(own), strict=True)][1:]
    degrees = np.array(functions(len(forms), top))
    return [
        (t, s, recurrence(j + 1, top), (degrees[:, j], degrees[:, :j].sum(axis=1)))
        for j, (t, s) in enumerate(forms)
    ]


def factor_table(own: Sequence[Any], top: int, number: Callable[[Fraction], Any] = float) -> Any:
    """Every function (rows) at some points, not normed, in the arithmetic of `number`."""
    table = 1
    for t, s, steps, places in stages(own, top):
        rows = np.zeros((top + 2, steps.shape[2], len(t)), dtype=t.dtype)
        rows[0] = 1  # and rows[-1] is the zero before it
        for n in range(top):
            needed = slice(top - n)  # n + 1 + m is at most top
            a, b, c = np.array([[[number(x)] for x in line[needed]] for line in steps[n]])
            rows[n + 1, needed] = (a * t + b * s) * rows[n, needed] - c * s**2 * rows[n - 1, needed]
        table = table * rows[places]
    return table
