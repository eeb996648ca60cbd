"""A real gas as cells of a table: each species has its own speed ratio and its own ratio of temperatures."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from tpmc.base import defaults
from tpmc.base.errors import TpmcError
from tpmc.engine.inputs.sweep import Sweep
from tpmc.flight.atmosphere.gas import ATOMIC_MASS, MASSES, Gas, speed_ratio
from tpmc.flight.atmosphere.surface import Surface
from tpmc.table.table import Table

CELL_AXES = ("speed_ratio", "alpha_e", "wall_temperature")
_LEAST_SHARE = 1e-5  # of the mass, for a species to be traced

Cell = dict[str, float]  # a value for each of CELL_AXES


class TracedSpecies(NamedTuple):
    share: float  # of the mass
    cell: Cell


def check_altitude(altitude: float) -> None:
    if not 80 <= altitude <= 5000:
        raise TpmcError(f"altitude: {altitude:g} must be from 80 to 5000, in km")


def species_of(gas: Gas, speed: float, surface: Surface) -> dict[str, TracedSpecies]:
    species = {}
    for name, count in gas.number_densities.items():
        share = float(count * MASSES[name] * ATOMIC_MASS / gas.density)
        if share > _LEAST_SHARE:
            cell = cell_for(MASSES[name], float(gas.temperature_of(name)), gas, speed, surface, surface.rule_name(name))
            species[name] = TracedSpecies(share, cell)
    return species


def cell_for(mass: float, temperature: float, gas: Gas, speed: float, surface: Surface, rule_name: str) -> Cell:
    """For molecules of this mass in u, and at this temperature in K, among that gas."""
    (patch,) = surface.patches(rule_name, gas, np.array(speed))
    wall = np.asarray(surface.wall_temperature) * defaults.SWEEP.gas_temperature / temperature
    return {
        "speed_ratio": float(speed_ratio(temperature, speed, mass)),
        "alpha_e": float(patch.alpha_e),
        "wall_temperature": float(wall),
    }


def at_one_cell(sweep: Sweep, cell: Cell) -> Sweep:
    speed, alpha, wall = ((cell[axis],) for axis in CELL_AXES)
    return replace(sweep, speed_ratio=speed, alpha_e=alpha, wall_temperature=wall)


def processors_of(table: Table, options: Mapping[str, Any]) -> dict[str, Any]:
    """For further runs: what the first one settled on, so that the user hears of that choice once."""
    backend = table.attrs["backend"]
    is_known = backend in ("cpu", "cuda")  # and not the mixed workers of a cluster
    return {
        "backend": backend if is_known else "auto",
        "threads": options.get("threads"),
        "devices": options.get("devices"),
    }
