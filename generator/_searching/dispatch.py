"""Keep the workers busy, and hand back what they find in a repeatable order."""

import time
from collections import deque
from collections.abc import Iterator, Sequence
from typing import TypeVar

from trunkquad.support import NoRuleFoundError, TrunkquadError, WorkerError

from .._attempt import Attempt, Outcome
from .plan import Plan
from .workers import Pending, Workers

# How long after the deadline a worker may take to polish and send what it has.
_GRACE_SECONDS = 5
_LEAST_LAG = 8  # more keep slow workers busy, and plan each attempt from older news
# A plan keeps the workers for this much work. More pays for compiling, and shares less evenly.
_TURN = 3

WAITING = "waiting for workers: the scheduler has none"

SomePlan = TypeVar("SomePlan", bound=Plan)


def run(plans: Sequence[SomePlan], workers: Workers, deadline: float) -> Iterator[SomePlan]:
    """Yield a plan after each of its attempts, and at least once a second.

    Attempt n is planned when attempt n - lag is in, however the workers race. The lag is the
    same for up to four workers, so there a seed gives the same rules with any number of them.
    """
    pending: deque[tuple[SomePlan, Attempt, Pending]] = deque()
    while True:
        lag = max(_LEAST_LAG, 2 * workers.count)
        while len(pending) < lag and time.time() < deadline:
            plan = min(plans, key=lambda plan: plan.state.work_granted // _TURN / plan.space.dim)
            attempt = plan.next_attempt(deadline)
            plan.state.work_granted += attempt.work
            pending.append((plan, attempt, workers.submit(run_attempt, attempt)))
        if not pending:
            states = [plan.state for plan in plans]
            if any(s.attempts_issued for s in states) and not any(s.attempts for s in states):
                cause = "allow more time" if workers.count else "the scheduler has no workers"
                raise NoRuleFoundError(f"the search never ran: {cause}")
            return
        plan, attempt, future = pending[0]
        late = time.time() > deadline + (_GRACE_SECONDS if workers.count else 0)
        outcome = _wait(future, 0.01 if late else 1)
        if outcome is not None or late:
            pending.popleft()
        if outcome is not None:
            # One descent in a large space overruns its budget many times.
            plan.state.work_granted += outcome.work - attempt.work
            plan.absorb(attempt, outcome)
        yield plan


def run_attempt(attempt: Attempt) -> Outcome:
    """Run one attempt in a worker. Importing here keeps JAX out of the process that plans."""
    if time.time() > attempt.deadline:
        return Outcome()
    if attempt.yogi is not None:
        from .._yogi.algorithm_1 import run_yogi

        return run_yogi(attempt, attempt.yogi)
    from .._elimination.chains import run_chains

    return run_chains(attempt)


def _wait(future: Pending, seconds: float) -> Outcome | None:
    try:
        outcome: Outcome = future.result(seconds)
    except TimeoutError:
        return None
    except TrunkquadError:
        raise
    except Exception as error:  # a cluster hands on whatever went wrong there
        raise WorkerError(f"the workers failed: {error!r}") from error
    return outcome
