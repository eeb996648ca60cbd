"""Fits the drag coefficient to a history of element sets: overall, and for each *arc* of a few days or more."""

import logging
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.frames import Array

from ..atmosphere.surface import Surface
from ..earth.time_scales import DAY, dates_of, day_of
from .forecast import Forecast
from .history import FEWEST_TO_JUDGE, History, jumps, some_days
from .mean_elements import Elements
from .noise import Fall, Noise, Span
from .satellite import Satellite
from .unit_falls import Intervals, intervals_of

log = logging.getLogger("tpmc")

_LEAST_FALL_OF_ARC = 40.0  # times the noise of one set
_SETTLING = 2 * DAY  # sets are fitted to some days of observations, so they lag a manoeuvre
_LONG_GAP = 30 * DAY
# A fall, over its error.
_TOO_WEAK = 3.0
_WEAK = 10.0


@dataclass(frozen=True)
class HistoryFit:
    coefficient: float
    stderr: float
    arcs: dict[str, Array]  # the columns of the file
    intervals: Intervals
    is_usable: Array  # whether each interval is free of manoeuvres
    manoeuvres: Array  # their times
    noise: Noise


def fit_history(
    history: History, forecast: Forecast, satellite: Satellite, surfaces: Mapping[str, Surface], shortest_days: float
) -> HistoryFit:
    """Each of the `surfaces` gives the arcs a column of its name, with the table's coefficient under it."""
    sets = history.sets
    if len(sets) < 2:
        raise TpmcError(f"{history.name}: has one usable set, of {day_of(sets.time[0])}, and a fit needs two or more")
    forecast.check_is_measured(sets.time[0], sets.time[-1])
    intervals = intervals_of(sets, forecast, satellite, surfaces)
    is_usable, manoeuvres = _unpowered(history, intervals.unit_fall)
    run_ends = np.flatnonzero(np.diff(is_usable, prepend=False, append=False)).reshape(-1, 2)
    runs = [slice(first, last + 1) for first, last in run_ends]  # of sets with no manoeuvre between them
    if not runs:
        raise TpmcError(f"{history.name}: has no stretch without a manoeuvre")

    whole = Span(days=(sets.time - sets.time[0]) / DAY, axis=sets.axis - sets.axis[0], unit_falls=intervals.unit_fall)
    noise = Noise.of([whole[run] for run in runs])
    fall = Fall(*np.sum([noise.fall(whole[run]) for run in runs], axis=0))
    _check_strength(history.name, fall, noise)
    unit_fall = intervals.unit_fall[is_usable].sum()
    coefficient = float(fall.metres / unit_fall)
    # Between few sets far apart, an error of the first also changes the air on the whole way down.
    error_of_start = coefficient * noise.size / sets.scale_height[0] if noise.is_assumed else 0.0
    stderr = np.hypot(np.sqrt(fall.variance_of_sets + fall.variance_of_wander) / unit_fall, error_of_start)

    least_unit_fall = _LEAST_FALL_OF_ARC * noise.size / coefficient
    arcs = [arc for run in runs for arc in _cut_into_arcs(whole, run, least_unit_fall, shortest_days)]
    columns = _arc_columns(sets, arcs, [noise.fall(whole[arc]) for arc in arcs], intervals, coefficient)
    columns["drag_coefficient_stderr"] = np.hypot(columns["drag_coefficient_stderr"], error_of_start)
    is_rising = columns["drag_coefficient"] < -_TOO_WEAK * columns["drag_coefficient_stderr"]
    if is_rising.any():
        warn(
            f"{history.name}: the orbit rises steadily in {counted(int(is_rising.sum()), 'arc')}, "
            f"from {columns['start'][is_rising][0]}; thrust there makes the fit too low"
        )
    return HistoryFit(
        coefficient=coefficient,
        stderr=float(stderr),
        arcs=columns,
        intervals=intervals,
        is_usable=is_usable,
        manoeuvres=manoeuvres,
        noise=noise,
    )


