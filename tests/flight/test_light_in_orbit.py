"""Sunlight, the shadow and the Earth's own light, against closed forms and plain sums."""

import erfa
import numpy as np
import pytest
import trimesh

import tpmc
from tpmc.base.frames import fibonacci_sphere, unit
from tpmc.flight.earth.sun import sun_position, sunlit_share

from ..support import missions as m

FLIGHT, SECONDS, MASS, C = m.Flight(node=0.6), np.arange(0, 5700, 10.0), 50.0, 299792458.0
ALL_ROUND = {"attack": {"start": -90, "stop": 90, "step": 10}, "sideslip": {"start": -180, "stop": 180, "step": 10}}


@pytest.fixture(scope="module")
def ball():
    return tpmc.radiation(trimesh.creation.icosphere(4), ALL_ROUND | {"infrared": {"diffuse": 0.9}})


@pytest.fixture
def files(tmp_path):
    (tmp_path / "orbit").write_text(m.sp3(FLIGHT, SECONDS))
    (tmp_path / "attitude").write_text(m.aem(FLIGHT, SECONDS))
    still = m.as_csv(FLIGHT.stamps(np.arange(5700.0)), "ax,ay,az", np.zeros((5700, 3)))
    (tmp_path / "accelerations").write_text(still)
    return {name: tmp_path / name for name in ("orbit", "attitude", "accelerations")}


def the_sun(seconds):
    return erfa.rxp(FLIGHT.from_gcrf(seconds, "ITRF"), -erfa.DAU * erfa.epv00(*FLIGHT.julian(seconds, "TT"))[0]["p"])


def vectors(columns, source):
    return np.column_stack([columns[f"{source}_a{axis}"] for axis in "xyz"])


def test_the_sun_stands_over_the_tropic_at_the_solstice():
    x, y, z = unit(sun_position(np.array([(np.datetime64("2024-06-21T12:00") - np.datetime64("2000")) / m.SECOND]))[0])
    assert np.degrees(np.arcsin(z)) == pytest.approx(23.437, abs=0.01)
    assert np.degrees(np.arctan2(y, x)) == pytest.approx(0.48 + 37 / 240, abs=0.03)  # the equation of time, and TAI


def test_the_shadow_against_rays_to_the_sun_s_disc():
    seconds = np.arange(0, 5700.0)
    positions, sun = FLIGHT.state(seconds)[:, :3], the_sun(seconds)
    found = sunlit_share(positions, sun)
    edge = np.flatnonzero((found > 0) & (found < 1))
    assert 14 < len(edge) < 30 and 0.3 < np.mean(found == 0) < 0.4
    disc = fibonacci_sphere(8000)
    for k in np.union1d(edge - 1, edge + 1):
        rays, weights = sun[k] + 6.957e8 * disc - positions[k], np.maximum(-disc @ unit(sun[k]), 0)
        here, rays = positions[k] / [6378137, 6378137, 6356752.3], unit(rays / [6378137, 6378137, 6356752.3])
        assert found[k] == pytest.approx(
            np.average(np.linalg.norm(np.cross(here, rays), axis=1) > 1, weights=weights), abs=0.005
        )


