"""Open a file of cells, whichever of the two kinds it is."""

from pathlib import Path

from trunkquad.support import InputError

from ._archives import read_archive
from ._files import MAX_BYTES, CellFile
from ._tables import read_table


def read_cells(path: Path, ndim: int) -> CellFile:
    try:
        if path.stat().st_size > MAX_BYTES:
            raise InputError(
                f"it is larger than the limit of {MAX_BYTES >> 30} GiB: split the file"
            )
        with path.open("rb") as stream:
            start = stream.peek(4)[:4]
            if start in (b"PK\x03\x04", b"PK\x05\x06"):
                return read_archive(stream, ndim)
            return read_table(stream, ndim)
    except OSError as error:
        raise InputError(f"{path}: cannot read it: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
