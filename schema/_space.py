"""The integrand space S: a description, and the set of exponents that it stands for."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import astuple, dataclass, replace
from functools import cached_property
from itertools import permutations
from typing import Any, Literal, TypedDict, get_args

import numpy as np

from . import _masks as masks
from ._arguments import choice, whole
from ._cells import DIMENSION, Cell, parse_cell
from ._errors import InputError, brief
from ._masks import Exponent, Mask

Form = Literal["mass", "stiffness", "integral"]
Family = Literal["trunk", "total", "tensor"]
Degree = int | str | Sequence[int]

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
    ) -> "Space":
        """Check a user's description. Nothing large is built before the limits are met."""
        shape = parse_cell(cell)
        if exponents is not None:
            if any(x is not None for x in (degree, form, family, test_degree, coefficient_degree)):
                raise InputError(
                    "a list of exponents is the whole space: give no degree, form, family, "
                    "test degree or coefficient degree with it"
                )
            return _listed_space(shape, exponents)
        if degree is None:
            raise InputError("give a degree, such as 4 or 2,3,5, or a list of exponents")
        trial = _degrees(shape, degree, "degree")
        test = trial if test_degree is None else _degrees(shape, test_degree, "test degree")
        space = Space(
            shape,
            trial,
            choice("form", "mass" if form is None else form, get_args(Form)),
            choice("family", "trunk" if family is None else family, get_args(Family)),
            None if test == trial else test,
            0 if coefficient_degree is None else whole("coefficient degree", coefficient_degree, 0),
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
            trial, test = (set(masks.to_exponents(factor)) for factor in self._factors())
            return len(trial & test)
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
        mask = masks.family_mask("total", (self.coefficient_degree,) * self.ndim)
        for factor in self._factors():
            mask = masks.product(mask, factor)
        return mask

    def __str__(self) -> str:
        if self.degree is None:
            return f"{self.cell}, {self.dim} listed monomials"
        words = [f"{self.cell} {self.family} {self.form}", f"degree {degree_text(self.degree)}"]
        if self.test_degree:
            words.append(f"test degree {degree_text(self.test_degree)}")
        if self.coefficient_degree:
            words.append(f"coefficient degree {self.coefficient_degree}")
        return ", ".join(words)


def describe(space: Space) -> dict[str, Any]:
    """The keywords of `Space.of`, less the cell, as JSON values."""
    if space.degree is None:
        return {"exponents": [list(exponent) for exponent in space.exponents]}
    fields = {"degree": list(space.degree), "form": space.form, "family": space.family}
    extras = {
        "test_degree": list(space.test_degree or ()),
        "coefficient_degree": space.coefficient_degree,
    }
    return fields | {name: value for name, value in extras.items() if value}


def command_words(space: Space, symmetry: str) -> list[str]:
    """The command-line arguments that make this request."""
    words = ["--symmetry", symmetry] * (symmetry != "none")
    if space.degree is None:
        listing = ";".join(",".join(map(str, exponent)) for exponent in space.exponents)
        return [space.cell, "--exponents", listing, *words]
    words = [space.cell, degree_text(space.degree), *words]
    words += ["--form", space.form] * (space.form != "mass")
    words += ["--family", space.family] * (space.family != "trunk")
    if space.test_degree:
        words += ["--test-degree", degree_text(space.test_degree)]
    if space.coefficient_degree:
        words += ["--coefficient-degree", str(space.coefficient_degree)]
    return words


def degree_text(degree: Sequence[int], separator: str = ",") -> str:
    return str(degree[0]) if len(set(degree)) == 1 else separator.join(map(str, degree))


def power_limits(space: Space) -> list[int]:
    """For each axis, a power that no monomial exceeds. It is known without building the space."""
    if space.degree is None:
        return [size - 1 for size in space._mask.shape]
    test = (0,) * space.ndim if space.form == "integral" else space.test_degree or space.degree
    return [p + q + space.coefficient_degree for p, q in zip(space.degree, test, strict=True)]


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


def _degrees(cell: Cell, degree: object, name: str) -> tuple[int, ...]:
    if isinstance(degree, np.ndarray):
        degree = degree.tolist()
    parts = degree.split(",") if isinstance(degree, str) else degree
    values = list(parts) if isinstance(parts, list | tuple) else [parts]
    ndim = DIMENSION[cell]
    if len(values) not in (1, ndim):
        raise InputError(f"a {cell} takes one {name} or {ndim} of them, not {len(values)}")
    return tuple(whole(name, value, 1) for value in values) * (ndim // len(values))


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
