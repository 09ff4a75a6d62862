"""Choose a rule for each of a form's integrals, or a reason to leave it alone."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import count
from typing import NamedTuple

import ufl

from trunkquad.catalogue import Folder, rule_on
from trunkquad.schema import SHAPES, Mask, Shape, Space, masks, parse_cell, span_space
from trunkquad.support import InputError

from .._adapters import to_fenicsx
from .._elements import is_of_fenicsx
from .accuracy import Accuracy, required_span
from .blocks import Form, blocks_of
from .factors import Domain, NoRuleError
from .hoisting import Table, can_have_own_kernel, hoists, in_own_kernel, is_empty_twin, tables_of
from .kernels import (
    CellType,
    Group,
    Integral,
    Loop,
    Metadata,
    basix_loop,
    custom_loop,
    kernels_of,
    total_points,
)
from .meshes import Kind, has_flat_facets, kind_of, maps_of
from .spans import Region


class Offer(NamedTuple):
    """The smallest rule that we have for a group of integrals, at some accuracy.

    `space` is what it was looked up for, and is None for one of Basix's rules.
    `is_default_enough` says whether the compiler's default has that accuracy too.
    """

    accuracy: Accuracy
    loop: Loop
    metadata: Metadata
    space: Space | None
    is_default_enough: bool


@dataclass(frozen=True)
class Choice:
    """What becomes of a group: it takes the `offer`, unless there is a `reason` why it stays.

    `before` is its loop as it stands, if that is known.
    """

    name: str
    group: Group
    before: Loop | None = None
    offer: Offer | None = None
    reason: str | None = None
    needs_own_kernel: bool = False

    @property
    def after(self) -> Loop | None:
        return self.before if self.reason or self.offer is None else self.offer.loop

    def integrals(self) -> Iterator[Integral]:
        for integral in self.group.integrals:
            if self.reason or self.offer is None:
                yield integral
                continue
            changed = integral.reconstruct(metadata=integral.metadata() | self.offer.metadata)
            yield from in_own_kernel(changed) if self.needs_own_kernel else [changed]


class Planner:
    """One call's options. It looks at each mesh once, in the same order on every MPI rank."""

    def __init__(self, geometry: Kind | None, accuracy: Accuracy, extra_catalogue: Folder) -> None:
        self._geometry = geometry
        self._accuracy = accuracy
        self._extra_catalogue = extra_catalogue
        self.kinds: dict[Domain, Kind] = {}
        self._regions: dict[Group, dict[CellType, Region]] = {}

    @property
    def is_sufficient(self) -> bool:
        return self._accuracy == "sufficient"

    def with_rules(self, form: Form) -> Form:
        choices = self._all_choices(form)
        if all(choice.reason for choice in choices):
            return form
        return ufl.Form([integral for choice in choices for integral in choice.integrals()])

    def choices(self, form: Form) -> list[Choice]:
        """The choices that a report shows."""
        return [choice for choice in self._all_choices(form) if not is_empty_twin(choice.group)]

    def sufficient_points(self, group: Group) -> int | None:
        """The size of a sufficient rule for a group, whatever rule it has now, or None."""
        try:
            return None if group.is_functional else self._best_offer(group, "sufficient").loop.count
        except NoRuleError:
            return None

    def _all_choices(self, form: Form) -> list[Choice]:
        for domain in form.ufl_domains():
            if not is_of_fenicsx(domain):
                raise InputError(
                    "this form is not for FEniCSx, since its mesh has no element of Basix. For "
                    "Firedrake, take a rule from rule_for and give it to dx with to_finat"
                )
            if domain not in self.kinds:
                self.kinds[domain] = self._geometry or kind_of(domain)
        try:
            blocks = blocks_of(form)
        except NoRuleError as error:
            groups = (group for kernel in kernels_of(form) for group in kernel)
            return [Choice(group.name, group, reason=str(error)) for group in groups]
        choices = []
        for block_name, block in blocks.items():
            for kernel in kernels_of(block):
                each_alone = [
                    self._choice(f"{block_name} {own.name}".strip(), own) for own in kernel
                ]
                choices += self._in_one_kernel(each_alone)
        return choices

    def _choice(self, name: str, group: Group) -> Choice:
        """The choice for a group, as if it were alone in its kernel."""
        choice = Choice(name, group)
        try:
            choice = replace(choice, before=group.loop)
            if group.own_rule:
                raise NoRuleError(group.own_rule)
            if self.is_sufficient and group.is_functional:
                raise NoRuleError("it is a functional, which may be the norm of an error")
            offer = self._best_offer(group, self._accuracy)
        except NoRuleError as error:
            return replace(choice, reason=str(error))
        return replace(choice, offer=offer, reason=_reason_to_decline(offer, group.loop))

    def _in_one_kernel(self, choices: list[Choice]) -> list[Choice]:
        """Adjust the choices for the groups of one kernel to each other."""
        before = [choice.before for choice in choices if choice.before]
        protected = [self._protected(choice, before) for choice in choices]
        after = [choice.after for choice in protected if choice.after]
        if total_points(after) <= total_points(before):
            return protected
        reason = "its default shares a loop with another integral, so a new rule would add points"
        return [replace(choice, reason=choice.reason or reason) for choice in protected]

    def _protected(self, choice: Choice, neighbours: list[Loop]) -> Choice:
        """A choice that stays right if another loop in the kernel hoists one of its functions.

        Besides the loops that we see, a plain integral may be added later. Its default is at least
        that of a constant integrand, which on straight-sided simplices is a single point.
        """
        if choice.reason:
            return choice
        group = choice.group
        smallest_default = basix_loop(group.entities, group.degree_of_measure)
        if not any(hoists(loop, self._tables(group)) for loop in (smallest_default, *neighbours)):
            return choice
        if can_have_own_kernel(group):
            return replace(choice, needs_own_kernel=True)
        return replace(choice, reason="FFCx can get it wrong beside a rule of one point")

    def _best_offer(self, group: Group, accuracy: Accuracy) -> Offer:
        """An exact rule, unless the accuracy allows another that is smaller or the only one."""
        try:
            exact = self._offer(group, "exact")
        except NoRuleError:
            if accuracy == "exact" or (accuracy == "patch test" and group.is_on_facets):
                raise
            return self._offer(group, accuracy)
        if accuracy != "sufficient":
            return exact
        sufficient = self._offer(group, accuracy)
        return sufficient if sufficient.loop.count < exact.loop.count else exact

    def _offer(self, group: Group, accuracy: Accuracy) -> Offer:
        spans = {
            entity: required_span(group.integrand, region, accuracy)
            for entity, region in self._regions_of(group).items()
        }
        # Each rule in turn is exact to a higher degree. One that is exact for the square of a
        # function sees that it varies, so the search ends.
        tables = self._tables(group)
        rules = (self._rule(group, spans, least_degree) for least_degree in count())
        loop, metadata, space = next(rule for rule in rules if not hoists(rule[0], tables))
        is_default_enough = all(
            _is_basix_rule_exact(entity, group.default_degree, span)
            for entity, span in spans.items()
        )
        return Offer(accuracy, loop, metadata, space, is_default_enough)

    def _rule(
        self, group: Group, spans: dict[CellType, Mask], least_degree: int
    ) -> tuple[Loop, Metadata, Space | None]:
        """The smallest rule for some spans, and for all polynomials up to a degree."""
        if group.is_on_facets:
            # FFCx loses a custom rule for facets if the kernel has another rule, but not a degree.
            degree = max(least_degree, *(max(span.shape) - 1 for span in spans.values()))
            return basix_loop(group.entities, degree), {"quadrature_degree": degree}, None
        ((entity, span),) = spans.items()
        shape = _shape(entity)
        widened = masks.union(shape, span, masks.polynomials(shape, least_degree))
        space = span_space(shape.name, widened)
        rule = rule_on(space, None, None, self._extra_catalogue)
        return custom_loop([entity], rule.points), to_fenicsx(rule), space

    def _tables(self, group: Group) -> set[Table]:
        return tables_of(group, is_affine=self.kinds[group.domain] == "affine")

    def _regions_of(self, group: Group) -> dict[CellType, Region]:
        if group not in self._regions:
            self._regions[group] = self._new_regions(group)
        return self._regions[group]

    def _new_regions(self, group: Group) -> dict[CellType, Region]:
        kind = self.kinds[group.domain]
        try:
            maps = maps_of(group.domain, kind)
        except InputError:
            raise NoRuleError("the mesh's maps are in none of our spaces") from None
        is_surface = group.domain.ufl_coordinate_element().reference_value_size > maps.shape.ndim
        if not group.is_on_facets:
            return {entity: Region(maps, None, is_surface) for entity in group.entities}
        # A named geometry is for a mesh that will move, so its facets may not stay flat.
        is_worth_a_look = self._geometry is None and kind != "affine" and not is_surface
        is_flat = is_worth_a_look and has_flat_facets(group)
        return {own: Region(maps, _shape(own), is_surface, is_flat) for own in group.entities}


def _reason_to_decline(offer: Offer, default: Loop) -> str | None:
    if offer.loop.count > default.count:
        return f"the smallest rule that we know for it has {offer.loop.count} points"
    if offer.loop.count == default.count and offer.is_default_enough:
        return "the default is as small as any rule that we know"
    return None


def _shape(entity: CellType) -> Shape:
    return SHAPES[parse_cell(entity)]


def _is_basix_rule_exact(entity: CellType, degree: int, span: Mask) -> bool:
    """Whether Basix's default rule of some degree is exact on a span."""
    shape = _shape(entity)
    needed = [size - 1 for size in span.shape]
    if shape.is_simplex and shape.ndim > 1:
        return bool(needed[0] <= max(degree, 1))
    # Elsewhere it is a product of Gauss rules, which are exact to an odd degree. On a pyramid they
    # have one more point, which only the height needs for the measure.
    odd = degree // 2 * 2 + 1
    reached = [odd + 2, odd + 2, odd] if shape.name == "pyramid" else [odd] * len(needed)
    return all(need <= reach for need, reach in zip(needed, reached, strict=True))
