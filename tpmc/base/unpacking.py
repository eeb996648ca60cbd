"""Input files that are gzipped, or alone in a zip."""

import gzip
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path
from typing import IO, NamedTuple

from .errors import TpmcError, first_few
from .files import check_readable


class Unpacked(NamedTuple):
    stream: IO[bytes]
    name: str  # of what is inside
    raw: IO[bytes]  # whose position tells how far the reading has come


@contextmanager
def unpacked(path: Path) -> Iterator[Unpacked]:
    """A file's content, told by its first bytes and not by its name."""
    check_readable(path)
    with ExitStack() as stack:
        raw = stack.enter_context(path.open("rb"))
        start = raw.peek(4)[:4]
        if not start.startswith((b"\x1f\x8b\x08", b"PK\x03\x04")):
            yield Unpacked(raw, path.name, raw)
            return
        with damage_reported(path):
            if start.startswith(b"PK"):
                archive = stack.enter_context(zipfile.ZipFile(raw))
                member = only_member(archive, path)
                yield Unpacked(stack.enter_context(archive.open(member)), Path(member.filename).name, raw)
            else:
                name = path.stem if path.suffix.lower() == ".gz" else path.name
                yield Unpacked(stack.enter_context(gzip.open(raw)), name, raw)  # type: ignore[arg-type]


@contextmanager
def damage_reported(name: object, parse_error: type[Exception] = UnicodeDecodeError) -> Iterator[None]:
    """`parse_error` may be wider where no caller's code runs inside."""
    try:
        yield
    except (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, parse_error) as error:
        raise TpmcError(f"{name}: is a damaged or truncated archive ({error}); download or pack it again") from None


def members_of(archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    return [m for m in archive.infolist() if not (m.filename.endswith("/") or _is_litter(m.filename))]


def only_member(archive: zipfile.ZipFile, path: Path) -> zipfile.ZipInfo:
    members = members_of(archive)
    members = [
        own for own in members if not own.filename.upper().endswith(".HDR")
    ] or members  # ESA's, beside each product
    if len(members) != 1:
        names = first_few([member.filename for member in members], 5)
        what = "is a spreadsheet; save it as CSV" if "xl/workbook.xml" in archive.namelist() else None
        raise TpmcError(f"{path}: {what or f'holds {len(members)} files ({names}), not one; unpack it'}")
    if members[0].flag_bits & 1:
        raise TpmcError(f"{path}: is locked with a password; unpack it")
    return members[0]


def _is_litter(name: str) -> bool:
    """What macOS and Windows add to an archive unasked."""
    return name.startswith("__MACOSX/") or name.rpartition("/")[2] in (".DS_Store", "Thumbs.db")
