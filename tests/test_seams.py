"""Where a table meets what uses it: options that must take effect, and mistakes that must be named."""

import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc import TpmcWarning

from .support import exact, missions, orbits
from .support.checks import BOX, CELL, DATA, command
from .support.tables import ALL_ROUND, AREA, CENTRE, FOR_GAS, MASSES, box, panel_table

ORBIT = {"altitude": 330, "inclination": 51.6, "at": orbits.START, "years": 0.02, "drag_error": 0}
PLATE = trimesh.Scene({"plate": trimesh.creation.box([0.002, 1, 1])})
HINGES = {"array": {"parts": ["plate"], "point": [0, 0, 0], "direction": [0, 1, 0], "angle": [0, 90]}}
WALLS = [40, 100, 300, 700, 1500]


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return orbits.write_weather(tmp_path_factory.mktemp("weather") / "SW.csv")


@pytest.fixture(scope="module")
def forward():
    return panel_table(attack=[-3, 0, 3], sideslip=[-3, 0, 3], **FOR_GAS, wall_temperature=WALLS)


def fall(**given):
    """In km."""
    return np.ptp(tpmc.lifetime(**ORBIT | given).decay["altitude_km"])


def test_a_plate_with_two_poses_is_doubted_between_them():
    light = tpmc.radiation(PLATE, {"hinges": HINGES, "tolerance": 0.01})
    with pytest.warns(TpmcWarning, match="steps in array_angle are coarse"):
        tpmc.RadiationPressure(light, array_angle=45)([1, 0, 0], 1361)


def test_the_wall_s_temperature_acts_on_a_lifetime_as_on_the_closed_form(forward, weather):
    body = {"table": forward, "attitude": "ram", "mass": 400, "alpha_e": 1, "space_weather": weather}
    cold, hot = (fall(**body, wall_temperature=kelvin) for kelvin in (150, 1000))
    gas = tpmc.nrlmsise(orbits.START, *np.meshgrid([-30, 0, 30], [0, 90, 180, 270]), 335, space_weather=weather)
    temperature = np.average(gas.temperature, weights=gas.density)
    ratio = 7400 / np.sqrt(2 * 8314.46 * temperature / np.mean(gas.mean_mass))
    cold_drag, hot_drag = (exact.convex(box(), 0, 0, ratio, w=kelvin / temperature)[0, 0] for kelvin in (150, 1000))
    assert hot / cold - 1 == pytest.approx(hot_drag / cold_drag - 1, rel=0.05)


def test_a_lifetime_doubts_a_wall_that_its_table_lacks(weather):
    table = panel_table(**FOR_GAS, wall_temperature=300)
    with pytest.warns(TpmcWarning, match="wall_temperature axis"):
        fall(table=table, attitude="ram", mass=400, alpha_e=1, wall_temperature=1000, space_weather=weather)


def test_a_part_with_its_own_wall_temperature_is_doubted_in_a_propagator():
    body = trimesh.Scene({"plate": trimesh.creation.box([0.002, 1, 1]), "bus": box()})
    table = panel_table(body, **FOR_GAS, wall_temperature=WALLS, materials={"plate": {"wall_temperature": 380}})
    with pytest.warns(TpmcWarning, match="1.5 %; a part has its own wall temperature"):
        tpmc.Aerodynamics(table, alpha_e=1, wall_temperature=300)([7600, 0, 0], 1e-12, 600, 16)


def test_the_surface_s_mass_acts_on_a_fit_s_physical_coefficient(weather, tmp_path):
    table = panel_table(**FOR_GAS | {"alpha_e": [0.05, 0.15, 0.3, 0.6, 0.8, 0.93, 1]}, wall_temperature=WALLS)
    history = orbits.write_history(tmp_path / "a.tle", orbits.decaying(weather, 10, 350, 0.01))
    body = {"table": table, "attitude": "ram", "mass": 60, "space_weather": weather}
    gas = tpmc.nrlmsise(orbits.START, *np.meshgrid([-30, 0, 30], [0, 90, 180, 270]), 355, space_weather=weather)
    for mass in (27, 65):
        fit = tpmc.fit_drag(history, **body, alpha_e="goodman", surface_mass=mass)
        in_gas = tpmc.in_gas(table, gas, speed=7400, alpha_e="goodman", surface_mass=mass, wall_temperature=300)
        expected = np.average(in_gas.drag, weights=gas.density) * AREA / 0.24
        assert fit.physical_drag_coefficient == pytest.approx(expected, rel=5e-3)


