"""Orbits stepped through second by second, and element sets and index files as their publishers write them."""

import functools
from pathlib import Path
from types import SimpleNamespace

import erfa
import numpy as np
import pymsis
from scipy.integrate import solve_ivp
from scipy.spatial.transform import Rotation
from sgp4.api import WGS72, Satrec
from sgp4.exporter import export_omm, export_tle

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
    three_hourly = f",{AP:.0f}" * 8
    dated = zip(days.astype(str), flux, strict=True)
    rows = (f"{day},{own:.1f},{own:.1f},{AP:.0f},OBS{three_hourly}\n" for day, own in dated)
    header = "DATE,F10.7_OBS,F10.7_OBS_CENTER81,AP_AVG,F10.7_DATA_TYPE," + ",".join(f"AP{k}" for k in range(1, 9))
    return header + "\n" + "".join(rows), days, flux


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


def _air_along(model, days, indices):
    """NRLMSISE-00 along SGP4's orbit, at these days from its epoch."""
    _, position, velocity = model.sgp4_array(np.full(len(days), model.jdsatepoch), model.jdsatepochF + days)
    position, velocity = 1000 * position, 1000 * velocity
    times = np.datetime64("2000-01-01T12:00:00") + (
        86400 * (model.jdsatepoch - 2451545 + model.jdsatepochF + days)
    ).astype("timedelta64[s]")
    to_fixed = erfa.rz(erfa.gmst82(model.jdsatepoch, model.jdsatepochF + days), np.eye(3))
    longitude, latitude, height = erfa.gc2gd(1, erfa.rxp(to_fixed, position))
    row = np.searchsorted(indices["DATE"], times.astype("datetime64[D]"))
    given = indices["F107_OBS"][row - 1], indices["F107_OBS_CENTER81"][row], np.tile(indices["AP_AVG"][row], (7, 1)).T
    air = pymsis.calculate(times, np.degrees(longitude), np.degrees(latitude), height / 1000, *given, version=0)
    through_air = velocity - np.cross([0, 0, SPIN], position)
    return SimpleNamespace(
        times=times, position=position, velocity=velocity, through_air=through_air, air=air, to_fixed=to_fixed
    )


def _rates(row, step, indices, body):
    """Of a row's altitude, eccentricity, inclination, node and perigee, a day, by Gauss's equations."""
    model = satellite(*row)
    period = 2 * np.pi / (model.mdot + model.argpdot) / 1440
    # Each sample has its own place in the orbit, and they are spread over the step.
    samples = np.arange(89)
    orbits = np.floor(((samples * 34 % 89 + 0.5) / 89 - 0.5) * step / period)
    flight = _air_along(model, period * (orbits + (samples + 0.5) / 89), indices)
    area_over_mass = body(flight) if callable(body) else body
    speed = np.linalg.norm(flight.through_air, axis=1)
    drag = -(flight.air[:, 0] * area_over_mass * speed / 2)[:, None] * flight.through_air

    r, v = flight.position, flight.velocity
    axis = 1000 * (6378.137 + row[1])
    fall = 2 * axis**2 / GM * np.mean(np.vecdot(v, drag))
    of_vector = (2 * np.vecdot(v, drag) * r.T - np.vecdot(r, drag) * v.T - np.vecdot(r, v) * drag.T).mean(axis=1) / GM
    to_perigee = Rotation.from_euler("ZXZ", [row[4], row[3], row[5]], degrees=True).apply([1, 0, 0])
    turning = 1440 * np.degrees([model.nodedot, model.argpdot])
    return np.array([1, 86.4 * fall, 86400 * of_vector @ to_perigee, 0, *turning])


def decaying(weather, days, altitude_km, body, step=0.5):
    """The arguments of `satellite` at uneven times, down to 170 km. It shares no code with the product.

    `body` is C_D A / m, or a function that gives it along a flight.
    """
    indices = np.genfromtxt(weather, delimiter=",", names=True, dtype=["datetime64[D]", float, float, float, "U3"])
    rows = [np.array([0, altitude_km, 0.001, 51.6, np.degrees(0.7), 90])]
    while rows[-1][0] < days:
        row = rows[-1].copy()
        left = step * (1 + 0.5 * np.sin(len(rows)))
        while left > 0 and row[1] > 170:
            rates = _rates(row, 0.2, indices, body)
            taken = min(left, 4 / -rates[1])  # no more than 4 km at a time
            row += taken * _rates(row + taken / 2 * rates, taken, indices, body)
            row[2] = max(row[2], 1e-6)
            left -= taken
        if row[1] <= 170:
            break
        rows.append(row)
    return np.array(rows)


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
