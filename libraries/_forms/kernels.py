"""How FFCx, the compiler of FEniCSx, groups a form's integrals, and which rules it gives them.

A kernel is one compiled function. It holds the integrals over one set of cells or facets, with a
loop for each distinct rule. Within a kernel, integrals with the same metadata form a group: they
are added up, and the degree of their sum decides their default rule.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import basix
import numpy as np
from ufl.algorithms import estimate_total_polynomial_degree, extract_arguments, extract_elements
from ufl.algorithms.apply_algebra_lowering import apply_algebra_lowering
from ufl.algorithms.apply_derivatives import apply_derivatives
from ufl.algorithms.apply_integral_scaling import compute_integrand_scaling_factor
from ufl.utils.sorting import canonicalize_metadata

from trunkquad.schema import Floats

from .blocks import Form
from .factors import Domain, Node, NoRuleError
from .integrands import Integrand, read_integrand

Integral = Any
CellType = Any
Metadata = dict[str, Any]

_MEASURES = {"cell": "dx", "exterior_facet": "ds", "interior_facet": "dS"}
# Past this degree Basix has only Gauss rules, and we count their points without making them.
_HIGHEST_TABULATED_DEGREE = 30


@dataclass(frozen=True)
class Loop:
    """A loop over points in a kernel. FFCx runs two loops that are equal as one.

    `points` has them for each shape of cell or facet. It is empty for a very large Gauss rule.
    """

    count: int
    identity: Hashable
    points: dict[CellType, Floats] = field(compare=False)


def custom_loop(entities: Iterable[CellType], points: Any) -> Loop:
    array = np.asarray(points, dtype=float)
    return Loop(len(array), array.tobytes(), dict.fromkeys(entities, array))


def basix_loop(
    entities: Iterable[CellType], degree: int, scheme: str = "default", is_macro: bool = False
) -> Loop:
    """The loop of one of Basix's rules. On a prism's facets it counts a triangle and a quad."""
    if degree > _HIGHEST_TABULATED_DEGREE and scheme == "default" and not is_macro:
        dimensions = [len(basix.topology(entity)) - 1 for entity in entities]
        return Loop(sum((degree // 2 + 1) ** each for each in dimensions), scheme, {})
    polynomials = basix.PolysetType.macroedge if is_macro else basix.PolysetType.standard
    kind = basix.quadrature.string_to_type(scheme)
    points = {own: basix.make_quadrature(own, degree, kind, polynomials)[0] for own in entities}
    return Loop(sum(map(len, points.values())), scheme, points)


def total_points(loops: Iterable[Loop]) -> int:
    return sum(loop.count for loop in set(loops))


class Group:
    """The integrals of one kernel that have the same metadata.

    They get one rule together. To take a term out would cost a second loop over points.
    """

    def __init__(self, integrals: list[Integral]) -> None:
        self.integrals = integrals
        first = integrals[0]
        self.domain: Domain = first.ufl_domain()
        self.metadata: Metadata = first.metadata()
        self.integral_type: str = first.integral_type()
        self.subdomain_id: Any = first.subdomain_id()

    @property
    def is_on_facets(self) -> bool:
        return self.integral_type != "cell"

    @cached_property
    def entities(self) -> list[CellType]:
        """The shapes that it runs over. The facets of a prism or a pyramid have two."""
        if self.integral_type not in _MEASURES:
            raise NoRuleError(f"it is a {self.integral_type} integral")
        cell = self.domain.ufl_coordinate_element().cell_type
        if not self.is_on_facets:
            return [cell]
        if cell == basix.CellType.interval:
            raise NoRuleError("a facet of an interval is a single point")
        return list(dict.fromkeys(basix.cell.subentity_types(cell)[-2]))

    @cached_property
    def integrand(self) -> Integrand:
        return read_integrand(self._expression, self.domain)

    @cached_property
    def is_functional(self) -> bool:
        return not extract_arguments(self.integrals[0])

    @cached_property
    def own_rule(self) -> str | None:
        """What says that the user has chosen the rule, or None if the compiler chooses it."""
        if any(key.startswith("quadrature_") for key in self.metadata):
            return "it has a degree or a rule of its own"
        if self._quadrature_elements:
            return "it has a quadrature element, which brings its own rule"
        return None

    @cached_property
    def loop(self) -> Loop:
        """The loop that FFCx gives it as it stands."""
        scheme = self.metadata.get("quadrature_rule", "default")
        if self._quadrature_elements:
            return custom_loop(self.entities, self._quadrature_elements[0].custom_quadrature()[0])
        if scheme == "custom":
            return custom_loop(self.entities, self.metadata.get("quadrature_points", ()))
        if scheme == "vertex":
            return custom_loop(self.entities, basix.geometry(self.entities[0]))
        degree = self.metadata.get("quadrature_degree", -1)
        elements = [each.ufl_element() for each in extract_arguments(self._expression)]
        is_macro = any(each.polyset_type != basix.PolysetType.standard for each in elements)
        try:
            return basix_loop(
                self.entities, self.default_degree if degree < 0 else degree, scheme, is_macro
            )
        except (KeyError, TypeError, ValueError, RuntimeError):
            raise NoRuleError(f"Basix has no rule {scheme!r} of its degree") from None

    @cached_property
    def default_degree(self) -> int:
        return int(estimate_total_polynomial_degree(self._expression)) + self.degree_of_measure

    @cached_property
    def degree_of_measure(self) -> int:
        """What UFL adds to every estimate on this measure, for the Jacobian determinant."""
        return int(compute_integrand_scaling_factor(self.integrals[0])[1])

    @property
    def name(self) -> str:
        """The measure as a user would write it, such as ds(2, degree=4)."""
        is_everywhere = self.subdomain_id in ("everywhere", (-1,))
        words = [] if is_everywhere else [str(self.subdomain_id)]
        if "quadrature_degree" in self.metadata:
            words.append(f"degree={self.metadata['quadrature_degree']}")
        if "quadrature_rule" in self.metadata:
            words.append(f"scheme={self.metadata['quadrature_rule']!r}")
        measure = _MEASURES.get(self.integral_type, self.integral_type)
        return f"{measure}({', '.join(words)})" if words else measure

    @cached_property
    def _quadrature_elements(self) -> list[Any]:
        elements = (element for each in self.integrals for element in extract_elements(each))
        return [element for element in elements if element.has_custom_quadrature]

    @cached_property
    def _expression(self) -> Node:
        """The integrands' sum, with tensor algebra and derivatives expanded as by the compiler."""
        try:
            lowered = [apply_algebra_lowering(each.integrand()) for each in self.integrals]
            first, *others = map(apply_derivatives, lowered)
        except Exception as error:  # UFL has no error class of its own for a node that it lacks.
            raise NoRuleError(f"UFL cannot expand it ({type(error).__name__})") from None
        return sum(others, first)


def kernels_of(form: Form) -> list[list[Group]]:
    """The groups of each of a form's kernels."""
    kernels: dict[Hashable, dict[Hashable, list[Integral]]] = {}
    for integral in form.integrals():
        for own in _for_each_subdomain(integral):
            kernel = own.ufl_domain(), own.integral_type(), own.subdomain_id()
            groups = kernels.setdefault(kernel, {})
            groups.setdefault(canonicalize_metadata(own.metadata()), []).append(own)
    return [list(map(Group, groups.values())) for groups in kernels.values()]


def _for_each_subdomain(integral: Integral) -> list[Integral]:
    ids = integral.subdomain_id()
    if isinstance(ids, tuple) and ids != (-1,):
        return [integral.reconstruct(subdomain_id=each) for each in ids]
    return [integral]
