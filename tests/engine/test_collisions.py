"""Collisions near the body, against SPARTA, against an integral, and where they meet the other features."""

import csv
import itertools

import numpy as np
import pytest
import trimesh
from scipy.special import erfc

import tpmc

from ..support.checks import (
    BOX,
    CELL,
    DATA,
    MESHES,
    OPEN_BOX,
    PLATE,
    assert_same_bits,
    assert_tables_agree,
    assert_two_errors_cover,
    assert_within_errors,
    coefficients,
)

pytestmark = pytest.mark.filterwarnings("ignore:at a rarefaction of")

ROWS = [
    row
    for row in csv.DictReader((DATA / "collisions.csv").read_text().splitlines())
    if row["mesh"].startswith("shapes") and float(row["rarefaction"]) <= 0.3
]
IN_OXYGEN = {
    case: list(rows)
    for case, rows in itertools.groupby(
        (row for row in ROWS if row["fraction_N2"] == "0"),
        lambda row: (row["mesh"], row["attack"], row["wall_temperature"]),
    )
}
SPARTAS = {"alpha_e": 1, "gas_temperature": 900, "viscosity_exponent": 0.8}
NODES = [0, 0.003, 0.01, 0.03, 0.1, 0.3]


def speed_ratio(mass):
    return 7800 / np.sqrt(2 * 8314.46 / mass * 900)


@pytest.mark.parametrize("case", IN_OXYGEN, ids="-".join)
def test_drag_and_lift_against_sparta(run, case):
    """The margins are those of the method, and not of its noise."""
    mesh, attack, wall = case
    nodes = sorted({float(row["rarefaction"]) for row in IN_OXYGEN[case]})
    sweep = {"attack": attack, "wall_temperature": wall, "speed_ratio": speed_ratio(15.9994), "rarefaction": nodes}
    table = run(DATA / mesh, SPARTAS | sweep | {"tolerance": 5e-4})
    upwards = np.array([np.sin(np.radians(float(attack))), 0, -np.cos(np.radians(float(attack)))])
    for row in IN_OXYGEN[case]:
        rarefaction = float(row["rarefaction"])
        assert table.drag(rarefaction=rarefaction) == pytest.approx(
            float(row["drag"]), rel=0.013 if rarefaction < 0.1 else 0.035
        )
        if attack != "0" and rarefaction < 0.03:
            lift = upwards @ [float(row["fx"]), 0, float(row["fz"])]
            assert upwards @ table.force(rarefaction=rarefaction) == pytest.approx(lift, rel=0.02)


def test_a_mixture_against_sparta():
    (row,) = (row for row in ROWS if row["fraction_N2"] != "0")
    sweep = {"speed_ratio": [8, 9, 10, 11], "wall_temperature": 300, "rarefaction": NODES[:5]}
    table = tpmc.run(DATA / row["mesh"], SPARTAS | sweep)
    molecules = float(row["number_density"])
    gas = tpmc.Gas(900, {"O": 0.4 * molecules, "N2": 0.6 * molecules})
    spheres = {"O": (3.0e-10, 0.8), "N2": (4.07e-10, 0.74)}
    drag = tpmc.in_gas(table, gas, speed=7800, alpha_e=1, wall_temperature=300, cross_sections=spheres).drag
    assert drag == pytest.approx(float(row["drag"]), rel=0.013)
    free = [table.drag(speed_ratio=speed_ratio(mass)) for mass in (15.9994, 28.0134)]
    mean = {"speed_ratio": speed_ratio(gas.mean_mass)}
    change = table.drag(**mean, rarefaction=float(row["rarefaction"])) - table.drag(**mean)
    assert drag == pytest.approx(np.average(free, weights=[0.4 * 15.9994, 0.6 * 28.0134]) + change, rel=1e-4)


