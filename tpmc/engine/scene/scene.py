"""A mesh moved and scaled into the unit sphere, where single precision is at its best."""

from dataclasses import dataclass

import numpy as np

from tpmc.base.frames import Array

from ..inputs.materials import PartMaterials
from ..inputs.mesh import Mesh
from .hull import enclose
from .overlaps import Pieces, cut_overlaps
from .skin import Skin, is_sparse, list_skin


@dataclass(frozen=True)
class Scene:
    corners: Array  # float32 (triangles, 3, 3)
    materials: Array  # int32 (triangles,): the front's, and in the upper 16 bits the back's
    hull: Array  # float32 (points, 3)
    hull_axes: Array  # float32 (3, 3)
    centre: Array  # metres, in body axes
    radius: float  # metres to a unit of the scene
    mesh_triangles: int
    pieces: Pieces | None  # None where the triangles are the mesh's own
    skin: Skin | None  # of a sparse body

    @property
    def owners(self) -> Array:
        """The mesh's triangle that a molecule meets on each side, int32 (triangles, [front, back])."""
        if self.pieces:
            return self.pieces.owners
        return np.repeat(np.arange(self.mesh_triangles, dtype=np.int32)[:, None], 2, axis=1)


def make_scene(mesh: Mesh, made_of: PartMaterials | None = None, every_face: bool = False) -> Scene:
    """With `every_face`, coincident faces get one owner even where they are of one material."""
    low, high = mesh.bounds
    centre = (low + high) / 2
    radius = float(np.linalg.norm(high - low) / 2)
    corners = np.empty(mesh.corners.shape, np.float32)
    for k in range(3):
        corners[..., k] = (mesh.corners[..., k] - centre[k]) / radius
    hull, axes = (points.astype(np.float32) for points in enclose(corners))

    if made_of is None:
        zeros = np.zeros(len(mesh.part_names), np.int32)
        made_of = PartMaterials(materials=zeros, precedence=zeros)
    sparse = is_sparse(corners, axes)
    every_face |= sparse
    pieces = None
    if every_face or made_of.materials.any():
        pieces = cut_overlaps(mesh, corners, radius, made_of, every_face)

    material_of_triangle = made_of.materials[mesh.parts]
    if pieces:
        corners = pieces.corners_from(corners)
        front, back = material_of_triangle[pieces.owners.T]
    else:
        front = back = material_of_triangle
    materials = front | (back << 16)
    return Scene(
        corners=corners,
        materials=materials,
        hull=hull,
        hull_axes=axes,
        centre=centre,
        radius=radius,
        mesh_triangles=len(mesh.corners),
        pieces=pieces,
        skin=list_skin(mesh, (mesh.corners - centre) / radius, materials, pieces) if sparse else None,
    )
