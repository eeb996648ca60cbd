"""How a mesh's triangles join.

A *skin* is a set of triangles' sides that continue each other across edges. A closed body has two, an outer and an
inner one. On an open sheet the front and the back are a skin each.
"""

import numpy as np

from tpmc.base.frames import Array

from .mesh import Mesh, corner_hashes

_PINHOLE = 1e-4  # a skin is closed if the square of its rim's length is below this share of its area


def open_edge_count(mesh: Mesh) -> int:
    _, triangles_on_edge = np.unique(_edges(mesh), return_counts=True)
    return int(np.sum(triangles_on_edge == 1))


def open_sheets(mesh: Mesh) -> Array:
    """Which triangles are no part of a closed skin, whether one part makes that skin or several do together."""
    edges = _edges(mesh)
    is_open = _reach_an_open_edge(_kept_apart_by_part(edges, mesh))
    is_open[is_open] = _reach_an_open_edge(edges[is_open])
    return is_open


def inner_sides(mesh: Mesh) -> Array:
    """(triangles, [front, back]): the sides that look into a closed skin, or one with only pinholes in it."""
    joins, triangles_on_edge = _joins(_kept_apart_by_part(_edges(mesh), mesh))
    skin_of_side = _skins(mesh, joins)

    # By the divergence theorem, a skin that looks inwards encloses a negative volume.
    normals = mesh.area_normals
    first_triangle_of_skin = skin_of_side[::2] // 2
    arms = mesh.corners[:, 0] - mesh.corners[first_triangle_of_skin, 0]
    volume_of_front = np.einsum("tk,tk->t", arms, normals)
    volumes = np.bincount(skin_of_side, np.outer(volume_of_front, [1, -1]).ravel())

    edge_lengths = np.linalg.norm(mesh.corners - np.roll(mesh.corners, 1, axis=1), axis=2)
    rim_of_triangle = np.sum(edge_lengths * (triangles_on_edge != 2), axis=1)
    rims = np.bincount(skin_of_side, np.repeat(rim_of_triangle, 2))
    areas = np.bincount(skin_of_side, np.repeat(np.linalg.norm(normals, axis=1), 2))

    is_inner = (volumes < 0) & (rims**2 < _PINHOLE * areas)
    return is_inner[skin_of_side].reshape(-1, 2)


def _edges(mesh: Mesh) -> Array:
    """(triangles, 3): a number for each edge, which is the same whichever way the edge is walked."""
    points = corner_hashes(mesh.corners)
    return points + np.roll(points, 1, axis=1)


def _kept_apart_by_part(edges: Array, mesh: Mesh) -> Array:
    return edges + mesh.parts[:, None].astype(np.uint64)


def _skins(mesh: Mesh, joins: Array) -> Array:
    """The lowest side in each side's skin. Side 2t is the front of triangle t, and 2t + 1 its back."""
    points = corner_hashes(mesh.corners)
    front, neighbours_front = 2 * (joins // 3).T
    # Two fronts continue each other where their triangles run along the edge in opposite directions.
    run_alike = points.flat[joins[:, 0]] == points.flat[joins[:, 1]]
    beside_front = neighbours_front + run_alike
    beside_back = beside_front ^ 1
    sides = np.concatenate([front, front + 1])
    return _components(2 * len(mesh.corners), sides, np.concatenate([beside_front, beside_back]))


def _reach_an_open_edge(edges: Array) -> Array:
    joins, triangles_on_edge = _joins(edges)
    one, other = (joins // 3).T
    component = _components(len(edges), one, other)
    has_open_edge = (triangles_on_edge == 1).any(axis=1)
    return np.isin(component, component[has_open_edge])


def _joins(edges: Array) -> tuple[Array, Array]:
    """The pairs of flat places in `edges` that hold an edge of just two triangles, and how many share each edge."""
    _, edge_at_place, uses = np.unique(edges.ravel(), return_inverse=True, return_counts=True)
    places = np.flatnonzero(uses[edge_at_place] == 2)
    pairs = places[np.argsort(edge_at_place[places])].reshape(-1, 2)
    return pairs, uses[edge_at_place].reshape(edges.shape)


def _components(count: int, one: Array, other: Array) -> Array:
    """For each node of a graph, the lowest that it is linked to. SciPy's import would outlast a small run."""
    labels = np.arange(count)
    while (labels[one] != labels[other]).any():
        higher = np.maximum(labels[one], labels[other])
        lower = np.minimum(labels[one], labels[other])
        np.minimum.at(labels, higher, lower)
        while (labels[labels] != labels).any():
            labels = labels[labels]
    return labels
