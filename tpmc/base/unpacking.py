"""The one layer under every reader: it opens a file, unpacks it, and holds it to the limits of its kind.

A file may be gzipped, or alone in a zip. That is told by its first bytes, and not by its name.
"""

import gzip
import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, Any, NamedTuple

from . import limits
from .errors import TpmcError, first_few
from .files import check_readable
from .limits import FileLimit
from .memory import memory_limit

GZIP_START = b"\x1f\x8b\x08"
ZIP_START = b"PK\x03\x04"
_IS_ENCRYPTED = 1  # a flag of a zip's member
_BLOCK = 1 << 20  # bytes


class Unpacked(NamedTuple):
    stream: IO[bytes]
    name: str  # of what is inside
    raw: IO[bytes]  # whose position tells how far the reading has come


@contextmanager
def unpacked(path: Path, limit: FileLimit) -> Iterator[Unpacked]:
    """A file's content. Reading it raises an error as soon as it passes the limit."""
    check_readable(path)
    with ExitStack() as stack:
        raw = stack.enter_context(path.open("rb"))
        start = raw.peek(4)[:4]
        size = packed_size = path.stat().st_size
        stream: Any = raw
        name = path.name
        if start.startswith((GZIP_START, ZIP_START)):
            stack.enter_context(damage_reported(path))
        if start == ZIP_START:
            archive = stack.enter_context(zipfile.ZipFile(raw))
            member = only_member(archive, path)
            size = member.file_size
            stream = stack.enter_context(archive.open(member))
            name = Path(member.filename).name
        elif start.startswith(GZIP_START):
            stream = stack.enter_context(gzip.open(raw))
            name = path.stem if path.suffix.lower() == ".gz" else path.name
        _check_size(path, size, packed_size, limit)
        if stream is not raw:
            _look_for_a_bomb(_Bounded(stream, raw, path, limit))
            stream.seek(0)
        yield Unpacked(io.BufferedReader(_Bounded(stream, raw, path, limit), _BLOCK // 8), name, raw)


def check_whole(path: Path, limit: FileLimit) -> int:
    """Refuses a file that is past its limit before any slow parsing starts. Returns its unpacked size."""
    with unpacked(path, limit) as content:
        return sum(map(len, iter(lambda: content.stream.read(_BLOCK), b"")))


def read_whole(path: Path, limit: FileLimit) -> tuple[bytes, str]:
    """The content, and the name of what is inside."""
    with unpacked(path, limit) as content:
        data = io.BytesIO()
        check_fits_memory(path, path.stat().st_size)
        while block := content.stream.read(16 * _BLOCK):
            data.write(block)
            check_fits_memory(path, data.tell())
        return data.getvalue(), content.name


def read_bytes(path: Path, limit: FileLimit) -> bytes:
    """A file as it is, even if that is an archive."""
    check_readable(path)
    size = path.stat().st_size
    _check_size(path, size, size, limit)
    check_fits_memory(path, size)
    return path.read_bytes()


class _Bounded(io.RawIOBase):
    """Counts what passes through it."""

    def __init__(self, stream: IO[bytes], raw: IO[bytes], path: Path, limit: FileLimit) -> None:
        self._stream = stream
        self._path = path
        self._limit = limit
        self.raw = raw
        self._size = 0
        self._lines = 0

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        block = self._stream.read(len(buffer))
        buffer[: len(block)] = block
        self._size += len(block)
        _check_size(self._path, self._size, self.raw.tell(), self._limit)
        if self._limit.lines:
            self._lines += block.count(b"\n") or block.count(b"\r")
            self._check_lines(self._limit.lines)
        return len(block)

    def _check_lines(self, most: int) -> None:
        if self._lines > most:
            raise TpmcError(f"{self._path}: has over {most:,} lines, which is the limit for {self._limit.kind}")
        if self._lines > limits.FREE_LINES + self._size // limits.BYTES_FOR_A_LINE:
            raise TpmcError(
                f"{self._path}: has over {limits.FREE_LINES:,} lines with next to nothing on them, which is the limit"
            )


def _look_for_a_bomb(content: _Bounded) -> None:
    """Unpacking is far quicker than parsing, so the start of an archive is first unpacked for nothing."""
    while content.raw.tell() < limits.FREELY_UNPACKED_BYTES // limits.PACKING_RATIO and content.read(_BLOCK):
        pass


def _check_size(name: object, size: int, packed_size: int, limit: FileLimit) -> None:
    if size > limit.size:
        raise TpmcError(f"{name}: holds over {limit.size:,} bytes, which is the limit for {limit.kind}")
    if size > limits.FREELY_UNPACKED_BYTES + limits.PACKING_RATIO * packed_size:
        raise TpmcError(
            f"{name}: unpacks to over {limits.PACKING_RATIO} times its size, which is the limit; "
            f"if it really is {limit.kind}, unpack it"
        )


def check_fits_memory(name: object, size: int) -> None:
    """Parsing takes at least twice as much again."""
    have, setter = memory_limit()
    if 3 * size > have:
        raise TpmcError(f"{name}: holds over a third of the {have / 1e9:.3g} GB of memory that {setter} allows")


class Archive:
    """A zip file of several members, in memory. They are found whatever the case of their names."""

    def __init__(self, data: bytes, name: str, limit: FileLimit) -> None:
        with damage_reported(name, ValueError):
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        self._name = name
        self._members = {member.filename.lstrip("/").lower(): member for member in self.zip.infolist()}
        _check_size(name, sum(member.file_size for member in self.zip.infolist()), len(data), limit)

    def __contains__(self, inner: str) -> bool:
        return inner.lstrip("/").lower() in self._members

    def chunks(self, inner: str) -> Iterator[bytes]:
        with damage_reported(self._name, ValueError), self.zip.open(self._member(inner)) as stream:
            yield from iter(lambda: stream.read(_BLOCK), b"")

    def read(self, inner: str) -> bytes:
        check_fits_memory(self._name, self._member(inner).file_size)
        return b"".join(self.chunks(inner))

    def _member(self, inner: str) -> zipfile.ZipInfo:
        if inner not in self:
            raise TpmcError(f"{self._name}: lacks the file {inner}, which it needs; pack or export it again")
        member = self._members[inner.lstrip("/").lower()]
        if member.flag_bits & _IS_ENCRYPTED:
            raise TpmcError(f"{self._name}: is locked with a password; unpack it")
        return member


@contextmanager
def damage_reported(name: object, parse_error: type[Exception] = UnicodeDecodeError) -> Iterator[None]:
    """Turns the errors of a damaged archive into one that names it.

    `parse_error` is a further type to catch. It may be a wide one where no caller's code runs inside.
    """
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, parse_error) as error:
        raise TpmcError(f"{name}: is a damaged or truncated archive ({error}); download or pack it again") from None


def members_of(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    files = [member for member in archive.infolist() if not member.filename.endswith("/")]
    return [member for member in files if not _is_litter(member.filename)]


def only_member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    members = members_of(archive)
    # ESA puts a header file beside each product.
    products = [member for member in members if not member.filename.upper().endswith(".HDR")]
    members = products or members
    if len(members) != 1:
        if "xl/workbook.xml" in archive.namelist():
            raise TpmcError(f"{path}: is a spreadsheet; save it as CSV")
        names = first_few([member.filename for member in members], 5)
        raise TpmcError(f"{path}: holds {len(members)} files ({names}), not one; unpack it")
    if members[0].flag_bits & _IS_ENCRYPTED:
        raise TpmcError(f"{path}: is locked with a password; unpack it")
    return members[0]


def _is_litter(name: str) -> bool:
    """What macOS and Windows add to an archive unasked."""
    return name.startswith("__MACOSX/") or name.rpartition("/")[2] in (".DS_Store", "Thumbs.db")
