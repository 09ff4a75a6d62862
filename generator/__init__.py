"""Searches, campaigns and polishing. For users, `trunkquad.generate`.

Only the worker processes import JAX: polishing and planning work without it.
"""

from typing import TYPE_CHECKING, Any

from ._attempt import YogiLimits
from ._finishing.digits import with_digits
from ._limits import check_searchable, likely_improvement
from ._searching.campaign import campaign
from ._searching.search import GenerateOptions, Search
from ._searching.workers import open_workers

if TYPE_CHECKING:
    from ._finishing.contributions import prepare, required_gains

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
            from ._finishing import contributions

            return getattr(contributions, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
