"""Wild tables overflow float64. They fail on that, and NumPy need not warn of it."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np


@contextmanager
def quiet_overflow() -> Iterator[None]:
    # As a decorator, np.errstate itself is not safe from threads before NumPy 2.
    with np.errstate(all="ignore"):
        yield
