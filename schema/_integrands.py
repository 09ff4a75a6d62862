"""From the masks of a trial and a test space to the mask of what a form integrates."""

from functools import reduce
from typing import Literal, NamedTuple

from trunkquad.support import InputError

from . import _masks as masks
from ._maps import trunk_maps
from ._shape import Mask, Shape

Form = Literal[
    "mass",
    "stiffness",
    "integral",
    "all",
    "convection",
    "nonlinear-diffusion",
    "variable-diffusion",
    "quadratic-reaction",
    "cubic-reaction",
    "st-venant-kirchhoff",
]
Geometry = Literal["affine", "multilinear", "quadratic"]
# What a factor of an integrand takes from an element. A "nodal" one is a coefficient that is
# interpolated between the cell's vertices, whatever the element.
FactorKind = Literal["value", "gradient", "either", "nodal"]

# That of the trunk element whose maps a geometry allows.
MAP_DEGREES: dict[Geometry, int] = {"affine": 0, "multilinear": 1, "quadratic": 2}


class Integrand(NamedTuple):
    """The factors that a form multiplies, and what people use it for.

    Of two or more factors, the last comes from the test space.
    """

    factors: tuple[FactorKind, ...]
    purpose: str


INTEGRANDS: dict[Form, Integrand] = {
    "mass": Integrand(("value",) * 2, "the mass matrix, u v"),
    "stiffness": Integrand(("gradient",) * 2, "the stiffness matrix, ∇u · ∇v"),
    "integral": Integrand(("value",), "the integral of a function u"),
    "all": Integrand(("either",) * 2, "any product of u or ∇u with v or ∇v"),
    "convection": Integrand(
        ("value", "gradient", "value"), "convection, (w · ∇u) v, as in Navier–Stokes"
    ),
    "nonlinear-diffusion": Integrand(
        ("value", "gradient", "gradient"), "diffusion that depends on the solution, w ∇u · ∇v"
    ),
    "variable-diffusion": Integrand(
        ("nodal", "gradient", "gradient"), "diffusion k ∇u · ∇v, with k given at the vertices"
    ),
    "quadratic-reaction": Integrand(("value",) * 3, "a quadratic reaction, u² v, as in Fisher–KPP"),
    "cubic-reaction": Integrand(("value",) * 4, "a cubic reaction, u³ v, as in Allen–Cahn"),
    "st-venant-kirchhoff": Integrand(
        ("gradient",) * 4, "a St Venant–Kirchhoff material, with four gradients"
    ),
}
# The forms of a linear problem with constant coefficients.
LINEAR_FORMS = tuple(form for form, own in INTEGRANDS.items() if len(own.factors) <= 2)


def form_factors(shape: Shape, trial: Mask, test: Mask, form: Form) -> list[Mask]:
    """The spaces whose products the form integrates on an affine element."""
    kinds = INTEGRANDS[form].factors
    elements = [trial] if len(kinds) == 1 else [*[trial] * (len(kinds) - 1), test]
    return [_factor(shape, *each) for each in zip(kinds, elements, strict=True)]


def _factor(shape: Shape, kind: FactorKind, element: Mask) -> Mask:
    if kind == "value":
        return element
    if kind == "nodal":
        return masks.family_mask(shape, "trunk", (1,) * len(shape.factors))
    gradient = masks.derivatives(shape, element)
    return gradient if kind == "gradient" else masks.union(shape, element, gradient)


def check_geometry(form: Form, geometry: Geometry) -> None:
    """Each gradient divides by the Jacobian determinant, and the volume cancels only one."""
    has_many_gradients = INTEGRANDS[form].factors.count("gradient") > 1
    if geometry != "affine" and has_many_gradients and form != "stiffness":
        raise InputError(
            f"the form {form} is no polynomial on a {geometry} element, so no rule is exact for "
            "it there: leave out the geometry"
        )


def integrand(
    shape: Shape, trial: Mask, test: Mask, form: Form, coefficient_degree: int, geometry: Geometry
) -> Mask:
    kinds, map_degree = INTEGRANDS[form].factors, MAP_DEGREES[geometry]
    factors, maps = form_factors(shape, trial, test, form), trunk_maps(shape, map_degree)
    if map_degree and form == "stiffness":
        # The matrix is rational there, but not its product with a linear field: the patch test.
        patch = maps.gradient_determinants(masks.union(shape, trial, test))
        factors = [masks.union(shape, masks.product(*factors), patch)]
    elif map_degree and "gradient" in kinds:
        factors[kinds.index("gradient")] = maps.gradient_determinants(trial)
    elif map_degree:
        factors.append(maps.determinants)
    if coefficient_degree:
        factors.append(masks.polynomials(shape, coefficient_degree))
    return reduce(masks.product, factors)
