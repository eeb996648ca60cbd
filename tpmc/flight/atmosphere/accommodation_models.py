"""Goodman's clean surface, Langmuir's oxygen coverage, and SESAM."""

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import erf

from tpmc.base.element_loads import sentman_sphere
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from .gas import ATOMIC_MASS, BOLTZMANN, MASSES, Gas, speed_ratio

SURFACE_MASS = 65.0  # u
LANGMUIR_CONSTANT = 1e6  # per pascal; Macario-Rojas et al. (2018) find 6.6e5 to 1.3e6
_TORR, _ELECTRON_VOLT = 133.322368, 1.602176634e-19
_BINDING_ENERGY, _TRANSITION_TEMPERATURE = 5.7 * _ELECTRON_VOLT, 93.31


def goodman(gas: Gas, surface_mass: ArrayLike = SURFACE_MASS) -> Array:
    """The accommodation of a clean surface of atoms of this mass, in atomic units."""
    return clean_surface(gas.mean_mass, surface_mass)


def clean_surface(molecule_mass: ArrayLike, surface_mass: ArrayLike) -> Array:
    ratio = np.asarray(molecule_mass) / np.asarray(surface_mass)
    return 2.4 * ratio / (1 + ratio) ** 2


def langmuir_coverage(gas: Gas, constant: ArrayLike = LANGMUIR_CONSTANT) -> Array:
    """The share of the surface that atomic oxygen covers, from its partial pressure."""
    return _isotherm(np.asarray(constant) * _oxygen(gas) * BOLTZMANN * gas.temperature)


def sesam(gas: Gas, speed: ArrayLike, surface_mass: ArrayLike = SURFACE_MASS) -> Array:
    """The accommodation by the semi-empirical model of Pilinski et al. (2013), at a speed in m/s."""
    coverage = sesam_coverage(gas, speed)
    return (1 - coverage) * goodman(gas, surface_mass) + coverage


def sesam_coverage(gas: Gas, speed: ArrayLike) -> Array:
    energy = 0.5 * MASSES["O"] * ATOMIC_MASS * np.asarray(speed, dtype=float) ** 2
    pressure = _oxygen(gas) * energy * sentman_sphere(speed_ratio(gas.temperature, speed, gas.mean_mass), 1.0, 0.0)

    # The share of the flux that is slow enough to bind, in terms that never overflow.
    drift, bound = (np.sqrt(e / (BOLTZMANN * _TRANSITION_TEMPERATURE)) for e in (energy, _BINDING_ENERGY))
    from_rest = np.exp(-(drift**2)) + np.sqrt(np.pi) * drift * erf(drift)
    below = from_rest - np.exp(-((bound - drift) ** 2)) + np.sqrt(np.pi) * drift * erf(bound - drift)
    sticking = below / (from_rest + np.sqrt(np.pi) * drift)

    return _isotherm((5e6 * sticking + 3e4) * pressure / _TORR)


def _isotherm(loading: Array) -> Array:
    return loading / (1 + loading)


def _oxygen(gas: Gas) -> Array:
    if np.any(gas.number_density < 1e3):
        raise TpmcError("this accommodation model needs the gas's number densities in m^-3, not fractions")
    return gas.number_densities.get("O", np.zeros_like(gas.temperature))
