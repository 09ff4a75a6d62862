"""Decimal arithmetic that neither depends on the caller's context nor changes it."""

import decimal
from collections.abc import Iterator
from contextlib import contextmanager

EXACT = decimal.MAX_PREC


@contextmanager
def plain_decimals(precision: int = 28) -> Iterator[None]:
    """Python's default context, for a block or a function. Each thread has its own."""
    # Whatever is left out here would come from DefaultContext, which programs may change.
    context = decimal.Context(
        prec=precision,
        rounding=decimal.ROUND_HALF_EVEN,
        Emin=-999_999,
        Emax=999_999,
        capitals=1,
        clamp=0,
        flags=[],
        traps=[decimal.InvalidOperation, decimal.DivisionByZero, decimal.Overflow],
    )
    with decimal.localcontext(context):
        yield
