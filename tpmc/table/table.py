"""Coefficients on a grid, with their errors and provenance."""

from collections.abc import Mapping
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, cast

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.errors import TpmcError, did_you_mean, missing_extra, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array, drag_of, heading

from . import schema, storage
from .grid import Grid
from .hinged_spacing import HingedSpacing
from .spacing import AxisError, Spacing, coarseness, total_error

if TYPE_CHECKING:
    import xarray

    from .lookup import Lookup


class Point(TypedDict, total=False):
    """Where to look a table up. Arrays broadcast, and an axis with one value may be left out.

    A hinge's angle is given under the name of its axis, such as `array_angle`.
    """

    attack: ArrayLike | None  # degrees
    sideslip: ArrayLike | None
    velocity: ArrayLike | None  # in place of the angles: the direction of flight in body axes, shape (..., 3)
    speed_ratio: ArrayLike | None
    alpha_e: ArrayLike | None
    sigma_t: ArrayLike | None
    wall_temperature: ArrayLike | None  # kelvin, at the table's gas temperature
    outside: str  # "raise" an error for a point outside the table, or give "nan"


class Table:
    """The result of a run. Get one from `tpmc.run` or `tpmc.load`.

    `table.axes` maps each axis to its values, `table.attrs` holds the settings and provenance, and
    `table["force_coefficient"]` is a dataset as a read-only array.
    """

    def __init__(self, axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self.axes = dict(axes)
        self.attrs = {"format": schema.FORMAT, "format_version": schema.version_for(axes), **attrs}
        self._data = {name: data[name] for name in schema.DATASETS}
        for values in (*self.axes.values(), *self._data.values()):
            values.flags.writeable = False

    def __getitem__(self, name: str) -> Array:
        arrays = self.axes | self._data
        if name not in arrays:
            raise KeyError(f"the table has no '{name}'; {did_you_mean(str(name), arrays)}")
        return arrays[name]

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        return f"<tpmc.Table of {self.attrs.get('mesh_name')}, {self.attrs.get('model')} ({sizes})>"

    def force(self, **point: Unpack[Point]) -> Array:
        """The force coefficient in body axes, with a last axis of x, y, z. See `Point` for the arguments."""
        return self._lookup.at("force_coefficient", self._checked_points(point))

    def torque(self, **point: Unpack[Point]) -> Array:
        """The torque coefficient about the table's moment centre, with a last axis of x, y, z."""
        return self._lookup.at("torque_coefficient", self._checked_points(point))

    def drag(self, **point: Unpack[Point]) -> Array:
        """The force coefficient against the direction of flight."""
        points = self._checked_points(point)
        return drag_of(self._lookup.at("force_coefficient", points), heading(points[..., 0], points[..., 1]))

    def interpolation_error(self, **point: Unpack[Point]) -> Array:
        """The estimated error of a look-up that comes from lying between nodes, as a share of the force."""
        points = self._points(point)
        return total_error(self._spacing.at(points)) + 0 * points.sum(axis=-1)  # NaN outside the table

    def axis_errors(self, tolerance: float | None = None) -> dict[str, AxisError]:
        """For each axis with several values: its worst `error` between nodes as a share of the force, the nodes
        that it lies `between`, the `step` that would meet the tolerance or None, and its `gaps`.

        The tolerance is by default the table's own.
        """
        if tolerance is None:
            tolerance = self.attrs.get("tolerance") or max(float(np.median(self.relative_error())), 1e-5)
        if not tolerance > 0:
            raise TpmcError(f"tolerance: must be positive, not {tolerance}")
        return self._spacing.summary(tolerance)

    def _checked_points(self, point: Point) -> Array:
        points = self._points(point)
        if caution := coarseness(self._lookup.errors(points)):
            warn(caution[1])
        return points

    def _points(self, point: Point) -> Array:
        known = [*Point.__annotations__, *schema.hinge_axes(self.axes)]
        if unknown := point.keys() - known:
            name = unknown.pop()
            raise TypeError(f"unknown argument '{name}'; {did_you_mean(name, known)}")
        return self._lookup.points(cast(dict[str, Any], point), point.get("velocity"), point.get("outside", "raise"))

    @cached_property
    def _grid(self) -> Grid:
        return Grid(self.axes, self.attrs)

    @cached_property
    def _spacing(self) -> Spacing:
        kind = HingedSpacing if self._grid.hinges else Spacing
        return kind(self._grid, self["force_coefficient"], self["force_coefficient_stderr"])

    @cached_property
    def _lookup(self) -> "Lookup":
        # SciPy and Numba take longer to import than a small run takes.
        from .hinged_lookup import HingedLookup
        from .lookup import Lookup

        return (HingedLookup if self._grid.hinges else Lookup)(self._grid, self._spacing, self._data)

    def save(self, path: PathLike) -> None:
        """Writes the table as HDF5. The file appears whole or not at all."""
        check_writable(Path(path))
        write_table(self, Path(path))

    def to_xarray(self) -> "xarray.Dataset":
        try:
            import xarray
        except ImportError:
            raise missing_extra("to_xarray", "xarray") from None
        axes = self.axes | {"component": np.array(schema.COMPONENTS)}
        variables = {
            name: (schema.dimensions(name, tuple(self.axes)), values.copy(), schema.description(name))
            for name, values in self._data.items()
        }
        coordinates = {name: (name, values, schema.description(name)) for name, values in axes.items()}
        return xarray.Dataset(variables, coordinates, dict(self.attrs))

    def relative_error(self) -> Array:
        """In each cell, the length of the force's standard error over the force's length."""
        error, force = (
            np.sqrt(np.einsum("...k,...k->...", self[name], self[name]))
            for name in ("force_coefficient_stderr", "force_coefficient")
        )
        return error / np.maximum(force, 1e-300)


def lookup_of(table: Table) -> "Lookup":
    return table._lookup


def in_every_cell(table: Table, dataset: str) -> Array:
    """A dataset on all the table's axes, which the projected area does not have of itself."""
    if not dataset.startswith("projected_area"):
        return table[dataset]
    shape, own = table["drag_coefficient"].shape, schema.dimensions(dataset, tuple(table.axes))
    return np.broadcast_to(table[dataset].reshape([len(v) if n in own else 1 for n, v in table.axes.items()]), shape)


def describe_cell(table: Table, flat_index: int) -> str:
    index = np.unravel_index(flat_index, table["drag_coefficient"].shape)
    return ", ".join(f"{name} {values[i]:g}" for (name, values), i in zip(table.axes.items(), index, strict=True))


def nodes_at(table: Table, values: Mapping[str, float]) -> dict[str, int]:
    """The index of each of these values on its axis."""
    found = {}
    for name, value in values.items():
        if name not in table.axes:
            raise TpmcError(f"the table has no axis {name}")
        nodes = table.axes[name]
        found[name] = int(np.abs(nodes - value).argmin())
        if not np.isclose(nodes[found[name]], value, rtol=1e-5):
            raise TpmcError(
                f"{name} = {value:g} is not one of the table's values; the nearest is {nodes[found[name]]:g}"
            )
    return found


def write_table(table: Table, path: Path, scratch: Path | None = None) -> None:
    storage.write(path, table.axes, {name: table[name] for name in schema.DATASETS}, table.attrs, scratch)


def load(path: PathLike) -> Table:
    """Reads a table into memory. Needs neither a GPU nor the compiled kernels."""
    return Table(*storage.read(Path(path)))


def as_table(source: Table | PathLike) -> Table:
    return source if isinstance(source, Table) else load(source)
