"""From each format, frame and time scale to one track."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import tpmc
from tpmc.flight.missions import rows as rows_module
from tpmc.flight.missions.formats import swarm

from ..support import missions as m
from ..support.damage import damaged

FLIGHT, LEAPING = m.Flight(), m.Flight("2016-12-31T23:40:36")
EVERY_10, EVERY_SECOND = np.arange(-100, 2501, 10.0), np.arange(-100, 2501, 1.0)
AT = np.arange(0, 2401, 20.0)

ORBITS = {
    "SP3": lambda f: (m.sp3(f, EVERY_10), {}),
    "SP3 in UTC without velocities": lambda f: (m.sp3(f, EVERY_10 + 3, "UTC", velocities=False), {}),
    "GNV1B": lambda f: (m.grace(f, EVERY_10, "GNV"), {}),
    "GNI1B of GRACE": lambda f: (m.grace(f, EVERY_10, "GNI", old=True), {}),
    "TU Delft": lambda f: (m.delft(f, EVERY_10[::3]), {}),
    "TU Delft in GPS": lambda f: (m.delft(f, EVERY_10, "GPS"), {}),
    "Earth Explorer": lambda f: (m.earth_explorer(f, EVERY_10), {}),
    **{
        f"OEM {frame} {scale}": lambda f, frame=frame, scale=scale: (m.oem(f, EVERY_10[::6] + 30, frame, scale), {})
        for frame, scale in (("EME2000", "UTC"), ("GCRF", "TAI"), ("ITRF", "GPS"), ("TEME", "TT"), ("TOD", "UTC"))
    },
    "CSV": lambda f: (m.as_csv(f.stamps(EVERY_10), "x,y,z,vx,vy,vz", f.state(EVERY_10)), {}),
    "CSV, inertial and in km": lambda f: (
        m.as_csv(f.stamps(EVERY_10), "x,y,z", f.state(EVERY_10, "GCRF")[:, :3] / 1000),
        {"orbit_frame": "gcrf"},
    ),
    "CSV by gps_time": lambda f: (m.as_csv(f.grace_times(EVERY_10), "x,y,z", f.state(EVERY_10)[:, :3], "gps_time"), {}),
    "CSV of places in TAI": lambda f: (
        m.as_csv(f.stamps(EVERY_10, "TAI"), "lat,lon,altitude_km", np.transpose(f.place(EVERY_10)) / [1, 1, 1000]),
        {"time_scale": "tai"},
    ),
}
ATTITUDES = {
    "SCA1B": lambda f: (m.grace(f, EVERY_10 + 1, "SCA"), {}),
    "AEM": lambda f: (m.aem(f, EVERY_10), {}),
    "AEM, backwards": lambda f: (m.aem(f, EVERY_10 + 4, "GCRF", "GPS", "B2A", "FIRST"), {}),
    "AEM from the body": lambda f: (m.aem(f, EVERY_10, "ITRF", "TAI", body_first=True), {}),
    "AEM of angles": lambda f: (m.aem(f, EVERY_10, euler="312"), {}),
    "CSV": lambda f: (m.as_csv(f.stamps(EVERY_10), "q0,q1,q2,q3", m.scalar_first(f.attitude(EVERY_10))), {}),
    "CSV, Earth-fixed": lambda f: (
        m.as_csv(f.stamps(EVERY_10), "qx,qy,qz,qw", f.attitude(EVERY_10, "ITRF").as_quat()),
        {"attitude_frame": "itrf"},
    ),
}


@pytest.fixture
def track(tmp_path, monkeypatch):
    """Takes the files' contents, and fills in those that are not given."""
    monkeypatch.chdir(tmp_path)

    def call(flight=FLIGHT, **given):
        usual = {
            "orbit": lambda: m.sp3(flight, EVERY_10),
            "attitude": lambda: m.aem(flight, EVERY_10),
            "accelerations": lambda: m.grace(flight, EVERY_SECOND, "ACC"),
            "thrusters": lambda: m.thrusters(flight, {-1000: 0.05, 4000: 0.05}),
        }
        given = (
            {"step": 20, "bias": [0, 0, 0]}
            | {name: make() for name, make in usual.items() if name not in given}
            | given
        )
        for name in (*usual, "wind", "angles"):
            if isinstance(texts := given.get(name), str | bytes | list) and texts != "nominal":
                texts = texts if isinstance(texts, list) else [texts]
                given[name] = [Path(f"{name}{k or ''}.dat") for k in range(len(texts))]
                for path, text in zip(given[name], texts, strict=True):
                    path.write_bytes(text.encode() if isinstance(text, str) else text)
        return tpmc.track(**given)

    return call


