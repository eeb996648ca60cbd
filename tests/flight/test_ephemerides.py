"""Orbits and attitudes as they really come: in several files and segments, and of named satellites and axes.

data/flight holds made-up two-body orbits, of which orbit.oem is the clean one.
"""

import itertools
import logging
from pathlib import Path

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation

import tpmc
from tpmc import TpmcError, TpmcWarning
from tpmc.flight.missions import rows as rows_module
from tpmc.flight.missions.formats import ccsds

from ..support import missions as m
from ..support import orbits
from ..support.checks import DATA

FLIGHT = m.Flight()


@pytest.fixture(autouse=True)
def in_the_data(monkeypatch):
    monkeypatch.chdir(DATA / "flight")


def track(orbit="orbit.oem", attitude="nominal", **more):
    return tpmc.track(orbit=orbit, attitude=attitude, **{"accelerations": "acc.csv"} | more)


def velocities(rows):
    return np.column_stack([rows["vx"], rows["vy"], rows["vz"]])


def positions(rows):
    is_known = np.isfinite(rows["latitude"])[:, None]
    place = np.nan_to_num([np.radians(rows["longitude"]), np.radians(rows["latitude"]), 1000 * rows["altitude_km"]])
    return np.where(is_known, m.erfa.gd2gc(1, *place), np.nan)


def row_at(rows, clock):
    return rows["time"].tolist().index(np.datetime64(f"2024-03-10T{clock}").item())


def flagged(rows):
    return {str(time)[11:]: flag for time, flag in zip(rows["time"], rows["flag"], strict=True) if flag}


def assert_same_track(rows, other, metres=0.05, speed=1e-3):
    count = min(len(rows["time"]), len(other["time"]))
    assert count > 200 and not flagged(rows)
    np.testing.assert_allclose(positions(rows)[-count:], positions(other)[-count:], rtol=0, atol=metres)
    np.testing.assert_allclose(velocities(rows)[-count:], velocities(other)[-count:], rtol=0, atol=speed)


def test_two_forecasts_are_never_one_curve():
    rows = track(["forecast_new.oem", "forecast_old.oem"])
    assert rows["altitude_km"][row_at(rows, "00:18:30")] == pytest.approx(433.11, abs=0.005)
    assert not flagged(rows)
    np.testing.assert_array_equal(rows["vx"][-100:], track("forecast_new.oem")["vx"][-100:])


@pytest.mark.parametrize(
    ("name", "join"), [("burn_2ms", "00:20:00"), ("burn_same_epoch", "00:20:00"), ("burn_useable", "00:20:30")]
)
def test_a_burn_between_segments_spoils_only_its_own_row(name, join):
    rows = track(f"{name}.oem")
    assert flagged(rows) == {join: "thruster"}
    assert np.linalg.norm(velocities(rows)[row_at(rows, "00:20:30")]) == pytest.approx(7350, abs=1)
    np.testing.assert_allclose(velocities(rows)[:121], velocities(track())[:121], rtol=0, atol=1e-3)


@pytest.mark.parametrize(("name", "degrees"), [("refit_10ms", 0.02), ("yaw_same_epoch", 20)])
def test_a_step_of_attitude_between_segments_does_not_ring(name, degrees):
    rows, level = velocities(track(attitude=f"{name}.aem")), velocities(track())
    turns = np.degrees(np.linalg.norm(np.cross(rows, level), axis=1) / np.vecdot(rows, level))
    np.testing.assert_allclose(turns[:121], 0, atol=1e-4)
    np.testing.assert_allclose(np.degrees(np.arctan(np.radians(turns[121:]))), degrees, rtol=0.01)


@pytest.mark.parametrize("name", ["tod_of_epoch.oem", "gtod.oem", "orbit.EOF", "no_eof.sp3", "minute_60.sp3"])
def test_the_same_orbit_in_another_form(name):
    assert_same_track(track(name), track())


def test_a_change_of_step_is_no_gap():
    assert_same_track(track("two_steps.oem"), track(), metres=1, speed=0.01)


@pytest.mark.parametrize("midnight", ["3  9 24  0", "3 10 24  0", "3 10  0  0"])
def test_an_sp3_file_s_spellings_of_midnight(tmp_path, midnight):
    (tmp_path / "a.sp3").write_text(Path("minute_60.sp3").read_text().replace("3  9 23 60", midnight))
    assert_same_track(track(tmp_path / "a.sp3"), track())


