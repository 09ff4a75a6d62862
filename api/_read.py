"""Reading rules from the catalogue."""

import re
from typing import Unpack

from trunkquad.catalogue._entries import Folder, folder_of
from trunkquad.catalogue._lookup import lookup
from trunkquad.schema._errors import InputError, brief
from trunkquad.schema._rule import Rule
from trunkquad.schema._space import Degree, Space, SpaceOptions
from trunkquad.schema._symmetry import parse_symmetry


def rule(
    cell: str | int,
    degree: Degree | None = None,
    *,
    symmetry: str | None = None,
    catalogue: Folder = None,
    **options: Unpack[SpaceOptions],
) -> Rule:
    """The smallest known rule that is exact on a space; tensor Gauss if none is smaller.

    `degree` is one number, or one for each direction. The options are `form` ("mass",
    "stiffness", "integral"), `family` ("trunk", "total", "tensor"), `test_degree` and
    `coefficient_degree`; or, in place of them all, `exponents`. `symmetry` is "rotation" or
    "full". `catalogue` names a folder to use instead of the one that ships with the package.
    """
    return lookup(Space.of(cell, degree, **options), parse_symmetry(symmetry), folder_of(catalogue))


def spaces_in_range(
    cell: object, degrees: Degree | None, **options: Unpack[SpaceOptions]
) -> list[Space]:
    """One space for each degree of a range such as "2..5"; anything else is a single degree."""
    given = degrees
    if isinstance(degrees, str) and (
        ends := re.fullmatch(r"(\d{1,9})(?:\.\.|-)(\d{1,9})", degrees)
    ):
        degrees = range(int(ends[1]), int(ends[2]) + 1)
    if not isinstance(degrees, range):
        return [Space.of(cell, degrees, **options)]
    if not degrees:
        raise InputError(f"the range of degrees {brief(given)} is empty")
    return [Space.of(cell, degree, **options) for degree in degrees]
