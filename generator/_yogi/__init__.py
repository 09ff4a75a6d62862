"""Algorithm 1 of Teijeiro, Behnoudfar, Taylor, Pardo and Calo, which is our baseline.

Its outer loop is here: begin with as many unknowns as equations, and allow one more point whenever
the restarts run out. Its inner loop, which needs JAX, is in `algorithm_1`.
"""

import math

from trunkquad.schema import Space

from .._attempt import YogiLimits

# One attempt's share. More save on overhead, and fewer share the work out more evenly.
_RESTARTS_PER_BATCH = 256


def batches_per_size(limits: YogiLimits) -> int:
    return math.ceil(limits.restarts / _RESTARTS_PER_BATCH)


def batch(space: Space, limits: YogiLimits, number: int) -> tuple[int, int]:
    """The number of points, and the number of restarts, of one batch."""
    added, place = divmod(number, batches_per_size(limits))
    first = max(math.ceil(space.dim / (space.ndim + 1)), space.proven_bound)
    return first + added, min(limits.restarts - place * _RESTARTS_PER_BATCH, _RESTARTS_PER_BATCH)
