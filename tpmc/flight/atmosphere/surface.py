"""How a satellite's surface treats each species: the settings of a look-up that the gas does not give."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.frames import Array

from . import accommodation_models
from .gas import MASSES, Gas

ALPHA_MODELS = ("sesam", "langmuir", "goodman")
OTHERS = "others"

Accommodation: TypeAlias = "ArrayLike | str | Mapping[str, ArrayLike | str]"


class Patch(NamedTuple):
    share: Array  # of the surface
    alpha_e: Array
    covered: bool = False  # by oxygen, which makes it fully diffuse


@dataclass(frozen=True)
class Surface:
    alpha_e: Accommodation
    wall_temperature: ArrayLike
    sigma_t: ArrayLike | None = None
    surface_mass: ArrayLike | None = None
    langmuir_constant: ArrayLike | None = None

    def __post_init__(self) -> None:
        models = {rule for rule in self.rules.values() if isinstance(rule, str)}
        if unknown := models - set(ALPHA_MODELS):
            choices = ", ".join(ALPHA_MODELS)
            raise TpmcError(f"alpha_e: '{unknown.pop()}' is not known; give a number, or one of {choices}")
        for name, users in (("surface_mass", ALPHA_MODELS), ("langmuir_constant", ("langmuir",))):
            if (value := getattr(self, name)) is None:
                continue
            if not models & set(users):
                raise TpmcError(f"{name}: is used only where alpha_e is {' or '.join(users)}; remove it")
            if not np.all((as_numbers(value, name) > 0) & np.isfinite(value)):
                raise TpmcError(f"{name}: must be positive, in {'u' if name == 'surface_mass' else '1/Pa'}")

    @property
    def rules(self) -> dict[str, Array | str]:
        """The number or the model for each species that is named, and for OTHERS."""
        given = self.alpha_e if isinstance(self.alpha_e, Mapping) else {OTHERS: self.alpha_e}
        spelled, rules = {name.lower(): name for name in (*MASSES, OTHERS)}, dict[str, Array | str]()
        for name, rule in given.items():
            if (species := spelled.get(str(name).lower())) is None:
                raise TpmcError(f"alpha_e: '{name}' is no species; {did_you_mean(str(name), spelled.values())}")
            if species in rules:
                raise TpmcError(f"alpha_e: {species} is given twice; keep one")
            rules[species] = rule.lower() if isinstance(rule, str) else as_numbers(rule, "alpha_e")
        return rules

    def patches(self, gas: Gas, speed: Array, species: str) -> list[Patch]:
        """A model that is named for one species takes that species' mass, and not the gas's mean."""
        rules = self.rules
        if (rule := rules.get(species, rules.get(OTHERS))) is None:
            raise TpmcError(f"alpha_e: has no value for {species}; name it, or give one for '{OTHERS}'")
        if not isinstance(rule, str):
            return [Patch(np.array(1.0), rule)]
        surface_mass = accommodation_models.SURFACE_MASS if self.surface_mass is None else self.surface_mass
        clean = accommodation_models.clean_surface(MASSES[species] if species in rules else gas.mean_mass, surface_mass)
        if rule == "langmuir":
            constant = (
                accommodation_models.LANGMUIR_CONSTANT if self.langmuir_constant is None else self.langmuir_constant
            )
            coverage = accommodation_models.langmuir_coverage(gas, constant)
            return [Patch(1 - coverage, clean), Patch(coverage, np.array(1.0), covered=True)]
        coverage = accommodation_models.sesam_coverage(gas, speed) if rule == "sesam" else np.array(0.0)
        return [Patch(np.array(1.0), (1 - coverage) * clean + coverage)]
