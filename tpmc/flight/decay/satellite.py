"""A satellite's mass, area and physical drag along an orbit, under a passive attitude.

An attitude holds one body axis along some direction, and leaves the roll about it open. The *tilt* is the angle of the
flight out of the plane across that axis, in degrees: 90 where the satellite flies along the axis.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base import defaults
from tpmc.base.arguments import as_positive, as_vectors
from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError, check_known, did_you_mean
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, fibonacci_sphere, frame_about, unit
from tpmc.table.doubts import Doubts, MeanDoubts
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.loading import as_table
from tpmc.table.lookup import FORCE, along
from tpmc.table.roll_average import TILT, RollAverage
from tpmc.table.schema import hinge_axes
from tpmc.table.table import Table, gas_lookup

from ..atmosphere.gas import Gas
from ..atmosphere.streams import expose
from ..atmosphere.surface import AlphaRules, Surface
from ..earth.magnetic_field import field_direction

ATTITUDES = ("ram", "tumble", "magnetic", "gravity")
_TILTS = np.arange(-90.0, 91, 3)
_ROLLS = 2 * np.pi * (np.arange(60) + 0.21) / 60  # offset, so that they miss a table's nodes as a real roll does
_TUMBLE_DIRECTIONS = 2000


class SurfaceOptions(TypedDict, total=False):
    """The user's, with None for what they did not give."""

    alpha_e: AlphaRules | None
    wall_temperature: float | None
    sigma_t: float | None
    roughness: float | None
    surface_mass: float | None
    langmuir_constant: float | None


@dataclass(kw_only=True)
class Satellite:
    mass: float  # kg
    doubts: MeanDoubts = field(default_factory=MeanDoubts)  # of all that has been looked up along the way

    def tilts(self, times: Array, positions: Array, velocities: Array) -> Array:
        """The positions and the velocities through the air are Earth-fixed."""
        return np.zeros(len(times))

    def areas(self, tilts: Array) -> tuple[Array, Doubts]:
        """The mean cross-sections, in m^2."""
        raise NotImplementedError

    def assumptions(self, with_walls: bool) -> Assumptions:
        """The walls do not matter where a table gives only the area."""
        raise NotImplementedError


@dataclass(kw_only=True)
class FixedAreaSatellite(Satellite):
    area: float

    def areas(self, tilts: Array) -> tuple[Array, Doubts]:
        return np.full(len(tilts), self.area), Doubts()

    def assumptions(self, with_walls: bool) -> Assumptions:
        return {"mass": self.mass, "area": self.area}


@dataclass(kw_only=True)
class TabulatedSatellite(Satellite):
    attitude: str
    axis: Array  # that it holds
    hinge_angles: Mapping[str, float]
    lookup: RollAverage
    surface: Surface

    def tilts(self, times: Array, positions: Array, velocities: Array) -> Array:
        if self.attitude in ("ram", "tumble"):  # whose one mean is kept under a tilt of 0
            return np.zeros(len(times))
        held_along = self.held_along(times, positions, velocities)
        return np.degrees(np.arcsin(np.sum(held_along * unit(velocities), axis=-1).clip(-1, 1)))

    def held_along(self, times: Array, positions: Array, velocities: Array) -> Array:
        """Where its axis points. All three vectors are Earth-fixed."""
        if self.attitude == "ram":
            return unit(velocities)
        return field_direction(times, positions) if self.attitude == "magnetic" else -unit(positions)

    def areas(self, tilts: Array) -> tuple[Array, Doubts]:
        (areas,), doubts = self.lookup.read_area({TILT: tilts})
        return areas, doubts

    def drag_areas(self, tilts: Array, gas: Gas, speed: Array, surface: Surface) -> tuple[Array, Doubts]:
        """C_D times the area. An orbit must be followed to its end, so air beyond the table is held to it."""
        (force,), doubts = expose(self.lookup, gas, speed, surface, {}, hold=True).read([FORCE], {TILT: tilts})
        return force[:, 0], doubts

    def assumptions(self, with_walls: bool) -> Assumptions:
        attitude = self.attitude if self.attitude == "tumble" else f"{self.attitude}, holding {_spelled(self.axis)}"
        of_table = self.lookup.assumptions() | self.surface.assumptions()
        if not with_walls:
            of_table = {"mesh": of_table["mesh"]}
        return of_table | {"mass": self.mass, "attitude": attitude, **self.hinge_angles}


