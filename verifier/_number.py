"""A table's entry: its value, where it stands, and what is known of its accuracy."""

from decimal import Decimal
from typing import Any, Self

# Fractions and roots are evaluated to this many digits, and trusted to ten fewer.
EXPRESSION_DIGITS = 60


class Number(Decimal):
    """Arithmetic on it gives a plain Decimal.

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
