"""The share of flights from each side of a triangle that leave for good. kernels/history.h says what it is for."""

from collections.abc import Callable

import numpy as np

from tpmc.base.frames import Array, unit

from .scene import Scene

_RAYS = 1 << 13  # on each side
# Multiples of these irrational numbers fill a cube of four dimensions evenly.
_STEPS = np.array([0.6180339887498949, 0.4142135623730951, 0.7320508075688772, 0.2360679774997897])
_CLEARANCE = 2e-6  # for a ray's start, in the scene's units
_SIZE_CLASSES = 32  # each a factor of four in area
_PRIOR_RAYS = 2  # the weight of the wider mean, against a triangle's or a class's own rays


def openness(scene: Scene, cast: Callable[[Array, Array], Array]) -> Array:
    """float32 (triangles, [front, back]). It need not be exact, so a small triangle goes by others of its size.

    `cast` takes the starts and directions of rays, and returns the triangles that they hit, or -1.
    """
    corners = scene.corners
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    areas = np.sqrt(np.einsum("tk,tk->t", normals, normals))

    # Spread the rays over the surface by area.
    area_so_far = np.cumsum(areas, dtype=float)
    index = np.arange(_RAYS) + 0.5
    triangles = np.searchsorted(area_so_far, index * (area_so_far[-1] / _RAYS))
    uniform = (index * _STEPS[:, None] % 1).astype(np.float32)
    points = _points_in(corners[triangles], *uniform[:2])
    up = normals[triangles] / areas[triangles, None]
    directions = _diffuse_directions(up, *uniform[2:])

    lift = _CLEARANCE + (scene.pieces.gaps[triangles, None] if scene.pieces else 0)
    starts = np.concatenate([points + lift * up, points - lift * up])
    escapes_by_side = (cast(starts, np.concatenate([directions, -directions])) < 0).reshape(2, -1)

    _, binary_exponents = np.frexp(areas / areas.max() + 1e-12)
    size_class = binary_exponents // -2 + 1
    shares = np.empty((len(areas), 2), np.float32)
    for side, escapes in enumerate(escapes_by_side):
        of_class = _share_escaping(size_class[triangles], escapes, prior=np.full(_SIZE_CLASSES, escapes.mean()))
        shares[:, side] = _share_escaping(triangles, escapes, prior=of_class[size_class])
    return shares


def _points_in(corners: Array, outward: Array, across: Array) -> Array:
    a, b, c = corners.swapaxes(0, 1)
    return a + np.sqrt(outward)[:, None] * (b - a + across[:, None] * (c - b))


def _diffuse_directions(normals: Array, height: Array, turn: Array) -> Array:
    """A normal plus a uniform point of the unit sphere follows the cosine law."""
    radius = 2 * np.sqrt(height * (1 - height))
    angle = 2 * np.pi * turn
    on_sphere = np.column_stack([radius * np.cos(angle), radius * np.sin(angle), 2 * height - 1])
    return unit(1.001 * normals + on_sphere)


def _share_escaping(group_of_ray: Array, escapes: Array, prior: Array) -> Array:
    """For each group. One with few rays stays near its prior."""
    escaped = np.bincount(group_of_ray, escapes, len(prior))
    tried = np.bincount(group_of_ray, minlength=len(prior))
    return (escaped + _PRIOR_RAYS * prior) / (tried + _PRIOR_RAYS)
