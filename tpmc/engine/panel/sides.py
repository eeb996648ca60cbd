"""The sides of triangles that gas can reach. They are found by rays, so winding does not matter: a closed
body has one to a triangle, and an open sheet two."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.frames import Array, unit

from ..backends.pool import LocalPool
from ..inputs.formats.soup import area_normals
from ..scene import Scene

_CLEARANCE = 2e-6  # for a ray's start, in the scene's units
_TRIES = 64
_ESCAPES_NEEDED = 2  # so that one ray that slips through a crack does not open up a body's inside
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
    normals = unit(area_normals(corners))
    is_owned = np.ones(2 * len(corners), bool)
    gaps = np.zeros(len(corners))
    if scene.pieces:
        corners = scene.pieces.corners_from(corners)
        normals = normals[scene.pieces.triangles]
        is_owned = scene.pieces.owned.ravel()
        gaps = scene.pieces.gaps

    # From here on there is a row for each side: a triangle's front, and then its back.
    triangles, is_back = np.divmod(np.arange(2 * len(corners)), 2)
    normals = normals[triangles] * (1 - 2 * is_back[:, None])
    clearances = _CLEARANCE + gaps[triangles]
    seen = _reached_by_gas(corners, normals, clearances, is_owned, pool)

    corners = corners[triangles[seen]]
    normals = normals[seen]
    materials = (scene.materials[triangles[seen]] >> (16 * is_back[seen])) & 0xFFFF
    kinds = np.column_stack([normals.round(9) + 0.0, materials])
    _, first_of_facet, facets = np.unique(kinds, axis=0, return_index=True, return_inverse=True)
    return Sides(
        corners=corners,
        normals=normals,
        clearances=clearances[seen],
        areas=np.linalg.norm(area_normals(corners), axis=1),
        facets=facets.ravel(),
        facet_normals=normals[first_of_facet],
        facet_materials=materials[first_of_facet],
    )


def _reached_by_gas(corners: Array, normals: Array, clearances: Array, is_owned: Array, pool: LocalPool) -> Array:
    """Whether diffuse rays from each side get out. `corners` are by triangle, and the other arrays by side."""
    escapes = np.zeros(len(normals), int)
    random = np.random.default_rng(0)
    for attempt in range(4 * _TRIES):
        hidden = escapes < _ESCAPES_NEEDED
        if attempt >= _TRIES:  # only triangles with no side yet, which may lie deep in a cavity
            hidden &= np.repeat(hidden.reshape(-1, 2).all(axis=1), 2)
        to_try = np.flatnonzero(hidden & is_owned)
        if not len(to_try):
            continue
        for sides in np.array_split(to_try, len(to_try) // _RAYS_AT_ONCE + 1):
            starts = _points(corners[sides // 2], *random.uniform(0.01, 0.99, (2, len(sides))))
            directions = unit(1.001 * normals[sides] + unit(random.normal(size=(len(sides), 3))))
            escapes[sides] += pool.cast(starts + clearances[sides, None] * normals[sides], directions) < 0
    return escapes >= _ESCAPES_NEEDED
