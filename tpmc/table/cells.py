"""What every kind of table has: coefficients in the cells of a grid, with their errors and provenance."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError, did_you_mean, missing_extra
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array

from . import schema, storage
from .interpolation.axes import Angle, Axis, HingeAngle, Longitude
from .interpolation.spacing import AxisError
from .lookup import Lookup

if TYPE_CHECKING:
    import xarray


class Cells:
    _kind: schema.Kind

    def __init__(self, axes: Mapping[str, Array], data: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        self.axes = dict(axes)
        self.attrs = {"format": self._kind.format, "format_version": self._kind.version_for(axes, attrs), **attrs}
        self._data = {name: data[name] for name in self._kind.datasets_among(data)}
        for values in (*self.axes.values(), *self._data.values()):
            values.flags.writeable = False

    def __repr__(self) -> str:
        sizes = ", ".join(f"{name}: {len(values)}" for name, values in self.axes.items())
        return f"<tpmc.{type(self).__name__} of {self.attrs.get('mesh_name')}, {self._physics()} ({sizes})>"

    def __getitem__(self, name: str) -> Array:
        arrays = self.axes | self._data
        if name not in arrays:
            raise KeyError(f"the table has no '{name}'; {did_you_mean(str(name), arrays)}")
        return arrays[name]

    @property
    def assumptions(self) -> Assumptions:
        """The mesh, its surfaces and the version of tpmc that the table was computed with. `attrs` has the rest."""
        assumed = {
            "mesh": self.attrs.get("mesh_name"),
            **self._surfaces(),
            "tpmc_version": self.attrs.get("tpmc_version"),
        }
        return {name: value for name, value in assumed.items() if value is not None}

    def axis_errors(self, tolerance: float | None = None) -> dict[str, AxisError]:
        """Estimates how far look-ups between nodes may be off, along each axis that has several.

        Parameters
        ----------
        tolerance : float, optional
            The share of the force that the suggested steps should meet. By default it is the table's own.

        Returns
        -------
        dict of str to AxisError
            By axis: the worst `error` as a share of the force, the nodes that it lies `between`, the `step` that
            would meet the tolerance or else None, and the `gaps`.

        Examples
        --------
        >>> tpmc.load("cubesat.h5").axis_errors()["sideslip"].gaps
        ()
        """
        if tolerance is None:
            tolerance = self.attrs.get("tolerance") or max(float(np.median(self.relative_error())), 1e-5)
        if not tolerance > 0:
            raise TpmcError(f"tolerance: must be positive, not {tolerance}")
        errors = {}
        for name, nodes in self.axes.items():
            if len(nodes) > 1 and name != "band":
                candidates = [lookup.spacing.axis_error(name, tolerance) for lookup in self._lookups()]
                errors[name] = max(candidates, key=lambda candidate: candidate.error)
        return errors

    def save(self, path: PathLike) -> None:
        """Writes the table as HDF5. The file appears whole or not at all.

        Parameters
        ----------
        path : path

        Examples
        --------
        >>> tpmc.load("cubesat.h5").save("copy.h5")
        """
        check_writable(Path(path))
        write_table(self, Path(path))

    def to_xarray(self) -> "xarray.Dataset":
        """A copy of the table as a dataset. Needs the extra `xarray`.

        Examples
        --------
        >>> tpmc.load("cubesat.h5").to_xarray().projected_area.dims
        ('attack', 'sideslip')
        """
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
        """In each cell, the length of the force's standard error over the force's length.

        This is what a sweep's `tolerance` bounds.

        Examples
        --------
        >>> bool(tpmc.load("cubesat.h5").relative_error().max() < 0.01)
        True
        """
        error = _lengths(self["force_coefficient_stderr"])
        return error / np.maximum(_lengths(self["force_coefficient"]), 1e-300)

    def _physics(self) -> str:
        """A few words on what the table is of."""
        raise NotImplementedError

    def _surfaces(self) -> Assumptions:
        raise NotImplementedError

    def _lookups(self) -> Sequence[Lookup]:
        raise NotImplementedError

    def _angle_axes(self) -> list[Axis]:
        """The direction and the hinges. A hinge that is held at one angle gets an axis of that one node."""
        hinges = json.loads(self.attrs.get("hinges", "{}"))
        angles = {f"{name}_angle": np.ravel(hinge["angle"]) for name, hinge in hinges.items()}
        angles |= {name: self.axes[name] for name in schema.hinge_axes(self.axes)}
        return [
            Longitude("attack", self.axes["attack"]),
            Angle("sideslip", self.axes["sideslip"]),
            *(HingeAngle(name, nodes) for name, nodes in angles.items()),
        ]


def _lengths(vectors: Array) -> Array:
    return np.sqrt(np.einsum("...k,...k->...", vectors, vectors))


def physics_of(table: Cells) -> str:
    return table._physics()


def datasets_of(table: Cells) -> tuple[str, ...]:
    return tuple(table._data)


def write_table(table: Cells, path: Path, scratch: Path | None = None) -> None:
    attrs = table.attrs | {
        "format": table._kind.format,
        "format_version": table._kind.version_for(table.axes, table.attrs),
    }
    storage.write(path, table.axes, table._data, attrs, scratch)
