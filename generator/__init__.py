"""Searches, campaigns and polishing. For users, `trunkquad.generate`.

Only the worker processes import JAX: polishing and planning work without it.
"""

from ._adoption import prepare, required_gains
from ._attempt import YogiLimits
from ._campaign import campaign
from ._digits import with_digits
from ._reach import check_searchable, likely_count
from ._search import GenerateOptions, Search
from ._workers import open_workers

__all__ = [
    "GenerateOptions",
    "Search",
    "YogiLimits",
    "campaign",
    "check_searchable",
    "likely_count",
    "open_workers",
    "prepare",
    "required_gains",
    "with_digits",
]
