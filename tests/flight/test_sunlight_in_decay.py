"""Sunlight on an averaged orbit, against closed forms and the lifetimes of stepped orbits."""

import erfa
import numpy as np
import pytest
import trimesh
from scipy.spatial.transform import Rotation

import tpmc
from tpmc.flight.decay.mean_elements import Elements
from tpmc.flight.decay.satellite import make_satellite
from tpmc.flight.decay.sunlight import make_sunlight
from tpmc.flight.earth.time_scales import seconds_of

from ..support import orbits as o
from ..support.tables import ALL_ROUND, panel_table

SAIL = {"at": "2027-06-01", "mass": 4, "drag_coefficient": 2.2, "f107": 150, "ap": 15}
DATE = np.datetime64("2001-04-20")
MASS, AXIS, INCLINATION, NODE = 7.0, 7.3e6, 0.8, 0.9


@pytest.mark.slow
@pytest.mark.parametrize(
    ("altitude", "inclination", "area", "dark", "sunlit"),
    [(1000, 41, 10, 3.87, 1.05), (850, 40, 4, 2.45, 2.15), (800, 98.6, 4, 1.56, 1.56)],
)
def test_sails_live_as_long_as_stepped_orbits_do(altitude, inclination, area, dark, sunlit):
    sail = SAIL | {"altitude": altitude, "inclination": inclination, "area": area}
    years = [np.median(tpmc.lifetime(**sail, **light).years) for light in ({"reflectivity": 0}, {})]
    np.testing.assert_allclose(years, [dark, sunlit], rtol=0.03)


def rates_of(sunlight, eccentricity):
    elements = Elements(*(np.array([[value]]) for value in (seconds_of(DATE), AXIS, eccentricity, INCLINATION, NODE)))
    return np.ravel(sunlight.rates(elements, np.array([0.6])))


def by_gauss(force_at, eccentricity):
    """The same rates, by a fine sum along Kepler's ellipse. `force_at` gives m^2 from the directions up and sunward."""
    sun = -erfa.epv00(*erfa.cal2jd(2001, 4, 20))[0]["p"]
    pressure, sun = 1361 / 299792458 / (sun @ sun), sun / np.linalg.norm(sun)
    plane = Rotation.from_euler("ZX", [NODE, INCLINATION])
    eccentricity = eccentricity - 0.5j * o.J3 / o.J2 * np.sin(INCLINATION) * o.RADIUS / AXIS
    size, turn = abs(eccentricity), eccentricity / abs(eccentricity)
    anomaly = np.linspace(0, 2 * np.pi, 20_000, endpoint=False)
    dwell = 1 - size * np.cos(anomaly)
    r = turn * AXIS * (np.cos(anomaly) - size + 1j * np.sqrt(1 - size**2) * np.sin(anomaly))
    v = turn * np.sqrt(o.GM / AXIS) * (-np.sin(anomaly) + 1j * np.sqrt(1 - size**2) * np.cos(anomaly)) / dwell
    r, v = (plane.apply(np.column_stack([each.real, each.imag, 0 * anomaly])) for each in (r, v))
    is_lit = (r @ sun > 0) | (np.linalg.norm(np.cross(r, sun), axis=1) > 6371e3)
    push = (pressure * is_lit * dwell / MASS)[:, None] * force_at(r / np.linalg.norm(r, axis=1)[:, None], sun)
    of_vector = np.mean(np.cross(push, np.cross(r, v)) + np.cross(v, np.cross(r, push)), axis=0) / o.GM
    x, y, _ = plane.inv().apply(of_vector)
    return np.array([2 * AXIS**2 / o.GM * np.mean(np.vecdot(v, push)), x + 1j * y])


def test_a_sphere_with_the_shadow_on_an_eccentric_orbit():
    satellite = make_satellite(mass=MASS, area=0.6, surface_options={}, hinge_angles={})
    found = rates_of(make_sunlight(1.7, None, satellite, {}), 0.05 + 0.06j)
    np.testing.assert_allclose(found, by_gauss(lambda up, sun: -1.7 * 0.6 * sun, 0.05 + 0.06j), rtol=0.02)


@pytest.mark.filterwarnings("ignore:no particle hit")  # edge-on
@pytest.mark.parametrize("attitude", ["gravity", "tumble"])
@pytest.mark.slow
def test_a_radiation_table_of_a_mirror_that_faces_the_ground(attitude):
    sheet = trimesh.Trimesh([(0, 0, 0), (1.5, 0, 0), (1.5, 0.4, 0), (0, 0.4, 0)], [(0, 1, 2), (0, 2, 3)])
    light = tpmc.radiation(sheet, ALL_ROUND | {"specular": 1, "reference_area": 3, "particles": 4000})
    body = {"table": panel_table(**ALL_ROUND, speed_ratio=7, alpha_e=1), "attitude": attitude}
    body |= {"axis": "+z"} if attitude == "gravity" else {}
    satellite = make_satellite(mass=MASS, **body, surface_options={}, hinge_angles={})

    def on_the_mirror(up, sun):
        cosine = (up @ sun)[:, None]
        return -0.6 * (2 * cosine * np.abs(cosine) * up if attitude == "gravity" else sun / 2)

    found = rates_of(make_sunlight(None, light, satellite, {}), 0.05 + 0.06j)
    np.testing.assert_allclose(found, by_gauss(on_the_mirror, 0.05 + 0.06j), rtol=0.02)


def test_a_fit_on_a_nominal_area_gets_the_sunlight_of_the_true_one(tmp_path):
    weather = o.write_weather(tmp_path / "SW.csv")
    history = o.write_history(tmp_path / "a.tle", o.decaying(weather, 20, 420, 2.2 * 0.03 / 4))
    true, nominal = (tpmc.lifetime(history, mass=4, area=a, space_weather=weather, years=0.2) for a in (0.03, 30))
    np.testing.assert_allclose(nominal.decay["perigee_km"], true.decay["perigee_km"], atol=0.01)
    assert "not the true area" in nominal.assumptions["sunlight"]


@pytest.mark.parametrize(
    ("light", "message"),
    [
        ({"reflectivity": -1}, "reflectivity"),
        ({"reflectivity": 30}, "a mirror 2"),
        ({"reflectivity": 1, "radiation": "light.h5"}, "either --reflectivity or --radiation"),
    ],
)
def test_refusals(light, message):
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.lifetime(**SAIL, altitude=500, inclination=40, area=1, **light)
