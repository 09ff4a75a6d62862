"""The `trunkquad` command. It imports nothing slow before it can catch Ctrl-C."""

import os
import signal
import sys
from collections.abc import Callable, Sequence
from contextlib import ExitStack, redirect_stderr, redirect_stdout, suppress


def main(argv: Sequence[str] | None = None) -> int:
    with ExitStack() as stack:
        # Python has None for a stream that was closed when it started.
        for stream, redirect in ((sys.stdout, redirect_stdout), (sys.stderr, redirect_stderr)):
            if stream is None:
                stack.enter_context(redirect(stack.enter_context(open(os.devnull, "w"))))  # noqa: PTH123
        try:
            return _loaded()(argv)
        except KeyboardInterrupt:
            print("trunkquad: interrupted", file=sys.stderr)
            return 130


def _loaded() -> Callable[[Sequence[str] | None], int]:
    """Import the commands. Ctrl-C waits for that, since NumPy would turn it into another error."""
    interrupts, previous = list[int](), None
    with suppress(ValueError):  # only the main thread has signals
        previous = signal.signal(signal.SIGINT, lambda number, _: interrupts.append(number))
    try:
        from .commands import run
    finally:
        if previous is not None:
            signal.signal(signal.SIGINT, previous)
    if interrupts:
        signal.raise_signal(signal.SIGINT)
    return run
