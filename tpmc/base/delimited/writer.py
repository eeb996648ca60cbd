"""Columns of numbers and text, as CSV."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ..files import atomically
from ..frames import Array

Columns = dict[str, Array]


def joined(chunks: Iterable[Columns]) -> Columns:
    every = list(chunks)
    return {name: np.concatenate([chunk[name] for chunk in every]) for name in every[0]}


def write_columns(path: Path, chunks: Iterable[Columns], formats: Mapping[str, str] | None = None) -> None:
    """The file appears whole or not at all. NaN is left blank, and a number has seven digits unless `formats` says."""
    with atomically(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        for number, columns in enumerate(chunks):
            if number == 0:
                file.write(",".join(map(_as_cell, columns)) + "\n")
            parts = []
            for is_number, run in itertools.groupby(columns, lambda name: columns[name].dtype.kind == "f"):  # noqa: B023
                names = list(run)
                if is_number:  # a row at a time, which is several times quicker than a cell at a time
                    layout = ",".join((formats or {}).get(name, "%.7g") for name in names)
                    rows = zip(*((columns[name] + 0.0).tolist() for name in names), strict=True)
                    parts.append([(layout % row).replace("nan", "") for row in rows])
                else:
                    parts += [_as_cells(columns[name]) for name in names]
            file.write("".join([",".join(row) + "\n" for row in zip(*parts, strict=True)]))


def _as_cells(values: Array) -> list[str]:
    if values.dtype.kind == "M":
        return np.datetime_as_string(values).tolist()
    words = list(map(str, values.tolist()))
    cells = {word: _as_cell(word) for word in set(words)}
    return [cells[word] for word in words]


def _as_cell(text: str) -> str:
    if text.startswith(("=", "+", "-", "@")):  # which a spreadsheet would run
        text = f"'{text}"
    return '"' + text.replace('"', '""') + '"' if re.search(r'[",\r\n]', text) else text
