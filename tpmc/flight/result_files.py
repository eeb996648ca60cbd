"""The CSV files of results that tpmc writes: their kinds and units, writing them, and reading them back."""

from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base import limits
from tpmc.base.assumptions import Assumptions, read_companion, write_companion
from tpmc.base.delimited.reader import Chunk, DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.delimited.writer import Columns, joined, write_columns
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.presentation import Series
from tpmc.base.text import decode, plain_name, start_of

DENSITIES = "densities"
TRACK = "a track"
DRAG_FIT = "a fit of drag"
DECAY = "a decay"
CELLS = "a table's cells"
PARTS = "the loads on parts"

_TELLING_COLUMNS = {
    DENSITIES: {"time", "density", "model_density"},
    TRACK: {"time", "vx", "ax"},
    DRAG_FIT: {"start", "stop", "drag_coefficient_stderr"},
    DECAY: {"time", "altitude_km", "share_down"},
    CELLS: {"attack", "sideslip", "force_coefficient_x"},
    PARTS: {"part", "fx", "hits"},
}
_COLUMNS_OF_TIMES = ("time", "start", "stop")
_COLUMNS_OF_WORDS = ("flag", "calibration", "band", "part")
_MOST_ROWS = 200_000  # that are read back

# A column's unit goes by the start or the end of its name.
_UNITS_BY_START = {"density": "kg/m^3", "model_density": "kg/m^3", "wind_": "m/s", "f107": "sfu", "area": "m^2"}
_UNITS_BY_START |= {
    "oxygen_pressure": "Pa",
    "langmuir_constant": "1/Pa",
    "projected_area": "m^2",
    "wall_temperature": "K",
}
_UNITS_BY_END = {
    "km": ("_km",),
    "degree": ("latitude", "longitude", "_angle", "attack", "sideslip"),
    "h": ("local_solar_time",),
    "m/s": ("vx", "vy", "vz"),
    "m/s^2": ("ax", "ay", "az"),
}


def unit_of(column: str) -> str:
    by_start = (unit for start, unit in _UNITS_BY_START.items() if column.startswith(start))
    by_end = (unit for unit, ends in _UNITS_BY_END.items() if column.endswith(ends))
    return next(by_start, None) or next(by_end, "")


def series_of(kind: str, columns: Columns, assumptions: Assumptions, times: Array | None = None) -> Series:
    return Series(columns, kind, assumptions, {name: unit_of(name) for name in columns if unit_of(name)}, times)


def write_result(
    path: Path, chunks: Iterable[Columns], assumptions: Assumptions, formats: Mapping[str, str] | None = None
) -> None:
    write_columns(path, chunks, formats)
    write_companion(path, assumptions)


@dataclass(frozen=True)
class ResultRows:
    """A result as it is described or drawn."""

    name: str
    kind: str
    columns: Columns  # of a long file, every so many rows. Times are datetime64.
    count: int  # of all its rows
    flags: Counter[str]  # likewise
    span: tuple[np.datetime64, np.datetime64] | None  # likewise; None if it has no times
    assumptions: Assumptions


def rows_of(series: Series) -> ResultRows:
    return ResultRows(
        name=series.kind.capitalize(),
        kind=series.kind,
        columns={**series, next(iter(series)): series.times},
        count=len(series.times),
        flags=Counter(flag for flag in series.get("flag", ()) if flag),
        span=(np.fmin.reduce(series.times), np.fmax.reduce(series.times)),
        assumptions=series.assumptions,
    )


def kind_of(path: Path) -> str | None:
    names = _column_names(path)
    return next((kind for kind, telling in _TELLING_COLUMNS.items() if names >= telling), None)


def read_result(path: Path) -> ResultRows:
    kind = kind_of(path)
    if kind is None:
        raise TpmcError(f"{path}: is neither a table, nor a CSV file that tpmc wrote")
    file = DelimitedFile(path, dict.fromkeys(_column_names(path), ""), kind)
    dates = {name: DateReader(file, name) for name in _COLUMNS_OF_TIMES if name in file.names}

    kept: list[Columns] = []
    stride = 1  # between the rows that are kept
    count = 0
    flags = Counter[str]()
    extreme_times = []
    for chunk in file.chunks():
        columns = {name: _read_column(chunk, name, dates) for name in chunk.text}
        kept.append({name: values[-count % stride :: stride].copy() for name, values in columns.items()})
        count += len(chunk.lines)
        flags.update(flag for flag in chunk.text.get("flag", ()) if flag)
        for name in dates:
            extreme_times += [np.fmin.reduce(columns[name]), np.fmax.reduce(columns[name])]
        if count > stride * _MOST_ROWS and kind != CELLS:  # whose axes a sample could miss
            kept = [{name: values[::2] for name, values in joined(kept).items()}]
            stride *= 2
    file.report_unreadable()
    return ResultRows(
        name=str(path),
        kind=kind,
        columns=joined(kept),
        count=count,
        flags=flags,
        span=(np.fmin.reduce(extreme_times), np.fmax.reduce(extreme_times)) if dates else None,
        assumptions=read_companion(path),
    )


def _column_names(path: Path) -> set[str]:
    first_line = decode(start_of(path, limits.STREAMED, 1 << 14)).partition("\n")[0]
    return {plain_name(name.strip('"')) for name in first_line.replace(";", ",").replace("\t", ",").split(",")}


def _read_column(chunk: Chunk, name: str, dates: Mapping[str, DateReader]) -> Array:
    if name in dates:
        return dates[name].read(chunk.text[name])
    if name in _COLUMNS_OF_WORDS:
        return np.array(chunk.text[name], object)
    return chunk.numbers(name)
