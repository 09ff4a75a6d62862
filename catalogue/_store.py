"""Changing a catalogue. It is valid after every single step.

A caller of `store` or `remove` holds the folder's lock, so that two of them lose nothing.
"""

import math
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from itertools import count
from pathlib import Path

from trunkquad.schema import FORMS, Rule, Space, Symmetry, group_of, implied_kinds, mask_of, save
from trunkquad.support import InputError

from ._entries import Entry, Index, all_entries, file_name, update_index
from ._lookup import best_parts, lookup

Request = tuple[Space, Symmetry]


def catalogued_requests(folder: Path) -> list[Request]:
    """Each entry's space, with its symmetry and with every weaker one."""
    return [
        (entry.space, kind)
        for entry in all_entries(folder)
        for kind in implied_kinds(entry.symmetry)
    ]


def gains(rule: Rule, *folders: Path) -> list[str]:
    """The requests that the rule would answer with fewer points, or with more symmetry."""
    found = []
    for kind in implied_kinds(rule.symmetry):
        known = lookup(rule.space, kind, *folders)
        request = request_text(str(rule.space), kind)
        if len(rule) < len(known):
            found.append(f"{request}: {len(known)} -> {len(rule)} points")
        elif rivals(rule, known) and len(group_of(rule)) > len(group_of(known)):
            found.append(f"{request}: {len(group_of(known))} -> {len(group_of(rule))} symmetries")
    return found


def rivals(rule: Rule, known: Rule) -> bool:
    """Whether one could take the other's place: as many points, for the same space."""
    return len(rule) == len(known) and is_filed_under(known, rule.space)


def is_filed_under(known: Rule, space: Space) -> bool:
    """Whether a lookup's answer has a file for just this space, and not for some other."""
    return known.space == space and Path(known.source or "").name == file_name(known)


def request_text(space: str, symmetry: Symmetry) -> str:
    return space if symmetry == "none" else f"{space}, symmetry {symmetry}"


def store(rule: Rule, folder: Path) -> list[str]:
    """Write a verified improvement, then remove what it supersedes. Gives a line for each step."""
    path = folder / rule.cell / file_name(rule)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make {path.parent}: {error.strerror}") from None
    steps = [f"{'replaced' if path.exists() else 'wrote'} {path}"]
    save(rule, path, overwrite=True)
    update_index(folder)
    index = Index(folder)
    new = next(entry for entry in index[rule.cell] if entry.path == path)
    others = (old for old in all_entries(folder) if old != new)
    return steps + [remove(old) for old in others if _supersedes(new, old, index)]


def remove(entry: Entry) -> str:
    entry.path.unlink(missing_ok=True)
    update_index(entry.folder)
    return f"removed {entry.path} (superseded)"


def redundant(folder: Path) -> list[Entry]:
    """The entries that the catalogue has no need for."""
    index = Index(folder)
    return [entry for entry in all_entries(folder) if not _is_needed(entry, index)]


def _supersedes(new: Entry, old: Entry, index: Index) -> bool:
    if new.count > old.count or (new.cell != old.cell and new.space.ndim >= old.space.ndim):
        return False
    if new.cell == old.cell:
        is_as_symmetric = old.symmetry in implied_kinds(new.symmetry)
        covers = is_as_symmetric and bool(new.sought_order(mask_of(old.space)))
    else:
        covers = new in _serving(old, index)
    return covers and not _answers_a_usual_request(old, index)


def _is_needed(entry: Entry, index: Index) -> bool:
    return _serving(entry, index) == [entry] or _answers_a_usual_request(entry, index)


def _serving(entry: Entry, index: Index) -> list[Entry | None]:
    """What serves an entry's own request, among rules that were sought for it or for more.

    A rule that only happens to be exact there does not count. Its own successor might not be, and
    then the request would get worse.
    """
    parts = best_parts(entry.space, entry.symmetry, index, only_as_sought=True)
    return [part.entry for part in parts]


def _answers_a_usual_request(entry: Entry, index: Index) -> bool:
    """Whether it alone is the smallest rule for some form of a trunk element, or total degree."""
    others = Index(*index.folders)
    others[entry.cell] = [other for other in index[entry.cell] if other != entry]
    return any(
        math.prod(part.points for part in best_parts(space, kind, others)) > entry.count
        for space in _usual_spaces(entry)
        for kind in implied_kinds(entry.symmetry)
    )


def _usual_spaces(entry: Entry) -> Iterator[Space]:
    """For each form, and for the total degree, the highest degree at which a rule is exact."""
    series = [partial(Space.of, entry.cell, form=form) for form in FORMS]
    for space_of in (*series, partial(Space.of, entry.cell, form="integral", family="total")):
        highest = None
        with suppress(InputError):  # past the limit on a space's size
            for space in map(space_of, count(1)):
                if not entry.exact_order(mask_of(space)):
                    break
                highest = space
        if highest is not None:
            yield highest