def slope_for_a_sphere(s, wall, exponent, count=2_000_000):
    """Of the drag on its cross-section, at a rarefaction of 0, with its error. The sphere has a radius of 1.

    It is an integral over space, in NumPy alone. A diffuse sphere emits from each place as many molecules as arrive
    there, and a molecule that hits it gives up its momentum and takes the wall's mean recoil.
    """
    random, drift = np.random.default_rng(5), np.array([-s, 0, 0])

    def directions():
        points = random.normal(size=(count, 3))
        return points / np.linalg.norm(points, axis=1, keepdims=True)

    def meeting(place, velocity):
        """Whether it hits, and the drag that it gives."""
        way = velocity / np.linalg.norm(velocity, axis=1, keepdims=True)
        ahead = -np.sum(place * way, axis=1)
        inside = 1 - np.sum(place**2, axis=1) + ahead**2
        normal = place + (ahead - np.sqrt(np.abs(inside)))[:, None] * way
        hits = (inside > 0) & (ahead > 0)
        return hits, hits * (np.sqrt(np.pi * wall) / 2 * normal[:, 0] - velocity[:, 0])

    normal = directions()
    x = s * normal[:, 0]
    emitted = 4 * np.pi * (np.exp(-x * x) / np.sqrt(np.pi) + x * erfc(-x)) / 2
    way = normal + directions()
    way /= np.linalg.norm(way, axis=1, keepdims=True)
    speed = np.sqrt(wall * random.gamma(2, size=count))
    distance = 61 ** random.random(count) - 1  # as far as 30 diameters
    place, own = normal + distance[:, None] * way, speed[:, None] * way
    partner = drift + random.normal(size=(count, 3)) / np.sqrt(2)
    relative = np.linalg.norm(own - partner, axis=1)
    rate = (relative / s) ** (1 - 2 * exponent) * relative / speed / 2
    centre, apart = (own + partner) / 2, relative[:, None] / 2 * directions()
    gain = meeting(place, centre + apart)[1] + meeting(place, centre - apart)[1] - meeting(place, partner)[1]
    samples = emitted * np.log(61) * (1 + distance) * rate * ~meeting(place, -partner)[0] * gain * 2 / s**2 / np.pi
    return samples.mean(), samples.std() / np.sqrt(count)


@pytest.mark.parametrize(("s", "kelvin", "exponent"), [(7, 400, 0.72), (3, 1500, 0.5)])
@pytest.mark.slow
def test_the_slope_at_no_density_meets_an_integral(run, s, kelvin, exponent):
    sweep = {"speed_ratio": s, "alpha_e": 1, "wall_temperature": kelvin, "viscosity_exponent": exponent}
    table = run(
        MESHES / "sphere.stl", sweep | {"rarefaction": [0, 1e-5], "particles": 1_000_000, "reference_area": np.pi / 4}
    )
    (free, colliding), (of_free, of_both) = (table[f"drag_coefficient{suffix}"].ravel() for suffix in ("", "_stderr"))
    expected, its_error = slope_for_a_sphere(s, kelvin / 1000, exponent)
    error = np.sqrt(of_both**2 - of_free**2) / 1e-5
    assert_within_errors((colliding - free) / 1e-5, error, expected, its_error)
    assert np.hypot(error, its_error) < 0.03 * abs(expected)


@pytest.mark.parametrize(
    "wall", [{"model": "maxwell", "alpha_e": 0}, {"model": "maxwell", "alpha_e": 0.5, "roughness": 0.5}], ids=str
)
def test_collisions_bring_no_heat_where_there_can_be_none(run, wall):
    """A mirror takes no energy. Nor, but for the drift, does any wall in gas at its own temperature."""
    sweep = {"speed_ratio": 0.05, "wall_temperature": 1000, "rarefaction": [0, 0.01], "particles": 200_000}
    table = run(OPEN_BOX, sweep | wall)
    (free, colliding), (of_free, of_both) = (table[f"heat_coefficient{suffix}"].ravel() for suffix in ("", "_stderr"))
    assert_within_errors(colliding - free, np.sqrt(of_both**2 - of_free**2) + 1e-6 * of_free, 0)


def test_the_node_at_zero_is_the_free_molecular_table(run):
    sweep = CELL | {"attack": [10, 20], "speed_ratio": [5, 7], "alpha_e": [0.6, 0.9]}
    table = run(OPEN_BOX, sweep | {"rarefaction": [0, 0.05], "tolerance": 4e-3})
    free = run(OPEN_BOX, sweep | {"tolerance": 2e-3})
    np.testing.assert_array_equal(coefficients(table)[..., 0, :], coefficients(free))
    assert table.relative_error().max() <= 4e-3 and (table.attrs["format_version"], free.attrs["format_version"]) == (
        3,
        1,
    )
    assert_same_bits(free, run(OPEN_BOX, sweep | {"rarefaction": 0, "tolerance": 2e-3}))
    assert table.attrs["viscosity_exponent"] == 0.72 and "viscosity_exponent" not in free.attrs


