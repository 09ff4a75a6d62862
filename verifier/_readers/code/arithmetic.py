"""Single numbers in source code: literals, and arithmetic that keeps track of their rounding."""

import re
from decimal import Decimal

from trunkquad.support import MAX_EXPONENT, InputError, brief, parse_decimal

from ..._number import Number
from ..literals import error_of
from .languages import Language, Token

MAX_POWER = 100
_LITERAL = re.compile(
    r"([0-9.]+)(?:[eEdDqQf]([+-]?[0-9]+))?(?:_\w+|[fFlLqQuU]{1,3}|[fiu](?:32|64|size))?"
)


class UnreadableError(Exception):
    """The reason why an expression has no value."""


class Integer(Number):
    """It divides without a remainder in some languages."""


def literal(token: Token) -> Number:
    text = re.sub(r"(?<=[0-9])(?:'|_(?=[0-9]{3}))|_?f(?:32|64)$", "", token.text)
    if (match := _LITERAL.fullmatch(text)) is None:
        raise UnreadableError(f"line {token.line}: {brief(token.text)} is no number")
    try:
        value = parse_decimal(f"{match[1]}e{match[2] or 0}")
    except InputError as error:
        raise UnreadableError(f"line {token.line}: {error}") from None
    is_integer = "." not in text and match[2] is None and "f" not in token.text
    return (Integer if is_integer else Number)(value, token.line)


def as_real(x: Number) -> Number:
    return Number(x, x.line, x.error, x.text)


def negative(x: Number) -> Number:
    return Integer(-x, x.line) if isinstance(x, Integer) else x.negated()


def square_root(x: Number) -> Number:
    root = x.sqrt()
    return Number(root, x.line, error_of(x) / (2 * root) if root else error_of(x).sqrt(), "")


def calculate(sign: str, a: Number, b: Number, language: Language) -> Number:
    """The error follows to first order. An empty text is filled in by the caller."""
    is_whole = isinstance(a, Integer) and isinstance(b, Integer)
    if sign in ("+", "-"):
        value, error = (a + b if sign == "+" else a - b), error_of(a) + error_of(b)
    elif sign == "*":
        value, error = a * b, abs(a) * error_of(b) + abs(b) * error_of(a)
    elif sign in ("/", "//"):
        is_whole = is_whole and (
            language.has_integer_division or (sign, language.lexer) == ("//", "python")
        )
        value = a // b if is_whole else a / b
        error = (error_of(a) + abs(value) * error_of(b)) / abs(b)
    elif abs(b) > MAX_POWER:
        raise UnreadableError(f"line {b.line}: a power is past the limit of {MAX_POWER}")
    else:
        value, is_whole = a**b, is_whole and b >= 0
        error = abs(b * value / a) * error_of(a) if a else Decimal(0)
    if value and abs(value.adjusted()) > MAX_EXPONENT:
        raise UnreadableError(
            f"line {a.line}: a value has an exponent past the limit of ±{MAX_EXPONENT}"
        )
    return (Integer if is_whole else Number)(value, a.line, error, "")
