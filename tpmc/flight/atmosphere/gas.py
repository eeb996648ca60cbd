"""A gas mixture."""

import math
from collections.abc import Mapping
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.presentation import Result

BOLTZMANN = 1.380649e-23  # J/K
ATOMIC_MASS = 1.66053906660e-27  # kg
# In u. AO is anomalous oxygen.
MASSES = {
    "N2": 28.0134,
    "O2": 31.9988,
    "O": 15.9994,
    "He": 4.002602,
    "H": 1.00794,
    "Ar": 39.948,
    "N": 14.0067,
    "AO": 15.9994,
}
HOT_SPECIES = {"AO": 4000.0}  # K, as NRLMSISE-00 has it
FRACTIONS_BELOW = 1e3  # number densities that add up to less are fractions or percentages
_MOLECULE_DIAMETER = 3.7e-10  # metres, for air
_CROSS_SECTION = math.sqrt(2) * math.pi * _MOLECULE_DIAMETER**2  # with the others' thermal motion allowed for


class Gas(Result):
    """A mixture of gases at one temperature. Arrays broadcast, and ``gas[rows]`` picks from them.

    Parameters
    ----------
    temperature : array_like
        In K.
    number_densities : dict of str to array_like
        In m^-3, of any of N2, O2, O, He, H, Ar, N and AO. AO is anomalous oxygen, which is at 4000 K whatever the
        rest is. Number fractions will do as well, except for the models of accommodation that need a pressure.

    Attributes
    ----------
    temperature : ndarray
    number_densities : dict of str to ndarray
    assumptions : dict
        The model and the indices, if the gas is a model's.

    Examples
    --------
    >>> gas = tpmc.Gas(950, {"O": 1e14, "N2": 5e12})
    >>> print(f"{gas.density:.3g} kg/m^3, {gas.mean_mass:.1f} u")
    2.89e-12 kg/m^3, 16.6 u
    """

    _UNITS: ClassVar = {"temperature": "K", "density": "kg/m^3", "mean_mass": "u"} | {
        f"n_{species}": "m^-3" for species in MASSES
    }

    def __init__(self, temperature: ArrayLike, number_densities: Mapping[str, ArrayLike]) -> None:
        spellings = {species.lower(): species for species in MASSES}
        names = [spellings.get(str(name).lower(), "") for name in number_densities]
        if not names or "" in names or len(set(names)) < len(names):
            raise TpmcError(f"a gas takes each of {', '.join(MASSES)} at most once, not {list(number_densities)}")
        densities = [as_numbers(values, name) for name, values in number_densities.items()]
        try:
            temperatures, *densities = np.broadcast_arrays(as_numbers(temperature, "temperature"), *densities)
        except ValueError:
            raise TpmcError("the gas's temperature and densities have shapes that do not broadcast") from None
        self.temperature: Array = temperatures
        self.number_densities: dict[str, Array] = dict(zip(names, densities, strict=True))
        self.assumptions: Assumptions = {}
        if np.any(self.temperature <= 0) or np.any(np.array(densities) < 0) or np.any(self.number_density == 0):
            raise TpmcError("a gas needs a positive temperature, and densities that are not negative nor all zero")

    def __getitem__(self, rows: Any) -> "Gas":
        picked = Gas(self.temperature[rows], {name: values[rows] for name, values in self.number_densities.items()})
        picked.assumptions = self.assumptions
        return picked

    def temperature_of(self, species: str) -> Array:
        """The temperature of one species in K, which is the gas's for all but anomalous oxygen."""
        return np.full_like(self.temperature, HOT_SPECIES[species]) if species in HOT_SPECIES else self.temperature

    @property
    def number_density(self) -> Array:
        """Of all species together, in m^-3."""
        return np.sum(list(self.number_densities.values()), axis=0)

    @property
    def density(self) -> Array:
        """In kg/m^3."""
        return ATOMIC_MASS * np.sum([MASSES[name] * count for name, count in self.number_densities.items()], axis=0)

    @property
    def mean_mass(self) -> Array:
        """Of a molecule, in atomic mass units."""
        return self.density / self.number_density / ATOMIC_MASS

    @property
    def mean_free_path(self) -> Array:
        """In metres, for hard spheres."""
        return free_path(self.number_density)

    def _values(self) -> dict[str, Any]:
        whole = {"temperature": self.temperature, "density": self.density, "mean_mass": self.mean_mass}
        return whole | {f"n_{name}": count for name, count in self.number_densities.items()}


def free_path(number_density: Any) -> Any:
    """In metres. Takes a float or an array."""
    return 1 / (_CROSS_SECTION * number_density)


def speed_ratio(temperature: Any, speed: Any, mass: Any) -> Any:
    """Of molecules of this mass in u, at this speed in m/s. Takes floats or arrays."""
    return speed * (mass * ATOMIC_MASS / (2 * BOLTZMANN * temperature)) ** 0.5


def with_density(gas: Gas, density: Array) -> Gas:
    """The same temperature and composition at another density."""
    factor = density / gas.density
    return Gas(gas.temperature, {name: factor * count for name, count in gas.number_densities.items()})
