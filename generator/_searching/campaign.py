"""Improve many catalogue entries within one time budget."""

import math
import time
from collections.abc import Callable, Sequence
from contextlib import closing
from pathlib import Path

from trunkquad.catalogue import Request, lookup, redundant, remove, store
from trunkquad.schema import (
    Cell,
    Provenance,
    Space,
    Symmetry,
    named_group,
    parse_group,
    permuted,
    standard_order,
)
from trunkquad.support import InputError, check_folder_writable, locked
from trunkquad.verifier import verify_rule

from .._limits import check_searchable
from .catalogue_plan import CataloguePlan
from .dispatch import WAITING, run
from .workers import Workers


def campaign(
    requests: Sequence[Request],
    folder: Path,
    workers: Workers,
    *,
    seconds: float,
    provenance: Provenance,
    progress: Callable[[str], None],
    tell: Callable[[str], None],
    attempts: int | None = None,
    groups: Sequence[str] = (),
    beside: Sequence[Path] = (),
) -> None:
    """Search, store verified gains as it goes, and `tell` a line for each change.

    It ends after so many `seconds`, or so many `attempts` if that comes first.
    `groups` are the only ones to impose, each as its generators with semicolons between them.
    A rule must also beat those of the catalogues `beside`, which stay as they are.
    """
    deadline = time.time() + seconds
    with closing(workers):
        standard = ((permuted(space, standard_order(space)), kind) for space, kind in requests)
        plans = [
            _plan(*each, [folder, *beside], provenance, groups) for each in dict.fromkeys(standard)
        ]
        _check_writable(folder, {plan.space.cell for plan in plans})
        for line in _tidy(folder):
            tell(line)
        try:
            for plan in run(plans, workers, deadline):
                made = sum(each.state.attempts for each in plans)
                status = f"{made} attempts" if workers.count else WAITING
                left = max(deadline - time.time(), 0)
                progress(f"{status}, {left:.0f} s left" if left < math.inf else status)
                for line in _store(plan, plans, final=False):
                    tell(line)
                if made == attempts:
                    break
        finally:
            workers.close()
            # All rules are stored before any is announced, since the terminal may have gone.
            for line in [line for plan in plans for line in _store(plan, plans, final=True)]:
                tell(line)


def _check_writable(folder: Path, cells: set[Cell]) -> None:
    check_folder_writable(folder)
    for cell in sorted(cells):
        if (folder / cell).exists():
            check_folder_writable(folder / cell)


def _store(plan: CataloguePlan, plans: Sequence[CataloguePlan], final: bool) -> list[str]:
    """Store a plan's best new rule if it is a gain, and give a line for each change."""
    lines = []
    for rule, _ in plan.harvest(final):
        with locked(plan.folders[0]):
            if changes := plan.changes(rule):
                written, *removed = store(rule, plan.folders[0])
                lines += [f"{written} ({'; '.join(changes)})", *removed]
                for each in plans:
                    each.notice(rule)
    return lines


def _plan(
    space: Space,
    symmetry: Symmetry,
    folders: Sequence[Path],
    provenance: Provenance,
    groups: Sequence[str],
) -> CataloguePlan:
    check_searchable(space)
    only = [parse_group(filter(None, group.split(";")), space.cell) for group in groups]
    if not all(named_group(symmetry, space.cell) <= group for group in only):
        raise InputError(f"a --group lacks the symmetry {symmetry} that is asked for")
    return CataloguePlan(space, symmetry, provenance, folders, only)


def _tidy(folder: Path) -> list[str]:
    """Finish what a killed run left: it writes the better file before it removes the worse."""
    with locked(folder):
        return [
            remove(entry)
            for entry in redundant(folder)
            if verify_rule(lookup(entry.space, entry.symmetry, folder), entry.space)
        ]
