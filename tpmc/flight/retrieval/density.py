"""Density along a whole track, streamed so that a year's rows need no more memory than a day's."""

import csv
import logging
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.files import PathLike, atomically, check_writable
from tpmc.base.frames import Array
from tpmc.base.progress import progress_bar
from tpmc.table.table import Table, as_table

from ..atmosphere.mixtures import Surface
from ..atmosphere.msis import SpaceWeather
from .solver import FLAGS, air_along, check_inputs, solve
from .track import Track, TrackSource

log = logging.getLogger("tpmc")


def density(
    table: Table | PathLike,
    track: TrackSource,
    *,
    mass: float,
    alpha_e: float | str,
    wall_temperature: float,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    sigma_t: float | None = None,
    wind: bool = False,
    date_order: str | None = None,
    output: PathLike | None = None,
    progress: bool = False,
) -> dict[str, Array] | None:
    """Retrieves density, and with `wind` the crosswind, from a track: a CSV file or a dict of its columns.

    `alpha_e` is a number, "sesam", "langmuir" or "goodman". The atmosphere is the track's own, or else
    NRLMSISE-00 with indices from a CelesTrak file or given outright.

    Returns the result's columns as arrays; or None with `output`, to which they are then streamed as CSV.
    """
    if output is not None:
        check_writable(Path(output), inputs=[table, track, space_weather])
    table, rows = as_table(table), Track(track, date_order)
    weather, surface = SpaceWeather.of(space_weather, f107, f107a, ap), Surface(alpha_e, wall_temperature, sigma_t)
    check_inputs(table, rows, weather, mass, surface)
    if wind:
        rows.require(("ay", "az"), ", which the wind needs")
    if weather and rows.has_atmosphere:
        log.info("Using the track's own atmosphere, and not NRLMSISE-00")

    flags, cautions = Counter[str](), dict[str, tuple[float, str]]()

    def results() -> Iterator[dict[str, Array]]:
        with progress_bar(progress, "retrieving") as report:
            for chunk in rows.chunks(report):
                solution = solve(table, chunk, air_along(chunk, rows, weather), mass, surface, wind)
                flags.update(solution.columns["flag"])
                for kind, caution in solution.exposure.cautions().items() if solution.exposure else ():
                    cautions[kind] = max(caution, cautions.get(kind, caution))
                yield solution.columns

    if output is None:
        chunks = list(results())
        columns = {name: np.concatenate([chunk[name] for chunk in chunks]) for name in chunks[0]}
    else:
        _write(Path(output), results())
        log.info("%s: solved %s of %s rows", output, f"{flags['']:,}", f"{flags.total():,}")
    for _, message in cautions.values():
        warn(message)
    for name, meaning in FLAGS.items():
        if flags[name]:
            warn(f"{flags[name]:,} of {flags.total():,} rows are flagged '{name}': {meaning}")
    return columns if output is None else None


def _write(path: Path, chunks: Iterator[dict[str, Array]]) -> None:
    with atomically(path) as temporary, temporary.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file, lineterminator="\n")
        for number, columns in enumerate(chunks):
            if number == 0:
                writer.writerow(columns)
            writer.writerows(zip(*map(_as_text, columns.values()), strict=True))


def _as_text(values: Array) -> list[Any]:
    if values.dtype.kind == "f":
        return ["" if value != value else f"{value:.7g}" for value in values.tolist()]
    # A spreadsheet would run text that begins like a formula.
    return [f"'{text}" if text.startswith(("=", "+", "-", "@")) else text for text in map(str, values)]
