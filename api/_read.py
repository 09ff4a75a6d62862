"""Reading rules from the catalogue."""

import re
from collections.abc import Sequence
from typing import Any, Unpack

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import Degree, Rule, Space, SpaceOptions
from trunkquad.support import InputError, brief


def rule(
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    symmetry: str | None = None,
    catalogue: Folder = None,
    extra_catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> Rule:
    """Return the smallest known rule that is exact for an element, or for any other space.

    `degree` is the degree of an element, so the rule integrates products of two such polynomials.
    `rule("tet", 5)` is therefore exact to total degree 10. For what most codes call a rule of
    degree 5, ask for `rule("tet", total_degree=5)`.

    Parameters
    ----------
    cell : str or Space
        "line", "quad", "hex", "triangle", "tet", "wedge", "pyramid", "tesseract", "pentatope" or
        "tetprism". The names of other libraries work too. A `Space` is a whole request.
    degree : int or sequence of int, optional
        The element's degree, or one degree for each direction.
    form : str, optional
        What is integrated. The default "all" covers mass and stiffness matrices. "mass" and
        "stiffness" cover one of them, and "integral" covers the shape functions alone. For
        nonlinear problems there are "convection", "nonlinear-diffusion", "variable-diffusion",
        "quadratic-reaction", "cubic-reaction" and "st-venant-kirchhoff".
    family : str, optional
        The element's kind: "trunk" or "serendipity" (the default), "tensor" for full Lagrange
        elements, or "total" for all polynomials up to the degree.
    test_degree : int or sequence of int, optional
        The degree of the test functions, if it differs from `degree`.
    total_degree : int, optional
        In place of all the above but the cell: every polynomial up to this degree.
    coefficient_degree : int, optional
        The total degree of a polynomial coefficient that multiplies the integrand.
    geometry : str, optional
        The shape of the mesh's cells: "affine" (the default), "multilinear" for any cell with
        straight edges, or "quadratic" or "curved" for cells with a node on each edge.
    exponents : sequence of tuples, optional
        In place of all the above but the cell: the monomials to integrate, as (2, 1) for x²y.
    symmetry : str, optional
        "rotation" for a rule that the cell's rotations leave as it is, or "full" for one that its
        mirrors leave so too.
    catalogue : path, optional
        A folder of rules to use in place of the shipped ones.
    extra_catalogue : path, optional
        A folder of rules to use beside them.

    Returns
    -------
    Rule
        A catalogued rule, or a product or Gauss rule if that is as small.

    Raises
    ------
    InputError
        If an argument is unknown or contradicts another, or the space is past a limit.

    Examples
    --------
    >>> trunkquad.rule("hex", 4).points.shape
    (72, 3)
    >>> trunkquad.rule("quad", 3)
    <Rule: 13 points, quad trunk mass, degree 3 (exact to total degree 6), method elimination>
    >>> len(trunkquad.rule("tet", 2))
    11
    >>> len(trunkquad.rule("tet", total_degree=2))
    4
    """
    return rule_on(Space.of(cell, degree, **options), symmetry, catalogue, extra_catalogue)


def spaces_in_range(
    cell: object, degrees: Degree | None, **options: Unpack[SpaceOptions]
) -> list[Space]:
    """One space for each degree, or total degree, of a range such as "2..5"."""
    totals = each_degree(options.pop("total_degree", None))
    return [
        Space.of(cell, degree, **(options | {"total_degree": total}))
        for degree in each_degree(degrees)
        for total in totals
    ]


def each_degree(degrees: Any) -> Sequence[Any]:
    """The degrees of a range; anything else is a single degree."""
    given = degrees
    if isinstance(degrees, str) and (
        ends := re.fullmatch(r"(\d{1,9})(?:\.\.|-)(\d{1,9})", degrees)
    ):
        degrees = range(int(ends[1]), int(ends[2]) + 1)
    if not isinstance(degrees, range):
        return [degrees]
    if not degrees:
        raise InputError(f"the range of degrees {brief(given)} is empty")
    return degrees
