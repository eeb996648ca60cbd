"""The total density of JB2008 (Bowman et al., AIAA 2008-6438). Heights are in km, and angles in radians."""

import numpy as np
from numpy.polynomial.polynomial import polyval

from tpmc.base.frames import Array

from ..earth.reference_frames import sidereal_angle
from ..earth.time_scales import DAY, dates_of, seconds_of

LOWEST = 90.0
_AT_ONCE = 4096  # points, which then stay in the cache
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_PER_GAS_CONSTANT, _AVOGADRO = 1000 / 8314.32, 6.02257e26
# In powers of the local time: the six polynomials of the correction to the temperature.
_OF_LOCAL_TIME = np.array(
    [
        [-5.12114909, 19.9956489, 12.7093998, 0, 36.1416936, -6.45841789],
        [-69.3003609, -220.835117, -21.2825156, 148.881951, -174.378996, 40.9703319],
        [203.716701, 1432.56989, 2.75555432, -751.640284, 1885.94601, -482.006560],
        [703.316291, -3184.81844, 0, 637.876542, -7093.71517, 1818.70931],
        [-1943.49234, 3289.81513, 0, 0, 9224.54523, -2373.89204],
        [1106.51308, -1353.32119, 0, 0, -3845.08073, 996.703815],
    ]
)
_MIXED_MASS = (28.15204, -8.5586e-2, 1.2840e-4, -1.0056e-5, -1.0210e-5, 1.5044e-6, 9.9826e-8)  # about 100 km
# For N2, O2, O, Ar and He: the molar mass; the shares of undissociated and of all molecules; thermal diffusion.
_SPECIES = (
    (28.0134, 0.78110, 0, 0),
    (31.9988, 1.20955, -1, 0),
    (15.9994, -2, 2, 0),
    (39.9480, 9.34e-3, 0, 0),
    (4.0026, 1.289e-5, 0, -0.38),
)
_HYDROGEN_MASS = 1.00797
_SEMIANNUAL = np.array(
    [[-0.3633, 0.08506, 0.2401, -0.1897, -0.2554], [-0.01790, 5.650e-4, -6.407e-4, -3.418e-3, -1.252e-3]]
)


def total_density(utc_seconds: Array, latitude: Array, longitude: Array, height: Array, indices: Array) -> Array:
    """In kg/m^3. `indices` has rows of F10, S10, M10 and Y10, each with its mean, and then the storm's heating."""
    parts = (slice(first, first + _AT_ONCE) for first in range(0, max(len(height), 1), _AT_ONCE))
    return np.concatenate([_density(utc_seconds[p], latitude[p], longitude[p], height[p], indices[p].T) for p in parts])


def _density(seconds: Array, latitude: Array, longitude: Array, height: Array, indices: Array) -> Array:
    sun_ascension, sun_declination = _sun(seconds)
    hour_angle = sidereal_angle(seconds) + longitude - sun_ascension
    exospheric = _exospheric_temperature(hour_angle, latitude, sun_declination, indices)
    exospheric += _local_correction(hour_angle, latitude, height, indices[0])
    return (
        _Column(exospheric).density(height)
        * _seasons(seconds, latitude, height, indices)
        * _exosphere(height, indices[1])
    )


def _sun(seconds: Array) -> tuple[Array, Array]:
    """The almanac's short formulas, which the model was made with."""
    days = seconds / DAY - 0.5
    anomaly = np.radians(357.528 + 0.9856003 * days)
    along = np.radians(280.460 + 0.9856474 * days + 1.915 * np.sin(anomaly) + 0.020 * np.sin(2 * anomaly))
    tilt = np.radians(23.439 - 4e-7 * days)
    return np.arctan2(np.cos(tilt) * np.sin(along), np.cos(along)), np.arcsin(np.sin(tilt) * np.sin(along))


def _exospheric_temperature(hour_angle: Array, latitude: Array, declination: Array, indices: Array) -> Array:
    weight = np.minimum((indices[1] / 240) ** 0.25, 1)
    at_night = 392.4 + 3.227 * (weight * indices[1] + (1 - weight) * indices[3])
    at_night += np.array([0.298, 2.259, 0.312, 0.178]) @ (indices[0:8:2] - indices[1:8:2])
    lag = hour_angle - 0.64577182 + 0.10471976 * np.sin(hour_angle + 0.75049158)
    day, night = np.cos((latitude - declination) / 2) ** 2.5, np.sin(np.abs(latitude + declination) / 2) ** 2.5
    return at_night * (1 + 0.31 * (night + (day - night) * np.abs(np.cos(lag / 2)) ** 3)) + indices[8]


def _cubic(
    along: Array, start: Array | float, slope: Array | float, end: Array | float, end_slope: Array | float
) -> Array:
    rise = np.subtract(end, start)
    return start + along * (slope + along * (3 * rise - 2 * slope - end_slope + along * (slope + end_slope - 2 * rise)))


