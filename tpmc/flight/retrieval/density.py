"""Density along a whole track, streamed so that a year's rows need no more memory than a day's."""

import logging
from collections.abc import Iterator, Mapping
from pathlib import Path

import numpy as np

from tpmc.base import defaults
from tpmc.base.assumptions import Assumptions, check_writable_with_companion, with_version
from tpmc.base.delimited.writer import Columns, joined
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.presentation import NoneWithOutput, Series, log_assumptions
from tpmc.base.progress import progress_bar
from tpmc.table.loading import as_table
from tpmc.table.table import Table, gas_lookup

from ..atmosphere.model import Atmosphere
from ..atmosphere.surface import Surface
from ..result_files import DENSITIES, series_of, write_result
from .account import Account
from .budget import Uncertainties, error_columns
from .solver import Retrieval
from .track_air import air_along, assumptions_of_air, check_atmosphere
from .track_reader import Track, TrackRows, TrackSource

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
    atmosphere: str = defaults.ATMOSPHERE,
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    sigma_t: float | None = None,
    roughness: float | None = None,
    surface_mass: float | None = None,
    langmuir_constant: float | None = None,
    anomalous_oxygen: bool = defaults.RETRIEVAL.anomalous_oxygen,
    three_hourly_ap: bool = False,
    wind: bool = False,
    along_track: bool = False,
    alpha_e_error: float = defaults.RETRIEVAL.alpha_e_error,
    mass_error: float = defaults.RETRIEVAL.mass_error,
    radiation_error: float = defaults.RETRIEVAL.radiation_error,
    bias_error: float = defaults.RETRIEVAL.bias_error,
    wind_error: float = defaults.RETRIEVAL.wind_error,
    date_order: str | None = None,
    output: PathLike | None = None,
    progress: bool = False,
    must_solve: bool = False,
) -> Series | NoneWithOutput:
    """Retrieves the air's density, and perhaps the crosswind, from a satellite's accelerations.

    A row that cannot be solved gets a flag, and the rest go on. The air's composition and temperature are the track's
    own if it has them, and else NRLMSISE-00's.

    Parameters
    ----------
    table : Table or path
    track : path or dict
        A CSV file, or its columns by name, as `track` gives them.
    mass : float, optional
        In kg, unless the track has a column of it.
    alpha_e : float, str or dict
        The energy accommodation coefficient: a number, "sesam", "langmuir" or "goodman"; or those by species.
    wall_temperature : float
        In K.
    space_weather : path, optional
        CelesTrak's SW-All.csv or SW-All.txt.
    f107, f107a, ap : float, optional
        In place of that file: the day before's F10.7 and its 81-day mean, in solar flux units, and the daily Ap.
    atmosphere : {"nrlmsise00", "jb2008"}
        The model whose density stands beside the retrieved one.
    solfsmy, dtcfile : path, optional
        For JB2008: Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT.
    sigma_t, roughness, surface_mass, langmuir_constant : float, optional
        As for `in_gas`.
    anomalous_oxygen : bool
        Whether to include NRLMSISE-00's hot oxygen, which counts above 500 km.
    three_hourly_ap : bool
        Whether to run NRLMSISE-00 in its storm mode, on the three-hourly ap of `space_weather`.
    wind : bool
        Whether to solve for the crosswind too, which needs all three accelerations.
    along_track : bool
        Whether to solve from `ax` alone, as where a bias is left in the other two.
    alpha_e_error, mass_error, radiation_error, bias_error, wind_error : float
        Standard deviations for the error bars: of alpha_e, as shares of the mass and of the radiation that was taken
        off, in m/s^2 on each axis, and in m/s along each direction.
    date_order : {"dmy", "mdy"}, optional
        How to read a date such as 05/11/2024.
    output : path, optional
        A CSV file to stream the rows to.
    progress : bool
        Whether to show a progress bar on standard error.
    must_solve : bool
        Whether a track with no solvable row is an error that replaces no earlier output, as on the command line.

    Returns
    -------
    Series
        A row for each of the track's, with `density` in kg/m^3, its errors, and a `flag`. It is None with `output`.

    Examples
    --------
    >>> result = tpmc.density("cubesat.h5", "track.csv", mass=4, alpha_e=0.85, wall_temperature=300,
    ...                       space_weather="SW-All.csv")
    >>> list(result)[:6]
    ['time', 'density', 'model_density', 'drag_coefficient', 'alpha_e', 'flag']
    """
    if output is not None:
        check_writable_with_companion(Path(output), inputs=[table, track, space_weather, solfsmy, dtcfile])
    lookup = gas_lookup(as_table(table))
    surface = Surface(
        alpha_e=alpha_e,
        wall_temperature=wall_temperature,
        sigma_t=sigma_t,
        roughness=roughness,
        surface_mass=surface_mass,
        langmuir_constant=langmuir_constant,
    )
    air = Atmosphere.of(
        atmosphere=atmosphere,
        space_weather=space_weather,
        f107=f107,
        f107a=f107a,
        ap=ap,
        solfsmy=solfsmy,
        dtcfile=dtcfile,
        anomalous_oxygen=anomalous_oxygen,
        three_hourly_ap=three_hourly_ap,
    )
    uncertainties = Uncertainties(
        alpha_e=alpha_e_error, mass=mass_error, radiation=radiation_error, bias=bias_error, wind=wind_error
    )
    if wind and along_track:
        raise TpmcError("give wind or along_track, and not both: the wind needs all three accelerations")
    retrieval = Retrieval(lookup, Track(track, lookup, date_order, along_track), surface, mass, solves_wind=wind)
    run = _DensityRun(retrieval, air, uncertainties, progress, must_solve)
    if output is None:
        return run.to_series()
    run.to_file(Path(output))
    return None


