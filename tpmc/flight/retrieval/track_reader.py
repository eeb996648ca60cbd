"""A satellite's track, from a file or from arrays, a chunk at a time. docs/retrieval.md describes its columns."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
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
from tpmc.base.progress import Progress
from tpmc.base.text import plain_name
from tpmc.table.lookup import Lookup

from ..atmosphere.gas import MASSES
from ..earth.reference_frames import Places

TrackSource = PathLike | Mapping[str, Any]

PLACE = Places._fields
VELOCITY = ("vx", "vy", "vz")
ACCELERATION = ("ax", "ay", "az")
RADIATION = tuple(f"radiation_{name}" for name in ACCELERATION)
SPECIES = {f"n_{name.lower()}": name for name in MASSES}  # by the name of the column

# Each column, with the units that its title may state.
DEGREES = "deg degrees °"
UNITS = {
    "time": "utc",
    "date": "utc",
    "latitude": DEGREES,
    "longitude": DEGREES,
    "altitude_km": "km",
    "temperature": "k",
    "mass": "kg",
    "flag": "",
    "calibration": "",
    "sunlit": "",
    **dict.fromkeys(VELOCITY, "m/s"),
    **dict.fromkeys((*ACCELERATION, *RADIATION), "m/s2"),
    **dict.fromkeys(SPECIES, "m-3 1/m3 /m3"),
}
_COLUMNS_OF_WORDS = ("flag", "calibration")
_WORDS_FOR_NO_FLAG = {"", "0", "0.0", "false", "no", "ok", "none", "nan", "-"}
UNCALIBRATED = (
    "the accelerations are uncalibrated, and their bias may be far larger than the drag; give 'tpmc track' its "
    "--bias and --scale. tpmc fits neither, since a fit to a model would hand that model back as a measurement"
)


@dataclass(frozen=True)
class TrackRows:
    labels: Array  # the times as they were written
    times: Array
    numbers: dict[str, Array]  # by column
    flags: Array  # that the rows came with

    def __len__(self) -> int:
        return len(self.times)

    def __getitem__(self, rows: Array) -> "TrackRows":
        return TrackRows(
            labels=self.labels[rows],
            times=self.times[rows],
            numbers={name: values[rows] for name, values in self.numbers.items()},
            flags=self.flags[rows],
        )

    def vectors(self, names: tuple[str, ...]) -> Array:
        """These columns side by side, with NaN for one that the track lacks."""
        return np.column_stack([self.numbers.get(name, np.full(len(self), np.nan)) for name in names])

    @property
    def places(self) -> Places:
        return Places(*self.vectors(PLACE).T)


class Track:
    """To be flown with a table, whose hinges' angles are read too."""

    def __init__(
        self, source: TrackSource, lookup: Lookup, date_order: str | None = None, along_track: bool = False
    ) -> None:
        self._units = UNITS | dict.fromkeys(lookup.hinges, DEGREES)
        self._date_order = date_order
        self.is_along_track = along_track  # whether ay and az are left unread
        self._file: DelimitedFile | None = None
        if isinstance(source, str | os.PathLike):
            self._file = DelimitedFile(Path(source), self._units, "a track")
            self.name = str(source)
            self.columns = self._file.names
        else:
            self._arrays = {plain_name(name): np.asarray(source[name]) for name in source}
            self.name = "track"
            self.columns = list(self._arrays)
        self.hinges = [name for name in lookup.hinges if name in self.columns]
        self.has_atmosphere = any(name in SPECIES for name in self.columns)
        self.is_uncalibrated = False  # as far as it has been read

        self.require(("time", *VELOCITY, "ax"))
        self.require([name for name in lookup.hinges if len(lookup.grid[name]) > 1], ", which the table's hinges need")
        self._warn_of_ignored_columns()
        if self.has_atmosphere:
            self.require(["temperature"], ", which its own number densities need")
        else:
            self.require(PLACE)

    def require(self, names: Iterable[str], why: str = "") -> None:
        if self._file:
            self._file.require(names, why)
        elif missing := [name for name in names if name not in self.columns]:
            raise TpmcError(f"track: lacks the columns {', '.join(missing)}{why}")

    def report_unreadable(self) -> None:
        if self._file:
            self._file.report_unreadable()

    def chunks(self, progress: Progress = lambda done, total: None) -> Iterator[TrackRows]:
        not_numbers = ("time", "date", *_COLUMNS_OF_WORDS)
        left_out = (*not_numbers, *ACCELERATION[1:]) if self.is_along_track else not_numbers
        numeric = [name for name in self.columns if name in self._units and name not in left_out]
        if self._file:
            return self._chunks_of_file(self._file, numeric, progress)
        return self._chunks_of_arrays(numeric, progress)

    def _warn_of_ignored_columns(self) -> None:
        if strays := [name for name in self.columns if name.lower().startswith("n_") and name not in SPECIES]:
            warn(f"{self.name}: ignored {', '.join(strays)}; the species are {', '.join(MASSES)}, in m^-3")
        if "temperature" in self.columns and not self.has_atmosphere:
            warn(f"{self.name}: ignored 'temperature', because there are no number densities such as n_O beside it")
        if strays := [name for name in self.columns if re.search(r"(?i)_angle\b", name) and name not in self.hinges]:
            warn(f"{self.name}: ignored {', '.join(strays)}, because the table has no such hinge, in degrees")

    def _chunks_of_file(self, file: DelimitedFile, numeric: list[str], progress: Progress) -> Iterator[TrackRows]:
        time_column = TimeColumn(file, self._date_order)
        for chunk in file.chunks():
            words, times = time_column.read(chunk)
            labels = np.array([word.strip() for word in words], dtype=object)
            yield self._rows(labels, times, {name: chunk.numbers(name) for name in numeric}, chunk.text)
            progress(chunk.position, file.size)

    def _chunks_of_arrays(self, numeric: list[str], progress: Progress) -> Iterator[TrackRows]:
        labels = self._arrays["time"]
        needs_dates = "date" in self.columns and are_clocks(labels.ravel())
        if needs_dates:
            labels = np.array(on_dates(self._column("date"), labels))
        numbers = {name: as_numbers(self._column(name), name) for name in numeric}
        words = {name: self._column(name) for name in _COLUMNS_OF_WORDS if name in self.columns}
        dates = DateReader(None, "date" if needs_dates else "time", self._date_order, has_option=True)
        for first in range(0, len(labels), CHUNK_ROWS):
            some = slice(first, first + CHUNK_ROWS)
            if labels.dtype.kind == "M":
                times = labels[some].astype("datetime64[us]")
            else:
                times = dates.read([str(label) for label in labels[some]])
            some_numbers = {name: values[some] for name, values in numbers.items()}
            yield self._rows(labels[some], times, some_numbers, {name: values[some] for name, values in words.items()})
            progress(first + len(times), len(labels))

    def _column(self, name: str) -> Array:
        times = self._arrays["time"]
        if times.ndim != 1 or not len(times) or self._arrays[name].shape not in ((), times.shape):
            raise TpmcError("track: every column must be a list as long as 'time', or one number")
        return np.broadcast_to(self._arrays[name], times.shape)

    def _rows(self, labels: Array, times: Array, numbers: dict[str, Array], words: Mapping[str, Any]) -> TrackRows:
        self.is_uncalibrated |= "none" in set(words.get("calibration", ()))
        flags = stated_flags(words["flag"]) if "flag" in words else np.full(len(times), "", object)
        return TrackRows(labels=labels, times=times, numbers=numbers, flags=flags)


def stated_flags(words: Iterable[object]) -> Array:
    """Blank for what says that all is well."""
    texts = [str(word).strip() for word in words]
    return np.array(["" if text.lower() in _WORDS_FOR_NO_FLAG else text for text in texts], object)
