"""A catalogue is a folder of files such as hex/mass-4-rotation-n78.json.

A name gives the space that the rule was sought for, its symmetry and its size. The folder's index
gives the largest space on which it is exact. So a lookup opens one file. Users edit and merge their
folders, so a file of theirs is checked on that space before it is served.
"""

import json
import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

from trunkquad.schema import (
    FORMS,
    KINDS,
    SHAPES,
    Cell,
    Mask,
    Rule,
    Space,
    Symmetry,
    degree_text,
    from_fields,
    load,
    mask_of,
    masks,
    parse_symmetry,
)
from trunkquad.support import InputError, InvalidRuleError, TrunkquadError, cached_property

from ._exactness import exact_mask, is_exact_on
from ._index import INDEX_NAME, Filing, checksum_of, read_index, write_index

# Resolved, since a strict editable install links this file but not the rules added after it.
_OWN_RULES = Path(__file__).resolve().parent / "rules"
# The tests put a frozen catalogue in its place, so that no contributed rule can break them.
SHIPPED = Path(os.environ.get("_TRUNKQUAD_TEST_CATALOGUE") or _OWN_RULES)

Folder = str | os.PathLike[str] | None
AxisOrder = tuple[int, ...]

_NAME = re.compile(
    rf"(?:listed-[0-9a-f]+|(?P<form>{'|'.join(FORMS)})-(?P<degree>[\dx]+)"
    r"(?:-(?P<family>total|tensor))?(?:-test(?P<test_degree>[\dx]+))?"
    r"(?:-coef(?P<coefficient_degree>\d+))?(?:-(?P<geometry>multilinear|quadratic))?)"
    r"(?:-(?P<symmetry>rotation|full))?-n(?P<count>\d+)\.json"
)


@dataclass(frozen=True)
class Entry:
    """What a file's name and the folder's index say about its rule."""

    folder: Path
    cell: Cell
    name: str
    count: int
    symmetry: Symmetry
    filing: Filing | None = field(default=None, compare=False)

    @property
    def path(self) -> Path:
        return self.folder / self.cell / self.name

    @cached_property
    def space(self) -> Space:
        try:
            named = _named_space(self.cell, self.name)
        except InputError as error:
            raise InvalidRuleError(f"{self.path}: its name fits no {self.cell}: {error}") from None
        return named or self._parsed().space

    @cached_property
    def exact_mask(self) -> Mask:
        """The largest space on which the rule is exact."""
        filing = self.filing
        # CI holds the package's own index to its files.
        checksum = filing.checksum if filing and self.folder == SHIPPED else checksum_of(self.path)
        mask = filing.mask(SHAPES[self.cell]) if filing and filing.checksum == checksum else None
        if mask is None:
            mask = _worked_out(self, checksum)
        return mask_of(self.space) if mask is None else mask

    def exact_order(self, mask: Mask) -> AxisOrder | None:
        """An order of this rule's axes in which it is exact on a space, if there is one."""
        return _axis_order(self.cell, self.exact_mask, mask)

    def sought_order(self, mask: Mask) -> AxisOrder | None:
        """An order of its axes in which a space lies in the one that the rule was sought for."""
        return _axis_order(self.cell, mask_of(self.space), mask)

    def load(self) -> Rule:
        """The rule, which is exact on `exact_mask`. Damage is an error that names the file."""
        if self.folder == SHIPPED:
            return self.read()
        return _checked(self, checksum_of(self.path), self.filing)

    def read(self) -> Rule:
        """The rule as the file has it, which may not be exact."""
        rule = self._parsed()
        if (len(rule), rule.symmetry, rule.space) != (self.count, self.symmetry, self.space):
            raise InvalidRuleError(f"{self.path}: its content needs the name {file_name(rule)}")
        return rule

    def _parsed(self) -> Rule:
        rule = self._of_any_cell()
        if rule.cell != self.cell:
            raise InvalidRuleError(
                f"{self.path}: it holds a rule for a {rule.cell}, but lies in the folder for a "
                f"{self.cell}: move it to {self.folder / rule.cell}"
            )
        return rule

    def _of_any_cell(self) -> Rule:
        if self.folder == SHIPPED:
            # CI has put these through the schema. The slow way explains what is wrong.
            try:
                return from_fields(json.loads(self.path.read_bytes()), str(self.path))
            except (OSError, ValueError, KeyError, TypeError):
                pass
        return load(self.path)


def _axis_order(cell: Cell, outer: Mask, inner: Mask) -> AxisOrder | None:
    shape = SHAPES[cell]
    turned = ((order, masks.transposed(outer, order)) for order in shape.orders)
    return next((order for order, own in turned if masks.contains(shape, own, inner)), None)


@lru_cache(maxsize=64)
def _checked(entry: Entry, _checksum: str, _filing: Filing | None) -> Rule:
    """The other arguments make the cache notice a change to the file, or to its line."""
    rule = _undamaged(entry)
    if not is_exact_on(rule, entry.exact_mask):
        raise InvalidRuleError(
            f"{entry.path}: it is not exact on the space that {INDEX_NAME} gives it, so that index "
            "is damaged: delete the index, or restore it"
        )
    return rule