def _place_columns(rows: TrackRows) -> Columns:
    """With the mean local solar time in hours, as the models take it. They are blank for a track without places."""
    places = rows.places
    utc_hours = (rows.times - rows.times.astype("datetime64[D]")) / np.timedelta64(1, "h")
    return places._asdict() | {"local_solar_time": (utc_hours + places.longitude.clip(-1e9, 1e9) / 15) % 24}


class _DensityRun:
    def __init__(
        self,
        retrieval: Retrieval,
        atmosphere: Atmosphere,
        uncertainties: Uncertainties,
        progress: bool,
        must_solve: bool,
    ) -> None:
        check_atmosphere(retrieval.track, atmosphere)
        retrieval.check()
        if atmosphere.weather and retrieval.track.has_atmosphere:
            log.info("Using the track's own atmosphere, and not NRLMSISE-00")
        self._retrieval = retrieval
        self._atmosphere = atmosphere
        self._uncertainties = uncertainties
        self._shows_progress = progress
        self._must_solve = must_solve
        self._account = Account(retrieval.track, atmosphere)

    def to_series(self) -> Series:
        times, chunks = zip(*self._chunks(), strict=True)
        self._refuse_if_unsolved()
        self._warn_of_flags()
        return series_of(DENSITIES, joined(chunks), self._assumptions(), np.concatenate(times))

    def to_file(self, path: Path) -> None:
        def chunks() -> Iterator[Columns]:
            yield from (columns for _, columns in self._chunks())
            if path.exists():  # the flags are worth writing, but not at the cost of an earlier result
                self._refuse_if_unsolved()

        write_result(path, chunks(), self._assumptions())
        self._refuse_if_unsolved()
        account = self._account
        summary = f"{path}: solved {account.solved:,} of {account.flags.total():,} rows"
        if np.isfinite(account.ratio):
            summary += f", at {account.ratio:.3g} times the model's density in the median"
        log.info("%s\n  %s", summary, account.error_budget())
        log_assumptions(self._assumptions())
        self._warn_of_flags()

    def _chunks(self) -> Iterator[tuple[Array, Columns]]:
        """Each chunk's times, and its columns."""
        track = self._retrieval.track
        with progress_bar(self._shows_progress, "retrieving") as report:
            for rows in track.chunks(report):
                air = air_along(track, rows, self._atmosphere)
                solution = self._retrieval.solve(rows, air)
                errors = error_columns(self._retrieval, rows, air, solution, self._uncertainties)
                self._account.add(rows, solution)
                self._account.add_errors(errors, solution)
                passed_on = {"sunlit": rows.numbers["sunlit"]} if "sunlit" in rows.numbers else {}
                yield rows.times, solution.columns | errors | passed_on | _place_columns(rows)
        self._account.warn_of_inputs()

    def _assumptions(self) -> Assumptions:
        retrieval = self._retrieval
        mass = "the track's own" if "mass" in retrieval.track.columns else retrieval.mass
        return with_version(
            retrieval.lookup.assumptions()
            | retrieval.surface.assumptions()
            | assumptions_of_air(retrieval.track, self._atmosphere)
            | {"mass": mass, "errors": str(self._uncertainties)}
            | {"accelerations": "ax alone" if retrieval.track.is_along_track else None}
        )

    def _refuse_if_unsolved(self) -> None:
        if self._must_solve and not self._account.solved:
            causes = "; ".join(self._account.flag_counts())
            raise TpmcError(f"{self._retrieval.track.name}: no row can be solved; {causes}")

    def _warn_of_flags(self) -> None:
        for sentence in self._account.flag_counts():
            warn(sentence)
