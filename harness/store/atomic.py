"""Write a file whole or not at all, and never over one that is not ours."""

import os
import re
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from harness.support.system import replace_file

TEMPORARY_PATTERN = ".treelabel-*.tmp"


@contextmanager
def atomic_writer(path: str | Path) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` once the block ends well. An OSError names `path`."""
    given = Path(path)
    if given.exists() and not given.is_file():  # A pipe or a device must not be replaced.
        with given.open("wb") as stream:
            yield stream
        return
    target = given.resolve()
    temporary = target.with_name(TEMPORARY_PATTERN.replace("*", secrets.token_hex(6)))
    try:
        with temporary.open("xb") as stream:
            yield stream
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        replace_file(temporary, target)
    except OSError as error:
        if error.errno and error.filename in (None, str(temporary)):
            raise OSError(error.errno, error.strerror, str(given)) from None
        raise
    finally:
        with suppress(OSError):
            temporary.unlink()


def write_atomically(path: str | Path, content: str | bytes) -> None:
    """Replace `path` by `content`; text is written as UTF-8."""
    with atomic_writer(path) as stream:
        stream.write(content.encode(errors="replace") if isinstance(content, str) else content)


def is_marked(path: Path, mark: re.Pattern[bytes]) -> bool:
    """Whether this is a file whose start shows that treelabel wrote it."""
    if not path.is_file():
        return False
    with path.open("rb") as stream:
        return bool(mark.search(stream.read(2**20)))


def require_replaceable(path: Path, mark: re.Pattern[bytes], otherwise: str) -> None:
    """Refuse, before any work, a path that cannot be written or holds someone else's data."""
    if not path.parent.is_dir():
        raise ValueError(f"the folder {path.parent} does not exist")
    if path.is_dir():
        raise ValueError(f"{path} is a folder")
    if path.is_file() and path.stat().st_size and not is_marked(path, mark):
        raise ValueError(f"{path} exists and {otherwise}: remove it or choose another --out")
