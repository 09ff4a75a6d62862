"""The integrand space S: a description, and the set of exponents that it stands for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, reduce
from itertools import permutations
from typing import Any, Literal, TypedDict, get_args

import numpy as np

from trunkquad.support import InputError, brief, choice, whole

from . import _masks as masks
from ._cells import DIMENSION, Cell, parse_cell
from ._masks import Exponent, Mask

Form = Literal["mass", "stiffness", "integral"]
Family = Literal["trunk", "total", "tensor"]
Geometry = Literal["affine", "multilinear"]
Degree = int | str | Sequence[int]

FORMS: tuple[Form, ...] = get_args(Form)
FAMILIES: tuple[Family, ...] = get_args(Family)
GEOMETRIES: tuple[Geometry, ...] = get_args(Geometry)

MAX_POWER: dict[Cell, int] = {"quad": 200, "hex": 100}
# Monomials that lack one of their divisors need a Gram matrix, at cubic cost.
MAX_LOOSE_MONOMIALS = 100


class SpaceOptions(TypedDict, total=False):
    """The keywords that describe a space, besides its cell and degree."""

    form: str | None
    family: str | None
    test_degree: Degree | None
    coefficient_degree: int | None
    exponents: Iterable[Sequence[int]] | None
    total_degree: int | str | range | None
    geometry: str | None


@dataclass(frozen=True)
class Space:
    """The polynomials that a rule must integrate. Build one with `Space.of`."""

    cell: Cell
    degree: tuple[int, ...] | None
    form: Form = "mass"
    family: Family = "trunk"
    test_degree: tuple[int, ...] | None = None
    coefficient_degree: int = 0
    listed: tuple[Exponent, ...] | None = None
    geometry: Geometry = "affine"

    @staticmethod
    def of(
        cell: object,
        degree: Degree | None = None,
        *,
        form: str | None = None,
        family: str | None = None,
        test_degree: Degree | None = None,
        coefficient_degree: int | None = None,
        exponents: Iterable[Sequence[int]] | None = None,
        total_degree: int | str | range | None = None,
        geometry: str | None = None,
    ) -> "Space":
        """Check a user's description. Nothing large is built before the limits are met."""
        shape = parse_cell(cell)
        element = (degree, form, family, test_degree)
        if exponents is not None:
            if any(x is not None for x in (*element, coefficient_degree, total_degree, geometry)):
                raise InputError(
                    "a list of exponents is the whole space: give no degree, form, family, "
                    "test degree, coefficient degree, total degree or geometry with it"
                )
            return _listed_space(shape, exponents)
        if total_degree is not None:
            if any(x is not None for x in element):
                raise InputError(
                    "a total degree stands for all polynomials up to it, not for an element: "
                    "give no degree, form, family or test degree with it"
                )
            degree, form, family = whole("total degree", total_degree, 0), "integral", "total"
        if degree is None:
            raise InputError(
                "give a degree, such as 4 or 2,3,5, a total degree, or a list of exponents"
            )
        known_form: Form = "mass" if form is None else choice("form", form, FORMS)
        known_family: Family = "trunk" if family is None else choice("family", family, FAMILIES)
        least = 0 if (known_form, known_family) == ("integral", "total") else 1
        trial = _degrees(shape, degree, "degree", least)
        test = trial if test_degree is None else _degrees(shape, test_degree, "test degree")
        space = Space(
            shape,
            trial,
            known_form,
            known_family,
            None if test == trial else test,
            0 if coefficient_degree is None else whole("coefficient degree", coefficient_degree, 0),
            geometry="affine" if geometry is None else choice("geometry", geometry, GEOMETRIES),
        )
        if space.form == "stiffness" and space.geometry == "multilinear":
            raise InputError(
                "on a multilinear element the stiffness integrand is rational, since it divides "
                "by the Jacobian determinant, so no rule is exact: leave out the geometry, or "
                "take the rule for the form 'mass', which has more to spare"
            )
        if space.form == "integral" and test_degree is not None:
            raise InputError("the form 'integral' has no test space: leave out the test degree")
        _check_power(shape, max(power_limits(space)))
        return space

    @property
    def ndim(self) -> int:
        """2 for quad, 3 for hex."""
        return DIMENSION[self.cell]

    @property
    def dim(self) -> int:
        """dim S: the number of monomials."""
        return int(self._mask.sum())

    @property
    def exponents(self) -> list[Exponent]:
        """The monomials x^a on the unit cell that span S, as tuples a."""
        return masks.to_exponents(self._mask)

    @property
    def gauss_points(self) -> int:
        """The size of the smallest tensor Gauss rule that is exact on S."""
        return math.prod(gauss_shape(self))

    @property
    def proven_bound(self) -> int:
        """No exact rule is smaller: it is dim A for a space A whose products all lie in S."""
        if self.degree is not None and self.form != "integral":
            return int(masks.intersection(*self._factors()).sum())
        half = 0
        while masks.contains(self._mask, masks.family_mask("total", (2 * half + 2,) * self.ndim)):
            half += 1
        return math.comb(half + self.ndim, self.ndim)

    def _factors(self) -> list[Mask]:
        assert self.degree is not None
        trial = masks.family_mask(self.family, self.degree)
        if self.form == "integral":
            return [trial]
        both = [trial, masks.family_mask(self.family, self.test_degree or self.degree)]
        return both if self.form == "mass" else [masks.derivatives(factor) for factor in both]

    @cached_property
    def _mask(self) -> Mask:
        if self.listed is not None:
            return masks.from_exponents(np.array(self.listed))
        factors = self._factors()
        if self.coefficient_degree:
            factors.append(masks.family_mask("total", (self.coefficient_degree,) * self.ndim))
        if self.geometry == "multilinear":
            factors.append(masks.jacobian_determinant(self.ndim))
        return reduce(masks.product, factors)

    def __str__(self) -> str:
        if self.degree is None:
            return f"{self.cell}, {self.dim} listed monomials"
        words = [f"{self.cell} {self.family} {self.form}", f"degree {degree_text(self.degree)}"]
        if self.test_degree:
            words.append(f"test degree {degree_text(self.test_degree)}")
        if self.coefficient_degree:
            words.append(f"coefficient degree {self.coefficient_degree}")
        if self.geometry != "affine":
            words.append(self.geometry)
        return ", ".join(words)


