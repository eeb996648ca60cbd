"""NRLMSISE-00's storm mode, flares in the flux, and a density from one axis."""

import numpy as np
import pymsis
import pytest

import tpmc
from tpmc import TpmcError, TpmcWarning

from ..support import orbits
from ..support.checks import DATA
from ..support.tables import FOR_GAS, panel_table

DAYS = np.arange("2015-02-20", "2015-03-20", dtype="datetime64[D]")
AP = np.random.default_rng(0).choice([2, 7, 15, 48, 132, 300], (len(DAYS), 8))
PLACE = {"latitude": 65, "longitude": 200, "altitude_km": 450}
TRACK = {"time": ["2015-03-05T07:30"], **PLACE, "vx": 7600, "vy": 0, "vz": 0, "ax": -4e-7}
GIVEN = {"mass": 100, "alpha_e": 0.85, "wall_temperature": 300}


@pytest.fixture(params=["csv", "txt"])
def weather(request, tmp_path):
    if request.param == "csv":
        names = ",".join(f"AP{eighth}" for eighth in range(1, 9))
        rows = [f"{day},{','.join(map(str, ap))},{ap.mean():.0f},150,140" for day, ap in zip(DAYS, AP, strict=True)]
        lines = [f"DATE,{names},AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81", *rows]
    else:
        rows = [
            f"{str(day).replace('-', ' ')}{' 9' * 11} {' '.join(map(str, ap))} {ap.mean():.0f} 1 1 1 1 0 1 1 150 140 1"
            for day, ap in zip(DAYS, AP, strict=True)
        ]
        lines = ["BEGIN OBSERVED", *rows, "END OBSERVED"]
    (tmp_path / "SW").write_text("\n".join(lines) + "\n")
    return tmp_path / "SW"


@pytest.fixture(scope="module")
def table():
    return panel_table(**FOR_GAS, wall_temperature=[120, 300, 600])


def test_the_storm_mode_is_pymsis_s_own(weather):
    for time in np.array(["2015-03-05T00:00", "2015-03-05T02:59:59", "2015-03-06T22:10"], "datetime64[s]"):
        now = (time - DAYS[0]) // np.timedelta64(3, "h")
        back = AP.ravel()[now::-1]
        history = [round(AP[now // 8].mean()), *back[:4], back[4:12].mean(), back[12:20].mean()]
        expected = pymsis.calculate(time, 200, 65, 450, 150, 140, [history], version=0, geomagnetic_activity=-1).ravel()
        gas = tpmc.nrlmsise(time, **PLACE, space_weather=weather, three_hourly_ap=True)
        assert gas.number_densities["O"] == pytest.approx(expected[pymsis.Variable.O], rel=1e-6)
        assert gas.temperature == pytest.approx(expected[pymsis.Variable.TEMPERATURE], rel=1e-6)
        assert abs(tpmc.nrlmsise(time, **PLACE, space_weather=weather).density / gas.density - 1) > 1e-3


def test_density_and_decay_take_the_storm_mode(weather, table):
    given = {"space_weather": weather, "three_hourly_ap": True}
    found = tpmc.density(table, TRACK, **GIVEN, **given)
    assert found["model_density"] == pytest.approx(tpmc.nrlmsise(TRACK["time"], **PLACE, **given).density)
    assert "three-hourly" in found.assumptions["indices"]
    orbit = {
        "altitude": 300,
        "inclination": 90,
        "at": orbits.START,
        "years": 0.01,
        "drag_coefficient": 2,
        "drag_error": 0,
    }
    falls = [
        np.ptp(
            tpmc.lifetime(**orbit, mass=4, area=0.03, space_weather=weather, three_hourly_ap=mode).decay["altitude_km"]
        )
        for mode in (False, True)
    ]
    assert 1e-3 < abs(falls[1] / falls[0] - 1) < 0.2


def test_the_storm_mode_needs_its_indices(weather):
    for given, message in [
        ({"f107": 150, "f107a": 150, "ap": 9}, "needs --space-weather"),
        ({"space_weather": DATA / "flight" / "no_flare.csv"}, "lacks the columns AP1 to AP8"),
        ({"space_weather": weather}, "lacks the three-hourly ap for 2015-02-21T12:00 or the 57 hours"),
    ]:
        with pytest.raises(TpmcError, match=message):
            tpmc.nrlmsise("2015-02-21T12:00", **PLACE, **given, three_hourly_ap=True)


def test_a_flare_under_400_gives_way_to_the_days_around_it():
    quiet = tpmc.nrlmsise("2024-03-10", **PLACE, space_weather=DATA / "flight" / "no_flare.csv")
    with pytest.warns(TpmcWarning, match="F10.7 of 350 on 2024-03-09 is taken for a flare.*161.5"):
        assert (
            tpmc.nrlmsise("2024-03-10", **PLACE, space_weather=DATA / "flight" / "flare.csv").density == quiet.density
        )


def test_a_bias_across_the_track_is_no_thrust_along_it(table, weather):
    biased = TRACK | {"ay": -1.1e-5, "az": 2e-7}
    with pytest.warns(TpmcWarning, match="'thrust'.*--along-track"):
        tpmc.density(table, biased, **GIVEN, space_weather=weather)
    found = tpmc.density(table, biased, **GIVEN, space_weather=weather, along_track=True)
    assert found["density"] == tpmc.density(table, TRACK, **GIVEN, space_weather=weather)["density"]
    with pytest.raises(TpmcError, match="not both"):
        tpmc.density(table, biased, **GIVEN, space_weather=weather, along_track=True, wind=True)


def test_densities_end_with_their_places(table, weather):
    found = tpmc.density(table, TRACK, **GIVEN, space_weather=weather)
    last = {name: found[name].item() for name in list(found)[-4:]}
    assert last == pytest.approx(PLACE | {"local_solar_time": 7.5 + 200 / 15})
