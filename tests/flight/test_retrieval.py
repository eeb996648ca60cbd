"""Density, wind and accommodation from tracks whose accelerations come from the box's closed forms."""

import csv
import datetime as dt
import re
import socket

import numpy as np
import pymsis
import pytest

import tpmc
from tpmc import TpmcError, TpmcWarning

from ..support.tables import AREA, ATOMIC_MASS, FOR_GAS, MASSES, box_in_gas, panel_table

ROWS, SETTINGS = 24, {"mass": 50, "wall_temperature": 300}
PHASE = np.linspace(0, 6, ROWS)
TIMES = [dt.datetime(2024, 5, 11, 13) + dt.timedelta(seconds=30 * k) for k in range(ROWS)]
AIR = {"O": 1e14 * (2 + np.sin(PHASE)), "N2": np.full(ROWS, 2e13), "He": np.full(ROWS, 5e12)}
DENSITY = ATOMIC_MASS * sum(MASSES[name] * n for name, n in AIR.items())
INDICES = "DATE,AP_AVG,F10.7_OBS,F10.7_OBS_CENTER81\n2024-05-10,100,220.0,170.0\n2024-05-11,270,210.0,175.0\n"


@pytest.fixture(scope="module")
def table():
    attack = np.union1d(np.arange(-180, 180, 12), np.arange(-6, 7, 1.5))
    sideslip = np.concatenate([np.arange(-9, 10, 1.5), np.arange(81, 91, 1.5)])
    return panel_table(attack=attack, sideslip=sideslip, wall_temperature=[120, 300, 600], **FOR_GAS)


@pytest.fixture(autouse=True)
def no_network(monkeypatch):
    monkeypatch.delattr(socket, "create_connection")


def fly(yaw=0, wind_speed=0, alpha_e=0.85):
    """A track, and the wind in it."""
    turn, pitch = np.radians(yaw + 3 * np.sin(PHASE)), np.radians(np.cos(2 * PHASE))
    velocity = 7600 * np.column_stack([np.cos(turn) * np.cos(pitch), np.sin(turn) * np.cos(pitch), np.sin(pitch)])
    through_air = velocity - wind_speed * np.column_stack([-np.sin(turn), np.cos(turn), 0.2 * np.sin(PHASE)])
    through_air *= 7600 / np.linalg.norm(through_air, axis=1, keepdims=True)
    forces = [box_in_gas(v, 900, {s: n[k] for s, n in AIR.items()}, alpha_e, 300) for k, v in enumerate(through_air)]
    acceleration = 0.5 * DENSITY[:, None] * 7600**2 * AREA * np.array(forces) / 50
    track = {"time": [time.isoformat() for time in TIMES], "temperature": np.full(ROWS, 900.0)}
    track |= dict(zip(("vx", "vy", "vz", "ax", "ay", "az"), np.hstack([velocity, acceleration]).T, strict=True))
    return track | {f"n_{name}": n.copy() for name, n in AIR.items()}, velocity - through_air


def as_csv(track):
    return "\n".join(",".join(map(str, row)) for row in [track, *zip(*track.values(), strict=True)]) + "\n"


def with_places(track):
    own = {name: values for name, values in track.items() if name[0] in "va" or name == "time"}
    return own | {"latitude": 40 * np.sin(PHASE), "longitude": 20 * PHASE, "altitude_km": np.full(ROWS, 450.0)}


def retrieve(table, track, **options):
    return tpmc.density(table, track, **SETTINGS | {"alpha_e": 0.85} | options)


@pytest.mark.parametrize("yaw", [0, 90])
def test_density_and_wind(table, yaw):
    track, wind = fly(yaw, wind_speed=400)
    found = retrieve(table, track, wind=True)
    np.testing.assert_allclose(found["density"], DENSITY, rtol=3e-4)
    np.testing.assert_allclose(np.column_stack([found[f"wind_{k}"] for k in "xyz"]), wind, atol=1)
    np.testing.assert_allclose(retrieve(table, fly(yaw)[0])["density"], DENSITY, rtol=3e-4)


