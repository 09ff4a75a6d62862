"""One warm Levenberg-Marquardt step on one core, beside the bare algebra and an earlier commit.

A step's time is that of whole solves from a random start, over their number of steps.
"""

import argparse
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import cache
from pathlib import Path

import numpy as np
from timing import seconds

# The cell, the total degree, the group's order, and about the orbits of a good rule.
ROWS = [
    ("tet", 10, 24, 10),
    ("tet", 15, 24, 18),
    ("tet", 20, 24, 34),
    ("tet", 20, 12, 42),
    ("triangle", 30, 6, 35),
    ("wedge", 16, 12, 36),
    ("hex", 21, 48, 23),
    ("quad", 26, 1, 127),
]
ROUNDS = 25


@cache
def solve_of(row: tuple[str, int, int, int]) -> tuple[Callable[[], int], int]:
    """A solve that gives its number of steps, and the number of equations."""
    from trunkquad import Space
    from trunkquad.schema import named_group

    try:
        from trunkquad.generator._elimination.moves import Eliminator
        from trunkquad.generator._equations.subgroups import subgroup_classes
        from trunkquad.generator._searching.state import compiled_orbits_for
        from trunkquad.generator._solver.solver import Solver
    except ImportError:  # the layout of 9ebc9dd
        from trunkquad.generator._elimination import Eliminator
        from trunkquad.generator._groups import room_for as compiled_orbits_for
        from trunkquad.generator._solver import Solver
        from trunkquad.generator._subgroups import subgroup_classes

    cell, degree, order, orbits = row
    group = next(g for g in subgroup_classes(named_group("full", cell)) if len(g) == order)
    solver = Solver(Space.of(cell, total_degree=degree), group)
    moves = Eliminator(solver, np.random.default_rng(0), 1)
    # Nearly all solves of a search fail, and so does this one: a third of its orbits are small.
    types = np.zeros(orbits, dtype=int)
    types[: orbits // 3] = solver.types.ranks.tolist().index(1) if order > 1 else 0
    start = moves._random(types, 1)  # noqa: SLF001
    solver.compiled_orbits = solver.room = compiled_orbits_for(solver.equations.count, orbits)

    def solve() -> int:
        solver.steps = 0
        solver.minimise(start)
        return solver.steps

    solve()
    return solve, solver.equations.count


def step_seconds(row: tuple[str, int, int, int]) -> float:
    solve, _ = solve_of(row)
    return seconds(solve) / solve()


def bare_seconds(row: tuple[str, int, int, int]) -> float:
    from scipy.linalg.lapack import dpotrf

    square = np.random.default_rng(0).random((solve_of(row)[1],) * 2)
    times = (seconds(lambda: dpotrf((square @ square.T).T, 1, 0, 1)) for _ in range(9))
    return statistics.median(times)


def main() -> None:
    from steps import bare_seconds, step_seconds  # under the names by which a worker imports them

    from trunkquad.generator._searching.workers import search_environment
    from trunkquad.support import Processes

    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="9ebc9dd")
    commit, root = parser.parse_args().commit, Path(__file__).resolve().parent.parent
    with ExitStack() as stack:
        earlier = stack.enter_context(tempfile.TemporaryDirectory())
        install = ["pip", "install", "-q", "--no-deps", "--target", earlier]
        subprocess.run(
            [sys.executable, "-m", *install, f"git+{root.as_uri()}@{commit}"], check=True
        )
        pools = (closing(Processes(1, search_environment())) for _ in range(2))
        now, then = map(stack.enter_context, pools)
        now.call(step_seconds, ROWS[0])
        sys.path.insert(0, earlier)  # a worker starts with its parent's path
        print(f"| total degree | group's order | ms | bare algebra | {commit} | times as fast |")
        for row in ROWS:
            calls = ((now, step_seconds), (now, bare_seconds), (then, step_seconds))
            rounds = [[pool.call(task, row) for pool, task in calls] for _ in range(ROUNDS)]
            ours, bare, before = 1e3 * np.median(rounds, axis=0)
            figures = f"{ours:.3f} | {bare:.3f} | {before:.3f} | {before / ours:.2f}"
            print(f"| {row[0]} {row[1]} | {row[2]} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