def mask_of(space: Space) -> Mask:
    """S as a mask. It is a function so that it stays out of the public `Space`."""
    return space._mask


def describe(space: Space) -> dict[str, Any]:
    """The keywords of `Space.of`, less the cell, as JSON values."""
    if space.degree is None:
        return {"exponents": [list(exponent) for exponent in space.exponents]}
    fields = {"degree": list(space.degree), "form": space.form, "family": space.family}
    extras = {
        "test_degree": list(space.test_degree or ()),
        "coefficient_degree": space.coefficient_degree,
        "geometry": None if space.geometry == "affine" else space.geometry,
    }
    return fields | {name: value for name, value in extras.items() if value}


def command_words(space: Space, symmetry: str) -> list[str]:
    """The command-line arguments that make this request."""
    words: list[str] = [space.cell]
    if space.degree is None:
        words += ["--exponents", ";".join(",".join(map(str, a)) for a in space.exponents)]
    elif (total := total_degree_of(space)) is not None:
        words += ["--total-degree", str(total)]
    else:
        words.append(degree_text(space.degree))
        if space.form != "mass":
            words += ["--form", space.form]
        if space.family != "trunk":
            words += ["--family", space.family]
    if space.test_degree:
        words += ["--test-degree", degree_text(space.test_degree)]
    if space.coefficient_degree:
        words += ["--coefficient-degree", str(space.coefficient_degree)]
    if space.geometry != "affine":
        words += ["--geometry", space.geometry]
    if symmetry != "none":
        words += ["--symmetry", symmetry]
    return words


def total_degree_of(space: Space) -> int | None:
    """The `total_degree` that describes the space, if one does."""
    if space.degree and (space.form, space.family) == ("integral", "total"):
        return space.degree[0] if len(set(space.degree)) == 1 else None
    return None


def degree_text(degree: Sequence[int], separator: str = ",") -> str:
    return str(degree[0]) if len(set(degree)) == 1 else separator.join(map(str, degree))


def power_limits(space: Space) -> list[int]:
    """For each axis, a power that no monomial exceeds. It is known without building the space."""
    if space.degree is None:
        return [size - 1 for size in space._mask.shape]
    test = (0,) * space.ndim if space.form == "integral" else space.test_degree or space.degree
    extra = space.coefficient_degree + (space.ndim - 1 if space.geometry == "multilinear" else 0)
    return [p + q + extra for p, q in zip(space.degree, test, strict=True)]


def gauss_shape(space: Space) -> tuple[int, ...]:
    """Gauss points per direction: n of them integrate powers up to 2n - 1."""
    return tuple((size + 1) // 2 for size in space._mask.shape)


def permuted(space: Space, order: Sequence[int]) -> Space:
    """The space whose axis i is the given one's axis order[i]."""

    def shuffle(values: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(values[axis] for axis in order)

    return replace(
        space,
        degree=space.degree and shuffle(space.degree),
        test_degree=space.test_degree and shuffle(space.test_degree),
        listed=space.listed and tuple(sorted(map(shuffle, space.listed))),
    )


def standard_order(space: Space) -> tuple[int, ...]:
    """The order of the axes in which the catalogue keeps this space: degrees ascending."""
    return min(permutations(range(space.ndim)), key=lambda order: astuple(permuted(space, order)))


def _degrees(cell: Cell, degree: object, name: str, least: int = 1) -> tuple[int, ...]:
    if isinstance(degree, np.ndarray):
        degree = degree.tolist()
    parts = degree.split(",") if isinstance(degree, str) else degree
    values = list(parts) if isinstance(parts, list | tuple) else [parts]
    ndim = DIMENSION[cell]
    if len(values) not in (1, ndim):
        raise InputError(f"a {cell} takes one {name} or {ndim} of them, not {len(values)}")
    return tuple(whole(name, value, least) for value in values) * (ndim // len(values))


def _check_power(cell: Cell, power: int) -> None:
    if power > MAX_POWER[cell]:
        raise InputError(
            f"the space is too large: it reaches the power {brief(power)} in one direction, "
            f"and the limit on a {cell} is {MAX_POWER[cell]}"
        )


def _listed_space(cell: Cell, exponents: Iterable[Sequence[int]]) -> Space:
    ndim = DIMENSION[cell]
    members = {(0,) * ndim}
    if isinstance(exponents, str) or not isinstance(exponents, Iterable):
        raise InputError(f"exponents must be a list of {ndim}-tuples, not {brief(exponents)}")
    for row in exponents:
        exponent = tuple(whole("exponent", a, 0) for a in row) if isinstance(row, Iterable) else ()
        if len(exponent) != ndim:
            raise InputError(f"an exponent on a {cell} has {ndim} entries, not {brief(row)}")
        _check_power(cell, max(exponent))
        members.add(exponent)
    space = Space(cell, None, listed=tuple(sorted(members)))
    loose = space.dim - int(masks.core(space._mask).sum())
    if loose > MAX_LOOSE_MONOMIALS:
        raise InputError(
            f"the space is too large: {loose} monomials lack one of their divisors, "
            f"and the limit is {MAX_LOOSE_MONOMIALS}; list the divisors too"
        )
    return space
