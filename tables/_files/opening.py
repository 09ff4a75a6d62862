"""From paths to rules and tables: which files there are, and what is in each."""

import os
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NoReturn, TypeVar

from trunkquad.schema import Rule, checked_rule
from trunkquad.support import (
    MAX_BYTES,
    MAX_RULE_FILE_BYTES,
    InputError,
    check_size,
    decode,
    parse_json,
    read_bytes,
)

from .._code.languages import LANGUAGES, MAX_CODE_BYTES
from .._number import listed
from .._readings.conventions import best_fit, to_table
from .._readings.grid import Conventions, Grid, NoTableError, Unchecked
from .._verdicts.table import Origin, Table
from .arrays import numpy_grids, weight_list
from .documents import document_grids, parse_document
from .sources import PIPE_ADVICE, source_tables
from .text import text_grids

SUFFIXES = (".json", ".txt", ".csv", ".tsv", ".dat", ".npy", ".npz", ".rule")
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".toml")
STANDARD_INPUT = Path("-")

_POINTS_NAME = re.compile(r"(.*[_.-]|)(?:x|points|nodes)", re.IGNORECASE)
_NO_RULES = f"it holds no table that we can read: loops and calls are not run, so {PIPE_ADVICE}"

Item = Grid | Table | Unchecked
_Read = TypeVar("_Read", bound=Table | Unchecked)


@dataclass(frozen=True)
class Source:
    """A file, with the file of its weights if they are kept apart.

    `data` stands in for reading the file. A file that `may_be_empty` of rules is passed over then.
    One that is `skipped_because` of something is only reported.
    """

    path: Path
    weights: Path | None = None
    data: bytes | None = None
    may_be_empty: bool = False
    skipped_because: str | None = None

    def __str__(self) -> str:
        return f"{self.file} + {self.weights}" if self.weights else self.file

    @property
    def file(self) -> str:
        return str(self.path) if self.data is None else "standard input"


def sources(paths: Sequence[Path], with_code: bool, is_lenient: bool) -> list[Source]:
    """Open out folders, and pair NAME_x with NAME_w. A folder without rules stays, to fail."""
    suffixes = (*SUFFIXES, *DOCUMENT_SUFFIXES, *LANGUAGES) if with_code else SUFFIXES
    files: dict[Path, None] = {}
    skipped: dict[Path, str] = {}
    for path in paths:
        found, left_out = _files_in(path, suffixes) if _is_folder(path) else ([], {})
        files |= dict.fromkeys(found or [path])
        skipped |= left_out
    partners, taken = {}, set()
    for path in files:
        if match := _POINTS_NAME.fullmatch(path.stem):
            w, weights, region = (path.with_stem(match[1] + end) for end in ("w", "weights", "r"))
            if partner := next((name for name in (w, weights) if name in files), None):
                partners[path] = partner
                taken |= {partner, region}  # NAME_r only gives the corners of the cell
    # A project's folder has all sorts of text and data, and most of it is no table.
    optional = files.keys() if is_lenient else files.keys() - paths if with_code else set()
    read = [Source(p, partners.get(p), may_be_empty=p in optional) for p in files if p not in taken]
    return read + [Source(p, skipped_because=skipped[p]) for p in sorted(skipped.keys() - paths)]


def read(source: Source, given: Conventions) -> list[Rule | Table | Unchecked]:
    """Each rule in a file, or why it gets no verdict."""
    if source.skipped_because:
        origin = Origin(str(source), source.file)
        return [Unchecked(origin, f"not checked ({source.skipped_because})", (), "", "skipped")]
    try:
        content = _content(source, given, is_list=source.weights is not None)
    except NoTableError:
        if source.may_be_empty:
            return []
        raise
    if source.weights is not None:
        content = [_with_weights(content, source.weights, given)]
    if isinstance(content, Rule):
        return [content]
    if len(content) == 1 and isinstance(only := content[0], Grid) and only.name is None:
        weights = None if source.weights is None else str(source.weights)
        return [_placed(to_table(only, given), str(source), source.file, weights)]
    return [_labelled(source, each, k, given) for k, each in enumerate(content, start=1)]


def _labelled(source: Source, item: Item, place: int, given: Conventions) -> Table | Unchecked:
    unnamed = f"{source} (table {place})" if isinstance(item, Grid) else str(source)
    if isinstance(grid := item, Grid):
        try:
            item = to_table(grid, given)
        except InputError as error:
            origin = Origin(name=grid.name or grid.stated.name, line=grid.line)
            item = Unchecked(origin, str(error), listed([*grid.rows, grid.weights or []]))
    assert not isinstance(item, Grid)
    name, line = item.origin.name, item.origin.line
    label = f"{source}:{line} ({name})" if line else f"{source} ({name})"
    return _placed(item, label if name else unnamed, source.file)


