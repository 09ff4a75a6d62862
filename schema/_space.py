"""The integrand space S: a description, and the set of exponents that it stands for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property, lru_cache, reduce
from typing import Literal, TypedDict, get_args

import numpy as np

from trunkquad.support import InputError, brief, choice, whole

from . import _masks as masks
from ._cells import SHAPES, Cell, Shape, check_has_rules, parse_cell
from ._masks import Exponent, Mask

Form = Literal["mass", "stiffness", "integral"]
Family = Literal["trunk", "total", "tensor"]
Geometry = Literal["affine", "multilinear"]
Degree = int | str | Sequence[int]

FORMS: tuple[Form, ...] = get_args(Form)
FAMILIES: tuple[Family, ...] = get_args(Family)
GEOMETRIES: tuple[Geometry, ...] = get_args(Geometry)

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
        if len(SHAPES[shape].factors) == 1:  # the families are all the same there
            known_family = "total" if known_form == "integral" else "trunk"
        if known_form != "integral" or geometry is not None:
            check_has_rules(shape)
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
        if len(SHAPES[shape].factors) == 1:  # a straight-sided simplex is affine
            space = replace(space, geometry="affine")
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
        """The dimension of the cell."""
        return SHAPES[self.cell].ndim

    @property
    def dim(self) -> int:
        """dim S: the number of monomials."""
        return masks.dimension(self._mask, shape_of(self).factors)

    @property
    def exponents(self) -> list[Exponent]:
        """The monomials x^a on the unit cell that span S, as tuples a."""
        return masks.monomials(self._mask, shape_of(self).factors)

    @property
    def gauss_points(self) -> int:
        """The size of the smallest tensor Gauss or Gauss-Jacobi rule that is exact on S."""
        return math.prod(map(pow, gauss_shape(self), shape_of(self).factors))

    @property
    def proven_bound(self) -> int:
        """No exact rule is smaller: it is dim A for a space A whose products all lie in S."""
        if self.degree is not None and self.form != "integral":
            return masks.dimension(masks.intersection(*self._factors()), shape_of(self).factors)
        missing = np.argwhere(~np.pad(self._mask, (0, 1)))
        whole_degree = int(missing.sum(axis=1).min()) - 1
        return math.comb(whole_degree // 2 + self.ndim, self.ndim)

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
            return masks.from_monomials(np.array(self.listed), shape_of(self).factors)
        factors = self._factors()
        if self.coefficient_degree:
            factors.append(masks.family_mask("total", (self.coefficient_degree,) * factors[0].ndim))
        if self.geometry == "multilinear":
            factors.append(masks.jacobian_determinant(shape_of(self).factors))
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


def shape_of(space: Space) -> Shape:
    return SHAPES[space.cell]


def shadow_of(space: Space, places: tuple[int, ...]) -> Space:
    """What a rule on some of the cell's factors must integrate, to be part of a product."""
    part = shape_of(space).part(places)
    exponents = masks.monomials(masks.shadow(space._mask, places), part.factors)
    return Space(part.name, None, listed=tuple(exponents))


def mask_of(space: Space) -> Mask:
    """S as a mask. It is a function so that it stays out of the public `Space`."""
    return space._mask


def degree_text(degree: Sequence[int], separator: str = ",") -> str:
    return str(degree[0]) if len(set(degree)) == 1 else separator.join(map(str, degree))


def power_limits(space: Space) -> list[int]:
    """For each factor, a degree that no monomial exceeds. It is known without building the mask."""
    if space.degree is None:
        return [size - 1 for size in space._mask.shape]
    test = (
        (0,) * len(space.degree) if space.form == "integral" else space.test_degree or space.degree
    )
    extra = space.coefficient_degree + (space.ndim - 1 if space.geometry == "multilinear" else 0)
    return [p + q + extra for p, q in zip(space.degree, test, strict=True)]


def gauss_shape(space: Space) -> tuple[int, ...]:
    """Gauss points a side, for each factor: n of them integrate powers up to 2n - 1."""
    return tuple((size + 1) // 2 for size in space._mask.shape)


def permuted(space: Space, order: Sequence[int]) -> Space:
    """The space whose factor i is the given one's factor order[i]."""

    def shuffle(values: tuple[int, ...]) -> tuple[int, ...]:
        return tuple(values[axis] for axis in order)

    return replace(
        space,
        degree=space.degree and shuffle(space.degree),
        test_degree=space.test_degree and shuffle(space.test_degree),
        listed=space.listed and tuple(sorted(map(shuffle, space.listed))),
    )


def standard_order(space: Space) -> tuple[int, ...]:
    """The order of the factors in which the catalogue keeps this space: degrees ascending."""
    return min(shape_of(space).orders, key=lambda order: astuple(permuted(space, order)))


def _degrees(cell: Cell, degree: object, name: str, least: int = 1) -> tuple[int, ...]:
    if isinstance(degree, np.ndarray):
        degree = degree.tolist()
    parts = degree.split(",") if isinstance(degree, str) else degree
    values = list(parts) if isinstance(parts, list | tuple) else [parts]
    count = len(SHAPES[cell].factors)
    if len(values) not in (1, count):
        if count == 1:
            choices = f"one {name}, the same in all directions"
        elif SHAPES[cell].is_box:
            choices = f"one {name} or {count} of them"
        else:
            choices = f"one {name}, or one for the triangle and one for the height"
        raise InputError(f"a {cell} takes {choices}, not {len(values)}")
    return tuple(whole(name, value, least) for value in values) * (count // len(values))


def _check_power(cell: Cell, power: int) -> None:
    if power > SHAPES[cell].max_power:
        raise InputError(
            f"the space is too large: it reaches the power {brief(power)} in one direction, "
            f"and the limit on a {cell} is {SHAPES[cell].max_power}"
        )


def _listed_space(cell: Cell, exponents: Iterable[Sequence[int]]) -> Space:
    shape = SHAPES[cell]
    ndim = shape.ndim
    members = {(0,) * ndim}
    if isinstance(exponents, str) or not isinstance(exponents, Iterable):
        raise InputError(f"exponents must be a list of {ndim}-tuples, not {brief(exponents)}")
    for row in exponents:
        exponent = tuple(whole("exponent", a, 0) for a in row) if isinstance(row, Iterable) else ()
        if len(exponent) != ndim:
            raise InputError(f"an exponent on a {cell} has {ndim} entries, not {brief(row)}")
        _check_power(cell, max(sum(exponent[a] for a in axes) for axes in shape.axes))
        members.add(exponent)
    return _within_limits(cell, tuple(sorted(members)))


# An hp code repeats its requests.
@lru_cache(maxsize=32)
def _within_limits(cell: Cell, members: tuple[Exponent, ...]) -> Space:
    shape, space = SHAPES[cell], Space(cell, None, listed=members)
    closed = masks.dimension(masks.core(space._mask), shape.factors)
    if not shape.is_box and closed != len(members):
        raise InputError(
            f"on a {cell} the symmetries mix the monomials of one degree, so a list needs all of "
            "them, and all their divisors: complete it, or give a total degree"
        )
    loose = space.dim - closed
    if loose > MAX_LOOSE_MONOMIALS:
        raise InputError(
            f"the space is too large: {loose} monomials lack one of their divisors, "
            f"and the limit is {MAX_LOOSE_MONOMIALS}; list the divisors too"
        )
    return space
