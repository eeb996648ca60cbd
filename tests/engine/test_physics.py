"""The particle methods against closed forms, other codes and conservation laws."""

import csv
import itertools

import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import tpmc
from tpmc.base.frames import angles

from ..support import exact
from ..support.checks import (
    BOX,
    CELL,
    DART,
    DATA,
    MESHES,
    OPEN_BOX,
    assert_tables_agree,
    assert_within_errors,
    coefficients,
)

METHODS = ("direct", "shared")
WALLS = {
    "kinetic": {"model": "dria", "alpha_e": 0.6},
    "flux": {"model": "dria", "alpha_e": 0.6, "energy": "flux", "repeat_hits": "frozen"},
    "maxwell": {"model": "maxwell", "alpha_e": 0.6},
    "cll": {"model": "cll", "alpha_e": 0.6, "sigma_t": 0.7},
    "backscatter": {"model": "cll", "alpha_e": 0.6, "sigma_t": 1.6},
}


def assert_meets_closed_form(table, mesh, wall):
    axes = table.axes
    expected = [
        exact.convex(mesh, **(wall | {"w": point.pop("wall_temperature", 400) / 1000} | point))
        for point in (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))
    ]
    assert_within_errors(
        *(coefficients(table, s)[..., :6].reshape(-1, 2, 3) for s in ("", "_stderr")), np.array(expected)
    )


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wall", WALLS.values(), ids=WALLS)
def test_off_centre_box_at_a_skew_attitude(run, method, wall):
    table = run(BOX, CELL | wall | {"speed_ratio": [0.5, 2, 7, 14], "method": method, "tolerance": 5e-4})
    assert table.attrs["method"] == method
    assert table.relative_error().max() <= 5e-4
    assert_meets_closed_form(table, trimesh.load(BOX), wall)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("wall", [WALLS["kinetic"], WALLS["cll"]], ids=["dria", "cll"])
@pytest.mark.parametrize(("speed_ratio", "tolerance"), [(0.05, 5e-3), (100, 2e-4), (1000, 2e-4)])
def test_ends_of_the_speed_range(run, method, wall, speed_ratio, tolerance):
    table = run(BOX, CELL | wall | {"speed_ratio": speed_ratio, "method": method, "tolerance": tolerance})
    assert_meets_closed_form(table, trimesh.load(BOX), wall)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("name", ["kinetic", "maxwell", "cll"])
def test_no_bias_on_long_side_walls(run, method, name):
    """Four errors here are 2e-4 of the force, half of which is thermal shear."""
    rod = trimesh.creation.box((10, 0.5, 0.7))
    table = run(
        rod, WALLS[name] | {"attack": 0, "sideslip": 0.5, "speed_ratio": 14, "method": method, "tolerance": 5e-5}
    )
    assert_meets_closed_form(table, rod, WALLS[name])


@pytest.mark.parametrize("name", ["kinetic", "maxwell", "cll"])
def test_shared_method_all_round_and_on_every_axis(run, name):
    sweep = {
        "attack": [-60, 10, 90],
        "sideslip": [-170, -50, 20, 100],
        "speed_ratio": [1, 6],
        "wall_temperature": [200, 900],
    }
    sweep |= {"alpha_e": [0.3, 1], "sigma_t": [0.4, 1]} if name == "cll" else {"alpha_e": np.linspace(0, 1, 11)}
    table = run(BOX, WALLS[name] | sweep | {"method": "shared", "tolerance": 3e-3})
    assert list(table.axes)[4:] == ["sigma_t"] * (name == "cll") + ["wall_temperature"]
    assert_meets_closed_form(table, trimesh.load(BOX), WALLS[name])


def reference_rows():
    with (DATA / "reference.csv").open() as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("row", reference_rows(), ids=lambda row: "-".join(list(row.values())[:8]))
def test_reference_values(run, method, row):
    own = {"dria": ("energy", "repeat_hits"), "cll": ("sigma_t",), "maxwell": ()}[row["model"]]
    keys = ("model", "alpha_e", "speed_ratio", "attack", "sideslip", "wall_temperature", "gas_temperature", *own)
    table = run(DATA / row["mesh"], {key: row[key] for key in keys} | {"method": method, "tolerance": 4e-4})
    names = [name for name in ("fx", "fy", "fz", "tx", "ty", "tz", "drag", "heat") if row[name]]
    ours, theirs = (
        [coefficients(table, s).ravel()[: len(names)] for s in ("", "_stderr")],
        [[float(row[name + s]) for name in names] for s in ("", "_stderr")],
    )
    assert_within_errors(*ours, *theirs)


@pytest.mark.parametrize(
    "wall",
    [{"model": "dria"}, {"energy": "molecule"}, {"energy": "flux", "repeat_hits": "frozen"}, {"model": "maxwell"}],
)
def test_one_trace_for_every_alpha_equals_molecules_with_real_speeds(run, wall, monkeypatch):
    """Two parts, one a hair warmer, force the kernel that follows each molecule's speed, a cell at a time."""
    monkeypatch.setattr("tpmc.engine.plan.job.MOST_MIXED_MATERIALS", 0)
    whole = trimesh.load(OPEN_BOX)
    halves = whole.submesh([range(10), range(10, len(whole.faces))], repair=False)
    sweep = CELL | wall | {"speed_ratio": [2, 9], "alpha_e": [0, 0.05, 0.5, 1], "tolerance": 2e-3}
    each_alone = run(halves, sweep | {"materials": {"mesh1": {"wall_temperature": 400.0001}}})
    assert_tables_agree(run(whole, sweep), each_alone)


