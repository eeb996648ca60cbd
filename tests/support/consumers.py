"""Everything that reads a table, each asked about one body in one state, and each answering in physical units.

The body is the lopsided box, off the origin and turned on a hinge. A consumer is a function of the table and a
scratch folder. It joins every test of tests/test_consumers.py through its decorator.
"""

import functools
import re

import numpy as np
import trimesh
from scipy.interpolate import RegularGridInterpolator
from scipy.spatial.transform import Rotation

import tpmc

from . import exact, missions, orbits
from .checks import BOX
from .tables import ATOMIC_MASS, CENTRE, MASSES, REFERENCES, panel_table

ATTACK, SIDESLIP, ANGLE, ALPHA_E = 20, -35, 45, 0.85
SPEED, GAS_KELVIN, WALL_KELVIN, OXYGEN, MASS, IRRADIANCE = 7600.0, 900.0, 300.0, 1e14, 37.0, 1300.0
HINGE = {"parts": ["box"], "point": [0.1, 0, -0.2], "direction": [0, 1, 0.3]}

HEADING = exact.direction(ATTACK, SIDESLIP)
VELOCITY = SPEED * HEADING
DENSITY = OXYGEN * MASSES["O"] * ATOMIC_MASS
PRESSURE = DENSITY * SPEED**2 / 2
SPEED_RATIO = SPEED * np.sqrt(MASSES["O"] * ATOMIC_MASS / (2 * 1.380649e-23 * GAS_KELVIN))
LIGHT_PRESSURE = IRRADIANCE / 299792458
GAS = tpmc.Gas(GAS_KELVIN, {"O": OXYGEN})
SURFACE = {"alpha_e": ALPHA_E, "wall_temperature": WALL_KELVIN}

# Sweeps that are fine enough for every consumer, and hold the state.
_BOTH = {
    "attack": tuple(range(-90, 91, 5)),
    "sideslip": tuple(range(-180, 181, 5)),
    "array_angle": (ANGLE,),
    **REFERENCES,
}
SOUND = {
    "gas": _BOTH
    | {
        "speed_ratio": (1, 1.5, 2.2, 3.3, 5, 7, 9, 12),
        "alpha_e": (ALPHA_E,),
        "wall_temperature": (150, 300, 450, 700),
        "gas_temperature": 1200,
    },
    "light": _BOTH | {"specular": 0.8, "tolerance": 4e-3},
}
CONSUMERS = {}


class Flagged(Exception):
    """A consumer marked its rows."""


@functools.cache
def table_for(kind, **changes):
    sweep = SOUND[kind] | changes
    sweep |= {"hinges": {"array": HINGE | {"angle": sweep.pop("array_angle")}}}
    body = trimesh.Scene({"box": trimesh.load(BOX)})
    return panel_table(body, **sweep) if kind == "gas" else tpmc.radiation(body, sweep, backend="cpu")


@functools.cache
def posed_box():
    mesh = trimesh.load(BOX)
    turn = Rotation.from_rotvec(np.radians(ANGLE) * np.array(HINGE["direction"]) / np.linalg.norm(HINGE["direction"]))
    mesh.vertices = turn.apply(mesh.vertices - HINGE["point"]) + HINGE["point"]
    return mesh


def air_loads():
    """The closed form, in N, and in N m about the centre."""
    wall = {"alpha_e": ALPHA_E, "w": WALL_KELVIN / GAS_KELVIN}
    force, torque = PRESSURE * exact.convex(posed_box(), ATTACK, SIDESLIP, SPEED_RATIO, **wall)
    return np.array([force, torque - np.cross(CENTRE, force)])


def silhouette(direction):
    return posed_box().area_faces @ np.maximum(posed_box().face_normals @ direction, 0)


