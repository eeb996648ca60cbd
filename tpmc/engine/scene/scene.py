"""A mesh moved and scaled into the unit sphere, where single precision is at its best."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.frames import Array

from ..inputs.mesh import Mesh
from .hull import enclose


@dataclass(frozen=True)
class Scene:
    corners: Array  # float32 (triangles, 3, 3)
    materials: Array  # int32 (triangles,)
    hull: Array  # float32 (points, 3)
    hull_axes: Array  # float32 (3, 3)
    centre: Array  # metres, in body axes
    radius: float  # metres to a unit of the scene


def make_scene(mesh: Mesh, materials: Array | None = None) -> Scene:
    low, high = mesh.bounds
    centre, radius = (low + high) / 2, float(np.linalg.norm(high - low) / 2)
    corners = np.empty(mesh.corners.shape, np.float32)
    for k in range(3):
        corners[..., k] = (mesh.corners[..., k] - centre[k]) / radius
    hull, axes = enclose(corners)
    materials = np.zeros(len(corners), np.int32) if materials is None else materials.astype(np.int32)
    return Scene(corners, materials, hull.astype(np.float32), axes.astype(np.float32), centre, radius)
