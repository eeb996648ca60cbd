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

_GZIP_START = b"\x1f\x8b\x08"
_ZIP_START = b"PK\x03\x04"
_IS_ENCRYPTED = 1  # a flag of a zip's member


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
        if not start.startswith((_GZIP_START, _ZIP_START)):
            yield Unpacked(raw, path.name, raw)
            return
        with damage_reported(path):
            if start == _ZIP_START:
                archive = stack.enter_context(zipfile.ZipFile(raw))
                member = only_member(archive, path)
                yield Unpacked(stack.enter_context(archive.open(member)), Path(member.filename).name, raw)
            else:
                name = path.stem if path.suffix.lower() == ".gz" else path.name
                yield Unpacked(stack.enter_context(gzip.open(raw)), name, raw)  # type: ignore[arg-type]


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
