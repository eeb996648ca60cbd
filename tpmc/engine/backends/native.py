"""Finds the installed kernels, and builds hierarchies with them."""

import ctypes
import hashlib
import importlib.util
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..scene import Scene

_COVER_BOXES = 128
_REINSTALL = "in tpmc's folder, run  pip install ."


@cache
def kernel_folder() -> Path:
    spec = importlib.util.find_spec("tpmc_kernels")
    if spec is None or spec.origin is None:
        raise TpmcError(f"the compiled kernels are not installed; {_REINSTALL}")
    folder = Path(spec.origin).parent
    checkout = Path(__file__).parents[3] / "kernels"
    if (checkout / "cuda_entry.cu").exists() and _digest(checkout) != _digest(folder / "source"):
        raise TpmcError(f"the installed kernels were built from other sources than {checkout}; {_REINSTALL}")
    return folder


@cache
def _digest(folder: Path) -> str:
    sources = sorted(path for path in folder.rglob("*") if path.suffix in (".h", ".cu", ".cpp"))
    return hashlib.sha256("".join(path.read_text("utf-8") for path in sources).encode()).hexdigest()


def kernel_digest() -> str:
    return _digest(kernel_folder() / "source")


@cache
def library(name: str) -> ctypes.CDLL:
    try:
        return ctypes.CDLL(str(kernel_folder() / f"{name}.bin"))
    except OSError as error:
        raise TpmcError(f"the compiled kernels cannot be loaded: {error}; {_REINSTALL}") from None


def aligned_bytes(size: int) -> Array:
    """Memory that starts on a cache line."""
    block = np.empty(size + 64, np.uint8)
    start = -block.ctypes.data % 64
    return block[start : start + size]


class Hierarchy(NamedTuple):
    nodes: Array  # bytes, as in kernels/scene.h
    leaves: Array
    cover: Array  # boxes, as in kernels/window.h


def build_hierarchy(scene: Scene, lanes: int) -> Hierarchy:
    build = library("build")
    build.start_hierarchy.restype, build.cover_mesh.restype = ctypes.c_void_p, ctypes.c_bool
    corners, materials = np.ascontiguousarray(scene.corners), np.ascontiguousarray(scene.materials)
    sizes = (ctypes.c_longlong * 2)()
    cover = np.empty((_COVER_BOXES, 6), np.float32)
    covered = build.cover_mesh(corners.ctypes, len(corners), cover.ctypes, len(cover))
    hierarchy = ctypes.c_void_p(covered and build.start_hierarchy(corners.ctypes, len(corners), lanes, sizes))
    if not hierarchy:
        raise MemoryError(f"for a mesh of {len(corners):,} triangles")
    try:
        nodes, leaves = aligned_bytes(sizes[0]), aligned_bytes(sizes[1])
        build.write_hierarchy(hierarchy, corners.ctypes, materials.ctypes, nodes.ctypes, leaves.ctypes)
    finally:
        build.free_hierarchy(hierarchy)
    return Hierarchy(nodes, leaves, cover)
