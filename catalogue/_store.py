"""Changing a catalogue. It is valid after every single step."""

from pathlib import Path

from trunkquad.schema._errors import InputError
from trunkquad.schema._rule import Rule
from trunkquad.schema._rulefile import save
from trunkquad.schema._space import Space
from trunkquad.schema._symmetry import KINDS, Symmetry

from ._entries import Entry, all_entries, entries, file_name
from ._lookup import best_entry, lookup

Request = tuple[Space, Symmetry]


def catalogued_requests(folder: Path) -> list[Request]:
    """Each entry's space, with its symmetry and with every weaker one."""
    return [
        (entry.space, kind)
        for entry in all_entries(folder)
        for kind in KINDS[: KINDS.index(entry.symmetry) + 1]
    ]


def gains(rule: Rule, folder: Path) -> list[str]:
    """The requests that the rule would answer with fewer points, or with more symmetry."""
    found = []
    for kind in KINDS[: KINDS.index(rule.symmetry) + 1]:
        known = lookup(rule.space, kind, folder)
        request = request_text(str(rule.space), kind)
        if len(rule) < len(known):
            found.append(f"{request}: {len(known)} -> {len(rule)} points")
        elif rivals(rule, known) and len(rule._group) > len(known._group):
            found.append(f"{request}: {len(known._group)} -> {len(rule._group)} symmetries")
    return found


def rivals(rule: Rule, known: Rule) -> bool:
    """Whether one could take the other's place: as many points, for the same space."""
    return len(rule) == len(known) and rule.space == known.space and not known.is_gauss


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
    ranked = entries(folder, rule.cell)
    new = next(entry for entry in ranked if entry.path == path)
    return steps + [remove(old) for old in ranked if old != new and _covers(new, old)]


def remove(entry: Entry) -> str:
    entry.path.unlink(missing_ok=True)
    return f"removed {entry.path} (superseded)"


def redundant(folder: Path) -> list[Entry]:
    """The entries that no request returns, since Gauss or an earlier entry serves it."""
    ranked = all_entries(folder)
    answers = (best_entry(entry.space, entry.symmetry, ranked) for entry in ranked)
    return [e for e, best in zip(ranked, answers, strict=True) if not best or best[0] != e]


def _covers(new: Entry, old: Entry) -> bool:
    return new.count <= old.count and new.axis_order(old.space, old.symmetry) is not None
