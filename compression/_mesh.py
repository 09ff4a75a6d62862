"""Compress the rules of many cells, in a worker process for each core."""

import os
import pickle
import sys
import warnings
from collections.abc import Generator, Hashable, Iterable, Mapping, Sequence
from contextlib import closing
from typing import Any, NamedTuple, Unpack

import cloudpickle
from numpy.typing import ArrayLike

from trunkquad.schema import Degree, Floats, Space, SpaceOptions
from trunkquad.support import (
    InputError,
    NoRuleFoundError,
    Processes,
    Progress,
    WorkerError,
    brief,
    clear_progress,
    core_count,
    whole,
)

from ._arguments import InsideTest, checked_rule, exponents_of
from ._compress import check_inside, compressed

Given = tuple[ArrayLike, ArrayLike]
Arrays = tuple[Floats, Floats]
InsideTests = InsideTest | Sequence[InsideTest | None] | Mapping[Any, InsideTest | None] | None

# A worker takes about this long to start, so it must get at least as much work.
_STARTING_SECONDS = 1.0
_MAX_WORKERS = 256
_MOST_NAMED = 20
# MPI's launchers put the number of ranks into one of these. The ranks have taken the cores already.
_MPI_VARIABLES = ("OMPI_COMM_WORLD_SIZE", "PMI_SIZE", "SLURM_STEP_NUM_TASKS")


class _Cell(NamedTuple):
    name: Hashable
    points: Floats
    weights: Floats
    space: Space
    inside: InsideTest | None


def compress_cells(
    cells: Iterable[Given] | Mapping[Any, Given],
    cell: str | int | Space,
    degree: Degree | None = None,
    *,
    inside: InsideTests = None,
    workers: int | None = None,
    progress: bool = True,
    **options: Unpack[SpaceOptions],
) -> Any:
    """Compress the rules of many cells on all cores. Each result is that of `compress`.

    Under MPI, each rank makes this call for its own cells, and the ranks do not communicate.

    Parameters
    ----------
    cells : iterable or dict
        The points and the weights of each cell, as a pair. The keys of a dict name the cells.
    cell, degree, **options
        The space, as for `compress`.
    inside : callable, or a list or dict of them, optional
        As for `compress`: one function for all cells, or one for each. If they cannot be pickled,
        there is a warning and the work stays in this process.
    workers : int, optional
        The number of processes. By default there is one for each core, but a small job or a rank
        of MPI starts none.
    progress : bool
        Whether to count the finished cells on standard error, if that is a terminal.

    Returns
    -------
    list or dict
        The points and the weights of each cell, in a dict if `cells` is one.

    Raises
    ------
    InputError, NoRuleFoundError
        As for `compress`. The message names the cells that failed.

    Examples
    --------
    >>> fine = trunkquad.rule("quad", 20)
    >>> halves = [(fine.points / 2 + shift, fine.weights / 4) for shift in (0, 0.5)]
    >>> [len(weights) <= 22 for _, weights in trunkquad.compress_cells(halves, "quad", 2)]
    [True, True]
    """
    space = Space.of(cell, degree, **options)
    exponents_of(space)
    if not isinstance(cells, Iterable):
        raise InputError(f"cells must be a list of pairs of points and weights, not {brief(cells)}")
    named = dict(cells) if isinstance(cells, Mapping) else dict(enumerate(cells))
    tests = _for_each_cell(inside, list(named))
    work = [_checked_cell(name, named[name], space, tests[name]) for name in named]
    count = (
        _worker_count(work)
        if workers is None
        else whole("number of workers", workers, 1, _MAX_WORKERS)
    )
    show = Progress() if progress and sys.stderr and sys.stderr.isatty() else None
    results = {}
    try:
        with closing(_outcomes(work, min(count, len(work)))) as outcomes:
            for name, outcome in zip(named, outcomes, strict=True):
                results[name] = outcome
                if show:
                    show(f"compressed {len(results)} of {len(work)} cells")
    finally:
        if show:
            clear_progress()
    _check_none_failed(results)
    return results if isinstance(cells, Mapping) else list(results.values())


