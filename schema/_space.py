"""The integrand space S: a description, and the set of exponents that it stands for."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import lru_cache, partial, reduce
from typing import Literal, TypedDict, get_args

import numpy as np

from trunkquad.support import InputError, brief, cached_property, choice, whole

from . import _masks as masks
from ._bounds import moller_bound
from ._cells import SHAPES, parse_cell, part_of
from ._integrands import (
    INTEGRANDS,
    MAP_DEGREES,
    Form,
    Geometry,
    check_geometry,
    form_factors,
    integrand,
)
from ._shape import Cell, Exponent, Mask, Shape

Family = Literal["trunk", "total", "tensor"]
Degree = int | str | Sequence[int]

FORMS: tuple[Form, ...] = get_args(Form)
FAMILIES: tuple[Family, ...] = get_args(Family)
GEOMETRIES: tuple[Geometry, ...] = get_args(Geometry)
_WORDS = {"cell": tuple(SHAPES), "form": FORMS, "family": FAMILIES, "geometry": GEOMETRIES}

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
    """The functions that a rule must integrate. Build one with `Space.of`.

    Attributes
    ----------
    cell, degree, form, family, test_degree, coefficient_degree, geometry
        The request, as for `rule`. A degree is a tuple, with an entry for each direction.
    listed : tuple or None
        The exponents, if the request was a list of them.
    """

    cell: Cell
    degree: tuple[int, ...] | None
    form: Form = "mass"
    family: Family = "trunk"
    test_degree: tuple[int, ...] | None = None
    coefficient_degree: int = 0
    listed: tuple[Exponent, ...] | None = None
    geometry: Geometry = "affine"

    def __post_init__(self) -> None:
        words = zip((self.cell, self.form, self.family, self.geometry), _WORDS.items(), strict=True)
        for word, (name, known) in words:
            if word not in known:
                choices = f"choose from {', '.join(known)}, or let Space.of read other spellings"
                raise InputError(f"unknown {name} {brief(word)}: {choices}")
        if isinstance(self.degree, int | str):
            raise InputError(f"for a single degree, call Space.of({self.cell!r}, {self.degree!r})")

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
        """Build a space from a description, as `rule` does.

        Parameters
        ----------
        cell, degree, **options
            As for `rule`.

        Returns
        -------
        Space
            The space, in one spelling for all the ways to ask for it.

        Raises
        ------
        InputError
            If an argument is unknown or contradicts another, or the space is past a limit.

        Examples
        --------
        >>> space = trunkquad.Space.of("hex", 4)
        >>> space.dim, space.gauss_points, space.proven_bound
        (295, 125, 50)
        """
        element = (degree, form, family, test_degree)
        if isinstance(cell, Space):
            rest = (*element, coefficient_degree, exponents, total_degree, geometry)
            if any(x is not None for x in rest):
                raise InputError("a Space is a whole request: give no degree or option with it")
            return cell
        shape = parse_cell(cell)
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
        known_form = parse_form(shape, form)
        known_family: Family = "trunk" if family is None else choice("family", family, FAMILIES)
        if SHAPES[shape].is_simplex:  # the families are all the same there
            known_family = "total" if known_form == "integral" else "trunk"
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
        if SHAPES[shape].is_simplex and space.geometry == "multilinear":
            space = replace(space, geometry="affine")  # as every straight-sided simplex is
        if space.form == "integral" and test_degree is not None:
            raise InputError("the form 'integral' has no test space: leave out the test degree")
        check_geometry(space.form, space.geometry)
        _check_power(shape, max(power_limits(space)))
        return space

    @property
    def ndim(self) -> int:
        """The dimension of the cell."""
        return SHAPES[self.cell].ndim

    @property
    def dim(self) -> int:
        """The number of monomials that span the space."""
        return masks.dimension(shape_of(self), self._mask)

    @property
    def exponents(self) -> list[Exponent]:
        """The exponents of the monomials that span the space, as (2, 1) for x²y.

        On a pyramid, a negative power of z stands for that power of 1 - z.
        """
        return masks.monomials(shape_of(self), self._mask)

    @property
    def gauss_points(self) -> int:
        """The number of points of the smallest Gauss rule that is exact on the space."""
        return math.prod(map(pow, gauss_shape(self), shape_of(self).simplices))

    @property
    def proven_bound(self) -> int:
        """A number of points below which no rule can be exact on the space."""
        return _proven_bound(self)

    def _elements(self) -> tuple[Mask, Mask]:
        assert self.degree is not None
        mask = partial(masks.family_mask, shape_of(self), self.family)
        return mask(self.degree), mask(self.test_degree or self.degree)

    @cached_property
    def _mask(self) -> Mask:
        shape = shape_of(self)
        if self.listed is not None:
            return masks.from_monomials(shape, np.array(self.listed))
        trial, test = self._elements()
        return integrand(shape, trial, test, self.form, self.coefficient_degree, self.geometry)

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


def parse_form(cell: Cell, name: str | None) -> Form:
    """The default is `all`. That is `mass` wherever elements hold their own derivatives."""
    form: Form = choice("form", "all" if name is None else name, FORMS)
    return SHAPES[cell].general_form if form == "all" else form


def shape_of(space: Space) -> Shape:
    return SHAPES[space.cell]


def shadow_of(space: Space, places: tuple[int, ...]) -> Space:
    """What a rule on some of the cell's factors must integrate, to be part of a product."""
    part = part_of(shape_of(space), places)
    exponents = masks.monomials(part, masks.shadow(space._mask, places))
    return Space(part.name, None, listed=tuple(exponents))