def vectors(columns, prefix):
    return np.column_stack([columns[prefix + axis] for axis in "xyz"])


def rows_at(found, flight, seconds):
    index = np.searchsorted(found["time"], times := np.array(flight.stamps(seconds), "datetime64[s]"))
    assert (found["time"][index] == times).all()
    return {name: values[index] for name, values in found.items()}


def assert_is_the_flight(found, flight):
    seconds = AT + (AT >= 1200) * (flight is LEAPING)
    found, state = rows_at(found, flight, seconds), flight.state(seconds)
    assert set(found["flag"]) == {""}
    position = m.erfa.gd2gc(
        1, np.radians(found["longitude"]), np.radians(found["latitude"]), 1000 * found["altitude_km"]
    )
    assert np.linalg.norm(position - state[:, :3], axis=1).max() < 0.05
    through_air = flight.attitude(seconds, "ITRF").inv().apply(state[:, 3:])
    assert np.linalg.norm(vectors(found, "v") - through_air, axis=1).max() < 2e-3  # which is 3e-7 rad
    np.testing.assert_allclose(vectors(found, "a"), flight.accelerations(seconds), rtol=1e-8)


@pytest.mark.parametrize("flight", [FLIGHT, LEAPING], ids=["", "over a leap second"])
@pytest.mark.parametrize(("held", "name"), [*(("orbit", n) for n in ORBITS), *(("attitude", n) for n in ATTITUDES)])
def test_one_orbit_gives_one_track(track, flight, held, name):
    text, options = (ORBITS if held == "orbit" else ATTITUDES)[name](flight)
    if flight is LEAPING:  # UT1 runs on through it, so an inertial frame needs to be told
        Path("eop.csv").write_text("DATE,MJD,X,Y,UT1-UTC\n2016-12-31,57753,0,0,0\n2017-01-01,57754,0,0,1\n")
        options["earth_orientation"] = "eop.csv"
    assert_is_the_flight(track(flight, **{held: text}, **options), flight)


def test_several_days_packed_in_any_order_and_cut_into_blocks(track, monkeypatch):
    monkeypatch.setattr(rows_module, "_BLOCK_ROWS", 7)
    with zipfile.ZipFile("a.zip", "w") as archive:
        archive.writestr("orbit.HDR", "<Earth_Explorer_Header/>")
        archive.writestr("orbit.sp3", m.sp3(FLIGHT, EVERY_10[90:]))
    orbits = [Path("a.zip").read_bytes(), gzip.compress(m.oem(FLIGHT, EVERY_10[:100]).encode())]
    parts = [m.grace(FLIGHT, own, "ACC").replace("\n", "\r\n") for own in np.array_split(EVERY_SECOND, 3)]
    assert_is_the_flight(track(orbit=orbits, accelerations=parts[::-1]), FLIGHT)


