"""What the source code formats share. Past float64's 17 digits, each uses a wider type."""

from collections.abc import Sequence
from hashlib import sha256
from json import dumps
from textwrap import wrap

from ._sheet import FLOAT64_DIGITS, Sheet

# A Fortran name has 63 characters.
_MAX_NAME = 40


def is_wide(sheet: Sheet) -> bool:
    return sheet.digits > FLOAT64_DIGITS


def real(number: str) -> str:
    return number if "." in number else f"{number}.0"


def comments(sheet: Sheet, mark: str) -> list[str]:
    remarks = [*sheet.remarks, f"space: {dumps(sheet.description)}"]
    return [f"{mark} {line}" for remark in remarks for line in wrap(remark, 92)]


def array_name(sheet: Sheet) -> str:
    return _in_code(sheet.name, sheet)


def function_name(sheet: Sheet) -> str | None:
    """The name of the function that picks a rule of a range at run time."""
    return None if sheet.series is None else f"trunkquad_{_in_code(sheet.series, sheet)}"


def module_name(sheets: Sequence[Sheet]) -> str:
    span = f"_to_{degree_of(sheets[-1])}" if len(sheets) > 1 else ""
    return f"trunkquad_{array_name(sheets[0])}{span}"


def degree_of(sheet: Sheet) -> int:
    assert sheet.space.degree is not None
    return sheet.space.degree[0]


def fingerprint(text: str) -> str:
    return sha256(text.encode()).hexdigest()[:8]


def _in_code(name: str, sheet: Sheet) -> str:
    name += sheet.layout.suffix
    return name if len(name) <= _MAX_NAME else f"{name[: _MAX_NAME - 9]}_{fingerprint(name)}"
