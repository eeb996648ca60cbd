"""A lifetime, summed up from the paths of its *cases*: one for each future of the Sun, with its own error of drag."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from tpmc.base.assumptions import Assumptions
from tpmc.base.frames import Array
from tpmc.base.presentation import Result, Series

from ..earth.time_scales import DAY, YEAR, dates_of, day_of
from ..result_files import DECAY, series_of
from .drag_fit import DragFit
from .forecast import Forecast, SteadyForecast
from .propagation import Paths

if TYPE_CHECKING:
    import xarray

_QUANTILES = (0.05, 0.5, 0.95)
_ROWS = 400


@dataclass(frozen=True, repr=False)
class Lifetime(Result):
    """What `tpmc.lifetime` gives. A date is NaT where it lies beyond the years that were followed.

    Attributes
    ----------
    start : datetime64
    reentry : datetime64
        The median of the cases.
    earliest, latest : datetime64
        By which 5 % and 95 % of the cases are down.
    years : ndarray
        The lifetime in each case, or infinity.
    followed : float
        For how many years at most.
    measured_until : datetime64
        After which past solar cycles are replayed. It is NaT for a steady Sun.
    drag_coefficient, area : float
        As means over the median case's time. The area is in m^2.
    fit : DragFit or None
        Where the coefficient was fitted to the element sets.
    decay : Series
        The heights against time, with the columns of the CSV file.
    atmosphere : str
    assumptions : dict
    """

    start: np.datetime64
    reentry: np.datetime64
    earliest: np.datetime64
    latest: np.datetime64
    years: Array
    followed: float
    measured_until: np.datetime64
    drag_coefficient: float
    area: float
    fit: DragFit | None
    decay: Series
    atmosphere: str
    assumptions: Assumptions = field(default_factory=dict)

    def chance_within(self, years: float) -> float:
        """The share of the cases that are down within so many years.

        It is NaN if that is longer than was followed, and some case is still up.
        """
        if years > self.followed and not np.isfinite(self.years).all():
            return np.nan
        return float(np.mean(self.years <= years))

    def to_xarray(self) -> "xarray.Dataset":
        """The decay and each case's `years` as a dataset, with the rest as attributes. Needs the extra `xarray`."""
        dates = {name: str(getattr(self, name)) for name in ("start", "reentry", "earliest", "latest")}
        return self.decay.to_xarray().assign(years=("case", self.years.copy())).assign_attrs(dates)

    def _summary(self) -> dict[str, str]:
        return {
            "start": str(self.start)[:10],
            "reentry": reentry_text(self),
            "lifetime": f"{median_life_text(self)}, as the median of {len(self.years)} cases",
            "drag_coefficient": f"{self.drag_coefficient:.3g} on {self.area:.4g} m^2",
        }


def reentry_dates(lifetime: Lifetime) -> list[str]:
    """The median, and the ends of the range that holds 90 % of the cases."""
    beyond = f"after {str(lifetime.decay['time'][-1])[:10]}"
    dates = (lifetime.reentry, lifetime.earliest, lifetime.latest)
    return [beyond if np.isnat(date) else str(date)[:10] for date in dates]


def reentry_text(lifetime: Lifetime) -> str:
    median, earliest, latest = reentry_dates(lifetime)
    return f"{median} ({earliest} to {latest})"


def median_life_text(lifetime: Lifetime) -> str:
    """With its unit, which is days for a life under a year."""
    median = np.median(lifetime.years)
    if median == np.inf:
        return f"over {lifetime.followed:g} years"
    return f"{median:.3g} years" if median >= 1 else f"{median * YEAR / DAY:.3g} days"


def lifetime_of(
    paths: Paths, followed: float, forecast: Forecast, fit: DragFit | None, assumptions: Assumptions
) -> Lifetime:
    times = paths.elements.time
    ends = np.where(paths.has_fallen, times[-1], np.inf)
    earliest, median, latest = _quantile_dates(ends, last_time=times.max())
    decay = _decay_columns(paths, ends, forecast)
    is_steady = isinstance(forecast, SteadyForecast)
    return Lifetime(
        start=decay["time"][0],
        reentry=median,
        earliest=earliest,
        latest=latest,
        years=(ends - times[0, 0]) / YEAR,
        followed=followed,
        measured_until=np.datetime64("NaT" if is_steady else day_of(forecast.last_day * DAY), "D"),
        drag_coefficient=float(np.nanmean(decay["drag_coefficient"])),
        area=float(np.nanmean(decay["area"])),
        fit=fit,
        decay=series_of(DECAY, decay, assumptions),
        atmosphere=forecast.atmosphere.name,
        assumptions=assumptions,
    )


def _quantile_dates(ends: Array, last_time: float) -> Array:
    """Each lies between the two cases on each side of it, and is NaT if the later of those is still up."""
    ordered = np.sort(ends)
    places = np.array(_QUANTILES) * len(ends) - 0.5
    dates = dates_of(np.interp(places, np.arange(len(ends)), np.minimum(ordered, last_time)))
    is_known = np.isfinite(ordered[np.ceil(places).astype(int)])
    return np.where(is_known, dates, np.datetime64("NaT", "us")).astype("datetime64[s]")


def _decay_columns(paths: Paths, ends: Array, forecast: Forecast) -> dict[str, Array]:
    elements = paths.elements
    times = np.linspace(elements.time[0, 0], elements.time.max(), _ROWS)

    def at_the_rows(of_steps: Array) -> Array:
        """(case, row)"""
        return np.array([np.interp(times, *case) for case in zip(elements.time.T, of_steps.T, strict=True)])

    low, middle, high = np.quantile(at_the_rows(elements.altitude_km), _QUANTILES, axis=0)
    median_case = np.lexsort((elements.axis[-1], ends))[len(ends) // 2]  # those still up rank by their height
    is_up = times <= ends[median_case]
    return {
        "time": dates_of(times).astype("datetime64[s]"),
        "altitude_km": middle,
        "altitude_low_km": low,
        "altitude_high_km": high,
        "perigee_km": np.median(at_the_rows(elements.perigee_km), axis=0),
        "apogee_km": np.median(at_the_rows(elements.apogee_km), axis=0),
        "drag_coefficient": np.where(is_up, at_the_rows(paths.drag_coefficient)[median_case], np.nan),
        "area": np.where(is_up, at_the_rows(paths.area)[median_case], np.nan),
        "share_down": np.mean(ends[:, None] <= times, axis=0),
        "replayed": (times >= (forecast.last_day + 1) * DAY).astype(int),
    }
