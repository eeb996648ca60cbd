"""The atmosphere as one object: a model with its indices.

NRLMSISE-00, through pymsis, always gives the composition and the temperature. JB2008 may give the density in its
place. The indices are always passed in, so nothing is ever downloaded.
"""

import re
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pymsis

from tpmc.base import defaults
from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from ..earth.reference_frames import Places
from ..earth.time_scales import seconds_of
from .gas import MASSES, Gas, with_density
from .jacchia_bowman import LOWEST_KM, total_density
from .solar_indices import SolarIndices
from .space_weather import AP, FLUX, MEAN_FLUX, SteadyWeather, WeatherRecord, read_weather

HIGHEST_KM = 5000.0
GIVE_OUTRIGHT = "give --f107, --f107a and --ap instead"
_PYMSIS_COLUMNS = {name: pymsis.Variable["ANOMALOUS_O" if name == "AO" else name.upper()] for name in MASSES}


class Indices(NamedTuple):
    """A row for each of some times, with NaN where there is no value."""

    daily: Array  # for NRLMSISE-00
    solar: Array | None  # for JB2008, where that is the model
    storm: Array | None = None  # the history of ap, where NRLMSISE-00 is in its storm mode

    @property
    def are_known(self) -> Array:
        return np.all([np.isfinite(values).all(axis=1) for values in self if values is not None], axis=0)

    def rows(self, rows: Array) -> "Indices":
        return Indices(self.daily[rows], *(None if values is None else values[rows] for values in self[1:]))


