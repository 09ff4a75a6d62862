"""Search for rules on one space."""

from typing import Unpack, overload

from trunkquad.generator import GenerateOptions, Search, open_workers
from trunkquad.schema import Degree, Rule
from trunkquad.support import plain_decimals


@overload
def generate(
    cell: str | int,
    degree: Degree | None = None,
    *,
    count: None = None,
    **options: Unpack[GenerateOptions],
) -> Rule: ...
@overload
def generate(
    cell: str | int, degree: Degree | None = None, *, count: int, **options: Unpack[GenerateOptions]
) -> list[Rule]: ...
def generate(
    cell: str | int,
    degree: Degree | None = None,
    *,
    count: int | None = None,
    **options: Unpack[GenerateOptions],
) -> Rule | list[Rule]:
    """Search, and return the best verified rule; or `count` different ones.

    The space is described as for `rule`. `points` asks for just that many. The search ends after
    `time_limit` seconds or `attempts` attempts; with neither, once it stops gaining, or after a
    minute. It runs on `workers` processes or on a Dask `scheduler`, and calls `progress` with a
    line of text now and then. Raises `NoRuleFoundError` if it has nothing to return.
    """
    search = Search.of(cell, degree, count, options)
    with plain_decimals():
        search.run(open_workers(options.get("workers"), options.get("scheduler")))
    rules = search.result()
    return rules[0] if count is None else rules
