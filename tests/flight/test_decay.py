"""Averaged decay, fits and lifetimes, against stepped orbits, closed forms and simulated histories."""

import datetime as dt

import erfa
import numpy as np
import ppigrf
import pymsis
import pytest
import trimesh

import tpmc
from tpmc.base.frames import fibonacci_sphere, unit
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.decay.coverage import coverage_of
from tpmc.flight.decay.forecast import Forecast
from tpmc.flight.decay.history import read_history
from tpmc.flight.decay.mean_elements import OrbitPoints
from tpmc.flight.earth.magnetic_field import field_direction
from tpmc.flight.earth.time_scales import seconds_of

from ..support import orbits as o
from ..support.tables import FOR_GAS, panel_table

BODY = {"mass": 4, "area": 0.03}
ALL_ROUND = {"attack": np.arange(-90, 91, 5), "sideslip": np.arange(-180, 181, 5)}


@pytest.fixture(scope="module")
def weather(tmp_path_factory):
    return o.write_weather(tmp_path_factory.mktemp("weather") / "SW.csv")


@pytest.fixture(scope="module")
def rows(weather):
    return o.decaying(weather, 120, 420, 2.2 * 0.03 / 4)


@pytest.fixture(scope="module")
def box():
    sweep = {"speed_ratio": [1, 2, 4, 7, 10, 15], "alpha_e": [0.1, 0.4, 0.7, 0.9, 1]}
    sweep |= {"wall_temperature": [50, 300, 1200]}
    return panel_table(trimesh.creation.box((0.3, 0.1, 0.1)), **ALL_ROUND, **sweep)


@pytest.mark.parametrize("eccentricity", [0.0001, 0.05])
def test_points_lie_on_sgp4_s_orbit(tmp_path, eccentricity):
    model = o.satellite(0, 700, eccentricity, 98)
    (tmp_path / "a.tle").write_text(o.two_lines([model]))
    sets, minutes = read_history(tmp_path / "a.tle", None).sets, np.arange(0, 1500, 37.0)
    position, velocity = 1000 * np.array([model.sgp4_tsince(own)[1:] for own in minutes]).swapaxes(0, 1)
    later = sets[np.zeros(len(minutes), int)].later(60 * minutes, 0 * minutes)
    # SGP4 leaves out terms of J2 times the eccentricity.
    along_node = position[:, 0] * np.cos(later.node) + position[:, 1] * np.sin(later.node)
    points = OrbitPoints(later, np.arctan2(position[:, 2] / np.sin(later.inclination), along_node))
    np.testing.assert_allclose(
        np.linalg.norm(points.position, axis=1), np.linalg.norm(position, axis=1), atol=30 + 8000 * eccentricity
    )
    np.testing.assert_allclose(
        np.linalg.norm(points.velocity, axis=1),
        np.linalg.norm(velocity, axis=1),
        atol=0.1 + 2 * o.J2 * eccentricity * 7500,
    )
    assert np.linalg.norm(unit(points.position) - unit(position), axis=1).max() < 1e-3


@pytest.mark.parametrize(
    ("altitude", "eccentricity", "inclination"), [(350, 0.0001, 51.6), (330, 0.0001, 97), (620, 0.05, 63)]
)
@pytest.mark.slow
def test_averaged_decay_against_a_stepped_orbit(weather, altitude, eccentricity, inclination):
    days, model = 3, o.satellite(0, altitude, eccentricity, inclination)
    states = o.stepped(model, days, 0.08)
    elements = {
        "altitude": altitude,
        "eccentricity": eccentricity,
        "inclination": inclination,
        "node": 40,
        "argument_of_perigee": 70,
    }
    found = tpmc.lifetime(
        **elements,
        at=o.START,
        mass=1,
        area=0.04,
        drag_coefficient=2,
        drag_error=0,
        reflectivity=0,
        years=days / 365.25,
        space_weather=weather,
    ).decay

    # Over the same whole orbits at each end, since the stepped one loses its energy at the perigee.
    orbit, minutes = round(2 * np.pi / model.no_kozai), np.linspace(0, 1440 * days, len(found["time"]))
    axis = -o.GM / 2000 / o.energy(states)
    averaged = np.interp(np.arange(len(axis)), minutes, found["altitude_km"])
    fall, expected = (own[:orbit].mean() - own[-orbit:].mean() for own in (averaged, axis))
    assert expected > 1 and fall == pytest.approx(expected, rel=0.01)
    if eccentricity > 0.01:
        free = o.stepped(model, days, 0)
        apogee, perigee = (
            side(np.linalg.norm(states[:3, -orbit:], axis=0)) - side(np.linalg.norm(free[:3, -orbit:], axis=0))
            for side in (np.max, np.min)
        )
        assert np.diff(found["apogee_km"][[0, -1]]) == pytest.approx(apogee / 1000, rel=0.05) and abs(
            perigee
        ) < 0.2 * abs(apogee)


