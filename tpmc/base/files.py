"""Reading and writing files so that a failure has a clear message and loses nothing."""

import itertools
import os
import secrets
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from pathlib import Path
from typing import TypeVar

from .errors import TpmcError

PathLike = str | os.PathLike[str]
Content = TypeVar("Content")

_IN_USE = (5, 32)  # Windows's codes for a file that another program has open
_WAITS = (0.05, 0.1, 0.25, 0.5, 1.0, 1.0, 2.0)  # seconds


def reason(error: OSError) -> str:
    """The system's own words, such as "permission denied"."""
    return os.strerror(error.errno).lower() if error.errno else str(error)


def check_readable(path: Path) -> None:
    try:
        if path.exists() and not path.is_file() and not path.is_dir():
            raise TpmcError(f"{path}: is not a regular file")
        path.open("rb").close()
    except OSError as error:
        raise TpmcError(f"{path}: cannot be read: {reason(error)}") from None


def read_once(reader: Callable[[Path], Content]) -> Callable[[PathLike], Content]:
    """Keeps what a few files gave, until they change."""

    @lru_cache(maxsize=4)
    def read_version(path: Path, _version: tuple[int, ...]) -> Content:
        return reader(path)

    def read(source: PathLike) -> Content:
        path = Path(source)
        check_readable(path)
        status = path.stat()
        version = (status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)
        return read_version(path, version)

    return read


def check_writable(path: Path, inputs: Iterable[object] = ()) -> None:
    """Fail now, and not after the work, if `path` cannot be written or is one of the inputs."""
    try:
        if path.exists():
            if not path.is_file():
                raise TpmcError(f"{path}: is a {'folder' if path.is_dir() else 'device'}; name a file to write")
            if any(_is_same_file(path, source) for source in inputs):
                raise TpmcError(f"{path}: is an input of this command; choose another output")
        if not path.parent.is_dir():
            raise TpmcError(f"{path}: cannot be written: the folder {path.parent} does not exist")
        probe = _beside(path.resolve())
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise TpmcError(f"{path}: cannot be written: {reason(error)}") from None


def _is_same_file(path: Path, source: object) -> bool:
    """An input may also be something in memory, or None."""
    return isinstance(source, str | os.PathLike) and Path(source).exists() and path.samefile(source)


@contextmanager
def atomically(path: Path, scratch: Path | None = None) -> Iterator[Path]:
    """Give a temporary file that replaces `path` in one step, once it is whole and on disk.

    It lies beside `path`, or in the folder `scratch` on the same file system.
    """
    target = path.resolve()
    temporary = _beside(scratch / target.name if scratch else target)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        _replace(temporary, target)
    except OSError as error:
        raise TpmcError(f"{path}: cannot be written: {reason(error)}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()


def _replace(temporary: Path, target: Path) -> None:
    """Windows lets no one replace an open file. Most readers and virus scanners soon let go, so it is worth a wait.

    Writing into the open file instead would hand its reader a mixture of two.
    """
    for wait in (*_WAITS, 0):
        try:
            temporary.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
        time.sleep(wait)
    names = (target.with_name(f"{target.stem}.new{number or ''}{target.suffix}") for number in itertools.count())
    spare = next(name for name in names if not name.exists())
    temporary.rename(spare)
    raise TpmcError(
        f"{target}: is open in another program or read-only, so Windows will not replace it. The new one is saved "
        f"as {spare.name}; close that program, and rename it"
    )


def _beside(path: Path) -> Path:
    """A hidden name in the same folder, which no other process will pick."""
    return path.with_name(f".{path.name[:40]}.{secrets.token_hex(4)}.part")
