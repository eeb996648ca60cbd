"""Drag coefficients from the decay of an orbit."""

import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_positive
from tpmc.base.delimited.writer import write_columns
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array
from tpmc.table.superseded.access import lookup_of
from tpmc.table.table import Table

from ..atmosphere.model import Atmosphere
from ..atmosphere.surface import AlphaRules, Surface
from ..earth.time_scales import DAY, dates_of
from .coverage import Coverage, coverage_of
from .forecast import Forecast
from .history import FEWEST_TO_JUDGE, History, day_of, jumps, moment, read_history, some_days
from .noise import Noise, Span, span_of
from .satellite import Body
from .unit_falls import falls

log = logging.getLogger("tpmc")

ALUMINIUM = 27.0  # u
_SEEN, _SHORTEST_ARC = 40.0, 3.0  # an arc's fall over the noise of one set; days
_SETTLING, _LONG_GAP = 2 * DAY, 30 * DAY  # sets are fitted to some days of observations, so they lag a manoeuvre
_TOO_WEAK, _WEAK = 3.0, 10.0  # a fall over its error
_HELD_BACK = 0.02  # of a bound, that the table's ranges may cost


@dataclass(frozen=True)
class DragFit:
    drag_coefficient: float  # that explains the whole loss of orbital energy
    stderr: float  # from the sets' noise and the atmosphere's wander, and not from its bias
    area: float  # m^2, as a mean over time
    physical_drag_coefficient: float | None  # the table's, weighted by the drag
    arcs: dict[str, Array]  # the columns of the file
    coverage: Coverage | None
    dropped: dict[str, int]  # sets, by the reason
    manoeuvres: Array
    sets: int
    noise: float | None  # m, of one set's axis; None where there are too few to tell
    atmosphere: str


def fit_drag(
    tles: PathLike,
    *,
    mass: float,
    space_weather: PathLike,
    area: float | None = None,
    table: Table | PathLike | None = None,
    attitude: str | None = None,
    axis: str | ArrayLike | None = None,
    alpha_e: "AlphaRules | None" = None,
    wall_temperature: float | None = None,
    sigma_t: float | None = None,
    surface_mass: float | None = None,
    atmosphere: str = "nrlmsise00",
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    object: int | None = None,
    start: Any = None,
    stop: Any = None,
    arc: float = _SHORTEST_ARC,
    output: PathLike | None = None,
    **hinge_angles: float,
) -> DragFit:
    """Fits C_D to a file of element sets, for each arc and overall. The options are those of `tpmc fit-drag`."""
    if output is not None:
        check_writable(Path(output), [tles, table, space_weather, solfsmy, dtcfile])
    body = Body.of(mass, area, table, attitude, axis, alpha_e, wall_temperature, sigma_t, hinge_angles)
    if surface_mass is not None and table is None:
        raise TpmcError("surface_mass: is used only with a table; remove it")
    dates = (
        moment(date, name) if date is not None else end
        for name, date, end in (("start", start, -np.inf), ("stop", stop, np.inf))
    )
    history, air = (
        read_history(tles, object, *dates),
        Forecast(
            Atmosphere.of(
                atmosphere=atmosphere,
                space_weather=space_weather,
                solfsmy=solfsmy,
                dtcfile=dtcfile,
                anomalous_oxygen=True,
            )
        ),
    )
    found = fit_history(history, air, body, _surfaces(body, surface_mass), as_positive(arc, "arc"))
    body.warn_of_ranges()
    if output is not None:
        write_columns(Path(output), [found.arcs])
    return found


def _surfaces(body: Body, surface_mass: float | None) -> dict[str, Surface]:
    if body.table is None or body.surface is None:
        return {}
    surfaces, lookup = {"drag_coefficient_physical": body.surface}, lookup_of(body.table)
    if len(lookup.nodes["alpha_e"]) > 1 and all(lookup.covers(name, np.array(1.0)) for name in ("alpha_e", "sigma_t")):
        clean = replace(
            body.surface, alpha_e="goodman", surface_mass=ALUMINIUM if surface_mass is None else surface_mass
        )
        covered = replace(body.surface, alpha_e=1.0, sigma_t=1.0)
        return surfaces | {"drag_coefficient_clean": clean, "drag_coefficient_covered": covered}
    log.info("The coverage needs a table whose alpha_e runs from about 0.3 to 1, and whose sigma_t reaches 1")
    return surfaces


