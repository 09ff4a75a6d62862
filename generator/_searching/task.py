"""What a worker runs."""

import time

from .._attempt import Attempt, Outcome


def run_attempt(attempt: Attempt) -> Outcome:
    """The task function. Importing here keeps JAX out of the process that plans."""
    if time.time() > attempt.deadline:
        return Outcome()
    if attempt.yogi is not None:
        from .._yogi.algorithm_1 import run_yogi

        return run_yogi(attempt, attempt.yogi)
    from .._elimination.chains import run_chains

    return run_chains(attempt)
