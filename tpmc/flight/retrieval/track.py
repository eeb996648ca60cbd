"""A satellite's track, from a file or from arrays, a chunk at a time."""

import os
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.arguments import as_numbers
from tpmc.base.delimited.dates import DateReader
from tpmc.base.delimited.reader import CHUNK_ROWS, DelimitedFile
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.text import plain_name
from tpmc.table.schema import hinge_axes
from tpmc.table.table import Table

from ..atmosphere.gas import MASSES

TrackSource = PathLike | Mapping[str, Any]

PLACE, VELOCITY, ACCELERATION = ("latitude", "longitude", "altitude_km"), ("vx", "vy", "vz"), ("ax", "ay", "az")
SPECIES = {f"n_{name.lower()}": name for name in MASSES}
_UNITS = (
    {
        "time": "utc",
        "date": "utc",
        "latitude": "deg degrees °",
        "longitude": "deg degrees °",
        "altitude_km": "km",
        "temperature": "k",
    }
    | dict.fromkeys(VELOCITY, "m/s")
    | dict.fromkeys(ACCELERATION, "m/s2")
    | dict.fromkeys(SPECIES, "m-3 1/m3 /m3")
)
_CLOCK = re.compile(r"\'?\d\d?:\d\d.*")
_MIDNIGHT = re.compile(r"[T ]0?0:00(:00(\.0*)?)?$")


@dataclass(frozen=True)
class Rows:
    labels: Array  # the times as they were written
    times: Array
    numbers: dict[str, Array]

    def __getitem__(self, rows: Array) -> "Rows":
        return Rows(self.labels[rows], self.times[rows], {name: values[rows] for name, values in self.numbers.items()})

    def vectors(self, names: tuple[str, ...]) -> Array:
        return np.column_stack([self.numbers.get(name, np.full(len(self.times), np.nan)) for name in names])


class Track:
    def __init__(self, source: TrackSource, date_order: str | None = None, table: Table | None = None) -> None:
        """With a table, the angles of its hinges are read too."""
        axes = table.axes if table else {}
        self._units = _UNITS | dict.fromkeys(hinge_axes(axes), _UNITS["latitude"])
        self._file = (
            DelimitedFile(Path(source), self._units, "a track") if isinstance(source, str | os.PathLike) else None
        )
        self._arrays = {} if self._file else {plain_name(name): np.asarray(source[name]) for name in source}  # type: ignore[index, union-attr]
        self.name = str(source) if self._file else "track"
        self.columns = self._file.names if self._file else list(self._arrays)
        self.require(("time", *VELOCITY, "ax"))
        self.require(tuple(name for name in hinge_axes(axes) if len(axes[name]) > 1), ", which the table's hinges need")
        self.hinges = [name for name in hinge_axes(axes) if name in self.columns]
        # A date column is used only where the times lack their own.
        self._dated = "date" in self.columns and _CLOCK.fullmatch(self._first_time()) is not None
        self._dates = DateReader(self._file, "date" if self._dated else "time", date_order)

        self.has_atmosphere = any(name in SPECIES for name in self.columns)
        if strays := [name for name in self.columns if name.lower().startswith("n_") and name not in SPECIES]:
            warn(f"{self.name}: ignored {', '.join(strays)}; the species are {', '.join(MASSES)}, in m^-3")
        if self.has_atmosphere:
            self.require(("temperature",), ", which its own number densities need")
        else:
            self.require(PLACE)
            if "temperature" in self.columns:
                warn(f"{self.name}: ignored 'temperature', because there are no number densities such as n_O beside it")

    def _first_time(self) -> str:
        times = next(self._file.chunks(preview=True)).text["time"] if self._file else self._arrays["time"].ravel()
        return next((text for time in times if (text := str(time).strip())), "")

    def report_unreadable(self) -> None:
        if self._file:
            self._file.report_unreadable()

    def require(self, names: tuple[str, ...], why: str = "") -> None:
        if self._file:
            self._file.require(names, why)
        elif missing := [name for name in names if name not in self.columns]:
            raise TpmcError(f"track: lacks the columns {', '.join(missing)}{why}")

    def chunks(self, progress: Callable[[float, float], None] = lambda done, total: None) -> Iterator[Rows]:
        names = [name for name in self.columns if name in self._units and name not in ("time", "date")]
        if self._file:
            for chunk in self._file.chunks():
                words = _joined(chunk.text["date"], chunk.text["time"]) if self._dated else chunk.text["time"]
                labels, times = np.array([word.strip() for word in words], dtype=object), self._dates.read(words)
                replace(chunk, text={"time": words}).note_unreadable("time", np.isnat(times), "a time")
                yield Rows(labels, times, {name: chunk.numbers(name) for name in names})
                progress(chunk.position, self._file.size)
            return
        labels = self._arrays["time"]
        if (
            labels.ndim != 1
            or not len(labels)
            or any(self._arrays[name].shape not in ((), labels.shape) for name in [*names, *["date"] * self._dated])
        ):
            raise TpmcError("track: every column must be a list as long as 'time', or one number")
        if self._dated:
            labels = np.array(_joined(np.broadcast_to(self._arrays["date"], labels.shape), labels))
        numbers = {name: np.broadcast_to(as_numbers(self._arrays[name], name), labels.shape) for name in names}
        for first in range(0, len(labels), CHUNK_ROWS):
            part = labels[first : first + CHUNK_ROWS]
            times = (
                part.astype("datetime64[us]") if part.dtype.kind == "M" else self._dates.read([str(t) for t in part])
            )
            yield Rows(part, times, {name: values[first : first + CHUNK_ROWS] for name, values in numbers.items()})
            progress(first + len(part), len(labels))


def _joined(dates: Iterable[object], times: Iterable[object]) -> list[str]:
    """A spreadsheet may write a date with a midnight of its own. A date with no time is no moment."""
    days = (_MIDNIGHT.sub("", str(date).strip()) for date in dates)
    return [f"{day} {clock}" if (clock := str(time).strip()) else "" for day, time in zip(days, times, strict=True)]
