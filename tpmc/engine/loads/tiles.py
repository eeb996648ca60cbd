"""Cuts a mesh's triangles into *tiles* that are small enough for a map to show shadows. See kernels/tallies/loads.h."""

from dataclasses import dataclass

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, unit

from ..backends import layouts
from ..inputs.formats.soup import area_normals
from ..inputs.mesh import Mesh
from ..scene import Scene


@dataclass(frozen=True)
class Tiles:
    corners: Array  # (tiles, 3, 3), in metres, wound as their triangles are
    triangles: Array  # of the mesh, in ascending order
    cuts: Array  # the kernels' tree

    @property
    def areas(self) -> Array:
        return np.linalg.norm(area_normals(self.corners), axis=1)


def resolution_for(mesh: Mesh, tiles: float) -> float:
    """In metres. It gives from one to two times so many tiles, beside the triangles that are smaller already."""
    return float(np.sqrt(2 * np.linalg.norm(mesh.area_normals, axis=1).sum() / tiles))


def cut_into_tiles(mesh: Mesh, scene: Scene, resolution: float) -> Tiles:
    """Triangles are halved until none is larger than half a square whose side is `resolution`, in metres."""
    halvings = _halvings(mesh, resolution)
    corners = mesh.corners
    triangles = np.arange(len(corners))
    levels: list[np.ndarray] = []  # of the tree
    finished = []  # each level's tiles: their corners, triangles and nodes
    node_count = 0
    while len(corners):
        is_cut = halvings[triangles] > len(levels)
        finished.append((corners[~is_cut], triangles[~is_cut], node_count + np.flatnonzero(~is_cut)))
        node_count += len(corners)

        level = np.zeros(len(corners), np.dtype(layouts.Cut))
        corners, normals, points = _halved(corners[is_cut])
        level["normal"][is_cut] = normals
        level["offset"][is_cut] = np.sum(normals * (points - scene.centre), axis=1) / scene.radius
        level["next"][is_cut] = node_count + 2 * np.arange(len(normals))
        levels.append(level)
        triangles = np.repeat(triangles[is_cut], 2)

    corners, triangles, nodes = map(np.concatenate, zip(*finished, strict=True))
    order = np.argsort(triangles, kind="stable")
    cuts = np.concatenate(levels)
    cuts["next"][nodes[order]] = ~np.arange(len(order))
    return Tiles(corners=corners[order], triangles=triangles[order], cuts=cuts)


def _halvings(mesh: Mesh, resolution: float) -> Array:
    """How often each triangle must be halved."""
    with np.errstate(divide="ignore", over="ignore"):
        excess = np.linalg.norm(mesh.area_normals, axis=1) / (np.float64(resolution) ** 2 / 2)
    halvings = np.ceil(np.log2(np.maximum(excess, 1)))
    added = np.sum(2.0 ** np.minimum(halvings, 100) - 1)
    if added > limits.TILES:
        raise TpmcError(
            f"resolution: {resolution:g} m would add {added:.2g} tiles to the map, and the limit is {limits.TILES:,}; "
            f"give at least {1.1 * resolution_for(mesh, limits.TILES / 2):.2g}"
        )
    return halvings


def _halved(corners: Array) -> tuple[Array, Array, Array]:
    """Each triangle's two halves in turn, cut through the middle of its longest edge.

    With them come the normal of each cutting plane, which points to the second half, and a point on it.
    """
    longest = np.linalg.norm(np.roll(corners, -1, axis=1) - corners, axis=2).argmax(axis=1)
    start, end, apex = (corners[np.arange(len(corners)), (longest + k) % 3] for k in range(3))
    middle = (start + end) / 2
    halves = np.stack([start, middle, apex, middle, end, apex], axis=1).reshape(-1, 3, 3)
    return halves, unit(np.cross(apex - middle, area_normals(corners))), middle