def test_one_axis_is_enough_only_where_it_carries_the_force(table):
    forward, sideways = ({k: v for k, v in fly(yaw)[0].items() if k not in ("ay", "az")} for yaw in (0, 90))
    np.testing.assert_allclose(retrieve(table, forward)["density"], DENSITY, rtol=3e-4)
    with pytest.warns(TpmcWarning, match="24 of 24 rows are flagged 'weak_axis'"):
        assert np.isnan(retrieve(table, sideways)["density"]).all()
    with pytest.raises(TpmcError, match="lacks the columns ay, az, which the wind needs"):
        retrieve(table, forward, wind=True)


@pytest.mark.parametrize("wind", [False, True])
def test_bad_rows_are_flagged_and_the_rest_go_on(table, wind):
    track = fly()[0]
    track["ax"][1], track["ax"][2], track["vy"][3], track["time"][4], track["n_O"][5] = np.nan, 1e-5, -4000, "?", -1
    with pytest.warns(TpmcWarning, match="flagged"):
        found = retrieve(table, track, wind=wind)
    assert found["flag"].tolist() == ["", "gap", "thrust", "outside_table", "gap", "gap"] + [""] * (ROWS - 6)
    np.testing.assert_allclose(found["density"], np.where(found["flag"] == "", DENSITY, np.nan), rtol=3e-4)


def dated(pattern):
    return lambda text: re.sub(r"2024\S{15}", lambda m: dt.datetime.fromisoformat(m[0]).strftime(pattern), text)


@pytest.mark.parametrize(
    "respell",
    [
        lambda text: text.replace(",", ";").replace(".", ","),
        lambda text: text.replace(",", "\t").encode("utf-16"),
        lambda text: text.replace(",", "   "),
        lambda text: re.sub(r"[^,\n]+", lambda m: '"' + m[0].replace(".", ",") + '"', text),
        lambda text: "Orbit 12, as of Tuesday\n\n# a comment\n" + text.replace("\n", ",\r\n,,,\r\n"),
        lambda text: "\ufeff" + text.upper().replace(",", " , ").replace("-0", "\u22120"),
        lambda text: text.replace("vx", "VX (m/s)").replace("ax", "ax [m/s^2]").replace("time", "# Time (UTC)"),
        dated("%Y-%m-%d %H:%M:%S.000Z"),
        dated("%d.%m.%Y %H:%M:%S"),
        dated("%d %b %Y %I:%M:%S %p"),
        dated("%Y/%m/%d %H:%M:%S UTC"),
        dated("%Y-%jT%H:%M:%S"),
        dated("%Y%m%dT%H%M%S"),
        dated("%Y-%m-%dT15:%M:%S+02:00"),
    ],
)
def test_a_track_as_people_save_it(table, tmp_path, respell):
    track, indices = with_places(fly()[0]), {"f107": 220, "f107a": 175, "ap": 270}
    saved = respell(as_csv(track))
    (tmp_path / "track.csv").write_bytes(saved.encode() if isinstance(saved, str) else saved)
    found, expected = (retrieve(table, source, **indices) for source in (tmp_path / "track.csv", track))
    for name in ("density", "model_density"):
        np.testing.assert_array_equal(found[name], expected[name])


def test_an_ambiguous_date_is_refused_by_name(table, tmp_path):
    track, indices, path = with_places(fly()[0]), {"f107": 220, "f107a": 175, "ap": 270}, tmp_path / "track.csv"
    path.write_text(dated("%m/%d/%Y %H:%M:%S")(as_csv(track)))
    with pytest.raises(TpmcError, match=r"'05/11/2024' in the column 'time' is ambiguous"):
        retrieve(table, path, **indices)
    told = retrieve(table, path, date_order="mdy", **indices)
    np.testing.assert_array_equal(told["model_density"], retrieve(table, track, **indices)["model_density"])


def test_a_column_in_other_units_is_refused(table, tmp_path):
    (tmp_path / "track.csv").write_text(as_csv(fly()[0]).replace("vx", "vx (km/s)"))
    with pytest.raises(TpmcError, match=r"lacks the columns vx.*vx \(km/s\)"):
        retrieve(table, tmp_path / "track.csv")


