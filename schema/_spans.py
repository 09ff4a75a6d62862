"""Spaces for elements that are known by their span alone."""

from functools import lru_cache

import numpy as np

from trunkquad.support import InputError

from . import _masks as masks
from ._cells import SHAPES
from ._integrands import INTEGRANDS, Form, Geometry, integrand
from ._shape import Cell, Mask
from ._space import FAMILIES, Space, mask_of, shape_of


def span_space(cell: Cell, mask: Mask) -> Space:
    return Space.of(cell, exponents=masks.monomials(SHAPES[cell], mask))


@lru_cache(maxsize=64)
def form_space(
    trial: Space, test: Space, form: Form, coefficient_degree: int, geometry: Geometry
) -> Space:
    """What a form integrates, under a family's name if the two spans have one."""
    shape, spans = shape_of(trial), (mask_of(trial), mask_of(test))
    degrees = [tuple(size - 1 for size in span.shape[-len(shape.factors) :]) for span in spans]
    for family in FAMILIES if min(map(min, degrees)) > 0 else ():
        named = (masks.family_mask(shape, family, degree) for degree in degrees)
        if all(map(np.array_equal, named, spans)):
            return Space.of(
                shape.name,
                degrees[0],
                form=form,
                family=family,
                test_degree=None if form == "integral" else degrees[1],
                coefficient_degree=coefficient_degree,
                geometry=geometry,
            )
    is_rough = any(map(shape.is_discontinuous, spans))
    if is_rough and {"gradient", "either"} & set(INTEGRANDS[form].factors):
        raise InputError(
            "the element has no single value at the apex, so its derivatives are unbounded and in "
            'none of our spaces: only forms without a gradient, such as "mass", have a rule'
        )
    return span_space(shape.name, integrand(shape, *spans, form, coefficient_degree, geometry))