def mask_of(space: Space) -> Mask:
    """S as a mask. It is a function so that it stays out of the public `Space`."""
    return space._mask


def is_patch_test(space: Space) -> bool:
    return space.form == "stiffness" and space.geometry != "affine"


def highest_denominator(space: Space) -> int:
    """The highest power of 1 - z that divides a function; 0 if all are polynomials."""
    return shape_of(space).highest_denominator(space._mask)


def rank_bound(space: Space) -> int:
    """The part of `proven_bound` that is quick: dim A, for a space A whose products lie in S."""
    return masks.dimension(shape_of(space), _half(space))


@lru_cache(maxsize=256)
def _proven_bound(space: Space) -> int:
    shape = shape_of(space)
    halves = _half(space), masks.polynomials(shape, max(full_total_degree(space) - 1, 0) // 2)
    distinct = {(half.shape, half.tobytes()): half for half in halves}.values()
    return max(rank_bound(space), *(moller_bound(shape, half, space._mask) for half in distinct))


def _half(space: Space) -> Mask:
    shape = shape_of(space)
    if space.degree is None or space.form == "integral":
        return masks.polynomials(shape, full_total_degree(space) // 2)
    # Share the factors between two sides. What both sides hold has its square in S.
    factors = form_factors(shape, *space._elements(), space.form)
    sides = (reduce(masks.product, factors[start::2]) for start in (0, 1))
    return masks.intersection(shape, *sides)


def full_total_degree(space: Space) -> int:
    """The highest total degree of which S has all polynomials."""
    shape, mask = shape_of(space), space._mask

    def is_short(degree: int) -> bool:
        return not masks.contains(shape, mask, masks.polynomials(shape, degree))

    return bisect_left(range(min(mask.shape)), True, key=is_short) - 1


def both_degrees(space: Space) -> str:
    """A space's name, with the total degree if it names an element's degree, and the reverse."""
    total = full_total_degree(space)
    if (space.form, space.family) != ("integral", "total"):
        return f"{space} (exact to total degree {total})"
    for degree in range(total // 2, 0, -1):
        if masks.contains(shape_of(space), mask_of(space), mask_of(Space.of(space.cell, degree))):
            return f"{space} (exact for elements of degree {degree})"
    return str(space)


def degree_text(degree: Sequence[int], separator: str = ",") -> str:
    return str(degree[0]) if len(set(degree)) == 1 else separator.join(map(str, degree))


def power_limits(space: Space) -> list[int]:
    """For each axis of the mask, a degree that it does not exceed, known without building it."""
    if space.degree is None:
        return [size - 1 for size in space._mask.shape]
    *others, _ = INTEGRANDS[space.form].factors
    nodal = others.count("nodal")
    extra = space.coefficient_degree + max(MAP_DEGREES[space.geometry] * space.ndim - 1, 0) + nodal
    pairs = zip(space.degree, space.test_degree or space.degree, strict=True)
    limits = [(len(others) - nodal) * p + q + extra for p, q in pairs]
    return limits * (len(shape_of(space).simplices) // len(limits))


def gauss_shape(space: Space) -> tuple[int, ...]:
    """Gauss points a side, for each simplex: n of them integrate powers up to 2n - 1."""
    return tuple((size + 1) // 2 for size in space._mask.shape)


def permuted(space: Space, order: Sequence[int]) -> Space:
    """The space whose factor i is the given one's factor order[i]."""
    if list(order) == sorted(order):
        return space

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
            base = part_of(SHAPES[cell], [0]).name
            choices = f"one {name}, or one for the {base} and one for the height"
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
        given = tuple(row) if isinstance(row, Iterable) else ()
        if len(given) != ndim:
            raise InputError(f"an exponent on a {cell} has {ndim} entries, not {brief(row)}")
        first = [whole("exponent", a, 0) for a in given[:-1]]
        # Where there are levels, a function may divide by 1 - z as long as it stays bounded.
        exponent = (*first, whole("exponent", given[-1], -sum(first) * len(shape.level_axes)))
        _check_power(cell, max(0, *first, *(sum(exponent[a] for a in own) for own in shape.axes)))
        members.add(exponent)
    return _within_limits(cell, tuple(sorted(members)))


# An hp code repeats its requests.
@lru_cache(maxsize=32)
def _within_limits(cell: Cell, members: tuple[Exponent, ...]) -> Space:
    shape, space = SHAPES[cell], Space(cell, None, listed=members)
    closed = masks.dimension(shape, masks.core(space._mask))
    shape.check_list(set(members), closed == len(members))
    loose = space.dim - closed
    if loose > MAX_LOOSE_MONOMIALS:
        raise InputError(
            f"the space is too large: {loose} monomials lack one of their divisors, "
            f"and the limit is {MAX_LOOSE_MONOMIALS}; list the divisors too"
        )
    return space
