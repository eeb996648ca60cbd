"""Faces that lie on one another. The right results are closed forms over the faces that should win."""

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.inputs.mesh import read_mesh
from tpmc.engine.scene import make_scene
from tpmc.engine.surface_loads import surface_loads

from ..support import exact
from ..support.checks import DATA, assert_within_errors, coefficients

FAULTS = DATA / "faults"
MIRROR = {"model": "maxwell", "alpha_e": 0}
COATED = {"speed_ratio": 7, "alpha_e": 1, "materials": {"cells": MIRROR}}
SKEW = {"attack": 15, "sideslip": -20, "speed_ratio": 3}
METHODS = [{"method": "direct"}, {"method": "shared"}, {"method": "panel"}, {"method": "panel", "shadowing": False}]
TURN = trimesh.transformations.rotation_matrix(0.3, (1, 2, 3), (0.5, 0, 2))


def sheet(low, high, x=0.5):
    """A rectangle that looks forward."""
    corners = [(x, low[0], low[1]), (x, high[0], low[1]), (x, high[0], high[1]), (x, low[0], high[1])]
    return trimesh.Trimesh(corners, [(0, 1, 2), (0, 2, 3)])


def flipped(mesh):
    return trimesh.Trimesh(mesh.vertices, mesh.faces[:, ::-1], process=False)


@pytest.fixture
def saved(tmp_path):
    def save(**parts):
        """As solids of one STL file, turned askew and rounded to seven digits."""
        lines = []
        for name, mesh in parts.items():
            lines.append(f"solid {name}")
            for triangle in mesh.copy().apply_transform(TURN).triangles:
                corners = (f"vertex {x:.6e} {y:.6e} {z:.6e}" for x, y, z in triangle)
                lines += ["facet normal 0 0 0 outer loop", *corners, "endloop endfacet"]
            lines.append("endsolid")
        (tmp_path / "body.stl").write_text("\n".join(lines))
        return tmp_path / "body.stl"

    return save


def loads_on(mesh, **wall):
    return exact.convex(mesh.copy().apply_transform(TURN), **SKEW, **wall)


def coated_cube(patch):
    return loads_on(trimesh.creation.box()) - loads_on(patch) + loads_on(patch, **MIRROR)


def assert_loads(table, expected):
    assert_within_errors(*(coefficients(table, s).ravel()[:6] for s in ("", "_stderr")), expected.ravel(), 5e-6)


@pytest.mark.parametrize("method", METHODS, ids=str)
@pytest.mark.parametrize(
    ("name", "drags"),
    [("coating", [3.6935]), ("coating_listed_first", [3.6935]), ("two_faced_panel", [4.0408, 2.1806])],
)
def test_the_order_in_a_file_does_not_decide(run, method, name, drags):
    table = run(FAULTS / f"{name}.stl", COATED | method | {"sideslip": [0, 180][: len(drags)]})
    assert_within_errors(table["drag_coefficient"].ravel(), table["drag_coefficient_stderr"].ravel(), drags, 3e-5)


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_cells_on_part_of_a_slanted_face(run, saved, method):
    corners = [(y, z) for y in (-0.45, -0.2, 0.05) for z in (-0.4, 0.1)]
    cells = trimesh.util.concatenate([sheet(low, np.add(low, (0.2, 0.3))).subdivide() for low in corners])
    assert_loads(run(saved(cells=cells, bus=trimesh.creation.box()), COATED | SKEW | method), coated_cube(cells))


@pytest.mark.parametrize("method", METHODS[::3], ids=str)
def test_a_curved_coating(run, saved, method):
    ball = trimesh.creation.icosphere(1)
    cap = ball.submesh([np.flatnonzero(ball.triangles_center[:, 1] < -0.2)], repair=False)[0]
    expected = loads_on(ball) - loads_on(cap) + loads_on(cap, **MIRROR)
    assert_loads(run(saved(bus=ball, cells=cap.subdivide()), COATED | SKEW | method), expected)


def test_a_skin_made_of_two_parts_is_still_closed(run, saved):
    cube, patch = trimesh.creation.box(), sheet((-0.3, -0.2), (0.1, 0.4))
    front, rest = cube.submesh(
        [np.flatnonzero((cube.face_normals[:, 0] > 0) == side) for side in (True, False)], repair=False
    )
    sweep = COATED | SKEW | {"materials": {"cells": MIRROR, "front": {"alpha_e": 1}}}
    assert_loads(run(saved(front=front, rest=rest, cells=patch), sweep), coated_cube(patch))


