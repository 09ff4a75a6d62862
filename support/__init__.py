"""What every folder needs and none is about: errors, arguments, files, decimals, processes."""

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
