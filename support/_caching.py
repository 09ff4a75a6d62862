"""A cached property that takes no lock."""

from collections.abc import Callable
from typing import Any, Generic, TypeVar

_Value = TypeVar("_Value")


class cached_property(Generic[_Value]):
    """Python 3.11's own holds a lock while it computes, and a process that forks just then hangs.

    Two threads may both compute the value here, which does no harm since they get the same.
    """

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute = compute
        self.__doc__ = compute.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> _Value:
        if instance is None:
            return self  # type: ignore[return-value]
        # A subclass that builds on its parent's value must replace what the parent has stored.
        value = vars(instance)[self._compute.__name__] = self._compute(instance)
        return value
