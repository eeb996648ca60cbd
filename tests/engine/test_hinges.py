"""Hinge axes, from the sweep to look-ups, files, pictures and retrieval."""

import csv
from pathlib import Path

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.tallies.estimate import Estimate

from ..support.checks import CELL, assert_same_bits, assert_tables_agree, assert_within_errors, coefficients

BUS = trimesh.creation.box((0.4, 0.2, 0.2))
WING = trimesh.creation.box((0.3, 0.5, 0.01)).apply_translation([0.05, 0.4, 0.03])
ARRAY = {"parts": ["mesh2"], "point": [0.02, 0, 0.03], "direction": [0, 2, 0.2]}


def turned(mesh, hinge, angle):
    matrix = trimesh.transformations.rotation_matrix(np.radians(angle), hinge["direction"], hinge["point"])
    return mesh.copy().apply_transform(matrix)


def hinged(angle, **more):
    return CELL | more | {"hinges": {"array": ARRAY | {"angle": angle}}}


@pytest.fixture(scope="module")
def table():
    axes = {"attack": [-4, -2, 0, 2, 4], "sideslip": [-4, -2, 0, 2, 4], "speed_ratio": [6.5, 7, 7.5, 8]}
    return tpmc.run([BUS, WING], hinged({"start": -30, "stop": 60, "step": 15}, **axes))


def test_poses_equal_meshes_turned_by_trimesh():
    table = tpmc.run([BUS, WING], hinged([-50, 0, 70]))
    for k, angle in enumerate([-50, 0, 70]):
        rigid = tpmc.run([BUS, turned(WING, ARRAY, angle)], CELL | {"seed": 1})
        found = (coefficients(table, suffix)[0, 0, 0, 0, k] for suffix in ("", "_stderr"))
        assert_within_errors(*found, *(coefficients(rigid, suffix).ravel() for suffix in ("", "_stderr")))
        assert table["projected_area"][0, 0, k] == pytest.approx(rigid["projected_area"].item(), rel=3e-3)


def test_single_angles_only_pose_and_an_earlier_hinge_carries_a_later():
    tilt = {"parts": "mesh2", "point": [0, 0.15, 0], "direction": [1, 0, 0], "angle": 40}
    table = tpmc.run([BUS, WING], CELL | {"hinges": {"yoke": ARRAY | {"angle": 60}, "tilt": tilt}})
    assert table.attrs["format_version"] == 1 and len(table.axes) == 4
    assert_tables_agree(table, tpmc.run([BUS, turned(turned(WING, tilt, 40), ARRAY, 60)], CELL | {"seed": 1}))


@pytest.mark.filterwarnings("ignore:the look-up may be")
@pytest.mark.parametrize("angle", [-22, 7, 38])
def test_a_look_up_between_poses_is_within_its_stated_error(table, angle):
    point = {"attack": 0, "sideslip": 0, "speed_ratio": 7}
    true = tpmc.run([BUS, turned(WING, ARRAY, angle)], CELL | point | {"tolerance": 2e-4}).force()
    stated = table.interpolation_error(**point, array_angle=angle)
    noise = 4 * table.relative_error()[2, 2, 1].max()
    assert np.linalg.norm(table.force(**point, array_angle=angle) - true) < (stated + noise) * np.linalg.norm(true)
    assert 0 < stated <= table.axis_errors()["array_angle"].error < 0.1


def test_look_ups_and_files(table, tmp_path):
    table.save(tmp_path / "hinged.h5")
    loaded, point = tpmc.load(tmp_path / "hinged.h5"), {"attack": 2, "sideslip": -2, "speed_ratio": 7}
    assert loaded.attrs["format_version"] == 2 and loaded.to_xarray().projected_area.dims[-1] == "array_angle"
    np.testing.assert_allclose(
        loaded.force(**point, array_angle=[-30, 375]), table["force_coefficient"][3, 1, 1, 0, [0, 3]]
    )
    assert np.isnan(loaded.drag(**point, array_angle=[90, np.nan], outside="nan")).all()
    for angle, message in ((None, "give a value for 'array_angle'"), (90, "covers array_angle from -30 to 60")):
        with pytest.raises(tpmc.TpmcError, match=message):
            loaded.drag(**point, array_angle=angle)
    mean = tpmc.averages.history(loaded, [1, 0, 0], speed_ratio=7, array_angle=45)
    assert mean.area == pytest.approx(table["projected_area"][2, 2, 5])


