"""Other people's tables. For users, `trunkquad.verify`.

The way of a table is through `_files` (and `_code`, for the numbers in a source), `_readings` and
`_verdicts`. A right rule is never invalid, a wrong one never passes, and what was not checked is
said.
"""

from typing import TYPE_CHECKING, Any

from ._check import Check, PathLike, VerifyOptions
from ._verdicts.findings import placement_warnings, verify_table
from ._verdicts.table import Table

if TYPE_CHECKING:
    from ._baseline import Baseline

__all__ = [
    "Baseline",
    "Check",
    "PathLike",
    "Table",
    "VerifyOptions",
    "placement_warnings",
    "verify_table",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, to keep pydantic out of the start of every command.
        if name == "Baseline":
            from ._baseline import Baseline

            return Baseline
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
