"""NRLMSISE-00 through pymsis. The indices are always passed in, so nothing is ever downloaded."""

import numpy as np
import pymsis
from numpy.typing import ArrayLike

from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from .gas import MASSES, Gas
from .space_weather import SpaceWeather


def model_gas(
    times: Array, latitude: Array, longitude: Array, altitude_km: Array, indices: Array, anomalous_oxygen: bool
) -> Gas:
    """For one-dimensional arrays."""
    aps = np.repeat(indices[:, 2:], 7, axis=1)
    values = pymsis.calculate(times, longitude, latitude, altitude_km, indices[:, 0], indices[:, 1], aps, version=0)
    values = values.reshape(len(times), -1).astype(float)
    columns = {name: name.upper() for name in MASSES if name != "AO"} | (
        {"AO": "ANOMALOUS_O"} if anomalous_oxygen else {}
    )
    densities = {name: np.nan_to_num(values[:, pymsis.Variable[column]]) for name, column in columns.items()}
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
    anomalous_oxygen: bool = False,
) -> Gas:
    """The gas by NRLMSISE-00 at UTC times and geodetic places, with indices from a CelesTrak file or given outright."""
    weather = SpaceWeather.of(space_weather, f107, f107a, ap)
    if weather is None:
        raise TpmcError("give a space-weather file, or f107, f107a and ap")
    shape, times, place = times_and_places(time, latitude, longitude, altitude_km)
    return shaped(model_gas(times, *place, checked_indices(weather, times), anomalous_oxygen), shape)


def times_and_places(time: ArrayLike, *place: ArrayLike) -> tuple[tuple[int, ...], Array, tuple[Array, Array, Array]]:
    """The shape that they broadcast to, and each as a list."""
    try:
        arrays = np.broadcast_arrays(np.asarray(time, "datetime64[us]"), *(np.asarray(own, float) for own in place))
    except ValueError as error:
        raise TpmcError(f"the times and places cannot be used: {error}") from None
    times, latitude, longitude, altitude_km = (array.ravel() for array in arrays)
    if not sound_places(latitude, longitude, altitude_km).all() or np.isnat(times).any():
        raise TpmcError("times must be dates, latitudes within 90 degrees, and altitudes from 0 to 5000 km")
    return arrays[0].shape, times, (latitude, longitude, altitude_km)


def checked_indices(weather: SpaceWeather, times: Array) -> Array:
    indices = weather.at(times)
    if (unknown := np.isnan(indices).any(axis=1)).any():
        raise TpmcError(weather.lack_at(times[unknown][0]))
    for remark in weather.remarks(times):
        warn(remark)
    return indices


def shaped(gas: Gas, shape: tuple[int, ...]) -> Gas:
    return gas[np.arange(len(gas.temperature)).reshape(shape)]


def sound_places(latitude: Array, longitude: Array, altitude_km: Array) -> Array:
    return (np.abs(latitude) <= 90) & (np.abs(longitude) <= 720) & (altitude_km >= 0) & (altitude_km <= 5000)
