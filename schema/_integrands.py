"""From the masks of a trial and a test space to the mask of what a form integrates."""

from functools import partial, reduce
from typing import Literal

from . import _masks as masks
from ._cells import Shape
from ._maps import gradient_determinants, jacobian_determinants
from ._masks import Mask

Form = Literal["mass", "stiffness", "integral", "all"]
Geometry = Literal["affine", "multilinear", "quadratic"]

# That of the trunk element whose maps a geometry allows.
MAP_DEGREES: dict[Geometry, int] = {"affine": 0, "multilinear": 1, "quadratic": 2}


def form_factors(shape: Shape, trial: Mask, test: Mask, form: Form) -> list[Mask]:
    """The spaces whose products the form integrates on an affine element."""
    if form == "integral":
        return [trial]
    if form == "mass":
        return [trial, test]
    slopes = [masks.derivatives(shape, each) for each in (trial, test)]
    if form == "stiffness":
        return slopes
    return list(map(partial(masks.union, shape), (trial, test), slopes))


def integrand(
    shape: Shape, trial: Mask, test: Mask, form: Form, coefficient_degree: int, geometry: Geometry
) -> Mask:
    mask, degree = (
        reduce(masks.product, form_factors(shape, trial, test, form)),
        MAP_DEGREES[geometry],
    )
    if degree and form == "stiffness":
        # The matrix is rational there, but not its product with a linear field: the patch test.
        patch = gradient_determinants(shape, masks.union(shape, trial, test), degree)
        mask = masks.union(shape, mask, patch)
    elif degree:
        mask = masks.product(mask, jacobian_determinants(shape, degree))
    if coefficient_degree:
        mask = masks.product(mask, masks.polynomials(shape, coefficient_degree))
    return mask
