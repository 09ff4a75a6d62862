"""A rule in the form that each finite element library takes, on that library's cell."""

import sys
from importlib import import_module
from typing import Any

from trunkquad.schema import Floats, Rule, shape_of
from trunkquad.support import InputError


def to_skfem(rule: Rule) -> tuple[Floats, Floats]:
    """For scikit-fem: `Basis(mesh, element, quadrature=to_skfem(rule))`."""
    _check_cell(rule, "scikit-fem", "pyramid")
    return rule.points.T.copy(), rule.weights.copy()


def to_fenicsx(rule: Rule) -> dict[str, Any]:
    """For FEniCSx: `ufl.dx(metadata=to_fenicsx(rule))`."""
    _check_cell(rule, "FEniCSx")
    # UFL's signature sees about 8 digits of an array, so FFCx could reuse the kernel of another
    # rule. It sees every digit of a list.
    return {
        "quadrature_rule": "custom",
        "quadrature_points": rule.points.tolist(),
        "quadrature_weights": rule.weights.tolist(),
    }


def to_ngsolve(rule: Rule) -> Any:
    """An NGSolve `IntegrationRule`, for `dx(intrules={HEX: to_ngsolve(rule)})`."""
    _check_cell(rule, "NGSolve")
    points = list(map(tuple, rule.points.tolist()))
    return _library("ngsolve").IntegrationRule(points, rule.weights.tolist())


def to_felupe(rule: Rule) -> Any:
    """A FElupe `Scheme` on [-1,1]^d or the unit simplex, for a region's `quadrature` argument."""
    _check_cell(rule, "FElupe", "wedge", "pyramid")
    own = rule.points.copy(), rule.weights.copy()
    return _library("felupe").quadrature.Scheme(
        *(rule.on_box(-1, 1) if shape_of(rule.space).is_box else own)
    )


def to_mfem(rule: Rule) -> Any:
    """An MFEM `IntegrationRule`, for an integrator's `SetIntRule`, which only points to it."""
    _check_cell(rule, "MFEM")
    # A program uses either the parallel module or the serial one.
    result = _library("mfem.par" if "mfem.par" in sys.modules else "mfem.ser").IntegrationRule(
        len(rule)
    )
    for index, (point, weight) in enumerate(
        zip(rule.points.tolist(), rule.weights.tolist(), strict=True)
    ):
        result.IntPoint(index).Set(*[*point, 0.0, 0.0][:3], weight)
    return result


def to_finat(rule: Rule) -> Any:
    """A FInAT `QuadratureRule`, for Firedrake's `dx(scheme=to_finat(rule))`."""
    _check_cell(rule, "Firedrake", "pyramid")
    finat = _library("finat", "firedrake-fiat")
    cells = _library("FIAT.reference_element", "firedrake-fiat")
    factors = list(map(cells.ufc_simplex, shape_of(rule.space).factors))
    boxes = {"quad": cells.UFCQuadrilateral, "hex": cells.UFCHexahedron}
    if rule.cell in boxes:
        cell = boxes[rule.cell]()
    else:
        cell = factors[0] if len(factors) == 1 else cells.TensorProductCell(*factors)
    points = finat.point_set.PointSet(rule.points.copy())
    return finat.quadrature.QuadratureRule(points, rule.weights.copy(), ref_el=cell)


def _check_cell(rule: Rule, library: str, *lacking: str) -> None:
    if rule.cell in lacking or rule.space.ndim > 3:
        raise InputError(f"{library} has no {rule.cell}")


def _library(name: str, package: str | None = None) -> Any:
    try:
        return import_module(name)
    except ModuleNotFoundError as error:
        package = package or name.partition(".")[0]
        raise InputError(f"this adapter needs {package}: pip install {package} ({error})") from None
