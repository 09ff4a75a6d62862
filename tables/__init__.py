"""Other people's tables. For users, `trunkquad.verify`.

The way of a table is through `_files` (and `_code`, for the numbers in a source), `_readings` and
`_verdicts`. A right rule is never invalid, a wrong one never passes, and what was not checked is
said.
"""

from typing import TYPE_CHECKING

from trunkquad.support import lazy_names

from ._check import Check, PathLike, VerifyOptions
from ._skipped import with_skipped_attached
from ._verdicts.findings import placement_warnings, verify_table
from ._verdicts.table import Table

if TYPE_CHECKING:
    from ._baseline import Baseline
else:  # this keeps pydantic out of the start of every command
    __getattr__ = lazy_names(__name__, Baseline="._baseline")
