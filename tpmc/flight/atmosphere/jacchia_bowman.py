"""The total density of JB2008 (Bowman et al., AIAA 2008-6438).

The indices and the place give a temperature of the exosphere. That fixes the temperature at every height, and the
density follows by hydrostatic balance from 90 km up. Factors for the seasons and for great heights come last.
Heights are in km, angles in radians, temperatures in K, and times in UTC seconds since 2000.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial.polynomial import polyval

from tpmc.base.frames import Array

from ..earth.reference_frames import sidereal_angle
from ..earth.sun import almanac_sun
from ..earth.time_scales import DAY, dates_of, seconds_of

LOWEST_KM = 90.0
_MIXED_BELOW = 105  # above this height each species settles by itself
_INFLECTION = 125  # the height at which the temperature rises fastest
_HYDROGEN_HEIGHT = 500  # at which the model states its density

_POINTS_AT_ONCE = 4096  # which then stay in the cache
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(10)
_GAS_CONSTANT = 8.31432  # kJ per kmol and K, so that heights may be in km
_AVOGADRO = 6.02257e26  # per kmol

# A column for each of the six polynomials in the local time that correct the temperature. Rows are rising powers.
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
# The molar mass of the mixed air, in powers of the height above 100 km, and at sea level.
_MIXED_MASS = (28.15204, -8.5586e-2, 1.2840e-4, -1.0056e-5, -1.0210e-5, 1.5044e-6, 9.9826e-8)
_SEA_LEVEL_MASS = 28.960
_HYDROGEN_MASS = 1.00797
# Of a constant and the yearly and half-yearly waves: the steady part, and that which goes with the Sun.
_SEMIANNUAL = np.array(
    [[-0.3633, 0.08506, 0.2401, -0.1897, -0.2554], [-0.01790, 5.650e-4, -6.407e-4, -3.418e-3, -1.252e-3]]
)


class _Species(NamedTuple):
    mass: float
    # Its moles are the sum of these shares of two counts, which differ by the oxygen that has split into atoms.
    share_of_undissociated: float
    share_of_all: float
    thermal_diffusion: float = 0.0


_SPECIES = (
    _Species(28.0134, 0.78110, 0),  # N2
    _Species(31.9988, 1.20955, -1),  # O2
    _Species(15.9994, -2, 2),  # O
    _Species(39.9480, 9.34e-3, 0),  # Ar
    _Species(4.0026, 1.289e-5, 0, thermal_diffusion=-0.38),  # He
)


class _Activity(NamedTuple):
    fluxes: Array  # F10, S10, M10 and Y10
    means: Array  # of each over 81 days
    storm_heating: Array


def total_density(utc_seconds: Array, latitude: Array, longitude: Array, height: Array, indices: Array) -> Array:
    """In kg/m^3. `indices` has rows of F10, S10, M10 and Y10, each with its mean, and then the storm's heating."""
    densities = []
    for first in range(0, max(len(height), 1), _POINTS_AT_ONCE):
        some = slice(first, first + _POINTS_AT_ONCE)
        columns = indices[some].T
        activity = _Activity(fluxes=columns[0:8:2], means=columns[1:8:2], storm_heating=columns[8])
        densities.append(_density(utc_seconds[some], latitude[some], longitude[some], height[some], activity))
    return np.concatenate(densities)


def _density(seconds: Array, latitude: Array, longitude: Array, height: Array, activity: _Activity) -> Array:
    sun_ascension, sun_declination, _ = almanac_sun(seconds)  # which the model was made with
    hour_angle = sidereal_angle(seconds) + longitude - sun_ascension
    exospheric = _exospheric_temperature(hour_angle, latitude, sun_declination, activity)
    exospheric += _local_correction(hour_angle, latitude, height, activity.fluxes[0])
    density = _Column(exospheric).density(height)
    return density * _seasons(seconds, latitude, height, activity) * _great_heights(height, activity.means[0])