@pytest.mark.parametrize("method", METHODS)
def test_one_trace_for_several_dria_materials_equals_molecules_with_real_speeds(run, method, monkeypatch):
    whole = trimesh.load(OPEN_BOX)
    thirds = whole.submesh([range(k, len(whole.faces), 3) for k in range(3)], repair=False)
    materials = {
        "mesh1": {"alpha_e": 0.3, "wall_temperature": 900},
        "mesh2": {"energy": "flux", "repeat_hits": "frozen"},
    }
    sweep = CELL | {
        "speed_ratio": [3, 9],
        "alpha_e": [0, 0.6, 1],
        "materials": materials,
        "method": method,
        "tolerance": 2e-3,
    }
    together = run(thirds, sweep)
    monkeypatch.setattr("tpmc.engine.plan.job.MOST_MIXED_MATERIALS", 0)
    assert_tables_agree(together, run(thirds, sweep | {"seed": 1}))


def test_cll_walls_that_share_their_first_hits_equal_each_alone(run):
    sweep = CELL | {"model": "cll", "tolerance": 1e-3}
    together = run(OPEN_BOX, sweep | {"alpha_e": [0.2, 1], "sigma_t": [0.3, 1]})
    for (i, alpha), (j, sigma) in itertools.product(enumerate([0.2, 1]), enumerate([0.3, 1])):
        alone = run(OPEN_BOX, sweep | {"alpha_e": alpha, "sigma_t": sigma, "seed": 1})
        found = (coefficients(together, suffix)[0, 0, 0, i, j] for suffix in ("", "_stderr"))
        assert_within_errors(*found, *(coefficients(alone, suffix).ravel() for suffix in ("", "_stderr")))


@pytest.mark.parametrize("name", ["kinetic", "maxwell", "cll"])
def test_twin_beams_from_opposite_sides(run, name):
    sweep = WALLS[name] | {"attack": 20, "sideslip": [-35, 50, 145, 230], "speed_ratio": [0.5, 6], "tolerance": 1e-3}
    assert_meets_closed_form(run(BOX, sweep | {"method": "shared"}), trimesh.load(BOX), WALLS[name])
    twins, direct = (run(OPEN_BOX, sweep | {"speed_ratio": 6, "method": method}) for method in ("shared", "direct"))
    assert_tables_agree(twins, direct)


def test_a_honeycomb_loses_no_particles_unless_max_hits_is_given(run):
    """The value is the yardstick's."""
    table = run(DATA / "faults" / "honeycomb.stl", {"speed_ratio": 7, "alpha_e": 0.85})
    assert_within_errors(table.drag(), table["drag_coefficient_stderr"].item(), 0.026892, 5e-6)
    assert table.attrs["particles_lost"] == 0 and table.attrs["max_hits"] > 1000


def test_sphere(run):
    table = run(MESHES / "sphere.stl", CELL | {"speed_ratio": [1, 7], "tolerance": 3e-4})
    # Cauchy's formula gives the faceted sphere's mean cross-section.
    area = trimesh.load(MESHES / "sphere.stl").area / 4
    expected = area * tpmc.closed_forms.sentman_sphere(np.array([1, 7]), 0.85, 0.4)
    assert_within_errors(table["drag_coefficient"].ravel(), table["drag_coefficient_stderr"].ravel(), expected)


@pytest.mark.parametrize(
    "wall", [{"model": "maxwell", "alpha_e": 0.5}, {"model": "cll", "alpha_e": 0.5, "sigma_t": 0.3}]
)
def test_a_cavity_in_almost_still_gas_at_its_own_temperature_takes_almost_no_heat(run, wall):
    """By symmetry the heating is second order in s, once opposite directions are averaged."""
    sweep = wall | {"attack": 0, "sideslip": [0, 180], "speed_ratio": 0.05, "particles": 1e6}
    balanced, cold = (
        run(OPEN_BOX, sweep | {"wall_temperature": kelvin})["heat_coefficient"].mean() for kelvin in (1000, 900)
    )
    # Stagnation warms the gas by s^2 times a number below one, against the 0.1 that the cold wall is off by.
    assert 0 < balanced / cold < 0.05**2 / 0.1


def test_results_hold_when_the_mesh_is_retriangulated(run):
    dart = trimesh.load(DART)
    assert_tables_agree(run(dart, CELL), run(dart.subdivide().subdivide(), CELL | {"seed": 1}))