@dataclass(frozen=True)
class Atmosphere:
    """Its times are UTC, as datetime64, and all its arrays are lists."""

    weather: SteadyWeather | WeatherRecord | None  # None if the user gave no daily indices
    solar: SolarIndices | None  # only for JB2008
    anomalous_oxygen: bool
    three_hourly_ap: bool = False

    def __post_init__(self) -> None:
        if not self.three_hourly_ap:
            return
        if not isinstance(self.weather, WeatherRecord):
            raise TpmcError("three_hourly_ap: needs --space-weather, with CelesTrak's SW-All.csv or SW-All.txt")
        if np.isnan(self.weather.three_hourly_ap).all(axis=0).any():
            raise TpmcError(f"{self.weather.name}: lacks the columns AP1 to AP8, which three_hourly_ap needs")

    @classmethod
    def of(
        cls,
        *,
        atmosphere: str = defaults.ATMOSPHERE,
        space_weather: PathLike | None = None,
        f107: float | None = None,
        f107a: float | None = None,
        ap: float | None = None,
        solfsmy: PathLike | None = None,
        dtcfile: PathLike | None = None,
        anomalous_oxygen: bool,
        three_hourly_ap: bool = False,
    ) -> "Atmosphere":
        """From the options of the same names."""
        return cls(
            weather=_weather(space_weather, f107, f107a, ap),
            solar=_solar_indices(atmosphere, solfsmy, dtcfile),
            anomalous_oxygen=bool(anomalous_oxygen),
            three_hourly_ap=bool(three_hourly_ap),
        )

    @property
    def name(self) -> str:
        return "JB2008" if self.solar else "NRLMSISE-00"

    def assumptions(self) -> Assumptions:
        sources = "; ".join(str(source) for source in (self.weather, self.solar) if source)
        if self.three_hourly_ap:
            sources += ", with the three-hourly ap"
        return {"atmosphere": self.name, "anomalous_oxygen": self.anomalous_oxygen, "indices": sources}

    def reaches(self, places: Places) -> Array:
        """Whether each is a place, and one that the model holds for."""
        lowest = LOWEST_KM if self.solar else 0
        is_within_heights = (places.altitude_km >= lowest) & (places.altitude_km <= HIGHEST_KM)
        return (np.abs(places.latitude) <= 90) & (np.abs(places.longitude) <= 720) & is_within_heights

    def indices_at(self, times: Array) -> Indices:
        solar = self.solar.at(np.nan_to_num(seconds_of(times))) if self.solar else None
        if self.weather:
            return Indices(self.weather.at(times), solar, self.storm_history(times))
        if solar is None:
            raise TpmcError("give a space-weather file, or f107, f107a and ap")
        usual_ap = np.full(len(times), defaults.SOLAR_ACTIVITIES["mean"][1])
        return Indices(np.column_stack([solar[:, :2], usual_ap]), solar)  # with JB2008's F10 and its mean

    def storm_history(self, times: Array) -> Array | None:
        if self.three_hourly_ap and isinstance(self.weather, WeatherRecord):
            return self.weather.storm_history(times)
        return None

    def why_no_indices(self, time: Array, other_cure: str | None = None) -> str:
        if isinstance(self.weather, WeatherRecord) and np.isnan(self.weather.at(np.array([time]))).any():
            return self.weather.why_none_at(time, other_cure)
        history = self.storm_history(np.array([time]))
        if history is not None and np.isnan(history).any():
            minute = time.astype("datetime64[m]")
            return f"{self.weather}: lacks the three-hourly ap for {minute} or the 57 hours before"
        assert self.solar is not None
        return self.solar.why_none_at(float(seconds_of(time)))

    def remarks(self, times: Array) -> list[str]:
        """What the user should know of the indices that these times took."""
        return self.weather.remarks(times) if self.weather else []

    def gas(self, times: Array, places: Places, indices: Indices) -> Gas:
        gas = self._nrlmsise(times, places, indices)
        return gas if indices.solar is None else with_density(gas, self.density(times, places, indices))

    def density(self, times: Array, places: Places, indices: Indices) -> Array:
        """In kg/m^3. For JB2008 that is much quicker than the whole gas."""
        if indices.solar is None:
            return self._nrlmsise(times, places, indices).density
        latitude, longitude = np.radians([places.latitude, places.longitude])
        heights = np.maximum(places.altitude_km, LOWEST_KM)
        return total_density(seconds_of(times), latitude, longitude, heights, indices.solar)

    def _nrlmsise(self, times: Array, places: Places, indices: Indices) -> Gas:
        daily = indices.daily
        # The daily mode reads only the first of the seven.
        history = np.repeat(daily[:, AP, None], 6, axis=1) if indices.storm is None else indices.storm
        output = pymsis.calculate(
            times,
            places.longitude,
            places.latitude,
            places.altitude_km,
            daily[:, FLUX],
            daily[:, MEAN_FLUX],
            np.column_stack([daily[:, AP], history]),
            version=0,
            geomagnetic_activity=1 if indices.storm is None else -1,
        )
        output = output.reshape(len(times), -1).astype(float)
        species = [name for name in MASSES if name != "AO" or self.anomalous_oxygen]
        densities = {name: np.nan_to_num(output[:, _PYMSIS_COLUMNS[name]]) for name in species}
        return Gas(output[:, pymsis.Variable.TEMPERATURE], densities)


def _weather(
    path: PathLike | None, f107: float | None, f107a: float | None, ap: float | None
) -> SteadyWeather | WeatherRecord | None:
    if f107 is None and f107a is None and ap is None:
        return None if path is None else read_weather(path)
    if path is not None or f107 is None or f107a is None or ap is None:
        raise TpmcError("give either a space-weather file, or all three of f107, f107a and ap")
    return SteadyWeather(f107, f107a, ap)


def _solar_indices(atmosphere: str, solfsmy: PathLike | None, dtcfile: PathLike | None) -> SolarIndices | None:
    model = re.sub(r"[-_ ]", "", str(atmosphere).lower())
    if model not in ("nrlmsise00", "jb2008"):
        raise TpmcError(f"atmosphere: '{atmosphere}' is not known; the choices are nrlmsise00, jb2008")
    if model == "nrlmsise00":
        if solfsmy or dtcfile:
            raise TpmcError("solfsmy and dtcfile are only for JB2008; give --atmosphere jb2008, or remove them")
        return None
    if not solfsmy or not dtcfile:
        raise TpmcError(
            "JB2008 needs --solfsmy and --dtcfile: Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT"
        )
    return SolarIndices(solfsmy, dtcfile)
