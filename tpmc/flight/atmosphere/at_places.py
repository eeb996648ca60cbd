"""A model's gas at given times and places, or averaged over all of them."""

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.assumptions import with_version
from tpmc.base.dates import Dates, as_dates
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import fibonacci_sphere

from ..earth.reference_frames import Places
from .gas import Gas
from .jacchia_bowman import LOWEST_KM
from .model import GIVE_OUTRIGHT, HIGHEST_KM, Atmosphere


def nrlmsise(
    time: Dates,
    latitude: ArrayLike,
    longitude: ArrayLike,
    altitude_km: ArrayLike,
    *,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    anomalous_oxygen: bool = False,
    three_hourly_ap: bool = False,
) -> Gas:
    """The gas by NRLMSISE-00. Arrays broadcast.

    Parameters
    ----------
    time : str, datetime, datetime64, or an array of them
        In UTC.
    latitude, longitude : array_like
        Geodetic, in degrees.
    altitude_km : array_like
        Above the ellipsoid, from 0 to 5000.
    space_weather : path, optional
        CelesTrak's SW-All.csv or SW-All.txt.
    f107, f107a, ap : float, optional
        In place of that file: the day before's F10.7 and its 81-day mean, in solar flux units, and the daily Ap.
    anomalous_oxygen : bool
        Whether to include the model's hot oxygen, which counts above 500 km.
    three_hourly_ap : bool
        Whether to run NRLMSISE-00 in its storm mode, on the three-hourly ap of `space_weather`.

    Returns
    -------
    Gas

    Examples
    --------
    >>> gas = tpmc.nrlmsise("2024-03-20T12:00", 10, 120, 450, f107=150, f107a=150, ap=15)
    >>> print(f"{gas.density:.1e} kg/m^3")
    2.1e-12 kg/m^3
    """
    atmosphere = Atmosphere.of(
        space_weather=space_weather,
        f107=f107,
        f107a=f107a,
        ap=ap,
        anomalous_oxygen=anomalous_oxygen,
        three_hourly_ap=three_hourly_ap,
    )
    return gas_at(atmosphere, time, latitude, longitude, altitude_km)


def jb2008(
    time: Dates,
    latitude: ArrayLike,
    longitude: ArrayLike,
    altitude_km: ArrayLike,
    *,
    solfsmy: PathLike,
    dtcfile: PathLike,
    space_weather: PathLike | None = None,
    three_hourly_ap: bool = False,
) -> Gas:
    """A gas with JB2008's density, and NRLMSISE-00's composition and temperature. Arrays broadcast.

    Parameters
    ----------
    time : str, datetime, datetime64, or an array of them
        In UTC.
    latitude, longitude : array_like
        Geodetic, in degrees.
    altitude_km : array_like
        Above the ellipsoid, from 90 to 5000.
    solfsmy, dtcfile : path
        Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT.
    space_weather : path, optional
        CelesTrak's SW-All.csv or SW-All.txt, for NRLMSISE-00. Without it, that takes JB2008's F10 and an Ap of 15.
    three_hourly_ap : bool
        Whether to run NRLMSISE-00 in its storm mode, on the three-hourly ap of `space_weather`.

    Returns
    -------
    Gas

    Examples
    --------
    >>> gas = tpmc.jb2008("2015-05-11T12:00", 10, 120, [300, 450], solfsmy="SOLFSMY.TXT", dtcfile="DTCFILE.TXT")
    >>> gas.density.shape
    (2,)
    """
    atmosphere = Atmosphere.of(
        atmosphere="jb2008",
        space_weather=space_weather,
        solfsmy=solfsmy,
        dtcfile=dtcfile,
        anomalous_oxygen=False,
        three_hourly_ap=three_hourly_ap,
    )
    return gas_at(atmosphere, time, latitude, longitude, altitude_km)


def gas_at(
    atmosphere: Atmosphere, time: Dates, latitude: ArrayLike, longitude: ArrayLike, altitude_km: ArrayLike
) -> Gas:
    """With the shape that the arguments broadcast to."""
    coordinates = {"latitude": latitude, "longitude": longitude, "altitude_km": altitude_km}
    try:
        arrays = np.broadcast_arrays(
            as_dates(time, "time"), *(as_numbers(coordinates[name], name) for name in coordinates)
        )
    except ValueError as error:
        raise TpmcError(f"the times and places cannot be used: {error}") from None
    shape = arrays[0].shape
    times = arrays[0].ravel()
    places = Places(*(array.ravel() for array in arrays[1:]))
    if atmosphere.solar and (places.altitude_km < LOWEST_KM).any():
        raise TpmcError(f"JB2008 starts at {LOWEST_KM:g} km")
    if not atmosphere.reaches(places).all():
        raise TpmcError(f"latitudes must be within 90 degrees, and altitudes from 0 to {HIGHEST_KM:g} km")

    indices = atmosphere.indices_at(times)
    if not indices.are_known.all():
        other_cure = None if atmosphere.solar else GIVE_OUTRIGHT
        raise TpmcError(atmosphere.why_no_indices(times[~indices.are_known][0], other_cure))
    for remark in atmosphere.remarks(times):
        warn(remark)
    gas = atmosphere.gas(times, places, indices)
    gas.assumptions = with_version(atmosphere.assumptions())
    return gas[np.arange(len(times)).reshape(shape)]


def mean_gas(atmosphere: Atmosphere, altitude_km: float) -> Gas:
    """Over the globe and the year, for steady indices. The temperature is the mean by mass."""
    x, y, z = fibonacci_sphere(100).T
    months = np.datetime64("2021-01-15T00") + np.arange(12)[:, None] * np.timedelta64(730, "h")
    gas = gas_at(atmosphere, months, np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x)), altitude_km)
    densities = {name: counts.mean() for name, counts in gas.number_densities.items()}
    mean = Gas(np.average(gas.temperature, weights=gas.density), densities)
    mean.assumptions = gas.assumptions
    return mean
