"""A rule in the form that each finite element library takes, on that library's cell."""

import sys
from importlib import import_module
from typing import Any

from trunkquad.schema import Floats, Rule, shape_of
from trunkquad.support import InputError


def to_skfem(rule: Rule) -> tuple[Floats, Floats]:
    """Convert a rule for scikit-fem.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    tuple of arrays
        The points as columns, and the weights, for `Basis(mesh, element, quadrature=...)`.

    Raises
    ------
    InputError
        If the library has no such cell.

    Examples
    --------
    >>> points, weights = trunkquad.to_skfem(trunkquad.rule("hex", 2))
    >>> points.shape
    (3, 24)
    """
    _check_cell(rule, "scikit-fem", "pyramid")
    return rule.points.T.copy(), rule.weights.copy()


def to_fenicsx(rule: Rule) -> dict[str, Any]:
    """Convert a rule for FEniCSx. `with_rules` also chooses the rule for you.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    dict
        The metadata for `ufl.dx(metadata=...)`.

    Raises
    ------
    InputError
        If the library has no such cell.

    Examples
    --------
    >>> trunkquad.to_fenicsx(trunkquad.rule("hex", 2))["quadrature_rule"]
    'custom'
    """
    _check_cell(rule, "FEniCSx")
    # UFL's signature sees about 8 digits of an array, so FFCx could reuse the kernel of another
    # rule. It sees every digit of a list.
    return {
        "quadrature_rule": "custom",
        "quadrature_points": rule.points.tolist(),
        "quadrature_weights": rule.weights.tolist(),
    }


def to_ngsolve(rule: Rule) -> Any:
    """Convert a rule for NGSolve.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    ngsolve.IntegrationRule
        The rule, for `dx(intrules={HEX: ...})`.

    Raises
    ------
    InputError
        If the library has no such cell, or is not installed.

    Examples
    --------
    >>> len(trunkquad.to_ngsolve(trunkquad.rule("hex", 2)).weights)
    24
    """
    _check_cell(rule, "NGSolve")
    points = list(map(tuple, rule.points.tolist()))
    return _library("ngsolve").IntegrationRule(points, rule.weights.tolist())


def to_felupe(rule: Rule) -> Any:
    """Convert a rule for FElupe, whose quads and hexes run from -1 to 1.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    felupe.quadrature.Scheme
        The rule, for a region's argument `quadrature`.

    Raises
    ------
    InputError
        If the library has no such cell, or is not installed.

    Examples
    --------
    >>> float(trunkquad.to_felupe(trunkquad.rule("hex", 2)).weights.sum().round(12))
    8.0
    """
    _check_cell(rule, "FElupe", "wedge", "pyramid")
    own = rule.points.copy(), rule.weights.copy()
    return _library("felupe").quadrature.Scheme(
        *(rule.on_box(-1, 1) if shape_of(rule.space).is_box else own)
    )


def to_mfem(rule: Rule) -> Any:
    """Convert a rule for PyMFEM.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    mfem.IntegrationRule
        The rule, for an integrator's `SetIntRule`. Keep it, since MFEM only points to it.

    Raises
    ------
    InputError
        If the library has no such cell, or is not installed.

    Examples
    --------
    >>> trunkquad.to_mfem(trunkquad.rule("quad", 4)).GetNPoints()
    19
    """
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
    """Convert a rule for Firedrake, whose elements come from FInAT.

    Parameters
    ----------
    rule : Rule
        The rule to convert.

    Returns
    -------
    finat.quadrature.QuadratureRule
        The rule, for `dx(scheme=...)`.

    Raises
    ------
    InputError
        If the library has no such cell, or is not installed.

    Examples
    --------
    >>> len(trunkquad.to_finat(trunkquad.rule("quad", 4)).weights)
    19
    """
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
