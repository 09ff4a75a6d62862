"""Julia constants."""

from collections.abc import Sequence

from ._code import array_name, comments, degree_of, function_name, is_wide, real
from ._sheet import Sheet


def julia(sheets: Sequence[Sheet]) -> str:
    wide = is_wide(sheets[0])
    # big"..." would be read at the default precision, which holds 77 digits.
    bits = max(256, 4 * sheets[0].digits)
    literal = f'BigFloat("{{}}"; precision={bits})' if wide else "{}"
    lines = []
    for sheet in sheets:
        rows = [[literal.format(real(x)) for x in row] for row in sheet.rows]
        lines += [*comments(sheet, "#"), f"const {array_name(sheet)}_points = ["]
        lines += [*(f"    {_tuple(row[:-1])}," for row in rows), "]"]
        lines += [
            f"const {array_name(sheet)}_weights = [",
            *(f"    {row[-1]}," for row in rows),
            "]",
            "",
        ]
    if function := function_name(sheets[0]):
        lines += _picker(function, sheets)
    return "\n".join(lines)


def _tuple(entries: list[str]) -> str:
    return f"({entries[0]},)" if len(entries) == 1 else f"({', '.join(entries)})"


def _picker(function: str, sheets: Sequence[Sheet]) -> list[str]:
    kind = "BigFloat" if is_wide(sheets[0]) else "Float64"
    lines = [
        "# The rule of degree p. Its count is 0 outside the range.",
        f"function {function}(p::Integer)",
    ]
    for sheet in sheets:
        arrays = f"points = {array_name(sheet)}_points, weights = {array_name(sheet)}_weights"
        lines.append(f"    p == {degree_of(sheet)} && return (count = {len(sheet.rows)}, {arrays})")
    empty = f"points = NTuple{{{sheets[0].width},{kind}}}[], weights = {kind}[]"
    return [*lines, f"    return (count = 0, {empty})", "end", ""]
