"""An orthonormal basis on each cell, for the mean, in whatever arithmetic the points have.

It serves the verifier and the catalogue. The generator has a basis of its own.

A function has a degree n on each axis, and is the product over the axes of s^n P(t/s). P is the
Jacobi polynomial of degree n for the weight (1 - t/s)^alpha, and t and s are linear in the point.
These are Legendre products on a box, and Proriol, Koornwinder and Dubiner's on a simplex. Nothing
divides by s, so a point may lie on a vertex.

On a cone one more number follows the degrees: the power of 1 - z that divides the
function. At the apex such a function counts as 0, which is its limit if it has one.
"""

import math
from collections.abc import Callable, Sequence
from typing import Any

from ._cells import SHAPES
from ._shape import AXES, Cell, Exponent


def linear_forms(cell: Cell, point: Sequence[Any], axis: int) -> tuple[Any, Any]:
    """The forms t and s: an axis runs from 0 to s, once those above it have taken their share."""
    s = 1 - sum(point[other] for other, under in enumerate(SHAPES[cell].below) if axis in under)
    return 2 * point[axis] - s, s


def denominator_of(cell: Cell, degrees: Any) -> Any:
    return sum(degrees[SHAPES[cell].ndim :])


def inverse_widths(heights: Any) -> Any:
    """1/(1 - z) for an array of z, and 0 at the apex."""
    widths = 1 - heights
    return (widths != 0) / (widths + (widths == 0))


def alpha_of(cell: Cell, degrees: Any, axis: int) -> Any:
    """The exponent of the Jacobi weight along one axis."""
    below = SHAPES[cell].below[axis]
    divided = denominator_of(cell, degrees) if below else 0
    return sum(2 * degrees[other] + 1 for other in below) - 2 * divided


def norming_numerator(cell: Cell, degrees: Sequence[Any]) -> Any:
    """One over the integral of a function's square."""
    axes = range(SHAPES[cell].ndim)
    return math.prod(2 * degrees[axis] + alpha_of(cell, degrees, axis) + 1 for axis in axes)


class Jacobi:
    """s^n P_n(t/s) for one alpha at an array of points, each degree when first asked for."""

    def __init__(self, t: Any, s: Any, alpha: int, ratio: Callable[[int, int], Any]) -> None:
        self._t, self._s, self._alpha, self._ratio = t, s, alpha, ratio
        self._square = s * s
        self._rows = [t * 0 + 1, t * ratio(alpha + 2, 2) + s * ratio(alpha, 2)]

    def __getitem__(self, degree: int) -> Any:
        alpha, ratio, rows = self._alpha, self._ratio, self._rows
        for n in range(len(rows), degree + 1):
            k = 2 * n + alpha
            divisor = 2 * n * (n + alpha) * (k - 2)
            linear = self._t * ratio((k - 1) * k * (k - 2), divisor)
            if alpha:
                linear = linear + self._s * ratio((k - 1) * alpha**2, divisor)
            constant = self._square * ratio(2 * (n + alpha - 1) * (n - 1) * k, divisor)
            rows.append(rows[-1] * linear - rows[-2] * constant)
        return rows[degree]


def function_name(cell: Cell, degrees: Exponent) -> str:
    if not SHAPES[cell].is_box and any(degrees):
        name = f"PKD({','.join(map(str, degrees[: SHAPES[cell].ndim]))})"
        return f"{name}/(1-z)^{power}" if (power := denominator_of(cell, degrees)) else name
    return " ".join(f"P{n}({x})" for x, n in zip(AXES, degrees, strict=False) if n) or "1"
