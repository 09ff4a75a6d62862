"""From paths to rules and tables: which files there are, and what is in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from trunkquad.schema import Rule, checked_rule
from trunkquad.support import InputError, decode, parse_json, read_bytes

from .._tables import Table
from .arrays import json_grids, numpy_grids, weight_list
from .conventions import Conventions, to_table
from .grid import Grid
from .text import text_grids

SUFFIXES = (".json", ".txt", ".csv", ".tsv", ".dat", ".npy", ".npz")

_POINTS_NAME = re.compile(r"(.*[_.-]|)(?:x|points|nodes)", re.IGNORECASE)


@dataclass(frozen=True)
class Source:
    """A file, with the file of its weights if they are kept apart."""

    path: Path
    weights: Path | None = None

    def __str__(self) -> str:
        return f"{self.path} + {self.weights}" if self.weights else str(self.path)


def sources(paths: Sequence[Path]) -> list[Source]:
    """Open out folders, and pair NAME_x with NAME_w. A folder without rules stays, to fail."""
    files = dict.fromkeys(file for path in paths for file in _files_in(path) or [path])
    partners, taken = {}, set()
    for path in files:
        if match := _POINTS_NAME.fullmatch(path.stem):
            w, weights, region = (path.with_stem(match[1] + end) for end in ("w", "weights", "r"))
            if partner := next((name for name in (w, weights) if name in files), None):
                partners[path] = partner
                taken |= {partner, region}  # NAME_r only gives the corners of the cell
    return [Source(path, partners.get(path)) for path in files if path not in taken]


def read(source: Source, conventions: Conventions) -> list[Rule] | list[Table]:
    content = _content(source.path)
    if source.weights is not None:
        try:
            extra = _content(source.weights)
        except InputError as error:
            raise InputError(f"{source.weights}: {error}") from None
        if isinstance(content, Rule) or isinstance(extra, Rule) or len(content + extra) != 2:
            raise InputError("a file of weights goes with a plain table of points")
        if content[0].weights is not None or extra[0].weights is not None:
            raise InputError("the weights are given twice")
        content[0].weights = weight_list(extra[0].rows)
        content[0].epsilon = max(content[0].epsilon or 0, extra[0].epsilon or 0) or None
    if isinstance(content, Rule):
        return [content]
    labels = [f"{source} (table {k})" for k in range(1, len(content) + 1)]
    return [
        to_table(grid, conventions, label if len(content) > 1 else str(source))
        for grid, label in zip(content, labels, strict=True)
    ]


def _content(path: Path) -> Rule | list[Grid]:
    if _is_folder(path):
        raise InputError(f"no rules in this folder: no file ends in {', '.join(SUFFIXES)}")
    data = read_bytes(path)
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_grids(data)
    text = decode(data)
    if path.suffix.lower() != ".json" and not re.match(r'\s*\{\s*"', text):
        return text_grids(text)
    value = parse_json(text)
    if isinstance(value, dict) and (
        "format_version" in value or {"provenance", "symmetry", "space"} <= value.keys()
    ):
        return checked_rule(value, str(path))
    return json_grids(value)


def _files_in(path: Path) -> list[Path]:
    return [
        file
        for file in (sorted(path.rglob("*")) if _is_folder(path) else [])
        if file.suffix.lower() in SUFFIXES
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
        and not file.is_dir()
    ]


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # reading it gives the reason
        return False
