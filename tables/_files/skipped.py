"""The numbers in a source that may be part of a rule, although they are not even read as a table.

Each gets a warning, and a baseline notices when it changes.
"""

import re
from collections.abc import Iterator

from .._code.evaluation import Contents
from .._code.languages import long_literals
from .._readings.blocks import Block
from .._readings.candidates import MAX_AXES
from .._readings.grid import Unchecked
from .._readings.pairing import Pairing
from .._verdicts.table import Origin

_NUMBER = re.compile(r"(?<![\w.])(?:[0-9]+\.?[0-9]*|\.[0-9]+)")
_FRACTION_OR_ROOT = re.compile(r"\.0*[1-9]|[0-9.)]\w*\s*/\s*[0-9(]|sqrt|√|[0-9.][ed]-[0-9]", re.I)
_ENDS_AN_ENTRY = re.compile(r"[,}\]&]\W*$")


def skipped_code(contents: Contents) -> Iterator[Unchecked]:
    """The stretches of code that were not followed, if they have fractions or roots in a list."""
    code = ["", *contents.code.split("\n")]
    for reason, lines in contents.skipped:
        own = [k for k in lines if k < len(code) and _may_be_in_a_table(code[k])]
        if own:
            numbers = tuple((k, number) for k in own for number in _NUMBER.findall(code[k]))
            place = f"line {own[0]}" if len(own) == 1 else f"lines {own[0]}-{own[-1]}"
            text = "".join(code[k] for k in lines if k < len(code))
            yield Unchecked(
                Origin(line=own[0]), f"not checked ({reason}): {place}", numbers, text, "skipped"
            )


def _may_be_in_a_table(line: str) -> bool:
    count = len(_NUMBER.findall(line))
    is_listed = count > 1 or (count == 1 and bool(_ENDS_AN_ENTRY.search(line)))
    # Long numbers are listed wherever they stand.
    return is_listed and bool(_FRACTION_OR_ROOT.search(line)) and count > len(long_literals(line))


def skipped_whole_numbers(pairing: Pairing, listed: set[str | None]) -> Iterator[Unchecked]:
    """Arrays of whole numbers that look like rules. Most such arrays hold indices or sizes."""
    kin = {_without_digits(name) for names in pairing.holders for name in names}
    for block in pairing.blocks:
        is_whole = all(x.number == int(x.number) for x in block.flat)
        is_unused = any(x.number and x not in pairing.used for x in block.flat)
        if not (is_whole and is_unused) or block.name in listed:
            continue
        is_named_so = _without_digits(block.variable) in kin or pairing.families.partners(block)
        if is_named_so or (pairing.tables and _is_a_centre_with_a_weight(block)):
            numbers = tuple((x.number.line or block.line, str(x.number)) for x in block.flat)
            reason = (
                f"not checked (its whole numbers are in no rule): {block.name}, line {block.line}"
            )
            yield Unchecked(
                Origin(name=block.name, line=block.line), reason, numbers, "", "skipped"
            )


def _without_digits(name: str) -> str:
    return re.sub("[0-9]", "", name)


def _is_a_centre_with_a_weight(block: Block) -> bool:
    """Whether it is the point (0, .., 0) with a weight, and no unit vector."""
    others = sorted(x.number for x in block.flat if x.number)
    ends = block.flat[0].number, block.flat[-1].number
    is_real = not all(x.is_whole for x in block.flat)
    is_one_weight = len(others) == 1 and others[0] > 1 and others[0] in ends
    return 1 < len(block.flat) <= MAX_AXES + 1 and is_real and is_one_weight
