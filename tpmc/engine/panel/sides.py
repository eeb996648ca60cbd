"""The sides of triangles that gas can reach. They are found by rays, so winding does not matter: a closed
body has one to a triangle, and an open sheet two."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.frames import Array, unit

from ..backends.pool import LocalPool
from ..scene import Scene

_CLEARANCE = 2e-6  # for a ray's start, in the scene's units
_TRIES = 64
_RAYS_AT_ONCE = 1 << 18


@dataclass(frozen=True)
class Sides:
    corners: Array
    normals: Array  # outward
    clearances: Array  # from which a ray starts, above any face that lies on this one
    areas: Array
    facets: Array  # sides with one normal and one material carry the same loads, and form a facet
    facet_normals: Array
    facet_materials: Array

    def points(self, sides: Array, first: Array, second: Array) -> Array:
        """Uniform over each side, for uniform numbers."""
        return _points(self.corners[sides], first, second)


def _points(corners: Array, first: Array, second: Array) -> Array:
    root = np.sqrt(first)
    return np.einsum("nk,nkj->nj", np.column_stack([1 - root, root * (1 - second), root * second]), corners)


def find_sides(scene: Scene, corners: Array, pool: LocalPool) -> Sides:
    """`corners` are the mesh's in the scene's units, before they were rounded to single precision."""
    normals = unit(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
    owned, gaps = np.ones(2 * len(corners), bool), np.zeros(len(corners))
    if pieces := scene.pieces:
        corners, normals = pieces.corners_from(corners), normals[pieces.triangles]
        owned, gaps = pieces.owned.ravel(), pieces.gaps
    triangles, signs = np.divmod(np.arange(2 * len(corners)), 2)
    normals, clearances = normals[triangles] * (1 - 2 * signs[:, None]), _CLEARANCE + gaps[triangles]

    # Ask twice of a side, so that one ray that slips through a crack does not open up a body's inside.
    escapes, random = np.zeros(len(normals), int), np.random.default_rng(0)
    for attempt in range(4 * _TRIES):
        hidden = escapes < 2
        if attempt >= _TRIES:  # only triangles with no side yet, which may lie deep in a cavity
            hidden &= np.repeat(hidden.reshape(-1, 2).all(axis=1), 2)
        hidden &= owned
        for sides in np.array_split(np.flatnonzero(hidden), hidden.sum() // _RAYS_AT_ONCE + 1) if hidden.any() else ():
            starts = _points(corners[triangles[sides]], *random.uniform(0.01, 0.99, (2, len(sides))))
            directions = unit(1.001 * normals[sides] + unit(random.normal(size=(len(sides), 3))))
            escapes[sides] += pool.cast(starts + clearances[sides, None] * normals[sides], directions) < 0

    seen = escapes >= 2
    corners, normals = corners[triangles[seen]], normals[seen]
    materials = scene.materials[triangles[seen]] >> 16 * signs[seen] & 0xFFFF
    kinds = np.column_stack([normals.round(9) + 0.0, materials])
    _, first, facets = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    areas = np.linalg.norm(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]), axis=1) / 2
    return Sides(corners, normals, clearances[seen], areas, facets.ravel(), normals[first], materials[first])