def test_the_mark_of_a_bad_velocity_is_honoured():
    assert_same_track(track("zero_velocity.sp3"), track("control.sp3"))


def test_an_sp3_file_without_its_end_must_have_its_last_epoch_whole(tmp_path):
    (tmp_path / "a.sp3").write_text("".join(Path("no_eof.sp3").read_text().splitlines(keepends=True)[:-1]))
    with pytest.raises(TpmcError, match="truncated: it has 40 of the 41"):
        track(tmp_path / "a.sp3")


def test_the_quality_of_an_earth_explorer_record_is_honoured(tmp_path):
    head, *records = Path("orbit.EOF").read_text().split("<OSV>")
    for number, quality in ((10, "DEGRADED-MANOEUVRE"), (20, "DEGRADED-OBSNUMBER"), (30, "NOMINAL")):
        records[number] = (
            records[number].partition("<Quality>")[0].partition("</OSV>")[0] + f"<Quality>{quality}</Quality></OSV>\n"
        )
    (tmp_path / "a.EOF").write_text("<OSV>".join([head, *records]))
    flags = flagged(track(tmp_path / "a.EOF"))
    assert (flags["00:10:00"], flags["00:20:00"], len(flags)) == ("thruster", "bad_quality", 22)


@pytest.mark.parametrize(
    ("frame", "quaternion"),
    [
        ("LVLH", None),
        ("RTN", (Rotation.from_matrix([[0, 0, -1], [1, 0, 0], [0, -1, 0]]) * Rotation.from_euler("z", 5, True))),
    ],
)
def test_an_attitude_against_the_orbit(tmp_path, frame, quaternion):
    text = Path("lvlh.aem").read_text().replace("LVLH", frame)
    if quaternion:
        text = text.replace("0.000000000 0.000000000 0.043619387 0.999048222", " ".join(map(str, quaternion.as_quat())))
    (tmp_path / "a.aem").write_text(text)
    expected = Rotation.from_euler("z", -5, degrees=True).apply(velocities(track()))
    np.testing.assert_allclose(velocities(track(attitude=tmp_path / "a.aem")), expected, rtol=0, atol=1e-3)


def test_an_instrument_s_attitude_is_named():
    with pytest.warns(TpmcWarning, match="attitude of STARTRACKER_1, and not of the satellite's body"):
        track(attitude="star_tracker.aem")


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"attitude": "no_body.aem"}, "neither is the satellite's own axes"),
        ({"attitude": ["star_tracker.aem", "lvlh.aem"]}, "attitudes of different axes"),
        ({"attitude": "other_object.aem"}, r"different satellites: DEMO \(2024-900A\) in orbit.oem; OTHER"),
        ({"orbit": "grace_c.sp3", "accelerations": "grace_d_ACT1B.txt"}, "GRACE C in grace_c.sp3; GRACE D"),
        ({"orbit": ["grace_c.sp3", "control.sp3"]}, "different satellites"),
        ({"orbit": "starlink.txt"}, "is a Starlink ephemeris"),
        ({"orbit": "omm.kvn"}, "is a CCSDS OMM"),
        ({"earth_orientation": "eop.txt"}, "CelesTrak's text layout"),
    ],
)
def test_refusals_give_their_true_reasons(files, message):
    with pytest.raises(TpmcError, match=message):
        track(**files)


@pytest.mark.filterwarnings("ignore::tpmc.TpmcWarning")
def test_a_designator_that_is_not_the_mission_s_is_doubted(caplog):
    with caplog.at_level(logging.WARNING, "tpmc"):
        track(accelerations="grace_d_ACT1B.txt")
    assert "seem to be of different satellites: DEMO (2024-900A)" in caplog.text


