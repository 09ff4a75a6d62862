"""Changing a catalogue. It is valid after every single step."""

from pathlib import Path

from trunkquad.schema import Rule, Space, Symmetry, group_of, implied_kinds, mask_of, save
from trunkquad.support import InputError

from ._entries import Entry, Index, all_entries, file_name
from ._lookup import best_parts, lookup

Request = tuple[Space, Symmetry]


def catalogued_requests(folder: Path) -> list[Request]:
    """Each entry's space, with its symmetry and with every weaker one."""
    return [
        (entry.space, kind)
        for entry in all_entries(folder)
        for kind in implied_kinds(entry.symmetry)
    ]


def gains(rule: Rule, folder: Path) -> list[str]:
    """The requests that the rule would answer with fewer points, or with more symmetry."""
    found = []
    for kind in implied_kinds(rule.symmetry):
        known = lookup(rule.space, kind, folder)
        request = request_text(str(rule.space), kind)
        if len(rule) < len(known):
            found.append(f"{request}: {len(known)} -> {len(rule)} points")
        elif rivals(rule, known) and len(group_of(rule)) > len(group_of(known)):
            found.append(f"{request}: {len(group_of(known))} -> {len(group_of(rule))} symmetries")
    return found


def rivals(rule: Rule, known: Rule) -> bool:
    """Whether one could take the other's place: as many points, for the same space."""
    return len(rule) == len(known) and rule.space == known.space and not known.is_product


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
    index = Index(folder)
    new = next(entry for entry in index[rule.cell] if entry.path == path)
    others = (old for old in all_entries(folder) if old != new)
    return steps + [remove(old) for old in others if _supersedes(new, old, index)]


def remove(entry: Entry) -> str:
    entry.path.unlink(missing_ok=True)
    return f"removed {entry.path} (superseded)"


def redundant(folder: Path) -> list[Entry]:
    """The entries that no request returns, since a product or an earlier entry serves it."""
    index = Index(folder)
    return [entry for entry in all_entries(folder) if _serving(entry, index) != [entry]]


def _serving(entry: Entry, index: Index) -> list[Entry | None]:
    """What the answer to an entry's own request is made of."""
    return [part.entry for part in best_parts(entry.space, entry.symmetry, index)]


def _supersedes(new: Entry, old: Entry, index: Index) -> bool:
    if new.count > old.count:
        return False
    if new.cell == old.cell:
        return new.axis_order(mask_of(old.space), old.symmetry) is not None
    return new.space.ndim < old.space.ndim and new in _serving(old, index)
