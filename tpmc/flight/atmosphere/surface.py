"""How a satellite's surface treats each species: the settings of a look-up that the gas does not give."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base import defaults
from tpmc.base.arguments import as_numbers, as_positive, or_default
from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError, did_you_mean
from tpmc.base.frames import Array
from tpmc.base.presentation import brief
from tpmc.table.doubts import PAIRING, Doubt
from tpmc.table.gas_lookup import GasLookup

from .accommodation_models import clean_surface, langmuir_coverage, sesam_coverage
from .gas import MASSES, Gas

ALPHA_MODELS = ("sesam", "langmuir", "goodman")
OTHERS = "others"  # the species that have no rule of their own

AlphaRule: TypeAlias = ArrayLike | str  # a number, or the name of a model
AlphaRules: TypeAlias = AlphaRule | Mapping[str, AlphaRule]  # one for all species, or by species

_SPELLINGS = {name.lower(): name for name in (*MASSES, OTHERS)}
_WHOLE = np.array(1.0)


class Patch(NamedTuple):
    """A share of the surface, as one species finds it."""

    share: Array
    alpha_e: Array
    is_covered: bool = False  # by oxygen, which makes it fully diffuse


@dataclass(frozen=True, kw_only=True)
class Surface:
    """Its fields are the options of the same names, which `tpmc.in_gas` describes. Arrays broadcast."""

    alpha_e: AlphaRules
    wall_temperature: ArrayLike
    sigma_t: ArrayLike | None = None
    roughness: ArrayLike | None = None
    surface_mass: ArrayLike | None = None
    langmuir_constant: ArrayLike | None = None

    def __post_init__(self) -> None:
        if unknown := self.models - set(ALPHA_MODELS):
            raise TpmcError(
                f"alpha_e: '{min(unknown)}' is not known; give a number, or one of {', '.join(ALPHA_MODELS)}"
            )
        if not (as_numbers(self.wall_temperature, "wall_temperature") > 0).all():
            raise TpmcError("wall_temperature: must be positive, in kelvin")
        self._check_constant("surface_mass", self.surface_mass, "u", used_by=ALPHA_MODELS)
        self._check_constant("langmuir_constant", self.langmuir_constant, "1/Pa", used_by=("langmuir",))

    def _check_constant(self, name: str, value: ArrayLike | None, unit: str, used_by: tuple[str, ...]) -> None:
        if value is None:
            return
        if not self.models.intersection(used_by):
            raise TpmcError(f"{name}: is used only where alpha_e is {' or '.join(used_by)}; remove it")
        numbers = as_numbers(value, name)
        if not np.all((numbers > 0) & np.isfinite(numbers)):
            raise TpmcError(f"{name}: must be positive, in {unit}")

    @cached_property
    def rules(self) -> dict[str, Array | str]:
        """The number or the model for each species that is named, and for OTHERS."""
        given = self.alpha_e if isinstance(self.alpha_e, Mapping) else {OTHERS: self.alpha_e}
        rules: dict[str, Array | str] = {}
        for name, rule in given.items():
            species = _SPELLINGS.get(str(name).lower())
            if species is None:
                raise TpmcError(f"alpha_e: '{name}' is no species; {did_you_mean(str(name), _SPELLINGS.values())}")
            if species in rules:
                raise TpmcError(f"alpha_e: {species} is given twice; keep one")
            rules[species] = rule.lower() if isinstance(rule, str) else as_numbers(rule, "alpha_e")
        return rules

    @cached_property
    def models(self) -> frozenset[str]:
        return frozenset(rule for rule in self.rules.values() if isinstance(rule, str))

    def rule_name(self, species: str) -> str:
        """The key of `rules` that this species goes by."""
        if species not in self.rules and OTHERS not in self.rules:
            raise TpmcError(f"alpha_e: has no value for {species}; name it, or give one for '{OTHERS}'")
        return species if species in self.rules else OTHERS

    def patches(self, rule_name: str, gas: Gas, speed: Array) -> list[Patch]:
        """A model that is named for one species takes that species' mass, and not the gas's mean."""
        rule = self.rules[rule_name]
        if not isinstance(rule, str):
            return [Patch(_WHOLE, rule)]
        molecule_mass = gas.mean_mass if rule_name == OTHERS else MASSES[rule_name]
        clean_alpha = clean_surface(molecule_mass, or_default(self.surface_mass, defaults.SURFACE_MASS))
        if rule == "goodman":
            return [Patch(_WHOLE, clean_alpha)]
        if rule == "sesam":  # which blends the accommodations
            coverage = sesam_coverage(gas, speed)
            return [Patch(_WHOLE, (1 - coverage) * clean_alpha + coverage)]
        coverage = langmuir_coverage(gas, or_default(self.langmuir_constant, defaults.LANGMUIR_CONSTANT))
        return [Patch(1 - coverage, clean_alpha), Patch(coverage, np.array(1.0), is_covered=True)]

    def check_suits(self, lookup: GasLookup) -> None:
        """For a surface that is to serve a whole track or orbit: refuses what would spoil every point of it."""
        as_positive(self.wall_temperature, "wall_temperature")
        lookup.check_suits_a_gas()
        numbers = [rule for rule in self.rules.values() if not isinstance(rule, str)]
        settings: list[Any] = [*numbers, self.sigma_t, self.roughness, self.surface_mass, self.langmuir_constant]
        if any(np.ndim(setting) for setting in settings):
            raise TpmcError("alpha_e, sigma_t, roughness and the constants each take one value for the whole flight")
        lookup.check_covers({"sigma_t": self.sigma_t, "roughness": self.roughness})
        for number in numbers:
            lookup.check_covers({"alpha_e": number})

    def doubts_on(self, wall_model: str) -> tuple[Doubt, ...]:
        """The models give an accommodation of energy, and Maxwell's wall has no such setting."""
        if wall_model != "maxwell" or not self.models:
            return ()
        message = (
            f"the walls are Maxwell's, so the alpha_e of {' and '.join(sorted(self.models))} is taken as their diffuse "
            "fraction, which that model was not made for; use DRIA walls, or give alpha_e as a number"
        )
        return (Doubt(PAIRING, size=np.array(1.0), limit=0, wording=lambda _: message),)

    def assumptions(self) -> Assumptions:
        rules = {name: rule if isinstance(rule, str) else _plain(rule) for name, rule in self.rules.items()}
        assumed = {
            "alpha_e": rules[OTHERS] if list(rules) == [OTHERS] else rules,
            "wall_temperature": _plain(self.wall_temperature),
        }
        if self.sigma_t is not None:
            assumed["sigma_t"] = _plain(self.sigma_t)
        if self.roughness is not None:
            assumed["roughness"] = _plain(self.roughness)
        if self.models:
            assumed["surface_mass"] = _plain(or_default(self.surface_mass, defaults.SURFACE_MASS))
        if "langmuir" in self.models:
            assumed["langmuir_constant"] = _plain(or_default(self.langmuir_constant, defaults.LANGMUIR_CONSTANT))
        return assumed


def _plain(value: ArrayLike) -> float | str:
    numbers = np.asarray(value, float)
    return numbers.item() if numbers.size == 1 else brief(numbers)
