"""Mean speeds of re-emitted gas.

Speeds are in units of the free stream's most probable speed, and temperatures in units of the free stream's. So
`wall` is the wall's temperature over the gas's, and `alpha` is the energy accommodation coefficient.
"""

import numpy as np
from numpy.typing import ArrayLike

from .frames import Array

# DRIA takes the arriving gas to have a temperature of this share of the speed ratio squared. Its kinetic rule
# counts 3kT/2 for each molecule, and its flux rule 2kT.
ENERGY_SHARE = {"kinetic": 2 / 3, "flux": 1 / 2}


def effusion_speed(temperature: ArrayLike) -> Array:
    """The mean speed of the molecules that leave a diffuse wall at this temperature."""
    return 0.75 * np.sqrt(np.pi * np.asarray(temperature))


def dria_temperature(speed_ratio: Array, alpha: Array, wall: Array, energy: str) -> Array:
    """The temperature at which a DRIA wall re-emits, by the rule `energy`."""
    return (1 - alpha) * ENERGY_SHARE[energy] * speed_ratio**2 + alpha * wall


def molecule_rule_speed(speed: Array, alpha: Array, wall: Array) -> Array:
    """The mean speed that CLL with both energy accommodations equal to alpha gives a molecule."""
    return _mean_length(speed, alpha, wall, dimensions=4)


def cll_normal_speed(normal_speed: Array, alpha: Array, wall: Array) -> Array:
    """The mean speed away from a CLL wall."""
    return _mean_length(normal_speed, alpha, wall, dimensions=2)


def _mean_length(speed: Array, alpha: Array, wall: Array, dimensions: int) -> Array:
    """The mean of |sqrt(1 - alpha) speed + sqrt(alpha wall) g|, with each component of g drawn from exp(-g^2).

    That is a confluent hypergeometric function, which scaled Bessel functions give without overflow.
    """
    from scipy.special import i0e, i1e

    kept_square = (1 - alpha) * speed**2
    heat = np.maximum(alpha * wall, 1e-12 * kept_square + 1e-300)
    z = np.maximum(kept_square / heat, 1e-12)
    bessel_0 = i0e(z / 2)
    bessel_1 = i1e(z / 2)
    if dimensions == 2:
        return 0.5 * np.sqrt(np.pi * heat) * ((1 + z) * bessel_0 + z * bessel_1)
    return 0.25 * np.sqrt(np.pi * heat) * ((3 + 2 * z) * bessel_0 + (1 + 2 * z) * bessel_1)
