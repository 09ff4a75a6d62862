"""Reading rules from the catalogue."""

import re
from collections.abc import Sequence
from typing import Any, Unpack

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import Degree, Rule, Space, SpaceOptions
from trunkquad.support import InputError, brief


def rule(
    cell: str | int,
    degree: Degree | None = None,
    *,
    symmetry: str | None = None,
    catalogue: Folder = None,
    extra_catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> Rule:
    """The smallest known rule that is exact on a space: catalogued, a product, or tensor Gauss.

    `degree` is an element's: one number, or one for each direction. The options are `form` ("all",
    "mass", "stiffness", "integral"), `family` ("trunk", "total", "tensor") and `test_degree`.
    In place of those, `total_degree` asks for all polynomials up to a degree. Either may have a
    `coefficient_degree`, and a `geometry`: "multilinear" for straight-sided elements, "quadratic"
    for curved ones. In place of them all, `exponents` lists monomials. `symmetry` is "rotation" or
    "full". `catalogue` names a folder to use instead of the one that ships with the package, and
    `extra_catalogue` one to use beside it.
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
