"""Worker processes on this machine.

This pool is neither multiprocessing's nor loky's. Theirs cannot start inside a daemonic process,
such as a Dask worker or the worker of a user's pool, and they outlive a parent that is killed.
"""

import os
import pickle
import subprocess
import sys
import threading
import traceback
from collections.abc import Callable, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

from ._errors import TrunkquadError, WorkerError

# The matrices are small: a core to each worker beats threads within one.
ONE_THREAD = dict.fromkeys(
    ["OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "VECLIB_MAXIMUM_THREADS", "PJRT_NPROC"], "1"
)

# What a child prints before this line, as a sitecustomize may, is no answer.
_READY = b"trunkquad worker ready\n"
# A pool that nobody closes, as on a cluster's node, still gives its memory back.
_IDLE_SECONDS = 60


def core_count() -> int:
    """The cores that this process may use, within a container's quota too."""
    from loky import cpu_count

    return int(cpu_count())


class Processes:
    """Each thread feeds one child process through its pipes."""

    def __init__(self, count: int, environment: Mapping[str, str] | None = None) -> None:
        self.count = count
        self._environment = dict(os.environ if environment is None else environment)
        self._threads = ThreadPoolExecutor(count)
        self._children: dict[int, subprocess.Popen[bytes]] = {}
        self._lock = threading.Lock()
        self._closed = False

    def submit(self, task: Callable[[Any], Any], argument: Any) -> Future[Any]:
        return self._threads.submit(self.call, task, argument)

    def call(self, task: Callable[[Any], Any], argument: Any) -> Any:
        """Run a task in the calling thread's own child, and wait for it."""
        message = pickle.dumps((task, argument))
        for _ in range(2):  # a worker that dies is replaced, and its task is run once more
            with self._lock:
                if self._closed:
                    return None
                child, is_new = self._own_child()
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return _exchange(child, is_new, message)
            _end(child)
        if child.returncode < 0:
            cause = f"from signal {-child.returncode}; is memory short?"
        else:
            cause = f"with exit code {child.returncode}; its last words, if any, are above"
        raise WorkerError(f"a worker died twice on the same task, {cause}")

    def close(self) -> None:
        with self._lock:
            self._closed = True
            for child in self._children.values():
                child.kill()
        self._threads.shutdown(cancel_futures=True)
        for child in self._children.values():
            _end(child)

    def _own_child(self) -> tuple[subprocess.Popen[bytes], bool]:
        child = self._children.get(threading.get_ident())
        if child is not None and child.poll() is None:
            return child, False
        if child is not None:
            _end(child)
        child = self._children[threading.get_ident()] = _start(self._environment)
        return child, True


def _start(environment: dict[str, str]) -> subprocess.Popen[bytes]:
    path = os.pathsep.join(filter(None, map(str, sys.path)))
    return subprocess.Popen(
        [sys.executable, "-P", "-c", f"from {__name__} import serve; serve()"],
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        env=environment | ONE_THREAD | {"PYTHONPATH": path},
        # Ctrl-C is for the parent, which saves the results. The first keeps it from the child
        # on POSIX, and the second on Windows. A new session would too, but Linux shares the
        # processor among sessions, so `nice` would do nothing.
        process_group=0,
        creationflags=getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0),
    )


def _exchange(child: subprocess.Popen[bytes], is_new: bool, message: bytes) -> Any:
    assert child.stdin and child.stdout
    if is_new and not any(line.endswith(_READY) for line in child.stdout):
        raise EOFError
    child.stdin.write(message)
    child.stdin.flush()
    result, error, trace = pickle.load(child.stdout)
    if error is not None:
        raise error from RuntimeError(f"in the worker:\n{trace}")
    return result


def _end(child: subprocess.Popen[bytes]) -> None:
    with suppress(subprocess.TimeoutExpired):
        child.wait(1)  # one that is on its way out keeps its own exit code
    child.kill()
    child.wait()
    for pipe in filter(None, (child.stdin, child.stdout)):
        with suppress(OSError):
            pipe.close()


def serve() -> None:
    """A child's life: answer tasks until the parent's end of a pipe closes."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)  # a stray print must not land among the answers
    with suppress(BrokenPipeError):
        answers.write(_READY)
        answers.flush()
        while _has_task():
            _answer(answers)
    os._exit(0)


def _has_task() -> bool:
    idle = threading.Timer(_IDLE_SECONDS, os._exit, [0])
    idle.start()
    waiting = sys.stdin.buffer.peek(1)  # type: ignore[union-attr]
    idle.cancel()
    return bool(waiting)


def _answer(answers: IO[bytes]) -> None:
    try:
        task, argument = pickle.load(sys.stdin.buffer)
        answer = pickle.dumps((task(argument), None, None))
    except Exception as error:
        # Another library's exception may not unpickle, or may import JAX into the parent.
        text = f"a worker failed with {type(error).__name__}: {error}"
        sent = error if isinstance(error, TrunkquadError) else WorkerError(text)
        answer = pickle.dumps((None, sent, traceback.format_exc()))
    answers.write(answer)
    answers.flush()
