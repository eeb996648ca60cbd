"""Rays against meshes, on every traversal that is built."""

import numpy as np
import pytest
import trimesh
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

import tpmc
from tpmc.base.frames import unit
from tpmc.engine.backends.cpu import CpuDevice, usable_variants
from tpmc.engine.backends.hierarchy import build_hierarchy
from tpmc.engine.backends.pool import choose_devices
from tpmc.engine.backends.resident import ResidentScene
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.engine.native import library
from tpmc.engine.scene import make_scene

from ..support.checks import BOX, CELL, DART, MESHES, OPEN_BOX, assert_same_bits, assert_tables_agree
from ..support.compiler import compiled


def tracer_on(device, mesh):
    scene = make_scene(read_mesh(mesh))
    return ResidentScene(device, scene, build_hierarchy(scene, device.lanes)), scene


def scalar_device():
    """The build for a compiler without vector types."""
    return CpuDevice(kernels=compiled('#include "cpu/entry.cpp"', "-DTPMC_LANES=1"))


@pytest.fixture(params=[*usable_variants(), "scalar", "backend"])
def device(request, backend):
    if request.param == "backend":
        return choose_devices(backend, threads=2)[0]
    return scalar_device() if request.param == "scalar" else CpuDevice(kernels=library(request.param))


def closed_meshes():
    turn = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3))
    return {
        "box": trimesh.load(BOX).subdivide(),
        "sphere": trimesh.creation.icosphere(3),
        "slivers": trimesh.creation.cylinder(0.02, 5, sections=300).apply_transform(turn),
    }


@pytest.mark.parametrize("name", ["box", "sphere", "slivers"])
def test_no_ray_slips_through_an_edge_or_a_vertex(device, name):
    tracer, scene = tracer_on(device, closed_meshes()[name])
    random, corners = np.random.default_rng(0), scene.corners.astype(float)
    along = np.concatenate([[0, 0.5], random.random(30)])[:, None, None, None]
    targets = (along * corners + (1 - along) * np.roll(corners, 1, axis=1)).reshape(-1, 3)
    middle = corners.mean(axis=(0, 1))
    inner = middle + 0.9 * random.random((len(targets), 1)) * (random.permutation(targets) - middle)
    for origins in (np.broadcast_to(middle, targets.shape), inner):
        assert np.all(tracer.cast(origins, unit(targets - origins)) >= 0)

    # From outside, a ray that slipped in would hit the far wall from behind.
    outward = unit(targets - middle)
    found = tracer.cast(targets + 0.3 * outward, -outward)
    normals = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    assert np.all(found >= 0) and np.all(np.sum(normals[found] * outward, axis=1) > 0)


def test_rays_along_the_axes_through_edges(device):
    tracer, scene = tracer_on(device, trimesh.creation.box().subdivide().subdivide())
    inside = np.unique(scene.corners)[1:-1]
    origins = np.stack(np.meshgrid(inside, inside, inside), axis=-1).reshape(-1, 3)
    for direction in (*np.eye(3), *-np.eye(3)):
        assert np.all(tracer.cast(origins, direction) >= 0)


def test_the_hierarchy_finds_what_brute_force_finds(device):
    random = np.random.default_rng(1)
    needles = random.uniform(-1, 1, (400, 1, 3)) + random.normal(size=(400, 3, 1)) * random.normal(size=(400, 1, 3))
    needles += 0.05 * random.normal(size=needles.shape)
    tracer, scene = tracer_on(device, trimesh.Trimesh(**trimesh.triangles.to_kwargs(needles), process=False))
    origins = random.uniform(-0.2, 0.2, (1000, 3)).astype(np.float32)
    directions = unit(random.normal(size=(1000, 3))).astype(np.float32)

    corner, *others = scene.corners.astype(float).swapaxes(0, 1)
    systems = np.stack(np.broadcast_arrays(-directions[:, None], *(other - corner for other in others)), axis=-1)
    distance, u, v = np.moveaxis(np.linalg.solve(systems, (origins[:, None] - corner)[..., None])[..., 0], -1, 0)
    distance = np.where((distance > 0) & (u >= 0) & (v >= 0) & (u + v <= 1), distance, np.inf)
    expected = np.where(np.isfinite(distance).any(axis=1), distance.argmin(axis=1), -1)
    assert 100 < np.sum(expected >= 0) < 900
    np.testing.assert_array_equal(tracer.cast(origins, directions), expected)


@pytest.mark.parametrize("path", [DART, MESHES / "plate.stl", MESHES / "sphere.stl", MESHES / "swarm_like.stl"])
@pytest.mark.parametrize("turn", [(0, 0, 0), (0.3, 1.0, -0.6)])
def test_the_launch_bounds_contain_the_mesh(path, turn):
    mesh = trimesh.load(path)
    mesh.vertices = Rotation.from_rotvec(turn).apply(np.array(mesh.vertices))
    scene = make_scene(read_mesh(mesh))
    points = np.concatenate([scene.corners.reshape(-1, 3), scene.corners.mean(axis=1)]).astype(float)
    planes = ConvexHull(scene.hull, qhull_options="QJ").equations
    assert len(scene.hull) <= 96
    assert np.all(points @ planes[:, :3].T + planes[:, 3] < 0)
    boxes = build_hierarchy(scene, 1).cover
    assert np.all((np.abs(points[:, None] - boxes[:, :3]) <= boxes[:, 3:]).all(axis=2).any(axis=1))


@pytest.mark.parametrize("model", ["dria", "maxwell", "cll"])
def test_every_simd_variant_gives_the_same_physics(model, monkeypatch):
    sweep, tables = CELL | {"model": model, "alpha_e": [0.2, 0.9], "sideslip": [0, 5], "tolerance": 3e-3}, {}
    for variant in usable_variants():
        monkeypatch.setenv("TPMC_SIMD", variant)
        tables[variant] = tpmc.run(OPEN_BOX, sweep, backend="cpu")
        assert variant in tables[variant].attrs["device"]
    monkeypatch.setattr("tpmc.engine.driver.choose_devices", lambda *_: [scalar_device()])
    scalar = tpmc.run(OPEN_BOX, sweep)
    for table in tables.values():
        assert_tables_agree(table, scalar)
    if "avx512" in tables:
        assert_same_bits(tables["avx512"], tables["avx2"])
