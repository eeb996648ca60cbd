"""trimesh's own objects."""

import numpy as np
import trimesh

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .soup import Soup, check_indices, check_triangle_count


def from_trimesh(source: object, name: str) -> Soup:
    if isinstance(source, trimesh.Trimesh):
        return Soup(_corners(source, np.eye(4), name))
    if not isinstance(source, trimesh.Scene):
        raise TpmcError(f"a mesh is a file's path or a trimesh.Trimesh, not {type(source).__name__}")
    return _from_scene(source, name)


def _from_scene(scene: trimesh.Scene, name: str) -> Soup:
    instances = []
    for node in scene.graph.nodes_geometry:
        transform, part = scene.graph[node]
        mesh = scene.geometry[part]
        if isinstance(mesh, trimesh.Trimesh) and len(mesh.faces):
            instances.append((part, mesh, transform))
    if not instances:
        return Soup(np.empty((0, 3, 3)))

    counts = [len(mesh.faces) for _, mesh, _ in instances]
    check_triangle_count(name, sum(counts))
    part_names = list(dict.fromkeys(part for part, _, _ in instances))
    return Soup(
        np.concatenate([_corners(mesh, transform, name) for _, mesh, transform in instances]),
        parts=np.repeat([part_names.index(part) for part, _, _ in instances], counts),
        part_names=[str(part) for part in part_names],
    )


def _corners(mesh: trimesh.Trimesh, transform: Array, name: str) -> Array:
    vertices = np.asarray(mesh.vertices, np.float64).reshape(-1, 3)
    faces = np.asarray(mesh.faces).reshape(-1, 3)
    check_indices(name, faces, len(vertices))
    with np.errstate(all="ignore"):  # the caller names a face that is not finite
        return (np.einsum("ij,pj->pi", transform[:3, :3], vertices) + transform[:3, 3])[faces]
