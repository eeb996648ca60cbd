"""Orbits stepped through second by second, and element sets and index files as their publishers write them."""

import functools
from pathlib import Path

import erfa
import numpy as np
import pymsis
from scipy.integrate import solve_ivp
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.decay.forecast import Forecast
from tpmc.flight.decay.mean_elements import Elements
from tpmc.flight.decay.propagation import Propagator
from tpmc.flight.decay.satellite import FixedAreaSatellite, Satellite
from tpmc.flight.earth.time_scales import seconds_of

GM, RADIUS, J2, J3, SPIN = 398600.8e9, 6378135.0, 0.001082616, -2.53881e-6, 7.292115e-5
START = np.datetime64("2015-03-01T00:00:00", "us")
FLUX, AP = 150.0, 12.0


def satellite(day, altitude_km, eccentricity=0.001, inclination=51.6, node=40.0, perigee=70.0, number=99001):
    """Whose mean semi-major axis, as SGP4 has it, is that far above 6378.137 km."""
    axis, model = 6378.137 + altitude_km, Satrec()
    motion, epoch = (
        60 * np.sqrt(GM / (1000 * axis) ** 3),
        (START - np.datetime64("1949-12-31")) / np.timedelta64(1, "D") + day,
    )
    angles = np.radians([perigee % 360, inclination, 0])
    for _ in range(4):
        model.sgp4init(WGS72, "i", number, epoch, 0, 0, 0, eccentricity, *angles, motion, np.radians(node % 360))
        motion *= (model.a * model.radiusearthkm / axis) ** 1.5
    model.classification, model.intldesg, model.ephtype, model.elnum, model.revnum = "U", "15001A", 0, 999, 1
    return model


def two_lines(models):
    return "".join(line + "\n" for model in models for line in export_tle(model))


def omm_records(models):
    return [export_omm(model, "TEST") for model in models]


def energy(state):
    distance = np.linalg.norm(state[:3], axis=0)
    sine, ratio = state[2] / distance, RADIUS / distance
    zonal = J2 * ratio**2 * (1.5 * sine**2 - 0.5) + J3 * ratio**3 * (2.5 * sine**3 - 1.5 * sine)
    return np.sum(state[3:] ** 2, axis=0) / 2 - GM / distance * (1 - zonal)


def stepped(model, days, area_over_mass):
    """The state each minute, under J2, J3 and NRLMSISE-00's turning air. The area has the coefficient in it."""

    def slope(seconds, state):
        position, velocity = state[:3], state[3:]
        nudged = state[:, None] + np.kron(np.eye(6, 3), [1, -1]) * 10
        gravity = -np.diff(energy(nudged).reshape(3, 2)[:, ::-1]).ravel() / 20
        turned = erfa.gmst82(model.jdsatepoch, model.jdsatepochF + seconds / 86400)
        longitude, latitude, height = erfa.gc2gd(1, erfa.rz(turned, np.eye(3)) @ position)
        place = np.degrees(longitude), np.degrees(latitude), height / 1000
        air = pymsis.calculate(START + np.timedelta64(int(seconds), "s"), *place, FLUX, FLUX, [[AP] * 7], version=0)
        through_air = velocity - SPIN * np.array([-position[1], position[0], 0])
        return np.append(velocity, gravity - air[0, 0] * area_over_mass / 2 * np.linalg.norm(through_air) * through_air)

    state, times = 1000 * np.ravel(model.sgp4_tsince(0)[1:]), np.arange(0, 1440 * days + 1) * 60.0
    return solve_ivp(slope, times[[0, -1]], state, "DOP853", times, rtol=1e-9, atol=1e-3).y


@functools.cache
def _weather(first, last, cycles):
    days = np.arange(first, last, dtype="datetime64[D]")
    years = (days - np.datetime64("2019-12-01")) / np.timedelta64(1, "D") / 365.25
    flux = 70 + (130 + 40 * np.sin(years / 5)) * np.sin(np.pi * years / 11.03) ** 2 if cycles else FLUX + 0 * years
    rows = (f"{day},{own:.1f},{own:.1f},{AP:.0f},OBS\n" for day, own in zip(days.astype(str), flux, strict=True))
    return "DATE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG,F10.7_DATA_TYPE\n" + "".join(rows), days, flux


def write_weather(path, first="2015-01-01", last="2020-01-01", cycles=False):
    Path(path).write_text(_weather(first, last, cycles)[0])
    return Path(path)


def write_jb2008_indices(folder, first="2015-01-01", last="2020-01-01", cycles=False):
    _, days, flux = _weather(first, last, cycles)
    years = days.astype("datetime64[Y]")
    dates = [f"{year} {number:3}" for year, number in zip(years, (days - years).astype(int) + 1, strict=True)]
    rows = [f"  {date}   2450450.0" + f" {own:5.1f}" * 8 + "  1B11\n" for date, own in zip(dates, flux, strict=True)]
    (folder / "SOLFSMY.TXT").write_text("# F10, S10, M10, Y10\n" + "".join(rows))
    (folder / "DTCFILE.TXT").write_text("".join(f"DTC {date}" + "  50" * 24 + "\n" for date in dates))
    return {"atmosphere": "jb2008", "solfsmy": folder / "SOLFSMY.TXT", "dtcfile": folder / "DTCFILE.TXT"}


def decaying(weather, days, altitude_km, body, step=0.5):
    """The arguments of `satellite` at uneven times, by short steps of the averaged orbit. `body` may be C_D A / m."""
    start = Elements(
        *(np.array([own]) for own in (seconds_of(START), 6378137 + 1000.0 * altitude_km, 1e-3j, np.radians(51.6), 0.7))
    )
    propagator = Propagator(
        Forecast(Atmosphere.of(space_weather=weather, anomalous_oxygen=True)),
        *((body, None) if isinstance(body, Satellite) else (FixedAreaSatellite(mass=1.0, area=body), 1.0)),
    )
    sets = [start]
    while sets[-1].time < start.time + days * 86400 and sets[-1].altitude_km > 170:
        sets.append(
            propagator.paths(
                sets[-1], np.ones(1), sets[-1].time[0] + step * 86400 * (1 + 0.5 * np.sin(len(sets)))
            ).elements[-1]
        )
    rows = [
        (
            (s.time - start.time) / 86400,
            s.altitude_km,
            np.abs(s.eccentricity),
            *np.degrees([s.inclination, s.node, np.angle(s.eccentricity)]),
        )
        for s in sets
    ]
    return np.array(rows)[: len(rows) - (sets[-1].altitude_km[0] <= 170), :, 0]


def with_noise(rows, random, white=10.0, shared=25.0, days=2.0):
    """In metres. Sets that are fitted to the same days of tracking share an error."""
    errors, rows = random.normal(size=len(rows)), rows.copy()
    for k, kept in enumerate(np.exp(-np.diff(rows[:, 0]) / days), 1):
        errors[k] = kept * errors[k - 1] + np.sqrt(1 - kept**2) * errors[k]
    rows[:, 1] += (shared * errors + white * random.normal(size=len(rows))) / 1000
    return rows


def write_history(path, rows):
    Path(path).write_text(two_lines(satellite(*row) for row in rows))
    return Path(path)
