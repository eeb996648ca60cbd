"""One of every result and every CSV file that tpmc gives, on small inputs."""

import dataclasses
import warnings
from pathlib import Path

import numpy as np

import tpmc

from . import missions, orbits
from .checks import BOX, CELL, DATA
from .tables import FOR_GAS, panel_table

ALL_ROUND = {"attack": np.arange(-90, 91, 15), "sideslip": np.arange(-180, 181, 15)}
INDICES = {"f107": 150, "f107a": 150, "ap": 15}
WALL = {"alpha_e": 0.85, "wall_temperature": 300}


def _mission_files(folder):
    flight, seconds = missions.Flight(), np.arange(0, 300, 10.0)
    stamps, ones = flight.stamps(seconds), np.ones((len(seconds), 1))
    texts = {
        "orbit": missions.sp3(flight, seconds),
        "attitude": missions.aem(flight, seconds),
        "accelerations": missions.as_csv(stamps, "ax,ay,az", ones * [-1e-6, 0, 0]),
        "wind": missions.as_csv(stamps, "wind_east,wind_north", ones * [30, 10]),
        "angles": missions.as_csv(stamps, "array_angle", 30 * ones),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    return {name: folder / name for name in texts}


def make_results(folder: Path):
    """Writes the CSV files into the folder, and returns the results by name."""
    with warnings.catch_warnings(action="ignore", category=tpmc.TpmcWarning):
        table = panel_table(**ALL_ROUND, **FOR_GAS, wall_temperature=[60, 300, 900])
        return _of_tables(folder, table) | _of_tracks(folder, table) | _of_decay(folder, table)


def _of_tables(folder, table):
    gas = tpmc.nrlmsise("2024-05-11", 10, 20, 400, **INDICES)
    for name in ("hinged", "hinged_light"):
        tpmc.export(DATA / "released" / f"{name}.h5", format="csv", output=folder / f"{name}.csv")
    tpmc.export(DATA / "version_1.h5", format="csv", output=folder / "table.csv")
    drag = tpmc.drag(BOX, altitude=400, mass=4, tolerance=0.02)
    surface = tpmc.surface(BOX, CELL | {"particles": 10_000})
    return {
        "gas": gas,
        "drag": drag,
        "drag case": drag.cases["mean"],
        "surface": surface,
        "surface fields": surface.fields,
        "surface mesh": surface.mesh,
        "axis error": table.axis_errors()["attack"],
        "in_gas": tpmc.in_gas(table, gas, speed=7600, **WALL),
        "average": tpmc.averages.spin(table, [0, 0, 1], [1, 0, 0], speed_ratio=7, **WALL),
        "derivatives": tpmc.Aerodynamics(table, **WALL).derivatives([7600, 0, 0], 1e-12, 1000, 16),
        "element": tpmc.closed_forms.sentman(0.5, 7, 0.85, 0.3),
    }


def _of_tracks(folder, table):
    files = _mission_files(folder)
    light = tpmc.radiation(BOX, ALL_ROUND | {"tolerance": 0.05})
    plain = {name: files[name] for name in ("orbit", "attitude", "accelerations")}
    tpmc.track(**plain, output=folder / "plain_track.csv")
    tpmc.track(**files, radiation=light, mass=100, output=folder / "track.csv")
    given = {"mass": 100, **WALL, **INDICES}
    tpmc.density(table, DATA / "tracks" / "own_atmosphere.csv", mass=100, **WALL, output=folder / "plain_density.csv")
    tpmc.density(table, folder / "track.csv", **given, wind=True, output=folder / "density.csv")

    track = tpmc.track(**plain)
    return {"track": track, "density": tpmc.density(table, track, **given), "fit_alpha": _alpha_fit(table)}


def _alpha_fit(table):
    air = {"time": [f"2024-05-11T00:0{minute}" for minute in range(8)], "temperature": 1000, "n_O": 1e14}
    gas, tracks = tpmc.Gas(1000, {"O": 1e14}), []
    for velocity in ([7600, 0, 0], [0, 0, 7600]):
        acceleration = tpmc.in_gas(table, gas, velocity=velocity, **WALL).force * gas.density * 7600**2 / 200
        tracks.append(air | dict(zip(("vx", "vy", "vz", "ax", "ay", "az"), (*velocity, *acceleration), strict=True)))
    return tpmc.fit_alpha(table, *tracks, mass=100, wall_temperature=300)


def _of_decay(folder, table):
    weather = orbits.write_weather(folder / "weather.txt")
    days = np.arange(30.0)
    history = orbits.write_history(folder / "history.tle", np.column_stack([days, 400 - 0.2 * days]))
    given = {"mass": 50, "space_weather": weather}
    tpmc.fit_drag(history, area=0.4, **given, output=folder / "plain_fit.csv")
    fit = tpmc.fit_drag(history, table=table, attitude="tumble", **given, output=folder / "fit.csv")
    life = tpmc.lifetime(history, area=0.4, **given, output=folder / "decay.csv")
    return {"fit_drag": fit, "coverage": fit.coverage, "arcs": fit.arcs, "lifetime": life, "decay": life.decay}


def fields_of(result):
    """The keys of a dict, or the public attributes of anything else."""
    if isinstance(result, dict):
        return list(result)
    fields = [field.name for field in dataclasses.fields(result)] if dataclasses.is_dataclass(result) else []
    return fields + [name for name in dir(result) if not name.startswith("_") and name not in fields]


def first_lines(folder):
    return {path.name: path.read_text().partition("\n")[0] for path in sorted(folder.glob("*.csv"))}
