"""A rule in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from trunkquad.support import InputError

from ._placing import Floats, affine_map, box_corners
from ._shape import Cell
from ._space import Space, shape_of
from ._symmetry import Group, Symmetry, kind_of, parse_group
from ._version import VERSION

Construction = Literal["gauss", "product"]

DIGITS = 40
MAX_LOSS = 1e-35
MIN_BOUNDARY_DISTANCE = 1e-4


@dataclass(frozen=True)
class Provenance:
    """How a rule was found, and by whom."""

    method: str
    seed: int | None = None
    command: str | None = None
    version: str = VERSION
    authors: tuple[str, ...] = ()


@dataclass(frozen=True, repr=False)
class Rule:
    """Points in the reference cell, with weights that sum to its volume, exact on `space`."""

    space: Space
    decimal_points: tuple[tuple[str, ...], ...]
    decimal_weights: tuple[str, ...]
    generators: tuple[str, ...]
    provenance: Provenance
    source: str | None = field(default=None, compare=False)
    construction: Construction | None = None

    @cached_property
    def points(self) -> Floats:
        """Shape (n, d), read-only, correctly rounded."""
        return _floats(list(chain.from_iterable(self.decimal_points))).reshape(len(self), -1)

    @cached_property
    def weights(self) -> Floats:
        """Shape (n,), read-only, correctly rounded."""
        return _floats(self.decimal_weights)

    @property
    def cell(self) -> Cell:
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
        """Which of "full", "rotation" and "none" is the strongest that the rule has."""
        return kind_of(self._group, self.cell)

    @cached_property
    def _group(self) -> Group:
        return parse_group(self.generators, self.cell)

    def on_box(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        """Points and weights on the box between two corners. A number serves every axis."""
        start, end = box_corners(shape_of(self.space), lower, upper)
        return start + (end - start) * self.points, self.weights * np.prod(end - start)

    def on_element(self, vertices: ArrayLike) -> tuple[Floats, Floats]:
        """Points and weights on an affine element, whose vertices are rows in any usual order.

        The axes go along the edges from the first vertex, in the order of its neighbours. The
        element may lie in a space of more dimensions, as a face does.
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
        """Integrate function(x, y, ...) over the reference cell, a box, or an affine element.

        It is called once, with arrays. Its result's last axis runs over the points.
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

    def __repr__(self) -> str:
        return f"<Rule: {len(self)} points, {self.space}, method {self.provenance.method}>"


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
