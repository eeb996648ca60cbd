"""NRLMSISE-00 through pymsis. The indices are always passed in, so nothing is ever downloaded."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pymsis
from numpy.typing import ArrayLike

from tpmc.base.delimited.dates import DateReader
from tpmc.base.delimited.reader import DelimitedFile
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from .gas import MASSES, Gas

_COLUMNS = ("date", "f10.7_obs", "f10.7_obs_center81", "ap_avg")
_RADIO_BURST = 400  # an F10.7 above this is a flare, which says nothing of the day's heating


@dataclass(frozen=True)
class SpaceWeather:
    days: Array | None  # None for the same indices at all times
    indices: Array  # (days, [F10.7, its 81-day mean, Ap])

    @classmethod
    def of(
        cls, path: PathLike | None, f107: float | None, f107a: float | None, ap: float | None
    ) -> "SpaceWeather | None":
        given = [value is not None for value in (f107, f107a, ap)]
        if any(given) and (path is not None or not all(given)):
            raise TpmcError("give either a space-weather file, or all three of f107, f107a and ap")
        if path is not None:
            return cls._read(Path(path))
        if not any(given):
            return None
        indices = np.array([[f107, f107a, ap]], dtype=float)
        if not _plausible(indices).all():
            raise TpmcError("f107 and f107a must be from 50 to 400 solar flux units, and ap from 0 to 400")
        return cls(None, indices)

    @classmethod
    def _read(cls, path: Path) -> "SpaceWeather":
        file = DelimitedFile(path, dict.fromkeys(_COLUMNS, ""), "CelesTrak's SW-All.csv")
        file.require(_COLUMNS)
        dates, chunks = DateReader(file, "date", None), list(file.chunks())
        days = np.concatenate([dates.read(chunk.text["date"]) for chunk in chunks]).astype("datetime64[D]")
        indices = np.concatenate([np.column_stack([chunk.numbers(name) for name in _COLUMNS[1:]]) for chunk in chunks])
        indices[:, 0] = np.where(indices[:, 0] > _RADIO_BURST, indices[:, 1], indices[:, 0])
        indices[~_plausible(indices)] = np.nan
        days, first = np.unique(days, return_index=True)
        return cls(days, indices[first])

    def at(self, times: Array) -> Array:
        """With the day before's F10.7, as the model wants. NaN where the file has none."""
        if self.days is None:
            return np.broadcast_to(self.indices, (len(times), 3))

        def on(days: Array) -> Array:
            index = np.minimum(np.searchsorted(known, days), len(known) - 1)
            return np.where((known[index] == days)[:, None], self.indices[index], np.nan)

        known, days = self.days, times.astype("datetime64[D]")
        return np.column_stack([on(days - 1)[:, 0], on(days)[:, 1:]])


def _plausible(indices: Array) -> Array:
    return (indices >= [50, 50, 0]) & (indices <= 400)


def model_gas(times: Array, latitude: Array, longitude: Array, altitude_km: Array, indices: Array) -> Gas:
    """For one-dimensional arrays. Anomalous oxygen is left out: it is hot, and not part of the Maxwellian."""
    aps = np.repeat(indices[:, 2:], 7, axis=1)
    values = pymsis.calculate(times, longitude, latitude, altitude_km, indices[:, 0], indices[:, 1], aps, version=0)
    values = values.reshape(len(times), -1).astype(float)
    densities = {name: np.nan_to_num(values[:, pymsis.Variable[name.upper()]]) for name in MASSES}
    return Gas(values[:, pymsis.Variable.TEMPERATURE], densities)


def nrlmsise(
    time: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
    altitude_km: ArrayLike,
    *,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
) -> Gas:
    """The gas by NRLMSISE-00 at UTC times and geodetic places, with indices from a CelesTrak file or given outright."""
    weather = SpaceWeather.of(space_weather, f107, f107a, ap)
    if weather is None:
        raise TpmcError("give a space-weather file, or f107, f107a and ap")
    try:
        arrays = np.broadcast_arrays(
            np.asarray(time, "datetime64[us]"), *(np.asarray(v, float) for v in (latitude, longitude, altitude_km))
        )
    except ValueError as error:
        raise TpmcError(f"the times and places cannot be used: {error}") from None
    times, *place = (array.ravel() for array in arrays)
    if not sound_places(*place).all() or np.isnat(times).any():
        raise TpmcError("times must be dates, latitudes within 90 degrees, and altitudes from 0 to 5000 km")
    indices = weather.at(times)
    if (unknown := np.isnan(indices).any(axis=1)).any():
        raise TpmcError(
            f"{space_weather}: has no indices for {times[unknown][0].astype('datetime64[D]')} and the day before"
        )
    return model_gas(times, place[0], place[1], place[2], indices)[np.arange(len(times)).reshape(arrays[0].shape)]


def sound_places(latitude: Array, longitude: Array, altitude_km: Array) -> Array:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & (altitude_km >= 0) & (altitude_km <= 5000)