def test_swarm_s_cdf_with_its_flags_and_fill_values(track):
    seconds = np.delete(EVERY_SECOND, range(1100, 1200)) + 0.797
    cdf = m.swarm_cdf(Path("a.cdf"), FLIGHT, seconds, invalid=[*range(285, 315), *range(496, 500)], thrust=[702])
    found = track(accelerations=gzip.compress(cdf.read_bytes()), bias=None, thrusters=None)
    assert "ay" not in found and set(found["calibration"]) == {"publisher"}
    found = rows_at(found, FLIGHT, AT)
    flagged = dict(zip(AT[found["flag"] != ""].tolist(), found["flag"][found["flag"] != ""], strict=True))
    assert flagged == {
        200: "bad_quality",
        600: "thruster",
        1020: "gap",
        1040: "gap",
        1060: "gap",
        1080: "gap",
        1100: "gap",
    }
    assert np.isnan(found["ax"][found["flag"] != ""]).all() and found["coverage"][20] == pytest.approx(0.8)
    whole = found["coverage"] > 0.9999
    np.testing.assert_allclose(found["ax"][whole], FLIGHT.accelerations(AT)[whole, 0], rtol=1e-6)


@pytest.mark.parametrize("count", range(4, 10))
def test_a_short_run_between_gaps_is_still_the_orbit(track, count):
    found = track(orbit=m.sp3(FLIGHT, np.delete(EVERY_10, [29, 30 + count])), step=5)
    seconds = EVERY_10[30] + np.arange(5, 10 * count - 10, 10)
    whole, short = (rows_at(own, FLIGHT, seconds) for own in (track(step=5), found))
    np.testing.assert_allclose(vectors(short, "v"), vectors(whole, "v"), atol=0.01, equal_nan=False)


def test_a_gap_in_any_file_is_flagged_and_not_bridged(track):
    orbit, attitude = (
        m.sp3(FLIGHT, np.delete(EVERY_10, 30)),
        m.grace(FLIGHT, EVERY_10, "SCA", flags={50: 1, 70: 8}),
    )
    manoeuvre = m.oem(FLIGHT, EVERY_10[:81]) + m.oem(FLIGHT, EVERY_10[80:], kick=0.5).split("\n\n")[1]
    for given_files, expected in (
        ({"orbit": orbit, "attitude": attitude}, {200: "gap", 400: "bad_quality"}),
        ({"orbit": manoeuvre}, {700: "thruster"}),
    ):
        found = rows_at(track(**given_files), FLIGHT, AT)
        assert dict(zip(AT[found["flag"] != ""].tolist(), found["flag"][found["flag"] != ""], strict=True)) == expected
        assert np.isnan(found["ax"][found["flag"] != ""]).all()


FIRINGS = {1500.25: 0.05, 300.6: 0.05, 800: 100.2, 820: 1, -500: 1}  # out of order, and one within another


def fired(found, flight):
    seconds = np.arange(0.0, 2400)
    found = rows_at(found, flight, seconds)
    assert (np.isnan(found["ax"]) == (found["flag"] == "thruster")).all()
    return seconds[found["flag"] == "thruster"].tolist()


@pytest.mark.parametrize("kind", ["THR1B", "THR1B in two files", "CSV", "CSV in GPS"])
def test_a_log_of_firings_flags_them_with_a_margin(track, kind):
    scale = "GPS" if "GPS" in kind else "UTC"
    log = m.as_csv(FLIGHT.stamps(np.array(list(FIRINGS)), scale), "duration", [[own] for own in FIRINGS.values()])
    given = {
        "THR1B": {"thrusters": m.thrusters(FLIGHT, FIRINGS)},
        "THR1B in two files": {"thrusters": [m.thrusters(FLIGHT, dict(list(FIRINGS.items())[k::2])) for k in (0, 1)]},
    }.get(kind, {"thrusters": log, "time_scale": scale})
    assert fired(track(**given, step=1, thruster_margin=0), FLIGHT) == [301, *range(800, 901), 1500]
    assert fired(track(**given, step=1), FLIGHT) == [*range(286, 317), *range(785, 916), *range(1485, 1516)]


def test_a_firing_between_sparse_samples_spoils_the_one_that_stands_for_it(track):
    accelerations, log = m.grace(FLIGHT, EVERY_10, "ACC"), m.thrusters(FLIGHT, {-500: 1, 304: 0.05})
    found = rows_at(track(accelerations=accelerations, thrusters=log, thruster_margin=0), FLIGHT, AT)
    assert AT[found["flag"] == "thruster"].tolist() == [300]


