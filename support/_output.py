"""Writing files so that a kill or a second writer loses nothing."""

import os
from contextlib import suppress
from pathlib import Path

from ._errors import InputError


def check_writable(path: Path, overwrite: bool) -> None:
    """Check that a file can be written, before the work that fills it."""
    _check_target(path, overwrite)
    if not _is_stream(path):
        check_folder_writable(_target(path).parent, path)


def check_folder_writable(folder: Path, name: Path | None = None) -> None:
    """Write a trial file, since a folder's permissions do not show a full or a read-only disk."""
    draft = _draft_in(folder)
    try:
        try:
            draft.write_bytes(b"\n")
        finally:
            with suppress(OSError):
                draft.unlink()
    except OSError as error:
        raise InputError(f"cannot write {name or folder}: {error.strerror}") from None


def _check_target(path: Path, overwrite: bool) -> None:
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if path.is_block_device() or path.is_socket():
            raise InputError(f"{path} is a disk or a socket; name a file")
        if path.is_file() and not overwrite:
            raise _exists(path)
        place = path if _is_stream(path) else _target(path).parent
        if not (_is_stream(path) or place.is_dir()):
            raise InputError(f"cannot write {path}: there is no folder {place}")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not os.access(place, os.W_OK):
        raise InputError(f"cannot write {path}: no permission")


def write_atomically(path: Path, content: str | bytes, overwrite: bool = False) -> None:
    """Write a file whole or not at all. This goes through a link, and into a pipe or a device."""
    _check_target(path, overwrite)
    data = content.encode() if isinstance(content, str) else content
    try:
        if _is_stream(path):
            path.write_bytes(data)
        else:
            _replace(_target(path), data, overwrite)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None


def _is_stream(path: Path) -> bool:
    """Whether it is a pipe or a device, which holds nothing that could be overwritten."""
    return path.is_fifo() or path.is_char_device()


def _target(path: Path) -> Path:
    """The file at the end of a chain of links, which need not exist yet."""
    if not path.is_symlink():
        return path
    with suppress(FileNotFoundError):
        path.stat()  # this fails on a circle of links
    return path.resolve()


def _draft_in(folder: Path) -> Path:
    return folder / f".{os.urandom(8).hex()}.tmp"


def _replace(path: Path, data: bytes, overwrite: bool) -> None:
    draft = _draft_in(path.parent)
    try:
        with draft.open("xb") as stream:
            with suppress(OSError):  # A file that is replaced keeps its permissions.
                draft.chmod(path.stat().st_mode)
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if overwrite or not _linked(draft, path):
            draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def _linked(draft: Path, path: Path) -> bool:
    """Give a file its name by a link, which fails if the name is taken. Some drives have none."""
    try:
        os.link(draft, path)
    except FileExistsError:
        raise _exists(path) from None
    except OSError:
        return False
    return True


def _exists(path: Path) -> InputError:
    return InputError(f"{path} exists; choose another name, or overwrite it with --force")
