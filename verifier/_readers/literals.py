"""A table's entry as text: a decimal number, or a fraction of two."""

import re
from decimal import Decimal

from trunkquad.support import NUMBER, InputError, brief, parse_decimal, plain_decimals

from .._number import EXPRESSION_DIGITS, Number
from .._rounding import looks_exact

ENTRY = re.compile(rf"{NUMBER.pattern}(?:/{NUMBER.pattern})?")


def parse_entry(word: str, line: int | None = None) -> Number:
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
