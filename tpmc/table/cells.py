"""What every kind of table has: coefficients on a grid, with their errors and provenance."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tpmc.base.errors import TpmcError, did_you_mean, missing_extra
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array

from . import schema, storage
from .superseded.spacing import AxisError

if TYPE_CHECKING:
    import xarray


class Cells:
    _kind: schema.Kind

    def __init__(self, axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self.axes = dict(axes)
        self.attrs = {"format": self._kind.format, "format_version": self._kind.version_for(axes), **attrs}
        self._data = {name: data[name] for name in self._kind.datasets}
        for values in (*self.axes.values(), *self._data.values()):
            values.flags.writeable = False

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        body, model = self.attrs.get("mesh_name"), self.attrs.get("model", "light")
        return f"<tpmc.{type(self).__name__} of {body}, {model} ({sizes})>"

    def __getitem__(self, name: str) -> Array:
        arrays = self.axes | self._data
        if name not in arrays:
            raise KeyError(f"the table has no '{name}'; {did_you_mean(str(name), arrays)}")
        return arrays[name]

    def axis_errors(self, tolerance: float | None = None) -> dict[str, AxisError]:
        """For each axis with several values: its worst `error` between nodes as a share of the force, the nodes
        that it lies `between`, the `step` that would meet the tolerance or None, and its `gaps`.

        The tolerance is by default the table's own.
        """
        if tolerance is None:
            tolerance = self.attrs.get("tolerance") or max(float(np.median(self.relative_error())), 1e-5)
        if not tolerance > 0:
            raise TpmcError(f"tolerance: must be positive, not {tolerance}")
        return self._axis_errors(tolerance)

    def _axis_errors(self, tolerance: float) -> dict[str, AxisError]:
        raise NotImplementedError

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


def datasets_of(table: Cells) -> tuple[str, ...]:
    return table._kind.datasets


def shape_of(table: Cells) -> tuple[int, ...]:
    return tuple(map(len, table.axes.values()))


def in_every_cell(table: Cells, dataset: str) -> Array:
    """A dataset on all the table's axes, which the projected area does not have of itself."""
    if not dataset.startswith("projected_area"):
        return table[dataset]
    shape, own = shape_of(table), schema.dimensions(dataset, tuple(table.axes))
    return np.broadcast_to(table[dataset].reshape([len(v) if n in own else 1 for n, v in table.axes.items()]), shape)


def label_of(node: float | str) -> str:
    return node if isinstance(node, str) else f"{node:g}"


def drag_on_projected_area(table: Cells, suffix: str = "") -> Array:
    """NaN where the body is seen edge-on, and has no such area."""
    area = in_every_cell(table, "projected_area")
    return (
        table[f"drag_coefficient{suffix}"]
        * table.attrs["reference_area"]
        / np.where(area > 1e-6 * area.max(), area, np.nan)
    )


def describe_cell(table: Cells, flat_index: int) -> str:
    index = np.unravel_index(flat_index, shape_of(table))
    return ", ".join(
        f"{name} {label_of(values[i])}" for (name, values), i in zip(table.axes.items(), index, strict=True)
    )


def band_number(band: str) -> int:
    if band not in schema.BANDS:
        raise TpmcError(f"band: {band!r} is not known; the choices are {', '.join(schema.BANDS)}")
    return schema.BANDS.index(band)


def nodes_at(table: Cells, values: Mapping[str, Any]) -> dict[str, int]:
    """The index of each of these values on its axis."""
    found = {}
    for name, value in values.items():
        if name not in table.axes:
            raise TpmcError(f"the table has no axis {name}")
        nodes = table.axes[name]
        if name == "band":
            found[name] = band_number(value)
            continue
        found[name] = int(np.abs(nodes - value).argmin())
        if not np.isclose(nodes[found[name]], value, rtol=1e-5):
            raise TpmcError(
                f"{name} = {value:g} is not one of the table's values; the nearest is {nodes[found[name]]:g}"
            )
    return found


def write_table(table: Cells, path: Path, scratch: Path | None = None) -> None:
    attrs = table.attrs | {"format": table._kind.format, "format_version": table._kind.version_for(table.axes)}
    storage.write(path, table.axes, table._data, attrs, scratch)
