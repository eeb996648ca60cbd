"""tpmc drag --inclination, against orbits that are stepped through the same air."""

import erfa
import numpy as np
import pymsis
import pytest

import tpmc

from ..support import orbits as o
from ..support.checks import BOX
from ..support.tables import MASSES, box_in_gas

SUN = {"f107": o.FLUX, "ap": o.AP}
SPECIES = {name: pymsis.Variable[name.upper()] for name in MASSES}


def drags_of_a_stepped_day(altitude, inclination, node):
    """Each minute, on the box by its closed form. The orbit is held up, as by a thruster."""
    model = o.satellite(0, altitude, 1e-7, inclination, node)
    states = o.stepped(model, 1, 0)
    revolution = 2 * np.pi / (model.mdot + model.argpdot)
    minutes = np.arange(round(1440 // revolution * revolution))
    position, velocity = states[:3, minutes].T, states[3:, minutes].T
    to_fixed = erfa.rz(erfa.gmst82(model.jdsatepoch, model.jdsatepochF + minutes / 1440), np.eye(3))
    longitude, latitude, height = erfa.gc2gd(1, erfa.rxp(to_fixed, position))
    place = o.START + minutes.astype("timedelta64[m]"), np.degrees(longitude), np.degrees(latitude), height / 1000
    ones = np.ones(len(minutes))
    air = pymsis.calculate(*place, o.FLUX * ones, o.FLUX * ones, np.outer(ones, [o.AP] * 7), version=0).astype(float)
    speed = np.linalg.norm(velocity - np.cross([0, 0, o.SPIN], position), axis=1)
    gases = [(row[-1], {name: row[column] for name, column in SPECIES.items()}) for row in air[::7]]
    areas = [-0.37 * box_in_gas([v, 0, 0], *gas, 1.0, 300)[0] for v, gas in zip(speed[::7], gases, strict=True)]
    return air[:, 0] * speed**2 / 2 * np.interp(minutes, minutes[::7], areas)


@pytest.mark.filterwarnings("ignore:.*collisions")
@pytest.mark.parametrize("inclination", [0.01, 90])
@pytest.mark.parametrize("altitude", [180, *(pytest.param(km, marks=pytest.mark.slow) for km in (250, 400))])
def test_the_mean_and_the_peak(altitude, inclination):
    # The mean Sun stands at 338.9 degrees at that day's noon, so 10:30 is at 316.4.
    stepped = drags_of_a_stepped_day(altitude, inclination, node=316.4)
    orbit = {"altitude": altitude, "inclination": inclination, "ltan": "10:30", "time": o.START}
    case = tpmc.drag(BOX, **orbit, **SUN, alpha_e=1, collisions=False, tolerance=1e-3).cases["given"]
    print(f"{altitude} km, {inclination}: {case.drag / stepped.mean():.4f}, peak {case.peak_drag / stepped.max():.4f}")
    assert case.drag == pytest.approx(stepped.mean(), rel=0.01)
    assert case.peak_drag == pytest.approx(stepped.max(), rel=0.04)


def test_the_upkeep_is_the_fall_that_a_lifetime_has():
    orbit = {"altitude": 420, "inclination": 63, "ltan": "14:00", "mass": 900, "anomalous_oxygen": False, **SUN}
    result = tpmc.drag(BOX, **orbit, time=o.START, specific_impulse=220, tolerance=3e-3)
    case = result.cases["given"]
    body = {"area": result.projected_area, "drag_coefficient": case.drag_coefficient, "reflectivity": 0}
    heights = tpmc.lifetime(**orbit, **body, at=o.START, years=1 / 365.25, drag_error=0).decay["altitude_km"]
    first, last = np.sqrt(o.GM / (o.RADIUS + 1000 * heights[[0, -1]]))
    assert case.delta_v == pytest.approx(365.25 * (last - first), rel=0.01)
    assert case.propellant == pytest.approx(900 * case.delta_v / (220 * 9.80665))


def test_the_command_labels_the_upkeep(cli):
    result = cli(
        "drag", BOX, "--altitude", 500, "--inclination", 97, "--mass", 5, "--specific-impulse", 60, "--tolerance", 0.01
    )
    for label in (
        "mean drag (N)",
        "peak drag (N)",
        "delta-v (m/s a year)",
        "propellant (kg a year)",
        "all local times",
    ):
        assert label in result.out


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"ltan": "10:30"}, "only with --inclination"),
        ({"inclination": 200}, "from 0 to 180"),
        ({"inclination": 50, "speed": 7000}, "speed: has no effect"),
        ({"inclination": 50, "ltan": "noon"}, "not a time of day"),
        ({"specific_impulse": 0}, "specific_impulse"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.drag(BOX, altitude=400, **options)
