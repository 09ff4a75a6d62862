"""Searches, campaigns and polishing. For users, `trunkquad.generate`.

Only the worker processes import JAX: polishing and planning work without it.
"""

from typing import TYPE_CHECKING, Any

from ._attempt import YogiLimits
from ._campaign import campaign
from ._digits import with_digits
from ._reach import check_searchable, likely_improvement
from ._search import GenerateOptions, Search
from ._workers import open_workers

if TYPE_CHECKING:
    from ._adoption import prepare, required_gains

__all__ = [
    "GenerateOptions",
    "Search",
    "YogiLimits",
    "campaign",
    "check_searchable",
    "likely_improvement",
    "open_workers",
    "prepare",
    "required_gains",
    "with_digits",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        # Loaded on first use, since the readers of tables would delay every search and worker.
        if name in ("prepare", "required_gains"):
            from . import _adoption

            return getattr(_adoption, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