def _for_each_cell(inside: InsideTests, names: list[Hashable]) -> Mapping[Any, InsideTest | None]:
    if isinstance(inside, Mapping):
        if inside.keys() != set(names):
            raise InputError("inside must have the same keys as cells")
        return inside
    if not isinstance(inside, list | tuple):
        return dict.fromkeys(names, inside)  # type: ignore[arg-type]
    if len(inside) != len(names):
        raise InputError(f"there are {len(names)} cells, but inside has {len(inside)} functions")
    return dict(zip(names, inside, strict=True))


def _checked_cell(name: Hashable, given: Given, space: Space, inside: InsideTest | None) -> _Cell:
    try:
        points, weights = given
    except (TypeError, ValueError):
        raise InputError(f"cell {brief(name)}: it is no pair of points and weights") from None
    try:
        check_inside(inside)
        return _Cell(name, *checked_rule(points, weights, space.ndim), space, inside)
    except InputError as error:
        raise InputError(f"cell {brief(name)}: {error}") from None


def _worker_count(work: list[_Cell]) -> int:
    if any(os.environ.get(variable, "1") != "1" for variable in _MPI_VARIABLES):
        return 1
    seconds = sum(3e-3 + 1e-6 * (cell.space.dim**2 + len(cell.weights)) for cell in work)
    return min(core_count(), max(1, int(seconds / _STARTING_SECONDS)))


def _outcomes(work: list[_Cell], workers: int) -> Generator[Arrays | NoRuleFoundError, None, None]:
    """Each cell's outcome, in their order."""
    pickled = _pickled_tests(work) if workers > 1 else None
    if pickled is None:
        yield from map(_outcome, work)
        return
    with closing(Processes(workers)) as processes:
        tasks = [(cell._replace(inside=None), pickled[id(cell.inside)]) for cell in work]
        futures = [processes.submit(_outcome_in_worker, task) for task in tasks]
        for cell, future in zip(work, futures, strict=True):
            try:
                yield future.result()
            except WorkerError as error:
                raise WorkerError(f"cell {brief(cell.name)}: {error}") from error


def _pickled_tests(work: list[_Cell]) -> dict[int, bytes] | None:
    """Each distinct `inside`, by its identity. Python's own pickle would refuse a lambda."""
    distinct = {id(cell.inside): cell.inside for cell in work}
    try:
        return {key: cloudpickle.dumps(inside) for key, inside in distinct.items()}
    except (pickle.PicklingError, TypeError, ValueError, RuntimeError) as error:
        advice = "Give workers=1 to silence this warning"
        text = f"inside cannot be sent to other processes ({error}), so one core is used. {advice}"
        warnings.warn(text, RuntimeWarning, stacklevel=4)
        return None


def _outcome_in_worker(task: tuple[_Cell, bytes]) -> Arrays | NoRuleFoundError:
    cell, inside = task
    return _outcome(cell._replace(inside=pickle.loads(inside)))


def _outcome(cell: _Cell) -> Arrays | NoRuleFoundError:
    """A cell without a rule does not stop the others, so that one run can name all such cells."""
    try:
        return compressed(cell.points, cell.weights, cell.space, cell.inside)
    except NoRuleFoundError as error:
        return error
    except InputError as error:
        raise InputError(f"cell {brief(cell.name)}: {error}") from None
    except Exception as error:
        error.add_note(f"This happened in cell {brief(cell.name)}.")
        raise


def _check_none_failed(results: dict[Hashable, Arrays | NoRuleFoundError]) -> None:
    failed = [name for name, outcome in results.items() if isinstance(outcome, NoRuleFoundError)]
    if not failed:
        return
    first, *others = failed
    text = f"cell {brief(first)}: {results[first]}"
    if others:
        names = ", ".join(map(brief, others[:_MOST_NAMED]))
        more = ", ..." if len(others) > _MOST_NAMED else ""
        text += f". Other cells failed too: {names}{more} ({len(failed)} in all)"
    raise NoRuleFoundError(text)