def light_loads():
    """Each lit face absorbs some of the light, and mirrors the rest."""
    box, mirrored = posed_box(), SOUND["light"]["specular"]
    cosines = np.maximum(box.face_normals @ HEADING, 0)[:, None]
    pushes = (1 - mirrored) * HEADING + 2 * mirrored * cosines * box.face_normals
    forces = -LIGHT_PRESSURE * box.area_faces[:, None] * cosines * pushes
    return np.array([forces.sum(axis=0), np.cross(box.triangles_center - CENTRE, forces).sum(axis=0)])


def consumer(kind, truth=None):
    """`truth` gives the closed form of its answer, if there is one."""

    def register(function):
        CONSUMERS[function.__name__] = (kind, function, truth)
        return function

    return register


def _air_force():
    return air_loads()[0]


def _air_drag():
    return -air_loads()[0] @ HEADING


def _cell(table):
    """The table's own axes take the wall's temperature for the table's own gas."""
    wall = WALL_KELVIN / GAS_KELVIN * table.attrs["gas_temperature"]
    return SURFACE | {"speed_ratio": SPEED_RATIO, "wall_temperature": wall, "array_angle": ANGLE}


def _scaled(table, pressure, force, torque):
    return pressure * table.attrs["reference_area"] * np.array([force, table.attrs["reference_length"] * torque])


@consumer("gas", air_loads)
def force_and_torque(table, folder):
    state = {"attack": ATTACK, "sideslip": SIDESLIP, **_cell(table)}
    return _scaled(table, PRESSURE, table.force(**state), table.torque(**state))


@consumer("gas", air_loads)
def in_gas(table, folder):
    result = tpmc.in_gas(table, GAS, velocity=VELOCITY, **SURFACE, array_angle=ANGLE)
    return _scaled(table, PRESSURE, result.force, result.torque)


@consumer("gas", air_loads)
def aerodynamics(table, folder):
    return np.array(tpmc.Aerodynamics(table, **SURFACE)(VELOCITY, DENSITY, GAS_KELVIN, MASSES["O"], array_angle=ANGLE))


@consumer("gas", air_loads)
def derivatives(table, folder):
    air = tpmc.Aerodynamics(table, **SURFACE, array_angle=ANGLE)
    result = air.derivatives(VELOCITY, DENSITY, GAS_KELVIN, MASSES["O"])
    return np.array([result.force, result.torque])


@consumer("gas", _air_drag)
def average_in_cells(table, folder):
    mean = tpmc.averages.history(table, [VELOCITY], **_cell(table))
    return PRESSURE * mean.drag_on_area * silhouette(HEADING)


@consumer("gas", _air_drag)
def average_in_gas(table, folder):
    mean = tpmc.averages.spin(table, HEADING, HEADING, gas=GAS, speed=SPEED, **SURFACE, array_angle=ANGLE)
    return PRESSURE * mean.drag * table.attrs["reference_area"]


@consumer("gas", lambda: DENSITY)
def density(table, folder):
    track = {"time": ["2015-03-01T00:00"], "temperature": GAS_KELVIN, "n_O": 0.7 * OXYGEN, "array_angle": ANGLE}
    track |= dict(zip(("vx", "vy", "vz", "ax", "ay", "az"), (*VELOCITY, *_air_force() / MASS), strict=True))
    result = tpmc.density(table, track, mass=MASS, **SURFACE)
    if result["flag"].any():
        raise Flagged(result["flag"])
    return result["density"][0]


def _decay_options(table, folder):
    weather = orbits.write_weather(folder / "weather.csv", last="2015-06-01")
    body = {"table": table, "mass": MASS, "attitude": "ram", "axis": HEADING, "array_angle": ANGLE}
    return body | SURFACE | {"space_weather": weather}


@consumer("gas")
def lifetime(table, folder):
    """Kilometres lost in three days."""
    orbit = {"altitude": 330, "inclination": 20, "at": orbits.START, "years": 3 / 365.25, "drag_error": 0}
    return np.ptp(tpmc.lifetime(**orbit, **_decay_options(table, folder)).decay["altitude_km"])


