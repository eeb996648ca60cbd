"""Tables in HDF5."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.files import atomically, check_readable
from tpmc.base.frames import Array
from tpmc.base.memory import memory_limit

from . import schema

if TYPE_CHECKING:
    import h5py  # elsewhere imported on use, so that a run can do that beside other work

_SIGNATURE = b"\x89HDF\r\n\x1a\n"


class _GuardedFile(io.FileIO):
    """Keeps a failed write for later. HDF5 does not recover from one, and may crash the process as it closes."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        whole = memoryview(data).cast("B")
        rest = whole
        try:
            while rest and not self.failure:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = error
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = error
            return size or 0


def write(
    path: Path,
    axes: Mapping[str, Array],
    data: Mapping[str, Array],
    attrs: Mapping[str, Any],
    scratch: Path | None = None,
) -> None:
    import h5py

    with atomically(path, scratch) as temporary, _GuardedFile(temporary, "w+") as raw:
        # The 1.8 layout checksums its metadata, and every current reader knows it.
        with h5py.File(raw, "w", track_order=True, libver=("v108", "v108")) as file:
            file.attrs.update(attrs)
            for name, values in {**axes, "component": np.array(schema.COMPONENTS), **data}.items():
                dataset = _create_dataset(file, name, values)
                if name not in data:
                    dataset.make_scale(name)
            for name in data:
                for dimension, axis in zip(file[name].dims, schema.dimensions(name, tuple(axes)), strict=True):
                    dimension.attach_scale(file[axis])
        if raw.failure:
            raise raw.failure


def _create_dataset(file: "h5py.File", name: str, values: Array) -> "h5py.Dataset":
    if values.dtype.kind == "U":  # stored at a fixed length, the only kind of text that Octave loads
        dataset = file.create_dataset(name, data=values.astype("S"))
        dataset.attrs.update(schema.description(name) | {"_Encoding": "utf-8"})  # for xarray
    else:
        dataset = file.create_dataset(name, data=values, fletcher32=True)
        dataset.attrs.update(schema.description(name))
    return dataset


def read(path: Path) -> tuple[dict[str, Array], dict[str, Array], dict[str, Any]]:
    """A table's axes, data and attributes."""
    import h5py

    with _opened(path) as file:
        attrs = _attributes(file)
        kind = schema.KINDS[attrs["format"]]
        axis_names = _axis_names(file, kind, attrs)
        datasets = kind.datasets_among(file)
        if missing := [name for name in (*axis_names, *datasets) if not isinstance(file.get(name), h5py.Dataset)]:
            raise TpmcError(f"{path}: is not a whole table: it lacks {', '.join(missing)}")
        if missing := [name for name in kind.attributes if name not in attrs and name not in axis_names]:
            raise TpmcError(f"{path}: is not a whole table: it lacks the attributes {', '.join(missing)}")

        # A dataset may be compressed, or never written, so the file's size says nothing of its own.
        values = sum(file[name].size for name in (*axis_names, *datasets))
        have, setter = memory_limit()
        if 8 * values > have:
            raise TpmcError(f"{path}: takes {8 * values / 1e9:.3g} GB, and {setter} allows {have / 1e9:.3g} GB")
        axes = {name: _read_axis(file, name, path) for name in axis_names}
        sizes = {name: len(nodes) for name, nodes in axes.items()} | {"component": 3}
        for name in datasets:
            if file[name].shape != tuple(sizes[axis] for axis in schema.dimensions(name, axis_names)):
                raise TpmcError(f"{path}: is damaged: the shape of '{name}' does not match the axes")
        return axes, {name: np.asarray(file[name], dtype=float) for name in datasets}, attrs


def _axis_names(file: "h5py.File", kind: schema.Kind, attrs: Mapping[str, Any]) -> tuple[str, ...]:
    names = [*kind.axes, *(name for name in kind.optional_axes if name in file)]
    if attrs["format_version"] >= kind.version_with_hinges:
        hinges = json.loads(attrs.get("hinges", "{}"))
        names += [f"{name}_angle" for name in hinges if hinges[name]["is_axis"]]
    return tuple(names)


def _read_axis(file: "h5py.File", name: str, path: Path) -> Array:
    if name == "band":
        bands = np.asarray(file[name]).astype(str)
        if tuple(bands) != schema.BANDS:
            raise TpmcError(f"{path}: is damaged: its bands are not {' and '.join(schema.BANDS)}")
        return bands
    nodes = np.asarray(file[name]).astype(float)
    if nodes.ndim != 1 or not nodes.size or not np.isfinite(nodes).all() or np.any(np.diff(nodes) <= 0):
        raise TpmcError(f"{path}: is damaged: its axis '{name}' is not a list of ascending numbers")
    return nodes


def _attributes(file: "h5py.File") -> dict[str, Any]:
    def plain(value: Any) -> Any:
        if isinstance(value, np.generic | np.ndarray) and value.size == 1:
            value = value.item()
        return value.decode(errors="replace") if isinstance(value, bytes) else value

    return {name: plain(value) for name, value in file.attrs.items()}


def is_hdf5(path: Path) -> bool:
    check_readable(path)
    with path.open("rb") as file:
        return file.read(len(_SIGNATURE)) == _SIGNATURE


@contextmanager
def _opened(path: Path) -> Iterator["h5py.File"]:
    import h5py

    if not is_hdf5(path):
        what = "is empty" if path.stat().st_size == 0 else "is not an HDF5 file"
        raise TpmcError(f"{path}: {what}, so it is not a tpmc table; 'tpmc run' makes one")
    try:
        with path.open("rb") as raw, h5py.File(raw, "r") as file:
            _check_format(_attributes(file), path)
            yield file
    except (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError) as error:
        what = "is truncated" if "truncated" in str(error) else "is damaged or truncated"
        raise TpmcError(f"{path}: {what}; copy or compute it again ({error})") from None


def _check_format(attrs: Mapping[str, Any], path: Path) -> None:
    kind = schema.KINDS.get(str(attrs.get("format")))
    if kind is None:
        raise TpmcError(f"{path}: is an HDF5 file from another program, not a tpmc table")
    version = attrs.get("format_version")
    if not isinstance(version, int) or version < 1:
        raise TpmcError(f"{path}: is damaged: it has no valid format_version")
    if version > kind.newest_version:
        raise TpmcError(
            f"{path}: has format_version {version}, and this tpmc reads up to {kind.newest_version}; upgrade tpmc"
        )
