"""Writing files so that a kill or a second writer loses nothing."""

import os
from pathlib import Path

from ._errors import InputError


def check_writable(path: Path, overwrite: bool) -> None:
    """Check that a file can be written, before the work that fills it."""
    try:
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file")
        if path.exists() and not overwrite:
            raise _exists(path)
        if not path.parent.is_dir():
            raise InputError(f"cannot write {path}: there is no folder {path.parent}")
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
    if not os.access(path.parent, os.W_OK):
        raise InputError(f"cannot write {path}: no permission")


def write_atomically(path: Path, content: str | bytes, overwrite: bool = False) -> None:
    check_writable(path, overwrite)
    draft = path.with_name(f".{os.urandom(8).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.write(content.encode() if isinstance(content, str) else content)
            stream.flush()
            os.fsync(stream.fileno())
        if overwrite or not _linked(draft, path):
            draft.replace(path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}") from None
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
