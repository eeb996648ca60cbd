"""The quick paths for one state, against the general ones and the closed forms."""

import functools
import warnings

import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.base.frames import heading

from ..support.checks import BOX
from ..support.orbits import write_weather
from ..support.tables import ALL_ROUND, AREA, ATOMIC_MASS, FOR_GAS, MASSES, box_in_gas, panel_table

WALLS = {"wall_temperature": [150, 300, 450, 700]}
HINGES = {
    name: {"parts": "mesh2", "point": [0, 0, 0], "direction": axis, "angle": angles}
    for name, axis, angles in (("array", [0, 1, 0], list(range(0, 360, 45))), ("tilt", [1, 0, 0], [-10, 0, 20]))
}
SWEEPS = {
    "all round": functools.cache(
        lambda: panel_table(**ALL_ROUND, **FOR_GAS, **WALLS, reference_area=2, reference_length=3)
    ),
    "coarse, with a gap": lambda: panel_table(
        attack=[-40, -20, 0, 20], sideslip=[-10, 0, 10, 170, 180, 190], **FOR_GAS
    ),
    "CLL": lambda: panel_table(
        attack=[0, 2, 4], speed_ratio=[5, 6, 7], alpha_e=0.8, sigma_t=[0.7, 0.8, 1], model="cll"
    ),
    "hinged": lambda: panel_table(
        [trimesh.load(BOX), trimesh.creation.box((0.1, 1, 2))],
        sideslip=[0, 3],
        speed_ratio=[7, 8],
        alpha_e=0.8,
        hinges=HINGES,
    ),
}


@pytest.fixture(scope="module")
def table():
    return SWEEPS["all round"]()


def outcome(function, **arguments):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            return function(**arguments), [str(own.message) for own in caught]
        except tpmc.TpmcError as error:
            return np.nan, str(error)


@pytest.mark.parametrize("name", SWEEPS)
def test_one_point_gives_what_an_array_of_one_gives(name):
    table, random, answered = SWEEPS[name](), np.random.default_rng(0), 0
    for k in range(150):
        point = {
            axis: random.uniform(own[0] - 0.03 * np.ptp(own), own[-1] + 0.03 * np.ptp(own))
            for axis, own in table.axes.items()
        }
        if k % 3 == 1:
            point["attack"], point["sideslip"] = point["attack"] + 540, 180 - point["sideslip"]
        elif k % 3 == 2:
            point["velocity"] = heading(point.pop("attack"), point.pop("sideslip"))
        function = (table.force, table.torque, table.drag, table.force)[k % 4]
        (one, said), (general, also_said) = (
            outcome(function, **point),
            outcome(function, **point | {"alpha_e": [point["alpha_e"]]}),
        )
        np.testing.assert_allclose(one, np.squeeze(general), rtol=1e-10, atol=1e-13)
        assert said == also_said and np.shape(one) == np.squeeze(general).shape
        answered += np.isfinite(one).all()
    assert answered > 10


def test_one_state_in_a_gas_gives_what_a_list_of_one_gives(table):
    random = np.random.default_rng(1)
    for k in range(60):
        gas = tpmc.nrlmsise("2020-01-01", 10, 20, random.uniform(90, 900), f107=150, f107a=150, ap=10)
        state = {"alpha_e": "sesam" if k % 3 == 0 else random.uniform(0.3, 1), "wall_temperature": 300}
        state |= (
            {"speed": 7500, "attack": 10.0 * k} if k % 2 else {"velocity": 7500 * heading(*random.uniform(-90, 90, 2))}
        )
        (one, said), (general, also_said) = (
            outcome(tpmc.in_gas, table=table, gas=own, **state) for own in (gas, gas[None])
        )
        assert said == also_said
        for name in ("force", "torque", "drag", "alpha_e") * isinstance(said, list):
            np.testing.assert_allclose(getattr(one, name), getattr(general, name)[0], rtol=1e-9, atol=1e-13)


def test_aerodynamics_against_the_closed_form(table):
    air, velocity = tpmc.Aerodynamics(table, alpha_e=0.85, wall_temperature=330), np.array([-5000.0, 4000, 3500])
    force, torque = air(velocity, 1e-12, 900, MASSES["O"])
    expected = box_in_gas(velocity, 900, {"O": 1}, 0.85, 330) * AREA * 1e-12 * (velocity @ velocity) / 2
    np.testing.assert_allclose(force, expected, rtol=3e-4)
    gas = tpmc.Gas(900, {"O": 1e-12 / MASSES["O"] / ATOMIC_MASS})[None]
    general = tpmc.in_gas(table, gas, velocity=velocity, alpha_e=0.85, wall_temperature=330)
    np.testing.assert_allclose(torque, general.torque[0] * 6e-12 * (velocity @ velocity) / 2, rtol=1e-9)
    assert not np.any(air(velocity, 0, 0, 16)) and air((0, 7500, 0), 1e-12, 900, 16)[0][1] < 0


