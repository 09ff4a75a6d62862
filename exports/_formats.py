"""The formats, by name."""

from collections.abc import Callable, Sequence

from . import _data
from ._c import c
from ._fortran import fortran
from ._julia import julia
from ._sheet import Sheet

WRITERS: dict[str, Callable[[Sequence[Sheet]], str | bytes]] = {
    "txt": _data.txt,
    "csv": _data.csv,
    "json": _data.json,
    "npz": _data.npz,
    "c": c,
    "fortran": fortran,
    "julia": julia,
}