@pytest.mark.slow
def test_long_steps_give_the_lifetime_of_short_ones(weather):
    short = o.decaying(weather, 400, 380, 0.0165, step=0.4)
    found = tpmc.lifetime(
        altitude=380,
        inclination=51.6,
        node=np.degrees(0.7),
        eccentricity=1e-3,
        argument_of_perigee=90,
        at=o.START,
        **BODY,
        drag_coefficient=2.2,
        space_weather=weather,
    )
    days = (np.array([found.earliest, found.reentry, found.latest]) - o.START) / np.timedelta64(1, "D")
    assert days[1] == pytest.approx(short[-1, 0] + 0.5, rel=0.01)
    np.testing.assert_allclose(days[[0, 2]] / days[1], np.exp([-0.1645, 0.1645]), rtol=0.05)


def coverage_by_seeds(weather, rows, path, seeds):
    fits = [
        tpmc.fit_drag(
            o.write_history(path, o.with_noise(rows, np.random.default_rng(seed))), **BODY, space_weather=weather
        )
        for seed in range(seeds)
    ]
    found, errors = np.array([(fit.drag_coefficient, fit.stderr) for fit in fits]).T
    scores = np.concatenate(
        [(fit.arcs["drag_coefficient"] - 2.2) / fit.arcs["drag_coefficient_stderr"] for fit in fits]
    )
    return found.mean() / 2.2 - 1, np.mean(np.abs(found - 2.2) < 2 * errors), np.mean(np.abs(scores) < 2)


@pytest.mark.parametrize("altitude", [440, 560])
@pytest.mark.slow
def test_noisy_histories_give_no_bias_and_honest_errors(weather, tmp_path, altitude):
    bias, overall, arcs = coverage_by_seeds(
        weather, o.decaying(weather, 120, altitude, 0.0165), tmp_path / "a.tle", 100
    )
    assert abs(bias) < 0.01 and 0.90 <= overall <= 0.99 and 0.90 <= arcs <= 0.99


def test_two_sets_far_apart_are_a_history(weather, tmp_path):
    ends = o.decaying(weather, 400, 360, 0.0165)[[0, -1]]
    fit = tpmc.fit_drag(o.write_history(tmp_path / "a.tle", ends), **BODY, space_weather=weather)
    assert fit.drag_coefficient == pytest.approx(2.2, rel=0.01) and fit.noise is None


def test_outliers_gaps_and_manoeuvres(weather, rows, tmp_path):
    lower = o.decaying(weather, 60, 415, 0.0165)
    raised = rows[rows[:, 0] > 61]
    noisy = o.with_noise(np.vstack([lower, np.delete(raised, slice(20, 90), axis=0)]), np.random.default_rng(1))
    noisy[[0, 30, 31, 70, -1], 1] += [3, -20, -20, 2, -30]
    noisy[50, 3] += 1
    fit = tpmc.fit_drag(o.write_history(tmp_path / "a.tle", noisy), **BODY, space_weather=weather)
    assert fit.dropped == {"in another plane": 1, "out of line with the neighbours": 5}
    assert fit.manoeuvres.astype("datetime64[D]").tolist() == [dt.date(2015, 5, 1)]
    assert abs(fit.drag_coefficient - 2.2) < 4 * fit.stderr < 0.06


def test_drag_that_is_too_weak_is_said_to_be(weather, tmp_path):
    high = o.with_noise(o.decaying(weather, 30, 1100, 0.0165), np.random.default_rng(0))
    with pytest.raises(tpmc.TpmcError, match="drag is too weak to fit"):
        tpmc.fit_drag(o.write_history(tmp_path / "a.tle", high), **BODY, space_weather=weather)


def test_a_long_fall_in_the_wrong_air_is_uncertain_but_not_weak(weather, tmp_path):
    rows = o.decaying(weather, 60, 350, 0.0165, step=1)
    rows[:, 1] = 350 - np.cumsum(np.append(0, -np.diff(rows[:, 1])) * np.geomspace(0.4, 2.5, len(rows)))
    history = o.write_history(tmp_path / "a.tle", o.with_noise(rows, np.random.default_rng(0)))
    fit = tpmc.fit_drag(history, **BODY, space_weather=weather)  # a warning would fail the test
    assert fit.stderr > 0.1 * fit.drag_coefficient


