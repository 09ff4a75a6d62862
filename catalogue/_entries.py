"""A catalogue is a folder of files such as hex/mass-4-rotation-n78.json.

The names are the index: they give the space, the symmetry and the size, so that a lookup opens
one file. Only a rule for a list of exponents has to be opened to be indexed.
"""

import json
import os
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache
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
    implied_kinds,
    load,
    mask_of,
    masks,
    parse_symmetry,
    power_limits,
)
from trunkquad.support import InputError, InvalidRuleError

# Resolved, since a strict editable install links this file but not the rules added after it.
SHIPPED = Path(__file__).resolve().parent / "rules"

Folder = str | os.PathLike[str] | None

_NAME = re.compile(
    rf"(?:listed-[0-9a-f]+|(?P<form>{'|'.join(FORMS)})-(?P<degree>[\dx]+)"
    r"(?:-(?P<family>total|tensor))?(?:-test(?P<test_degree>[\dx]+))?"
    r"(?:-coef(?P<coefficient_degree>\d+))?(?:-(?P<geometry>multilinear|quadratic))?)"
    r"(?:-(?P<symmetry>rotation|full))?-n(?P<count>\d+)\.json"
)


@dataclass(frozen=True)
class Entry:
    """What a file's name says about its rule."""

    folder: Path
    cell: Cell
    name: str
    count: int
    symmetry: Symmetry

    @property
    def path(self) -> Path:
        return self.folder / self.cell / self.name

    @cached_property
    def space(self) -> Space:
        return _named_space(self.cell, self.name) or self._read().space

    def axis_order(self, mask: Mask, symmetry: Symmetry) -> tuple[int, ...] | None:
        """An order of this rule's axes in which it serves a request on its cell, if any."""
        if symmetry not in implied_kinds(self.symmetry):
            return None
        # Most entries are ruled out before their space is built.
        reach = zip(sorted(power_limits(self.space)), sorted(mask.shape), strict=True)
        if any(limit < size - 1 for limit, size in reach):
            return None
        shape, mine = SHAPES[self.cell], mask_of(self.space)
        turned = ((order, masks.transposed(mine, order)) for order in shape.orders)
        return next((order for order, own in turned if masks.contains(shape, own, mask)), None)

    def load(self) -> Rule:
        rule = self._read()
        if (len(rule), rule.symmetry, rule.space) != (self.count, self.symmetry, self.space):
            raise InvalidRuleError(f"{self.path}: its content needs the name {file_name(rule)}")
        return rule

    def _read(self) -> Rule:
        if self.folder == SHIPPED:
            # CI has put these through the schema. The slow way explains what is wrong.
            try:
                return from_fields(json.loads(self.path.read_bytes()), str(self.path))
            except (OSError, ValueError, KeyError, TypeError):
                pass
        return load(self.path)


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
    """Each cell's entries, as they were when first asked for."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder

    def __missing__(self, cell: Cell) -> list[Entry]:
        return self.setdefault(cell, entries(self.folder, cell))


def folder_of(catalogue: Folder) -> Path:
    folder = SHIPPED if catalogue is None else Path(catalogue)
    if not folder.is_dir():
        raise InputError(f"there is no catalogue folder {folder}")
    # A clone's catalogue/ holds the code, and the files one level down.
    return folder / "rules" if (folder / "rules").is_dir() else folder


def entries(folder: Path, cell: Cell) -> list[Entry]:
    """A cell's entries, best first: by size, then by symmetry."""
    found = []
    for name in next(os.walk(folder / cell), ("", [], []))[2]:
        if match := _NAME.fullmatch(name):
            count, symmetry = int(match["count"]), parse_symmetry(match["symmetry"])
        elif name.endswith(".json") and not name.startswith("."):
            rule = load(folder / cell / name)
            count, symmetry = len(rule), rule.symmetry
        else:
            continue
        found.append(Entry(folder, cell, name, count, symmetry))
    return sorted(found, key=lambda e: (e.count, -KINDS.index(e.symmetry), e.name))


def all_entries(folder: Path) -> list[Entry]:
    return [entry for cell in SHAPES for entry in entries(folder, cell)]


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
