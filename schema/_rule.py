"""A rule in memory."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from trunkquad.support import InputError, brief

from ._cells import Cell
from ._space import Space
from ._symmetry import Group, Symmetry, kind_of, parse_group
from ._version import VERSION

Floats = NDArray[np.float64]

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
    """Points on [0,1]^d with weights that sum to 1, exact on `space`."""

    space: Space
    decimal_points: tuple[tuple[str, ...], ...]
    decimal_weights: tuple[str, ...]
    generators: tuple[str, ...]
    provenance: Provenance
    source: str | None = field(default=None, compare=False)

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
        """Whether this is a tensor Gauss rule."""
        return self.provenance.method == "gauss"

    @property
    def is_product(self) -> bool:
        """Whether this is a product of rules for fewer dimensions, as tensor Gauss is."""
        return self.is_gauss or self.provenance.method.startswith("product: ")

    @property
    def symmetry(self) -> Symmetry:
        """Which of "full", "rotation" and "none" is the strongest that the rule has."""
        return kind_of(self._group)

    @cached_property
    def _group(self) -> Group:
        return parse_group(self.generators, self.space.ndim)

    def on_box(self, lower: ArrayLike, upper: ArrayLike) -> tuple[Floats, Floats]:
        """Points and weights on the box between two corners. A number serves every axis."""
        ndim = self.space.ndim
        try:
            start, end = (np.broadcast_to(np.asarray(c, float), ndim) for c in (lower, upper))
        except (TypeError, ValueError):
            raise InputError(
                f"a corner is one number or {ndim} of them, not {brief((lower, upper))}"
            ) from None
        if not (np.isfinite([start, end]).all() and (start < end).all()):
            raise InputError(f"the box needs finite corners with lower < upper: {start}, {end}")
        return start + (end - start) * self.points, self.weights * np.prod(end - start)

    def integrate(
        self, function: Callable[..., ArrayLike], lower: ArrayLike = 0, upper: ArrayLike = 1
    ) -> Any:
        """Integrate function(x, y[, z]) over a box.

        It is called once, with arrays. Its result's last axis runs over the points.
        """
        points, weights = self.on_box(lower, upper)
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
    return float(np.minimum(rule.points, 1 - rule.points).min())


def decimal_text(value: Decimal, digits: int = DIGITS) -> str:
    """Round to significant digits, and write them all without an exponent."""
    return f"{Decimal(f'{value:.{digits - 1}e}'):f}" if value else "0.0"


def _floats(numbers: Sequence[str]) -> Floats:
    values = {text: float(text) for text in set(numbers)}  # a product repeats most of them
    # Callers share a remembered rule, and an array over bytes cannot be made writeable.
    return np.frombuffer(np.fromiter(map(values.get, numbers), np.float64).tobytes())
