"""The rules in source code, and an account of the numbers that are in none."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from trunkquad.support import InputError, brief

from .._code.evaluation import WHOLE_FILE, Contents, evaluate
from .._code.languages import Literal, language_of
from .._readings.blocks import Block, blocks
from .._readings.candidates import MAX_READINGS, Candidate
from .._readings.grid import Conventions, Unchecked
from .._readings.pairing import Pairing, is_called
from .._verdicts.table import Origin, Table
from .skipped import skipped_code, skipped_whole_numbers

MAX_ARRAYS = 5000
PIPE_ADVICE = "print the rule, and pipe it to `trunkquad verify -`"


def source_tables(text: str, suffix: str, given: Conventions) -> list[Table | Unchecked]:
    """A source's rules and unchecked tables, in the order of their lines."""
    contents = evaluate(text, language_of(text, suffix))
    # An array that is returned or handed on is found again, with the very same numbers.
    every = (block for found in contents.arrays for block in blocks(found))
    distinct: dict[tuple[object, ...], Block] = {}
    for block in every:
        form = block.name if len(block.flat) == 1 else len(block.rows)
        distinct.setdefault((block.group, form, *block.flat), block)
    if len(distinct) > MAX_ARRAYS:
        raise InputError(f"it has more arrays than the limit of {MAX_ARRAYS}")
    pairing = Pairing(list(distinct.values()), given)
    if given.arrays:
        _require(given.arrays, pairing, contents)
        pairing.claim(given.arrays)
    else:
        pairing.find(given.is_claimed)
    found: list[Table | Unchecked] = list(pairing.tables)
    if not given.arrays:
        found += _unchecked(contents, pairing)
        found += map(_borrowing, pairing.borrowing)
        listed = {each.origin.name for each in found if isinstance(each, Unchecked)}
        found += [*skipped_code(contents), *skipped_whole_numbers(pairing, listed)]
    return sorted(found, key=lambda each: (each.origin.line or 0, each.origin.name or ""))


def _unchecked(contents: Contents, pairing: Pairing) -> Iterator[Unchecked]:
    checked = {each for x in pairing.used for each in x.literals}
    tables: dict[tuple[str, int], list[Literal]] = {}
    for each in contents.literals:
        name, line = contents.owners.get(each, ("", 0))
        if each not in checked and (name or not each.entry):
            tables.setdefault((name, line if name else 0), []).append(each)
    # A variable that holds a rule on one path is meant to hold one on the others.
    holders = {name for names in pairing.holders for name in names}
    for block in (block for block in pairing.blocks if block.name in holders):
        left = [x for x in block.flat if x.number and x not in pairing.used]
        if left and not any(x.literals for x in left):
            own = [Literal(x.number.line or block.line, x.number, entry=1) for x in left]
            tables.setdefault((block.name, block.line), own)
    code, usual = ["", *contents.code.split("\n")], "no reading of it is a rule"
    if pairing.candidates.is_exhausted:
        usual = f"no rule is among the file's first {MAX_READINGS} readings, which is the limit"
    for (name, line), own in tables.items():
        long = [each for each in own if not each.entry]
        lines = sorted({each.line for each in long or own})
        reason = (contents.reason(name, line) or usual) if name else "in no table"
        # Its entries may come from variables that are set elsewhere, so their values count too.
        text = (code[k] for k in sorted({*lines, *contents.spans.get((name, line), ())}))
        values = (f"{each.value:.15e}" for each in own if each.entry)
        yield Unchecked(
            Origin(name=name.removesuffix("()") or None, line=line or lines[0]),
            f"not understood ({reason}); unchecked: {_ranges(lines)}",
            tuple((each.line, str(each.value)) for each in long or own),
            "".join([*text, *values] if name else (code[k] for k in lines)),
            ("table" if long else "fractions") if name else "constants",
        )


def _borrowing(each: Candidate) -> Unchecked:
    return Unchecked(
        Origin(name=each.grid.name, line=each.grid.line),
        "not understood (they make a rule, but their names pair them with other arrays, which are "
        "in no rule); --array says which belong together",
        tuple((x.number.line or 0, str(x.number)) for x in each.numbers),
        not_understood="pairing",
    )


def _ranges(lines: list[int]) -> str:
    groups = groupby(enumerate(lines), lambda pair: pair[1] - pair[0])
    runs = ([line for _, line in run] for _, run in groups)
    texts = (f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs)
    return f"line{'s' * (len(lines) > 1)} {', '.join(texts)}"


def _require(names: Sequence[str], pairing: Pairing, contents: Contents) -> None:
    for name in names:
        if not any(is_called(block.name, name) for block in pairing.blocks):
            others = (each for each in contents.reasons if is_called(each, name))
            for reason in contents.reasons.get(next(others, WHOLE_FILE), {}).values():
                raise InputError(f"{brief(name)} is not understood ({reason}): {PIPE_ADVICE}")
            known = ", ".join(dict.fromkeys(block.name for block in pairing.blocks)) or "none"
            raise InputError(f"there is no array {brief(name)}; those found are {known[:300]}")
