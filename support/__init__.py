"""What every folder needs and none is about: errors, arguments, files, decimals, processes."""

from typing import TYPE_CHECKING, Any

from ._arguments import choice, positive, whole
from ._decimals import EXACT, plain_decimals
from ._errors import (
    InputError,
    InvalidRuleError,
    NoRuleFoundError,
    TrunkquadError,
    WorkerError,
    brief,
)
from ._input import (
    MAX_BYTES,
    MAX_DIGITS,
    MAX_EXPONENT,
    MAX_NESTING,
    MAX_POINTS,
    NUMBER,
    decode,
    parse_decimal,
    parse_json,
    read_bytes,
    read_stream,
)
from ._output import check_writable, write_atomically

if TYPE_CHECKING:
    from ._processes import Processes, core_count

__all__ = [
    "EXACT",
    "MAX_BYTES",
    "MAX_DIGITS",
    "MAX_EXPONENT",
    "MAX_NESTING",
    "MAX_POINTS",
    "NUMBER",
    "InputError",
    "InvalidRuleError",
    "NoRuleFoundError",
    "Processes",
    "TrunkquadError",
    "WorkerError",
    "brief",
    "check_writable",
    "choice",
    "core_count",
    "decode",
    "parse_decimal",
    "parse_json",
    "plain_decimals",
    "positive",
    "read_bytes",
    "read_stream",
    "whole",
    "write_atomically",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, since reading a rule starts no process.
        if name in ("Processes", "core_count"):
            from . import _processes

            return getattr(_processes, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
