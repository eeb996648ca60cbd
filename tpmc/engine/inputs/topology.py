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


def inner_sides(mesh: Mesh) -> Array:
    """(triangles, [front, back]): the sides that look into a closed skin, or one with only pinholes in it."""
    count, points = len(mesh.corners), corner_hashes(mesh.corners)
    joins, uses = _joins(_edges(mesh) + mesh.parts[:, None].astype(np.uint64))
    # Two fronts continue each other where their triangles run along the edge in opposite directions.
    one, other = 2 * (joins // 3).T
    other += points.flat[joins[:, 0]] == points.flat[joins[:, 1]]
    skins = _components(2 * count, np.concatenate([one, one + 1]), np.concatenate([other, other ^ 1]))

    normals, lengths = mesh.area_normals, np.linalg.norm(mesh.corners - np.roll(mesh.corners, 1, axis=1), axis=2)
    arms = mesh.corners[:, 0] - mesh.corners[skins[::2] // 2, 0]
    volumes = np.bincount(skins, np.outer(np.einsum("tk,tk->t", arms, normals), [1, -1]).ravel())
    areas, rims = (
        np.bincount(skins, np.repeat(values, 2))
        for values in (np.linalg.norm(normals, axis=1), np.sum(lengths * (uses != 2), axis=1))
    )
    return ((volumes < 0) & (rims**2 < 1e-4 * areas))[skins].reshape(count, 2)


def _reach_an_open_edge(edges: Array) -> Array:
    joins, uses = _joins(edges)
    labels = _components(len(edges), *(joins // 3).T)
    return np.isin(labels, labels[(uses == 1).any(axis=1)])


def _joins(edges: Array) -> tuple[Array, Array]:
    """The pairs of places in `edges` that hold an edge of just two triangles, and how many share each edge."""
    _, edge, uses = np.unique(edges.ravel(), return_inverse=True, return_counts=True)
    shared = np.flatnonzero(uses[edge] == 2)
    return shared[np.argsort(edge[shared])].reshape(-1, 2), uses[edge].reshape(edges.shape)


def _components(count: int, one: Array, other: Array) -> Array:
    """For each node of a graph, the lowest that it is linked to. SciPy's import would outlast a small run."""
    labels = np.arange(count)
    while (labels[one] != labels[other]).any():
        np.minimum.at(labels, np.maximum(labels[one], labels[other]), np.minimum(labels[one], labels[other]))
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels
