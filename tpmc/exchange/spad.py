"""A table as a SPAD file, from which NASA's GMAT takes drag or sunlight.

The file has a force over the pressure, in m^2, for each azimuth and elevation of an even grid.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tpmc.base.assumptions import Assumptions, with_version, write_companion
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import atomically
from tpmc.base.frames import Array, fibonacci_sphere
from tpmc.table.cells import Cells
from tpmc.table.doubts import Doubts, percent
from tpmc.table.lookup import FORCE, Lookup, along
from tpmc.table.radiation_table import RadiationTable, light_lookup
from tpmc.table.table import Table, gas_lookup

from .holding import ALLOWED_MISS, as_comments, check_held, miss_of_straight_lines

SIGNATURE = "System : tpmc"
_STEPS = (5.0, 2.5, 2.0, 1.0)  # degrees; the widest that will do is taken


class _Records(NamedTuple):
    """(azimuth, elevation), with the angles in degrees"""

    azimuth: Array
    elevation: Array
    directions: Array


def write_spad(table: Cells, path: Path, given: Mapping[str, Any]) -> str:
    """At one value of every axis but the angles. Returns the lines of GMAT's script that load it."""
    if not path.resolve().as_posix().isprintable():
        raise TpmcError(f"{str(path)!r}: a line of GMAT's script cannot hold this path; choose a plainer one")
    held = dict(given)
    is_light = isinstance(table, RadiationTable)
    lookup: Lookup
    if isinstance(table, RadiationTable):
        lookup = light_lookup(table, held.pop("band", "visible"))
    else:
        assert isinstance(table, Table)
        lookup = gas_lookup(table)
    check_held(lookup, held, "a SPAD file runs")
    if not lookup.covers(along(fibonacci_sphere(2000))).all():
        raise TpmcError("a SPAD file needs all directions: attack from -90 to 90, and sideslip from -180 to 180")

    def records_at(directions: Array) -> tuple[Array, Doubts]:
        """For light GMAT looks up the direction to the Sun. For drag it looks up minus the velocity, whatever its
        manual says, and reverses what it finds."""
        sign = 1 if is_light else -1
        (force,), doubts = lookup.read([FORCE], {**along(sign * directions), **held})
        return sign * force, doubts

    step = _widest_step(lambda directions: records_at(directions)[0])
    records = _records(step)
    forces, doubts = records_at(records.directions)
    doubts.warn()
    rows = np.column_stack([records.azimuth.ravel(), records.elevation.ravel(), forces.reshape(-1, 3)])
    with atomically(path) as temporary:
        np.savetxt(temporary, rows, ["%7.2f", "%9.2f", *["%16.8e"] * 3], header=_header(step, len(rows)), comments="")
    assumed = with_version(table.assumptions | dict(given))
    write_companion(path, assumed)
    return _script(path, is_light, assumed)


def _records(step: float) -> _Records:
    azimuths = np.linspace(-180, 180, round(360 / step) + 1)
    elevations = np.linspace(-90, 90, round(180 / step) + 1)
    azimuth, elevation = np.meshgrid(azimuths, elevations, indexing="ij")
    level = np.cos(np.radians(elevation))
    directions = [
        level * np.cos(np.radians(azimuth)),
        level * np.sin(np.radians(azimuth)),
        np.sin(np.radians(elevation)),
    ]
    return _Records(azimuth, elevation, np.stack(directions, axis=-1))


def _widest_step(forces_at: Callable[[Array], Array]) -> float:
    for step in _STEPS:
        miss = miss_of_straight_lines(forces_at(_records(step / 2).directions))
        if miss < ALLOWED_MISS:
            break
    if miss > 2 * ALLOWED_MISS:
        warn(f"even at steps of {step:g} degree, GMAT's interpolation may be {percent(miss)} off the table")
    return step


def _header(step: float, count: int) -> str:
    return f"""Version : 4.21
{SIGNATURE}
Analysis Type : Area
Pressure : 1

Motion : 1
  Name : Azimuth
  Method : Step
  Minimum : -180
  Maximum : 180
  Step : {step:g}
Motion : 2
  Name : Elevation
  Method : Step
  Minimum : -90
  Maximum : 90
  Step : {step:g}
: END

Record count : {count}

Azimuth Elevation Force(X) Force(Y) Force(Z)
degrees degrees m^2 m^2 m^2
------- --------- -------- -------- --------"""


def _script(path: Path, is_light: bool, assumptions: Assumptions) -> str:
    whole_path = path.resolve().as_posix()
    if "'" in whole_path or not whole_path.isascii():
        warn(f"GMAT cannot take the path {whole_path} in a script; move the file")
    introduction = (
        "% For a Spacecraft named Sat, whose attitude gives the table's body axes, and a ForceModel named Forces"
    )
    if is_light:
        kind = "SRP"
        introduction += "."
        forces = ["Forces.SRP = On;", "Forces.SRP.SRPModel = SPADFile;", "Forces.SRP.Flux = 1361;"]
    else:
        kind = "Drag"
        introduction += "\n% that has a Drag.AtmosphereModel."
        forces = ["Forces.Drag.DragModel = SPADFile;"]
    spacecraft = [
        f"Sat.SPAD{kind}File = '{whole_path}';",
        f"Sat.SPAD{kind}ScaleFactor = 1;",
        f"Sat.SPAD{kind}InterpolationMethod = Bilinear;",
    ]
    return "\n".join([introduction, *as_comments(assumptions, "%  "), *spacecraft, *forces])
