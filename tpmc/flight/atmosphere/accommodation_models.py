"""Models of the energy accommodation coefficient: Goodman's clean surface, Langmuir's coverage, and SESAM.

Atomic oxygen sticks to a satellite. Where it covers the surface, the gas is fully accommodated.
"""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from tpmc.base import defaults
from tpmc.base.element_loads import sentman_sphere
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .gas import ATOMIC_MASS, BOLTZMANN, FRACTIONS_BELOW, MASSES, Gas, speed_ratio

_TORR = 133.322368  # pascals
_ELECTRON_VOLT = 1.602176634e-19  # joules

# SESAM's constants, from Pilinski et al. (2013).
_BINDING_ENERGY = 5.7 * _ELECTRON_VOLT
_TRANSITION_TEMPERATURE = 93.31  # K
_CONSTANT_OF_STICKING = 5e6  # per torr
_LEAST_CONSTANT = 3e4  # per torr


def goodman(gas: Gas, surface_mass: ArrayLike = defaults.SURFACE_MASS) -> Array:
    """The energy accommodation coefficient of a clean surface, by Goodman's formula.

    Parameters
    ----------
    gas : Gas
    surface_mass : array_like
        Of the surface's atoms, in u.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(f"{tpmc.accommodation.goodman(tpmc.Gas(1000, {'O': 1e14})):.3f}")
    0.380
    """
    return clean_surface(gas.mean_mass, surface_mass)


def clean_surface(molecule_mass: ArrayLike, surface_mass: ArrayLike) -> Array:
    ratio = np.asarray(molecule_mass) / np.asarray(surface_mass)
    return 2.4 * ratio / (1 + ratio) ** 2


def langmuir_coverage(gas: Gas, constant: ArrayLike = defaults.LANGMUIR_CONSTANT) -> Array:
    """The share of the surface that atomic oxygen covers, by Langmuir's isotherm.

    Parameters
    ----------
    gas : Gas
        With number densities in m^-3, which give the partial pressure of oxygen.
    constant : array_like
        Per pascal.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(f"{tpmc.accommodation.langmuir_coverage(tpmc.Gas(1000, {'O': 1e14})):.3f}")
    0.580
    """
    return _isotherm(np.asarray(constant) * oxygen_pressure(gas))


def sesam(gas: Gas, speed: ArrayLike, surface_mass: ArrayLike = defaults.SURFACE_MASS) -> Array:
    """The energy accommodation coefficient by the semi-empirical model of Pilinski et al. (2013).

    Parameters
    ----------
    gas : Gas
        With number densities in m^-3.
    speed : array_like
        Through the gas, in m/s.
    surface_mass : array_like
        Of the clean surface's atoms, in u.

    Returns
    -------
    ndarray

    Examples
    --------
    >>> print(f"{tpmc.accommodation.sesam(tpmc.Gas(1000, {'O': 1e14}), 7600):.2f}")
    0.91
    """
    coverage = sesam_coverage(gas, speed)
    return (1 - coverage) * goodman(gas, surface_mass) + coverage


def sesam_coverage(gas: Gas, speed: ArrayLike) -> Array:
    """An isotherm in the ram pressure of oxygen on a sphere, whose constant falls as the atoms get too fast to bind."""
    speed = np.asarray(speed, dtype=float)
    energy = 0.5 * MASSES["O"] * ATOMIC_MASS * speed**2
    sphere_drag = sentman_sphere(speed_ratio(gas.temperature, speed, gas.mean_mass), alpha_e=1, temperature_ratio=0)
    ram_pressure = _oxygen_density(gas) * energy * sphere_drag
    return _isotherm((_CONSTANT_OF_STICKING * _sticking(energy) + _LEAST_CONSTANT) * ram_pressure / _TORR)


def _sticking(energy: Array) -> Array:
    """The share of the flux that is slow enough to bind, in terms that never overflow."""
    # Both are speeds, in units of the most probable at the transition temperature.
    drift = np.sqrt(energy / (BOLTZMANN * _TRANSITION_TEMPERATURE))
    bound = np.sqrt(_BINDING_ENERGY / (BOLTZMANN * _TRANSITION_TEMPERATURE))
    common = np.exp(-(drift**2)) + np.sqrt(np.pi) * drift * erf(drift)
    slow_flux = common - np.exp(-((bound - drift) ** 2)) + np.sqrt(np.pi) * drift * erf(bound - drift)
    return slow_flux / (common + np.sqrt(np.pi) * drift)


def oxygen_pressure(gas: Gas) -> Array:
    """The partial pressure of atomic oxygen, in pascals."""
    return _oxygen_density(gas) * BOLTZMANN * gas.temperature


def _isotherm(loading: Array) -> Array:
    return loading / (1 + loading)


def _oxygen_density(gas: Gas) -> Array:
    if np.any(gas.number_density < FRACTIONS_BELOW):
        raise TpmcError("this accommodation model needs the gas's number densities in m^-3, not fractions")
    return gas.number_densities.get("O", np.zeros_like(gas.temperature))
