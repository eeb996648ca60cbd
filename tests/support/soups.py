"""Meshes that break every rule of a tidy one."""

import numpy as np
import trimesh


def _part(corners):
    return trimesh.Trimesh(**trimesh.triangles.to_kwargs(corners), process=False)


def tangle():
    """Two parts, of loose triangles that cross, closed boxes that cut each other, and faces that lie on faces."""
    random = np.random.default_rng(3)
    loose = random.uniform(-0.5, 0.5, (14, 1, 3)) + random.uniform(-0.45, 0.45, (14, 3, 3))
    large_box = trimesh.creation.box((0.9, 0.6, 0.5)).triangles
    turn = trimesh.transformations.rotation_matrix(0.5, (3, 1, 2), point=(0.6, 0.2, 0))
    small_box = trimesh.creation.box((0.5, 0.9, 0.3)).apply_transform(turn).apply_translation((0.3, 0.1, 0.2)).triangles
    inside_out = small_box[:, ::-1]
    middles = loose[:5].mean(axis=1, keepdims=True)
    patches = middles + 0.7 * (loose[:5] - middles)
    twice = _part(np.concatenate([loose[5:8], large_box[:4]])).subdivide().triangles
    return [_part(np.concatenate([loose, large_box, twice])), _part(np.concatenate([inside_out, patches]))]
