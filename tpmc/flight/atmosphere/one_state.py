"""The mean over a mixture for one state, in plain floats. It gives up wherever `Exposure` might have a word to say."""

import math
from collections.abc import Sequence

import numpy as np

from tpmc.base.frames import Array, angles_of_one
from tpmc.table.superseded.access import lookup_of, single_point_of
from tpmc.table.superseded.spacing import SOUND
from tpmc.table.table import Table

from .exposure import MATTERS, NEGLIGIBLE, off_table_harm, wall_effect
from .gas import HOT_SPECIES, MASSES, Gas, free_path, speed_ratio_of_one


def mean_over_species(
    table: Table, gas: Gas, velocity: Sequence[float], alpha_e: float, wall_temperature: float, others: Sequence[float]
) -> Array | None:
    """Force and torque, end to end. `others` are sigma_t and the hinges' angles."""
    lookup, attrs, temperature = lookup_of(table), table.attrs, float(gas.temperature)
    counts = {name: float(count) for name, count in gas.number_densities.items()}
    number, mass, speed = (
        sum(counts.values()),
        sum(MASSES[name] * own for name, own in counts.items()),
        math.hypot(*velocity),
    )
    if counts.keys() & HOT_SPECIES.keys() or "wall_temperature" in attrs.get("materials", ""):
        return None
    if not (
        speed > 0
        and wall_temperature > 0
        and 0 <= alpha_e <= 1
        and free_path(number) > 10 * attrs.get("mesh_length", 1.0)
    ):
        return None
    wall, walls = wall_temperature * attrs["gas_temperature"] / temperature, lookup.nodes["wall_temperature"]
    if len(walls) == 1:
        ratios = float(walls[0]) / attrs["gas_temperature"], wall_temperature / temperature
        if (
            wall_effect(lookup.energy_share, speed_ratio_of_one(temperature, speed, mass / number), alpha_e, *ratios)
            > MATTERS
        ):
            return None
        wall = walls[0]

    at, point = (
        single_point_of(table, "force_coefficient", "torque_coefficient"),
        [*angles_of_one(*velocity), 0, alpha_e, others[0], wall, *others[1:]],
    )
    (slowest, fastest), harm, shares, found = map(float, lookup.ranges["speed_ratio"]), 0.0, [], []
    for name, count in counts.items():
        share, true = MASSES[name] * count / mass, speed_ratio_of_one(temperature, speed, MASSES[name])
        point[2] = min(max(true, slowest), fastest)
        harm += share * off_table_harm(point[2], true)
        if share >= 1e-7:
            status, values = at(point)
            if status != SOUND:
                return None
            shares.append(share)
            found.append(values)
    return np.dot(shares, found) if harm <= NEGLIGIBLE else None
