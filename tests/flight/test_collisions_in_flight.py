"""Everything that knows the gas works out its rarefaction, and says when a table falls short of it."""

import warnings
from pathlib import Path

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.engine.inputs.sweep_reader import read_sweep
from tpmc.flight.atmosphere.cross_sections import collisions_per_metre, cross_section_of_air

from ..support import orbits
from ..support.checks import BOX, MESHES
from ..support.tables import AREA, panel_table, with_axis

NODES = np.array([0, 0.003, 0.01, 0.03, 0.1, 0.3])
WALL = {"alpha_e": 1, "wall_temperature": 300}
INDICES = {"f107": 150, "f107a": 150, "ap": 15}
SWEEP = {
    "attack": range(-4, 5, 2),
    "sideslip": range(-4, 5, 2),
    "speed_ratio": [1, 2, 3.5, 5, 7, 10, 14, 19, 25],
    "alpha_e": 1,
    "wall_temperature": [150, 300, 600, 1200],
}


def factor(rarefaction):
    """A made-up change, which the axis's spline holds exactly."""
    return 1 - 0.03 * np.log1p(rarefaction / 0.01)


@pytest.fixture(scope="module")
def free():
    """The box, 5 m long."""
    return panel_table(scale=5, **SWEEP)


@pytest.fixture(scope="module")
def table(free):
    return with_axis(free, "rarefaction", NODES, factor(NODES))


def oxygen_at(rarefaction):
    """At 7800 m/s, from the formula for a variable hard sphere."""
    cross_section = np.pi * 3.67e-10**2 * (2 * 8314.46 * 273 / (8 * 7800**2)) ** 0.294 / 0.90977
    return tpmc.Gas(800, {"O": rarefaction / 5 / cross_section})


def test_a_gas_and_a_propagator_find_the_same_rarefaction(free, table):
    gas = oxygen_at(0.05)
    plain = tpmc.in_gas(free, oxygen_at(1e-6), speed=7800, **WALL)
    found = tpmc.in_gas(table, gas, speed=7800, **WALL)
    np.testing.assert_allclose(
        [found.force, found.torque], factor(0.05) * np.array([plain.force, plain.torque]), 1e-4, 1e-9
    )
    force, _ = tpmc.Aerodynamics(table, **WALL)([7800, 0, 0], float(gas.density), 800, 15.9994)
    assert force[0] == pytest.approx(found.force[0] * AREA * gas.density * 7800**2 / 2, rel=1e-6)
    assert table.drag(attack=0, sideslip=0, speed_ratio=7, wall_temperature=300) == pytest.approx(
        free.drag(attack=0, sideslip=0, speed_ratio=7, wall_temperature=300)
    )


@pytest.mark.parametrize("altitude", [120, 160, 250])
def test_the_mean_mass_tells_the_cross_section_of_real_air(altitude):
    gas = tpmc.nrlmsise("2024-03-20", 10, 120, altitude, **INDICES)
    guessed = cross_section_of_air(float(gas.mean_mass), 7800) * gas.number_density
    assert guessed == pytest.approx(collisions_per_metre(gas, 7800), rel=0.04)


@pytest.mark.parametrize("wind", [False, True])
@pytest.mark.slow
def test_a_track_at_140_km_gives_its_density_back(wind):
    """The air is 1.6 times the model's. Each row's force is traced by itself, at its true rarefaction."""
    body = trimesh.load(BOX).apply_scale(2)
    sweep = SWEEP | {"speed_ratio": [3, 5, 8, 11, 14, 18], "wall_temperature": [300, 600], "rarefaction": NODES[:5]}
    table = tpmc.run(body, sweep | {"attack": [-3, 0, 3], "sideslip": [-3, 0, 3], "tolerance": 2e-3})
    places = {"time": ["2024-03-20T06:00", "2024-03-20T06:20"], "latitude": [0, 70], "longitude": [10, 150]}
    air = tpmc.nrlmsise(*places.values(), 140, **INDICES)
    velocity, forces = np.array([7800.0, 100, -60]), []
    speed = np.linalg.norm(velocity)
    for row in range(2):
        gas = tpmc.Gas(air.temperature[row], {name: 1.6 * n[row] for name, n in air.number_densities.items()})
        cell = {"attack": np.degrees(np.arctan2(-60, 7800)), "sideslip": np.degrees(np.arcsin(100 / speed)), **WALL}
        cell |= {"gas_temperature": float(gas.temperature), "rarefaction": 2 * float(collisions_per_metre(gas, speed))}
        cell["speed_ratio"] = speed / np.sqrt(2 * 8314.46 / float(gas.mean_mass) * cell["gas_temperature"])
        forces.append(tpmc.run(body, cell | {"tolerance": 3e-4, "seed": 1}).force() * gas.density * speed**2 / 2)
    track = places | {"altitude_km": 140, **dict(zip(("vx", "vy", "vz"), velocity, strict=True))}
    track |= dict(zip(("ax", "ay", "az"), np.transpose(forces) / 500, strict=True))
    found = tpmc.density(table, track, mass=500, **WALL, **INDICES, wind=wind)
    np.testing.assert_allclose(found["density"], 1.6 * air.density, rtol=3e-3)