@pytest.mark.parametrize(
    ("rows", "change", "intervals"),
    [
        (slice(20, 21), [0, 0, 0, 0, 30, 0], 2),  # a wild velocity
        (slice(20, 21), [0, 500, 0, 0, 0, 0], 2),  # a wild position
        (slice(20, None), [0, 0, 0, 0, 0, 0], 1),  # the orbit of another forecast, below
    ],
)
def test_an_orbit_that_no_satellite_could_fly_is_flagged(tmp_path, rows, change, intervals):
    seconds = np.arange(0, 2401, 60.0)
    states = FLIGHT.state(seconds)
    states[rows] = states[rows] + change if any(change) else FLIGHT.state(seconds + 0.1)[rows]
    (tmp_path / "orbit.csv").write_text(m.as_csv(FLIGHT.stamps(seconds), "x,y,z,vx,vy,vz", states))
    with pytest.warns(TpmcWarning, match="flagged 'bad_orbit'"):
        found = track(tmp_path / "orbit.csv", accelerations=steady_drag(tmp_path, 2400))
    assert list(flagged(found).values()) == ["bad_orbit"] * (6 * intervals - 1)


def test_rounded_places_are_no_bad_orbit(tmp_path):
    seconds = np.arange(0, 2401, 10.0)
    places = np.round(np.transpose(FLIGHT.place(seconds)) / [1, 1, 1000], 4)  # to 10 m
    (tmp_path / "orbit.csv").write_text(m.as_csv(FLIGHT.stamps(seconds), "lat,lon,altitude_km", places))
    with pytest.warns(TpmcWarning, match="bad_orbit"):  # at the very ends, where a spline's slope is 10 m/s off
        assert set(track(tmp_path / "orbit.csv", accelerations=steady_drag(tmp_path, 2400))["flag"][2:-2]) == {""}


def test_no_line_of_wind_crosses_a_join_and_its_step_may_change(tmp_path):
    for name, seconds, wind in (("a", [*range(0, 300, 10), 300, 500, 700, 900], 100), ("b", [800, 1000, 2400], -50)):
        text = m.as_csv(FLIGHT.stamps(np.array(seconds, float)), "wind_east,wind_north", [[wind, 0]] * len(seconds))
        (tmp_path / f"{name}.csv").write_text(text.replace("2024-05-11", "2024-03-10"))
    rows = track(wind=[tmp_path / "b.csv", tmp_path / "a.csv"])
    np.testing.assert_allclose(rows["wind_east"][:101], [100] * 91 + [-50] * 10)


def steady_drag(folder, duration):
    seconds = np.arange(0, duration + 1, 10.0)
    (folder / "acc.csv").write_text(m.as_csv(FLIGHT.stamps(seconds), "ax", np.full((len(seconds), 1), -1e-7)))
    return folder / "acc.csv"


class Arc:
    """An orbit under J2 and J3 from a state, stepped through apart from the product, and an attitude of its own."""

    def __init__(self, second, state, random):
        def rates(_, state):
            nudged = state[:, None] + np.kron(np.eye(6, 3), [1, -1]) * 10
            return np.append(state[3:], -np.diff(orbits.energy(nudged).reshape(3, 2)[:, ::-1]).ravel() / 20)

        def follow(state, start, stop):
            return solve_ivp(rates, (start, stop), state, "DOP853", rtol=1e-12, atol=1e-6, dense_output=True).sol

        self.inertial = follow(follow(state, second, second - 700)(second - 700), second - 700, second + 4000)
        self.offset = Rotation.from_rotvec(random.normal(0, 0.1, 3))

    def state(self, seconds):
        """In km and GCRF."""
        return self.inertial(seconds).T / 1000

    def attitude(self, seconds):
        return FLIGHT.attitude(seconds, rocking=0.005) * self.offset

    def truth(self, seconds):
        """The Earth-fixed position, and the velocity through the air in body axes."""
        turn, states = FLIGHT.from_gcrf(seconds, "ITRF"), self.inertial(seconds).T
        position = m.erfa.rxp(turn, states[:, :3])
        through_air = m.erfa.rxp(turn, states[:, 3:]) - np.cross([0, 0, 7.2921151467e-5], position)
        return position, through_air, Rotation.from_matrix(turn) * self.attitude(seconds)


def uneven_times(start, stop, steps, random):
    """With changes of step, each reached by an odd interval."""
    times = [start]
    while times[-1] < stop:
        fitting = [step for step in steps if times[-1] + 5 * step < stop]  # since a lone long interval is a gap
        step = random.choice(fitting or steps[:1])
        times += list(times[-1] + step * (random.uniform(0.3, 1) + np.arange(random.integers(4, 12))))
    times = np.round(times, 3)
    return np.append(times[times < stop - 0.5], stop)


