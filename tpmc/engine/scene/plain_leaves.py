"""A scene's triangles in the order in which the depth buffer draws them. See kernels/cpu/depth_buffer.h."""

import numpy as np

from tpmc.base.frames import Array, morton_codes

from ..inputs.formats.soup import area_normals
from .scene import Scene

_WORDS = 16  # for each triangle, in the struct Leaf
_SMALLER_THAN_A_PIXEL = 4e-3  # in the scene's units, in nearly any beam


def longest_edges(corners: Array) -> Array:
    edges = corners - np.roll(corners, 1, axis=1)
    return np.sqrt(np.einsum("tek,tek->te", edges, edges).max(axis=1))


def plain_leaves(scene: Scene, lanes: int) -> Array:
    """Leaves as in kernels/geometry/scene.h, (leaves, words, lanes). They hold each triangle just once."""
    corners = scene.corners
    normals = area_normals(corners.astype(float))
    areas = np.linalg.norm(normals, axis=1)

    # The triangles of a leaf go through their rows of pixels together, so they should be about equally long.
    size_class = np.floor(2 * np.log2(np.maximum(longest_edges(corners), _SMALLER_THAN_A_PIXEL)))
    order = np.lexsort((morton_codes(corners[:, 0], 5), size_class))
    order = order[areas[order] > 0]

    count = len(order)
    words = np.zeros((count + -count % lanes, _WORDS), np.float32)  # a spare lane's triangle has no size
    words[:count, :9] = corners[order].reshape(count, 9)
    words[:count, 9:12] = normals[order] / areas[order, None]
    words.view(np.int32)[:count, 13] = order
    words.view(np.int32)[:count, 14] = scene.materials[order]
    return words.reshape(-1, lanes, _WORDS).swapaxes(1, 2)
