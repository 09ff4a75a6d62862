"""Single numbers, each both as it is written and as the compiled program has it."""

import math
import operator
import re
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

import numpy as np

from trunkquad.support import MAX_EXPONENT, InputError, brief, parse_decimal

from .._number import Number, error_of
from .languages import Language, Literal

MAX_POWER = 100
# In the order of promotion. An `unsure` number is whole, and of a type that we do not know.
# A `wide` one may have more digits than a double.
KINDS = ("integer", "unsure", "single", "double", "wide")

_LITERAL = re.compile(
    r'"?\s*([+-]?(?:[0-9]+\.?[0-9]*|\.[0-9]+))(?:([edqf])([+-]?[0-9]+))?_?([a-z0-9]\w*)?\s*"?'
)
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
# Past this the program's rounding decides the value, and what is written does not.
_DRIFT = 1e-4


class UnknownError(Exception):
    """Why an expression has no value that we know."""


@dataclass(frozen=True, eq=False)
class Scalar:
    """One number. `literals` are those to account for that it comes from."""

    number: Number
    kind: str
    compiled: float
    literals: frozenset[Literal] = frozenset()

    @property
    def is_whole(self) -> bool:
        return self.kind in KINDS[:2]

    @property
    def has_lost_digits(self) -> bool:
        return not math.isclose(self.compiled, self.number, rel_tol=1e-10, abs_tol=1e-15)


def whole(value: int) -> Scalar:
    return Scalar(Number(value), "integer", float(value))


def literal(text: str, line: int, language: Language, kind_of: Callable[[str], str]) -> Scalar:
    """The number that a literal stands for. `kind_of` resolves a Fortran kind."""
    is_fortran = language.grammar == "fortran"
    text = re.sub("_?(f32|f64)$", r"_\1", text) if language.grammar == "rust" else text
    ungrouped = text if is_fortran else re.sub(r"(?<=[0-9])['_](?=[0-9])", "", text.lower())
    match = _LITERAL.fullmatch(ungrouped)
    try:
        if match is None or (re.match("[+-]?0[0-9]+$", match[1]) and language.grammar == "cpp"):
            raise InputError(f"{brief(text)} is no decimal number")
        digits, letter, exponent, suffix = match.groups("")
        number = Number(parse_decimal(f"{digits}e{exponent or 0}"), line)
    except InputError as error:
        raise UnknownError(str(error)) from None
    is_cast = language.grammar == "cpp" and "_" in text  # a suffix that the program defines
    if not (is_fortran or is_cast or re.fullmatch(r"[flqu]*|[fiu](32|64|size)", suffix)):
        raise UnknownError(f"{brief(text)} is no real number")
    if is_cast or '"' in text or letter == "q" or ("." in digits and suffix in ("l", "q")):
        kind = "wide"
    elif "." not in digits and not letter and suffix[:1] != "f" and language.grammar != "matlab":
        kind = "unsure" if "u" in suffix and not is_fortran else "integer"
    elif is_fortran:
        kind = kind_of(suffix) if suffix else "double" if letter == "d" else "single"
    else:
        kind = "single" if letter == "f" or suffix in ("f", "f32") else "double"
    return _checked(number, kind, float(number))


def converted(x: Scalar, kind: str | None) -> Scalar:
    """A number in a variable's type. None is a type that we do not know."""
    if kind == x.kind:
        return x
    if kind is None or kind == "unsure":
        if kind and (not x.is_whole or x.number < 0):
            raise UnknownError("its type may be a whole number's")
        return replace(x, kind="unsure") if x.is_whole else x
    if kind == "integer" and not x.is_whole:
        return replace(whole(int(x.compiled)), literals=x.literals)
    return _checked(x.number, kind, x.compiled, x)


def negated(x: Scalar) -> Scalar:
    return replace(x, number=x.number.negated(), compiled=-x.compiled)


def combined(sign: str, a: Scalar, b: Scalar, language: Language, line: int) -> Scalar:
    kind = max(a.kind, b.kind, key=KINDS.index)
    is_whole = a.is_whole and b.is_whole
    if sign == "**":
        if abs(b.number) > MAX_POWER:
            raise UnknownError(f"a power is past the limit of {MAX_POWER}")
        if is_whole and b.number < 0 and language.grammar != "python":
            raise UnknownError("a whole number has a negative power")
        return applied(operator.pow, "double" if is_whole and b.number < 0 else kind, line, a, b)
    if sign not in _OPERATIONS:
        raise UnknownError(f"the operator {sign} is not evaluated")
    if sign == "/" and is_whole and not language.divides_whole:
        kind = "double"
    elif sign == "/" and kind == "integer":
        return applied(lambda x, y: Decimal(int(x / y)), kind, line, a, b)
    elif kind == "unsure" and (
        (sign == "/" and b.number and a.number % b.number) or (sign == "-" and a.number < b.number)
    ):
        raise UnknownError("the result depends on a type that the file does not define")
    return applied(_OPERATIONS[sign], kind, line, a, b)


def applied(function: Callable[..., Any], kind: str, line: int, *operands: Scalar) -> Scalar:
    """The error that the rounded literals cause is carried along, to first order."""
    values = [Decimal(x.number) for x in operands]
    try:
        value = function(*values)
        compiled = float(function(*(Decimal(x.compiled) for x in operands)))
        error = Decimal(0)
        for place, x in enumerate(operands):
            if off := 0 if x.is_whole else error_of(x.number):
                moved = function(*values[:place], values[place] + off, *values[place + 1 :])
                error += abs(moved - value)
    except ArithmeticError:
        raise UnknownError("an expression has no finite value") from None
    return _checked(Number(value, line, error, f"{value:.16g}"), kind, compiled, *operands)


def _checked(number: Number, kind: str, compiled: float, *sources: Scalar) -> Scalar:
    is_in_range = not number or -MAX_EXPONENT < number.adjusted() < (9 if kind in KINDS[:2] else 37)
    if not is_in_range:
        raise UnknownError("a number may overflow its type")
    if kind == "single":
        compiled = float(np.float32(compiled))
    if not math.isclose(compiled, number, rel_tol=_DRIFT, abs_tol=1e-12):
        raise UnknownError("rounding in the program decides the value")
    return Scalar(number, kind, compiled, frozenset().union(*(x.literals for x in sources)))