def test_nrlmsise_takes_the_flux_of_the_day_before(tmp_path):
    (path := tmp_path / "SW.csv").write_text(INDICES)
    gas = tpmc.nrlmsise("2024-05-11T13:00", 10, 20, 450, space_weather=path)
    direct = pymsis.calculate(np.datetime64("2024-05-11T13:00"), 20, 10, 450, 220, 175, [[270] * 7], version=0).ravel()
    assert (gas.temperature, gas.number_densities["O"]) == (direct[10], direct[3])
    assert gas.density == pytest.approx(direct[0], rel=0.01, abs=0)  # which has anomalous oxygen too
    with pytest.raises(TpmcError, match="no indices for 2024-05-10 and the day before"):
        tpmc.nrlmsise("2024-05-10", 10, 20, 450, space_weather=path)


def test_the_command_streams_a_row_for_each_row_and_keeps_text_as_text(cli, table, tmp_path, monkeypatch):
    monkeypatch.setattr("tpmc.base.delimited.reader.CHUNK_ROWS", 5)
    track = with_places(fly()[0])
    track["time"][7], track["time"][8] = "=1+1", "2024-06-01T00:00:00"
    table.save("box.h5")
    (tmp_path / "track.csv").write_text(as_csv(track))
    (tmp_path / "SW.csv").write_text(INDICES)
    options = ["density", "box.h5", "track.csv", "--mass", 50, "--wall-temperature", 300, "-o", "density.csv"]
    assert cli(*options, "--alpha-e", "sesam", "--space-weather", "SW.csv", "--wind").status == 0
    written = (tmp_path / "density.csv").read_text()
    header, *rows = csv.reader(written.splitlines())
    first = "time,density,model_density,drag_coefficient,alpha_e,flag,wind_x,wind_y,wind_z,f107,f107a,ap"
    assert ",".join(header).startswith(f"{first},drag_on_projected_area,density_stderr,")
    assert rows[0][9:12] == ["220", "175", "270"]
    assert [row[0] for row in rows] == [time.replace("=", "'=") for time in track["time"]]
    assert [row[5] for row in rows] == [""] * 7 + ["gap", "no_space_weather"] + [""] * 15

    for more, message in [([0.85], "give --space-weather"), ([0.1, "--space-weather", "SW.csv"], "from 0.3 to 1")]:
        refused = cli(*options, "--alpha-e", *more)
        assert refused.status == 2 and message in refused.err
    assert (tmp_path / "density.csv").read_text() == written


def test_alpha_from_two_attitudes(table):
    tracks = [fly(yaw, wind_speed=200, alpha_e=0.88)[0] for yaw in (0, 90)]
    fit = tpmc.fit_alpha(table, *tracks, **SETTINGS)
    assert fit.alpha_e == pytest.approx(0.88, abs=0.002) and fit.pairs == ROWS

    data = {name: table[name] for name in tpmc.table.schema.DATASETS}
    data["force_coefficient_stderr"] = 1e-3 * np.abs(data["force_coefficient"])
    noisy = tpmc.fit_alpha(tpmc.Table(table.axes, data, table.attrs), *tracks, **SETTINGS)
    assert noisy.stderr == pytest.approx(np.sqrt(2) * 1e-3 / abs(fit.sensitivity), rel=0.05)


def test_a_fit_that_cannot_be_made_says_why(table):
    forward, sideways = fly()[0], fly(90)[0]
    with pytest.raises(TpmcError, match="too alike"):
        tpmc.fit_alpha(table, forward, forward, **SETTINGS)
    with pytest.raises(TpmcError, match=r"no alpha_e from 0.3 to 1.*check the masses"):
        tpmc.fit_alpha(table, forward, sideways, mass=(50, 80), wall_temperature=300)
    with pytest.raises(TpmcError, match="do not overlap"):
        tpmc.fit_alpha(table, forward, sideways | {"time": ["2020-01-01"] * ROWS}, **SETTINGS)
