"""The air along an orbit, from the indices that were measured and then from past solar cycles."""

from functools import cached_property

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from ..atmosphere.gas import Gas
from ..atmosphere.jacchia_bowman import LOWEST, total_density
from ..atmosphere.msis import model_gas
from ..atmosphere.solar_indices import SolarIndices
from ..atmosphere.space_weather import SpaceWeather
from ..earth.time_scales import DAY, dates_of, seconds_of
from .history import day_of

Place = tuple[Array, Array, Array]  # latitude and longitude in degrees, and the height in km

FUTURES = 35
_MINIMA = (
    seconds_of(np.array(["1964-10", "1976-03", "1986-09", "1996-08", "2008-12", "2019-12"], "datetime64[M]")) // DAY
)
_CYCLE, _PHASE_DOUBT, _MEMORY = 11 * 365, 365, 550.0  # days


class Air:
    """After `last_day`, each of the FUTURES replays the past cycles from another start."""

    def __init__(
        self,
        space_weather: PathLike,
        atmosphere: str,
        solfsmy: PathLike | None,
        dtcfile: PathLike | None,
        until: float = np.inf,
    ) -> None:
        weather, self._solar = (
            SpaceWeather.of(space_weather, None, None, None),
            SolarIndices.of(atmosphere, solfsmy, dtcfile),
        )
        if weather is None or not len(observed := weather.observed_days):
            raise TpmcError("give --space-weather, with CelesTrak's SW-All.csv or SW-All.txt, which has observed days")
        self._weather, self.name = weather, "JB2008" if self._solar else "NRLMSISE-00"
        self._first = int(seconds_of(observed[0]) // DAY) + 1
        self._daily = weather.at(np.arange(observed[0] + 1, observed[-1] + 1))
        ends = [self._first + len(self._daily) - 1, until // DAY if until < np.inf else until]
        self.last_day = int(min(*ends, self._solar.last_day if self._solar else np.inf))

    def check_covers(self, start: float, stop: float) -> None:
        if stop >= (self.last_day + 1) * DAY:
            raise TpmcError(
                f"the measured indices end on {day_of(self.last_day * DAY)}; get newer ones, or give --stop"
            )
        self._indices(np.linspace(start, stop, int((stop - start) // DAY) + 2), None)

    def gas(self, times: Array, place: Place, futures: Array | None) -> Gas:
        """NRLMSISE-00's. With no `futures`, the last measured day stands for all later ones."""
        return model_gas(dates_of(times), *place, self._indices(times, futures)[0], anomalous_oxygen=True)

    def density(self, times: Array, place: Place, futures: Array | None) -> Array:
        if not self._solar:
            return self.gas(times, place, futures).density
        latitude, longitude, height = place
        indices = self._indices(times, futures)[1]
        return total_density(times, np.radians(latitude), np.radians(longitude), np.maximum(height, LOWEST), indices)

    def _indices(self, times: Array, futures: Array | None) -> tuple[Array, Array]:
        """For NRLMSISE-00 and for JB2008."""
        days = (times // DAY).astype(int)
        known, later = np.minimum(days, self.last_day), days > self.last_day
        daily = np.where((known >= self._first)[:, None], self._daily[np.maximum(known - self._first, 0)], np.nan)
        if (lacking := np.isnan(daily).any(axis=1)).any():
            raise TpmcError(
                self._weather.lack_at(dates_of(known[lacking][0] * DAY))
                .partition(", or give")[0]
                .partition("; give")[0]
            )
        solar = self._solar.at(times - (days - known) * DAY) if self._solar else daily
        if self._solar and (lacking := np.isnan(solar).any(axis=1)).any():
            raise TpmcError(self._solar.lack_at(times[lacking][0]))
        if futures is not None and later.any():
            daily[later] = self._replayed(days[later] - self.last_day, futures[later])
            if self._solar:
                solar[later] = _terms(daily[later]) @ self._solar_by_terms
        return daily, solar

    @cached_property
    def _past(self) -> tuple[Array, Array]:
        """The indices of all the whole cycles, and where among them each future starts."""
        minima = _MINIMA[(self._first <= _MINIMA) & (self._first + len(self._daily) > _MINIMA)].astype(int)
        if len(minima) < 2:
            raise TpmcError(
                f"{self._weather.name}: ends on {day_of(self.last_day * DAY)}, before the orbit does, and holds "
                "no whole solar cycle to replay; give SW-All.csv, which goes back to 1957"
            )
        past = self._daily[minima[0] - self._first : minima[-1] - self._first]
        sound = np.flatnonzero(np.isfinite(past).all(axis=1))
        past = past[sound[np.searchsorted(sound, np.arange(len(past))).clip(max=len(sound) - 1)]]
        last_minimum = _MINIMA[max(int(np.searchsorted(_MINIMA, self.last_day)) - 1, 0)]
        phase = (self.last_day - last_minimum) % _CYCLE + np.linspace(-_PHASE_DOUBT, _PHASE_DOUBT, FUTURES)
        return past, (np.resize(minima[:-1], FUTURES) - minima[0] + phase).astype(int)

    def _replayed(self, days_on: Array, futures: Array) -> Array:
        """The flux starts from its last measured mean, and forgets it in a year or two."""
        past, starts = self._past
        recent = np.nanmean(self._daily[max(self.last_day - self._first - 80, 0) : self.last_day - self._first + 1, 0])
        indices, excess = (
            past[(starts[futures] + days_on) % len(past)],
            (recent - 60) / (past[starts % len(past), 1] - 60),
        )
        indices[:, :2] = np.minimum(
            60 + (indices[:, :2] - 60) * (excess[futures] ** np.exp(-days_on / _MEMORY))[:, None], 400
        )
        return indices

    @cached_property
    def _solar_by_terms(self) -> Array:
        """JB2008's indices go back only to 1997, so for the futures they are regressed on F10.7 and Ap."""
        assert self._solar is not None
        days = self._first + np.arange(len(self._daily))
        solar = np.mean([self._solar.at((days + hour / 24) * DAY) for hour in range(2, 24, 4)], axis=0)
        both = np.isfinite(solar).all(axis=1) & np.isfinite(self._daily).all(axis=1)
        if both.sum() < _CYCLE / 2:
            raise TpmcError("JB2008's index files must cover half a solar cycle, to be carried beyond their end")
        return np.linalg.lstsq(_terms(self._daily[both]), solar[both])[0]


def _terms(daily: Array) -> Array:
    return np.column_stack([np.ones(len(daily)), daily, np.sqrt(daily)])
