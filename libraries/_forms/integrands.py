"""Multiply a UFL expression out into a sum of terms, each of which is a product of factors.

Numbers and signs are dropped, since only the polynomials that a term can hold matter. For example,
(1 + u²) ∇u · ∇v has the terms (∇u, ∇v) and (u, u, ∇u, ∇v).

A part that is no polynomial, such as exp(u), counts as the product of the factors that it depends
on, and those factors are noted as obstacles. So exp(u) v has the term (u, v), and the obstacle u.
"""

import math
from collections.abc import Iterable
from itertools import chain
from typing import NamedTuple

import ufl.classes as nodes

from .factors import Domain, Factor, Node, NoRuleError, factors_of, unknown_node

Term = tuple[Factor, ...]

# While it is read, a term is the sorted numbers of its factors, which are quick to compare.
_Terms = frozenset[tuple[int, ...]]
_CONSTANT: _Terms = frozenset({()})

# A higher power, or a product with more terms, is treated as no polynomial. That bounds the time.
_MAX_EXPONENT = 1000
_MAX_TERMS = 1000

# These pass their first operand on. The other one is an index or a label.
_WRAPPERS = (nodes.Indexed, nodes.IndexSum, nodes.ComponentTensor, nodes.Variable)
# The values of these lie in the span of their operands.
_LINEAR = (nodes.Sum, nodes.ListTensor, nodes.Restricted, nodes.Conj, nodes.Real, nodes.Imag)
_NONLINEAR = (
    nodes.MathFunction,
    nodes.BesselFunction,
    nodes.Atan2,
    nodes.Abs,
    nodes.MinValue,
    nodes.MaxValue,
)


class Integrand(NamedTuple):
    """An integrand's terms, and for each obstacle the reason why it is one.

    An obstacle does no harm where it is constant, as a piecewise constant coefficient is.
    """

    terms: list[Term]
    obstacles: dict[Factor, str]

    @property
    def factors(self) -> list[Factor]:
        return list(dict.fromkeys(chain(*self.terms)))


def read_integrand(expression: Node, domain: Domain) -> Integrand:
    """Read an expression in which UFL has already applied the derivatives to the functions."""
    return _Reader(domain).read(expression)


class _Reader:
    def __init__(self, domain: Domain) -> None:
        self._domain = domain
        self._numbers: dict[Factor, int] = {}
        self._obstacles: dict[int, str] = {}

    def read(self, expression: Node) -> Integrand:
        found: dict[Node, _Terms] = {}
        # A long sum is a deep tree, so recursion would overflow the stack.
        waiting = [(expression, False)]
        while waiting:
            node, has_operands_read = waiting.pop()
            if has_operands_read:
                found[node] = self._operation(node, [found[each] for each in node.ufl_operands])
            elif node not in found:
                factors = factors_of(node, self._domain)
                if factors is None:
                    waiting.append((node, True))
                    waiting += [(operand, False) for operand in node.ufl_operands]
                else:
                    found[node] = self._any_of(factors)
        factors = list(self._numbers)
        terms = [tuple(factors[number] for number in term) for term in sorted(found[expression])]
        obstacles = {factors[number]: reason for number, reason in self._obstacles.items()}
        return Integrand(terms, obstacles)

    def _any_of(self, factors: list[Factor]) -> _Terms:
        numbers = (self._numbers.setdefault(factor, len(self._numbers)) for factor in factors)
        return frozenset((number,) for number in numbers) or _CONSTANT

    def _operation(self, node: Node, operands: list[_Terms]) -> _Terms:
        if isinstance(node, _WRAPPERS):
            return operands[0]
        if isinstance(node, _LINEAR):
            return _sum(operands)
        if isinstance(node, nodes.Product):
            return self._product(*operands)
        if isinstance(node, nodes.Power):
            return self._power(node, *operands)
        if isinstance(node, nodes.Division):
            numerator, denominator = operands
            reciprocal = self._nonlinear([denominator], "it divides by a function")
            return self._product(numerator, reciprocal)
        if isinstance(node, nodes.Conditional):
            condition, if_true, if_false = operands
            return self._product(condition, _sum([if_true, if_false]))
        if isinstance(node, nodes.Condition):
            return self._nonlinear(operands, "it has a condition")
        if isinstance(node, _NONLINEAR):
            return self._nonlinear(operands, f"it has {type(node).__name__}")
        raise unknown_node(node)

    def _product(self, left: _Terms, right: _Terms) -> _Terms:
        terms = frozenset(tuple(sorted(first + second)) for first in left for second in right)
        if len(terms) > _MAX_TERMS:
            raise NoRuleError(f"it multiplies out to more than {_MAX_TERMS} kinds of term")
        return terms

    def _power(self, node: Node, base: _Terms, exponent: _Terms) -> _Terms:
        given = node.ufl_operands[1]
        power = float(given) if isinstance(given, nodes.RealValue) else math.nan
        if not (power >= 0 and power.is_integer()):
            return self._nonlinear([base, exponent], "a power is not a fixed whole number")
        if power > _MAX_EXPONENT:
            return self._nonlinear([base], f"a power is past the limit of {_MAX_EXPONENT}")
        result = _CONSTANT
        for _ in range(int(power)):
            result = self._product(result, base)
        return result

    def _nonlinear(self, operands: list[_Terms], reason: str) -> _Terms:
        numbers = sorted(set(chain(*_sum(operands))))
        for number in numbers:
            self._obstacles.setdefault(number, reason)
        return frozenset({tuple(numbers)})


def _sum(operands: Iterable[_Terms]) -> _Terms:
    return frozenset(chain(*operands))
