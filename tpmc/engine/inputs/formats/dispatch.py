"""From a file of any kind to its triangles."""

import hashlib
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError

from .comments import stated_unit
from .lists import is_sparta, read_off, read_sparta
from .obj import read_obj
from .ply import read_ply
from .soup import Soup
from .source import Source, open_source
from .stl import read_stl

_PLAIN = {".stl": read_stl, ".obj": read_obj, ".ply": read_ply, ".off": read_off, ".surf": read_sparta}
_BREP = {".step": "step", ".stp": "step", ".iges": "iges", ".igs": "iges"}
SUFFIXES = (*_PLAIN, ".3mf", ".glb", ".gltf", ".dae", *_BREP)


def read_file(path: Path, tolerance: float) -> tuple[Soup, str]:
    """With the hash of its content."""
    source, name = open_source(path, SUFFIXES), str(path)
    data, suffix, digest = source.data, Path(source.inner_name).suffix.lower(), hashlib.sha256(source.data).hexdigest()
    if not data.strip(b" \t\r\n"):
        raise TpmcError(f"{name}: is empty; export or copy it again")
    if data.startswith(b"version https://git-lfs"):
        raise TpmcError(f"{name}: is a Git LFS pointer, not the mesh itself; run 'git lfs pull'")
    if data[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise TpmcError(f"{name}: is a web page, not a mesh; download the raw file")
    if suffix not in SUFFIXES:
        if not is_sparta(data):
            raise TpmcError(f"{name}: is not a kind of mesh that tpmc reads; export it as {', '.join(SUFFIXES)}")
        suffix = ".surf"
    if suffix in _PLAIN:
        soup = _PLAIN[suffix](data, name)
        soup.metres_per_unit, soup.unit_comment = stated_unit(data, suffix == ".stl") or (None, "")
        return soup, digest
    try:
        with np.errstate(all="ignore"):  # the caller names a face that is not finite
            return _read_assembly(source, suffix, name, tolerance), digest
    except (TpmcError, MemoryError):
        raise
    except Exception as error:  # in a damaged tree, any key or index may be missing or of the wrong type
        cause = f"{type(error).__name__}: {error}"[:200]
        raise TpmcError(f"{name}: is damaged, or is not a {suffix[1:].upper()} file ({cause})") from None


def _read_assembly(source: Source, suffix: str, name: str, tolerance: float) -> Soup:
    from . import brep, collada, gltf, three_mf  # which a run on an STL need not wait for

    if suffix in _BREP:
        return brep.read_brep(source.data, name, _BREP[suffix], tolerance)
    if suffix in (".glb", ".gltf"):
        return gltf.read_gltf(source.data, name, source.beside)
    return (three_mf.read_3mf if suffix == ".3mf" else collada.read_collada)(source.data, name)
