"""Tracks in the wrong units, and index files as they come. Each gives the clean result, or names its cause."""

import csv
import gzip
import re
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pytest
import yaml
from hypothesis import given, settings
from hypothesis import strategies as st

import tpmc
from tpmc import TpmcError, TpmcWarning

from ..support.checks import DATA
from ..support.damage import damaged
from ..support.tables import panel_table

TRACKS = DATA / "tracks"
INDICES = ("--f107", 150, "--f107a", 150, "--ap", 15)
WEATHER = (
    "DATE,AP_AVG,F10.7_OBS,F10.7_DATA_TYPE,F10.7_OBS_CENTER81\n2023-09-13,15,{},OBS,150\n2023-09-14,15,190,{},150\n"
)
PLACE = ("2023-09-14T13:50", -14.8856, 141.87032, 406.386)


@pytest.fixture(scope="module")
def table_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("tracks") / "box.h5"
    panel_table(**yaml.safe_load((TRACKS / "sweep.yaml").read_text())).save(path)
    return path


def columns(path):
    with Path(path).open() as file:
        header, *rows = csv.reader(file)
    return dict(zip(header, np.array(rows, dtype=object).T, strict=True))


@pytest.fixture
def retrieve(cli, table_file):
    def call(track, *more, table=table_file):
        options = ["--mass", 100, "--alpha-e", 1, "--wall-temperature", 300, "-o", "out.csv", "-q"]
        return cli("density", table, track, *options, *(more or INDICES))

    return call


def assert_is_clean(result):
    assert (result.status, result.err) == (0, "")
    found, truth = columns("out.csv"), columns(TRACKS / "truth.csv")
    for name in ("density", "model_density"):
        np.testing.assert_allclose(found[name].astype(float), truth[name].astype(float), rtol=5e-4)


def changed(name="clean.csv", **changes):
    track = columns(TRACKS / name)
    track |= {column: change(track[column].astype(float)) for column, change in changes.items()}
    Path("track.csv").write_text(
        "\n".join(",".join(map(str, row)) for row in [track, *zip(*track.values(), strict=True)])
    )
    return "track.csv"


@pytest.mark.parametrize("name", ["clean", "own_atmosphere", "date_and_time"])
def test_the_clean_result(retrieve, name):
    assert_is_clean(retrieve(TRACKS / f"{name}.csv"))


@pytest.mark.parametrize("date", ["14/09/2023", "14 Sep 2023", "2023-09-14 00:00:00"])
def test_a_date_column_in_other_spellings(retrieve, date):
    Path("track.csv").write_text((TRACKS / "date_and_time.csv").read_text().replace("2023-09-14", date))
    assert_is_clean(retrieve("track.csv"))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("densities_per_cm3", r"cm\^-3"),
        ("radians", "radians.*57 times too slowly"),
        ("velocity_km_s", "km/s"),
        ("altitude_metres", "altitude_km.*metres"),
    ],
)
def test_wrong_units_are_named_and_spare_the_old_output(retrieve, name, cause):
    Path("out.csv").write_text("old")
    result = retrieve(TRACKS / f"{name}.csv")
    assert result.status == 2 and re.search(f"error: .*{name}.csv: .*{cause}", result.err)
    assert Path("out.csv").read_text() == "old"


@pytest.mark.parametrize(
    ("changes", "status", "cause"),
    [
        ({"ax": lambda a: a - 8.77e-6}, 0, r"need 1[56](\.\d)? times the model's density; a bias"),
        ({"ax": lambda a: a + 8.77e-6}, 2, "push against the drag.*bias"),
        (dict.fromkeys(("ax", "ay", "az"), lambda a: a * 1e3), 2, "mm/s2"),
        (dict.fromkeys(("ax", "ay", "az"), lambda a: a * 1e9), 2, "the first has ax = -661"),
        ({"altitude_km": lambda h: h + 6378}, 2, "distance from the Earth's centre"),
        ({"latitude": lambda a: a + 160}, 2, "the first has latitude = 145"),
        ({"vy": lambda v: v + 3000}, 2, r"'outside_table'.*\(sideslip = 18.* is outside the table"),
    ],
)
def test_other_faults_are_named(retrieve, changes, status, cause):
    result = retrieve(changed(**changes))
    assert result.status == status and re.search(cause, result.err)
    assert ("no row can be solved" in result.err) == (status == 2 and "altitude_km" not in changes)


def test_number_fractions_and_a_short_stretch_near_the_origin_are_no_fault(retrieve):
    shrink = {name: lambda n: n / 1e14 for name in columns(TRACKS / "own_atmosphere.csv") if name.startswith("n_")}
    assert retrieve(changed("own_atmosphere.csv", **shrink)).err == ""
    lines = (TRACKS / "clean.csv").read_text().splitlines()
    rows = [f"2023-09-14T13:50:0{k},{0.064 * k},0.1,{lines[1].split(',', 3)[3]}" for k in range(9)]
    Path("track.csv").write_text("\n".join([lines[0], *rows]))
    assert retrieve("track.csv").status == 0


