"""A rule in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import chain
from typing import Any, Literal, NoReturn

import numpy as np
from numpy.typing import ArrayLike

from trunkquad.support import InputError, cached_property

from ._placing import Floats, affine_map, box_corners
from ._shape import Cell
from ._space import Space, both_degrees, shape_of
from ._symmetry import Group, Symmetry, kind_of, parse_group
from ._version import VERSION

Construction = Literal["gauss", "product"]

DIGITS = 40
MAX_LOSS = 1e-35
MIN_BOUNDARY_DISTANCE = 1e-4


@dataclass(frozen=True)
class Provenance:
    """How a rule was found, and by whom.

    Attributes
    ----------
    method : str
        "elimination", "yogi", "gauss", "gauss-jacobi", "imported", or "product:" and the factors.
    seed : int or None
        The seed of the search.
    command : str or None
        The command that found the rule. It is None if a script did, or nothing was searched for.
    version : str
        The version of trunkquad.
    authors : tuple of str
        Whom the rule credits.
    """

    method: str
    seed: int | None = None
    command: str | None = None
    version: str = VERSION
    authors: tuple[str, ...] = ()


def implied_construction(provenance: Provenance) -> Construction | None:
    """The construction of a rule that does not state it, from the words of its method."""
    if provenance.method in ("gauss", "gauss-jacobi"):
        return "gauss"
    return "product" if provenance.method.startswith("product: ") else None


# Programs and files of earlier releases give no construction, which is not the same as None.
_AS_THE_METHOD_SAYS: Any = object()


@dataclass(frozen=True, repr=False)
class Rule:
    """A quadrature rule on a reference cell. `len(rule)` is its number of points.

    Get one from `rule`, `rule_for`, `generate` or `load`. Its weights sum to the cell's volume, so
    `rule.weights @ f(rule.points)` is the integral of f.

    Attributes
    ----------
    space : Space
        The functions that it integrates exactly.
    decimal_points, decimal_weights : tuples of str
        The points and the weights to 40 digits.
    generators : tuple of str
        Maps such as "-y,x" that generate its symmetries.
    provenance : Provenance
        How it was found.
    source : str or None
        The file that it was read from.
    construction : str or None
        "gauss" for a Gauss rule, "product" for another product, and None for the others. If it is
        not given, the provenance's method decides.
    """

    space: Space
    decimal_points: tuple[tuple[str, ...], ...]
    decimal_weights: tuple[str, ...]
    generators: tuple[str, ...]
    provenance: Provenance
    source: str | None = field(default=None, compare=False)
    construction: Construction | None = _AS_THE_METHOD_SAYS

    def __post_init__(self) -> None:
        if self.construction is _AS_THE_METHOD_SAYS:
            object.__setattr__(self, "construction", implied_construction(self.provenance))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """A rule that an earlier release has pickled has no construction."""
        vars(self).update(state)
        self.__post_init__()

    # Callers share a remembered rule, so each gets a view whose shape is its own to change.

    @property
    def points(self) -> Floats:
        """The points as a read-only float64 array, with a row for each."""
        return self._coordinates.reshape(len(self), -1)

    @property
    def weights(self) -> Floats:
        """The weights as a read-only float64 array."""
        return self._weights.view()

    @cached_property
    def _coordinates(self) -> Floats:
        return _floats(list(chain.from_iterable(self.decimal_points)))

    @cached_property
    def _weights(self) -> Floats:
        return _floats(self.decimal_weights)

    @property
    def cell(self) -> Cell:
        """The name of the reference cell."""
        return self.space.cell

    @property
    def is_gauss(self) -> bool:
        """Whether this is a tensor Gauss rule or, on a cell with a simplex, a Gauss-Jacobi one."""
        return self.construction == "gauss"

    @property
    def is_product(self) -> bool:
        """Whether this is a product of rules for fewer dimensions, as tensor Gauss is."""
        return self.construction is not None

    @property
    def symmetry(self) -> Symmetry:
        """The strongest symmetry that the rule has: "full", "rotation" or "none"."""
        return kind_of(self._group, self.cell)

    @cached_property
    def _group(self) -> Group:
        return parse_group(self.generators, self.cell)

    def on_box(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        """Map the rule to a box whose edges run along the axes.

        Parameters
        ----------
        lower, upper : number or sequence of numbers
            Two opposite corners. One number serves every axis.

        Returns
        -------
        tuple of arrays
            The points and the weights.

        Raises
        ------
        InputError
            If the rule's cell is no line, quad, hex or tesseract.

        Examples
        --------
        >>> points, weights = trunkquad.rule("quad", 3).on_box(-1, 1)
        >>> print(weights.sum().round(12))
        4.0
        """
        start, end = box_corners(shape_of(self.space), lower, upper)
        return start + (end - start) * self.points, self.weights * np.prod(end - start)

    def on_element(self, vertices: ArrayLike) -> tuple[Floats, Floats]:
        """Map the rule to an affine element, which may be a face in a space of more dimensions.

        Parameters
        ----------
        vertices : array
            A row for each vertex. On a simplex any order will do. On other cells list the bottom
            face and then the top one or the apex. Go round each face, or let x vary fastest.

        Returns
        -------
        tuple of arrays
            The points and the weights.

        Raises
        ------
        InputError
            If the vertices are no affine image of the rule's cell.

        Examples
        --------
        >>> points, weights = trunkquad.rule("triangle", 2).on_element([(0, 0), (2, 0), (0, 3)])
        >>> print(weights.sum().round(12))
        3.0
        """
        origin, edges, ratio = affine_map(shape_of(self.space), vertices)
        return origin + self.points @ edges, self.weights * ratio

    def integrate(
        self,
        function: Callable[..., ArrayLike],
        lower: ArrayLike = 0,
        upper: ArrayLike = 1,
        *,
        vertices: ArrayLike | None = None,
    ) -> Any:
        """Integrate a function over the reference cell, a box, or an affine element.

        Parameters
        ----------
        function : callable
            It is called once as `function(x, y, ...)`, with an array for each coordinate. The last
            axis of its result runs over the points.
        lower, upper : number or sequence of numbers
            The corners of a box, as for `on_box`.
        vertices : array, optional
            The vertices of an element, as for `on_element`.

        Returns
        -------
        number or array
            The integral.

        Raises
        ------
        InputError
            If both a box and an element are given, or the result has the wrong shape.

        Examples
        --------
        >>> print(trunkquad.rule("hex", 2).integrate(lambda x, y, z: x * y * z, 0, 2).round(12))
        8.0
        """
        if np.array_equal(lower, 0) and np.array_equal(upper, 1):
            own = self.points.copy(), self.weights
            points, weights = own if vertices is None else self.on_element(vertices)
        elif vertices is None:
            points, weights = self.on_box(lower, upper)
        else:
            raise InputError("give the corners of a box or the vertices of an element, not both")
        values = np.asarray(function(*points.T))
        if values.ndim and values.shape[-1] != len(self):
            raise InputError(
                f"the function returned shape {values.shape}; "
                f"its last axis must run over the {len(self)} points"
            )
        return (values * weights).sum(axis=-1)

    def __len__(self) -> int:
        return len(self.decimal_weights)

    def __iter__(self) -> NoReturn:
        raise TypeError("a Rule is no pair: write points, weights = rule.points, rule.weights")

    def __repr__(self) -> str:
        space = both_degrees(self.space)
        return f"<Rule: {len(self)} points, {space}, method {self.provenance.method}>"


def group_of(rule: Rule) -> Group:
    """The group that the rule claims. A function, so that it stays out of the public `Rule`."""
    return rule._group


def boundary_distance(rule: Rule) -> float:
    """The smallest barycentric coordinate."""
    return float(np.min(shape_of(rule.space).gaps(list(rule.points.T))))


def symmetric_table(rule: Rule) -> tuple[Floats, Floats]:
    """Points in symmetric coordinates, and weights that sum to 1."""
    shape = shape_of(rule.space)
    return np.column_stack(
        shape.symmetric(list(rule.points.T))
    ), rule.weights * shape.inverse_volume


def decimal_text(value: Decimal, digits: int = DIGITS) -> str:
    """Round to significant digits, and write them all without an exponent."""
    return f"{Decimal(f'{value:.{digits - 1}e}'):f}" if value else "0.0"


def _floats(numbers: Sequence[str]) -> Floats:
    values = {text: float(text) for text in set(numbers)}  # a product repeats most of them
    # Callers share a remembered rule, and an array over bytes cannot be made writeable.
    return np.frombuffer(np.fromiter(map(values.get, numbers), np.float64).tobytes())
