"""trimesh's own objects."""

from typing import Any

import numpy as np
import trimesh

from tpmc.base.errors import TpmcError

from .soup import Soup, check_indices, check_triangle_count


def from_trimesh(source: object, name: str) -> Soup:
    if isinstance(source, trimesh.Trimesh):
        return Soup(_corners(source, np.eye(4), name))
    if not isinstance(source, trimesh.Scene):
        raise TpmcError(f"a mesh is a file's path or a trimesh.Trimesh, not {type(source).__name__}")
    placed = [source.graph[node] for node in source.graph.nodes_geometry]
    placed = [(transform, part) for transform, part in placed if isinstance(source.geometry[part], trimesh.Trimesh)]
    if not placed:
        return Soup(np.empty((0, 3, 3)))
    counts = [len(source.geometry[part].faces) for _, part in placed]
    check_triangle_count(name, sum(counts))
    names = list(dict.fromkeys(part for (_, part), count in zip(placed, counts, strict=True) if count))
    corners = np.concatenate([_corners(source.geometry[part], transform, name) for transform, part in placed])
    parts = np.repeat([names.index(part) if part in names else 0 for _, part in placed], counts)
    return Soup(corners, parts, [str(part) for part in names])


def _corners(mesh: trimesh.Trimesh, transform: Any, name: str) -> Any:
    vertices, faces = np.asarray(mesh.vertices, np.float64).reshape(-1, 3), np.asarray(mesh.faces).reshape(-1, 3)
    check_indices(name, faces, len(vertices))
    with np.errstate(all="ignore"):  # the caller names a face that is not finite
        return (np.einsum("ij,pj->pi", transform[:3, :3], vertices) + transform[:3, 3])[faces]
