"""A satellite's track, from a file or from arrays, a chunk at a time."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.arguments import as_numbers
from tpmc.base.delimited.reader import CHUNK_ROWS, DelimitedFile
from tpmc.base.delimited.time_columns import DateReader, TimeColumn, are_clocks, on_dates
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.text import plain_name
from tpmc.table.schema import hinge_axes
from tpmc.table.table import Table

from ..atmosphere.gas import MASSES

TrackSource = PathLike | Mapping[str, Any]

PLACE, VELOCITY, ACCELERATION = ("latitude", "longitude", "altitude_km"), ("vx", "vy", "vz"), ("ax", "ay", "az")
RADIATION = tuple(f"radiation_{name}" for name in ACCELERATION)
SPECIES = {f"n_{name.lower()}": name for name in MASSES}
UNITS = (
    {
        "time": "utc",
        "date": "utc",
        "latitude": "deg degrees °",
        "longitude": "deg degrees °",
        "altitude_km": "km",
        "temperature": "k",
        "mass": "kg",
        "flag": "",
        "calibration": "",
        "sunlit": "",
    }
    | dict.fromkeys(VELOCITY, "m/s")
    | dict.fromkeys((*ACCELERATION, *RADIATION), "m/s2")
    | dict.fromkeys(SPECIES, "m-3 1/m3 /m3")
)
_WORDS = ("flag", "calibration")
_NO_FLAG = {"", "0", "0.0", "false", "no", "ok", "none", "nan", "-"}
UNCALIBRATED = (
    "the accelerations are uncalibrated, and their bias may be far larger than the drag; give 'tpmc track' its "
    "--bias and --scale. tpmc fits neither, since a fit to a model would hand that model back as a measurement"
)


@dataclass(frozen=True)
class Rows:
    labels: Array  # the times as they were written
    times: Array
    numbers: dict[str, Array]
    flags: Array  # that they came with

    def __getitem__(self, rows: Array) -> "Rows":
        return Rows(
            self.labels[rows],
            self.times[rows],
            {name: values[rows] for name, values in self.numbers.items()},
            self.flags[rows],
        )

    def vectors(self, names: tuple[str, ...]) -> Array:
        return np.column_stack([self.numbers.get(name, np.full(len(self.times), np.nan)) for name in names])


class Track:
    def __init__(self, source: TrackSource, date_order: str | None = None, table: Table | None = None) -> None:
        """With a table, the angles of its hinges are read too."""
        axes = table.axes if table else {}
        self._units = UNITS | dict.fromkeys(hinge_axes(axes), UNITS["latitude"])
        self._file = (
            DelimitedFile(Path(source), self._units, "a track") if isinstance(source, str | os.PathLike) else None
        )
        self._arrays = {} if self._file else {plain_name(name): np.asarray(source[name]) for name in source}  # type: ignore[index, union-attr]
        self.name = str(source) if self._file else "track"
        self.columns = self._file.names if self._file else list(self._arrays)
        self.require(("time", *VELOCITY, "ax"))
        self.require(tuple(name for name in hinge_axes(axes) if len(axes[name]) > 1), ", which the table's hinges need")
        self.hinges = [name for name in hinge_axes(axes) if name in self.columns]
        self._date_order, self.is_uncalibrated = date_order, False
        self._times = TimeColumn(self._file, date_order) if self._file else None

        self.has_atmosphere = any(name in SPECIES for name in self.columns)
        if strays := [name for name in self.columns if name.lower().startswith("n_") and name not in SPECIES]:
            warn(f"{self.name}: ignored {', '.join(strays)}; the species are {', '.join(MASSES)}, in m^-3")
        if self.has_atmosphere:
            self.require(("temperature",), ", which its own number densities need")
        else:
            self.require(PLACE)
            if "temperature" in self.columns:
                warn(f"{self.name}: ignored 'temperature', because there are no number densities such as n_O beside it")

    def report_unreadable(self) -> None:
        if self._file:
            self._file.report_unreadable()

    def require(self, names: tuple[str, ...], why: str = "") -> None:
        if self._file:
            self._file.require(names, why)
        elif missing := [name for name in names if name not in self.columns]:
            raise TpmcError(f"track: lacks the columns {', '.join(missing)}{why}")

    def chunks(self, progress: Callable[[float, float], None] = lambda done, total: None) -> Iterator[Rows]:
        names = [name for name in self.columns if name in self._units and name not in ("time", "date", *_WORDS)]
        if self._file and self._times:
            for chunk in self._file.chunks():
                words, times = self._times.read(chunk)
                labels = np.array([word.strip() for word in words], dtype=object)
                yield self._rows(labels, times, {name: chunk.numbers(name) for name in names}, chunk.text)
                progress(chunk.position, self._file.size)
            return
        labels, texts = self._arrays["time"], [name for name in _WORDS if name in self.columns]
        dated = "date" in self.columns and are_clocks(labels.ravel())
        if (
            labels.ndim != 1
            or not len(labels)
            or any(self._arrays[name].shape not in ((), labels.shape) for name in [*names, *texts, *["date"] * dated])
        ):
            raise TpmcError("track: every column must be a list as long as 'time', or one number")
        if dated:
            labels = np.array(on_dates(np.broadcast_to(self._arrays["date"], labels.shape), labels))
        numbers = {name: np.broadcast_to(as_numbers(self._arrays[name], name), labels.shape) for name in names}
        dates = DateReader(None, "date" if dated else "time", self._date_order, has_option=True)
        for first in range(0, len(labels), CHUNK_ROWS):
            part = labels[own := slice(first, first + CHUNK_ROWS)]
            times = part.astype("datetime64[us]") if part.dtype.kind == "M" else dates.read([str(t) for t in part])
            text = {name: np.broadcast_to(self._arrays[name], labels.shape)[own] for name in texts}
            yield self._rows(part, times, {name: values[own] for name, values in numbers.items()}, text)
            progress(first + len(part), len(labels))

    def _rows(self, labels: Array, times: Array, numbers: dict[str, Array], text: Mapping[str, Any]) -> Rows:
        self.is_uncalibrated |= "none" in set(text.get("calibration", ()))
        return Rows(
            labels, times, numbers, stated_flags(text["flag"]) if "flag" in text else np.full(len(times), "", object)
        )


def stated_flags(words: Iterable[object]) -> Array:
    """Blank for what says that all is well."""
    texts = [str(word).strip() for word in words]
    return np.array(["" if text.lower() in _NO_FLAG else text for text in texts], object)
