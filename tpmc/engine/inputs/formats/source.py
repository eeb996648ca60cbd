"""A mesh file's bytes, unpacked, and the files that it may refer to."""

import gzip
import io
import posixpath
import zipfile
from collections.abc import Callable, Collection, Iterator
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.files import read_bytes
from tpmc.base.unpacking import damage_reported, members_of, only_member

_CHUNK = 1 << 22
_GZIP = b"\x1f\x8b\x08"
_ZIP = b"PK\x03\x04"


@dataclass(frozen=True)
class UnpackedFile:
    data: bytes
    inner_name: str  # whose suffix tells its kind
    beside: Callable[[str], bytes]  # reads a file that this one refers to, by its relative path
    files_read: list[Path] = field(default_factory=list)  # on disk, by `beside`


def open_source(path: Path, suffixes: Collection[str]) -> UnpackedFile:
    """An archive is told by its first bytes. A zip may hold other files beside its one mesh."""
    data = read_bytes(path, limits.MESH_BYTES)
    files_read: list[Path] = []

    def on_disk(relative: str) -> bytes:
        target = (path.parent / _below(relative, path)).resolve()
        if not target.is_relative_to(path.parent.resolve()):
            raise _outside(relative, path)
        files_read.append(target)
        return read_bytes(target, limits.MESH_BYTES)

    if data.startswith(_GZIP):
        packed = io.BytesIO(data)
        with damage_reported(path, ValueError), gzip.open(packed) as stream:
            data = b"".join(_chunks(stream, packed.tell, str(path)))
        inner_name = path.stem if path.suffix.lower() == ".gz" else path.name
        return UnpackedFile(data, inner_name, on_disk, files_read)
    if not data.startswith(_ZIP) or path.suffix.lower() == ".3mf":
        return UnpackedFile(data, path.name, on_disk, files_read)

    archive = Archive(data, str(path))
    meshes = [member for member in members_of(archive.zip) if Path(member.filename).suffix.lower() in suffixes]
    inner = (meshes[0] if len(meshes) == 1 else only_member(archive.zip, path)).filename

    def in_archive(relative: str) -> bytes:
        member = posixpath.join(posixpath.dirname(inner), _below(relative, path))
        return b"".join(archive.chunks(member))

    return UnpackedFile(b"".join(archive.chunks(inner)), PurePosixPath(inner).name, in_archive)


class Archive:
    """A zip file in memory. Its members are found whatever the case of their names."""

    def __init__(self, data: bytes, name: str) -> None:
        with damage_reported(name, ValueError):
            self.zip = zipfile.ZipFile(io.BytesIO(data))
        self._name = name
        self._members = {member.filename.lstrip("/").lower(): member for member in self.zip.infolist()}
        _check_size(sum(member.file_size for member in self.zip.infolist()), len(data), name)

    def chunks(self, inner: str) -> Iterator[bytes]:
        member = self._members.get(inner.lstrip("/").lower())
        if member is None:
            raise TpmcError(f"{self._name}: lacks the file {inner}, which it needs; pack or export it again")
        if member.flag_bits & 1:
            raise TpmcError(f"{self._name}: is locked with a password; unpack it")
        with damage_reported(self._name, ValueError), self.zip.open(member) as stream:
            yield from iter(lambda: stream.read(_CHUNK), b"")


def _chunks(stream: gzip.GzipFile, packed_so_far: Callable[[], int], name: str) -> Iterator[bytes]:
    size = 0
    while chunk := stream.read(_CHUNK):
        size += len(chunk)
        _check_size(size, packed_so_far(), name)
        yield chunk


def _check_size(size: int, packed: int, name: str) -> None:
    if size > limits.MESH_BYTES:
        raise TpmcError(f"{name}: unpacks to over the limit of {limits.MESH_BYTES:,} bytes")
    if size > limits.FREELY_UNPACKED_BYTES + limits.PACKING_RATIO * packed:
        raise TpmcError(
            f"{name}: unpacks to over {limits.PACKING_RATIO} times its size, which is the limit; "
            "if it really is a mesh, unpack it"
        )


def _below(relative: str, path: Path) -> str:
    """The relative path in plain form, if it stays within the mesh's folder."""
    plain = posixpath.normpath(relative.replace("\\", "/"))
    if PureWindowsPath(plain).anchor or plain.split("/")[0] == ".." or "://" in relative or "\0" in relative:
        raise _outside(relative, path)
    return plain


def _outside(relative: str, path: Path) -> TpmcError:
    return TpmcError(f"{path}: refers to {relative!r}, which is outside its folder; put that file beside it")
