"""A satellite's area and physical drag coefficient along an orbit, under a passive attitude."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy.interpolate import CubicSpline

from tpmc.base.arguments import as_positive, as_vectors
from tpmc.base.errors import TpmcError, did_you_mean, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, drag_of, fibonacci_sphere, frame_about, unit
from tpmc.table import schema
from tpmc.table.loading import as_table
from tpmc.table.superseded.access import lookup_of
from tpmc.table.table import Table

from ..atmosphere.gas import Gas
from ..atmosphere.old_exposure import Exposure
from ..atmosphere.surface import AlphaRules, Surface
from ..earth.magnetic_field import field_direction

ATTITUDES = ("ram", "tumble", "magnetic", "gravity")
_TILTS, _ROLLS, _TUMBLES = np.arange(-90.0, 91, 3), 60, 2000
_NOTABLE = 0.01


@dataclass
class Body:
    """With a table, its drag and area are averaged over the roll once, for each tilt of the flow towards the axis."""

    mass: float
    area: CubicSpline | float
    attitude: str | None = None
    table: Table | None = None  # whose sideslip is the tilt, and whose force along x is the drag in m^2
    surface: Surface | None = None
    _held_back: list[float] = field(default_factory=list)

    @classmethod
    def of(
        cls,
        mass: float,
        area: float | None,
        table: Table | PathLike | None,
        attitude: str | None,
        axis: str | ArrayLike | None,
        alpha_e: "AlphaRules | None",
        wall_temperature: float | None,
        sigma_t: float | None,
        angles: Mapping[str, float],
    ) -> "Body":
        if (area is None) == (table is None):
            raise TpmcError("give either --area, or --table with --attitude")
        if table is None:
            others = {
                "attitude": attitude,
                "axis": axis,
                "alpha_e": alpha_e,
                "wall_temperature": wall_temperature,
                "sigma_t": sigma_t,
            }
            if idle := [name for name, value in (others | dict(angles)).items() if value is not None]:
                raise TpmcError(f"{idle[0]}: is used only with a table; remove it")
            return cls(as_positive(mass, "mass"), as_positive(area, "area"))  # type: ignore[arg-type]
        if attitude not in ATTITUDES:
            raise TpmcError(f"attitude: a table needs one; {did_you_mean(str(attitude), ATTITUDES)}")
        if attitude == "tumble" and axis is not None:
            raise TpmcError("axis: a tumbling body holds none; remove it")
        whole = as_table(table)
        if unknown := angles.keys() - schema.hinge_axes(whole.axes):
            raise TpmcError(f"the table has no axis {unknown.pop()}")
        reduced = _over_roll(whole, _directions(attitude, _axis("+x" if axis is None else axis)), attitude, angles)
        areas, alphas = reduced["projected_area"][0], whole.axes["alpha_e"]
        usual: AlphaRules = "sesam" if len(alphas) > 1 else alphas[0]
        wall = as_positive(300 if wall_temperature is None else wall_temperature, "wall_temperature")
        surface = Surface(alpha_e=usual if alpha_e is None else alpha_e, wall_temperature=wall, sigma_t=sigma_t)
        numbers = [rule for rule in surface.rules.values() if not isinstance(rule, str)]
        point = {name: nodes[0] for name, nodes in reduced.axes.items()} | {"sigma_t": sigma_t}
        lookup_of(reduced).points(point | {"alpha_e": numbers or alphas[0]}, None, "raise")
        return cls(
            as_positive(mass, "mass"),
            CubicSpline(_TILTS, areas) if len(areas) > 1 else float(areas[0]),
            attitude,
            reduced,
            surface,
        )

    def tilts(self, times: Array, positions: Array, flight: Array) -> Array:
        """In degrees: 90 where it flies along its axis. The vectors are Earth-fixed."""
        if self.attitude not in ("magnetic", "gravity"):
            return np.zeros(len(times))
        held = field_direction(times, positions) if self.attitude == "magnetic" else -unit(positions)
        return np.degrees(np.arcsin(np.sum(held * unit(flight), axis=-1).clip(-1, 1)))

    def areas(self, tilts: Array) -> Array:
        return self.area(tilts) if callable(self.area) else np.full(len(tilts), self.area)

    def drag_areas(self, tilts: Array, gas: Gas, speed: Array, surface: Surface | None = None) -> tuple[Array, Array]:
        """C_D times the area, and about the share of it that the table's ranges may cost."""
        assert self.table is not None and self.surface is not None
        exposure = Exposure(self.table, gas, speed, surface or self.surface, "nearest", {})
        direction = np.column_stack([np.cos(np.radians(tilts)), np.sin(np.radians(tilts)), 0 * tilts])
        return exposure.at("force_coefficient", direction)[:, 0], exposure.held_back + 0 * tilts

    def note_held_back(self, shares: Array, weights: Array) -> None:
        self._held_back.append(float(np.average(shares, weights=weights)))

    def warn_of_ranges(self) -> None:
        if self.table and self._held_back and (share := np.mean(self._held_back)) > _NOTABLE:
            (slow, fast), (low, high) = (self.table.axes[name][[0, -1]] for name in ("speed_ratio", "alpha_e"))
            warn(
                f"the air leaves the table's speed ratios ({slow:g} to {fast:g}) or its alpha_e ({low:g} to {high:g}), "
                f"whose ends are then used; that may move the physical drag by about {100 * share:.0f} %"
            )


