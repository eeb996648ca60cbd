"""The air and the speed at an altitude, for when there is no orbit and no date."""

import numpy as np

from tpmc.base.frames import fibonacci_sphere

from .gas import Gas
from .msis import nrlmsise

# F10.7 and Ap at the bottom, the top and the middle of a solar cycle.
ACTIVITIES = {"low": (65.0, 0.0), "high": (250.0, 45.0), "mean": (140.0, 15.0)}
_EARTH_GM, _EARTH_RADIUS = 3.986004418e14, 6371.0e3


def circular_speed(altitude_km: float) -> float:
    return float(np.sqrt(_EARTH_GM / (_EARTH_RADIUS + 1000 * altitude_km)))


def mean_gas(altitude_km: float, f107: float, f107a: float, ap: float) -> Gas:
    """NRLMSISE-00 over the globe and the year. The temperature is the mean by mass."""
    x, y, z = fibonacci_sphere(100).T
    times = np.datetime64("2021-01-15T00") + np.arange(12)[:, None] * np.timedelta64(730, "h")
    place = np.degrees(np.arcsin(z)), np.degrees(np.arctan2(y, x)), altitude_km
    gas = nrlmsise(times, *place, f107=f107, f107a=f107a, ap=ap)
    densities = {name: values.mean() for name, values in gas.number_densities.items()}
    return Gas(np.average(gas.temperature, weights=gas.density), densities)
