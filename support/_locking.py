"""Let processes take turns at changing a folder."""

import os
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from zlib import crc32


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait until no other process holds the folder, and hold it for the block.

    The system releases the lock if the process is killed, and it leaves no file in the folder.
    """
    if sys.platform == "win32":
        import msvcrt

        # Windows cannot lock a folder, so a temporary file stands for it.
        name = f"trunkquad-{crc32(bytes(folder.resolve())):08x}.lock"
        descriptor = os.open(Path(tempfile.gettempdir(), name), os.O_RDWR | os.O_CREAT)
        while True:
            with suppress(OSError):  # Each try gives up after ten seconds.
                msvcrt.locking(descriptor, msvcrt.LK_LOCK, 1)
                break
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        # Some network drives have no locks, and a lone process must still be able to work there.
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
    try:
        yield
    finally:
        os.close(descriptor)
