"""Wires, tethers, trusses and far-apart parts, which fill almost none of their bounds."""

import itertools

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.surface_loads import surface_loads

from ..support import exact
from ..support.checks import CELL, DATA, OPEN_BOX, assert_tables_agree, assert_within_errors, coefficients

FAULTS = DATA / "faults"
DIFFUSE = {"speed_ratio": 7, "alpha_e": 1, "units": "m"}
METHODS = ("direct", "shared")


def wire(start, end, thickness):
    return trimesh.creation.cylinder(thickness / 2, segment=[start, end], sections=6)


def ring(diameter, thickness):
    turn = trimesh.transformations.rotation_matrix(np.pi / 2, (0, 1, 0))
    return trimesh.creation.torus(diameter / 2, thickness / 2, 64, 6, transform=turn)


def assert_sum_of_convex_parts(table, mesh, **cell):
    """The parts are too small to see each other."""
    expected = exact.convex(mesh, **{"attack": 0, "sideslip": 0} | cell)
    assert_within_errors(*(coefficients(table, s).ravel()[:6] for s in ("", "_stderr")), expected.ravel())
    assert table.relative_error().max() <= 1e-3 and table.attrs["particles_launched"] < 2e6


@pytest.mark.parametrize("method", METHODS)
def test_a_ring_half_a_million_times_wider_than_its_wire(run, method):
    table = run(FAULTS / "wire_ring.stl", DIFFUSE | {"method": method})
    assert_sum_of_convex_parts(table, trimesh.load(FAULTS / "wire_ring.stl", process=False), **DIFFUSE)
    assert_within_errors(table.drag(), table["drag_coefficient_stderr"].item(), 0.1471, 3e-5)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wall", [{}, {"model": "maxwell", "alpha_e": 0.5}, {"model": "cll", "sigma_t": 0.6}], ids=str)
def test_a_smaller_ring_askew(run, method, wall):
    cell = DIFFUSE | wall | {"attack": 25, "sideslip": 10}
    assert_sum_of_convex_parts(run(ring(20, 2e-3), cell | {"method": method}), ring(20, 2e-3), **cell)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(6))
def test_three_small_cubes_far_apart(run, method, seed):
    table = run(FAULTS / "far_apart.stl", DIFFUSE | {"attack": 20, "sideslip": 10, "method": method, "seed": seed})
    assert_within_errors(table.drag(), table["drag_coefficient_stderr"].item(), 0.00224708)
    assert table.relative_error().max() <= 1e-3


def test_two_satellites_on_a_tether(run):
    ends = [trimesh.creation.box((0.3, 0.2, 0.1)).apply_translation(at) for at in ((0, 0, -0.05), (0, 0, 1000.05))]
    body = trimesh.util.concatenate([*ends, wire((0, 0, 0.5), (0, 0, 999.5), 2e-3), wire((0, 2, 0), (0, 400, 0), 1e-3)])
    table = run(body, CELL | {"units": "m"})
    assert_sum_of_convex_parts(table, body, **CELL)
    outline = np.maximum(body.face_normals @ exact.direction(20, -35), 0) @ body.area_faces
    assert_within_errors(table["projected_area"], table["projected_area_stderr"], outline)


def truss():
    joints = np.array(list(itertools.product((0, 1, 2), (0, 1), (0, 1))), float)
    bars = [(a, b) for a, b in itertools.combinations(joints, 2) if np.linalg.norm(a - b) < 1.5]
    return trimesh.util.concatenate([wire(a, b, 0.012) for a, b in bars])


def cavities():
    return trimesh.util.concatenate([trimesh.load(OPEN_BOX).apply_translation(8 * step) for step in np.eye(3)])


@pytest.mark.filterwarnings("ignore:.*repeated faces")
@pytest.mark.parametrize("body", [truss, cavities])
def test_shadows_and_reflections_are_those_of_rays_from_outside(run, monkeypatch, body):
    sweep = CELL | {"alpha_e": 0.3, "tolerance": 2e-3}
    from_the_skin = run(body(), sweep)
    monkeypatch.setattr("tpmc.engine.scene.scene.is_sparse", lambda *_: False)
    from_outside = run(body(), sweep | {"seed": 1})
    assert_tables_agree(from_the_skin, from_outside)
    assert from_the_skin.attrs["rays_traced"] != from_outside.attrs["rays_traced"]


@pytest.mark.parametrize("fault", ["none", "inside out", "wound at random", "open ends"])
def test_hairs_thinner_than_the_clearance_of_a_ray(run, fault):
    hairs = [trimesh.creation.cylinder(5e-4, segment=[(0, 0, 9), end], sections=3) for end in 1000 * np.eye(3)[1:]]
    hairs[0].apply_translation((1, 0, 0))
    body = trimesh.util.concatenate(hairs)
    faces = body.faces[body.area_faces > 1e-3] if fault == "open ends" else body.faces.copy()
    flips = np.random.default_rng(0).random(len(faces)) < {"inside out": 1, "wound at random": 0.5}.get(fault, 0)
    faces[flips] = faces[flips, ::-1]
    table = run(trimesh.Trimesh(body.vertices, faces, process=False), CELL | {"units": "m"})
    assert_sum_of_convex_parts(table, body, **CELL)


def test_a_wire_that_is_drawn_twice_counts_once(run):
    assert_sum_of_convex_parts(run([ring(20, 2e-3)] * 2, DIFFUSE), ring(20, 2e-3), **DIFFUSE)


def test_surface_loads_on_a_ring(backend):
    loads = surface_loads(ring(20, 2e-3), DIFFUSE, backend=backend)
    assert_within_errors(loads.force, loads.force_stderr, exact.convex(ring(20, 2e-3), 0, 0, **DIFFUSE)[0])


def test_no_hits_is_never_zero_with_no_error(run, monkeypatch):
    monkeypatch.setattr("tpmc.engine.scene.scene.is_sparse", lambda *_: False)
    with pytest.warns(tpmc.TpmcWarning, match="no particle hit the body in 1 cell"):
        table = run(FAULTS / "wire_ring.stl", DIFFUSE | {"particles": 1000})
    assert table.drag() == 0 and table["drag_coefficient_stderr"].item() > 0.1471 / 2
    assert table["projected_area_stderr"].item() > 0