def test_thrust_that_may_go_unflagged_is_warned_of(track):
    with pytest.warns(tpmc.TpmcWarning, match="give THR1B to --thrusters"):
        track(thrusters=None)
    with pytest.warns(tpmc.TpmcWarning, match="incomplete at 2 records"):
        track(thrusters=m.thrusters(FLIGHT, {-500: 0, 300: 0}, flag=0b1101))
    flight = m.Flight("2020-01-01T23:40:19")  # in TAI, so a day of GPS ends after 1200 s
    with pytest.warns(tpmc.TpmcWarning, match="no file is of 2020-01-02, in GPS time"):
        found = rows_at(track(flight, thrusters=m.thrusters(flight, {-500: 0.05, 1200.001: 0})), flight, AT + 18)
    assert found["flag"].tolist() == [""] * 58 + ["thruster"] * 3 + ["gap"] * 60
    logs = [m.thrusters(flight, {-500: 0.05}), m.as_csv(flight.stamps(np.array([300.0])), "duration", [[1]])]
    with pytest.warns(tpmc.TpmcWarning, match="no file is of 2020-01-02, in GPS time, among the THR1B"):
        assert "gap" not in track(flight, thrusters=logs)["flag"]


@pytest.mark.parametrize("backwards", [False, True])
def test_the_nominal_attitude(track, backwards):
    found = rows_at(track(attitude="nominal", backwards=backwards), FLIGHT, AT)
    level = FLIGHT.attitude(AT, "ITRF", rocking=0).inv().apply(FLIGHT.state(AT)[:, 3:])
    np.testing.assert_allclose(vectors(found, "v"), level * ([-1, -1, 1] if backwards else 1), atol=2e-3)


def test_bias_scale_and_axes(track):
    plain, found = track(), track(bias=[1e-7, 0, -3e-7], scale=[2, 1, 0.5], body_axes="+y,-x,+z")
    calibrated = vectors(plain, "a") * [2, 1, 0.5] + [1e-7, 0, -3e-7]
    np.testing.assert_allclose(vectors(found, "a"), calibrated[:, [1, 0, 2]] * [1, -1, 1], rtol=1e-9)
    np.testing.assert_allclose(vectors(found, "v"), vectors(plain, "v")[:, [1, 0, 2]] * [1, -1, 1])
    with pytest.warns(tpmc.TpmcWarning, match="uncalibrated"):
        assert set(track(bias=None)["calibration"]) == {"none"}


def test_the_user_s_wind(track):
    wind = m.as_csv(FLIGHT.stamps(np.array([0.0, 1000, 2000])), "wind_east,wind_north,wind_up", [[100, -200, 30]] * 3)
    found, inside = rows_at(track(wind=wind), FLIGHT, AT), AT <= 2000
    latitude, longitude, height = FLIGHT.place(AT)
    steps = [(1e-7, 0, 0), (0, 1e-7, 0), (0, 0, 1)]  # to the east, to the north and up
    ahead = [m.erfa.gd2gc(2, np.radians(longitude) + e, np.radians(latitude) + n, height + u) for e, n, u in steps]
    blowing = np.tensordot([100, -200, 30], m.erfa.pn(ahead - FLIGHT.state(AT)[:, :3])[1], 1)
    expected = FLIGHT.attitude(AT, "ITRF").inv().apply(FLIGHT.state(AT)[:, 3:] - blowing)
    np.testing.assert_allclose(vectors(found, "v")[inside], expected[inside], atol=0.01)
    assert set(found["flag"][~inside]) == {"gap"}


