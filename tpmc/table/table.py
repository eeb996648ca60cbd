"""Coefficients on a grid, with their errors and provenance."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ..errors import did_you_mean, missing_extra
from ..files import PathLike, check_writable
from ..frames import Array
from . import schema, storage

if TYPE_CHECKING:
    import xarray


class Table:
    """The result of a run. Get one from `tpmc.run` or `tpmc.load`.

    `table.axes` maps each axis to its values, `table.attrs` holds the settings and provenance, and
    `table["force_coefficient"]` is a dataset as a read-only array.
    """

    def __init__(self, axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self.axes = dict(axes)
        self.attrs = {"format": schema.FORMAT, "format_version": schema.FORMAT_VERSION, **attrs}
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


def describe_cell(table: Table, flat_index: int) -> str:
    index = np.unravel_index(flat_index, table["drag_coefficient"].shape)
    return ", ".join(f"{name} {values[i]:g}" for (name, values), i in zip(table.axes.items(), index, strict=True))


def write_table(table: Table, path: Path, scratch: Path | None = None) -> None:
    storage.write(path, table.axes, {name: table[name] for name in schema.DATASETS}, table.attrs, scratch)


def load(path: PathLike) -> Table:
    """Reads a table into memory. Needs neither a GPU nor the compiled kernels."""
    return Table(*storage.read(Path(path)))