def test_each_cell_of_a_sweep_is_the_cell_that_a_lone_run_gives(run):
    """With more rarefactions than a job holds."""
    axes = {"sideslip": [-35, 60], "speed_ratio": [4, 9], "alpha_e": [0.3, 1], "rarefaction": np.linspace(0, 0.3, 16)}
    table = run(BOX, CELL | axes | {"tolerance": 4e-3})
    for sideslip, speed, alpha, node in ((0, 1, 0, 15), (1, 0, 1, 3)):
        cell = {name: nodes[i] for (name, nodes), i in zip(axes.items(), (sideslip, speed, alpha, node), strict=True)}
        alone = run(BOX, CELL | cell | {"tolerance": 2e-3, "seed": 1})
        value, error = (coefficients(table, suffix)[0, sideslip, speed, alpha, node] for suffix in ("", "_stderr"))
        assert_within_errors(value, error, coefficients(alone).ravel(), coefficients(alone, "_stderr").ravel())
        assert alone.attrs["rarefaction"] == cell["rarefaction"] and alone.attrs["format_version"] == 3


def test_torque_moves_with_the_moment_centre_and_is_zero_by_symmetry(run):
    sweep = CELL | {"rarefaction": 0.2, "reference_length": 2.9, "particles": 200_000}
    centre = np.array([0.3, -0.2, 0.15])
    about_origin, moved = (run(BOX, sweep | {"moment_centre": point}) for point in ([0, 0, 0], centre))
    shifted = about_origin.torque() - np.cross(centre, about_origin.force()) / 2.9
    np.testing.assert_allclose(moved.torque(), shifted, atol=1e-6)

    # In the plane of attack there is only pitch. Collisions give a plate some, as the cloud lies thicker downstream.
    plate = run(PLATE, sweep | {"attack": 60, "sideslip": 0})
    torque, error = plate.torque(), plate["torque_coefficient_stderr"].ravel()
    assert_within_errors(torque[::2], error[::2], 0)
    assert abs(torque[1]) > 5 * error[1]


def test_the_body_s_size_does_not_matter_and_a_hinge_keeps_one_length(run):
    sweep = CELL | {"rarefaction": 0.2, "tolerance": 2e-3}
    large = run(BOX, sweep | {"scale": 7, "reference_area": 49, "reference_length": 7, "seed": 1})
    assert_tables_agree(run(BOX, sweep), large)

    body = trimesh.Scene({"box": trimesh.load(BOX)})
    hinge = {"parts": ["box"], "point": [0, 0, 0], "direction": [0, 0, 1]}
    sweep["tolerance"] = 3e-4
    poses = run(body, sweep | {"hinges": {"turn": hinge | {"angle": [0, 35]}}})
    assert poses.attrs["mesh_length"] > 1.15
    drawn = run(BOX, sweep | {"rarefaction": 0.2 / poses.attrs["mesh_length"]})
    value, error = (coefficients(poses, suffix)[..., 0, :] for suffix in ("", "_stderr"))
    assert_within_errors(value, error, coefficients(drawn), coefficients(drawn, "_stderr"))


def test_what_sticks_makes_no_cloud(run):
    table = run(BOX, CELL | {"sticking": 1, "rarefaction": [0, 0.3], "tolerance": 0.01})
    np.testing.assert_array_equal(*np.moveaxis(coefficients(table), -2, 0))


def test_the_cloud_before_a_plate_feeds_a_patch_that_captures(run):
    """The patch sends nothing back, and the stream knocks molecules from the rest of the plate onto it."""
    patch = trimesh.load(PLATE).apply_scale(0.3).apply_translation([1e-3, 0, 0])
    sweep = {"speed_ratio": 7, "alpha_e": 1, "materials": {"mesh2": {"sticking": 1}}, "rarefaction": [0, 0.03]}
    table = run([trimesh.load(PLATE), patch], sweep | {"tolerance": 5e-4})
    (free, colliding), (_, error) = (table[f"capture_coefficient{suffix}"].ravel() for suffix in ("", "_stderr"))
    assert colliding > free + 10 * error