@pytest.mark.parametrize("later", ["cells", "paint"])
def test_between_like_faces_the_part_named_later_wins_with_a_warning(run, saved, later):
    cells, paint = sheet((-0.4, -0.4), (0.2, 0.4)), sheet((0, -0.4), (0.4, 0.4))
    walls = {"cells": MIRROR, "paint": {"alpha_e": 1}}
    walls[later] = walls.pop(later)
    with pytest.warns(tpmc.TpmcWarning, match=f"'{later}' and '.*' coincide over 0.16 m2; molecules meet '{later}'"):
        table = run(saved(bus=trimesh.creation.box(), cells=cells, paint=paint), COATED | SKEW | {"materials": walls})
    assert_loads(table, coated_cube(cells if later == "cells" else sheet((-0.4, -0.4), (0, 0.4))))


@pytest.mark.filterwarnings("ignore:.*coincide")
def test_naming_the_parts_in_another_order_is_another_run(saved, tmp_path):
    path, walls = saved(cells=sheet((0, 0), (1, 1)), paint=sheet((0, 0), (1, 1))), {"paint": {"alpha_e": 1}}
    tpmc.run(path, COATED | {"materials": walls | {"cells": MIRROR}}, output=tmp_path / "out.h5")
    with pytest.raises(tpmc.TpmcError, match="holds another run"):
        tpmc.run(path, COATED | {"materials": {"cells": MIRROR} | walls}, output=tmp_path / "out.h5")


def test_a_coating_that_faces_inwards_is_reported(run, saved):
    cube, patch = trimesh.creation.box(), sheet((-0.3, -0.2), (0.1, 0.4))
    with pytest.warns(tpmc.TpmcWarning, match="0.24 m2; 'cells' faces into 'bus'.*flip"):
        assert_loads(run(saved(bus=cube, cells=flipped(patch)), COATED | SKEW), loads_on(cube))
    with pytest.warns(tpmc.TpmcWarning, match="2 repeated faces"):
        assert_loads(run(saved(bus=cube, cells=flipped(patch) + patch), COATED | SKEW), coated_cube(patch))


def test_panels_count_flush_solids_of_one_material_once(run, saved):
    halves = [trimesh.creation.box(bounds=[(-0.5, y, -0.5), (0.5, y + 0.7, 0.5)]) for y in (-0.5, -0.2)]
    table = run(saved(left=halves[0], right=halves[1]), SKEW | {"alpha_e": 1} | METHODS[3])
    assert_loads(table, loads_on(trimesh.creation.box()))


def test_surface_loads_go_to_the_face_that_wins(backend, saved):
    patch = sheet((-0.3, -0.2), (0.1, 0.4))
    loads = surface_loads(saved(bus=trimesh.creation.box(), cells=patch), COATED | SKEW, backend=backend)
    forces = np.linalg.norm(loads.mesh.area_normals, axis=1)[:, None] * loads.fields["traction"]
    assert_within_errors(forces.sum(axis=0), loads.force_stderr, coated_cube(patch)[0])
    on_patch = forces[loads.mesh.parts == 1].sum(axis=0)
    assert_within_errors(on_patch, np.linalg.norm(loads.force_stderr), loads_on(patch, **MIRROR)[0])


@pytest.mark.parametrize("seed", range(5))
def test_owned_sides_cover_a_heap_of_triangles_once(seed):
    random = np.random.default_rng(seed)
    heap = np.pad(random.uniform(0, 1, (25, 3, 2)), [(0, 0), (0, 0), (1, 0)])
    heap = trimesh.Trimesh(**trimesh.triangles.to_kwargs(heap), process=False) + sheet((0, 0), (1, 1), x=0)
    mesh = read_mesh(heap.apply_transform(TURN))
    pieces = make_scene(mesh, every_face=True).pieces
    areas = trimesh.triangles.area(pieces.corners_from(mesh.corners))
    assert areas @ pieces.owned.sum(axis=1) == pytest.approx(2, rel=1e-5)
