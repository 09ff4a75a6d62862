"""What every table format is read into, before its conventions are known."""

import json
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from trunkquad.schema import Space
from trunkquad.support import InputError, parse_json

Rows = list[list[Decimal]]


@dataclass
class Grid:
    """Rows of numbers. `weights` is set where the source keeps them apart from the points."""

    rows: Rows
    weights: list[Decimal] | None = None
    headers: list[list[str]] = field(default_factory=list)
    epsilon: float | None = None
    space: Space | None = None


def stated_space(description: Any) -> Space | None:
    """The space that one of our own exports names. Other people's "space" fields are ignored."""
    if isinstance(description, str) and description.startswith('{"cell"'):
        description = parse_json(description)
    if not (isinstance(description, dict) and "cell" in description):
        return None
    try:
        return Space.of(**description)
    except TypeError:
        shown = json.dumps(sorted(description))[:80]
        raise InputError(f"space: cannot make a space from the fields {shown}") from None