def test_two_hinges_one_of_them_all_round():
    hinges = {"array": ARRAY | {"angle": list(range(0, 360, 60))}, "bus": ARRAY | {"parts": "mesh1", "angle": [0, 5]}}
    table = tpmc.run([BUS, WING], CELL | {"hinges": hinges, "tolerance": 0.02})
    np.testing.assert_allclose(table.force(array_angle=-60, bus_angle=5), table["force_coefficient"][0, 0, 0, 0, 5, 1])
    assert table.interpolation_error(array_angle=330, bus_angle=0) > 0


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
def test_density_follows_the_track_s_angles(table):
    angles = np.array([-30, 15, 60, np.nan, 100])
    track = {"time": ["2024-01-01T00:00"] * 5, "vx": 7500, "vy": 0, "vz": 0, "array_angle": angles, "n_O": 1e14}
    track["temperature"] = 15.9994 * (7500 / 7) ** 2 / (2 * 8314.46)
    density, drag = 1e14 * 15.9994 * 1.660539e-27, table["drag_coefficient"][2, 2, 1, 0, [0, 3, 6, 6, 6]]
    given = {"mass": 10, "alpha_e": CELL["alpha_e"], "wall_temperature": 400}
    found = tpmc.density(table, track | {"ax": -density * 7500**2 * drag / 20}, **given)
    np.testing.assert_allclose(found["density"][:3], density, rtol=1e-4)
    assert list(found["flag"][3:]) == ["gap", "outside_table"]
    with pytest.raises(tpmc.TpmcError, match="array_angle, which the table's hinges need"):
        tpmc.density(table, {name: track[name] for name in track if name != "array_angle"} | {"ax": -1e-6}, **given)


def test_the_commands(table, cli):
    table.save("t.h5")
    assert cli("export", "t.h5", "--format", "csv", "--array-angle", -15, "-o", "t.csv").status == 0
    rows = list(csv.DictReader(Path("t.csv").read_text().splitlines()))
    assert len(rows) == 100 and float(rows[-1]["projected_area"]) == table["projected_area"][-1, -1, 1]
    assert (
        cli("export", "t.h5", "--format", "tudat", "--speed-ratio", 7, "--hinge", "array=0", "-o", "tudat").status == 0
    )
    assert cli("plot", "t.h5", "--against", "array-angle", "--quantity", "area", "-o", "t.svg").status == 0
    assert "between nodes of array_angle" in cli("info", "t.h5").out


def test_a_run_goes_on_from_the_pose_at_which_it_stopped(tmp_path, monkeypatch):
    sweep, add, added, stop = hinged([0, 30, 60], tolerance=0.02), Estimate.add, [], [4]

    def counted(estimate, *arguments):
        add(estimate, *arguments)
        added.extend([1] * (not estimate.job.trial))
        if len(added) in stop:
            raise KeyboardInterrupt

    monkeypatch.setattr(Estimate, "add", counted)
    with pytest.raises(KeyboardInterrupt):
        tpmc.run([BUS, WING], sweep, output=tmp_path / "t.h5")
    stop.clear(), added.clear()
    resumed, steps = tpmc.run([BUS, WING], sweep, output=tmp_path / "t.h5"), len(added)
    assert_same_bits(resumed, tpmc.run([BUS, WING], sweep))
    assert steps < len(added) - steps
    with pytest.raises(tpmc.TpmcError, match="holds another run"):
        tpmc.run([BUS, WING], hinged([0, 30, 61], tolerance=0.02), output=tmp_path / "t.h5")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parts": ["wing"]}, "no part 'wing'; its parts are"),
        ({"direction": [0, 0, 0]}, "not be zero"),
        ({"axis": 1}, "unknown key"),
    ],
)
def test_faults(change, message):
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.run([BUS, WING], CELL | {"hinges": {"array": ARRAY | {"angle": 5} | change}})
