"""A sparse body's surface, listed so that kernels can pick points on it by area. See kernels/inflow/footing.h.

A body is *sparse* if it is mostly empty space, like a truss or a wire, so that rays aimed at its outline would mostly
miss. Its *skin* is the list of the triangles that gas can reach, each as a *patch*.
"""

from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array, morton_codes

from ..inputs.formats.soup import area_normals
from ..inputs.mesh import Mesh
from ..inputs.topology import inner_sides
from .overlaps import Pieces

_CLEARANCE = 1e-6  # for a ray's start, in the scene's units


class Skin(NamedTuple):
    patches: Array  # as in kernels/geometry/scene.h
    starts: Array  # the share of the area before each patch, and then 1
    area: float


def is_sparse(corners: Array, hull_axes: Array) -> bool:
    """Whether the body's box can cast a shadow larger than the whole surface."""
    lengths = 2 * np.linalg.norm(hull_axes, axis=1)
    chunks = np.array_split(corners, len(corners) // 100_000 + 1)
    area = sum(np.linalg.norm(area_normals(chunk), axis=1).sum() for chunk in chunks)
    largest_shadow = np.linalg.norm(lengths * np.roll(lengths, 1))
    return bool(largest_shadow > 1.1 * area)


def list_skin(mesh: Mesh, corners: Array, materials: Array, pieces: Pieces | None) -> Skin:
    """`corners` are the mesh's in the scene's units and in double precision, in which a thin wire keeps its width."""
    # A point lifted off the inside of a hair would come out through its far wall.
    lifts = _CLEARANCE * ~inner_sides(mesh)  # (triangles, [front, back]); 0 leaves a side out
    if pieces:
        contested = np.isin(pieces.triangles, pieces.contested)[:, None]
        lifts = np.where(contested, pieces.owned * (_CLEARANCE + pieces.gaps[:, None]), lifts[pieces.triangles])
        corners = pieces.corners_from(corners)
    normals = area_normals(corners)
    areas = np.linalg.norm(normals, axis=1) * lifts.any(axis=1)
    normals /= np.maximum(areas, 1e-300)[:, None]
    # Neighbours in the list score alike, so that an even spread over it leaves little noise.
    order = np.lexsort((morton_codes(corners.mean(axis=1), 10), morton_codes(normals.clip(-1, 1), 3)))
    order = order[areas[order] > 0]

    edges = np.diff(corners, axis=1).reshape(-1, 6)
    geometry = np.hstack([corners[:, 0], edges, normals, lifts])[order].astype(np.float32)
    patches = np.column_stack([geometry.view(np.int32), order, materials[order]])
    area_so_far = np.cumsum(areas[order])
    starts = np.append(0, area_so_far / area_so_far[-1])
    return Skin(patches.astype(np.int32), starts.astype(np.float32), area=float(area_so_far[-1]))
