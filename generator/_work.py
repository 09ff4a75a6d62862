"""A model of computing time. Budgets use it, not the clock, so that a seed repeats."""


def step_work(equations: int, columns: int) -> float:
    """Roughly the seconds of one Levenberg-Marquardt step on one core."""
    return 2e-4 + 4e-9 * equations * columns + 1.6e-11 * equations**2 * (columns + equations / 3)


def descent_work(equations: int) -> float:
    """Roughly the seconds from a random start to the first rule that will not shrink."""
    return (100 + equations / 2) * step_work(equations, equations * 6 // 5)
