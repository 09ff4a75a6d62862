"""Checks on single arguments, shared by Python and the command line."""

import math
import operator
from typing import Any

from ._errors import InputError, brief

_SYNONYMS = {"serendipity": "trunk", "curved": "quadratic", "cpp": "c", "c++": "c"}


def choice(name: str, value: object, options: tuple[Any, ...]) -> Any:
    """One of some words, in any case, or a usual synonym of it."""
    word = str(value).strip().lower()
    word = word if word in options else _SYNONYMS.get(word, word)
    if word not in options:
        raise InputError(f"unknown {name} {brief(value)}: choose from {', '.join(options)}")
    return word


def whole(name: str, value: Any, least: int, most: float = math.inf) -> int:
    """A user's integer, which may be written as text."""
    try:
        number = int(value) if isinstance(value, str) else operator.index(value)
    except (TypeError, ValueError):
        number = None
    if number is None or isinstance(value, bool) or number < least:
        raise InputError(f"the {name} must be a whole number from {least} up, not {brief(value)}")
    if number > most:
        raise InputError(f"the {name} is past the limit of {most}")
    return number


def positive(name: str, value: Any) -> float:
    """A user's finite number above zero, which may be written as text."""
    try:
        if 0 < float(value) < math.inf:
            return float(value)
    except (TypeError, ValueError, OverflowError):
        pass
    raise InputError(f"the {name} must be a number above zero, not {brief(value)}")