def _axis(given: str | ArrayLike) -> Array:
    if isinstance(given, str):
        if not (named := re.fullmatch(r"([-+]?)([xyz])", given.lower())):
            raise TpmcError(f"axis: '{given}' is not one of the body's, such as +x or -z")
        return np.eye(3)["xyz".index(named[2])] * (-1 if named[1] == "-" else 1)
    if (vector := as_vectors(given, "axis")).ndim > 1 or not np.isfinite(vector).all():
        raise TpmcError("axis: takes one direction")
    return unit(vector)


def _directions(attitude: str, axis: Array) -> Array:
    """Of flight in body axes: for each tilt, those to average over."""
    if attitude in ("ram", "tumble"):
        return axis[None, None] if attitude == "ram" else fibonacci_sphere(_TUMBLES)[None]
    first, second, _ = frame_about(axis)
    rolls, tilts = 2 * np.pi * (np.arange(_ROLLS)[:, None] + 0.21) / _ROLLS, np.radians(_TILTS)[:, None, None]
    return np.sin(tilts) * axis + np.cos(tilts) * (np.cos(rolls) * first + np.sin(rolls) * second)


def _over_roll(table: Table, directions: Array, attitude: str, angles: Mapping[str, float]) -> Table:
    lookup, rest = (
        lookup_of(table),
        {name: nodes for name, nodes in list(table.axes.items())[2:] if not schema.hinge_axes([name])},
    )
    cells = np.meshgrid(*rest.values(), indexing="ij", sparse=True)
    first = lookup.points({name: nodes[0] for name, nodes in rest.items()} | dict(angles), directions, "nan")
    if np.isnan(first).any():
        lookup.points({name: nodes[0] for name, nodes in table.axes.items()} | dict(angles), None, "raise")
        wanted = (
            "flight along that axis" if attitude == "ram" else "attack from -90 to 90 and sideslip from -180 to 180"
        )
        raise TpmcError(f"the table does not cover the directions that the attitude '{attitude}' needs: {wanted}")
    drags = np.zeros((len(directions), *map(len, rest.values())))
    for drag, own in zip(drags, directions, strict=True):
        for some in np.array_split(own.reshape(-1, *[1] * len(rest), 3), len(own) * drag.size // 500_000 + 1):
            points = lookup.points(dict(zip(rest, cells, strict=True)) | dict(angles), some, "raise")
            drag += (
                drag_of(lookup.at("force_coefficient", points), some).sum(axis=0)
                * table.attrs["reference_area"]
                / len(own)
            )
    area = lookup.at("projected_area", first)[..., 0].mean(axis=1)[None]
    data = {name: np.zeros((1, *drags.shape, *[3] * name.startswith(schema.VECTORS))) for name in schema.DATASETS}
    data["force_coefficient"][..., 0] = drags
    axes = {"attack": np.zeros(1), "sideslip": _TILTS.copy() if len(directions) > 1 else np.zeros(1), **rest}
    return Table(axes, data | {"projected_area": area, "projected_area_stderr": 0 * area}, table.attrs)
