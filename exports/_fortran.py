"""A Fortran module."""

from collections.abc import Sequence
from textwrap import wrap

from trunkquad.support import InputError

from ._code import array_name, comments, degree_of, function_name, is_wide, module_name, real
from ._sheet import Sheet

# A line has 132 characters.
_MAX_FORTRAN_DIGITS = 100


def fortran(sheets: Sequence[Sheet]) -> str:
    if sheets[0].digits > _MAX_FORTRAN_DIGITS:
        raise InputError(f"a Fortran line holds at most {_MAX_FORTRAN_DIGITS} digits")
    module, precision = module_name(sheets), 33 if is_wide(sheets[0]) else 15
    lines = [
        f"module {module}",
        "  implicit none",
        f"  integer, parameter, private :: wp = selected_real_kind({precision})",
    ]
    for sheet in sheets:
        name, count = array_name(sheet), len(sheet.rows)
        lines += ["", *comments(sheet, "  !"), f"  integer, parameter :: {name}_count = {count}"]
        lines += [f"  real(wp), protected :: {name}_points({sheet.width}, {count})"]
        lines += [f"  real(wp), protected :: {name}_weights({count})"]
        # Data statements, since an array constructor may run over only 255 lines.
        for index, row in enumerate(sheet.rows, start=1):
            values = ", ".join(f"{real(x)}_wp" for x in row)
            statement = f"data {name}_points(:,{index}), {name}_weights({index}) / {values} /"
            pieces = wrap(statement, 120, break_long_words=False, break_on_hyphens=False)
            lines.append("  " + " &\n    ".join(pieces))
    if function := function_name(sheets[0]):
        lines += _picker(function, sheets)
    return "\n".join([*lines, f"end module {module}", ""])


def _picker(function: str, sheets: Sequence[Sheet]) -> list[str]:
    lines = [
        "",
        f"  type :: {function}_rule",
        "    integer :: count",
        "    real(wp), allocatable :: points(:,:), weights(:)",
        "  end type",
        "",
        "contains",
        "",
        "  ! The rule of degree p. Its count is 0 outside the range.",
        f"  pure function {function}(p) result(rule)",
        "    integer, intent(in) :: p",
        f"    type({function}_rule) :: rule",
        "    select case (p)",
    ]
    for sheet in sheets:
        lines.append(f"    case ({degree_of(sheet)})")
        for part in ("points", "weights"):
            lines.append(f"      allocate(rule%{part}, source={array_name(sheet)}_{part})")
    return [
        *lines,
        "    case default",
        f"      allocate(rule%points({sheets[0].width}, 0), rule%weights(0))",
        "    end select",
        "    rule%count = size(rule%weights)",
        "  end function",
    ]
