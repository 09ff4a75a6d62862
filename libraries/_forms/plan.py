"""Choose a rule for each of a form's integrals, or a reason to leave it alone."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import basix
import numpy as np
import ufl
from ufl.algorithms import estimate_total_polynomial_degree, expand_derivatives, extract_elements
from ufl.algorithms.apply_algebra_lowering import apply_algebra_lowering
from ufl.algorithms.apply_derivatives import apply_derivatives
from ufl.algorithms.apply_integral_scaling import compute_integrand_scaling_factor
from ufl.utils.sorting import canonicalize_metadata

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import SHAPES, Mask, Shape, Space, masks, parse_cell, span_space
from trunkquad.support import InputError

from .._adapters import to_fenicsx
from .._elements import is_of_fenicsx
from .integrands import terms_of
from .meshes import Kind, kind_of, maps_of
from .terms import Algebra, NoExactRuleError, is_linear

_MEASURES = {"cell": "dx", "exterior_facet": "ds", "interior_facet": "dS"}


@dataclass(frozen=True)
class Choice:
    """The rule for integrals that the compiler adds up, or the `reason` why they stay."""

    integrals: list[Any]
    reason: str | None = None
    metadata: dict[str, Any] = field(default_factory=dict)
    before: int | None = None
    after: int | None = None
    space: Space | None = None
    is_exact: bool = True

    @property
    def name(self) -> str:
        kind, part = self.integrals[0].integral_type(), self.integrals[0].subdomain_id()
        return _MEASURES.get(kind, kind) + ("" if part == "everywhere" else f"({part})")


class Planner:
    """One call's options. It looks at each mesh once, in the same order on every MPI rank."""

    def __init__(self, geometry: Kind | None, patch_test: bool, extra_catalogue: Folder) -> None:
        self._geometry, self._patch_test, self._extra = geometry, patch_test, extra_catalogue
        self.kinds: dict[Any, Kind] = {}

    def with_rules(self, form: Any) -> Any:
        choices = self.choices(form)
        if all(choice.reason for choice in choices):
            return form
        return ufl.Form(list(_integrals(choices)))

    def choices(self, form: Any) -> list[Choice]:
        for domain in form.ufl_domains():
            if not is_of_fenicsx(domain):
                raise InputError(
                    "this form is not for FEniCSx, since its mesh has no element of Basix. For "
                    "Firedrake, take a rule from rule_for and give it to dx with to_finat"
                )
            if domain not in self.kinds:
                self.kinds[domain] = self._geometry or kind_of(domain)
        if all(argument.part() is None for argument in form.arguments()):
            return self._choices_in_block(form)
        # The blocks of a MixedFunctionSpace are compiled apart, each with its own default.
        if _has_two_ranks(form):
            reason = "it has blocks of two ranks: take lhs and rhs first"
            return [Choice(group, reason) for group in _groups(form)]
        rows = (row if isinstance(row, tuple) else [row] for row in ufl.extract_blocks(form))
        blocks = (block for row in rows for block in row if block is not None)
        return [choice for block in blocks for choice in self._choices_in_block(block)]

    def _choices_in_block(self, form: Any) -> list[Choice]:
        groups = _groups(form)
        return [_beside_neighbours(self._choice(group), groups) for group in groups]

    def _choice(self, integrals: list[Any]) -> Choice:
        try:
            _check_open(integrals)
            return self._smallest(integrals, _lowered(integrals))
        except NoExactRuleError as error:
            return Choice(integrals, str(error))

    def _smallest(self, integrals: list[Any], integrand: Any) -> Choice:
        first = integrals[0]
        cell = first.ufl_domain().ufl_coordinate_element().cell_type
        is_on_facets = first.integral_type() != "cell"
        entities = dict.fromkeys(basix.cell.subentity_types(cell)[-2] if is_on_facets else [cell])
        if basix.CellType.point in entities:
            raise NoExactRuleError("a facet of an interval is a single point")
        spans = {
            own: self._span(integrand, first.ufl_domain(), own, is_on_facets) for own in entities
        }
        default = estimate_total_polynomial_degree(integrand)
        default += compute_integrand_scaling_factor(first)[1]
        needed = max(_basix_degree(_shape(own), mask) for own, (mask, _) in spans.items())
        choice = Choice(integrals, before=_basix_points(spans, default))
        if len(spans) > 1:
            # FFCx gives a custom rule to both kinds of facet, so only a degree can serve them.
            after, metadata = _basix_points(spans, int(needed)), {"quadrature_degree": int(needed)}
        else:
            ((entity, (mask, is_exact)),) = spans.items()
            space = span_space(_shape(entity).name, mask)
            rule = rule_on(space, None, None, self._extra)
            after, metadata = len(rule), to_fenicsx(rule)
            choice = replace(choice, space=space, is_exact=is_exact)
        return _compared(replace(choice, after=after, metadata=metadata), needed <= default)

    def _span(self, integrand: Any, domain: Any, entity: Any, is_facet: bool) -> tuple[Mask, bool]:
        """The space for a rule, and whether it is the integrand's own or only the patch test's."""
        try:
            maps = maps_of(domain, self.kinds[domain])
        except InputError:
            raise NoExactRuleError("the mesh's maps are in none of our spaces") from None
        is_surface = domain.ufl_coordinate_element().reference_value_size > maps.shape.ndim
        if is_surface and not is_linear(maps.shape, maps.components):
            raise NoExactRuleError("it is no polynomial on a surface whose cells are not affine")

        def span(algebra: Algebra) -> Mask:
            return algebra.integrand(terms_of(integrand, domain, algebra))

        try:
            return span(Algebra(maps, _shape(entity) if is_facet else None)), True
        except NoExactRuleError:
            if is_facet or not self._patch_test:
                raise
        # Exactness on affine cells keeps the matrix's rank, and the order of convergence.
        affine = span(Algebra(maps_of(domain, "affine"), None))
        return masks.union(maps.shape, affine, span(Algebra(maps, None, patch_test=True))), False


