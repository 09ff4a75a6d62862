"""A rule to more digits than it is stored with."""

from dataclasses import replace
from decimal import Decimal

from trunkquad.catalogue import factors_of, product_rule
from trunkquad.schema import Rule
from trunkquad.support import InvalidRuleError
from trunkquad.verifier import loss_of

from ._plan import check_searchable
from ._polish import repolish

# Rounding to n digits leaves a loss below 10^(5 - n).
_SPARE_DIGITS = 5


def with_digits(rule: Rule, digits: int) -> Rule:
    """The same rule, point for point, with a verified loss below 10^-digits.

    A product is polished factor by factor, so its size does not matter.
    """
    if factors := factors_of(rule):
        longer = [replace(f, rule=with_digits(f.rule, digits)) if f.rule else f for f in factors]
        return product_rule(rule.space, longer, digits + _SPARE_DIGITS)
    check_searchable(rule.space, len(rule))
    polished = repolish(rule, digits + _SPARE_DIGITS)
    if (loss := loss_of(polished)) > Decimal(1).scaleb(-digits):
        raise InvalidRuleError(f"polishing to {digits} digits failed its check: L = {loss:.1e}")
    return polished
