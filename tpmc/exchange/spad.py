"""A table as a SPAD file, from which NASA's GMAT takes drag or sunlight."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import atomically
from tpmc.base.frames import Array, fibonacci_sphere
from tpmc.table.cells import Cells
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.superseded.access import band_of, lookup_of
from tpmc.table.table import Table

_STEPS, _AIM = (5.0, 2.5, 2.0, 1.0), 0.005  # degrees; GMAT draws straight lines between records


def write_spad(table: Cells, path: Path, chosen: Mapping[str, Any]) -> str:
    """At one value of every axis but the angles. Returns the lines of GMAT's script that load it."""
    held, is_light = dict(chosen), isinstance(table, RadiationTable)
    own = band_of(table, held.pop("band", "visible")) if isinstance(table, RadiationTable) else table
    assert isinstance(own, Table)
    if idle := [name for name in held if name not in list(table.axes)[2:]]:
        raise TpmcError(
            f"a SPAD file has all directions, at one value of each other axis of the table; leave out {idle[0]}"
        )
    lookup = lookup_of(own)
    lookup.points({name: own.axes[name][0] for name in ("attack", "sideslip")} | held, None, "raise")

    def areas(directions: Array) -> Array:
        """GMAT looks up minus the velocity, whatever its manual says, or else the direction to the Sun."""
        points = lookup.points(held, directions if is_light else -directions, "nan")
        return (1 if is_light else -1) * table.attrs["reference_area"] * lookup.at("force_coefficient", points)

    if np.isnan(areas(fibonacci_sphere(2000))).any():
        raise TpmcError("a SPAD file needs all directions: attack from -90 to 90, and sideslip from -180 to 180")
    misses = {}
    for step in _STEPS:
        misses[step] = _straight_line_miss(areas, step)
        if misses[step] < _AIM:
            break
    if misses[step] > 2 * _AIM:
        warn(f"even at steps of {step:g} degree, GMAT's interpolation may be {100 * misses[step]:.2g} % off the table")
    azimuth, elevation, directions = _grid(step)
    with atomically(path) as temporary:
        rows = np.column_stack([azimuth.ravel(), elevation.ravel(), areas(directions).reshape(-1, 3)])
        np.savetxt(temporary, rows, ["%7.2f", "%9.2f", *["%16.8e"] * 3], header=_header(step, len(rows)), comments="")
    return _script(path, is_light)


def _grid(step: float) -> tuple[Array, Array, Array]:
    azimuth, elevation = np.meshgrid(
        *(np.linspace(-end, end, round(2 * end / step) + 1) for end in (180, 90)), indexing="ij"
    )
    around, up = np.radians(azimuth), np.radians(elevation)
    return azimuth, elevation, np.stack([np.cos(up) * np.cos(around), np.cos(up) * np.sin(around), np.sin(up)], axis=-1)


def _straight_line_miss(areas: Callable[[Array], Array], step: float) -> float:
    """The worst at the middles of the cells, as a share of the force there or of a tenth of the greatest."""
    values = areas(_grid(step / 2)[2])
    middles, corners = values[1::2, 1::2], values[::2, ::2]
    drawn = (corners[1:, 1:] + corners[1:, :-1] + corners[:-1, 1:] + corners[:-1, :-1]) / 4
    sizes = np.linalg.norm(middles, axis=-1)
    return float(np.max(np.linalg.norm(drawn - middles, axis=-1) / np.maximum(sizes, 0.1 * sizes.max())))


def _header(step: float, count: int) -> str:
    lines = ["Version : 4.21", "System : tpmc", "Analysis Type : Area", "Pressure : 1", ""]
    for number, (name, end) in enumerate((("Azimuth", 180), ("Elevation", 90)), 1):
        lines += [
            f"Motion : {number}",
            f"  Name : {name}",
            "  Method : Step",
            f"  Minimum : {-end}",
            f"  Maximum : {end}",
        ]
        lines.append(f"  Step : {step:g}")
    titles = [
        "Azimuth Elevation Force(X) Force(Y) Force(Z)",
        "degrees degrees m^2 m^2 m^2",
        "------- --------- -------- -------- --------",
    ]
    return "\n".join([*lines, ": END", "", f"Record count : {count}", "", *titles])


def _script(path: Path, is_light: bool) -> str:
    kind, where = "SRP" if is_light else "Drag", path.resolve().as_posix()
    if "'" in where or not where.isascii():
        warn(f"GMAT cannot take the path {where} in a script; move the file")
    own = (
        ["Forces.SRP = On;", "Forces.SRP.SRPModel = SPADFile;", "Forces.SRP.Flux = 1361;"]
        if is_light
        else ["Forces.Drag.DragModel = SPADFile;"]
    )
    return "\n".join(
        [
            "% For a Spacecraft named Sat, whose attitude gives the table's body axes, and a ForceModel named Forces"
            + ("." if is_light else "\n% that has a Drag.AtmosphereModel."),
            f"Sat.SPAD{kind}File = '{where}';",
            f"Sat.SPAD{kind}ScaleFactor = 1;",
            f"Sat.SPAD{kind}InterpolationMethod = Bilinear;",
            *own,
        ]
    )