def test_the_field_against_the_library_s_own_points():
    random = np.random.default_rng(0)
    up, radius = unit(random.normal(size=(200, 3))), random.uniform(6550, 7500, 200)
    found = field_direction(np.full(200, 12.5 * 365.25 * 86400), 1000 * radius[:, None] * up)
    angles = np.degrees([np.arccos(up[:, 2]), np.arctan2(up[:, 1], up[:, 0])])
    outwards, south, east = np.squeeze(ppigrf.igrf_gc(radius, *angles, dt.datetime(2012, 7, 2)))[..., None]
    towards_east = unit(np.cross([0, 0, 1], up))
    expected = unit(outwards * up + east * towards_east + south * np.cross(towards_east, up))
    assert np.linalg.norm(found - expected, axis=1).max() < np.radians(0.3)


@pytest.mark.filterwarnings("ignore:the air leaves the table")
@pytest.mark.parametrize(
    ("attitude", "axis", "inclination", "area"),
    [
        ("ram", "+x", 51, 0.01),
        ("ram", "-z", 51, 0.03),
        ("tumble", None, 51, 0.14 / 4),
        ("gravity", "+x", 51, 0.12 / np.pi),
        ("gravity", "+y", 98, 0.08 / np.pi),
    ],
)
@pytest.mark.slow
def test_dynamic_areas_against_closed_forms(weather, box, attitude, axis, inclination, area):
    orbit = {"altitude": 400, "inclination": inclination, "at": o.START, "years": 0.05}
    found = tpmc.lifetime(**orbit, mass=4, table=box, attitude=attitude, axis=axis, space_weather=weather)
    assert found.area == pytest.approx(area, rel=3e-3)


def test_the_physical_coefficient_is_the_table_s_mean_in_that_air(weather, rows, box, tmp_path):
    path = o.write_history(tmp_path / "a.tle", rows[:40])
    fit = tpmc.fit_drag(path, mass=4, table=box, attitude="tumble", alpha_e=0.9, space_weather=weather)
    x, y, z = fibonacci_sphere(300).T
    gas = tpmc.nrlmsise(
        o.START, 0.7 * np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x)), 425, space_weather=weather
    )
    mean = tpmc.Gas(
        np.average(gas.temperature, weights=gas.density), {n: v.mean() for n, v in gas.number_densities.items()}
    )
    expected = tpmc.averages.tumble(box, gas=mean, speed=7360, alpha_e=0.9, wall_temperature=300)
    assert fit.physical_drag_coefficient == pytest.approx(expected.drag_on_area, rel=5e-3)
    assert fit.drag_coefficient * fit.area == pytest.approx(2.2 * 0.03, rel=0.01)


@pytest.mark.slow
def test_the_chain_finds_the_coverage_that_made_the_decay(weather, box, tmp_path):
    """With the air a tenth denser than the model's, as a tenth more mass makes it."""

    def along_the_field(flight):
        """C_D A / m, with the long axis along the field and the roll spread evenly."""
        seconds = (flight.times - np.datetime64("2000-01-01")) / np.timedelta64(1, "s")
        position, through_air = (erfa.rxp(flight.to_fixed, own) for own in (flight.position, flight.through_air))
        along = np.vecdot(field_direction(seconds, position), through_air)
        across = np.sqrt(np.vecdot(through_air, through_air) - along**2)
        roll = 2 * np.pi * np.arange(89) * 21 / 89
        velocity = np.column_stack([along, across * np.cos(roll), across * np.sin(roll)])
        counts = {name: flight.air[:, pymsis.Variable[name.upper()]] for name in ("N2", "O2", "O", "He")}
        gas = tpmc.Gas(flight.air[:, pymsis.Variable.TEMPERATURE], counts)
        surface = {"alpha_e": "langmuir", "surface_mass": 27, "wall_temperature": 300}
        return tpmc.in_gas(box, gas, velocity=velocity, **surface).drag * box.attrs["reference_area"] / 2.0

    path = o.write_history(tmp_path / "a.tle", o.decaying(weather, 900, 470, along_the_field, 1.5))
    true, biased = (
        tpmc.fit_drag(path, mass=mass, table=box, attitude="magnetic", space_weather=weather) for mass in (2, 2.2)
    )
    assert abs(true.coverage.shift) < 0.03 and true.coverage.langmuir_constant == pytest.approx(1e6, rel=0.25)
    assert biased.coverage.shift == pytest.approx(0.1 * true.arcs["drag_coefficient_covered"][-1], abs=0.04)
    assert true.arcs["coverage"][0] < 0.8 and true.arcs["coverage"][-1] == pytest.approx(1, abs=0.05)


