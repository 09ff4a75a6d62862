"""Run BLAS on one thread while a rule is compressed.

The matrices are so small that more threads only wait for each other. They would also change the
rounding, and with it the rule, from one machine to the next.
"""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache
from threading import Lock

from threadpoolctl import ThreadpoolController


class _Limit:
    """The setting belongs to the whole process, so the last thread to leave puts it back."""

    def __init__(self) -> None:
        self._lock = Lock()
        self._users = 0
        self._undo = ExitStack()

    @contextmanager
    def held(self) -> Iterator[None]:
        with self._lock:
            if not self._users:
                self._undo.enter_context(_controller().limit(limits=1, user_api="blas"))
            self._users += 1
        try:
            yield
        finally:
            with self._lock:
                self._users -= 1
                if not self._users:
                    self._undo.close()


@cache
def _controller() -> ThreadpoolController:
    """Finding the libraries takes as long as compressing a small cell, so it is done once."""
    return ThreadpoolController()


one_blas_thread = _Limit().held
