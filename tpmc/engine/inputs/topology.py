"""How a mesh's triangles join."""

import numpy as np

from tpmc.base.frames import Array

from .mesh import Mesh, corner_hashes


def _edges(mesh: Mesh) -> Array:
    points = corner_hashes(mesh.corners)
    return points + np.roll(points, 1, axis=1)


def open_edge_count(mesh: Mesh) -> int:
    return int(np.sum(np.unique(_edges(mesh), return_counts=True)[1] == 1))


def open_sheets(mesh: Mesh) -> Array:
    """Which triangles are no part of a closed skin, whether one part makes that skin or several do together."""
    edges = _edges(mesh)
    sheets = _reach_an_open_edge(edges + mesh.parts[:, None].astype(np.uint64))
    sheets[sheets] = _reach_an_open_edge(edges[sheets])
    return sheets


def _reach_an_open_edge(edges: Array) -> Array:
    """Across edges that just two triangles share."""
    from scipy.sparse import coo_array
    from scipy.sparse.csgraph import connected_components

    _, edge, uses = np.unique(edges.ravel(), return_inverse=True, return_counts=True)
    count, triangle = len(edges), np.arange(edges.size) // 3
    pairs = triangle[uses[edge] == 2][np.argsort(edge[uses[edge] == 2])].reshape(-1, 2)
    labels = connected_components(coo_array((np.ones(len(pairs)), pairs.T), shape=(count, count)), directed=False)[1]
    return np.isin(labels, labels[triangle[uses[edge] == 1]])