def test_a_ball_against_a_sum_over_the_whole_ground(ball, files):
    found = tpmc.track(**files, radiation=ball, mass=MASS, step=1)
    ground, area = fibonacci_sphere(400_000), 4 * np.pi * 6371e3**2 / 400_000
    season, zonal = np.cos(2 * np.pi * 141 / 365.24) * ground[:, 2], 1.5 * ground[:, 2] ** 2 - 0.5
    for k in range(100, 5600, 397):
        at = np.array([float(k)])
        position, sun, to_body = FLIGHT.state(at)[0, :3], the_sun(at)[0], FLIGHT.attitude(at, "ITRF").inv()
        flux, away = 1361 * erfa.DAU**2 / (sun @ sun), position - 6371e3 * ground
        seen = np.maximum(np.sum(ground * unit(away), axis=1), 0) * area / np.pi / np.sum(away**2, axis=1)
        leaving = {
            "albedo": (0.34 + 0.1 * season + 0.29 * zonal) * np.maximum(ground @ unit(sun), 0),
            "infrared": (0.68 - 0.07 * season - 0.18 * zonal) / 4 * (1 + 4 / 9 * 0.9),
        }
        pushes = {name: seen * own @ unit(away) for name, own in leaving.items()}
        pushes["sun"] = -unit(sun) * found["sunlit"][k]
        for name, push in pushes.items():
            expected = to_body.apply(push)[0] * flux * np.pi / C / MASS
            assert np.linalg.norm(vectors(found, name)[k] - expected) < 0.005 * np.linalg.norm(expected) + 1e-10, name
    total = sum(vectors(found, name) for name in pushes)
    np.testing.assert_allclose(
        [vectors(found, "radiation"), -np.column_stack([found[f"a{k}"] for k in "xyz"])], [total, total], atol=1e-18
    )


def test_light_is_averaged_over_the_step_as_the_accelerations_are(ball, files):
    fine, coarse = (tpmc.track(**files, radiation=ball, mass=MASS, step=step) for step in (1, 45))
    means = vectors(fine, "radiation")[23 : 23 + 45 * 120].reshape(120, 45, 3).mean(axis=1)
    np.testing.assert_allclose(vectors(coarse, "radiation")[1:121], means, atol=2e-3 * np.abs(means).max())
    assert ((coarse["sunlit"] > 0.05) & (coarse["sunlit"] < 0.95)).any()


@pytest.mark.filterwarnings("ignore:the look-up may be")
def test_hinges_and_tables_that_will_not_do(files, tmp_path):
    plate = [trimesh.creation.box((0.01, 1, 1)), trimesh.creation.box((0.01,) * 3)]
    hinges = {"array": {"parts": "mesh1", "point": [0, 0, 0], "direction": [0, 1, 0], "angle": [0, 90]}}
    coarse = {"attack": [-90, -60, -30, 0, 30, 60, 90], "sideslip": list(range(-180, 181, 30)), "tolerance": 0.01}
    hinged = tpmc.radiation(plate, coarse | {"hinges": hinges})
    with pytest.raises(tpmc.TpmcError, match=r"give --angles.*array_angle"):
        tpmc.track(**files, radiation=hinged, mass=MASS)
    (tmp_path / "angles").write_text(m.as_csv(FLIGHT.stamps(SECONDS), "array_angle", 90 + 0 * SECONDS[:, None]))
    turned = tpmc.track(**files, radiation=hinged, mass=MASS, angles=tmp_path / "angles", step=60)
    flat = tpmc.track(**files, radiation=tpmc.radiation(trimesh.creation.box((1, 1, 0.01)), coarse), mass=MASS, step=60)
    np.testing.assert_allclose(vectors(turned, "radiation"), vectors(flat, "radiation"), atol=1e-9)
    assert set(turned["array_angle"]) == {90}
    with pytest.raises(tpmc.TpmcError, match="does not cover all directions"):
        tpmc.track(**files, radiation=tpmc.radiation(plate, {"tolerance": 0.1}), mass=MASS)


def test_body_axes_turn_the_nominal_attitude_as_they_turn_the_accelerations(ball, files, tmp_path):
    (tmp_path / "accelerations").write_text(m.as_csv(FLIGHT.stamps(SECONDS), "ax,ay,az", FLIGHT.accelerations(SECONDS)))
    given = files | {"attitude": "nominal", "radiation": ball, "mass": MASS}
    plain, turned = tpmc.track(**given), tpmc.track(**given, body_axes="+y,-x,+z")
    for start in ("v", "a", "sun_a"):
        expected = [plain[f"{start}y"], -plain[f"{start}x"], plain[f"{start}z"]]
        size = np.abs(expected).max()
        np.testing.assert_allclose([turned[start + axis] for axis in "xyz"], expected, atol=5e-3 * size)
