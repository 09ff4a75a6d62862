"""Keep the workers busy, and hand back what they find in a repeatable order."""

import time
from collections import deque
from collections.abc import Iterator, Sequence

from trunkquad.schema._errors import NoRuleFoundError, TrunkquadError
from trunkquad.schema._rule import Rule

from ._attempt import Attempt, Outcome, run_attempt
from ._plan import Plan
from ._workers import Pending, Workers

# How long after the deadline a worker may take to polish and send what it has.
_GRACE_SECONDS = 5


def run(
    plans: Sequence[Plan], workers: Workers, deadline: float
) -> Iterator[tuple[Plan, Rule | None]]:
    """Yield after each attempt, with the rule that it found, and at least once a second.

    Attempt n is planned when attempt n - lag is in, however the workers race. The lag is the
    same for up to four workers, so there a seed gives the same rules with any number of them.
    """
    pending: deque[tuple[Plan, Attempt, Pending]] = deque()
    given = dict.fromkeys(plans, 0.0)
    while True:
        while len(pending) < max(8, 2 * workers.slots) and time.time() < deadline:
            plan = min(plans, key=lambda plan: given[plan] / plan.space.dim)
            attempt = plan.next_attempt(deadline)
            given[plan] += attempt.work
            pending.append((plan, attempt, workers.submit(run_attempt, attempt)))
        if not pending:
            return
        plan, attempt, future = pending[0]
        late = time.time() > deadline + _GRACE_SECONDS
        outcome = _wait(future, 0.01 if late else 1)
        if outcome or late:
            pending.popleft()
        if outcome:
            plan.absorb(attempt, outcome)
        yield plan, outcome.rule if outcome else None


def _wait(future: Pending, seconds: float) -> Outcome | None:
    try:
        outcome: Outcome = future.result(seconds)
    except TimeoutError:
        return None
    except TrunkquadError:
        raise
    except Exception as error:  # a cluster hands on whatever went wrong there
        raise NoRuleFoundError(f"the workers failed: {error!r}") from error
    return outcome