WHOLE = {
    "SP3": ("orbit", m.sp3(FLIGHT, EVERY_10)),
    "OEM": ("orbit", m.oem(FLIGHT, EVERY_10)),
    "TU Delft": ("orbit", m.delft(FLIGHT, EVERY_10)),
    "Earth Explorer": ("orbit", m.earth_explorer(FLIGHT, EVERY_10)),
    "GNV1B": ("orbit", m.grace(FLIGHT, EVERY_10, "GNV")),
    "AEM": ("attitude", m.aem(FLIGHT, EVERY_10)),
    "ACC1B": ("accelerations", m.grace(FLIGHT, EVERY_10, "ACC", old=True)),
    "THR1B": ("thrusters", m.thrusters(FLIGHT, dict.fromkeys(range(-200, 2400, 200), 0.05))),
}


@pytest.mark.parametrize("name", WHOLE)
def test_a_truncated_file_is_refused(track, name):
    held, text = WHOLE[name]
    line_end = text.index("\n", len(text) // 2) + 1
    for length in (line_end - 5, line_end + 30, *[line_end] * (name != "TU Delft")):  # which counts no records
        with pytest.raises(tpmc.TpmcError, match=rf"{held}\.dat: is truncated"):
            track(**{held: text[:length]})
    with pytest.raises(tpmc.TpmcError, match="truncated archive"):
        track(**{held: gzip.compress(text.encode())[:-200]})


@pytest.mark.parametrize("name", WHOLE)
def test_spaces_that_do_not_break_are_spaces(track, name):
    held, text = WHOLE[name]
    np.testing.assert_equal(track(**{held: text.replace(" ", "\u00a0")}), track(**{held: text}))


@pytest.mark.parametrize("name", WHOLE)
def test_a_last_line_of_any_blanks_is_no_record(track, name):
    held, text = WHOLE[name]
    np.testing.assert_equal(track(**{held: text + "\u00a0\f\x1f\u2003"}), track(**{held: text}))


def test_a_cdf_with_a_huge_number_in_any_place_is_read_or_refused(track):
    """cdflib alone takes hours, and all the memory, over a count of two thousand million variables."""
    whole, outcomes = m.swarm_cdf(Path("a.cdf"), FLIGHT, AT).read_bytes(), set()
    for at in range(8, len(whole) - 4, 4):
        Path("b.cdf").write_bytes(whole[:at] + b"\x7f\xff\xff\x00" + whole[at + 4 :])
        try:
            (samples,) = swarm.recognise(Path("b.cdf")).readers["accelerations"]()
            outcomes.add(len(samples.times))
        except tpmc.TpmcError:
            outcomes.add("refused")
    assert outcomes == {len(AT), "refused"}


def test_refusals_of_cdf_files(track):
    with pytest.raises(tpmc.TpmcError, match="is truncated: it has"):
        track(accelerations=m.swarm_cdf(Path("a.cdf"), FLIGHT, EVERY_10).read_bytes()[:-900])
    with pytest.raises(tpmc.TpmcError, match=r"another product \(SW_OPER_MAGA"):
        track(accelerations=m.write_cdf(Path("b.cdf"), FLIGHT.stamps(AT), "SW_OPER_MAGA_LR_1B", F=AT))
    with pytest.raises(tpmc.TpmcError, match=r"different satellites: Swarm C in .*; Swarm A in"):
        track(accelerations=Path("a.cdf"), orbit=m.sp3(FLIGHT, EVERY_10, satellite="L49"), thrusters=None)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"orbit": WHOLE["AEM"][1]}, "is a CCSDS AEM, which has no orbit; give it to --attitude"),
        ({"accelerations": WHOLE["TU Delft"][1]}, "TU Delft.*has no accelerations"),
        ({"attitude": "header:\n  title: Mass (MAS1B)\n# End of YAML header\n1 2 G\n"}, "another GRACE product.*tanks"),
        ({"orbit": "solid cube\n"}, "of no known kind"),
        ({"orbit": "time,a,b\n2024-01-01,1,2\n"}, "lacks the columns x, y and z"),
        ({"orbit": m.oem(m.Flight("2019-09-03T00:00:37"), EVERY_10)}, "do not overlap.*orbit from 2019-09-02"),
        ({"attitude": m.aem(m.Flight("2025-01-01T00:00:37"), EVERY_10)}, "do not overlap"),
        (
            {"orbit": m.as_csv(FLIGHT.stamps(AT), "x,y,z", FLIGHT.state(AT, "GCRF")[:, :3])},
            "inertial frame.*--orbit-frame",
        ),
        ({"orbit": WHOLE["OEM"][1].replace("EME2000", "ITRF2014")}, "moves as if in an inertial frame"),
        ({"orbit": WHOLE["OEM"][1].replace("= UTC", "= MET")}, "time scale 'MET' is not known"),
        ({"orbit": WHOLE["OEM"][1].replace("= EARTH", "= MARS")}, "about MARS"),
        ({"attitude": WHOLE["AEM"][1].replace("EME2000", "TNW")}, "frame 'TNW' is not known"),
        ({"orbit": m.oem(FLIGHT, EVERY_10[::50])}, "500 s apart"),
        (
            {"accelerations": m.as_csv(FLIGHT.stamps(AT), "ax,ay", np.c_[AT * np.nan, AT * 1e-9]).replace("nan", "")},
            "a column of the accelerations in accelerations.dat is empty",
        ),
        ({"orbit": WHOLE["SP3"][1].replace("\n", "\x1b[0m\n")}, "colour codes"),
        ({"accelerations": WHOLE["THR1B"][1]}, "give it to --thrusters"),
        ({"thrusters": m.thrusters(FLIGHT, FIRINGS, "D")}, "different satellites: GRACE C in .*; GRACE D in"),
        ({"thrusters": m.thrusters(FLIGHT, {-3e5: 1})}, "thrusters: no file is of 20"),
        ({"thrusters": m.thrusters(FLIGHT, {0: -1})}, "line 5: .* is not a firing"),
        ({"thrusters": WHOLE["THR1B"][1].replace("YAML header\n", "YAML header\nsee ")}, "line 5: .* is damaged"),
        ({"thrusters": "time,duration (ms)\n2024-01-01,50\n"}, "lacks the columns duration, in seconds"),
        ({"thrusters": "time,duration\n2024-01-01,1\n2024-01-02,\n"}, "line 3: a firing needs a duration"),
        ({"thrusters": "time,duration\n2024-01-01,1\n,1\n"}, "line 3: a firing needs a time"),
        ({"thrusters": None, "thruster_margin": 5}, "give those too"),
        ({"thruster_margin": -1}, "thruster_margin: must be"),
        ({"step": 0.2}, "step: must be from 1 s"),
        ({"bias": 1e-7}, "more axes than x"),
        ({"mass": 400}, "together"),
        ({"time_scale": "gps"}, "only for CSV"),
        ({"backwards": True}, "for the nominal attitude"),
    ],
)
def test_refusals(track, files, message):
    Path("track.csv").write_text("earlier")
    with pytest.raises(tpmc.TpmcError, match=message):
        track(**files, output="track.csv")
    assert Path("track.csv").read_text() == "earlier"


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
@pytest.mark.parametrize("name", [*WHOLE, "CSV", "CDF"])
@settings(max_examples=40)
@given(data=st.data())
@pytest.mark.slow
def test_a_damaged_file_gives_a_track_or_our_error(track, name, data):
    if not Path("whole").exists():
        Path("whole").write_bytes(m.swarm_cdf(Path("a.cdf"), FLIGHT, AT).read_bytes())
        Path("all.csv").write_text(m.as_csv(FLIGHT.stamps(AT), "x,y,z,vx,vy,vz,ax", np.c_[FLIGHT.state(AT), AT * 1e-9]))
    held, text = (WHOLE | {"CSV": ("orbit", Path("all.csv").read_text())}).get(name, ("accelerations", ""))
    files = {"orbit": Path("all.csv"), "attitude": "nominal", "accelerations": Path("all.csv"), "thrusters": None}
    try:
        found = track(**files | {held: data.draw(damaged(text.encode() or Path("whole").read_bytes()))})
    except tpmc.TpmcError:
        return
    assert np.isfinite(vectors(found, "v")[found["flag"] == ""]).all()
