"""When an orbit comes down."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tpmc.base.arguments import as_numbers, as_positive
from tpmc.base.delimited.writer import write_columns
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array
from tpmc.table.table import Table

from ..atmosphere.model import Atmosphere
from ..atmosphere.surface import AlphaRules
from ..earth.reference_frames import RADIUS
from ..earth.time_scales import DAY, dates_of
from .drag_fit import DragFit, fit_history
from .forecast import FUTURES, Forecast
from .history import HIGHEST_APOGEE_KM, day_of, moment, read_history
from .mean_elements import Elements
from .propagation import REENTRY_KM, Paths, Propagator
from .satellite import Body

YEAR = 365.25 * DAY
_QUANTILES, _ROWS, _LONGEST = (0.05, 0.5, 0.95), 400, 500.0  # the last in years


@dataclass(frozen=True)
class Lifetime:
    """A date is NaT where it lies beyond the years that were followed."""

    start: np.datetime64
    reentry: np.datetime64  # the median
    earliest: np.datetime64  # that 5 % of the cases are down by
    latest: np.datetime64  # that 95 % are
    years: Array  # the lifetime in each case, or infinity
    followed: float  # years
    measured_until: np.datetime64  # after which past solar cycles are replayed
    drag_coefficient: float  # as a mean over the median case's time
    area: float
    fit: DragFit | None
    decay: dict[str, Array]  # the columns of the file
    atmosphere: str

    def chance_within(self, years: float) -> float:
        """NaN where that is longer than was followed, and some case is still up."""
        return (
            float(np.mean(self.years <= years)) if years <= self.followed or np.isfinite(self.years).all() else np.nan
        )


def lifetime(
    tles: PathLike | None = None,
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
    drag_coefficient: float | str | None = None,
    drag_error: float = 0.1,
    atmosphere: str = "nrlmsise00",
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    object: int | None = None,
    at: Any = None,
    altitude: float | None = None,
    inclination: float | None = None,
    eccentricity: float | None = None,
    node: float | None = None,
    argument_of_perigee: float | None = None,
    indices_until: Any = None,
    years: float = 100.0,
    output: PathLike | None = None,
    **hinge_angles: float,
) -> Lifetime:
    """Follows an orbit down, from a file of element sets or from elements. The options are those of `tpmc lifetime`."""
    if output is not None:
        check_writable(Path(output), [tles, table, space_weather, solfsmy, dtcfile])
    if as_positive(years, "years") > _LONGEST or as_positive(drag_error, "drag_error", or_zero=True) > 1:
        raise TpmcError(f"years may be at most {_LONGEST:g}, and drag_error, which is a share, at most 1")
    if drag_coefficient is not None and any(value is not None for value in (alpha_e, wall_temperature, sigma_t)):
        raise TpmcError(
            "alpha_e, wall_temperature and sigma_t have no effect where the drag coefficient is given or fitted"
        )
    body = Body.of(mass, area, table, attitude, axis, alpha_e, wall_temperature, sigma_t, hinge_angles)
    air = Forecast(
        Atmosphere.of(
            atmosphere=atmosphere, space_weather=space_weather, solfsmy=solfsmy, dtcfile=dtcfile, anomalous_oxygen=True
        ),
        np.inf if indices_until is None else moment(indices_until, "indices_until"),
    )
    orbit, fit = (altitude, inclination, eccentricity, node, argument_of_perigee), None
    wants_fit = drag_coefficient == "fit" or (drag_coefficient is None and table is None)
    if tles is None:
        if wants_fit or object is not None:
            raise TpmcError(
                "without element sets there is nothing to fit or to choose from; give --drag-coefficient or --table"
            )
        start = _elements(at, *orbit)
    else:
        if any(value is not None for value in orbit):
            raise TpmcError("give either a file of element sets, or --altitude and the other elements")
        history = read_history(tles, object, stop=np.inf if at is None else moment(at, "at"))
        start, fit = history.sets[-1:], fit_history(history, air, body, {}) if wants_fit else None
    coefficient = (
        fit.drag_coefficient
        if fit
        else None
        if drag_coefficient is None
        else as_positive(drag_coefficient, "drag_coefficient")
    )  # type: ignore[arg-type]
    if start.perigee_km[0] < 90 or start.altitude_km[0] <= REENTRY_KM:
        raise TpmcError(f"the orbit is down already: its perigee is at {start.perigee_km[0]:.0f} km")

    # Each future gets one quantile of the drag's error, in an order that has nothing to do with its solar activity.
    spread = np.hypot(drag_error, fit.stderr / fit.drag_coefficient if fit else 0)
    futures = np.arange(FUTURES)
    factors = np.exp(spread * ndtri((futures * 13 % FUTURES + 0.5) / FUTURES))
    paths = Propagator(air, body, coefficient).paths(start, factors, start.time[0] + years * YEAR, futures=futures)
    body.warn_of_ranges()
    found = _summary(paths, years, air, fit)
    if output is not None:
        write_columns(Path(output), [found.decay])
    return found


def _elements(at: Any, altitude: float | None, inclination: float | None, *others: float | None) -> Elements:
    if at is None or altitude is None or inclination is None:
        raise TpmcError("give a file of element sets, or all of --altitude, --inclination and --at")
    eccentricity, node, perigee = as_numbers([own or 0 for own in others], "elements")
    if not (0 <= inclination <= 180 and 0 <= eccentricity < 1 and np.isfinite(node + perigee)):
        raise TpmcError("the inclination must be from 0 to 180 degrees, and the eccentricity from 0 to 1")
    axis = RADIUS + 1000 * as_positive(altitude, "altitude")
    if (apogee := (axis * (1 + eccentricity) - RADIUS) / 1000) > HIGHEST_APOGEE_KM:
        raise TpmcError(
            f"the orbit reaches {apogee:,.0f} km, and the limit is {HIGHEST_APOGEE_KM:,.0f}; altitude is in km"
        )
    values = (
        moment(at, "at"),
        axis,
        eccentricity * np.exp(1j * np.radians(perigee)),
        np.radians(inclination),
        np.radians(node),
    )
    return Elements(*(np.array([value]) for value in values))


def _summary(paths: Paths, followed: float, air: Forecast, fit: DragFit | None) -> Lifetime:
    elements, start = paths.elements, paths.elements.time[0, 0]
    ends = np.where(paths.has_fallen, elements.time[-1], np.inf)
    # Between the two cases on each side of a quantile, unless the later is still up.
    places, ordered = np.array(_QUANTILES) * FUTURES - 0.5, np.sort(ends)
    known = np.interp(places, np.arange(FUTURES), np.minimum(ordered, elements.time.max()))
    earliest, median, latest = np.where(
        np.isfinite(ordered[np.ceil(places).astype(int)]), dates_of(known), np.datetime64("NaT", "us")
    ).astype("datetime64[s]")

    times = np.linspace(start, elements.time.max(), _ROWS)

    def along(values: Array) -> Array:
        return np.array([np.interp(times, own, path) for own, path in zip(elements.time.T, values.T, strict=True)])

    low, middle, high = np.quantile(along(elements.altitude_km), _QUANTILES, axis=0)
    case = np.lexsort((elements.axis[-1], ends))[FUTURES // 2]
    up = np.where(times <= ends[case], 1, np.nan)
    decay = {
        "time": dates_of(times).astype("datetime64[s]"),
        "altitude_km": middle,
        "altitude_low_km": low,
        "altitude_high_km": high,
        "perigee_km": np.median(along(elements.perigee_km), axis=0),
        "apogee_km": np.median(along(2 * elements.altitude_km - elements.perigee_km), axis=0),
        "drag_coefficient": along(paths.drag_coefficient)[case] * up,
        "area": along(paths.area)[case] * up,
        "share_down": np.mean(ends[:, None] <= times, axis=0),
        "replayed": (times >= (air.last_day + 1) * DAY).astype(int),
    }
    coefficient, area = (float(np.nanmean(decay[name])) for name in ("drag_coefficient", "area"))
    dates = decay["time"][0], median, earliest, latest
    until, years = np.datetime64(day_of(air.last_day * DAY)), (ends - start) / YEAR
    return Lifetime(*dates, years, followed, until, coefficient, area, fit, decay, air.atmosphere.name)