def test_arcs_that_are_all_covered_do_not_settle_the_constant():
    arcs = {
        "drag_coefficient": 2.2 + 0.1 * (-1) ** np.arange(9),
        "altitude_km": np.full(9, 200),
        "oxygen_pressure": np.full(9, 1e-3),
    }
    arcs |= {
        f"drag_coefficient_{name}": np.full(9, value)
        for name, value in (("stderr", 0.1), ("clean", 3), ("covered", 2.2))
    }
    assert np.isnan(coverage_of(arcs)[1].langmuir_constant)


@pytest.mark.parametrize("model", ["nrlmsise00", "jb2008"])
@pytest.mark.slow
def test_a_forecast_s_range_holds_what_then_happens(tmp_path, model):
    span = {"first": "1960-01-01", "last": "2026-01-01", "cycles": True}
    air = {"space_weather": o.write_weather(tmp_path / "SW.csv", **span)}
    air |= o.write_jb2008_indices(tmp_path, **span | {"first": "1997-01-01"}) if model == "jb2008" else {}
    given = {
        "altitude": 480,
        "inclination": 97,
        "at": "2007-01-01",
        "drag_coefficient": 2.2,
        "drag_error": 0,
        **BODY,
        **air,
    }
    true, forecast = tpmc.lifetime(**given), tpmc.lifetime(**given, indices_until="2007-01-01")
    assert true.earliest == true.latest and not true.decay["replayed"].any()
    assert forecast.earliest < true.reentry < forecast.latest and np.ptp(forecast.years) > 1
    assert 0 < forecast.chance_within(np.median(forecast.years) - 0.2) < 0.5 and forecast.chance_within(25) == 1


@pytest.mark.slow
def test_the_commands(cli, weather, rows, box):
    o.write_history("a.tle", o.with_noise(rows, np.random.default_rng(0)))
    box.save("box.h5")
    air, table = (
        ["--mass", 4, "--space-weather", weather],
        ["--table", "box.h5", "--attitude", "gravity", "--axis", "-x"],
    )
    result = cli("fit-drag", "a.tle", *air, *table, "--stop", "2015-06-01", "-o", "fit.csv")
    assert result.status == 0 and "NRLMSISE-00's bias" in result.out and "not anchored" in result.out
    assert float(result.out.split()[-3]) == pytest.approx(2.2 * 0.03 * np.pi / 0.12, rel=0.01)
    fitted = cli("lifetime", "a.tle", "--at", "2015-05-01", "--area", 0.03, *air, "-o", "decay.csv")
    given = cli("lifetime", "a.tle", "--area", 0.03, "--drag-coefficient", 2.2, *air)
    dates = [np.datetime64(own.out.splitlines()[-1].split()[2]) for own in (fitted, given)]
    assert "(fitted)" in fitted.out and abs(dates[0] - dates[1]) < np.timedelta64(5, "D")
    for name in ("fit", "decay"):
        assert cli("plot", f"{name}.csv", "-o", f"{name}.png").status == 0 and name in cli("info", f"{name}.csv").out
    result = cli("lifetime", "--altitude", 900, "--inclination", 98, "--at", "2015-06-01", "--years", 2, *table, *air)
    assert (
        result.out.endswith("reentry = after 2017-05-31 (after 2017-05-31 to after 2017-05-31)\n")
        and "within" not in result.out
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"area": None}, "either --area, or --table"),
        ({"attitude": "ram"}, "attitude: is used only with a table"),
        ({"drag_coefficient": None}, "nothing to fit"),
        ({"altitude": 400_000}, "altitude is in km"),
        ({"altitude": 100}, "down already"),
        ({"altitude": 800}, "holds no whole solar cycle"),
        ({"at": "2001-01-01"}, "has no indices for 2001-01-01"),
        ({"ltan": "25:00"}, "not a time of day"),
        ({"ltan": "10:30", "node": 5}, "either --node or --ltan"),
        ({"at": "soon"}, "is not a date"),
        ({"atmosphere": "jb2008"}, "needs --solfsmy and --dtcfile"),
        ({"area": None, "table": panel_table(**FOR_GAS), "attitude": "tumble"}, "does not cover the directions"),
    ],
)
def test_refusals(weather, change, message):
    given = {"altitude": 300, "inclination": 50, "at": o.START, "drag_coefficient": 2.2, **BODY}
    with pytest.raises(tpmc.TpmcError, match=message):
        tpmc.lifetime(**given | change, space_weather=weather)