def test_a_lifetime_names_a_maxwell_wall_and_doubts_sesam_on_it(cli, weather):
    panel_table(**FOR_GAS, wall_temperature=WALLS, model="maxwell").save("t.h5")
    orbit = ["--altitude", 330, "--inclination", 50, "--at", "2015-03-01", "--years", 0.02, "--space-weather", weather]
    result = cli("lifetime", *orbit, "--table", "t.h5", "--attitude", "ram", "--mass", 400)
    assert re.search(r"walls +Maxwell, alpha_e sesam.*300 K", result.out) and re.search("warning.*Maxwell", result.err)
    assert "semi-major axis" in result.out and "with anomalous oxygen" in result.out


def test_a_track_that_flies_backwards_is_told_so(forward):
    track = {"time": ["2024-05-11T00:00"], "vx": -7500, "vy": 250, "vz": 0, "ax": 1e-6, "temperature": 900, "n_O": 1e14}
    with pytest.warns(TpmcWarning, match=r"sideslip = 178\.09.*flies backwards"):
        tpmc.density(forward, track, mass=100, alpha_e=0.85, wall_temperature=300)


def test_a_date_without_hyphens_is_that_date():
    indices = {"f107": 150, "f107a": 150, "ap": 15}
    plain, spelled = (tpmc.nrlmsise(date, 10, 20, 400, **indices).density for date in ("20240511", "2024-05-11"))
    assert plain == spelled


def test_body_axes_turn_a_nominal_attitude_too(tmp_path):
    flight, seconds = missions.Flight(), np.arange(0, 300, 10.0)
    (tmp_path / "orbit").write_text(missions.sp3(flight, seconds))
    (tmp_path / "acc").write_text(missions.as_csv(flight.stamps(seconds), "ax,ay,az", flight.accelerations(seconds)))
    files = {"orbit": tmp_path / "orbit", "accelerations": tmp_path / "acc", "attitude": "nominal"}
    plain, turned = tpmc.track(**files), tpmc.track(**files, body_axes="-x,-y,+z")
    for name, sign in {"vx": -1, "vy": -1, "vz": 1, "ax": -1, "ay": -1, "az": 1}.items():
        np.testing.assert_allclose(turned[name], sign * plain[name], atol=1e-15, err_msg=name)


def test_drag_says_what_its_altitude_is_and_takes_anomalous_oxygen(cli):
    given = ["drag", BOX, "--altitude", 1000, "--tolerance", 0.01]
    without, with_it = cli(*given).out, cli(*given, "--anomalous-oxygen").out
    assert "geodetic" in without and "without anomalous oxygen" in without and "with anomalous oxygen" in with_it
    less, more = (float(re.search(r"drag = (\S+)", out)[1]) for out in (without, with_it))
    assert 1.01 < more / less < 1.2
    assert re.search(r"torque x \(N m\) +\S+ \+/- \S+", without)


def test_drag_s_torque_against_the_closed_form():
    given = {"altitude": 300, "attack": 20, "sideslip": -35, "f107": 150, "speed": 7700, "moment_centre": CENTRE}
    case = tpmc.drag(BOX, **given).cases["given"]
    temperature, expected = float(case.gas.temperature), 0
    for name in MASSES:
        ratio = 7700 / np.sqrt(2 * 8314.46 * temperature / MASSES[name])
        force, torque = exact.convex(box(), 20, -35, ratio, alpha_e=0.85, w=300 / temperature, energy="flux")
        expected += (torque - np.cross(CENTRE, force)) * MASSES[name] * case.gas.number_densities[name]
    expected *= case.gas.density * 7700**2 / 2 / sum(MASSES[n] * case.gas.number_densities[n] for n in MASSES)
    assert np.linalg.norm(case.torque - expected) < 4 * np.linalg.norm(case.torque_stderr)


def test_anomalous_oxygen_brakes_a_high_orbit_unless_it_is_left_out(weather):
    given = {"altitude": 900, "mass": 1, "area": 1, "drag_coefficient": 2.2, "space_weather": weather, "years": 0.1}
    rows = orbits.decaying(weather, 36.525, 900, 2.2)
    expected = 900 - np.interp(36.525, rows[:, 0], rows[:, 1])
    orbit = {"eccentricity": 0.001, "node": np.degrees(0.7), "argument_of_perigee": 90, "reflectivity": 0}
    assert fall(**given, **orbit) == pytest.approx(expected, rel=5e-3)
    assert fall(**given, **orbit, anomalous_oxygen=False) < 0.99 * expected