@pytest.mark.parametrize("alpha_e", [0.3, 0.72, 1.0])
def test_derivatives_against_differences_of_the_general_path(table, alpha_e):
    air, random = tpmc.Aerodynamics(table, alpha_e=alpha_e, wall_temperature=300), np.random.default_rng(2)

    def loads(velocity, alpha):
        speed = np.linalg.norm(velocity, axis=-1)
        point = {
            "velocity": velocity,
            "speed_ratio": speed / np.sqrt(2 * 1.380649e-23 * 1000 / 16 / ATOMIC_MASS),
            "alpha_e": alpha,
            "wall_temperature": 300,
        }
        return np.hstack([table.force(**point), 3 * table.torque(**point)]) * 1e-12 * speed[:, None] ** 2

    for velocity in 7500 * heading(*random.uniform(-80, 80, (2, 10))):
        found, side = air.derivatives(velocity, 1e-12, 1000, 16), 1e-5 * (1 if alpha_e < 1 else -1)
        by_velocity = (loads(velocity + 0.3 * np.eye(3), alpha_e) - loads(velocity - 0.3 * np.eye(3), alpha_e)).T / 0.6
        by_alpha = (
            np.array([-11, 18, -9, 2]) @ loads(np.tile(velocity, (4, 1)), alpha_e + side * np.arange(4)) / (6 * side)
        )
        for name, part in (("force", slice(3)), ("torque", slice(3, 6))):
            for own, expected in (
                (getattr(found, f"{name}_by_velocity"), by_velocity[part]),
                (getattr(found, f"{name}_by_alpha_e"), by_alpha[part]),
            ):
                assert np.linalg.norm(own - expected) < 1e-5 * np.linalg.norm(expected)


@pytest.mark.filterwarnings("ignore:the look-up may be")
def test_hinges_and_what_is_refused():
    table, state = SWEEPS["hinged"](), ([7500, 100, 0], 1e-12, 1000, 16)
    air = tpmc.Aerodynamics(table, alpha_e=0.8, wall_temperature=400, tilt_angle=5)
    point = {"velocity": [state[0]], "speed_ratio": np.hypot(7500, 100) / 1019.463, "array_angle": -20, "tilt_angle": 5}
    with pytest.warns(tpmc.TpmcWarning, match="coarse"):
        np.testing.assert_allclose(
            air(*state, array_angle=-20)[0], table.force(**point)[0] * AREA * 1e-12 * (7500**2 + 1e4) / 2, rtol=1e-5
        )
    assert np.isnan(air.derivatives(*state, array_angle=0).force_by_alpha_e).all()
    for arguments, angles, message in (
        (state, {}, "give a value for 'array_angle'"),
        (state, {"array_angle": 0, "tilt_angle": 40}, "tilt_angle = 40 is outside"),
        (([7.5, 0, 0], *state[1:]), {"array_angle": 0}, "speed_ratio = .* is outside"),
        ((state[0], -1, 1000, 16), {"array_angle": 0}, "positive density"),
        (([np.nan, 0, 0], *state[1:]), {"array_angle": 0}, "nan"),
    ):
        with pytest.raises(tpmc.TpmcError, match=message):
            air(*arguments, **angles)
    with pytest.warns(tpmc.TpmcWarning, match="ratio of wall to gas"):
        tpmc.Aerodynamics(table, alpha_e=0.8, wall_temperature=100)(*state, array_angle=0, tilt_angle=0)


def test_an_index_file_is_read_once_until_it_changes(tmp_path, monkeypatch):
    path, place = write_weather(tmp_path / "SW.csv", last="2015-02-01"), ("2015-01-10", 0, 0, 400)
    first = tpmc.nrlmsise(*place, space_weather=path).density
    with monkeypatch.context() as patch:
        patch.delattr("tpmc.flight.atmosphere.space_weather._read_csv")
        assert tpmc.nrlmsise(*place, space_weather=path).density == first
    path.write_text(path.read_text().replace("150.0", "99.0"))
    assert tpmc.nrlmsise(*place, space_weather=path).density < 0.7 * first