def _unpowered(history: History, unit_falls: Array) -> tuple[Array, Array]:
    """Whether each interval is free of manoeuvres, and their times."""
    starts = history.sets.time[:-1]
    ends = history.sets.time[1:]
    has_jump = np.zeros(len(starts), bool)
    if len(history.sets) >= FEWEST_TO_JUDGE:
        has_jump = jumps(np.diff(history.sets.axis), unit_falls) != 0
    settled_from = np.maximum.accumulate(np.where(has_jump, ends + _SETTLING, -np.inf))
    is_usable = starts >= settled_from
    manoeuvres = ends[has_jump & np.append(True, is_usable[:-1])]  # jumps while the sets settle are the same one

    if len(manoeuvres):
        count = counted(len(manoeuvres), "manoeuvre")
        log.info("%s: left out %s, or jumps that drag cannot explain: %s", history.name, count, some_days(manoeuvres))
    gaps = (ends - starts)[is_usable & (ends - starts > _LONG_GAP)]
    if len(gaps):
        bridged = f"{counted(len(gaps), 'gap')} of up to {gaps.max() / DAY:.0f} days"
        log.info("%s: bridged %s, taking it that no manoeuvre lies there", history.name, bridged)
    return is_usable, manoeuvres


def _check_strength(name: str, fall: Fall, noise: Noise) -> None:
    """By the sets' noise alone, since stronger drag would not lessen the atmosphere's part."""
    error = np.sqrt(fall.variance_of_sets)
    facts = f"the orbit falls by {fall.metres:.3g} m, and one set is good to about {noise.size:.2g} m"
    if fall.metres < _TOO_WEAK * error:
        raise TpmcError(f"{name}: drag is too weak to fit: {facts}; give a longer history, or one without thrust")
    if fall.metres < _WEAK * error:
        warn(f"{name}: drag is weak for a fit: {facts}")


def _cut_into_arcs(whole: Span, run: slice, least_unit_fall: float, shortest_days: float) -> Iterator[slice]:
    """Each is long enough for its decay to show, and shares its last set with the next. What is left joins the last."""
    fallen = np.append(0, np.cumsum(whole.unit_falls))

    def end_of_arc_from(first: int) -> int:
        by_fall = int(np.searchsorted(fallen, fallen[first] + least_unit_fall))
        by_time = int(np.searchsorted(whole.days, whole.days[first] + shortest_days))
        return max(by_fall, by_time, first + 1)

    first = run.start
    last = run.stop - 1
    while (end := end_of_arc_from(first)) < last and end_of_arc_from(end) <= last:
        yield slice(first, end + 1)
        first = end
    yield slice(first, last + 1)


def _arc_columns(
    sets: Elements, arcs: list[slice], falls: list[Fall], intervals: Intervals, overall: float
) -> dict[str, Array]:
    firsts = np.array([arc.start for arc in arcs])
    lasts = np.array([arc.stop - 1 for arc in arcs])

    def sum_in_each_arc(of_intervals: Array) -> Array:
        return np.array([of_intervals[first:last].sum() for first, last in zip(firsts, lasts, strict=True)])

    def means(columns: Mapping[str, Array], weights: Array) -> dict[str, Array]:
        return {name: sum_in_each_arc(values * weights) / sum_in_each_arc(weights) for name, values in columns.items()}

    unit_falls = sum_in_each_arc(intervals.unit_fall)
    return {
        "start": dates_of(sets.time[firsts]).astype("datetime64[s]"),
        "stop": dates_of(sets.time[lasts]).astype("datetime64[s]"),
        "sets": lasts - firsts + 1,
        **means(intervals.by_time, np.diff(sets.time)),
        "drag_coefficient": np.array([fall.metres for fall in falls]) / unit_falls,
        "drag_coefficient_stderr": np.sqrt([fall.variance_of_sets for fall in falls]) / unit_falls,
        "drag_coefficient_overall": np.full(len(arcs), overall),
        "start_altitude_km": sets.altitude_km[firsts],
        "stop_altitude_km": sets.altitude_km[lasts],
        "fitted_fall_km": overall * unit_falls / 1000,
        **means(intervals.by_drag, intervals.unit_fall),
    }
