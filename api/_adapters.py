"""A rule in the form that each finite element library takes, on that library's cell."""

from importlib import import_module
from typing import Any

from trunkquad.schema import Floats, Rule, shape_of
from trunkquad.support import InputError


def to_skfem(rule: Rule) -> tuple[Floats, Floats]:
    """For scikit-fem: `Basis(mesh, element, quadrature=to_skfem(rule))`."""
    _check_cell(rule, "scikit-fem", "tesseract")
    return rule.points.T.copy(), rule.weights.copy()


def to_fenicsx(rule: Rule) -> dict[str, Any]:
    """For FEniCSx: `ufl.dx(metadata=to_fenicsx(rule))`."""
    _check_cell(rule, "FEniCSx", "tesseract")
    # UFL's signature sees about 8 digits of an array, so FFCx could reuse the kernel of another
    # rule. It sees every digit of a list.
    return {
        "quadrature_rule": "custom",
        "quadrature_points": rule.points.tolist(),
        "quadrature_weights": rule.weights.tolist(),
    }


def to_ngsolve(rule: Rule) -> Any:
    """An NGSolve `IntegrationRule`, for `dx(intrules={HEX: to_ngsolve(rule)})`."""
    _check_cell(rule, "NGSolve", "tesseract")
    points = list(map(tuple, rule.points.tolist()))
    return _library("ngsolve").IntegrationRule(points, rule.weights.tolist())


def to_felupe(rule: Rule) -> Any:
    """A FElupe `Scheme` on [-1,1]^d or the unit simplex, for a region's `quadrature` argument."""
    _check_cell(rule, "FElupe", "tesseract", "wedge")
    own = rule.points.copy(), rule.weights.copy()
    return _library("felupe").quadrature.Scheme(
        *(rule.on_box(-1, 1) if shape_of(rule.space).is_box else own)
    )


def _check_cell(rule: Rule, library: str, *lacking: str) -> None:
    if rule.cell in lacking:
        raise InputError(f"{library} has no {rule.cell}")


def _library(name: str) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        raise InputError(f"this adapter needs {name}: pip install {name} ({error})") from None
