"""The atmosphere over a satellite's life: from the indices that were measured, and then from past solar cycles.

Nobody can predict the Sun. So after the last measured day there are several *futures*, each of which replays the past
cycles from another start. Times are UTC seconds since 2000, and days are counted from then too.
"""

import logging
import sys
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..atmosphere.gas import Gas
from ..atmosphere.model import Atmosphere, Indices
from ..atmosphere.space_weather import AP, FLUX, MEAN_FLUX, WeatherRecord
from ..earth.reference_frames import Places
from ..earth.time_scales import DAY, dates_of, day_of, seconds_of

log = logging.getLogger("tpmc")

FUTURES = 35
_SOLAR_MINIMA = np.array(["1964-10", "1976-03", "1986-09", "1996-08", "2008-12", "2019-12"], "datetime64[M]")
_DAYS_OF_MINIMA = (seconds_of(_SOLAR_MINIMA) // DAY).astype(int)
# In days:
_CYCLE = 11 * 365
_PHASE_DOUBT = 365  # the futures start up to this far to each side of today's place in the cycle
_MEMORY = 550.0  # over which a future forgets the last measured flux
_MEAN_OVER = 81
# In solar flux units:
_QUIET_SUN = 60
_MOST_FLUX = 400


class _PastCycles(NamedTuple):
    indices: Array  # of every day of the whole cycles on record
    starts: Array  # the row at which each future begins


class Forecast:
    """Measurements after the time `until` are not used, which shows what a forecast would have said then."""

    def __init__(self, atmosphere: Atmosphere, until: float = np.inf) -> None:
        if not isinstance(atmosphere.weather, WeatherRecord) or not len(atmosphere.weather.observed_days):
            raise TpmcError("give --space-weather, with CelesTrak's SW-All.csv or SW-All.txt, which has observed days")
        self.atmosphere = atmosphere
        self._weather = atmosphere.weather
        observed = self._weather.observed_days
        # A day needs the flux of the day before, so the record's first cannot be used.
        self._first_day = int(seconds_of(observed[0]) // DAY) + 1
        self._measured = self._weather.at(np.arange(observed[0] + 1, observed[-1] + 1))

        self.last_day = self._first_day + len(self._measured) - 1
        if atmosphere.solar:
            self.last_day = min(self.last_day, atmosphere.solar.last_day)
        if until < np.inf:
            self.last_day = min(self.last_day, int(until // DAY))

    def check_is_measured(self, start: float, stop: float) -> None:
        if stop >= (self.last_day + 1) * DAY:
            raise TpmcError(
                f"the measured indices end on {day_of(self.last_day * DAY)}; get newer ones, or give --stop"
            )
        self._indices(np.linspace(start, stop, int((stop - start) // DAY) + 2), None)
        self.tell_of_flares(start, stop)

    def tell_of_flares(self, start: float, stop: float) -> None:
        """One day hardly counts in a decay, so it is not worth a warning."""
        for sentence in self._weather.flares(dates_of(np.arange(start, min(stop, self.last_day * DAY) + DAY, DAY))):
            log.info("%s", sentence)

    def gas(self, times: Array, places: Places, futures: Array | None) -> Gas:
        """`futures` has the number of each point's. Without them, the last measured day stands for all later ones."""
        return self.atmosphere.gas(dates_of(times), places, self._indices(times, futures))

    def density(self, times: Array, places: Places, futures: Array | None) -> Array:
        return self.atmosphere.density(dates_of(times), places, self._indices(times, futures))

    def _indices(self, times: Array, futures: Array | None) -> Indices:
        days = (times // DAY).astype(int)
        days_beyond = np.maximum(days - self.last_day, 0)
        measured_times = times - days_beyond * DAY
        rows = days - days_beyond - self._first_day
        daily = np.where(rows[:, None] >= 0, self._measured[np.maximum(rows, 0)], np.nan)
        solar = self.atmosphere.solar.at(measured_times) if self.atmosphere.solar else None
        storm = self.atmosphere.storm_history(dates_of(measured_times))
        indices = Indices(daily, solar, storm)
        if not indices.are_known.all():
            raise TpmcError(self.atmosphere.why_no_indices(dates_of(measured_times[~indices.are_known][0])))

        is_later = days_beyond > 0
        if futures is not None and is_later.any():
            daily[is_later] = self._replayed(days_beyond[is_later], futures[is_later])
            if storm is not None:  # no storm can be timed in advance, so each future day is steady
                storm[is_later] = daily[is_later, AP, None]
            if solar is not None:
                solar[is_later] = _regression_terms(daily[is_later]) @ self._solar_by_terms
        return indices

    @cached_property
    def _past(self) -> _PastCycles:
        end_of_record = self._first_day + len(self._measured)
        minima = _DAYS_OF_MINIMA[(self._first_day <= _DAYS_OF_MINIMA) & (end_of_record > _DAYS_OF_MINIMA)]
        if len(minima) < 2:
            raise TpmcError(
                f"{self._weather.name}: ends on {day_of(self.last_day * DAY)}, before the orbit does, and holds "
                "no whole solar cycle to replay; give SW-All.csv, which goes back to 1957"
            )
        indices = self._measured[minima[0] - self._first_day : minima[-1] - self._first_day]
        # A day that lacks a value takes the next whole day's.
        whole_days = np.flatnonzero(np.isfinite(indices).all(axis=1))
        next_whole = np.searchsorted(whole_days, np.arange(len(indices))).clip(max=len(whole_days) - 1)

        last_minimum = _DAYS_OF_MINIMA[max(int(np.searchsorted(_DAYS_OF_MINIMA, self.last_day)) - 1, 0)]
        phases = (self.last_day - last_minimum) % _CYCLE + np.linspace(-_PHASE_DOUBT, _PHASE_DOUBT, FUTURES)
        cycle_starts = np.resize(minima[:-1], FUTURES) - minima[0]  # each cycle in turn
        return _PastCycles(indices=indices[whole_days[next_whole]], starts=(cycle_starts + phases).astype(int))

    def _replayed(self, days_beyond: Array, futures: Array) -> Array:
        """Each future's flux is scaled to start from the last measured mean, and forgets that in a year or two."""
        past, starts = self._past
        last_row = self.last_day - self._first_day
        recent_flux = np.nanmean(self._measured[max(last_row + 1 - _MEAN_OVER, 0) : last_row + 1, FLUX])
        scale_at_start = (recent_flux - _QUIET_SUN) / (past[starts % len(past), MEAN_FLUX] - _QUIET_SUN)
        scale = scale_at_start[futures] ** np.exp(-days_beyond / _MEMORY)

        indices = past[(starts[futures] + days_beyond) % len(past)]
        for column in (FLUX, MEAN_FLUX):
            indices[:, column] = np.minimum(_QUIET_SUN + (indices[:, column] - _QUIET_SUN) * scale, _MOST_FLUX)
        return indices

    @cached_property
    def _solar_by_terms(self) -> Array:
        """JB2008's indices go back only to 1997, so for the futures they are regressed on F10.7 and Ap."""
        assert self.atmosphere.solar is not None
        days = self._first_day + np.arange(len(self._measured))
        solar = np.mean([self.atmosphere.solar.at((days + hour / 24) * DAY) for hour in range(2, 24, 4)], axis=0)
        has_both = Indices(self._measured, solar).are_known
        if has_both.sum() < _CYCLE / 2:
            raise TpmcError("JB2008's index files must cover half a solar cycle, to be carried beyond their end")
        return np.linalg.lstsq(_regression_terms(self._measured[has_both]), solar[has_both])[0]


class SteadyForecast(Forecast):
    """The same indices for ever, in every future."""

    def __init__(self, atmosphere: Atmosphere) -> None:
        self.atmosphere = atmosphere
        self.last_day = sys.maxsize

    def tell_of_flares(self, start: float, stop: float) -> None:
        """It has none."""

    def _indices(self, times: Array, futures: Array | None) -> Indices:
        return self.atmosphere.indices_at(dates_of(times))


def _regression_terms(daily: Array) -> Array:
    return np.column_stack([np.ones(len(daily)), daily, np.sqrt(daily)])
