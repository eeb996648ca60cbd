"""The sides of triangles that have spots. See kernels/cpu/spots/spots.h.

A side that few flights get out from is mostly dark, and would waste them. Its rare first hits keep their own flights.
"""

from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array, morton_codes

from ..inputs.formats.soup import area_normals
from .overlaps import coincident_sides
from .plain_leaves import longest_edges
from .scene import Scene

_LEAST_OPENNESS = 0.1
_LEAST_WIDTH = 2e-5  # in the scene's units; a spot just above the inside of a hair would lie outside it


class SpottedSides(NamedTuple):
    sides: Array  # as the struct Side
    area_before: Array  # as a share of all, for each side, and then 1
    area: float
    openness: Array  # float32 (triangles, [front, back]): 1 on these sides, and less on all others


def spotted_sides(scene: Scene, openness: Array) -> SpottedSides:
    corners = scene.corners
    normals = area_normals(corners.astype(float))
    areas = np.linalg.norm(normals, axis=1)
    is_wide = 2 * areas > _LEAST_WIDTH * longest_edges(corners)
    pairs = coincident_sides(corners)
    has_spots = _spread_over(pairs, ((openness >= _LEAST_OPENNESS) & is_wide[:, None]).ravel())

    numbers = np.flatnonzero(has_spots)
    triangles, is_back = np.divmod(numbers, 2)
    facing = normals[triangles] * ((1 - 2 * is_back) / areas[triangles])[:, None]
    edges = np.diff(corners[triangles], axis=1).reshape(-1, 6)
    geometry = np.hstack([corners[triangles, 0], edges, facing]).astype(np.float32)
    materials = scene.materials[triangles] >> (16 * is_back) & 0xFFFF
    sides = np.column_stack([geometry.view(np.int32), triangles, materials, np.isin(numbers, pairs)])

    # Neighbours in the list score alike, so that an even spread over it leaves little noise.
    order = np.lexsort((morton_codes(corners[triangles].mean(axis=1), 10), morton_codes(facing.clip(-1, 1), 3)))
    area_before = np.append(0, np.cumsum(areas[triangles[order]]))
    area = float(area_before[-1])
    marked = np.where(has_spots.reshape(-1, 2), 1, np.minimum(openness, 0.999)).astype(np.float32)
    return SpottedSides(sides[order].astype(np.int32), area_before / (area or 1), area, marked)


def _spread_over(pairs: Array, has_spots: Array) -> Array:
    """A beam may land on any of the faces that lie on one another, so either all have spots or none."""
    while len(unlike := pairs[has_spots[pairs[:, 0]] != has_spots[pairs[:, 1]]]):
        has_spots[unlike] = True
    return has_spots
