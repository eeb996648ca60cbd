"""From a file of any kind to its triangles."""

import hashlib
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError

from .comments import stated_unit
from .lists import is_sparta, read_off, read_sparta
from .obj import read_obj
from .ply import read_ply
from .soup import Soup
from .source import UnpackedFile, open_source
from .stl import read_stl

_READERS = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply, ".off": read_off, ".surf": read_sparta}
_CAD_KINDS = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges"}
SUFFIXES = (*_READERS, ".3mf", ".glb", ".gltf", ".dae", *_CAD_KINDS)


class MeshFile(NamedTuple):
    soup: Soup
    sha256: str  # of the unpacked content
    paths: list[Path]  # the file itself, and any that it refers to


def read_file(path: Path, tolerance: float) -> MeshFile:
    """`tolerance` is the share of a curved surface's area that its facets may lack."""
    source = open_source(path, SUFFIXES)
    name = str(path)
    suffix = _kind_of(source, name)
    if suffix in _READERS:
        soup = _READERS[suffix](source.data, name)
        soup.metres_per_unit, soup.unit_comment = stated_unit(source.data, is_stl=suffix == ".stl") or (None, "")
    else:
        try:
            with np.errstate(all="ignore"):  # the caller names a face that is not finite
                soup = _read_assembly(source, suffix, name, tolerance)
        except (TpmcError, MemoryError):
            raise
        except Exception as error:  # in a damaged tree, any key or index may be missing or of the wrong type
            cause = f"{type(error).__name__}: {error}"[:200]
            raise TpmcError(f"{name}: is damaged, or is not a {suffix[1:].upper()} file ({cause})") from None
    return MeshFile(soup, hashlib.sha256(source.data).hexdigest(), [path, *source.files_read])


def _kind_of(source: UnpackedFile, name: str) -> str:
    """The usual suffix of its format. What people often get in place of a mesh is named."""
    data = source.data
    if not data.strip(b" \t\r\n"):
        raise TpmcError(f"{name}: is empty; export or copy it again")
    if data.startswith(b"version https://git-lfs"):
        raise TpmcError(f"{name}: is a Git LFS pointer, not the mesh itself; run 'git lfs pull'")
    if data[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise TpmcError(f"{name}: is a web page, not a mesh; download the raw file")
    suffix = Path(source.inner_name).suffix.lower()
    if suffix in SUFFIXES:
        return suffix
    if is_sparta(data):  # whose files go by any name
        return ".surf"
    raise TpmcError(f"{name}: is not a kind of mesh that tpmc reads; export it as {', '.join(SUFFIXES)}")


def _read_assembly(source: UnpackedFile, suffix: str, name: str, tolerance: float) -> Soup:
    from . import brep, collada, gltf, three_mf  # which a run on an STL need not wait for

    if suffix in _CAD_KINDS:
        return brep.read_brep(source.data, name, _CAD_KINDS[suffix], tolerance)
    if suffix == ".3mf":
        return three_mf.read_3mf(source.data, name)
    if suffix == ".dae":
        return collada.read_collada(source.data, name)
    return gltf.read_gltf(source.data, name, source.beside)
