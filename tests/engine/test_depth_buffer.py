"""First hits from the CPU's depth buffer, against closed forms and against rays."""

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.base.frames import heading
from tpmc.engine.plan.costs import Costs
from tpmc.engine.plan.job import Effort

from ..support import exact
from ..support.checks import CELL, MESHES, OPEN_BOX, assert_tables_agree, assert_within_errors, coefficients
from ..support.soups import tangle

TURN = trimesh.transformations.rotation_matrix(0.7, (1, 2, 3))
BOTH_WAYS = {"attack": 20, "sideslip": [-35, 145], "speed_ratio": 7, "alpha_e": 0.4}


@pytest.fixture
def drawn(monkeypatch):
    """tpmc.run, with every beam of 16 rays or more drawn."""

    def run(*arguments, function=tpmc.run):
        with monkeypatch.context() as patch:
            patch.setattr(Costs, "fewest_drawn", lambda self, job: 16 if self.may_draw(job) else np.inf)
            return function(*arguments, backend="cpu")

    return run


@pytest.mark.parametrize(
    "mesh",
    [
        trimesh.creation.box((1, 0.6, 0.3)).subdivide().subdivide(),
        trimesh.creation.icosphere(3).apply_scale((1, 0.7, 0.4)).apply_transform(TURN),
        trimesh.creation.cylinder(0.05, 3, sections=300).apply_transform(TURN),
    ],
    ids=["box", "ellipsoid", "slivers"],
)
@pytest.mark.parametrize("method", ["direct", "shared"])
def test_a_closed_convex_body_lets_no_pixel_in_and_meets_its_closed_form(drawn, mesh, method):
    sweep = CELL | {"sideslip": [-35, 145], "attack": [20, -20], "method": method, "tolerance": 5e-4}
    table = drawn(mesh, sweep)
    assert table.attrs["particles_lost"] == 0
    cell = (1, 0, 0, 0)  # at CELL's attitude
    expected = exact.convex(mesh, **CELL)
    assert_within_errors(coefficients(table)[cell][:6], coefficients(table, "_stderr")[cell][:6], np.ravel(expected))
    shadow = 0.5 * np.abs(mesh.face_normals @ heading(20, -35)) @ mesh.area_faces
    assert_within_errors(table["projected_area"][1, 0], table["projected_area_stderr"][1, 0], shadow)


@pytest.mark.parametrize(
    "wall", [{}, {"energy": "molecule"}, {"model": "maxwell"}, {"materials": {"mesh1": {"alpha_e": 0.95}}}], ids=str
)
@pytest.mark.filterwarnings("ignore:.*coincide over")
def test_a_soup_of_crossing_and_coincident_triangles_scores_as_under_rays(drawn, by_rays, wall):
    sweep = BOTH_WAYS | wall | {"attack": [20, -20], "method": "shared", "tolerance": 1e-3}
    pictures = drawn(tangle(), sweep)
    with by_rays():
        rays = tpmc.run(tangle(), sweep | {"seed": 1}, backend="cpu")
    assert_tables_agree(pictures, rays)
    assert pictures.attrs["rays_traced"] < 0.8 * rays.attrs["rays_traced"]


def test_light_in_a_cavity_scores_as_under_rays(drawn, by_rays):
    sweep = {"attack": [0, 25], "sideslip": [0, 40], "specular": 0.3, "diffuse": 0.4, "reemit": 0.5, "particles": 5e5}
    pictures = drawn(OPEN_BOX, sweep, function=tpmc.radiation)
    with by_rays():
        rays = tpmc.radiation(OPEN_BOX, sweep | {"seed": 1}, backend="cpu")
    assert_tables_agree(pictures, rays)


def test_a_window_too_thin_for_pixels_is_left_to_rays(drawn, by_rays):
    """Light at a grazing angle sees a plate as a line, whose area the rounding of pixels would put 1e-4 off."""
    sweep = {"attack": 0, "sideslip": 89.995, "particles": 1e6}
    table = drawn(MESHES / "plate.stl", sweep, function=tpmc.radiation)
    with by_rays():
        rays = tpmc.radiation(MESHES / "plate.stl", sweep, backend="cpu")
    np.testing.assert_array_equal(table["force_coefficient"], rays["force_coefficient"])


def test_large_beams_are_drawn_and_small_ones_on_a_fine_mesh_are_traced(monkeypatch):
    def rays_per_particle(rays):
        monkeypatch.setattr("tpmc.engine.plan.sizes.for_particles", lambda *_: (Effort(8, rays, flights=()), 2))
        attrs = tpmc.run(MESHES / "swarm_like.stl", CELL | {"particles": 1}, backend="cpu").attrs
        return attrs["rays_traced"] / attrs["particles_launched"]

    assert rays_per_particle(100) > 0.8
    assert rays_per_particle(16_000) < 0.2
