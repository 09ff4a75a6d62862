"""The source code formats. Past float64's 17 digits, each uses its language's wider type."""

from collections.abc import Sequence
from hashlib import sha256
from json import dumps
from textwrap import wrap

from trunkquad.support import InputError

from ._sheet import FLOAT64_DIGITS, Sheet

# A Fortran line has 132 characters and a name 63.
_MAX_FORTRAN_DIGITS = 100
_MAX_NAME = 40


def c(sheets: Sequence[Sheet]) -> str:
    kind, suffix = ("long double", "L") if _is_wide(sheets) else ("double", "")
    guard = f"{_file_name(sheets).upper()}_H"
    lines = [f"#ifndef {guard}", f"#define {guard}"]
    for sheet in sheets:
        name, count = f"trunkquad_{_name(sheet)}", len(sheet.rows)
        rows = [[_real(x) + suffix for x in row] for row in sheet.rows]
        lines += ["", *_comments(sheet, "//"), f"enum {{ {name}_count = {count} }};"]
        lines += [f"static const {kind} {name}_points[{count}][{sheet.space.ndim}] = {{"]
        lines += [*(f"    {{{', '.join(row[:-1])}}}," for row in rows), "};"]
        lines += [f"static const {kind} {name}_weights[{count}] = {{"]
        lines += [*(f"    {row[-1]}," for row in rows), "};"]
    return "\n".join([*lines, "", "#endif", ""])


def fortran(sheets: Sequence[Sheet]) -> str:
    if sheets[0].digits > _MAX_FORTRAN_DIGITS:
        raise InputError(f"a Fortran line holds at most {_MAX_FORTRAN_DIGITS} digits")
    module, precision = _file_name(sheets), 33 if _is_wide(sheets) else 15
    lines = [
        f"module {module}",
        "  implicit none",
        f"  integer, parameter, private :: wp = selected_real_kind({precision})",
    ]
    for sheet in sheets:
        name, count = _name(sheet), len(sheet.rows)
        lines += ["", *_comments(sheet, "  !"), f"  integer, parameter :: {name}_count = {count}"]
        lines += [f"  real(wp), protected :: {name}_points({sheet.space.ndim}, {count})"]
        lines += [f"  real(wp), protected :: {name}_weights({count})"]
        # Data statements, since an array constructor may run over only 255 lines.
        for index, row in enumerate(sheet.rows, start=1):
            values = ", ".join(f"{_real(x)}_wp" for x in row)
            statement = f"data {name}_points(:,{index}), {name}_weights({index}) / {values} /"
            pieces = wrap(statement, 120, break_long_words=False, break_on_hyphens=False)
            lines.append("  " + " &\n    ".join(pieces))
    return "\n".join([*lines, f"end module {module}", ""])


def julia(sheets: Sequence[Sheet]) -> str:
    wide = _is_wide(sheets)
    # big"..." would be read at the default precision, which holds 77 digits.
    bits = max(256, 4 * sheets[0].digits)
    literal = f'BigFloat("{{}}"; precision={bits})' if wide else "{}"
    lines = []
    for sheet in sheets:
        rows = [[literal.format(_real(x)) for x in row] for row in sheet.rows]
        lines += [*_comments(sheet, "#"), f"const {_name(sheet)}_points = ["]
        lines += [*(f"    ({', '.join(row[:-1])})," for row in rows), "]"]
        lines += [
            f"const {_name(sheet)}_weights = [",
            *(f"    {row[-1]}," for row in rows),
            "]",
            "",
        ]
    return "\n".join(lines)


def _is_wide(sheets: Sequence[Sheet]) -> bool:
    return sheets[0].digits > FLOAT64_DIGITS


def _real(number: str) -> str:
    return number if "." in number else f"{number}.0"


def _comments(sheet: Sheet, mark: str) -> list[str]:
    remarks = [*sheet.remarks, f"space: {dumps(sheet.description)}"]
    return [f"{mark} {line}" for remark in remarks for line in wrap(remark, 92)]


def _name(sheet: Sheet) -> str:
    return _shortened(f"{sheet.name}_biunit" if sheet.domain == "biunit" else sheet.name)


def _file_name(sheets: Sequence[Sheet]) -> str:
    last = sheets[-1].space.degree
    span = f"_to_{last[0]}" if len(sheets) > 1 and last else ""
    return f"trunkquad_{_name(sheets[0])}{span}"


def _shortened(name: str) -> str:
    if len(name) <= _MAX_NAME:
        return name
    return f"{name[: _MAX_NAME - 9]}_{sha256(name.encode()).hexdigest()[:8]}"