def _exospheric_temperature(hour_angle: Array, latitude: Array, declination: Array, activity: _Activity) -> Array:
    """The night's minimum, raised by a bulge that follows the Sun some hours behind, and by any storm."""
    mean_f10, mean_s10 = activity.means[:2]
    weight = np.minimum((mean_f10 / 240) ** 0.25, 1)
    minimum = 392.4 + 3.227 * (weight * mean_f10 + (1 - weight) * mean_s10)
    minimum += np.array([0.298, 2.259, 0.312, 0.178]) @ (activity.fluxes - activity.means)

    from_bulge = hour_angle - 0.64577182 + 0.10471976 * np.sin(hour_angle + 0.75049158)
    by_day = np.cos((latitude - declination) / 2) ** 2.5
    by_night = np.sin(np.abs(latitude + declination) / 2) ** 2.5
    bulge = by_night + (by_day - by_night) * np.abs(np.cos(from_bulge / 2)) ** 3
    return minimum * (1 + 0.31 * bulge) + activity.storm_heating


def _hermite(
    along: Array, start: Array | float, start_slope: Array | float, end: Array | float, end_slope: Array | float
) -> Array:
    """The cubic with these values and slopes at 0 and at 1."""
    rise = np.subtract(end, start)
    square_term = 3 * rise - 2 * start_slope - end_slope
    cube_term = start_slope + end_slope - 2 * rise
    return start + along * (start_slope + along * (square_term + along * cube_term))


def _local_correction(hour_angle: Array, latitude: Array, height: Array, f10: Array) -> Array:
    """To the exospheric temperature. It is straight from 200 to 240 km and from 300 to 600, with cubics between."""
    share_of_day = (hour_angle / (2 * np.pi) + 0.5) % 1
    polynomials = polyval(share_of_day, _OF_LOCAL_TIME)
    cosine = np.cos(latitude)
    activity = f10 / 100 - 1

    at_200 = 11.0234982 + cosine * (polynomials[3] + activity * polynomials[2])
    per_50_km = -15.5986211 + activity * polynomials[0] + cosine * (polynomials[1] - activity * polynomials[2])
    high_offset = -4.57512297 + activity * polynomials[0] + cosine * polynomials[4]
    per_100_km = cosine * polynomials[5]
    at_240 = at_200 + 0.8 * per_50_km
    at_300 = high_offset + 3 * per_100_km
    at_600 = high_offset + 6 * per_100_km
    below = {
        120: np.zeros_like(height),
        200: _hermite((height - 120) / 80, 0, 0, at_200, per_50_km),
        240: at_200 + per_50_km * (height - 200) / 50,
        300: _hermite((height - 240) / 60, at_240, per_50_km, at_300, per_100_km),
        600: high_offset + per_100_km * height / 100,
        800: _hermite((height - 600) / 200, at_600, 2 * per_100_km, 0, 0),
    }
    return np.select([height < top for top in below], list(below.values()))