def make_satellite(
    *,
    mass: float,
    area: float | None = None,
    table: Table | PathLike | None = None,
    attitude: str | None = None,
    axis: str | ArrayLike | None = None,
    surface_options: SurfaceOptions,
    hinge_angles: Mapping[str, float],
) -> Satellite:
    """From the options of `tpmc.lifetime` and `tpmc.fit_drag`."""
    check_known(hinge_angles, hinge_axes(hinge_angles))  # any other name is a mistyped option
    mass = as_positive(mass, "mass")
    if area is not None and table is None:
        for name, value in {"attitude": attitude, "axis": axis, **surface_options, **hinge_angles}.items():
            if value is not None:
                raise TpmcError(f"{name}: is used only with a table; remove it")
        return FixedAreaSatellite(mass=mass, area=as_positive(area, "area"))
    if table is None or area is not None:
        raise TpmcError("give either --area, or --table with --attitude")

    if attitude not in ATTITUDES:
        raise TpmcError(f"attitude: a table needs one; {did_you_mean(str(attitude), ATTITUDES)}")
    if attitude == "tumble" and axis is not None:
        raise TpmcError("axis: a tumbling body holds none; remove it")
    lookup = gas_lookup(as_table(table))
    held_axis = _body_axis("+x" if axis is None else axis)
    return TabulatedSatellite(
        mass=mass,
        attitude=attitude,
        axis=held_axis,
        hinge_angles=hinge_angles,
        lookup=_averaged(lookup, attitude, held_axis, hinge_angles),
        surface=_surface(lookup, surface_options),
    )


def _surface(lookup: GasLookup, options: SurfaceOptions) -> Surface:
    alphas = lookup.grid["alpha_e"].nodes
    settings: dict[str, Any] = {
        "alpha_e": defaults.DECAY.alpha_e if len(alphas) > 1 else alphas[0],
        "wall_temperature": defaults.DECAY.wall_temperature,
    }
    settings.update({name: value for name, value in options.items() if value is not None})
    surface = Surface(**settings)
    surface.check_suits(lookup)
    return surface


def _averaged(lookup: GasLookup, attitude: str, axis: Array, hinge_angles: Mapping[str, float]) -> RollAverage:
    check_known(hinge_angles, lookup.hinges)
    lookup.check_covers({name: hinge_angles.get(name) for name in lookup.hinges})
    tilts, directions = _directions_of_flight(attitude, axis)
    if not lookup.covers(along(directions)).all():
        wanted = (
            "flight along that axis" if attitude == "ram" else "attack from -90 to 90 and sideslip from -180 to 180"
        )
        raise TpmcError(f"the table does not cover the directions that the attitude '{attitude}' needs: {wanted}")
    return RollAverage(lookup, tilts, directions, hinge_angles)


def _directions_of_flight(attitude: str, axis: Array) -> tuple[Array, Array]:
    """The tilts, and for each the directions in body axes to average over."""
    if attitude == "ram":
        return np.zeros(1), axis[None, None]
    return directions_around(None if attitude == "tumble" else axis)


def directions_around(axis: Array | None) -> tuple[Array, Array]:
    """The tilts, and for each the directions that a roll about the axis gives. Without one, all under a tilt of 0."""
    if axis is None:
        return np.zeros(1), fibonacci_sphere(_TUMBLE_DIRECTIONS)[None]
    first, second, _ = frame_about(axis)
    across = np.cos(_ROLLS)[:, None] * first + np.sin(_ROLLS)[:, None] * second
    tilts = np.radians(_TILTS)[:, None, None]
    return _TILTS, np.sin(tilts) * axis + np.cos(tilts) * across


def _body_axis(given: str | ArrayLike) -> Array:
    if isinstance(given, str):
        parts = re.fullmatch(r"(?P<sign>[-+]?)(?P<axis>[xyz])", given.lower())
        if not parts:
            raise TpmcError(f"axis: '{given}' is not one of the body's, such as +x or -z")
        return np.eye(3)["xyz".index(parts["axis"])] * (-1 if parts["sign"] == "-" else 1)
    vector = as_vectors(given, "axis")
    if vector.ndim > 1 or not np.isfinite(vector).all():
        raise TpmcError("axis: takes one direction")
    return unit(vector)


def _spelled(axis: Array) -> str:
    if np.count_nonzero(axis) > 1:
        return str(axis.round(4).tolist())
    return ("+" if axis.sum() > 0 else "-") + "xyz"[int(np.abs(axis).argmax())]
