"""Cells, spaces, symmetry groups and the rule file.

`RuleFile` is the file's pydantic model; `rule.schema.json` in this package is its JSON Schema.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ._model import RuleFile

__all__ = ["RuleFile"]


def __getattr__(name: str) -> Any:
    # Loaded on first use, to keep pydantic out of the time that reading a rule takes.
    if name == "RuleFile":
        from ._model import RuleFile

        return RuleFile
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
