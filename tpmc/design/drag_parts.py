"""The load on each part in a real gas, and the atomic oxygen that strikes it."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tpmc.base.frames import Array
from tpmc.engine.inputs.formats.soup import area_normals
from tpmc.engine.inputs.mesh import Placed, named_parts
from tpmc.engine.inputs.sweep import Sweep
from tpmc.engine.surface_loads import SurfaceLoads, surface_loads
from tpmc.flight.atmosphere.gas import Gas

from .drag_result import PartDrag
from .species import TracedSpecies, at_one_cell

_OXYGEN = ("O", "AO")
_FEWEST_PARTICLES, _FEWEST_OF_OXYGEN = 20_000, 500_000
_PEAK = 0.95  # the share of a part's atoms that land where the flux is under its peak


def trace_species(
    body: Placed, sweep: Sweep, species: Mapping[str, TracedSpecies], **processors: Any
) -> dict[str, SurfaceLoads]:
    """Each gets particles by its share of the mass, and a seed of its own, so that their errors add in quadrature."""
    loads = {}
    for seed, (name, (share, cell)) in enumerate(species.items()):
        particles = max(2 * share / sweep.tolerance**2, _FEWEST_OF_OXYGEN if name in _OXYGEN else _FEWEST_PARTICLES)
        of_species = replace(at_one_cell(sweep, cell), particles=round(particles), seed=seed)
        loads[name] = surface_loads(body, of_species, **processors)
    return loads


def part_drags(
    loads: Mapping[str, SurfaceLoads], species: Mapping[str, TracedSpecies], gas: Gas, speed: float
) -> dict[str, PartDrag]:
    """With the greatest drag first. The loads are on references of 1 m^2 and 1 m."""
    pressures = {name: share * float(gas.density) * speed**2 / 2 for name, (share, _) in species.items()}
    powers = {name: pressure * speed for name, pressure in pressures.items()}
    oxygen_fluxes = {name: float(gas.number_densities[name]) * speed for name in _OXYGEN if name in species}
    peaks = {name: _peak_fluxes(loads[name]) for name in oxygen_fluxes}

    def total(part: str, quantity: str, factors: Mapping[str, float], new_name: str = "") -> dict[str, Any]:
        """Over the species, with its error."""
        values, errors = (
            [factor * getattr(loads[name].parts[part], quantity + suffix) for name, factor in factors.items()]
            for suffix in ("", "_stderr")
        )
        name = new_name or quantity
        return {name: np.sum(values, axis=0), f"{name}_stderr": np.sqrt(np.sum(np.square(errors), axis=0))}

    parts = {}
    for part, load in next(iter(loads.values())).parts.items():
        per_area = {name: flux / load.area for name, flux in oxygen_fluxes.items()}
        parts[part] = PartDrag(
            area=load.area,
            **total(part, "drag", pressures),
            **total(part, "force", pressures),
            **total(part, "torque", pressures),
            **total(part, "heat", powers),
            **total(part, "hits", per_area, "oxygen_flux"),
            oxygen_peak_flux=sum(flux * peaks[name][part] for name, flux in oxygen_fluxes.items()),
        )
    return dict(sorted(parts.items(), key=lambda item: -item[1].drag))


def _peak_fluxes(loads: SurfaceLoads) -> dict[str, float]:
    """On one side of a tile, over n V. The very highest would be that of the noisiest tile."""
    tiles = loads.map
    part_of_triangle, names = named_parts(loads.mesh)
    part_of_tile = part_of_triangle[tiles.triangles]
    fluxes = np.column_stack([tiles.fields["particle_flux_front"], tiles.fields["particle_flux_back"]])
    hits = fluxes * np.linalg.norm(area_normals(tiles.corners), axis=1)[:, None]

    def peak(of_part: Array) -> float:
        if not hits[of_part].any():
            return 0.0
        return float(np.quantile(fluxes[of_part].ravel(), _PEAK, weights=hits[of_part].ravel(), method="inverted_cdf"))

    return {name: peak(part_of_tile == part) for part, name in enumerate(names)}
