"""Writes columns of numbers and text as CSV."""

import itertools
import re
from collections.abc import Iterable, Mapping
from pathlib import Path

import numpy as np

from ..files import atomically
from ..frames import Array

Columns = dict[str, Array]

_NUMBER_FORMAT = "%.7g"
_FORMULA_STARTS = ("=", "+", "-", "@")  # a spreadsheet runs a cell that starts so


def joined(chunks: Iterable[Columns]) -> Columns:
    """The chunks' rows, one after another."""
    chunks = list(chunks)
    return {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}


def write_columns(path: Path, chunks: Iterable[Columns], formats: Mapping[str, str] | None = None) -> None:
    """The file appears whole or not at all. NaN is left blank, and a number has seven digits unless `formats` says."""
    with atomically(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        for number, columns in enumerate(chunks):
            if number == 0:
                file.write(",".join(map(_as_cell, columns)) + "\n")
            file.write(_as_rows(columns, formats or {}))


def _as_rows(columns: Columns, formats: Mapping[str, str]) -> str:
    pieces = []  # each has a text for every row
    for are_numbers, neighbours in itertools.groupby(columns, key=lambda name: columns[name].dtype.kind == "f"):
        names = list(neighbours)
        if are_numbers:  # formatted together, which is several times quicker than a cell at a time
            layout = ",".join(formats.get(name, _NUMBER_FORMAT) for name in names)
            numbers = [(columns[name] + 0.0).tolist() for name in names]  # the sum turns -0 into 0
            pieces.append([(layout % row).replace("nan", "") for row in zip(*numbers, strict=True)])
        else:
            pieces += [_as_cells(columns[name]) for name in names]
    return "".join([",".join(row) + "\n" for row in zip(*pieces, strict=True)])


def _as_cells(values: Array) -> list[str]:
    if values.dtype.kind == "M":
        return np.datetime_as_string(values).tolist()
    words = list(map(str, values.tolist()))
    cells = {word: _as_cell(word) for word in set(words)}
    return [cells[word] for word in words]


def _as_cell(text: str) -> str:
    if text.startswith(_FORMULA_STARTS):
        text = f"'{text}"
    if re.search(r'[",\r\n]', text):
        return '"' + text.replace('"', '""') + '"'
    return text
