"""The cross-section with which the molecules of a gas collide at the speed of flight.

Each pair of species is a variable hard sphere, with a diameter at 273 K and a viscosity exponent. These are from the
variable soft spheres that Gosma, Swaminathan Gopalan, Subramaniam and Stephani fitted for 1,000 to 20,000 K
(github.com/mgosma/Gosma_VSS_CI_Data), at equal viscosity.
"""

import bisect
import itertools
import math
from collections.abc import Mapping
from functools import cache
from typing import Any, NamedTuple, TypeAlias

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.frames import Array

from .gas import ATOMIC_MASS, BOLTZMANN, MASSES, Gas

OwnCrossSections: TypeAlias = Mapping[str, tuple[float, float]]  # a diameter in metres and an exponent, by species

_REFERENCE_TEMPERATURE = 273.0  # K
_SPHERES = {
    "O": (3.67e-10, 0.794),
    "N2": (4.16e-10, 0.694),
    "O2": (3.93e-10, 0.697),
    "He": (2.90e-10, 0.832),
    "H": (4.97e-10, 0.986),
    "N": (3.66e-10, 0.779),
    "Ar": (4.05e-10, 0.720),
    "AO": (3.67e-10, 0.794),
}
# Other pairs take the means of their species.
_PAIRS = {
    frozenset(("O", "N2")): (3.26e-10, 0.701),
    frozenset(("O", "O2")): (3.72e-10, 0.751),
    frozenset(("N2", "O2")): (3.63e-10, 0.700),
}
_LAYERS = ({"H": 1.0}, {"He": 1.0}, {"O": 1.0}, {"N2": 0.86, "O2": 0.14})  # of the air, on the way down
_SPEEDS_OF_FIT = (7000.0, 8000.0)  # m/s


class _PowerLaw(NamedTuple):
    """A cross-section in m^2, against the speed in m/s."""

    factor: float
    power: float

    def at(self, speed: Any) -> Any:
        return self.factor * speed**self.power


def _law_of(one: str, other: str, own: OwnCrossSections) -> _PowerLaw:
    spheres = [own.get(name, _SPHERES[name]) for name in (one, other)]
    means = tuple(sum(values) / 2 for values in zip(*spheres, strict=True))
    diameter, exponent = means if one in own or other in own else _PAIRS.get(frozenset((one, other)), means)
    reduced_mass = ATOMIC_MASS / (1 / MASSES[one] + 1 / MASSES[other])
    reference_speed_square = 2 * BOLTZMANN * _REFERENCE_TEMPERATURE / reduced_mass
    factor = math.pi * diameter**2 * reference_speed_square ** (exponent - 0.5) / math.gamma(2.5 - exponent)
    return _PowerLaw(factor, power=1 - 2 * exponent)


def collisions_per_metre(gas: Gas, speed: Array | float, own: OwnCrossSections | None = None) -> Array:
    """The number density times the mean cross-section over all pairs. Times a body's length, it is the rarefaction."""
    own = _checked(own or {})
    counts = gas.number_densities
    total: Any = 0.0
    for one, other in itertools.combinations_with_replacement(counts, 2):
        orders = 1 if one == other else 2
        total = total + orders * counts[one] * counts[other] * _law_of(one, other, own).at(speed)
    return total / gas.number_density


def cross_section_of_air(mean_mass: float, speed: float) -> float:
    """In m^2, where only the mean mass is known."""
    masses, laws = _laws_of_air()
    above = min(max(bisect.bisect(masses, mean_mass), 1), len(masses) - 1)
    share = min(max((mean_mass - masses[above - 1]) / (masses[above] - masses[above - 1]), 0.0), 1.0)
    return (1 - share) * laws[above - 1].at(speed) + share * laws[above].at(speed)


@cache
def _laws_of_air() -> tuple[list[float], list[_PowerLaw]]:
    """Mean masses, and the law of the air that has each, as one layer gives way to the next."""
    mixtures = [
        {name: (1 - share) * part for name, part in upper.items()}
        | {name: share * part for name, part in lower.items()}
        for upper, lower in itertools.pairwise(_LAYERS)
        for share in (0, 0.25, 0.5, 0.75)
    ]
    masses, laws = [], []
    for fractions in (*mixtures, _LAYERS[-1]):
        gas = Gas(1000, fractions)
        slow, fast = (float(collisions_per_metre(gas, speed)) for speed in _SPEEDS_OF_FIT)
        power = math.log(fast / slow) / math.log(_SPEEDS_OF_FIT[1] / _SPEEDS_OF_FIT[0])
        masses.append(float(gas.mean_mass))
        laws.append(_PowerLaw(fast / _SPEEDS_OF_FIT[1] ** power, power))
    return masses, laws


def _checked(own: OwnCrossSections) -> OwnCrossSections:
    if not isinstance(own, Mapping):
        raise TpmcError("cross_sections: takes a dict such as {'O': (3e-10, 0.8)}")
    for name, sphere in own.items():
        if name not in MASSES:
            raise TpmcError(f"cross_sections: '{name}' is no species; {did_you_mean(str(name), MASSES)}")
        values = as_numbers(sphere, "cross_sections")
        if values.shape != (2,) or not (1e-11 < values[0] < 1e-8 and 0.5 <= values[1] <= 1):
            raise TpmcError(
                f"cross_sections: {name} takes a diameter in metres and a viscosity exponent from 0.5 to 1, "
                f"such as (3e-10, 0.8), and not {sphere!r:.40}"
            )
    return own
