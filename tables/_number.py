"""A table's entry: its value, where it stands, and what is known of its accuracy."""

import re
from decimal import Decimal
from typing import Any, Self

from trunkquad.support import NUMBER, InputError, brief, parse_decimal, plain_decimals

# Fractions and roots are evaluated to this many digits, and trusted to ten fewer.
EXPRESSION_DIGITS = 60
_EXACT_DIGITS = 3
_SMALL_POWERS_OF_TWO = {2**k for k in range(11)}


class Number(Decimal):
    """An entry of a table. Arithmetic on it gives a plain Decimal.

    `error` is None for a literal, whose accuracy follows from the table's format. For the value of
    an expression it bounds what the rounded literals in it cause, and `text` is the expression.
    """

    __slots__ = ("error", "line", "text")
    line: int | None
    error: Decimal | None
    text: str | None

    def __new__(
        cls,
        value: Any,
        line: int | None = None,
        error: Decimal | None = None,
        text: str | None = None,
    ) -> Self:
        number = super().__new__(cls, value)
        number.line, number.error, number.text = line, error, text
        return number

    def negated(self) -> "Number":
        text = f"-({self.text})" if self.text else self.text
        return Number(self.copy_negate(), self.line, self.error, text)


Rows = list[list[Number]]

ENTRY = re.compile(rf"{NUMBER.pattern}(?:/{NUMBER.pattern})?")
_ORDINARY = re.compile(r"-?[0-9]{1,9}\.[0-9]{0,99}(?:e[+-]?[0-9]{1,2})?")  # within every limit


def parse_entry(word: str, line: int | None = None) -> Number:
    if _ORDINARY.fullmatch(word):
        return Number(word, line)
    if "/" not in word or not ENTRY.fullmatch(word):
        return Number(parse_decimal(word), line)
    above, below = (Number(parse_decimal(part)) for part in word.split("/"))
    if not below:
        raise InputError(f"{brief(word)} divides by zero")
    with plain_decimals(EXPRESSION_DIGITS):
        value = above / below
        return Number(
            value, line, (error_of(above) + abs(value) * error_of(below)) / abs(below), word
        )


def error_of(number: Number) -> Decimal:
    """What an operand may be off by."""
    if number.error is not None:
        return number.error
    return Decimal(0) if looks_exact(number) else Decimal(1).scaleb(int(number.as_tuple().exponent))


def looks_exact(literal: Decimal) -> bool:
    """Whether a literal is more likely meant as it stands than rounded: 3.0, 0.25, 0.28125."""
    is_short = len(significant(literal)) <= _EXACT_DIGITS
    return is_short or literal.as_integer_ratio()[1] in _SMALL_POWERS_OF_TWO


def significant(value: Decimal) -> str:
    return f"{value:e}".partition("e")[0].replace(".", "").lstrip("-").rstrip("0")


def listed(rows: Rows) -> tuple[tuple[int, str], ...]:
    """The line and the digits of each entry."""
    return tuple((x.line or 0, str(x)) for row in rows for x in row)
