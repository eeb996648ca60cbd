"""The accommodation at which two satellites in the same air agree on its density (March et al. 2021, section 3.3).

The *mismatch* of a pair of rows is the logarithm of the ratio of their retrieved densities. The fit is the alpha_e at
which its mean is zero.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import ClassVar, NamedTuple

import numpy as np
from scipy.optimize import brentq

from tpmc.base import defaults
from tpmc.base.arguments import as_numbers
from tpmc.base.assumptions import Assumptions, with_version
from tpmc.base.delimited.writer import joined
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.presentation import Result
from tpmc.table.loading import as_table
from tpmc.table.lookup import FORCE, FORCE_STDERR, along
from tpmc.table.table import Table, gas_lookup

from ..atmosphere.model import Atmosphere
from ..atmosphere.surface import Surface
from .account import Account
from .solver import FLAGS, Retrieval, Solution
from .track_air import air_along, assumptions_of_air, check_atmosphere
from .track_reader import Track, TrackRows, TrackSource

_MOST_PAIRS = 20_000
_FEWEST_PAIRS = 3
_FURTHEST_APART = np.timedelta64(60, "s")  # the two rows of a pair
_BLOCKS = 8  # of neighbouring pairs, which share their errors
_SLOPE_STEP = 0.005  # of alpha_e
_UNDECIDED = 0.1  # a standard error of alpha_e above this says nothing


@dataclass(frozen=True, repr=False)
class AlphaFit(Result):
    """What `tpmc.fit_alpha` gives.

    Attributes
    ----------
    alpha_e : float
    stderr : float
        Its standard error, from the two parts below together.
    stderr_from_tracks, stderr_from_table : float
    pairs : int
        Of rows, one from each track.
    sensitivity : float
        The change in the logarithm of the densities' ratio, per unit of alpha_e.
    assumptions : dict
    """

    alpha_e: float
    stderr: float
    stderr_from_tracks: float
    stderr_from_table: float
    pairs: int
    sensitivity: float
    assumptions: Assumptions = field(default_factory=dict)

    _UNITS: ClassVar = dict.fromkeys(
        ("alpha_e", "stderr", "stderr_from_tracks", "stderr_from_table", "pairs", "sensitivity"), ""
    )


def fit_alpha(
    table: Table | PathLike,
    track_a: TrackSource,
    track_b: TrackSource,
    *,
    mass: float | Sequence[float],
    wall_temperature: float,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    sigma_t: float | None = None,
    roughness: float | None = None,
    anomalous_oxygen: bool = defaults.RETRIEVAL.anomalous_oxygen,
    three_hourly_ap: bool = False,
    along_track: bool = False,
    date_order: str | None = None,
) -> AlphaFit:
    """Fits the energy accommodation coefficient from two like satellites that fly together in different attitudes.

    Parameters
    ----------
    table : Table or path
        With a range of alpha_e, and both attitudes.
    track_a, track_b : path or dict
        As for `density`.
    mass : float or pair of floats
        In kg: one for both satellites, or one for each.
    wall_temperature : float
        In K.
    space_weather, f107, f107a, ap, sigma_t, roughness, anomalous_oxygen, three_hourly_ap, along_track, date_order
        As for `density`.

    Returns
    -------
    AlphaFit

    Examples
    --------
    >>> fit = tpmc.fit_alpha("cubesat.h5", "track.csv", "sideways.csv", mass=4, wall_temperature=300,
    ...                      space_weather="SW-All.csv")
    >>> print(f"{fit.alpha_e:.2f}")
    0.85
    """
    lookup = gas_lookup(as_table(table))
    nodes = lookup.grid["alpha_e"].nodes
    if len(nodes) < 2:
        raise TpmcError("the table has one value of alpha_e; fitting it needs a range")
    masses = as_numbers(mass, "mass").ravel()
    if len(masses) not in (1, 2):
        raise TpmcError("mass: give one for both satellites, or one for each")
    surface = Surface(alpha_e=nodes[0], wall_temperature=wall_temperature, sigma_t=sigma_t, roughness=roughness)
    atmosphere = Atmosphere.of(
        space_weather=space_weather,
        f107=f107,
        f107a=f107a,
        ap=ap,
        anomalous_oxygen=anomalous_oxygen,
        three_hourly_ap=three_hourly_ap,
    )

    retrievals = []
    for source, kilograms in zip((track_a, track_b), np.resize(masses, 2).tolist(), strict=True):
        track = Track(source, lookup, date_order, along_track)
        check_atmosphere(track, atmosphere)
        retrievals.append(Retrieval(lookup, track, surface, kilograms, solves_wind={"ay", "az"} <= set(track.columns)))
        retrievals[-1].check()
    if not all(retrieval.solves_wind for retrieval in retrievals):
        warn("without ay and az the crosswind is unknown, and may bias alpha_e by more than its stated error")

    fit = _fit(_Pair(retrievals, atmosphere), nodes)
    assumed = lookup.assumptions() | surface.assumptions() | assumptions_of_air(retrievals[0].track, atmosphere)
    assumed |= {"alpha_e": "as fitted", "mass": masses.item() if len(masses) == 1 else masses.tolist()}
    return replace(fit, assumptions=with_version(assumed))


class _Pair:
    """The two satellites, at the rows where they fly together."""

    def __init__(self, retrievals: Sequence[Retrieval], atmosphere: Atmosphere) -> None:
        self._retrievals = retrievals
        self._atmosphere = atmosphere
        self._rows = _pair_up(retrievals[0].track, retrievals[1].track)
        self._airs = [air_along(retrievals[k].track, self._rows[k], atmosphere) for k in (0, 1)]
        self._solutions: dict[float, list[Solution]] = {}

    def solutions(self, alpha: float) -> list[Solution]:
        if alpha not in self._solutions:
            self._solutions[alpha] = [
                replace(retrieval, surface=replace(retrieval.surface, alpha_e=alpha)).solve(rows, air)
                for retrieval, rows, air in zip(self._retrievals, self._rows, self._airs, strict=True)
            ]
        return self._solutions[alpha]

    def mismatches(self, alpha: float) -> Array:
        # Each over the model's density, so that the small distance between the satellites drops out.
        first, second = (each.columns["density"] / each.columns["model_density"] for each in self.solutions(alpha))
        return np.log(first / second)

    def warn_of_inputs(self, alpha: float) -> None:
        for retrieval, rows, solution in zip(self._retrievals, self._rows, self.solutions(alpha), strict=True):
            account = Account(retrieval.track, self._atmosphere)
            account.add(rows, solution)
            account.warn_of_inputs()
            for flag in ("outside_table", "coarse_table"):
                if count := account.flags[flag]:
                    warn(f"{retrieval.track.name}: for {counted(count, 'row')}, {FLAGS[flag]}")


def _fit(pair: _Pair, nodes: Array) -> AlphaFit:
    # A pair counts only if it is solved at every alpha, or the mean would jump as pairs came and went.
    counts = np.all([np.isfinite(pair.mismatches(node)) for node in nodes], axis=0)
    pair_count = int(counts.sum())
    if pair_count < _FEWEST_PAIRS:
        flags = {flag for node in nodes for solution in pair.solutions(node) for flag in solution.columns["flag"]}
        raise TpmcError(
            f"only {pair_count} pairs of rows can be solved; the rest are flagged {', '.join(sorted(flags - {''}))}"
        )

    def mean_mismatch(alpha: float) -> float:
        mismatches = pair.mismatches(alpha)[counts]
        if np.isnan(mismatches).all():
            raise TpmcError(
                f"the fit needs alpha_e = {alpha:.3g}, where no pair of rows is on the table; give it finer steps"
            )
        return float(np.nanmean(mismatches))

    at_nodes = np.array([mean_mismatch(node) for node in nodes])
    crossings = np.flatnonzero(at_nodes[:-1] * at_nodes[1:] <= 0)
    if len(crossings):
        alpha = float(brentq(mean_mismatch, nodes[crossings[-1]], nodes[crossings[-1] + 1], xtol=1e-6))
    else:
        alpha = float(nodes[np.abs(at_nodes).argmin()])
    low = max(alpha - _SLOPE_STEP, nodes[0])
    high = min(alpha + _SLOPE_STEP, nodes[-1])
    slope = (mean_mismatch(high) - mean_mismatch(low)) / (high - low)

    errors = _errors_of_mismatch(pair, alpha, counts)
    if errors.total >= _UNDECIDED * abs(slope):
        raise TpmcError(
            f"the two attitudes are too alike to decide alpha_e: 0.1 of it moves the ratio of the densities by "
            f"{10 * abs(slope):.2g} %, and that ratio is known only to {100 * errors.total:.2g} %"
        )
    if not len(crossings) and abs(mean_mismatch(alpha)) > 2 * errors.total:
        raise TpmcError(
            f"no alpha_e from {nodes[0]:g} to {nodes[-1]:g} makes the densities agree: they differ by "
            f"{100 * abs(mean_mismatch(alpha)):.2g} % at best. Widen the table, or check the masses"
        )
    if len(crossings) > 1:
        warn(f"the densities also agree near alpha_e = {nodes[crossings[0]]:g}; this is the highest solution")
    pair.warn_of_inputs(alpha)
    return AlphaFit(
        alpha_e=alpha,
        stderr=errors.total / abs(slope),
        stderr_from_tracks=errors.from_tracks / abs(slope),
        stderr_from_table=errors.from_table / abs(slope),
        pairs=pair_count,
        sensitivity=slope,
    )


class _MismatchErrors(NamedTuple):
    from_tracks: float
    from_table: float

    @property
    def total(self) -> float:
        return float(np.hypot(self.from_tracks, self.from_table))


def _errors_of_mismatch(pair: _Pair, alpha: float, counts: Array) -> _MismatchErrors:
    mismatches = pair.mismatches(alpha)[counts]
    block_means = [np.nanmean(block) for block in np.array_split(mismatches, min(_BLOCKS, len(mismatches)))]
    return _MismatchErrors(
        from_tracks=float(np.std(block_means, ddof=1) / np.sqrt(len(block_means))),
        from_table=float(np.linalg.norm([_table_error(solution) for solution in pair.solutions(alpha)])),
    )


def _table_error(solution: Solution) -> float:
    """The force's relative error. Every row reads the same few cells, so it does not average down."""
    assert solution.exposure is not None
    (force, stderr), _ = solution.exposure.read([FORCE, FORCE_STDERR], along(solution.direction), "nan")
    return float(np.nanmean(np.linalg.norm(stderr, axis=1) / np.linalg.norm(force, axis=1)))