def _placed(item: _Read, label: str, file: str, weights: str | None = None) -> _Read:
    return replace(item, origin=replace(item.origin, label=label, file=file, weights_file=weights))


def _with_weights(content: Rule | Sequence[Item], path: Path, given: Conventions) -> Grid:
    try:
        extra = _content(Source(path), given, is_list=True)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    both = [] if isinstance(content, Rule) or isinstance(extra, Rule) else [*content, *extra]
    grids = [each for each in both if isinstance(each, Grid)]
    if len(grids) != 2:
        raise InputError("a file of weights goes with a plain table of points")
    points, weights = grids
    if points.weights is not None or weights.weights is not None:
        raise InputError("the weights are given twice")
    epsilon = max(points.epsilon or 0, weights.epsilon or 0) or None
    return replace(points, weights=weight_list(weights.rows), epsilon=epsilon)


def _content(source: Source, given: Conventions, is_list: bool) -> Rule | Sequence[Item]:
    path, suffix = source.path, source.path.suffix.lower()
    if source.data is None and _is_folder(path):
        raise InputError(
            f"no rules in this folder: no file ends in {', '.join(SUFFIXES)}; "
            "--sources reads source code, YAML and TOML too"
        )
    data = _bytes_of(path) if source.data is None else source.data
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_grids(data)
    text = decode(data)
    if suffix in LANGUAGES or given.arrays:
        if re.search(r"[=;(#/]", text) or source.may_be_empty:
            found = source_tables(text, suffix, given)
            has_table = any(isinstance(x, Table) or x.not_understood != "skipped" for x in found)
            return found if has_table or source.may_be_empty else _no_table(_NO_RULES)
    elif suffix in DOCUMENT_SUFFIXES:
        return _document(parse_document(text, suffix), text, given)
    elif suffix == ".json" or re.match(r'\s*(\[\s*)?\{\s*"', text):
        value = parse_json(text)
        keys = set(value) if isinstance(value, dict) else set()
        if "format_version" in keys or {"provenance", "symmetry", "space"} <= keys:
            return checked_rule(value, source.file)
        return _document(value, text, given)
    return _text(text, given, is_list)


def _bytes_of(path: Path) -> bytes:
    """One of our own rule files may be larger than a table."""
    data = read_bytes(path, MAX_RULE_FILE_BYTES if path.suffix == ".json" else MAX_BYTES)
    if b'"format_version"' not in data[:100]:
        check_size(len(data))
    return data


def _document(value: object, text: str, given: Conventions) -> list[Grid]:
    needs = "it needs lists named points (or nodes) and weights, or rows of numbers"
    return document_grids(value, text, given) or _no_table(needs)


def _no_table(reason: str) -> NoReturn:
    raise NoTableError(reason)


def _text(text: str, given: Conventions, is_list: bool) -> Sequence[Item]:
    """A plain table; or, where that makes no sense of it, a pasted block of source code."""

    def as_code() -> list[Table | Unchecked]:
        with suppress(InputError):
            if not is_list and re.search(r"[=(\[{/]", text):
                found = source_tables(text, "", given)
                return found if any(isinstance(each, Table) for each in found) else []
        return []

    try:
        grids = text_grids(text, given, is_list)
    except InputError:
        if found := as_code():
            return found
        raise
    first = grids[0]
    is_plain = isinstance(first, Grid) and not (first.stated.space or first.stated.name)
    may_be_code = len(text) <= MAX_CODE_BYTES and re.search(r"=|\bdata\b", text, re.IGNORECASE)
    if is_plain and may_be_code and (found := as_code()):
        fit = best_fit(first, given) if isinstance(first, Grid) else None
        rows, others = (sum(len(getattr(x, "rows", ())) for x in own) for own in (grids, found))
        if fit is None or not fit.is_good or others > rows:
            return found
    return grids


def _files_in(folder: Path, suffixes: Sequence[str]) -> tuple[list[Path], dict[Path, str]]:
    """The files to read under a folder, and what is skipped there with the reason."""
    files, skipped = [], {}

    def note_unreadable(error: OSError) -> None:
        skipped[Path(error.filename)] = f"cannot read this folder: {error.strerror}"

    for parent, folders, names in os.walk(folder, onerror=note_unreadable):
        folders[:] = [name for name in folders if not name.startswith(".")]
        for path in (Path(parent, name) for name in folders):
            if os.path.islink(path) and not path.resolve().is_relative_to(folder.resolve()):  # noqa: PTH114
                skipped[path] = "it is a link to a folder: name it to have it read"
        for path in (Path(parent, name) for name in names if not name.startswith(".")):
            if path.suffix.lower() not in suffixes:
                continue
            # Reading a pipe would wait for a writer.
            if os.path.exists(path) and not path.is_file():  # noqa: PTH110
                skipped[path] = "it is a pipe or a device: name it to have it read"
            else:
                files.append(path)
    return sorted(files), skipped


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # reading it gives the reason
        return False
