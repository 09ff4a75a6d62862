"""From paths to rules and tables: which files there are, and what is in each."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from trunkquad.schema import Rule, checked_rule
from trunkquad.support import InputError, decode, parse_json, read_bytes

from .._report import Report
from .._table import Origin, Table
from .arrays import numpy_grids, weight_list
from .code.finding import code_grids
from .code.languages import LANGUAGES, MAX_CODE_BYTES
from .conventions import Conventions, best_fit, to_table
from .documents import document_grids, parse_document
from .grid import Grid, NoTableError, Unreadable
from .text import text_grids

SUFFIXES = (".json", ".txt", ".csv", ".tsv", ".dat", ".npy", ".npz", ".rule")
DOCUMENT_SUFFIXES = (".yaml", ".yml", ".toml")
STANDARD_INPUT = Path("-")

_POINTS_NAME = re.compile(r"(.*[_.-]|)(?:x|points|nodes)", re.IGNORECASE)
_NO_RULES = (
    "it holds no table: no arrays or calls in it make a rule. Loops and calls that build orbits "
    "are not run: print the rule, and pipe it to `trunkquad verify -`"
)


@dataclass(frozen=True)
class Source:
    """A file, with the file of its weights if they are kept apart.

    `data` stands in for reading the file. A file that `may_be_empty` of rules is passed over then.
    """

    path: Path
    weights: Path | None = None
    data: bytes | None = None
    may_be_empty: bool = False

    def __str__(self) -> str:
        return f"{self.file} + {self.weights}" if self.weights else self.file

    @property
    def file(self) -> str:
        return str(self.path) if self.data is None else "standard input"


def sources(paths: Sequence[Path], with_code: bool) -> list[Source]:
    """Open out folders, and pair NAME_x with NAME_w. A folder without rules stays, to fail."""
    suffixes = (*SUFFIXES, *DOCUMENT_SUFFIXES, *LANGUAGES) if with_code else SUFFIXES
    files = dict.fromkeys(file for path in paths for file in _files_in(path, suffixes) or [path])
    partners, taken = {}, set()
    for path in files:
        if match := _POINTS_NAME.fullmatch(path.stem):
            w, weights, region = (path.with_stem(match[1] + end) for end in ("w", "weights", "r"))
            if partner := next((name for name in (w, weights) if name in files), None):
                partners[path] = partner
                taken |= {partner, region}  # NAME_r only gives the corners of the cell
    # A project's folder has all sorts of text and data, and most of it is no table.
    return [
        Source(path, partners.get(path), may_be_empty=with_code and path not in paths)
        for path in files
        if path not in taken
    ]


def read(source: Source, given: Conventions, names: Sequence[str]) -> list[Rule | Table | Report]:
    """Each rule in a file, or why it is unusable. `names` picks arrays of source code."""
    try:
        content = _content(source, given, names, is_list=source.weights is not None)
    except NoTableError:
        if source.may_be_empty:
            return []
        raise
    if source.weights is not None:
        content = [_with_weights(content, source.weights, given)]
    if isinstance(content, Rule):
        return [content]
    if len(content) == 1 and isinstance(content[0], Grid) and content[0].name is None:
        origin = Origin(str(source), source.file, _name(source.weights), content[0].line)
        return [to_table(content[0], given, origin)]
    return [_one_of_several(source, each, k, given) for k, each in enumerate(content, start=1)]


def _one_of_several(
    source: Source, item: Grid | Unreadable, place: int, given: Conventions
) -> Table | Report:
    label = f"{source} (table {place})"
    if item.name:
        label = f"{source}:{item.line} ({item.name})" if item.line else f"{source} ({item.name})"
    try:
        if isinstance(item, Unreadable):
            raise InputError(item.reason)
        return to_table(item, given, Origin(label, source.file, None, item.line))
    except InputError as error:
        return Report(
            source=label,
            file=source.file,
            line=item.line,
            status="unusable",
            problems=(str(error),),
        )


def _with_weights(
    content: Rule | Sequence[Grid | Unreadable], path: Path, given: Conventions
) -> Grid:
    try:
        extra = _content(Source(path), given, (), is_list=True)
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


def _content(
    source: Source, given: Conventions, names: Sequence[str], is_list: bool
) -> Rule | Sequence[Grid | Unreadable]:
    path, suffix = source.path, source.path.suffix.lower()
    if source.data is None and _is_folder(path):
        raise InputError(
            f"no rules in this folder: no file ends in {', '.join(SUFFIXES)}; "
            "--sources reads source code, YAML and TOML too"
        )
    data = read_bytes(path) if source.data is None else source.data
    if data.startswith((b"\x93NUMPY", b"PK\x03\x04", b"PK\x05\x06")):
        return numpy_grids(data)
    text = decode(data)
    if suffix in LANGUAGES or names:
        if found := code_grids(text, suffix, given, names):
            return found
        if source.may_be_empty or re.search(r"[=;(]", text):
            raise NoTableError(_NO_RULES)
    elif suffix in DOCUMENT_SUFFIXES:
        return _document(parse_document(text, suffix), text, given)
    elif suffix == ".json" or re.match(r'\s*(\[\s*)?\{\s*"', text):
        value = parse_json(text)
        if isinstance(value, dict) and (
            "format_version" in value or {"provenance", "symmetry", "space"} <= value.keys()
        ):
            return checked_rule(value, source.file)
        return _document(value, text, given)
    return _text(text, given, is_list)


def _document(value: object, text: str, given: Conventions) -> list[Grid]:
    if grids := document_grids(value, text, given):
        return grids
    raise NoTableError("it needs lists named points (or nodes) and weights, or rows of numbers")


def _text(text: str, given: Conventions, is_list: bool) -> Sequence[Grid | Unreadable]:
    """A plain table; or, where that makes no sense of it, a pasted block of source code."""
    may_be_code = not is_list and len(text) <= MAX_CODE_BYTES and re.search(r"[=(\[{/]", text)
    try:
        grids = text_grids(text, given, is_list)
    except InputError:
        if may_be_code and (found := code_grids(text, "", given, ())):
            return found
        raise
    if may_be_code and re.search(r"=|\bdata\b", text, re.IGNORECASE) and not grids[0].stated.space:
        found = code_grids(text, "", given, ())
        rows = sum(len(each.weights or each.rows) for each in found if isinstance(each, Grid))
        fit = best_fit(grids[0], given)
        if found and (fit is None or not fit.is_good or rows > sum(len(g.rows) for g in grids)):
            return found
    return grids


def _name(path: Path | None) -> str | None:
    return None if path is None else str(path)


def _files_in(path: Path, suffixes: Sequence[str]) -> list[Path]:
    return [
        file
        for file in (sorted(path.rglob("*")) if _is_folder(path) else [])
        if file.suffix.lower() in suffixes
        and not any(part.startswith(".") for part in file.relative_to(path).parts)
        and not file.is_dir()
    ]


def _is_folder(path: Path) -> bool:
    try:
        return path.is_dir()
    except OSError:  # reading it gives the reason
        return False
