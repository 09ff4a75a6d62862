"""The polynomials that a rule must integrate, for each kind of accuracy.

An exact rule integrates the integrand's own terms on the real cells. Where those are no
polynomials, a rule is made from two demands instead:

1. It is exact for a model of the integrand on affine cells. With positive weights, that keeps the
   rank of the matrix and the order of convergence.
2. It passes the patch test on the real cells, which means that it reproduces a constant stress.

For "patch test" the model is the integrand itself, which must be a polynomial on affine cells. For
"sufficient" it is the integrand of a linear problem with constant coefficients.
"""

from collections.abc import Iterable, Iterator
from functools import partial, reduce
from typing import Literal

from trunkquad.schema import Mask, masks

from .factors import Factor, NoRuleError
from .integrands import Integrand, Term
from .spans import Region

Accuracy = Literal["exact", "patch test", "sufficient"]


def required_span(integrand: Integrand, region: Region, accuracy: Accuracy) -> Mask:
    if accuracy == "exact":
        _check_polynomial(integrand, region)
        return _union(region, map(region.span, integrand.terms))
    if accuracy == "patch test":
        _check_polynomial(integrand, region)
        model = integrand.terms
        patch = [region.span(part) for term in model for part in _with_one_gradient(term, region)]
    else:
        model = [part for term in integrand.terms for part in _linearised(term)]
        arguments = [factor for factor in integrand.factors if factor.argument is not None]
        patch = [_span_against_constants(argument, region) for argument in arguments]
    return _union(region, [*map(region.affine().span, dict.fromkeys(model)), *patch])


def _check_polynomial(integrand: Integrand, region: Region) -> None:
    for factor, reason in integrand.obstacles.items():
        if not region.product((factor,)).is_constant:
            raise NoRuleError(f"it is no polynomial, since {reason}")


def _with_one_gradient(term: Term, region: Region) -> list[Term]:
    """What is left of a term when all of its gradients but one are constant."""
    gradients = [factor for factor in term if _is_varying_gradient(factor, region)]
    others = tuple(factor for factor in term if factor not in gradients)
    return [(*others, gradient) for gradient in gradients] or [term]


def _is_varying_gradient(factor: Factor, region: Region) -> bool:
    is_gradient = factor.kind == "function" and factor.order == 1
    return is_gradient and not region.product((factor,)).is_constant


def _linearised(term: Term) -> Iterator[Term]:
    """The terms that a linear problem with constant coefficients would have in this one's place.

    In a matrix that is the product of the arguments. A vector may be a residual, and any function
    in it may be the unknown. So the test function is multiplied by each of them in turn, which is
    also what the matrix of a derived Jacobian needs.
    """
    arguments = tuple(factor for factor in term if factor.argument is not None)
    yield arguments
    if len(arguments) != 1:
        return
    (test,) = arguments
    for factor in term:
        if factor.kind == "position" or (factor.element and factor.element.has_custom_quadrature):
            # Data without an element of its own counts as if it were interpolated in the test's.
            yield test, Factor("function", test.element)
        elif factor != test:
            yield test, factor


def _span_against_constants(argument: Factor, region: Region) -> Mask:
    """The patch test: an argument or its derivative, integrated alone over the real region."""
    try:
        return region.span((argument,))
    except NoRuleError:
        # No rule is exact for a second derivative there, or for the gradient on a warped facet.
        # The nearest polynomial takes the true measure, and the rest as on an affine cell.
        return region.times_measure(region.affine().span((argument,)))


def _union(region: Region, spans: Iterable[Mask]) -> Mask:
    return reduce(partial(masks.union, region.shape), spans)