class _Column:
    """The air above 90 km, under an exospheric temperature."""

    def __init__(self, exospheric: Array) -> None:
        self._exospheric = exospheric
        self._at_inflection = 444.3807 + 0.02385 * exospheric - 392.8292 * np.exp(-0.0021357 * exospheric)
        self._gradient = 0.054285714 * (self._at_inflection - 183)  # K per km, there

    def density(self, height: Array) -> Array:
        # Up to 105 km the air is mixed, and settles as one gas.
        mixed_top = np.minimum(height, _MIXED_BELOW)
        mixed_mass = _mixed_mass(mixed_top)
        at_mixed_top = self._lower_temperature(mixed_top)
        mixed_density = (
            3.46e-6 * mixed_mass / _mixed_mass(LOWEST_KM) * self._lower_temperature(LOWEST_KM) / at_mixed_top
        )
        mixed_density *= np.exp(-self._scale_heights(LOWEST_KM, mixed_top, is_mixed=True))

        # From there each species thins at its own rate.
        lower_temperature = self._lower_temperature(np.minimum(height, _INFLECTION))
        temperature = np.where(height < _INFLECTION, lower_temperature, self._upper_temperature(height))
        above_hydrogen = self._scale_heights(_HYDROGEN_HEIGHT, np.maximum(height, _INFLECTION))  # negative below it
        climb = self._scale_heights(_MIXED_BELOW, np.clip(height, _MIXED_BELOW, _INFLECTION))
        climb += self._scale_heights(_INFLECTION, np.clip(height, _INFLECTION, _HYDROGEN_HEIGHT))
        climb += np.maximum(above_hydrogen, 0)
        density = np.zeros_like(temperature)
        for species in _SPECIES:
            moles = mixed_density * (
                species.share_of_undissociated / _SEA_LEVEL_MASS + species.share_of_all / mixed_mass
            )
            thinning = (at_mixed_top / temperature) ** (1 + species.thermal_diffusion) * np.exp(-species.mass * climb)
            density += species.mass * moles * thinning

        hydrogen_atoms = 10 ** polyval(np.log10(self._exospheric), (79.13, -39.40, 5.5))  # at 500 km
        hydrogen = hydrogen_atoms * _HYDROGEN_MASS / _AVOGADRO
        hydrogen *= self._upper_temperature(_HYDROGEN_HEIGHT) / temperature * np.exp(-_HYDROGEN_MASS * above_hydrogen)
        return density + np.where(height > _MIXED_BELOW, hydrogen, 0)

    def _lower_temperature(self, height: Array | float) -> Array:
        above = np.subtract(height, _INFLECTION)
        return self._at_inflection + self._gradient * above * (
            1 - above * above * (7.3039742e-4 + 9.8204695e-6 * above)
        )

    def _upper_temperature(self, height: Array | float) -> Array:
        above = np.maximum(np.subtract(height, _INFLECTION), 0)
        stretched = above * (1 + 4.5e-6 * above * above * np.sqrt(above))
        amplitude = 2 / np.pi * (self._exospheric - self._at_inflection)
        return self._at_inflection + amplitude * np.arctan(self._gradient / amplitude * stretched)

    def _scale_heights(self, low: float, high: Array, is_mixed: bool = False) -> Array:
        """How many lie between two heights on one side of the inflection: for the mixed air, or a molar mass of 1.

        That is the integral of m g / (R T), here by Gauss's rule in the logarithm of the height.
        """
        half_span = np.log(high / low) / 2
        heights = low * np.exp(half_span * (1 + _NODES[:, None]))
        gravity = 9.80665 / (1 + heights / 6356.766) ** 2
        temperatures = self._lower_temperature(heights) if low < _INFLECTION else self._upper_temperature(heights)
        mass = _mixed_mass(heights) if is_mixed else 1
        return half_span / _GAS_CONSTANT * np.einsum("n,np->p", _WEIGHTS, heights * mass * gravity / temperatures)


def _mixed_mass(height: Array | float) -> Array:
    return polyval(np.subtract(height, 100), _MIXED_MASS)


def _seasons(seconds: Array, latitude: Array, height: Array, activity: _Activity) -> Array:
    """The factor for the seasons of the lower thermosphere, and for the half-yearly swing of the whole."""
    since_1958 = 2 * np.pi * (seconds / DAY + 15340) / 365.2422
    above = height - LOWEST_KM
    seasonal = 0.02 * above * np.exp(-0.045 * above) * np.sin(since_1958 + 1.72)
    seasonal *= np.sin(latitude) * np.abs(np.sin(latitude))

    # The swing is a size, which depends on the height, times a shape in time. Each has its own blend of the means.
    flux_for_size, flux_for_shape = np.array([[1, -0.70, -0.04], [1, -0.75, -0.37]]) @ activity.means[:3]
    megametres = height / 1000
    size = 0.2689 + flux_for_size * (-0.01176 + megametres * (0.02782 * (1 - megametres) + 3.470e-4 * flux_for_size))
    new_year = seconds_of(dates_of(seconds).astype("datetime64[Y]"))
    phase = 2 * np.pi * (seconds - new_year) / (365 * DAY)
    waves = np.array([np.ones_like(phase), np.sin(phase), np.cos(phase), np.sin(2 * phase), np.cos(2 * phase)])
    steady_shape, shape_per_flux = _SEMIANNUAL @ waves
    semiannual = np.maximum(size, 1e-6) * (steady_shape + flux_for_shape * shape_per_flux)
    return 10 ** (seasonal + np.where(height < 2000, semiannual, 0))


def _great_heights(height: Array, mean_f10: Array) -> Array:
    """A factor that is 1 up to 1000 km, and a straight line above 1500."""
    slope = 1.15e-3 - 2.11e-6 * mean_f10
    straight = 0.22 - 0.002 * mean_f10 + slope * np.maximum(height, 1500)
    return _hermite(np.clip((height - 1000) / 500, 0, 1), 1, 0, straight, 500 * slope)
