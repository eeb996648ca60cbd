"""Every function that takes a date takes the same spellings."""

import datetime as dt

import numpy as np
import pytest

import tpmc

from ..support.checks import BOX
from ..support.orbits import write_weather

INDICES = {"f107": 150, "f107a": 150, "ap": 15}
SPELLINGS = [
    "20150511",
    20150511,
    "2015-05-11T00:00Z",
    "2015-05-11T00",
    "11 May 2015",
    "2015-131",
    "2015-05-11T02:00+02:00",
    dt.date(2015, 5, 11),
    dt.datetime(2015, 5, 11, 3, tzinfo=dt.timezone(dt.timedelta(hours=3))),
    np.datetime64("2015-05-11"),
]


@pytest.mark.parametrize("date", SPELLINGS, ids=repr)
def test_a_model_and_a_lifetime_read_a_date_alike(date, tmp_path):
    expected = tpmc.nrlmsise(np.datetime64("2015-05-11T00:00"), 10, 20, 400, **INDICES).density
    assert tpmc.nrlmsise(date, 10, 20, 400, **INDICES).density == expected
    assert tpmc.nrlmsise([[date]], 10, 20, 400, **INDICES).density.tolist() == [[expected]]
    weather = write_weather(tmp_path / "SW.csv", last="2015-06-01")
    orbit = {"altitude": 400, "inclination": 50, "years": 1e-4, "mass": 1, "area": 0.01, "drag_coefficient": 2}
    assert tpmc.lifetime(**orbit, at=date, space_weather=weather).start == np.datetime64("2015-05-11")


def test_drag_reads_digits_as_a_day_and_not_as_a_year(cli):
    place = ["--altitude", 400, "--latitude", 0, "--longitude", 0, "--tolerance", 0.01]
    digits, iso = (cli("drag", BOX, *place, "--time", time).out for time in ("20240511", "2024-05-11"))
    assert digits.splitlines()[-1] == iso.splitlines()[-1]


@pytest.mark.parametrize("date", ["soon", "05/11/2024", 1715385600, 2024.5, "123456", None, np.datetime64("NaT")])
def test_what_is_no_date_is_refused(date):
    with pytest.raises(tpmc.TpmcError, match=r"time: .* is not a date"):
        tpmc.nrlmsise(date, 10, 20, 400, **INDICES)


def test_an_argument_may_stop_at_its_month():
    first, month = (tpmc.nrlmsise(date, 10, 20, 400, **INDICES).density for date in ("2024-05-01", "2024-05"))
    assert first == month