def _local_correction(hour_angle: Array, latitude: Array, height: Array, flux: Array) -> Array:
    p, cosine, activity = (
        polyval((hour_angle / (2 * np.pi) + 0.5) % 1, _OF_LOCAL_TIME),
        np.cos(latitude),
        flux / 100 - 1,
    )
    at_200 = 11.0234982 + cosine * (p[3] + activity * p[2])
    low_slope = -15.5986211 + activity * p[0] + cosine * (p[1] - activity * p[2])
    offset, high_slope = -4.57512297 + activity * p[0] + cosine * p[4], cosine * p[5]
    bands = {
        120: 0 * height,
        200: _cubic((height - 120) / 80, 0, 0, at_200, low_slope),
        240: at_200 + low_slope * (height - 200) / 50,
        300: _cubic((height - 240) / 60, at_200 + 0.8 * low_slope, low_slope, offset + 3 * high_slope, high_slope),
        600: offset + high_slope * height / 100,
        800: _cubic((height - 600) / 200, offset + 6 * high_slope, 2 * high_slope, 0, 0),
    }
    return np.select([height < top for top in bands], list(bands.values()))


class _Column:
    """The air above 90 km, under an exospheric temperature."""

    def __init__(self, exospheric: Array) -> None:
        self._exospheric = exospheric
        self._inflection = 444.3807 + 0.02385 * exospheric - 392.8292 * np.exp(-0.0021357 * exospheric)
        self._gradient, self._room = 0.054285714 * (self._inflection - 183), 2 / np.pi * (exospheric - self._inflection)

    def _below(self, height: Array | float) -> Array:
        above = np.subtract(height, 125)
        return self._inflection + self._gradient * above * (1 - above * above * (7.3039742e-4 + 9.8204695e-6 * above))

    def _above(self, height: Array | float) -> Array:
        above = np.maximum(np.subtract(height, 125), 0)
        rise = above * (1 + 4.5e-6 * above * above * np.sqrt(above))
        return self._inflection + self._room * np.arctan(self._gradient / self._room * rise)

    def _scale_heights(self, low: float, high: Array, with_mass: bool = False) -> Array:
        """How many lie between two heights on one side of the inflection, for a unit of molar mass."""
        half = np.log(high / low) / 2
        heights = low * np.exp(half * (1 + _NODES[:, None]))
        gravity, temperatures = (
            9.80665 / (1 + heights / 6356.766) ** 2,
            (self._below if low < 125 else self._above)(heights),
        )
        mass = polyval(heights - 100, _MIXED_MASS) if with_mass else 1
        return _PER_GAS_CONSTANT * half * np.einsum("n,np->p", _WEIGHTS, heights * mass * gravity / temperatures)

    def density(self, height: Array) -> Array:
        mixed_top = np.minimum(height, 105)
        mass, at_top = polyval(mixed_top - 100, _MIXED_MASS), self._below(mixed_top)
        mixed = 3.46e-6 * mass / polyval(-10, _MIXED_MASS) * self._below(LOWEST) / at_top
        mixed *= np.exp(-self._scale_heights(LOWEST, mixed_top, with_mass=True))

        here = np.where(height < 125, self._below(np.minimum(height, 125)), self._above(height))
        low = self._scale_heights(105, np.clip(height, 105, 125))
        middle, from_500 = (
            self._scale_heights(125, np.clip(height, 125, 500)),
            self._scale_heights(500, np.maximum(height, 125)),
        )
        climb = low + middle + np.maximum(from_500, 0)
        total = sum(
            own
            * mixed
            * (of_whole / 28.960 + of_all / mass)
            * (at_top / here) ** (1 + diffusion)
            * np.exp(-own * climb)
            for own, of_whole, of_all, diffusion in _SPECIES
        )
        at_500 = 10 ** polyval(np.log10(self._exospheric), (79.13, -39.40, 5.5)) * _HYDROGEN_MASS / _AVOGADRO
        return total + at_500 * self._above(500) / here * np.exp(-_HYDROGEN_MASS * from_500) * (height > 105)


def _seasons(seconds: Array, latitude: Array, height: Array, indices: Array) -> Array:
    tropical = 2 * np.pi * (seconds / DAY + 15340) / 365.2422  # from 1958
    low = 0.02 * (height - LOWEST) * np.exp(-0.045 * (height - LOWEST)) * np.sin(tropical + 1.72)
    phase = 2 * np.pi * (seconds - seconds_of(dates_of(seconds).astype("datetime64[Y]"))) / (365 * DAY)
    for_size, for_shape = np.array([[1, -0.70, -0.04], [1, -0.75, -0.37]]) @ indices[1:6:2]
    up = height / 1000
    size = np.maximum(0.2689 + for_size * (-0.01176 + up * (0.02782 * (1 - up) + 3.470e-4 * for_size)), 1e-6)
    steady, varying = _SEMIANNUAL @ np.array(
        [1 + 0 * phase, np.sin(phase), np.cos(phase), np.sin(2 * phase), np.cos(2 * phase)]
    )
    return 10 ** (
        low * np.sin(latitude) * np.abs(np.sin(latitude)) + size * (steady + for_shape * varying) * (height < 2000)
    )


def _exosphere(height: Array, mean_flux: Array) -> Array:
    slope = 1.15e-3 - 2.11e-6 * mean_flux
    straight = 0.22 - 0.002 * mean_flux + slope * np.maximum(height, 1500)
    return _cubic(np.clip((height - 1000) / 500, 0, 1), 1, 0, straight, 500 * slope)
