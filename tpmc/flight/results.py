"""The CSV files that tpmc writes, read back to be described or drawn."""

from collections import Counter
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.delimited.time_columns import DateReader
from tpmc.base.delimited.writer import Columns, joined
from tpmc.base.errors import TpmcError
from tpmc.base.text import decode, plain_name
from tpmc.base.unpacking import unpacked

# Each is told by these columns. The first is of its times.
KINDS = {
    "densities": ("time", "density", "model_density"),
    "a track": ("time", "vx", "ax"),
    "a fit of drag": ("start", "stop", "drag_coefficient_stderr"),
    "a decay": ("time", "altitude_km", "share_down"),
}
_TIMES, _WORDS = ("time", "start", "stop"), ("flag", "calibration")
_MOST_ROWS = 200_000


@dataclass(frozen=True)
class Result:
    path: Path
    kind: str
    columns: Columns  # of a long file, every so many rows
    count: int
    flags: Counter[str]
    span: tuple[np.datetime64, np.datetime64]


def _header(path: Path) -> set[str]:
    with unpacked(path) as content:
        lines = decode(content.stream.read(1 << 14)).partition("\n")[0]
    return {plain_name(name.strip('"')) for name in lines.replace(";", ",").replace("\t", ",").split(",")}


def kind_of(path: Path) -> str | None:
    names = _header(path)
    return next((kind for kind, signs in KINDS.items() if names >= set(signs)), None)


def read_result(path: Path) -> Result:
    if (kind := kind_of(path)) is None:
        raise TpmcError(f"{path}: is neither a table, nor a CSV file that tpmc wrote")
    file = DelimitedFile(path, dict.fromkeys(_header(path), ""), kind)
    dates = {name: DateReader(file, name, None) for name in _TIMES if name in file.names}
    chunks, stride, count, flags, ends = list[Columns](), 1, 0, Counter[str](), []
    for chunk in file.chunks():
        columns = {
            name: dates[name].read(words)
            if name in dates
            else np.array(words, object)
            if name in _WORDS
            else chunk.numbers(name)
            for name, words in chunk.text.items()
        }
        chunks.append({name: values[-count % stride :: stride].copy() for name, values in columns.items()})
        count += len(chunk.lines)
        flags.update(word for word in chunk.text.get("flag", ()) if word)
        ends += [end.reduce(columns[name]) for name in dates for end in (np.fmin, np.fmax)]
        if count > stride * _MOST_ROWS:
            chunks, stride = [{name: values[::2] for name, values in joined(chunks).items()}], 2 * stride
    file.report_unreadable()
    return Result(path, kind, joined(chunks), count, flags, (np.fmin.reduce(ends), np.fmax.reduce(ends)))
