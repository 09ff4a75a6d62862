"""Where attempts run: in processes on this machine, or on a Dask cluster.

The local pool is not multiprocessing's. That one runs the user's script again in each worker,
cannot set its environment, passes Ctrl-C on, and outlives a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from importlib.util import find_spec
from typing import Any, Protocol

from trunkquad.schema._arguments import whole
from trunkquad.schema._errors import InputError, NoRuleFoundError, brief

# The matrices are small: a core to each worker beats threads within one.
ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "PJRT_NPROC"], "1"
)


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Any: ...


class Workers(Protocol):
    @property
    def slots(self) -> int: ...
    def submit(self, task: Callable[[Any], Any], argument: Any) -> Pending: ...
    def close(self) -> None: ...


def open_workers(count: int | None = None, scheduler: str | None = None) -> Workers:
    if scheduler is not None:
        return DaskWorkers(scheduler)
    if not (find_spec("jax") and find_spec("optax")):
        raise InputError('the search needs JAX and optax: pip install "trunkquad[generate]"')
    return LocalWorkers(
        core_count() if count is None else whole("number of workers", count, 1, 256)
    )


def core_count() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalWorkers:
    """Each thread feeds one child process through its pipes."""

    def __init__(self, slots: int) -> None:
        self.slots = slots
        self._threads = ThreadPoolExecutor(slots)
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, task: Callable[[Any], Any], argument: Any) -> Pending:
        return self._threads.submit(self._call, pickle.dumps((task, argument)))

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._children.values():
                child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children.values():
            child.communicate()

    def _call(self, message: bytes) -> Any:
        for _ in range(2):  # a worker that dies is replaced, and its task is run once more
            with self._lock:
                if self._closed:
                    return None
                child = self._children.get(threading.get_ident())
                if child is None or child.poll() is not None:
                    child = self._children[threading.get_ident()] = _start_child()
            assert child.stdin and child.stdout
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                child.stdin.write(message)
                child.stdin.flush()
                return pickle.load(child.stdout)
            child.kill()
            child.wait()
        raise NoRuleFoundError("a worker died twice on the same attempt; is memory short?")


def _start_child() -> subprocess.Popen[bytes]:
    path = os.pathsep.join(filter(None, map(str, sys.path)))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=os.environ | ONE_THREAD | {"JAX_PLATFORMS": "cpu", "PYTHONPATH": path},
        start_new_session=True,
    )


def serve() -> None:
    """A child's life: answer tasks until the parent's end of a pipe closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the answers
    with suppress(EOFError, BrokenPipeError):
        while True:
            task, argument = pickle.load(sys.stdin.buffer)
            pickle.dump(task(argument), answers)
            answers.flush()
    os._exit(0)


class DaskWorkers:
    """A running cluster. Its scheduler reruns the attempts of a worker that is lost."""

    def __init__(self, address: str) -> None:
        if not find_spec("distributed"):
            raise InputError('--scheduler needs Dask: pip install "trunkquad[cluster]"')
        from distributed import Client

        try:
            self._client = Client(address, timeout=10, set_as_default=False)
        except (OSError, ValueError, TypeError) as error:
            raise InputError(f"no Dask scheduler at {brief(address)}: {error}") from None

    @property
    def slots(self) -> int:
        return int(sum(self._client.nthreads().values()))

    def submit(self, task: Callable[[Any], Any], argument: Any) -> Pending:
        # As bytes, since Dask would search a dataclass for futures and rebuild it.
        future: Pending = self._client.submit(_unpack, task, pickle.dumps(argument), pure=False)
        return future

    def close(self) -> None:
        self._client.close()


def _unpack(task: Callable[[Any], Any], argument: bytes) -> Any:
    return task(pickle.loads(argument))
