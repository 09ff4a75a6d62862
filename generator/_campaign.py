"""Improve many catalogue entries within one time budget."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing
from dataclasses import replace
from pathlib import Path

from trunkquad.catalogue import (
    Index,
    Request,
    best_parts,
    best_product,
    gains,
    lookup,
    redundant,
    remove,
    rivals,
    store,
)
from trunkquad.schema import (
    MIN_BOUNDARY_DISTANCE,
    Provenance,
    Rule,
    Space,
    Symmetry,
    boundary_distance,
    named_group,
    parse_group,
    permuted,
    standard_order,
)
from trunkquad.support import InputError
from trunkquad.verifier import verify_rule

from ._attempt import Standing, standing
from ._plan import Plan
from ._reach import check_searchable
from ._run import WAITING, run
from ._workers import Workers

# Comfort alone must gain this much to be worth a change in the repository.
_COMFORT_GAIN = 1.5


def campaign(
    requests: Sequence[Request],
    folder: Path,
    workers: Workers,
    *,
    seconds: float,
    provenance: Provenance,
    progress: Callable[[str], None],
    tell: Callable[[str], None],
    groups: Sequence[str] = (),
) -> None:
    """Search, store verified gains as it goes, and `tell` a line for each change.

    `groups` are the only ones to impose, each as its generators with semicolons between them.
    """
    deadline = time.time() + seconds
    with closing(workers):
        standard = ((permuted(space, standard_order(space)), kind) for space, kind in requests)
        plans = [_plan(*each, folder, provenance, groups) for each in dict.fromkeys(standard)]
        for line in _tidy(folder):
            tell(line)
        try:
            for plan in run(plans, workers, deadline):
                attempts = sum(each.attempts for each in plans)
                status = f"{attempts} attempts" if workers.slots else WAITING
                progress(f"{status}, {max(deadline - time.time(), 0):.0f} s left")
                _store(plan, folder, tell, final=False)
        finally:
            workers.close()
            for plan in plans:
                _store(plan, folder, tell, final=True)


def _store(plan: Plan, folder: Path, tell: Callable[[str], None], final: bool) -> None:
    for rule, _ in plan.harvest(final):
        if changes := _changes(rule, plan, folder):
            written, *removed = store(rule, folder)
            _aim(plan, folder)
            for line in (f"{written} ({'; '.join(changes)})", *removed):
                tell(line)


def _plan(
    space: Space, symmetry: Symmetry, folder: Path, provenance: Provenance, groups: Sequence[str]
) -> Plan:
    check_searchable(space)
    only = [parse_group(filter(None, group.split(";")), space.cell) for group in groups]
    if not all(named_group(symmetry, space.cell) <= group for group in only):
        raise InputError(f"a --group lacks the symmetry {symmetry} that is asked for")
    plan = Plan(space, symmetry, provenance, groups=only)
    if not (known := _aim(plan, folder)).is_product:
        plan.continue_from(known)
    plan.continue_from(best_product(space, symmetry, folder))
    for rule in _neighbours(space, symmetry, folder):
        plan.learn_from(rule)
    return plan


def _neighbours(space: Space, symmetry: Symmetry, folder: Path) -> Iterator[Rule]:
    """The catalogue's rules for the same kind of space, a degree or two up or down."""
    if space.degree is None:
        return
    nearby = {replace(space, degree=tuple(p + k for p in space.degree)) for k in (-2, -1, 1, 2)}
    index = Index(folder)
    for entry in index[space.cell]:
        if entry.space in nearby and best_parts(entry.space, symmetry, index)[0].entry == entry:
            yield entry.load()


def _aim(plan: Plan, folder: Path) -> Rule:
    """Set what the plan has to beat from the files, which another run may have changed."""
    known = lookup(plan.space, plan.symmetry, folder)
    rank = standing(known)
    if known.is_product or known.space != plan.space:
        plan.to_beat = Standing(len(known) - 0.5)
    else:
        plan.to_beat = rank._replace(minus_comfort=_COMFORT_GAIN * rank.minus_comfort)
    return known


def _changes(rule: Rule, plan: Plan, folder: Path) -> list[str]:
    if boundary_distance(rule) < MIN_BOUNDARY_DISTANCE:
        return []
    known = _aim(plan, folder)
    if found := gains(rule, folder):
        return found
    if rivals(rule, known) and rule.symmetry == known.symmetry and standing(rule) < plan.to_beat:
        return ["further from the boundary, or heavier weights"]
    return []


def _tidy(folder: Path) -> Iterator[str]:
    """Finish what a killed run left: it writes the better file before it removes the worse."""
    for entry in redundant(folder):
        if verify_rule(lookup(entry.space, entry.symmetry, folder), entry.space):
            yield remove(entry)
