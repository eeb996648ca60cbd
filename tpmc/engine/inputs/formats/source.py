"""A mesh file's bytes, unpacked, and the files that it may refer to."""

import posixpath
from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from pathlib import Path, PurePosixPath, PureWindowsPath

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.files import check_readable
from tpmc.base.unpacking import ZIP_START, Archive, members_of, only_member, read_bytes, read_whole


@dataclass(frozen=True)
class UnpackedFile:
    data: bytes
    inner_name: str  # whose suffix tells its kind
    beside: Callable[[str], bytes]  # reads a file that this one refers to, by its relative path
    files_read: list[Path] = field(default_factory=list)  # on disk, by `beside`


def open_source(path: Path, suffixes: Collection[str]) -> UnpackedFile:
    """An archive is told by its first bytes. A zip may hold other files beside its one mesh."""
    files_read: list[Path] = []

    def on_disk(relative: str) -> bytes:
        target = (path.parent / _below(relative, path)).resolve()
        if not target.is_relative_to(path.parent.resolve()):
            raise _outside(relative, path)
        files_read.append(target)
        return read_bytes(target, limits.MESH)

    check_readable(path)
    with path.open("rb") as file:
        is_zip = file.read(len(ZIP_START)) == ZIP_START
    if not is_zip:
        return UnpackedFile(*read_whole(path, limits.MESH), on_disk, files_read)
    data = read_bytes(path, limits.MESH)
    if path.suffix.lower() == ".3mf":
        return UnpackedFile(data, path.name, on_disk, files_read)

    archive = Archive(data, str(path), limits.MESH)
    meshes = [member for member in members_of(archive.zip) if Path(member.filename).suffix.lower() in suffixes]
    inner = (meshes[0] if len(meshes) == 1 else only_member(archive.zip, path)).filename

    def in_archive(relative: str) -> bytes:
        member = posixpath.join(posixpath.dirname(inner), _below(relative, path))
        return archive.read(member)

    return UnpackedFile(archive.read(inner), PurePosixPath(inner).name, in_archive)


def _below(relative: str, path: Path) -> str:
    """The relative path in plain form, if it stays within the mesh's folder."""
    plain = posixpath.normpath(relative.replace("\\", "/"))
    if PureWindowsPath(plain).anchor or plain.split("/")[0] == ".." or "://" in relative or "\0" in relative:
        raise _outside(relative, path)
    return plain


def _outside(relative: str, path: Path) -> TpmcError:
    return TpmcError(f"{path}: refers to {relative!r}, which is outside its folder; put that file beside it")
