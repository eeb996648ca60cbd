"""The share of flights from each side of a triangle that leave for good. kernels/history.h says what it is for."""

from collections.abc import Callable

import numpy as np

from tpmc.base.frames import Array, unit

from .scene import Scene

_RAYS = 1 << 13  # on each side
_STEPS = np.array([0.6180339887498949, 0.4142135623730951, 0.7320508075688772, 0.2360679774997897])


def openness(scene: Scene, cast: Callable[[Array, Array], Array]) -> Array:
    """float32 (triangles, [front, back]). It need not be exact, so a small triangle goes by others of its size."""
    corners = scene.corners
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.sqrt(np.einsum("tk,tk->t", normals, normals))
    ends, index = np.cumsum(areas, dtype=float), np.arange(_RAYS) + 0.5
    triangles = np.searchsorted(ends, index * (ends[-1] / _RAYS))
    out, across, height, turn = (index * _STEPS[:, None] % 1).astype(np.float32)
    own, up = corners[triangles], normals[triangles] / areas[triangles, None]
    points = own[:, 0] + np.sqrt(out)[:, None] * (own[:, 1] - own[:, 0] + across[:, None] * (own[:, 2] - own[:, 1]))
    around, turn = 2 * np.sqrt(height * (1 - height)), 2 * np.pi * turn
    directions = unit(1.001 * up + np.column_stack([around * np.cos(turn), around * np.sin(turn), 2 * height - 1]))
    lift = 2e-6 + (scene.pieces.gaps[triangles, None] if scene.pieces else 0)
    left = cast(np.concatenate([points + lift * up, points - lift * up]), np.concatenate([directions, -directions])) < 0

    sizes = np.frexp(areas / areas.max() + 1e-12)[1] // -2 + 1
    tried, of_size = np.bincount(triangles, minlength=len(areas)), np.bincount(sizes[triangles], minlength=32)
    shares = np.empty((len(areas), 2), np.float32)
    for side, own_left in enumerate(left.reshape(2, -1)):
        typical = (np.bincount(sizes[triangles], own_left, 32) + 2 * own_left.mean()) / (of_size + 2)
        shares[:, side] = (np.bincount(triangles, own_left, len(areas)) + 2 * typical[sizes]) / (tried + 2)
    return shares
