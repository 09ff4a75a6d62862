"""Functions that every rule near the stored one integrates exactly, whatever its other errors.

Each is a product q b, where q and b are orthogonal, so that the integral is 0. They depend on the
rule, in such a way that its sum is 0 too. docs/proofs.md has the argument.

Points are in the symmetric coordinates of the straightened cell.
"""

import math
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from flint import arb, arb_mat, fmpz_mat

from trunkquad.schema import Cone, Mask, Shape, SymmetryMap, apply, basis, masks, straightened

from .contraction import NotProvedError, ball
from .orbits import Orbit
from .spans import Span

# A sum of symmetries with whole coefficients. It takes f to the sum of c f∘g.
Projector = tuple[tuple[SymmetryMap, int], ...]


class Function(NamedTuple):
    """A Jacobi polynomial (alpha, n) along each axis, times a power of a cone's width 1 - z."""

    jacobis: tuple[tuple[int, int], ...]
    level: int = 0


@dataclass(frozen=True)
class Identities:
    """The q come from the part of the space `first` that is orthogonal to `second`, and the b from
    `second`. Both are masks in the span's array, and other fields count their `functions`.

    Once they are projected, the pivots' values at the points span all values that a q can have.
    Each of the `pairs` names the functions from which one q and one b start.
    """

    first: Mask
    second: Mask
    projector: Projector
    first_pivots: list[int]
    second_pivots: list[int]
    pairs: list[tuple[int, int]]


def functions(shape: Shape, first: Mask, second: Mask) -> tuple[list[Function], list[Function]]:
    """Bases of the part of `first` that is orthogonal to `second`, and of `second`."""
    if isinstance(shape, Cone):
        return _functions_on_cone(first, second)

    def function(degrees: Sequence[int]) -> Function:
        return Function(
            tuple((basis.alpha_of(shape.name, degrees, a), n) for a, n in enumerate(degrees))
        )

    own, other = (masks.basis_degrees(shape, mask) for mask in (first & ~second, second))
    return list(map(function, own)), list(map(function, other))


def _functions_on_cone(first: Mask, second: Mask) -> tuple[list[Function], list[Function]]:
    """The span's highest level is shared out between the two, so that levels add up to it."""
    top = first.shape[-1] - 1
    own, other = [], []
    for i, j in masks.to_exponents(first[..., 0] | second[..., 0]):
        sizes = int(first[i, j].sum()), int(second[i, j].sum())
        levels = top - top // 2 - sizes[0] + 1, top // 2 - sizes[1] + 1
        # For this weight, a polynomial of z is orthogonal to all those of lower degree.
        alpha = max(sum(levels) + 2, 0)
        own += [Function(((0, i), (0, j), (alpha, n)), levels[0]) for n in range(*sizes[::-1])]
        other += [Function(((0, i), (0, j), (alpha, n)), levels[1]) for n in range(sizes[1])]
    return own, other


class Tabulation:
    """The values of functions at some points, in the arithmetic of `number`."""

    def __init__(
        self, shape: Shape, points: Sequence[Sequence[Any]], number: Callable[[Any], Any]
    ) -> None:
        self._cell, self._number = straightened(shape).name, number
        self._columns = straightened(shape).unit(list(np.array(points).T))
        self._jacobis: dict[tuple[int, int], basis.Jacobi] = {}
        self._values: dict[Function, Any] = {}

    def __call__(self, wanted: Sequence[Function]) -> Any:
        """The functions' values, with a row for each point."""
        values = np.array([self._of(function) for function in wanted])
        return values.reshape(len(wanted), len(self._columns[0])).T

    def _of(self, function: Function) -> Any:
        if function not in self._values:
            scale = math.sqrt(math.prod(2 * n + alpha + 1 for alpha, n in function.jacobis))
            values = (1 - self._columns[-1]) ** function.level * self._number(scale)
            for axis, (alpha, n) in enumerate(function.jacobis):
                values = values * self._jacobi(axis, alpha)[n]
            self._values[function] = values
        return self._values[function]

    def _jacobi(self, axis: int, alpha: int) -> basis.Jacobi:
        if (axis, alpha) not in self._jacobis:
            t, s = basis.linear_forms(self._cell, self._columns, axis)
            self._jacobis[axis, alpha] = basis.Jacobi(t, s, alpha, lambda a, b: self._number(a) / b)
        return self._jacobis[axis, alpha]