@pytest.mark.parametrize("length", [1e-3, 100])
def test_results_hold_when_the_mesh_is_turned_and_scaled(run, length):
    turn = Rotation.from_rotvec([0.4, -1.1, 0.7])
    mesh = trimesh.load(OPEN_BOX)
    moved = trimesh.Trimesh(length * turn.apply(np.array(mesh.vertices)), mesh.faces, process=False)
    attack, sideslip = angles(turn.apply(exact.direction(20, -35)))
    sweep = {
        "attack": attack,
        "sideslip": sideslip,
        "units": "m",
        "reference_area": length**2,
        "reference_length": length,
    }
    plain, other = run(mesh, CELL), run(moved, CELL | sweep | {"seed": 1})
    for name in ("force_coefficient", "torque_coefficient"):
        errors = [np.linalg.norm(table[name + "_stderr"]) for table in (plain, other)]
        assert_within_errors(turn.apply(plain[name].ravel().copy()), errors[0], other[name].ravel(), errors[1])


def test_axes_units_moment_centre_and_references(run):
    box, centre = trimesh.load(BOX), np.array([0.5, -0.2, 0.1])
    drawn = trimesh.Trimesh(box.vertices[:, [2, 0, 1]] * [-1, 1, -1] / 0.0254, box.faces)
    sweep = {
        "axes": ["+y", "-z", "-x"],
        "units": "in",
        "moment_centre": centre,
        "reference_area": 2,
        "reference_length": 5,
    }
    table = run(drawn, CELL | sweep)
    force, torque = exact.convex(box, **CELL)
    expected = np.concatenate([force / 2, (torque - np.cross(centre, force)) / 10])
    assert_within_errors(*(coefficients(table, s).ravel()[:6] for s in ("", "_stderr")), expected)


def test_projected_area(run):
    table = run(BOX, CELL | {"attack": [-70, 0, 20], "sideslip": [-35, 0, 145]})
    expected = [[np.abs(exact.direction(a, b)) @ [0.24, 0.4, 0.6] for b in table["sideslip"]] for a in table["attack"]]
    assert_within_errors(table["projected_area"], table["projected_area_stderr"], expected, 2e-6)


def test_two_materials_on_a_box(run):
    sweep = CELL | {"materials": {"front": {"model": "cll", "alpha_e": 0.6, "sigma_t": 0.7}}, "tolerance": 2e-4}
    expected = [-1.085365, 0.745637, -0.404878, -0.003206, 0.119716, 0.225875]
    for name, method in (("three_solids.stl", "direct"), ("quads.obj", "shared")):
        table = run(DATA / "awkward" / name, sweep | {"method": method})
        assert_within_errors(*(coefficients(table, s).ravel()[:6] for s in ("", "_stderr")), expected)


def test_identical_materials_change_nothing(run):
    sweep, wall = CELL | {"sideslip": 170}, {"alpha_e": 0.85, "wall_temperature": 400}
    plain, named = (
        run(MESHES / "cubesat.stl", sweep | more) for more in ({}, {"materials": {"bus": wall, "panels": wall}})
    )
    np.testing.assert_array_equal(coefficients(plain), coefficients(named))


def test_after_a_mirror_the_molecules_own_speed_stands_in_for_the_speed_ratio(run):
    """A mirror turns a fast beam by a right angle onto a far, edge-on DRIA plate, which then acts as if it met it."""
    corners = np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 0.01
    mirror = trimesh.Trimesh([(a, -a, b) for a, b in corners], [(0, 1, 2), (0, 2, 3)])
    plate = trimesh.Trimesh([(3 * a, 1, 3 * b) for a, b in corners], mirror.faces)
    sweep = {"speed_ratio": 1000, "alpha_e": 0.5, "materials": {"mesh1": {"model": "maxwell", "alpha_e": 0}}}
    table = run([mirror, plate], sweep | {"tolerance": 2e-3})
    recoil = np.sqrt(np.pi * 0.5 * 2 / 3) / 2  # of the speed; the mirror's push and the plate's catch cancel in y
    assert_within_errors(
        table["force_coefficient"].ravel()[1], table["force_coefficient_stderr"].ravel()[1], 2 * 0.02**2 * recoil
    )


def test_lost_particles_are_counted_and_reported(run):
    with pytest.warns(tpmc.TpmcWarning, match="still bouncing after 2 hits"):
        table = run(OPEN_BOX, CELL | {"max_hits": 2})
    assert 0.1 < table.attrs["particles_lost"] / table.attrs["particles_launched"] < 0.9
    assert run(BOX, CELL).attrs["particles_lost"] == 0


@pytest.mark.parametrize("method", METHODS)
def test_an_edge_on_mirror_stops_with_a_warning(run, method):
    sweep = {
        "model": "maxwell",
        "alpha_e": [0, 1],
        "sideslip": 90,
        "speed_ratio": 7,
        "method": method,
        "tolerance": 3e-3,
    }
    with pytest.warns(tpmc.TpmcWarning, match="1 cell missed the tolerance.*cap"):
        table = run(MESHES / "plate.stl", sweep)
    mirror, diffuse = table["force_coefficient"].reshape(2, 3)
    errors = table["force_coefficient_stderr"].reshape(2, 3)
    assert_within_errors(mirror[0], errors[0, 0], 0)
    assert_within_errors(diffuse[1], errors[1, 1], -2 / (np.sqrt(np.pi) * 7))