def test_gravity_holds_the_axis_towards_the_earth():
    """A body that climbs flies away from the nadir, so it meets the air with the side opposite to that axis."""
    from tpmc.flight.decay.satellite import make_satellite

    table = panel_table(**ALL_ROUND, speed_ratio=7, alpha_e=1)
    body = make_satellite(mass=1, table=table, attitude="gravity", axis="+z", surface_options={}, hinge_angles={})
    climbing = 7000 * np.array([[np.sin(np.radians(10)), np.cos(np.radians(10)), 0]])
    assert body.tilts(np.zeros(1), np.array([[7e6, 0, 0]]), climbing) == pytest.approx([-10])


@pytest.mark.parametrize(
    ("name", "words"),
    [("decay", r"starts at +a mean altitude of 394.2 km"), ("table", "cells in 96 rows"), ("fit", "a fit of drag")],
)
def test_info_sums_up_every_file_that_tpmc_writes(made, name, words):
    assert re.search(words, tpmc.info(made.folder / f"{name}.csv"))


def test_an_unknown_argument_of_a_lifetime_is_called_that(weather):
    with pytest.raises(TypeError, match="unknown argument 'flux'"):
        fall(mass=4, area=0.03, drag_coefficient=2.2, space_weather=weather, flux=140)


def test_a_path_stands_for_a_table_and_a_spin_takes_alpha_by_species(tmp_path):
    table = panel_table(**ALL_ROUND, speed_ratio=[3, 5, 7, 10], alpha_e=[0.5, 1])
    table.save(tmp_path / "t.h5")
    flight = {"speed": 7600, "alpha_e": {"O": 1, "He": 0.5}, "wall_temperature": 400}
    gas = tpmc.Gas(1000, {"O": 1e14, "He": 1e14})
    spun = tpmc.averages.spin(tmp_path / "t.h5", [1, 0, 0], [1, 0, 0], gas=gas, **flight)
    assert spun.drag == pytest.approx(tpmc.in_gas(tmp_path / "t.h5", gas, attack=0, sideslip=0, **flight).drag)


def test_mistaken_options_end_with_status_2(cli, sweep_file):
    hinged = DATA / "released" / "hinged.h5"
    for arguments, cause in [
        (["export", hinged, "--format", "tudat", "--band", "visible", "-o", "out"], "band"),
        (["export", hinged, "--format", "tudat", "--hinge", "flap=3", "-o", "out"], "flap"),
        (["export", DATA / "released" / "hinged_light.h5", "--format", "spad", "-o", "a\nb.spo"], "cannot hold"),
    ]:
        result = cli(*arguments)
        assert result.status == 2 and cause in result.err, result.err
    environment = os.environ | {"TPMC_CHECKPOINT_SECONDS": "5s"}
    run = command("run", BOX, "--sweep", sweep_file(CELL))
    result = subprocess.run(run, env=environment, capture_output=True, text=True)
    assert result.returncode == 2 and "TPMC_CHECKPOINT_SECONDS" in result.stderr


def test_surface_takes_one_pose_of_a_hinge_axis(cli, sweep_file):
    PLATE.export("plate.glb")
    sweep = sweep_file({"speed_ratio": 7, "alpha_e": 1, "particles": 10_000, "hinges": HINGES})
    result = cli("surface", "plate.glb", "--sweep", sweep, "-o", "loads.vtu")
    assert result.status == 2 and "array_angle" in result.err and "one" in result.err


def test_a_run_never_writes_over_a_mesh_s_buffer(cli, sweep_file):
    for name, content in trimesh.exchange.gltf.export_gltf(PLATE, merge_buffers=True).items():
        Path(name).write_bytes(content)
    buffer = json.loads(Path("model.gltf").read_text())["buffers"][0]["uri"]
    shutil.copy(buffer, "copy")
    result = cli("run", "model.gltf", "--sweep", sweep_file(CELL), "-o", buffer, "--force")
    assert result.status == 2 and Path(buffer).read_bytes() == Path("copy").read_bytes()
