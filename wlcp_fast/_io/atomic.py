"""Write a file so that it is either whole or as it was."""

from __future__ import annotations

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO

from .file import FilePath


def check_writable(path: FilePath) -> None:
    target = Path(os.path.realpath(path))
    if target.exists() and not target.is_file():
        raise ValueError(f"cannot write {path}: it is not a regular file")
    if target.exists() and not os.access(target, os.W_OK):
        raise ValueError(f"cannot write {path}: it is read-only")
    if not target.parent.is_dir():
        raise ValueError(f"cannot write {path}: its folder does not exist")
    with _draft(path, target):
        pass


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A stream whose content takes the place of `path` if the block ends without an error."""
    # Writing through a link keeps the link.
    target = Path(os.path.realpath(path))
    with _draft(path, target) as draft:
        if target.exists():
            shutil.copymode(target, draft)
        with draft.open("wb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        draft.replace(target)


@contextmanager
def _draft(path: FilePath, target: Path) -> Iterator[Path]:
    """An empty file beside the target, with the permissions of any new file."""
    draft = target.with_name(f".wlcp-{secrets.token_hex(8)}.part")
    try:
        draft.touch(exist_ok=False)
        try:
            yield draft
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise OSError(f"cannot write {path}: {error.strerror or error}") from None
