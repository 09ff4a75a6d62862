"""A rule to more digits than it is stored with."""

from decimal import Decimal

from trunkquad.catalogue import Factor, as_gauss, product_rule, split
from trunkquad.schema import Rule
from trunkquad.support import InvalidRuleError
from trunkquad.verifier import loss_of

from .._limits import check_searchable
from .polish import repolish

# Rounding to n digits leaves a loss below 10^(5 - n).
_SPARE_DIGITS = 5


def with_digits(rule: Rule, digits: int) -> Rule:
    """The same rule, point for point, with a verified loss below 10^-digits.

    A product is polished factor by factor, so its size does not matter.
    """
    if factors := split(rule):
        longer = [Factor(places, with_digits(part, digits)) for places, part in factors]
        return product_rule(rule.space, longer, digits + _SPARE_DIGITS)
    if gauss := as_gauss(rule):
        return gauss.rule(digits)
    check_searchable(rule.space, len(rule))
    polished = repolish(rule, digits + _SPARE_DIGITS)
    if (loss := loss_of(polished)) > Decimal(1).scaleb(-digits):
        raise InvalidRuleError(f"polishing to {digits} digits failed its check: L = {loss:.1e}")
    return polished
