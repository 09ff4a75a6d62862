"""Where attempts run: in processes on this machine, or on a Dask cluster.

Either way JAX runs in a process of our own, so its settings reach nobody else's code.
"""

import os
import pickle
import time
from collections.abc import Callable
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any, Protocol

from trunkquad.support import InputError, Processes, brief, core_count, whole

MAX_WORKERS = 256

_JAX_SETTINGS = {
    "JAX_PLATFORMS": "cpu",
    "JAX_ENABLE_X64": "1",
    "JAX_CPU_ENABLE_ASYNC_DISPATCH": "0",
    "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    "CUDA_VISIBLE_DEVICES": "",
    # Else glibc hands each step's arrays back to the system, and faults them in again.
    "MALLOC_MMAP_THRESHOLD_": str(2**25),
    "MALLOC_TRIM_THRESHOLD_": str(2**27),
}
# Workers share the cache. An entry that cannot be read or written costs one compilation.
_CACHE_WARNINGS = [
    f"ignore:Error {verb} persistent compilation cache" for verb in ("reading", "writing")
]
_SECONDS_BETWEEN_COUNTS = 1


class Pending(Protocol):
    def result(self, timeout: float | None = None) -> Any: ...


class Workers(Protocol):
    @property
    def count(self) -> int: ...
    def submit(self, task: Callable[[Any], Any], argument: Any) -> Pending: ...
    def close(self) -> None: ...


def open_workers(count: int | None = None, scheduler: str | None = None) -> Workers:
    if scheduler is not None:
        return DaskWorkers(scheduler)
    if not (find_spec("jax") and find_spec("optax")):
        raise InputError('the search needs JAX and optax: pip install "trunkquad[generate]"')
    number = core_count() if count is None else whole("number of workers", count, 1, MAX_WORKERS)
    return Processes(number, search_environment())


def search_environment() -> dict[str, str]:
    """The environment with our settings for JAX. Of the user's, only those for the cache hold."""
    kept = {k: v for k, v in os.environ.items() if "CACHE" in k or not k.startswith("JAX_")}
    caches = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    kept.setdefault("JAX_COMPILATION_CACHE_DIR", str(caches / "trunkquad" / "jax"))
    kept["PYTHONWARNINGS"] = ",".join(_CACHE_WARNINGS)
    return kept | _JAX_SETTINGS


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
        self._count, self._next_count = 0, 0.0

    @property
    def count(self) -> int:
        if time.monotonic() >= self._next_count:  # each count is a call to the scheduler
            self._count = int(sum(self._client.nthreads().values()))
            self._next_count = time.monotonic() + _SECONDS_BETWEEN_COUNTS
        return self._count

    def submit(self, task: Callable[[Any], Any], argument: Any) -> Pending:
        # As bytes, since Dask would search a dataclass for futures and rebuild it.
        future: Pending = self._client.submit(_on_node, task, pickle.dumps(argument), pure=False)
        return future

    def close(self) -> None:
        self._client.close()


def _on_node(task: Callable[[Any], Any], argument: bytes) -> Any:
    return _node_processes().call(task, pickle.loads(argument))


@cache
def _node_processes() -> Processes:
    return Processes(1, search_environment())