def _pair_up(track_a: Track, track_b: Track) -> list[TrackRows]:
    """Rows of the first track, and for each the second's nearest in time."""
    first = _in_time_order(track_a)
    second = _in_time_order(track_b)
    after = np.minimum(np.searchsorted(second.times, first.times), len(second) - 1)
    before = np.maximum(after - 1, 0)
    is_before_nearer = np.abs(second.times[before] - first.times) <= np.abs(second.times[after] - first.times)
    nearest = np.where(is_before_nearer, before, after)
    paired = np.flatnonzero(np.abs(second.times[nearest] - first.times) <= _FURTHEST_APART)
    if len(paired) < _FEWEST_PAIRS:
        raise TpmcError(
            f"{track_a.name} and {track_b.name} do not overlap: fewer than {_FEWEST_PAIRS} rows are within a minute "
            "of each other"
        )
    paired = paired[:: len(paired) // _MOST_PAIRS + 1]
    return [first[paired], second[nearest[paired]]]


def _in_time_order(track: Track) -> TrackRows:
    """The whole track, less the rows that have no time."""
    numbers = joined(rows.numbers | {"time": rows.times, "flag": rows.flags} for rows in track.chunks())
    times = numbers.pop("time")
    flags = numbers.pop("flag")
    order = np.argsort(times)[: np.count_nonzero(~np.isnat(times))]  # NaT sorts last
    return TrackRows(labels=times, times=times, numbers=numbers, flags=flags)[order]