@pytest.mark.slow
def test_a_steady_sun_is_a_file_of_equal_days(weather):
    given = {"altitude": 330, "inclination": 50, "at": o.START, "drag_coefficient": 2.2, **BODY}
    steady = tpmc.lifetime(**given, f107=o.FLUX, ap=o.AP)
    np.testing.assert_allclose(steady.years, tpmc.lifetime(**given, space_weather=weather).years, rtol=1e-9)
    assert np.isnat(steady.measured_until) and not steady.decay["replayed"].any()
    for wrong in ({}, {"f107": 150}, {"ap": 4}, {"f107": 150, "ap": 4, "space_weather": weather}):
        with pytest.raises(tpmc.TpmcError, match="either --space-weather, or both"):
            tpmc.lifetime(**given, **wrong)
    with pytest.raises(tpmc.TpmcError, match="not a steady Sun"):
        tpmc.lifetime(**given, f107=150, ap=4, indices_until="2015-01-01")


@pytest.mark.parametrize(("ltan", "degrees"), [("12:00", 0), ("10:30", -22.5), ("6:00:00", -90)])
def test_the_node_stands_so_far_from_the_sun(ltan, degrees):
    # In mid-June the true Sun keeps mean time.
    earth = erfa.epv00(*erfa.cal2jd(2001, 6, 13))[0]["p"]
    sun = np.degrees(np.arctan2(-earth[1], -earth[0]))
    given = {"altitude": 200, "inclination": 96, "at": "2001-06-13", "drag_coefficient": 2.2, "f107": 150, "ap": 4}
    words = tpmc.lifetime(**given, **BODY, ltan=ltan, years=1e-4).assumptions["node"].split()
    assert float(words[5]) == pytest.approx((sun + degrees) % 360, abs=0.15)
    assert words[8].lstrip("0") == ltan[: ltan.index(":") + 3]


@pytest.mark.slow
def test_a_short_life_is_in_days_and_the_picture_has_the_rules(cli):
    orbit = ["--inclination", 50, "--at", "2030-01-01", "--drag-coefficient", 2.2, "--f107", 200, "--ap", 9]
    result = cli("lifetime", "--altitude", 250, "--mass", 4, "--area", 0.03, *orbit, "-o", "short.csv")
    days = float(result.out.split("lifetime ")[1].split(" days")[0])
    assert (np.datetime64(result.out.split()[-4]) - np.datetime64("2030-01-01")).astype(int) == int(days)
    assert "right ascension of 0.0 degrees" in result.out and "%|" not in result.err

    cli("lifetime", "--altitude", 480, "--mass", 4, "--area", 0.03, *orbit, "-o", "long.csv")
    marks = {line.get_label(): len(line.get_xdata()) for line in tpmc.plot("long.csv").axes[0].lines}
    assert marks["5 years, on 2035-01-01"] == 2 and marks["25 years, on 2055-01-01, beyond the picture"] == 0


def test_every_future_starts_from_the_last_measured_sun(tmp_path):
    span = {"first": "1960-01-01", "last": "2020-01-01", "cycles": True}
    files = o.write_jb2008_indices(tmp_path, **span | {"first": "1997-01-01"})
    weather = o.write_weather(tmp_path / "SW.csv", **span)
    atmosphere = Atmosphere.of(space_weather=weather, anomalous_oxygen=True, **files)
    now = float(seconds_of(np.datetime64("2012-01-01")))  # on a cycle's steep rise, where a year matters most
    forecast = Forecast(atmosphere, until=now)
    recent = forecast._indices(now - 86400 * np.arange(81.0), None).daily[:, 0].mean()
    tomorrow = forecast._indices(np.full(35, now + 86400), np.arange(35))
    np.testing.assert_allclose(tomorrow.daily[:, 1], recent, rtol=0.01)

    # These files' solar indices are F10.7 itself, of a few days before.
    in_a_year = forecast._indices(np.full(35, now + 365 * 86400), np.arange(35))
    assert np.ptp(in_a_year.daily[:, 1]) > 10
    np.testing.assert_allclose(in_a_year.solar[:, 0], in_a_year.daily[:, 0], rtol=0.03)
