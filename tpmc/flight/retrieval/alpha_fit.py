"""The accommodation at which two satellites in the same air agree on its density (March et al. 2021, section 3.3)."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy.optimize import brentq

from tpmc.base.delimited.writer import joined
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.table.loading import as_table
from tpmc.table.table import Table

from ..atmosphere.space_weather import SpaceWeather
from ..atmosphere.surface import Surface
from .account import Account
from .solver import FLAGS, Solution, air_along, check_inputs, solve
from .track_reader import Rows, Track, TrackSource

_MOST_PAIRS, _FEWEST_PAIRS, _BLOCKS = 20_000, 3, 8
_UNDECIDED = 0.1  # a standard error of alpha_e above this says nothing


@dataclass(frozen=True)
class AlphaFit:
    alpha_e: float
    stderr: float  # of the two parts below together
    stderr_from_tracks: float
    stderr_from_table: float
    pairs: int  # of rows
    sensitivity: float  # the change in the logarithm of the densities' ratio, per unit of alpha_e


def fit_alpha(
    table: Table | PathLike,
    track_a: TrackSource,
    track_b: TrackSource,
    *,
    mass: float | tuple[float, float],
    wall_temperature: float,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    sigma_t: float | None = None,
    anomalous_oxygen: bool = False,
    date_order: str | None = None,
) -> AlphaFit:
    """Fits alpha_e from two like satellites that fly together in different attitudes.

    The arguments are those of `density`.
    """
    table = as_table(table)
    tracks = [Track(source, date_order, table) for source in (track_a, track_b)]
    nodes, weather = table.axes["alpha_e"], SpaceWeather.of(space_weather, f107, f107a, ap)
    if len(nodes) < 2:
        raise TpmcError("the table has one value of alpha_e; fitting it needs a range")
    if np.size(mass) > 2:
        raise TpmcError("mass: give one for both satellites, or one for each")
    masses, surface = np.resize(mass, 2), Surface(alpha_e=nodes[0], wall_temperature=wall_temperature, sigma_t=sigma_t)
    for track, own_mass in zip(tracks, masses, strict=True):
        check_inputs(table, track, weather, own_mass, surface, anomalous_oxygen)
    rows = _pair_up(*tracks)
    airs = [air_along(own, track, weather, anomalous_oxygen) for own, track in zip(rows, tracks, strict=True)]
    winds = ["ay" in track.columns and "az" in track.columns for track in tracks]
    if not all(winds):
        warn("without ay and az the crosswind is unknown, and may bias alpha_e by more than its stated error")

    @cache
    def solutions(alpha: float) -> list[Solution]:
        own = replace(surface, alpha_e=alpha)
        return [solve(table, tracks[k], rows[k], airs[k], masses[k], own, winds[k]) for k in (0, 1)]

    def mismatch(alpha: float) -> Array:
        # Over the model's density, so that the small distance between the satellites drops out.
        a, b = (s.columns["density"] / s.columns["model_density"] for s in solutions(alpha))
        return np.log(a / b)

    # A pair counts only if it is solved at every alpha, or the mean would jump as pairs came and went.
    usable = np.all([np.isfinite(mismatch(node)) for node in nodes], axis=0)
    if usable.sum() < _FEWEST_PAIRS:
        flags = sorted({flag for node in nodes for s in solutions(node) for flag in s.columns["flag"]} - {""})
        raise TpmcError(f"only {usable.sum()} pairs of rows can be solved; the rest are flagged {', '.join(flags)}")

    def mean(alpha: float) -> float:
        return float(np.nanmean(mismatch(alpha)[usable]))

    means = np.array([mean(node) for node in nodes])
    crossings = np.flatnonzero(means[:-1] * means[1:] <= 0)
    alpha = float(
        brentq(mean, *nodes[crossings[-1] :][:2], xtol=1e-6) if len(crossings) else nodes[np.abs(means).argmin()]
    )
    low, high = max(alpha - 0.005, nodes[0]), min(alpha + 0.005, nodes[-1])
    slope = (mean(high) - mean(low)) / (high - low)

    # Neighbouring rows share their errors, so the scatter is that of long blocks.
    blocks = [np.nanmean(block) for block in np.array_split(mismatch(alpha)[usable], min(_BLOCKS, usable.sum()))]
    scatter = float(np.std(blocks, ddof=1) / np.sqrt(len(blocks)))
    from_table = float(np.linalg.norm([_table_error(solution) for solution in solutions(alpha)]))
    error = float(np.hypot(scatter, from_table))
    if error >= _UNDECIDED * abs(slope):
        raise TpmcError(
            f"the two attitudes are too alike to decide alpha_e: 0.1 of it moves the ratio of the densities by "
            f"{10 * abs(slope):.2g} %, and that ratio is known only to {100 * error:.2g} %"
        )
    if not len(crossings) and abs(mean(alpha)) > 2 * error:
        raise TpmcError(
            f"no alpha_e from {nodes[0]:g} to {nodes[-1]:g} makes the densities agree: they differ by "
            f"{100 * abs(mean(alpha)):.2g} % at best. Widen the table, or check the masses"
        )
    if len(crossings) > 1:
        warn(f"the densities also agree near alpha_e = {nodes[crossings[0]]:g}; this is the highest solution")
    for track, own, solution in zip(tracks, rows, solutions(alpha), strict=True):
        account = Account(track, weather)
        account.add(own, solution)
        account.warn_of_inputs()
        if coarse := account.flags["coarse_table"]:
            warn(f"{track.name}: for {counted(coarse, 'row')}, {FLAGS['coarse_table']}")
    return AlphaFit(alpha, error / abs(slope), scatter / abs(slope), from_table / abs(slope), int(usable.sum()), slope)


def _table_error(solution: Solution) -> float:
    """The force's relative error. Every row reads the same few cells, so it does not average down."""
    assert solution.exposure is not None
    error, force = (
        np.linalg.norm(solution.exposure.at(name, solution.direction), axis=1)
        for name in ("force_coefficient_stderr", "force_coefficient")
    )
    return float(np.nanmean(error / force))


def _pair_up(a: Track, b: Track) -> list[Rows]:
    """Rows of the first track, each with the second's nearest in time."""
    first, second = _in_time_order(a), _in_time_order(b)
    after = np.minimum(np.searchsorted(second.times, first.times), len(second.times) - 1)
    options = np.stack([np.maximum(after - 1, 0), after])
    gaps = np.abs(second.times[options] - first.times)
    close = np.flatnonzero(gaps.min(axis=0) <= np.timedelta64(60, "s"))
    if len(close) < _FEWEST_PAIRS:
        raise TpmcError(
            f"{a.name} and {b.name} do not overlap: fewer than {_FEWEST_PAIRS} rows are within a minute of each other"
        )
    close = close[:: len(close) // _MOST_PAIRS + 1]
    return [first[close], second[options[gaps.argmin(axis=0)[close], close]]]


def _in_time_order(track: Track) -> Rows:
    columns = joined(chunk.numbers | {"time": chunk.times, "flag": chunk.flags} for chunk in track.chunks())
    times, flags = columns.pop("time"), columns.pop("flag")
    return Rows(times, times, columns, flags)[np.argsort(times)[: np.sum(~np.isnat(times))]]
