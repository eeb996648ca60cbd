"""Builds the hierarchy of a scene."""

import ctypes
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array

from ..native import aligned_bytes, library
from ..scene import Scene

_COVER_BOXES = 128


class Hierarchy(NamedTuple):
    nodes: Array  # bytes, as in kernels/geometry/scene.h
    leaves: Array
    cover: Array  # boxes, as in kernels/inflow/window.h


def build_hierarchy(scene: Scene, lanes: int, meanwhile: Callable[[], object] | None = None) -> Hierarchy:
    """The build needs no Python, so the caller may do something useful `meanwhile`."""
    if meanwhile:
        with ThreadPoolExecutor(1) as helper:
            built = helper.submit(build_hierarchy, scene, lanes)
            meanwhile()
            return built.result()
    build = library("build")
    build.start_hierarchy.restype = ctypes.c_void_p
    build.cover_mesh.restype = ctypes.c_bool
    corners = np.ascontiguousarray(scene.corners)
    materials = np.ascontiguousarray(scene.materials)
    sizes = (ctypes.c_longlong * 2)()
    cover = np.empty((_COVER_BOXES, 6), np.float32)
    hierarchy = ctypes.c_void_p(build.start_hierarchy(corners.ctypes, len(corners), lanes, sizes))
    try:
        if not (hierarchy and build.cover_mesh(corners.ctypes, len(corners), cover.ctypes, len(cover))):
            raise MemoryError(f"for a mesh of {len(corners):,} triangles")
        nodes, leaves = aligned_bytes(sizes[0]), aligned_bytes(sizes[1])
        build.write_hierarchy(hierarchy, corners.ctypes, materials.ctypes, nodes.ctypes, leaves.ctypes)
    finally:
        build.free_hierarchy(hierarchy)
    return Hierarchy(nodes, leaves, cover)