def test_the_retrieval_goes_by_the_true_density_and_not_the_model_s(table):
    truth, model = oxygen_at(0.08), oxygen_at(0.04)
    acceleration = tpmc.in_gas(table, truth, speed=7800, **WALL).force * AREA * truth.density * 7800**2 / 2 / 900
    track = {"time": ["2024-03-20"], "temperature": 800, "n_O": model.number_density, "vx": 7800, "vy": 0, "vz": 0}
    found = tpmc.density(table, track | {"ax": acceleration[0]}, mass=900, **WALL)
    assert found["density"][0] == pytest.approx(truth.density, rel=2e-5)


def said(function, *arguments, **keywords):
    with warnings.catch_warnings(record=True, action="always") as caught:
        function(*arguments, **keywords)
    return "\n".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize(
    ("last_node", "rarefaction", "words"),
    [
        (0, 0.002, []),
        (0, 0.006, ["Knudsen number falls to", "collisions between molecules may move the force by"]),
        (0.03, 0.031, []),
        (0.03, 0.06, ["denser than the table's last rarefaction, 0.03"]),
        (0.3, 0.25, []),
        (0.3, 0.4, ["outside the model"]),
    ],
)
def test_warnings_come_once_collisions_may_cost_one_per_cent(free, last_node, rarefaction, words):
    nodes = NODES[last_node >= NODES]
    table = with_axis(free, "rarefaction", nodes, factor(nodes)) if last_node else free
    gas = oxygen_at(rarefaction)
    of_in_gas = said(tpmc.in_gas, table, gas, speed=7800, **WALL)
    assert of_in_gas == said(tpmc.Aerodynamics(table, **WALL), [7800, 0, 0], float(gas.density), 800, 15.9994)
    assert all(word in of_in_gas for word in words) and bool(of_in_gas) == bool(words)


def test_a_real_gas_needs_the_free_molecular_node(free):
    table = with_axis(free, "rarefaction", NODES[1:], factor(NODES[1:]))
    with pytest.raises(tpmc.TpmcError, match="a list that starts at 0"):
        tpmc.in_gas(table, oxygen_at(0.05), speed=7800, **WALL)
    with pytest.raises(tpmc.TpmcError, match="cross_sections: is used only with"):
        tpmc.in_gas(free, oxygen_at(0.05), speed=7800, **WALL, cross_sections={"O": (3e-10, 0.8)})


def test_an_export_holds_one_rarefaction(cli, table):
    table.save("table.h5")
    command = ["export", "table.h5", "--format", "tudat", "-o", "out", "--speed-ratio", 7, "--wall-temperature", 300]
    assert "with --rarefaction" in cli(*command).err
    assert cli(*command, "--rarefaction", 0.05).status == 0


@pytest.mark.slow
def test_a_lifetime_feels_collisions_and_speaks_of_them_only_if_they_matter(free, table, tmp_path):
    weather = orbits.write_weather(tmp_path / "weather.csv", last="2015-09-01")
    given = {"inclination": 20, "at": orbits.START, "attitude": "ram", "space_weather": weather, **WALL}
    assert not said(tpmc.lifetime, altitude=300, mass=800, table=free, **given)
    assert "collisions between molecules" in said(tpmc.lifetime, altitude=150, mass=8e4, table=free, **given)
    with warnings.catch_warnings(action="ignore"):
        without = np.median(tpmc.lifetime(altitude=150, mass=8e4, table=free, **given).years)
    assert (
        1.05 < np.median(tpmc.lifetime(altitude=150, mass=8e4, table=table, **given).years) / without < 1 / factor(0.3)
    )


def test_drag_includes_collisions_where_they_matter(cli):
    sphere, flight = MESHES / "sphere.stl", {"f107": 150, "alpha_e": 1}
    assert tpmc.drag(sphere, altitude=300, **flight).cases["given"].change_by_collisions is None
    case = tpmc.drag(sphere, altitude=125, **flight).cases["given"]
    with pytest.warns(tpmc.TpmcWarning, match="left out as asked"):
        without = tpmc.drag(sphere, altitude=125, **flight, collisions=False).cases["given"]
    assert case.drag / without.drag - 1 == pytest.approx(case.change_by_collisions, rel=1e-4)
    # SPARTA's sphere loses 3 % at a rarefaction of 0.027, and 6.6 % at 0.091.
    assert 0.027 < case.rarefaction < 0.091 and -0.066 < case.change_by_collisions < -0.03
    printed = cli("drag", sphere, "--altitude", 125, "--tolerance", 0.01).out
    assert printed.count(" %") == 3 and "left out" in cli("drag", sphere, "--altitude", 125, "--no-collisions").out


@pytest.mark.parametrize(("altitude", "last_node"), [(300, 0), (150, 0.03), (128, 0.1)])
def test_init_writes_the_axis_when_it_is_needed(cli, altitude, last_node):
    assert cli("init", BOX, "--altitude", altitude).status == 0
    assert read_sweep("sweep.yaml").rarefaction[-1] == last_node and f"{altitude} km" in Path("sweep.yaml").read_text()
