"""Search for rules on one space."""

from typing import Unpack, overload

from trunkquad.generator import GenerateOptions, Search, open_workers
from trunkquad.schema import Degree, Rule, Space
from trunkquad.support import plain_decimals


@overload
def generate(
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    count: None = None,
    **options: Unpack[GenerateOptions],
) -> Rule: ...
@overload
def generate(
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    count: int,
    **options: Unpack[GenerateOptions],
) -> list[Rule]: ...
def generate(
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    count: int | None = None,
    **options: Unpack[GenerateOptions],
) -> Rule | list[Rule]:
    """Search for a small rule, and verify it to 40 digits. This needs the extra `generate`.

    Parameters
    ----------
    cell, degree, symmetry, **options
        The space, as for `rule`.
    time_limit : float, optional
        In seconds. With no limit of any kind, the search ends when it stops gaining, or after 60 s.
    attempts : int, optional
        A limit that does not depend on the clock, so that a seed gives the same rule again.
    points : int, optional
        End at the first rule of exactly this many points.
    count : int, optional
        Return so many different rules of one size.
    seed : int
        The seed of the random starts. The default is 0.
    workers : int, optional
        The number of processes. By default there is one for each core.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then do the search.
    method : str
        "elimination" (the default), or "yogi" for the method of Teijeiro and others.
    yogi : YogiLimits, optional
        The limits of that method.
    authors : sequence of str
        Whom the rule credits.
    progress : callable, optional
        It is called with a line of text now and then.

    Returns
    -------
    Rule, or list of Rule
        A list if `count` is given.

    Raises
    ------
    NoRuleFoundError
        If the search ends without what was asked for.
    InputError
        If an argument is unusable, or the space is too large to search.

    Examples
    --------
    >>> len(trunkquad.generate("quad", 3, points=13, attempts=100))
    13
    """
    search = Search.of(cell, degree, count, options)
    with plain_decimals():
        search.run(open_workers(options.get("workers"), options.get("scheduler")))
    rules = search.result()
    return rules[0] if count is None else rules
