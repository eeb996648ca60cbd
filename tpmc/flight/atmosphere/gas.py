"""A gas mixture."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

BOLTZMANN, ATOMIC_MASS = 1.380649e-23, 1.66053906660e-27
MASSES = {"N2": 28.0134, "O2": 31.9988, "O": 15.9994, "He": 4.002602, "H": 1.00794, "Ar": 39.948, "N": 14.0067}  # u
MASSES["AO"] = MASSES["O"]  # anomalous oxygen
HOT_SPECIES = {"AO": 4000.0}  # kelvin, as NRLMSISE-00 has it
_MOLECULE_DIAMETER = 3.7e-10  # metres, for air


class Gas:
    """A temperature in kelvin, and number densities in m^-3 of any of N2, O2, O, He, H, Ar and N. Arrays broadcast.

    AO is anomalous oxygen, which is at 4000 K whatever the rest is.
    Number fractions will do in place of densities, except for accommodation models that need a pressure.
    """

    def __init__(self, temperature: ArrayLike, number_densities: Mapping[str, ArrayLike]) -> None:
        spelled = {species.lower(): species for species in MASSES}
        names = [spelled.get(str(name).lower()) for name in number_densities]
        if not names or None in names or len(set(names)) < len(names):
            raise TpmcError(f"a gas takes each of {', '.join(MASSES)} at most once, not {list(number_densities)}")
        given = [as_numbers(values, name) for name, values in number_densities.items()]
        try:
            self.temperature, *densities = np.broadcast_arrays(as_numbers(temperature, "temperature"), *given)
        except ValueError:
            raise TpmcError("the gas's temperature and densities have shapes that do not broadcast") from None
        self.number_densities = {str(name): values for name, values in zip(names, densities, strict=True)}
        if np.any(self.temperature <= 0) or np.any(np.array(densities) < 0) or np.any(self.number_density == 0):
            raise TpmcError("a gas needs a positive temperature, and densities that are not negative nor all zero")

    def __getitem__(self, rows: Any) -> "Gas":
        return Gas(self.temperature[rows], {name: values[rows] for name, values in self.number_densities.items()})

    def temperature_of(self, species: str) -> Array:
        return np.full_like(self.temperature, HOT_SPECIES[species]) if species in HOT_SPECIES else self.temperature

    @property
    def number_density(self) -> Array:
        return np.sum(list(self.number_densities.values()), axis=0)

    @property
    def density(self) -> Array:
        """In kg/m^3."""
        return ATOMIC_MASS * np.sum([MASSES[name] * n for name, n in self.number_densities.items()], axis=0)

    @property
    def mean_mass(self) -> Array:
        """In atomic mass units."""
        return self.density / self.number_density / ATOMIC_MASS

    @property
    def mean_free_path(self) -> Array:
        """In metres, for hard spheres."""
        return free_path(self.number_density)


def free_path(number_density: Any) -> Any:
    return 1 / (math.sqrt(2) * math.pi * _MOLECULE_DIAMETER**2 * number_density)


def speed_ratio_of_one(temperature: float, speed: float, mass: float) -> float:
    return speed * math.sqrt(mass * ATOMIC_MASS / (2 * BOLTZMANN * temperature))


def speed_ratio(temperature: Array, speed: ArrayLike, mass: ArrayLike) -> Array:
    """Of molecules of this mass in atomic units, at this speed in m/s."""
    return np.asarray(speed) * np.sqrt(np.asarray(mass) * ATOMIC_MASS / (2 * BOLTZMANN * temperature))


def with_density(gas: Gas, density: Array) -> Gas:
    factor = density / gas.density
    return Gas(gas.temperature, {name: factor * values for name, values in gas.number_densities.items()})
