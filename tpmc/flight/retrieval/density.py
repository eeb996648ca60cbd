"""Density along a whole track, streamed so that a year's rows need no more memory than a day's."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from tpmc.base.delimited.writer import joined, write_columns
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array
from tpmc.base.progress import progress_bar
from tpmc.table.loading import as_table
from tpmc.table.table import Table

from ..atmosphere.solar_indices import SolarIndices
from ..atmosphere.space_weather import SpaceWeather
from ..atmosphere.surface import Surface
from .account import Account
from .budget import Uncertainties, error_columns
from .solver import air_along, check_inputs, solve
from .track_reader import Track, TrackSource

log = logging.getLogger("tpmc")


def density(
    table: Table | PathLike,
    track: TrackSource,
    *,
    mass: float | None = None,
    alpha_e: float | str | Mapping[str, float | str],
    wall_temperature: float,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    atmosphere: str = "nrlmsise00",
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    sigma_t: float | None = None,
    surface_mass: float | None = None,
    langmuir_constant: float | None = None,
    anomalous_oxygen: bool = False,
    wind: bool = False,
    alpha_e_error: float = Uncertainties.alpha_e,
    mass_error: float = Uncertainties.mass,
    radiation_error: float = Uncertainties.radiation,
    bias_error: float = Uncertainties.bias,
    wind_error: float = Uncertainties.wind,
    date_order: str | None = None,
    output: PathLike | None = None,
    progress: bool = False,
    must_solve: bool = False,
) -> dict[str, Array] | None:
    """Retrieves density, and with `wind` the crosswind, from a track: a CSV file or a dict of its columns.

    The surface is given as for `in_gas`. The atmosphere is the track's own, or else NRLMSISE-00 with indices from
    a CelesTrak file or given outright; "jb2008" gives it that model's density.
    With `must_solve`, as on the command line, a track with no solvable row is an error, and replaces no earlier output.

    The errors are standard deviations: shares for the mass and the radiation, m/s^2 for the bias, m/s for the wind.

    Returns the result's columns as arrays; or None with `output`, to which they are then streamed as CSV.
    """
    if output is not None:
        check_writable(Path(output), inputs=[table, track, space_weather, solfsmy, dtcfile])
    table = as_table(table)
    rows, weather = Track(track, date_order, table), SpaceWeather.of(space_weather, f107, f107a, ap)
    surface = Surface(
        alpha_e=alpha_e,
        wall_temperature=wall_temperature,
        sigma_t=sigma_t,
        surface_mass=surface_mass,
        langmuir_constant=langmuir_constant,
    )
    check_inputs(table, rows, weather, mass, surface, anomalous_oxygen)
    if wind:
        rows.require(("ay", "az"), ", which the wind needs")
    if weather and rows.has_atmosphere:
        log.info("Using the track's own atmosphere, and not NRLMSISE-00")
    if (solar := SolarIndices.of(atmosphere, solfsmy, dtcfile)) and rows.has_atmosphere:
        raise TpmcError(f"{rows.name}: has an atmosphere of its own, so JB2008 would have no effect")
    account = Account(rows, weather, solar)
    errors = Uncertainties(alpha_e_error, mass_error, radiation_error, bias_error, wind_error)

    def refuse_if_unsolved() -> None:
        if must_solve and not account.solved:
            raise TpmcError(f"{rows.name}: no row can be solved; {'; '.join(account.flag_counts)}")

    def results() -> Iterator[dict[str, Array]]:
        with progress_bar(progress, "retrieving") as report:
            for chunk in rows.chunks(report):
                air = air_along(chunk, rows, weather, anomalous_oxygen, solar)
                account.add(chunk, solution := solve(table, rows, chunk, air, mass, surface, wind))
                kept = {name: chunk.numbers[name] for name in ("sunlit",) if name in chunk.numbers}
                account.add_errors(found := error_columns(table, chunk, air, solution, errors), solution)
                yield solution.columns | found | kept
        account.warn_of_inputs()
        if output is not None and Path(output).exists():
            refuse_if_unsolved()

    if output is None:
        columns = joined(results())
    else:
        write_columns(Path(output), results())
    refuse_if_unsolved()
    if output is not None:
        against = f", at {account.ratio:.3g} times the model's density in the median" * bool(np.isfinite(account.ratio))
        log.info("%s: solved %s of %s rows%s", output, f"{account.solved:,}", f"{account.flags.total():,}", against)
        log.info("  errors assumed: %s\n  %s", errors, account.budget)
    for message in account.flag_counts:
        warn(message)
    return columns if output is None else None
