"""A rule's weighted sums of basis functions, at high precision and quickly.

The polynomials and their products are in fixed-point integers, which is what mpmath uses inside,
at a tenth of the cost. Points that differ only in a factor that is already
summed over are merged, so a tensor rule costs little more than its lines.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from trunkquad.schema import SHAPES, Cell, Exponent, basis

Points = Sequence[Sequence[Decimal]]


@dataclass(frozen=True)
class _Fixed:
    """An array of integers that stand for their multiples of 2^-bits."""

    values: Any
    bits: int

    def __add__(self, other: "_Fixed | int") -> "_Fixed":
        more = other.values if isinstance(other, _Fixed) else other << self.bits
        return _Fixed(self.values + more, self.bits)

    def __sub__(self, other: "_Fixed") -> "_Fixed":
        return _Fixed(self.values - other.values, self.bits)

    def __mul__(self, other: "_Fixed | Fraction | int") -> "_Fixed":
        if isinstance(other, _Fixed):
            return _Fixed(self.values * other.values >> self.bits, self.bits)
        return _Fixed(self.values * other.numerator // other.denominator, self.bits)


class Sums:
    def __init__(self, cell: Cell, points: Points, weights: Sequence[Decimal], mp: Any) -> None:
        self._cell, self._mp, self._bits = cell, mp, mp.prec + len(weights).bit_length()
        rows = sorted(zip(points, weights, strict=True), key=lambda row: tuple(row[0])[::-1])
        self._partial: dict[Exponent, Any] = {(): self._fixed([mp.mpf(str(w)) for _, w in rows])}
        self._forms: list[tuple[Any, ...]] = []
        self._merges: dict[int, Any] = {}
        self._jacobi: dict[tuple[int, int], basis.Jacobi] = {}
        self._values: dict[tuple[int, ...], Any] = {}
        self._quotients: dict[int, _Fixed] = {}
        remaining = [tuple(point) for point, _ in rows]
        for axes in SHAPES[cell].axes:
            distinct: dict[tuple[Decimal, ...], int] = {}
            places = np.array(
                [distinct.setdefault(p[: len(axes)], len(distinct)) for p in remaining]
            )
            own = np.array([[mp.mpf(str(x)) for x in point] for point in distinct]).T
            columns = [0] * axes[0] + list(own) + [0] * (SHAPES[cell].ndim - axes.stop)
            for axis in axes:
                t, s = basis.linear_forms(cell, columns, axis)
                forms = (_Fixed(self._fixed(x), self._bits) for x in (t, s + 0 * t))
                self._forms.append((*forms, places))
            self._heights = columns[-1]
            self.terms_per_function = len(remaining)
            rests = [point[len(axes) :] for point in remaining]
            starts = [k for k, rest in enumerate(rests) if k == 0 or rest != rests[k - 1]]
            if len(starts) < len(rests):
                self._merges[axes[-1]] = np.array(starts)
            remaining = [rests[k] for k in starts]

    def __call__(self, degrees: Exponent) -> Any:
        """The sum for one function, not normed. It is quickest in lexicographic order."""
        last = len(self._forms) - 1
        total = np.dot(self._terms(degrees[:last]), self._factor(degrees, last))
        return self._mp.ldexp(total, -2 * self._bits)

    def _terms(self, head: Exponent) -> Any:
        """The weights times the first axes' polynomials. Only the latest heads are kept."""
        if head not in self._partial:
            axis = len(head) - 1
            terms = self._terms(head[:-1]) * self._factor(head, axis) >> self._bits
            if axis in self._merges:
                terms = np.add.reduceat(terms, self._merges[axis])
            self._partial = {h: t for h, t in self._partial.items() if len(h) <= axis}
            self._partial[head] = terms
        return self._partial[head]

    def _factor(self, degrees: Exponent, axis: int) -> Any:
        alpha = basis.alpha_of(self._cell, degrees, axis)
        power = basis.denominator_of(self._cell, degrees)
        if (key := (axis, alpha, degrees[axis], power)) not in self._values:
            t, s, places = self._forms[axis]
            if (axis, alpha) not in self._jacobi:
                self._jacobi[axis, alpha] = basis.Jacobi(t, s, alpha, Fraction)
            values = self._jacobi[axis, alpha][degrees[axis]]
            self._values[key] = (values * self._divided_by(power) if power else values).values[
                places
            ]
        return self._values[key]

    def _divided_by(self, power: int) -> _Fixed:
        if power not in self._quotients:
            self._quotients[power] = _Fixed(
                self._fixed(basis.inverse_widths(self._heights) ** power), self._bits
            )
        return self._quotients[power]

    def _fixed(self, values: Any) -> Any:
        return np.array([int(x.to_fixed(self._bits)) for x in values], dtype=object)