def _integrals(choices: list[Choice]) -> Iterator[Any]:
    for choice in choices:
        for integral in choice.integrals:
            metadata = integral.metadata() | choice.metadata
            yield integral if choice.reason else integral.reconstruct(metadata=metadata)


def _has_two_ranks(form: Any) -> bool:
    """Whether some terms have a trial function and others have none."""
    zeros = {each: ufl.zero(each.ufl_shape) for each in form.arguments() if each.number() == 1}
    return bool(zeros) and not expand_derivatives(ufl.replace(form, zeros)).empty()


def _groups(form: Any) -> list[list[Any]]:
    """The compiler adds up integrals with one measure, and estimates the degree of their sum.

    To take one term out would cost a second loop over points, and might lower that estimate.
    """
    groups: dict[Any, list[Any]] = {}
    for integral in form.integrals():
        ids = integral.subdomain_id()
        for subdomain in ids if isinstance(ids, tuple) else [ids]:
            own = integral if subdomain is ids else integral.reconstruct(subdomain_id=subdomain)
            metadata = canonicalize_metadata(own.metadata())
            groups.setdefault((_kernel(own), metadata), []).append(own)
    return list(groups.values())


def _kernel(integral: Any) -> tuple[Any, ...]:
    """What the integrals have in common that are compiled into one function."""
    return integral.ufl_domain(), integral.integral_type(), integral.subdomain_id()


def _beside_neighbours(choice: Choice, groups: list[list[Any]]) -> Choice:
    """Withdraw a rule that FFCx 0.11 would get wrong beside another rule in the same kernel.

    On facets it then loses one of the two. In cells, a value that is the same at all of one rule's
    points is computed once, and used for the other rule too.
    """
    own = choice.integrals[0]
    same_kernel = (group[0] for group in groups if _kernel(group[0]) == _kernel(own))
    others = [integral.metadata() for integral in same_kernel if integral is not own]
    if choice.reason or not others:
        return choice
    if own.integral_type() == "cell" and all(map(_spans_the_cell, [choice.metadata, *others])):
        return choice
    return replace(choice, reason="FFCx cannot combine our rule with another on this measure")


def _spans_the_cell(metadata: dict[str, Any]) -> bool:
    """Whether a rule is known to have points that do not all lie in one plane."""
    if "quadrature_points" not in metadata:
        return bool(metadata.get("quadrature_degree", 0) > 1)
    points = np.asarray(metadata["quadrature_points"])
    return bool(np.linalg.matrix_rank(points - points[0], 1e-6) == points.shape[1])


def _check_open(integrals: list[Any]) -> None:
    """Whether the choice of a rule is ours to make."""
    if (kind := integrals[0].integral_type()) not in _MEASURES:
        raise NoExactRuleError(f"it is a {kind} integral")
    if any(key.startswith("quadrature_") for key in integrals[0].metadata()):
        raise NoExactRuleError("it has a degree or a rule of its own")
    if any(e.has_custom_quadrature for integral in integrals for e in extract_elements(integral)):
        raise NoExactRuleError("it has a quadrature element, which brings its own rule")


def _lowered(integrals: list[Any]) -> Any:
    """The integrands' sum, with tensor algebra and derivatives expanded as by the compiler."""
    try:
        parts = [apply_derivatives(apply_algebra_lowering(each.integrand())) for each in integrals]
    except Exception as error:  # UFL has no error class of its own for a node that it lacks
        raise NoExactRuleError(f"UFL cannot expand it ({type(error).__name__})") from None
    return sum(parts[1:], parts[0])


def _compared(choice: Choice, is_default_exact: bool) -> Choice:
    assert choice.before is not None and choice.after is not None
    if choice.after > choice.before:
        reason = f"the smallest rule that we know for it has {choice.after} points"
    elif choice.after == choice.before and is_default_exact:
        reason = "the default is as small as any rule that we know"
    else:
        return choice
    return replace(choice, reason=reason)


def _shape(entity: Any) -> Shape:
    return SHAPES[parse_cell(entity)]


def _basix_degree(shape: Shape, mask: Mask) -> float:
    """The lowest at which Basix's default rule is sure to be exact on a space."""
    return float("inf") if shape.highest_denominator(mask) else max(mask.shape) - 1


def _basix_points(entities: Any, degree: int) -> int:
    """The points of Basix's default rule, summed over the kinds of facet."""
    return sum(len(basix.make_quadrature(entity, degree)[1]) for entity in entities)
