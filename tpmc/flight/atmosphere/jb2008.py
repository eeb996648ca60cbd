"""A gas with JB2008's density, and NRLMSISE-00's composition and temperature."""

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from ..earth.time_scales import seconds_of
from .gas import Gas, with_density
from .jacchia_bowman import LOWEST, total_density
from .msis import checked_indices, model_gas, shaped, times_and_places
from .solar_indices import SolarIndices
from .space_weather import SpaceWeather

_USUAL_AP = 15.0


def jb2008(
    time: ArrayLike,
    latitude: ArrayLike,
    longitude: ArrayLike,
    altitude_km: ArrayLike,
    *,
    solfsmy: PathLike,
    dtcfile: PathLike,
    space_weather: PathLike | None = None,
) -> Gas:
    """The gas at UTC times and geodetic places. Its `density` is JB2008's.

    Its composition and temperature are NRLMSISE-00's: from `space_weather`, or else from JB2008's F10 and an Ap of 15.
    """
    solar, weather = SolarIndices.of("jb2008", solfsmy, dtcfile), SpaceWeather.of(space_weather, None, None, None)
    assert solar is not None
    shape, times, place = times_and_places(time, latitude, longitude, altitude_km)
    if (place[2] < LOWEST).any():
        raise TpmcError(f"JB2008 starts at {LOWEST:g} km")
    indices = solar.at(seconds := seconds_of(times))
    if (unknown := np.isnan(indices).any(axis=1)).any():
        raise TpmcError(solar.lack_at(seconds[unknown][0]))
    for_msis = (
        checked_indices(weather, times) if weather else np.column_stack([indices[:, :2], 0 * seconds + _USUAL_AP])
    )
    return shaped(at_jb2008_density(model_gas(times, *place, for_msis, False), times, *place, indices), shape)


def at_jb2008_density(
    gas: Gas, times: Array, latitude: Array, longitude: Array, altitude_km: Array, indices: Array
) -> Gas:
    return with_density(
        gas, total_density(seconds_of(times), np.radians(latitude), np.radians(longitude), altitude_km, indices)
    )
