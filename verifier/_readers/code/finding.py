"""The rules in a source, and what looks like one but cannot be read."""

import re
from collections.abc import Sequence

import numpy as np

from trunkquad.support import InputError, brief

from ..columns import flattened
from ..conventions import Conventions
from ..grid import Grid, Unreadable
from .collection import Array
from .languages import language_of, parse, tokens_in
from .matrices import by_order, matrices
from .names import has_a_role, is_called
from .pairing import PIPE_ADVICE, Pairing
from .scanning import arrays_in

MAX_ARRAYS = 5000


def code_grids(
    text: str, suffix: str, given: Conventions, names: Sequence[str]
) -> list[Grid | Unreadable]:
    """In the order of their lines. `names` are those of the points and, last, the weights."""
    language = language_of(text, suffix)
    items = parse(text, language)
    collection = arrays_in(items, language)
    arrays = collection.arrays
    if len(arrays) > MAX_ARRAYS:
        raise InputError(f"it has more arrays than the limit of {MAX_ARRAYS}")
    if names:
        _require(names, [*arrays, *collection.fills])
        arrays = [a for a in arrays if any(is_called(a.name, name.lower()) for name in names)]
    readable = [each for a in arrays if a.failure is None for each in matrices(a, 0)]
    failed = [
        a for a in arrays if a.failure is not None and (names or has_a_role(a.name) or not suffix)
    ]
    wanted = [name.lower() for name in names]
    pairing = Pairing(by_order(readable), collection.fills, failed, given, wanted)
    grids = pairing.grids()
    literals = [token for token in tokens_in(items) if token.kind == "number"]
    singles = {
        t.line
        for t in literals
        if re.search(r"[0-9._][fF](32|[+-]?[0-9])?$", t.text) and "f64" not in t.text
    }
    unkinded = {t.line for t in literals if re.fullmatch(r"[0-9]*\.[0-9]{9,}(e.*[0-9])?", t.text)}
    for grid in grids:
        lines = {entry.line for entry in (*flattened(grid.rows), *(grid.weights or ()))}
        if lines <= singles:
            grid.epsilon = float(np.finfo(np.float32).eps)
        if language.is_fortran and lines & unkinded:
            grid.notes.append("every digit, though a literal without a kind compiles to 7")
    unreadable = [Unreadable(a.name, a.line, f"{a.failure}; {PIPE_ADVICE}") for a in failed]
    # One report is enough for a rule's several arrays, and none if a rule has the entries.
    reported = {a.rule for a in failed}
    taken = {
        (x.line, abs(x)) for grid in grids for x in (*flattened(grid.rows), *(grid.weights or ()))
    }
    for each, reason in pairing.left_over():
        rule = each.array.rule
        if rule not in reported and not all(
            (x.line, abs(x)) in taken for x in flattened(each.rows)
        ):
            unreadable.append(Unreadable(each.name, each.array.line, reason))
            reported.add(rule)
    found: list[Grid | Unreadable] = [*grids, *unreadable]
    return sorted(found, key=lambda each: each.line or 0)


def _require(names: Sequence[str], arrays: list[Array]) -> None:
    for name in names:
        if not any(is_called(array.name, name.lower()) for array in arrays):
            known = ", ".join(dict.fromkeys(array.name for array in arrays)) or "none"
            raise InputError(f"there is no array {brief(name)}; those found are {known[:300]}")
