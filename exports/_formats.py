"""The formats, by name."""

from collections.abc import Callable, Sequence

from . import _code, _data
from ._sheet import Sheet

WRITERS: dict[str, Callable[[Sequence[Sheet]], str | bytes]] = {
    "txt": _data.txt,
    "csv": _data.csv,
    "json": _data.json,
    "npz": _data.npz,
    "c": _code.c,
    "fortran": _code.fortran,
    "julia": _code.julia,
}
