"""A search that starts from a catalogue's rules, and has to beat them."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from trunkquad.catalogue import (
    Index,
    best_parts,
    best_product,
    gains,
    is_filed_under,
    lookup,
    rivals,
)
from trunkquad.schema import (
    MIN_BOUNDARY_DISTANCE,
    Group,
    Provenance,
    Rule,
    Space,
    Symmetry,
    boundary_distance,
)

from .._attempt import Attempt, Score, score
from .plan import Plan

# A larger margin alone must gain this much. Less improves rules more, and churns the repository.
_MARGIN_GAIN = 1.5


class CataloguePlan(Plan):
    """The plan for one entry. It reads the files only when its turn comes."""

    def __init__(
        self,
        space: Space,
        symmetry: Symmetry,
        provenance: Provenance,
        folders: Sequence[Path],
        groups: Sequence[Group] = (),
    ) -> None:
        super().__init__(space, symmetry, provenance, groups=groups)
        self.folders = folders
        self._nearby = _nearby(space)
        self._has_learnt = False

    def next_attempt(self, deadline: float) -> Attempt:
        if not self.state.attempts_issued:
            if not (known := self._aim()).is_product:
                self.continue_from(known)
            self.continue_from(best_product(self.space, self.symmetry, *self.folders))
        if not self._has_learnt:
            self.learn_from(self._neighbours())
            self._has_learnt = True
        return super().next_attempt(deadline)

    def notice(self, stored: Rule) -> None:
        """Take account of a rule that has just gone into the catalogue."""
        if stored.space == self.space:
            self._aim()
        elif stored.space in self._nearby:
            self._has_learnt = False

    def changes(self, rule: Rule) -> list[str]:
        """What the catalogue would gain by the rule."""
        if boundary_distance(rule) < MIN_BOUNDARY_DISTANCE:
            return []
        known = self._aim()
        if found := gains(rule, *self.folders):
            return found
        is_rival = rivals(rule, known) and rule.symmetry == known.symmetry
        if is_rival and score(rule) < self.state.known:
            return ["further from the boundary, or heavier weights"]
        return []

    def _aim(self) -> Rule:
        """Set what there is to beat from the files, which another run may have changed."""
        known = lookup(self.space, self.symmetry, *self.folders)
        rank = score(known)
        if is_filed_under(known, self.space):
            self.state.known = rank._replace(minus_margin=_MARGIN_GAIN * rank.minus_margin)
        else:
            self.state.known = Score(len(known) - 0.5)
        return known

    def _neighbours(self) -> Iterator[Rule]:
        index = Index(*self.folders)
        for entry in index[self.space.cell]:
            is_near = entry.space in self._nearby
            if is_near and best_parts(entry.space, self.symmetry, index)[0].entry == entry:
                yield entry.load()


def _nearby(space: Space) -> set[Space]:
    """The same kind of space, a degree or two up or down."""
    if space.degree is None:
        return set()
    return {replace(space, degree=tuple(p + k for p in space.degree)) for k in (-2, -1, 1, 2)}
