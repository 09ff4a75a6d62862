"""End a search early without losing its rules: on Ctrl-C, a hang-up, or a batch system's signal."""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from types import FrameType
from typing import Any

from .terminal import note

# A batch system's signal is the planned end of a long search, so it is no failure.
_EXIT_CODES = {"SIGINT": 130, "SIGHUP": 129, "SIGTERM": 0}


class StopSignals:
    """While this is entered, the first of those signals raises `KeyboardInterrupt`.

    After that the rules are being saved, and only another Ctrl-C stops it. A closing terminal often
    sends its signal twice.
    """

    def __init__(self) -> None:
        self.exit_code = 0
        self._has_stopped = False
        self._previous: dict[signal.Signals, Any] = {}
        self._terminals = [own.fileno() for own in (sys.stdout, sys.stderr) if own.isatty()]

    def __enter__(self) -> "StopSignals":
        for number in signal.Signals:
            # Under nohup, a hang-up must leave the search running.
            is_shielded = number.name == "SIGHUP" and signal.getsignal(number) == signal.SIG_IGN
            if number.name in _EXIT_CODES and not is_shielded:
                self._previous[number] = signal.signal(number, self._stop)
        return self

    def __exit__(self, *_: object) -> None:
        for number, handler in self._previous.items():
            signal.signal(number, handler)

    @contextmanager
    def ending_the_search(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.exit_code = self.exit_code if self._has_stopped else _EXIT_CODES["SIGINT"]
            note("interrupted: keeping the best so far")
        finally:
            self._has_stopped = True

    def _stop(self, number: int, _: FrameType | None) -> None:
        name = signal.Signals(number).name
        if name == "SIGHUP":
            self._forget_terminals()
        if self._has_stopped and name != "SIGINT":
            return
        self._has_stopped = True
        self.exit_code = _EXIT_CODES[name]
        raise KeyboardInterrupt

    def _forget_terminals(self) -> None:
        """Send their output nowhere, since writing to them would now fail."""
        with suppress(OSError), open(os.devnull, "wb") as nowhere:  # noqa: PTH123
            for descriptor in self._terminals:
                os.dup2(nowhere.fileno(), descriptor)
