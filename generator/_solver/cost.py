"""A model of computing time. Budgets use it, not the clock, so that a seed repeats."""

from .._equations.moments import Equations


def solve_work(system: Equations, orbits: int, is_compiled: bool, steps: int) -> float:
    """Roughly the seconds of a solve on one core."""
    rows, columns = system.count, orbits * (system.shape.ndim + 1)
    products = 1.5e-9 * (len(system.sums) + system.coefficients.size / 2) * columns
    if is_compiled:
        step = 5e-5 + products + 4e-11 * rows**2 * (columns + rows / 2)
    else:
        step = 3e-4 + 3 * products + 1.6e-11 * rows**2 * (columns + rows / 3)
    # The choice of a start costs about two steps.
    return 1e-3 + (steps + 2) * step


def descent_work(equations: int) -> float:
    """Roughly the seconds from a random start to the first rule that will not shrink."""
    step = 2e-4 + 5e-9 * equations**2 + 2.5e-11 * equations**3
    return (100 + equations / 2) * step


def finishing_work(dimension: int, points: int) -> float:
    """Roughly the seconds of polishing a rule and verifying it."""
    return 4e-6 * dimension * points