def test_a_cell_that_cannot_be_read_is_named(retrieve):
    text = (TRACKS / "clean.csv").read_text().replace("405.769", "450.0 km").replace("T13:52", "T13h52")
    Path("track.csv").write_text("A title\n\n" + text.replace("-14.8856", "NaN") + "2023-09-14T14:30:00,1\n")
    result = retrieve("track.csv")
    assert result.status == 0 and "4 of 21 rows are flagged 'gap'" in result.err and "NaN" not in result.err
    assert "track.csv, line 5, column 'altitude_km': '450.0 km' is not a number" in result.err
    assert "line 6, column 'time': '2023-09-14T13h52:00' is not a time" in result.err
    assert "line 24: has 2 fields, and the header has 10" in result.err


def test_rows_in_a_gap_or_on_coarse_steps_are_flagged(retrieve):
    sweep = yaml.safe_load((TRACKS / "sweep.yaml").read_text())
    panel_table(**sweep | {"sideslip": [-90, -86, -82, 0, 4, 8]}).save("gap.h5")
    result = retrieve(TRACKS / "clean.csv", table="gap.h5")
    assert result.status == 2 and "gap from -82 to 0" in result.err
    assert set(columns("out.csv")["flag"]) == {"outside_table"}

    panel_table(**sweep | {"sideslip": range(-45, 46, 15)}).save("coarse.h5")
    assert "flagged 'coarse_table'" in retrieve(TRACKS / "clean.csv", table="coarse.h5").err
    found, truth = columns("out.csv"), columns(TRACKS / "truth.csv")["density"].astype(float)
    assert found["flag"][0] == "coarse_table" and float(found["density"][0]) / truth[0] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("packing", ["plain", "gzip", "zip"])
def test_the_fixed_width_index_file(retrieve, packing):
    data = (TRACKS / "weather_cssi.txt").read_bytes()
    Path("weather").write_bytes(gzip.compress(data) if packing == "gzip" else data)
    if packing == "zip":
        with zipfile.ZipFile("weather", "w") as archive:
            archive.writestr("SW-All.txt", data)
            archive.writestr("__MACOSX/._SW-All.txt", "")
    assert_is_clean(retrieve(TRACKS / "clean.csv", "--space-weather", "weather"))
    assert [set(columns("out.csv")[name]) for name in ("f107", "f107a", "ap")] == [{"150"}, {"150"}, {"15"}]


def test_monthly_predictions_are_named(retrieve):
    result = retrieve(TRACKS / "clean.csv", "--space-weather", TRACKS / "weather_monthly.csv")
    assert result.status == 2 and re.search("monthly predictions that lack Ap.*--f107, --f107a and --ap", result.err)


@pytest.mark.parametrize(
    ("flux", "kind", "used", "remark"),
    [
        (400, "OBS", "400", None),
        (401, "OBS", "150", "F10.7 of 401 on 2023-09-13 is taken for a flare.*mean of 150"),
        (160, "PRD", "160", "1 day, from 2023-09-14, are predictions"),
    ],
)
def test_flares_and_predictions_are_reported(retrieve, flux, kind, used, remark):
    Path("SW.csv").write_text(WEATHER.format(flux, kind))
    result = retrieve(TRACKS / "clean.csv", "--space-weather", "SW.csv")
    assert re.search(remark, result.err) if remark else "SW.csv" not in result.err
    assert set(columns("out.csv")["f107"]) == {used}
    if remark:
        with pytest.warns(TpmcWarning, match=remark):
            tpmc.nrlmsise(*PLACE, space_weather="SW.csv")


def test_predictions_in_the_fixed_width_file(tmp_path):
    lines = (TRACKS / "weather_cssi.txt").read_text().splitlines()
    predicted = lines[9].replace(" 0 154.5", "   154.5")
    monthly = "2023 10 01 2593 10" + " " * 71 + "110 195.7   154.5 145.2 190.0 150.0 141.0"
    blocks = [
        f"BEGIN {name}_PREDICTED\n{row}\nEND {name}_PREDICTED"
        for name, row in (("DAILY", predicted), ("MONTHLY", monthly))
    ]
    (path := tmp_path / "SW.txt").write_text("\n".join([*lines[:9], lines[10], *blocks]))
    with pytest.warns(TpmcWarning, match="predictions"):
        assert tpmc.nrlmsise(*PLACE, space_weather=path).density == pytest.approx(2.9996337e-12, abs=1e-17)
    with pytest.raises(TpmcError, match="monthly predictions that lack Ap"):
        tpmc.nrlmsise("2023-10-09", *PLACE[1:], space_weather=path)


@pytest.mark.parametrize("pack", [bytes, gzip.compress], ids=["plain", "gzip"])
@settings(max_examples=150)
@given(data=st.data())
def test_a_damaged_index_file_is_read_or_raises_our_error(tmp_path, pack, data):
    (tmp_path / "SW.txt").write_bytes(data.draw(damaged(pack((TRACKS / "weather_cssi.txt").read_bytes()))))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", TpmcWarning)
        try:
            assert 1e-13 < tpmc.nrlmsise(*PLACE, space_weather=tmp_path / "SW.txt").density < 1e-10
        except TpmcError as error:
            assert "SW.txt" in str(error)