@consumer("gas")
def fit_drag(table, folder):
    """The area times the coefficient that the table expects."""
    history = orbits.write_history(folder / "history.tle", [(day, 330 - day, 0.001, 20) for day in range(4)])
    fit = tpmc.fit_drag(history, **_decay_options(table, folder))
    return fit.area * fit.physical_drag_coefficient


def _spad_area(table, folder, direction, **held):
    """The file's record in this direction, in m^2."""
    tpmc.export(table, format="spad", output=folder / "table.spo", **held)
    rows = np.loadtxt(folder / "table.spo", skiprows=24)
    azimuths, elevations = np.unique(rows[:, 0]), np.unique(rows[:, 1])
    areas = RegularGridInterpolator((azimuths, elevations), rows[:, 2:].reshape(len(azimuths), -1, 3))
    x, y, z = direction
    return areas(np.degrees([np.arctan2(y, x), np.arcsin(z)]))[0]


@consumer("gas", _air_force)
def spad_for_drag(table, folder):
    """GMAT looks up minus the velocity, and reverses what it finds."""
    return -PRESSURE * _spad_area(table, folder, -HEADING, **_cell(table))


@consumer("gas", air_loads)
def tudat(table, folder):
    script = tpmc.export(table, format="tudat", output=folder / "tudat", **_cell(table))
    area, length = (float(re.search(rf"reference_{name}=([\d.]+)", script)[1]) for name in ("area", "length"))
    covered = re.search(r"hold for attack (.*), and sideslip (.*)\. Tudat", script).groups()
    for angle, ranges in zip((ATTACK, SIDESLIP), covered, strict=True):
        ends = [[float(end) for end in one.split(" to ")] for one in ranges.split(" or ")]
        if not any(one[0] <= angle <= one[-1] for one in ends):
            raise Flagged(ranges)
    values = []
    for name in (f"{kind}_{axis}.txt" for kind in ("force", "moment") for axis in "xyz"):
        lines = [line.split() for line in (folder / "tudat" / name).read_text().splitlines()]
        _, attack, sideslip, *block = [np.array(line, float) for line in lines if line and line[0][0] != "#"]
        values.append(RegularGridInterpolator((attack, sideslip), block)(np.radians([ATTACK, SIDESLIP]))[0])
    return PRESSURE * area * np.reshape(values, (2, 3)) * [[1], [length]]


@consumer("light", light_loads)
def light_force_and_torque(table, folder):
    state = {"direction": HEADING, "array_angle": ANGLE}
    return _scaled(table, LIGHT_PRESSURE, table.force(**state), table.torque(**state))


@consumer("light", light_loads)
def radiation_pressure(table, folder):
    return np.array(tpmc.RadiationPressure(table, array_angle=ANGLE)(3 * HEADING, IRRADIANCE))


@consumer("light", lambda: light_loads()[0])
def spad_for_light(table, folder):
    """GMAT looks up the direction to the Sun."""
    return LIGHT_PRESSURE * _spad_area(table, folder, HEADING, array_angle=ANGLE)


@consumer("light")
def track(table, folder):
    """Newtons of light, over a part of the orbit that is sunlit."""
    flight, seconds = missions.Flight(), np.arange(0, 100, 10.0)
    stamps, ones = flight.stamps(seconds), np.ones((len(seconds), 1))
    texts = {
        "orbit": missions.sp3(flight, seconds),
        "accelerations": missions.as_csv(stamps, "ax,ay,az", ones * [-1e-6, 0, 0]),
        "angles": missions.as_csv(stamps, "array_angle", ANGLE * ones),
    }
    for name, text in texts.items():
        (folder / name).write_text(text)
    rows = tpmc.track(**{name: folder / name for name in texts}, attitude="nominal", radiation=table, mass=MASS)
    if rows["flag"].any():
        raise Flagged(rows["flag"])
    return MASS * np.array([rows[f"radiation_a{axis}"].mean() for axis in "xyz"])