def test_threads_and_resuming_give_the_same_bits(tmp_path, monkeypatch):
    sweep = CELL | {"attack": [0, 20], "alpha_e": [0.5, 1], "rarefaction": [0, 0.1], "tolerance": 3e-3}
    whole = tpmc.run(OPEN_BOX, sweep, threads=1, backend="cpu")
    add, calls = tpmc.engine.tallies.estimate.Estimate.add, itertools.count()

    def interrupted(estimate, batches, tallies):
        if estimate.job.collisions and next(calls) == 1:
            raise KeyboardInterrupt
        add(estimate, batches, tallies)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("tpmc.engine.tallies.estimate.Estimate.add", interrupted)
        patch.setenv("TPMC_CHECKPOINT_SECONDS", "0")
        tpmc.run(OPEN_BOX, sweep, output=tmp_path / "table.h5", backend="cpu")
    assert len(list(tmp_path.glob("*.checkpoint/*.npz"))) == 3
    assert_same_bits(tpmc.run(OPEN_BOX, sweep, output=tmp_path / "table.h5", threads=2, backend="cpu"), whole)
    assert_same_bits(tpmc.load(tmp_path / "table.h5"), whole)


@pytest.mark.slow
@pytest.mark.parametrize("mesh", [BOX, OPEN_BOX], ids=lambda path: path.stem)
def test_two_errors_cover(mesh):
    sweep = CELL | {"rarefaction": [0.03, 0.3]}
    truth = coefficients(tpmc.run(mesh, sweep | {"tolerance": 2e-4, "seed": 999}))[..., :6]
    assert_two_errors_cover([tpmc.run(mesh, sweep | {"tolerance": 3e-3, "seed": seed}) for seed in range(200)], truth)


@pytest.mark.parametrize("nodes", [NODES, [0, 0.01, 0.1], [0, 0.03]], ids=str)
@pytest.mark.parametrize(
    ("mesh", "attack"), [(PLATE, 0), (PLATE, 80), (OPEN_BOX, 0)], ids=["plate", "grazing", "cavity"]
)
@pytest.mark.slow
def test_look_ups_between_nodes_are_within_their_stated_error(mesh, attack, nodes):
    sweep = {"attack": attack, "speed_ratio": 7, "alpha_e": 1, "tolerance": 1e-3}
    between = np.sqrt((np.array(nodes[1:]) + 0.01) * (np.array(nodes[:-1]) + 0.01)) - 0.01
    table, direct = (tpmc.run(mesh, sweep | {"rarefaction": values}) for values in (nodes, between))
    expected = direct["force_coefficient"].reshape(-1, 3)
    misses = np.linalg.norm(
        table._lookup.read(["force_coefficient"], {"rarefaction": between}).loads[0] - expected, axis=1
    )
    noise = np.hypot(table.relative_error().max(), direct.relative_error().ravel())
    assert np.all(
        misses / np.linalg.norm(expected, axis=1) < table.interpolation_error(rarefaction=between) + 2 * noise
    )


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"rarefaction": 0.4}, "rarefaction: 0.4 is out of range"),
        ({"viscosity_exponent": 0.8}, "used only with a rarefaction"),
        ({"rarefaction": [0, 0.1], "method": "panel"}, "no closed form for 'rarefaction'"),
        ({"rarefaction": 0.1, "max_hits": 1}, "'max_hits' must be over 1"),
        ({"materials": {"box": {"rarefaction": 0.1}}}, "unknown key 'rarefaction'"),
    ],
)
def test_what_cannot_be_is_named(keys, message):
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.run(BOX, CELL | keys)


def test_surface_loads_refuse_collisions_and_dense_gas_is_doubted():
    with pytest.raises(tpmc.TpmcError, match="surface loads are free-molecular"):
        tpmc.surface(BOX, CELL | {"rarefaction": 0.1})
    with pytest.warns(tpmc.TpmcWarning, match="at a rarefaction of 0.2"):
        tpmc.run(BOX, CELL | {"rarefaction": 0.2, "tolerance": 0.05})