def segment_text(kind, seconds, values, usable):
    keys = {"REF_FRAME": "GCRF"} if kind == "OEM" else {"REF_FRAME_A": "GCRF", "REF_FRAME_B": "SC_BODY_1"}
    keys |= {"TIME_SYSTEM": "UTC", "ATTITUDE_TYPE": "QUATERNION"}
    keys |= dict(zip(("USEABLE_START_TIME", "USEABLE_STOP_TIME"), FLIGHT.stamps(np.array(usable)), strict=True))
    stamps = FLIGHT.stamps(seconds)
    return m.message(kind, stamps, keys, m.rows_of(stamps, values)).split("\n\n")[1]


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_an_orbit_and_an_attitude_cut_at_random(tmp_path, monkeypatch, seed):
    """Into segments, which are dealt out to files. A join may be a burn, another fit, an overlap or a hole."""
    random = np.random.default_rng(seed)
    monkeypatch.setattr(rows_module, "_BLOCK_ROWS", int(random.integers(5, 400)))
    monkeypatch.setattr(ccsds, "BATCH", 50)
    joins = np.round(1500 * np.arange(6) + np.append(0, random.uniform(-400, 400, 5)), 3)
    seconds = np.arange(0, joins[-1], 10.0)
    owner = np.full(len(seconds), -1)
    may_be_flagged = np.zeros(len(seconds), bool)
    arcs, texts, state = [], {}, FLIGHT.state(np.zeros(1), "GCRF")[0]
    for number, (start, stop) in enumerate(itertools.pairwise(joins)):
        arcs.append(arc := Arc(start, state, random))
        state = arc.inertial(stop) + random.normal(size=6) * np.repeat(random.choice([[0, 0], [0, 3], [9e3, 9]]), 3)
        first = round(start + (random.choice([0, 0.002, 25, -300]) if number else 0), 3)
        owner[(seconds >= first) & (seconds <= stop) & (owner < 0)] = number
        may_be_flagged |= (seconds > start - 10) & (seconds < max(first, start) + 10) & (number > 0)
        padding = random.choice([0, 200])
        for kind, steps in (("OEM", [2, 30, 60, 240]), ("AEM", [1, 10, 30])):
            times = uneven_times(first - padding, stop + padding, steps, random)
            values = arc.state(times) if kind == "OEM" else arc.attitude(times).as_quat()
            if random.random() < 0.4:
                bad = random.integers(8, len(times) - 8) if len(times) > 16 else len(times) // 2
                values[bad] = 0
                may_be_flagged |= (seconds >= times[bad - 1]) & (seconds <= times[bad + 1])
            name = f"{random.integers(3)}.{kind}"
            texts.setdefault(name, f"CCSDS_{kind}_VERS = 2.0\n")
            texts[name] += segment_text(kind, times, values, (first, stop))
    for name, text in texts.items():
        (tmp_path / name).write_text(text)

    found = track(tmp_path / "*.OEM", tmp_path / "*.AEM", accelerations=steady_drag(tmp_path, seconds[-1]))
    level = track(tmp_path / "*.OEM", accelerations=tmp_path / "acc.csv")
    is_sound = found["flag"] == ""
    assert seconds[~is_sound & ~may_be_flagged].tolist() == []
    assert not is_sound[owner < 0].any() and is_sound.mean() > 0.8
    for number, arc in enumerate(arcs):
        rows = is_sound & (owner == number)
        position, through_air, attitude = arc.truth(seconds[rows])
        assert np.linalg.norm(positions(found)[rows] - position, axis=1).max() < 1
        down = m.erfa.pn(-position)[1]
        seen = np.column_stack([np.linalg.norm(velocities(level)[rows], axis=1), level["vz"][rows]])
        expected = np.column_stack([np.linalg.norm(through_air, axis=1), np.vecdot(through_air, down)])
        assert np.abs(seen - expected).max() < 0.01
        turns = np.cross(m.erfa.pn(velocities(found)[rows])[1], m.erfa.pn(attitude.inv().apply(through_air))[1])
        assert np.linalg.norm(turns, axis=1).max() < 1e-5
