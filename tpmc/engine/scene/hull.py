"""A convex body with few corners that contains the mesh. Particles are launched over its silhouette.

The true convex hull may have a million corners, and every beam looks at all of them. This one is cut
from a box by 50 planes that touch the mesh, so it has at most 96.
"""

import itertools

import numpy as np

from tpmc.base.frames import Array

_MARGIN = 2e-6  # covers single-precision rounding in the unit sphere

# Of the 50 planes: a cube's faces, edges and corners, and two more beside each edge.
_NORMALS = np.array(
    [n for n in itertools.product(range(-2, 3), repeat=3) if max(map(abs, n)) == 1 or sorted(map(abs, n)) == [0, 1, 2]],
    dtype=float,
)


def enclose(corners: Array) -> tuple[Array, Array]:
    """The hull's corners, and its three principal axes, each as long as half its extent."""
    points = corners.reshape(-1, 3)
    frame = np.eye(3)
    extents = _extents(points, frame)
    principal_frame = _principal_axes(corners)
    principal_extents = _extents(points, principal_frame)
    # The mesh's own axes are usually the natural ones, so the others have to be clearly tighter.
    if np.prod(principal_extents) < 0.8 * np.prod(extents):
        frame = principal_frame
        extents = principal_extents
    axes = frame * extents[:, None] / 2

    # Planes are chosen where the body fills a cube, so that they suit a needle or a sheet as well as a ball.
    normals = np.einsum("pi,ij->pj", _NORMALS, np.linalg.inv(axes).T)
    lengths = np.linalg.norm(normals, axis=1)
    offsets = (_reach(points, normals / lengths[:, None]) + _MARGIN) * lengths
    return np.einsum("pi,ij->pj", _vertices(offsets), axes), axes


def _extents(points: Array, frame: Array) -> Array:
    return _reach(points, frame) + _reach(points, -frame) + 2 * _MARGIN


def _principal_axes(corners: Array) -> Array:
    sample = corners[:: len(corners) // 50_000 + 1].astype(np.float64)
    weights = np.linalg.norm(np.cross(sample[:, 1] - sample[:, 0], sample[:, 2] - sample[:, 0]), axis=1) + 1e-30
    sample -= np.average(sample.mean(axis=1), axis=0, weights=weights)
    points = np.concatenate([sample, sample.sum(axis=1, keepdims=True)], axis=1)  # a triangle's exact second moment
    second_moment = np.einsum("tki,tkj->ij", weights[:, None, None] * points, points)
    return np.linalg.eigh(second_moment).eigenvectors.T


def _reach(points: Array, directions: Array) -> Array:
    """How far the points go in each direction."""
    chunks = np.array_split(points, len(points) // 1500 + 1)  # small enough to stay in the cache and on one thread
    return np.max([(directions @ chunk.T.astype(np.float64)).max(axis=1) for chunk in chunks], axis=0)


def _vertices(offsets: Array) -> Array:
    """The ends of the edges of {x: _NORMALS x <= offsets}: each pair of planes meets in a line that the others cut."""
    i, j = np.triu_indices(len(_NORMALS), 1)
    along = np.cross(_NORMALS[i], _NORMALS[j])
    meet = along.any(axis=1)
    i, j, along = i[meet], j[meet], along[meet]
    start = np.cross(offsets[i, None] * _NORMALS[j] - offsets[j, None] * _NORMALS[i], along)
    start /= np.sum(along**2, axis=1, keepdims=True)

    # At start + t * along, a plane is met where t = room / rate.
    slack = 1e-12 * (1 + np.abs(offsets).max())
    rate = np.einsum("li,pi->lp", along, _NORMALS)
    room = offsets + slack - np.einsum("li,pi->lp", start, _NORMALS)
    with np.errstate(divide="ignore", invalid="ignore"):
        lowest = np.where(rate < 0, room / rate, -np.inf).max(axis=1)
        highest = np.where(rate > 0, room / rate, np.inf).min(axis=1)
    is_edge = (lowest <= highest) & ((rate != 0) | (room >= 0)).all(axis=1)
    ends = np.concatenate([start[is_edge] + t[is_edge, None] * along[is_edge] for t in (lowest, highest)])
    return np.unique(ends.round(8), axis=0, return_index=True)[0]  # which, unlike the plain call, imports nothing
