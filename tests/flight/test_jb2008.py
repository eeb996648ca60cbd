"""JB2008, against figures from its authors' own program."""

from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import tpmc
from tpmc.flight.atmosphere.solar_indices import SolarIndices
from tpmc.flight.earth.time_scales import seconds_of

from ..support import orbits as o
from ..support.damage import damaged
from ..support.tables import FOR_GAS, panel_table

# Time, latitude, longitude, height; F10, S10, M10 and Y10 with their means, as lagged; the storm's heating; density.
POINTS = [
    (
        "1999-06-28T10:22:38",
        -47.574,
        17.025,
        100.384,
        207.4,
        166.3,
        182.2,
        168.8,
        191.1,
        158.5,
        163.0,
        157.2,
        148,
        5.972305613e-07,
    ),
    (
        "1999-05-19T01:10:34",
        11.332,
        23.080,
        109.698,
        140.6,
        145.5,
        146.2,
        152.4,
        131.7,
        142.4,
        147.0,
        146.1,
        146,
        1.002010041e-07,
    ),
    (
        "2019-11-10T09:58:28",
        -36.182,
        -127.948,
        135.160,
        69.6,
        69.2,
        55.6,
        55.3,
        69.8,
        69.8,
        75.8,
        74.2,
        24,
        4.337879640e-09,
    ),
    (
        "2023-10-14T16:12:27",
        -32.637,
        -174.787,
        168.584,
        148.4,
        147.9,
        135.7,
        135.9,
        171.6,
        167.6,
        178.6,
        167.4,
        85,
        9.088392118e-10,
    ),
    (
        "2000-04-11T09:42:58",
        88.238,
        -138.244,
        210.719,
        177.8,
        194.4,
        198.3,
        191.0,
        185.1,
        182.4,
        170.0,
        167.2,
        73,
        2.899344440e-10,
    ),
    (
        "2009-01-04T02:44:51",
        -67.201,
        51.003,
        285.670,
        69.5,
        69.2,
        51.3,
        52.4,
        61.3,
        64.1,
        59.3,
        56.7,
        24,
        8.904879596e-12,
    ),
    (
        "2016-10-20T15:01:33",
        40.382,
        175.624,
        456.243,
        76.5,
        83.1,
        76.4,
        77.5,
        72.8,
        75.6,
        99.7,
        97.5,
        24,
        1.347214950e-13,
    ),
    (
        "2007-07-08T03:42:13",
        88.091,
        -107.644,
        664.569,
        73.1,
        71.7,
        66.6,
        65.4,
        76.0,
        70.4,
        61.8,
        65.0,
        46,
        6.642473526e-15,
    ),
    (
        "2010-01-01T13:21:58",
        27.515,
        34.434,
        935.444,
        77.2,
        76.3,
        65.6,
        66.9,
        68.4,
        71.6,
        60.5,
        65.7,
        0,
        1.449597381e-15,
    ),
    (
        "2023-10-30T09:05:09",
        -39.732,
        -163.645,
        1244.270,
        135.0,
        149.7,
        120.2,
        139.3,
        164.4,
        169.3,
        155.6,
        169.3,
        109,
        1.464923035e-15,
    ),
    (
        "2020-09-25T07:44:03",
        62.423,
        117.928,
        1492.142,
        73.6,
        72.6,
        56.5,
        57.6,
        73.4,
        75.7,
        72.7,
        68.8,
        85,
        4.122639643e-16,
    ),
]


@pytest.mark.parametrize("point", POINTS, ids=lambda point: f"{point[3]:.0f} km")
def test_density_from_files_that_have_each_index_only_at_its_lag(tmp_path, point):
    time, place, fluxes, heating, density = np.datetime64(point[0]), point[1:4], point[4:12], point[12], point[13]
    rows, hourly = [], []
    for lag in range(6, -2, -1):
        date = (time - np.timedelta64(lag, "D")).item().strftime("%Y %j")
        own = [flux if lag == wanted else 0.0 for flux, wanted in zip(fluxes, (1, 1, 1, 1, 2, 2, 5, 5), strict=True)]
        rows.append(f"{date} 2450450.0 {' '.join(map(str, own))} 1B11\n")
        hourly.append(f"DTC {date}" + f" {heating if lag <= 0 else 999}" * 24 + "\n")
    (tmp_path / "s").write_text("".join(rows)), (tmp_path / "d").write_text("".join(hourly))
    files = {"solfsmy": tmp_path / "s", "dtcfile": tmp_path / "d"}
    assert tpmc.jb2008(time, *place, **files).density == pytest.approx(density, rel=1e-4, abs=0)
    with pytest.raises(tpmc.TpmcError, match="have no value for"):
        tpmc.jb2008(time - np.timedelta64(1, "D"), *place, **files)


def test_the_heating_is_linear_between_hours_and_across_midnight(tmp_path):
    files = o.write_jb2008_indices(tmp_path)
    files["dtcfile"].write_text(
        "".join(
            f"DTC 2015 {day} {' '.join(str(240 * k + 10 * h) for h in range(24))}\n" for k, day in enumerate((60, 61))
        )
    )
    start = seconds_of(o.START)
    assert SolarIndices(files["solfsmy"], files["dtcfile"]).at(start + 3600 * np.array([0, 2.5, 23.5]))[
        :, 8
    ].tolist() == [0, 25, 235]


def test_density_takes_it_as_its_model(tmp_path):
    files, weather = o.write_jb2008_indices(tmp_path, last="2015-06-01"), o.write_weather(tmp_path / "SW.csv")
    place = {"time": ["2015-03-01T04:00", "2016-01-01T00:00"], "latitude": 10, "longitude": 20, "altitude_km": 400}
    track, table = (
        place | {"vx": 7500, "vy": 0, "vz": 0, "ax": -1e-6},
        panel_table(**FOR_GAS, wall_temperature=[200, 300, 500]),
    )
    given = {"mass": 100, "alpha_e": 0.8, "wall_temperature": 300, "space_weather": weather}
    with pytest.warns(tpmc.TpmcWarning, match="JB2008's indices have no value for 2016-01-01"):
        found = tpmc.density(table, track, **given, **files)
    plain, gas = (
        tpmc.density(table, track, **given),
        tpmc.jb2008(place["time"][0], 10, 20, 400, solfsmy=files["solfsmy"], dtcfile=files["dtcfile"]),
    )
    assert found["flag"].tolist() == ["", "no_space_weather"]
    np.testing.assert_allclose([found["model_density"][0], found["density"][0]], [gas.density, plain["density"][0]])
    assert abs(gas.density / plain["model_density"][0] - 1) > 0.01


@pytest.mark.parametrize("name", ["solfsmy", "dtcfile"])
@given(data=st.data())
def test_a_damaged_index_file_is_read_or_refused(tmp_path, name, data):
    files = o.write_jb2008_indices(tmp_path, last="2015-01-20")
    Path(files[name]).write_bytes(data.draw(damaged(files[name].read_bytes())))
    try:
        indices = SolarIndices(files["solfsmy"], files["dtcfile"]).at(
            seconds_of(np.array(["2015-01-10"], "datetime64[us]"))
        )
    except tpmc.TpmcError:
        return
    assert not (np.abs(indices) > 2000).any()