class Points:
    """All points of some orbits, and which of them agree whatever values the unknowns take."""

    def __init__(self, shape: Shape, orbits: list[Orbit]) -> None:
        self.shape = shape
        self._members = [(orbit, g) for orbit in orbits for g in orbit.moves]
        self.centres = [apply(g, orbit.centre) for orbit, g in self._members]
        # Each coordinate, as an affine function of the unknowns.
        self._coordinates = [
            [(x, tuple((k, d[s]) for k, d in moved if d[s])) for s, x in enumerate(centre)]
            for (orbit, g), centre in zip(self._members, self.centres, strict=True)
            for moved in [sorted((k, apply(g, d)) for k, d in orbit.directions.items())]
        ]
        self._places = {centre: place for place, centre in enumerate(self.centres)}
        self._images: dict[SymmetryMap, list[int]] = {}
        if len(self._places) < len(self.centres):
            raise NotProvedError("two of its points coincide")

    def images(self, g: SymmetryMap) -> list[int]:
        """The place of each point's image."""
        if g not in self._images:
            self._images[g] = [self._places[apply(g, centre)] for centre in self.centres]
        return self._images[g]

    def classes(self, factors: Sequence[int]) -> tuple[int, ...]:
        """A number for each point, which it shares with those that agree on these factors."""
        own_axes = [axis for factor in factors for axis in self.shape.symmetric_axes[factor]]
        numbers: dict[Hashable, int] = {}
        keys = (tuple(own[axis] for axis in own_axes) for own in self._coordinates)
        return tuple(numbers.setdefault(key, len(numbers)) for key in keys)

    def dimension(self, classes: tuple[int, ...], projector: Projector) -> int:
        """The dimension of the projections of all functions with one value on each class."""
        matrix = np.zeros((len(classes), max(classes) + 1), dtype=int)
        for g, coefficient in projector:
            matrix[np.arange(len(classes)), np.take(classes, self.images(g))] += coefficient
        return int(fmpz_mat(matrix.tolist()).rank())

    def balls(self, radius: arb) -> tuple[list[list[arb]], list[arb]]:
        """The points and the weights of all rules whose unknowns are within a radius."""
        spread = arb(0, radius)
        points = [
            [ball(x) + spread * ball(Fraction(sum(abs(d) for _, d in moves))) for x, moves in own]
            for own in self._coordinates
        ]
        return points, [(ball(o.weight) + spread) / len(o.moves) for o, _ in self._members]


def factors_of(mask: Mask, shape: Shape) -> list[int]:
    """The factors of the straightened cell on which a mask's functions depend."""
    used = np.argwhere(mask).max(axis=0) > 0
    used[list(shape.level_axes)] = True  # there they all have a power of 1 - z
    return np.flatnonzero(used).tolist()


def keeps(g: SymmetryMap, mask: Mask, shape: Shape) -> bool:
    """Whether a symmetry maps a mask's functions to combinations of themselves."""
    if max(shape.simplices) > 1:
        return True  # such a cell has no like factors to swap
    return bool(np.array_equal(mask.transpose([abs(axis) - 1 for axis in g]), mask))


def product_values(
    identities: Identities, span: Span, points: Points, radius: arb, samples: list[list[arb]]
) -> Any:
    """Each product q b (rows) at some samples, as balls that hold it for all rules in a radius."""
    _check(identities, span, points)
    shape, projector = span.shape, identities.projector
    first, second = functions(shape, identities.first, identities.second)
    starts = [first[q] for q, _ in identities.pairs], [second[b] for _, b in identities.pairs]
    pivots = [first[k] for k in identities.first_pivots]
    second_pivots = [second[k] for k in identities.second_pivots]
    centres, weights = points.balls(radius)
    at_points = Tabulation(shape, centres, arb)
    at_samples = {g: Tabulation(shape, [apply(g, x) for x in samples], arb) for g, _ in projector}

    def projected_at_points(wanted: list[Function]) -> Any:
        values = at_points(wanted)
        return sum(values[points.images(g)] * coefficient for g, coefficient in projector)

    def projected_at_samples(wanted: list[Function]) -> Any:
        return sum(at_samples[g](wanted) * coefficient for g, coefficient in projector)

    # Take so much of the first pivots from q that its values are a combination of the second ones.
    shares = _fit(projected_at_points(pivots + second_pivots), projected_at_points(starts[0]), 1)
    q = projected_at_samples(starts[0]) - projected_at_samples(pivots) @ shares[: len(pivots)]
    # Make b orthogonal to the second pivots in the rule's own sum, and so to q.
    shares = _fit(projected_at_points(second_pivots), at_points(starts[1]), np.array(weights))
    b = Tabulation(shape, samples, arb)(starts[1]) - projected_at_samples(second_pivots) @ shares
    return (q * b).T


def _check(identities: Identities, span: Span, points: Points) -> None:
    first, second, shape = identities.first, identities.second, span.shape
    reach = masks.product(masks.closure(first), masks.closure(second))
    is_inside = first.shape == second.shape == span.mask.shape and all(
        size <= limit for size, limit in zip(reach.shape, span.mask.shape, strict=True)
    )
    if not (is_inside and span.mask[tuple(map(slice, reach.shape))][reach].all()):
        raise NotProvedError("the products of its two spaces are outside the space")
    both = np.array([first, second], dtype=int)
    if any((np.diff(both, axis=axis + 1) > 0).any() for axis in shape.level_axes):
        raise NotProvedError("one of its two spaces skips a level")
    # Where q depends on the second space, the symmetries and the classes must allow for that too.
    is_linked = identities.second_pivots or (first & second).any()
    spaces = [first, second] if is_linked else [first]
    for g, _ in identities.projector:
        if g not in span.group or not all(keeps(g, mask, shape) for mask in spaces):
            raise NotProvedError("a symmetry does not keep its two spaces")
    classes = points.classes(factors_of(np.any(spaces, axis=0), shape))
    pivots = len(identities.first_pivots) + len(identities.second_pivots)
    if pivots != points.dimension(classes, identities.projector):
        raise NotProvedError("its pivots do not span the values at its points")


def _fit(columns: Any, targets: Any, weights: Any) -> Any:
    """A fit by weighted least squares. It succeeds only if the columns are independent."""
    if not columns.size:
        return np.empty((0, targets.shape[1]), dtype=object)
    weighted = arb_mat((columns.T * weights).tolist())
    try:
        solution = (weighted * arb_mat(columns.tolist())).solve(
            weighted * arb_mat(targets.tolist())
        )
    except ZeroDivisionError:
        raise NotProvedError("its pivots do not span the values at its points") from None
    return np.array(solution.tolist())
