"""Sets a table in a real gas: each species, on each patch of the surface, is a stream with its own look-up."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError, check_known
from tpmc.base.frames import Array
from tpmc.table.exposure import Exposure, Streams
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.rarefaction import RAREFACTION_TIMES_KNUDSEN

from .cross_sections import OwnCrossSections, collisions_per_metre
from .gas import HOT_SPECIES, MASSES, Gas, free_path, speed_ratio
from .surface import Patch, Surface

_LEAST_SHARE = 1e-7  # of the mass; a species that never has more is left out


def expose(
    lookup: GasLookup,
    gas: Gas,
    speed: Array,
    surface: Surface,
    hinge_angles: Mapping[str, ArrayLike | None],
    hold: bool = False,
    cross_sections: OwnCrossSections | None = None,
) -> Exposure:
    """At a speed through the gas in m/s. `hold` is as for `Exposure`."""
    check_known(hinge_angles, lookup.hinges)
    angles = {name: as_numbers(angle, name) for name, angle in hinge_angles.items() if angle is not None}
    try:
        return Exposure(lookup, _streams(lookup, gas, speed, surface, cross_sections), angles, hold)
    except ValueError:
        raise TpmcError("the gas, the speed and the surface have shapes that do not broadcast") from None


def _streams(
    lookup: GasLookup, gas: Gas, speed: Array, surface: Surface, cross_sections: OwnCrossSections | None
) -> Streams:
    all_species = list(gas.number_densities)
    counts = np.array(list(gas.number_densities.values())).transpose(*range(1, gas.temperature.ndim + 1), 0)
    masses = np.array([MASSES[name] for name in all_species])
    mass_shares = counts * masses / (counts @ masses)[..., None]
    is_negligible = (mass_shares < _LEAST_SHARE).reshape(-1, len(all_species)).all(axis=0) & (counts.size > 0)

    # A stream for each patch that each species meets. Species under one rule share their patches.
    patches_by_rule: dict[str, list[Patch]] = {}
    indices: list[int] = []
    patches: list[Patch] = []
    for index in np.flatnonzero(~is_negligible).tolist():
        rule_name = surface.rule_name(all_species[index])
        if rule_name not in patches_by_rule:
            patches_by_rule[rule_name] = surface.patches(rule_name, gas, speed)
        patches += patches_by_rule[rule_name]
        indices += [index] * len(patches_by_rule[rule_name])

    species = [all_species[index] for index in indices]
    temperatures = _side_by_side([gas.temperature_of(name) for name in species])
    if lookup.last_rarefaction:
        per_metre = collisions_per_metre(gas, speed, cross_sections)
        mean_speed_ratio = np.asarray(speed_ratio(gas.temperature, speed, gas.mean_mass))
    else:  # only for a warning, so a quick estimate will do
        per_metre = RAREFACTION_TIMES_KNUDSEN / free_path(counts.sum(axis=-1))
        mean_speed_ratio = None
    return Streams(
        species=species,
        share=mass_shares[..., indices] * _side_by_side([patch.share for patch in patches]),
        speed_ratio=speed_ratio(temperatures, speed[..., None], masses[indices]),
        alpha_e=_side_by_side([patch.alpha_e for patch in patches]),
        sigma_t=_sigma_t(lookup, surface, patches),
        roughness=None if surface.roughness is None else as_numbers(surface.roughness, "roughness")[..., None],
        wall_temperature=np.asarray(surface.wall_temperature, float)[..., None],
        gas_temperature=temperatures,
        is_hot=np.array([name in HOT_SPECIES for name in species]),
        rarefaction=np.asarray(per_metre * lookup.body_length),
        mean_speed_ratio=mean_speed_ratio,
        doubts=surface.doubts_on(lookup.walls.model),
    )


def _sigma_t(lookup: GasLookup, surface: Surface, patches: Sequence[Patch]) -> Array | None:
    """The surface's own is that of its clean patches."""
    if any(patch.is_covered for patch in patches):
        check_can_be_covered(lookup)
    if surface.sigma_t is None:
        return None
    clean = as_numbers(surface.sigma_t, "sigma_t")
    return _side_by_side([np.array(1.0) if patch.is_covered else clean for patch in patches])


def check_can_be_covered(lookup: GasLookup) -> None:
    if not lookup.covers({"sigma_t": 1}):
        raise TpmcError(
            f"a surface that oxygen covers is fully diffuse, but {lookup.off_the_table('sigma_t', 1)}; "
            "give the sweep's sigma_t both the clean surface's value and 1"
        )


def _side_by_side(arrays: Sequence[Array]) -> Array:
    """Along a new last axis, which has a length of one if they are all the same array."""
    if all(array is arrays[0] for array in arrays):
        return np.asarray(arrays[0])[..., None]
    return np.stack(np.broadcast_arrays(*arrays), axis=-1)