def _undamaged(entry: Entry) -> Rule:
    rule = entry.read()
    if not is_exact_on(rule, mask_of(rule.space)):
        raise InvalidRuleError(
            f"{entry.path}: it is not exact on its own space, so it is damaged: restore the file, "
            "or delete it. `trunkquad verify` says more"
        )
    return rule


@lru_cache(maxsize=2048)
def _worked_out(entry: Entry, _checksum: str) -> Mask | None:
    """A file's largest space, or None if it is damaged, which must not stop other lookups."""
    try:
        return exact_mask(_undamaged(entry))
    except TrunkquadError:
        return None


@lru_cache(maxsize=2048)
def _named_space(cell: Cell, name: str) -> Space | None:
    match = _NAME.fullmatch(name)
    if match is None or match["form"] is None:
        return None
    fields: dict[str, Any] = match.groupdict()
    del fields["symmetry"], fields["count"]
    for key in ("degree", "test_degree"):
        fields[key] = fields[key] and fields[key].split("x")
    return Space.of(cell, **fields)


class Index(dict[Cell, list[Entry]]):
    """Each cell's entries in some folders, as they were when first asked for.

    The best are first: by size, then by symmetry, and then by the order of the folders.
    """

    def __init__(self, *folders: Path) -> None:
        self.folders = folders
        self._filings = {folder: read_index(folder) for folder in folders}

    def __missing__(self, cell: Cell) -> list[Entry]:
        found = (_entries(folder, cell, filings) for folder, filings in self._filings.items())
        ranked = sorted(chain(*found), key=lambda e: (e.count, -KINDS.index(e.symmetry)))
        return self.setdefault(cell, ranked)


def folder_of(catalogue: Folder) -> Path:
    folder = SHIPPED if catalogue is None else Path(catalogue)
    if not folder.is_dir():
        raise InputError(f"there is no catalogue folder {folder}")
    # A clone's catalogue/ holds the code, and the files one level down.
    return folder / "rules" if (folder / "rules").is_dir() else folder


def folders_of(catalogue: Folder, extra_catalogue: Folder) -> list[Path]:
    """The catalogue's folder, and after it that of the extra one, if there is one."""
    if extra_catalogue is None:
        return [folder_of(catalogue)]
    extra = folder_of(extra_catalogue)
    if any(extra.glob("*.json")) and not any((extra / cell).is_dir() for cell in SHAPES):
        cure = f"run `trunkquad add FILE --catalogue {extra}` for each rule"
        raise InputError(f"{extra} has loose files, and no folder for a cell: {cure}")
    return [folder_of(catalogue), extra]


def _entries(folder: Path, cell: Cell, filings: Mapping[str, Filing]) -> list[Entry]:
    _, _, names = next(os.walk(folder / cell), ("", [], []))
    found = (_entry(folder, cell, name, filings) for name in sorted(names))
    return [entry for entry in found if entry]


def _entry(folder: Path, cell: Cell, name: str, filings: Mapping[str, Filing]) -> Entry | None:
    """None for a file that is no rule. One with a name of its own is opened, to learn its size."""
    if match := _NAME.fullmatch(name):
        count, symmetry = int(match["count"]), parse_symmetry(match["symmetry"])
    elif name.endswith(".json") and not name.startswith("."):
        rule = load(folder / cell / name)
        count, symmetry = len(rule), rule.symmetry
    else:
        return None
    return Entry(folder, cell, name, count, symmetry, filings.get(f"{cell}/{name}"))


def all_entries(folder: Path) -> list[Entry]:
    index = Index(folder)
    return [entry for cell in SHAPES for entry in index[cell]]


def entry_at(path: Path) -> Entry | None:
    """A file's entry, if it lies in a cell's folder of a catalogue that has an index."""
    folder, cell = path.parent.parent, path.parent.name
    if cell not in SHAPES or not (folder / INDEX_NAME).is_file():
        return None
    return _entry(folder, cell, path.name, read_index(folder))


def update_index(folder: Path) -> None:
    """Give each file that is new or has changed its line, and drop the lines of those that went."""
    filings = {}
    for entry in all_entries(folder):
        filing, checksum = entry.filing, checksum_of(entry.path)
        if filing is None or filing.checksum != checksum or filing.mask(SHAPES[entry.cell]) is None:
            mask = _worked_out(entry, checksum)
            filing = None if mask is None else Filing.of(checksum, mask)
        if filing is not None:
            filings[f"{entry.cell}/{entry.name}"] = filing
    write_index(folder, filings)


def file_name(rule: Rule) -> str:
    return f"{request_name(rule.space, rule.symmetry)}-n{len(rule)}.json"


def request_name(space: Space, symmetry: Symmetry) -> str:
    if space.degree is None:
        from hashlib import sha256

        parts = ["listed", sha256(str(space.listed).encode()).hexdigest()[:10]]
    else:
        parts = [space.form, degree_text(space.degree, "x")]
        if space.family != "trunk":
            parts.append(space.family)
        if space.test_degree:
            parts.append(f"test{degree_text(space.test_degree, 'x')}")
        if space.coefficient_degree:
            parts.append(f"coef{space.coefficient_degree}")
        if space.geometry != "affine":
            parts.append(space.geometry)
    if symmetry != "none":
        parts.append(symmetry)
    return "-".join(parts)