def fit_history(
    history: History, air: Forecast, body: Body, surfaces: dict[str, Surface], shortest: float = _SHORTEST_ARC
) -> DragFit:
    sets = history.sets
    if len(sets) < 2:
        raise TpmcError(f"{history.name}: has one usable set, of {day_of(sets.time[0])}, and a fit needs two or more")
    air.check_is_measured(sets.time[0], sets.time[-1])
    between = falls(sets, air, body, surfaces)
    usable, manoeuvres = _unpowered(history, between["fall"])
    runs = [
        slice(first, last + 1)
        for first, last in np.flatnonzero(np.diff(usable, prepend=False, append=False)).reshape(-1, 2)
    ]
    if not runs:
        raise TpmcError(f"{history.name}: has no stretch without a manoeuvre")
    whole = span_of(sets.time, sets.axis, between["fall"])
    noise = Noise.of([whole[run] for run in runs])
    fall, *variances = np.sum([noise.fall(whole[run]) for run in runs], axis=0)
    unit_fall = between["fall"][usable].sum()
    coefficient = fall / unit_fall
    # Across a long gap, an error of the first set also changes the air on the whole way down.
    of_start = (coefficient * noise.size / sets.scale_height[0]) ** 2 * noise.is_assumed
    stderr = float(np.sqrt(sum(variances) / unit_fall**2 + of_start))
    _check_strength(history.name, fall, float(np.sqrt(variances[0])), noise)

    parts = [part for run in runs for part in _arcs(whole, run, _SEEN * noise.size / coefficient, shortest)]
    arcs, coverage = _arc_columns(history, whole, parts, between, noise, coefficient), None
    if noise.is_assumed:
        arcs["drag_coefficient_stderr"] = np.hypot(arcs["drag_coefficient_stderr"], np.sqrt(of_start))
    if (rising := arcs["drag_coefficient"] < -_TOO_WEAK * arcs["drag_coefficient_stderr"]).any():
        warn(
            f"{history.name}: the orbit rises steadily in {counted(int(rising.sum()), 'arc')}, "
            f"from {arcs['start'][rising][0]}; thrust there makes the fit too low"
        )

    def weighted(name: str) -> float:
        return float(np.average(between[name][usable], weights=between["fall"][usable]))

    if surfaces:
        body.note_held_back(between["drag_coefficient_physical_held_back"], between["fall"])
    if "drag_coefficient_clean" in surfaces:
        if (held := np.mean(between["drag_coefficient_clean_held_back"])) > _HELD_BACK:
            warn(
                f"the table does not reach the clean surface's alpha_e or the speed ratios, "
                f"so its bound may be {100 * held:.0f} % off"
            )
        columns, coverage = coverage_of(arcs)
        arcs |= columns
    area = float(np.average(between["area"][usable], weights=np.diff(sets.time)[usable]))
    physical = weighted("drag_coefficient_physical") if surfaces else None
    size = None if noise.is_assumed else noise.size
    return DragFit(
        float(coefficient),
        stderr,
        area,
        physical,
        arcs,
        coverage,
        dict(history.dropped),
        dates_of(manoeuvres),
        len(sets),
        size,
        air.atmosphere.name,
    )


def _unpowered(history: History, unit_falls: Array) -> tuple[Array, Array]:
    """Whether each interval is free of manoeuvres, and their times."""
    times, rises = history.sets.time, np.diff(history.sets.axis)
    jumped = jumps(rises, unit_falls) != 0 if len(times) >= FEWEST_TO_JUDGE else np.zeros(len(rises), bool)
    settled = np.maximum.accumulate(np.where(jumped, times[1:] + _SETTLING, -np.inf))
    usable = times[:-1] >= settled
    manoeuvres = times[1:][jumped & np.append(True, usable[:-1])]
    if len(manoeuvres):
        log.info(
            "%s: left out %s, or jumps that drag cannot explain: %s",
            history.name,
            counted(len(manoeuvres), "manoeuvre"),
            some_days(manoeuvres),
        )
    if (gaps := usable & (np.diff(times) > _LONG_GAP)).any():
        longest = np.diff(times)[gaps].max() / DAY
        log.info(
            "%s: bridged %s of up to %.0f days, taking it that no manoeuvre lies there",
            history.name,
            counted(int(gaps.sum()), "gap"),
            longest,
        )
    return usable, manoeuvres


def _check_strength(name: str, fall: float, error: float, noise: Noise) -> None:
    """By the sets' noise alone, since stronger drag would not lessen the atmosphere's part."""
    facts = f"the orbit falls by {fall:.3g} m, and one set is good to about {noise.size:.2g} m"
    if fall < _TOO_WEAK * error:
        raise TpmcError(f"{name}: drag is too weak to fit: {facts}; give a longer history, or one without thrust")
    if fall < _WEAK * error:
        warn(f"{name}: drag is weak for a fit: {facts}")


def _arcs(whole: Span, run: slice, least_fall: float, shortest: float) -> Iterator[slice]:
    """Each is long enough for its decay to show. What is left over joins the last."""
    fallen, first, last = np.append(0, np.cumsum(whole.falls)), run.start, run.stop - 1

    def end_of(first: int) -> int:
        return int(
            max(
                np.searchsorted(fallen, fallen[first] + least_fall),
                np.searchsorted(whole.days, whole.days[first] + shortest),
                first + 1,
            )
        )

    while (end := end_of(first)) < last and end_of(end) <= last:
        yield slice(first, end + 1)
        first = end
    yield slice(first, last + 1)


def _arc_columns(
    history: History, whole: Span, arcs: list[slice], between: dict[str, Array], noise: Noise, overall: float
) -> dict[str, Array]:
    sets, firsts, lasts = history.sets, np.array([arc.start for arc in arcs]), np.array([arc.stop - 1 for arc in arcs])
    fall, variance, _ = np.array([noise.fall(whole[arc]) for arc in arcs]).T

    def summed(values: Array) -> Array:
        return np.array([values[first:last].sum() for first, last in zip(firsts, lasts, strict=True)])

    unit_fall, seconds = summed(between["fall"]), np.diff(sets.time)
    columns = {
        "start": dates_of(sets.time[firsts]).astype("datetime64[s]"),
        "stop": dates_of(sets.time[lasts]).astype("datetime64[s]"),
        "sets": lasts - firsts + 1,
        **{name: summed(between[name] * seconds) / summed(seconds) for name in ("altitude_km", "area")},
        "drag_coefficient": fall / unit_fall,
        "drag_coefficient_stderr": np.sqrt(variance) / unit_fall,
        "drag_coefficient_overall": np.full(len(arcs), overall),
        "start_altitude_km": sets.altitude_km[firsts],
        "stop_altitude_km": sets.altitude_km[lasts],
        "fitted_fall_km": overall * unit_fall / 1000,
    }
    by_drag = [name for name in between if name.startswith(("drag_", "oxygen")) and not name.endswith("held_back")]
    return columns | {name: summed(between[name] * between["fall"]) / unit_fall for name in by_drag}
