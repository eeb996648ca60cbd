"""The look-up of a gas table, which also knows what walls and what body the table was computed for."""

import json
import math
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import numpy as np

from tpmc.base.assumptions import Assumptions
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, heading
from tpmc.base.gas_laws import ENERGY_SHARE

from .gas_axes import Accommodation, Rarefaction, SpeedRatio, WallTemperature
from .interpolation.axes import Axis
from .interpolation.grid import Grid
from .lookup import Lookup


class TableWalls:
    """The walls that a table was computed for, from its attributes.

    Only the ratio of the wall's temperature to the gas's matters. A table's temperatures all go with its own
    `gas_temperature`.
    """

    def __init__(self, attrs: Mapping[str, Any]) -> None:
        self.model: str = attrs["model"]
        self.energy: str = attrs["energy"]
        self.gas_temperature: float = attrs["gas_temperature"]
        self.materials: dict[str, dict[str, Any]] = json.loads(attrs.get("materials", "{}"))
        temperatures = {material.get("wall_temperature") for material in self.materials.values()}
        self.part_temperatures: list[float] = sorted(temperatures - {None})  # of parts that have their own
        self.energy_share = self._energy_share()

    def _energy_share(self) -> float:
        """The temperature of the arriving gas as the walls feel it, over T s^2. A Maxwell wall does not feel it."""
        if self.model == "maxwell":
            return 0.0
        if self.model == "dria" and self.energy in ENERGY_SHARE:
            return ENERGY_SHARE[self.energy]
        return 0.5  # CLL and the molecule rule keep about that much, over a body's mix of incidences

    def axes(self, nodes: Mapping[str, Array]) -> list[Axis]:
        """The gas's axes, in the order in which they are interpolated."""
        arriving_temperature = self.energy_share * self.gas_temperature  # for a speed ratio of 1
        return [
            SpeedRatio("speed_ratio", nodes["speed_ratio"]),
            Rarefaction("rarefaction", nodes["rarefaction"]),
            Axis("roughness", nodes["roughness"]),
            Axis("sigma_t", nodes["sigma_t"]),
            WallTemperature("wall_temperature", nodes["wall_temperature"], "speed_ratio", arriving_temperature),
            Accommodation("alpha_e", nodes["alpha_e"], "speed_ratio", arriving_temperature),
        ]

    def scaled(self, wall_temperature: Any, gas_temperature: Any) -> Any:
        """The temperature in the table that stands for a true wall in a true gas."""
        return wall_temperature * self.gas_temperature / gas_temperature

    def mismatch(self, speed_ratio: Any, alpha_e: Any, used: Any, wanted: Any) -> Any:
        """What it costs to use one of the table's wall temperatures in place of another. Takes floats or arrays.

        That is a share of the force on a plate that faces the flow.
        """
        # The two speeds of re-emission, in units of the gas's most probable speed.
        if self.energy_share:
            kept = (1 - alpha_e) * self.energy_share * speed_ratio * speed_ratio
            used_speed = (kept + alpha_e * used / self.gas_temperature) ** 0.5
            wanted_speed = (kept + alpha_e * wanted / self.gas_temperature) ** 0.5
        else:
            used_speed = alpha_e * (used / self.gas_temperature) ** 0.5
            wanted_speed = alpha_e * (wanted / self.gas_temperature) ** 0.5
        return abs(used_speed - wanted_speed) / (2 / math.sqrt(math.pi) * speed_ratio + wanted_speed)


class GasLookup(Lookup):
    """`read` takes a state in the table's own terms. `Exposure` and `GasStates` take a true gas and a true wall."""

    def __init__(self, grid: Grid, datasets: Mapping[str, Array], attrs: Mapping[str, Any]) -> None:
        super().__init__(grid, datasets, attrs["reference_area"], attrs["reference_length"])
        self.attrs = attrs
        self.walls = TableWalls(attrs)
        self.body_length: float = attrs.get("mesh_length", 1.0)  # metres
        rarefactions = grid["rarefaction"].nodes
        self.last_rarefaction = float(rarefactions[-1])  # 0 for a free-molecular table
        if len(rarefactions) > 1:
            self._only_values["rarefaction"] = 0.0  # if it is left out

    def check_suits_a_gas(self) -> None:
        first = self.grid["rarefaction"].nodes[0]
        if first:
            raise TpmcError(
                f"the table's rarefaction starts at {first:g}, and a real gas needs the free-molecular values too; "
                "give its sweep a list that starts at 0"
            )

    def assumptions(self) -> Assumptions:
        """The mesh and the walls. A setting that has several values is given as their range."""
        return dict(self._assumptions)

    @cached_property
    def _assumptions(self) -> Assumptions:
        def extent(name: str) -> float | str:
            low, high = self.grid[name].nodes[[0, -1]].tolist()
            return low if low == high else f"{low:g} to {high:g}"

        walls = self.walls
        return {
            "mesh": self.attrs.get("mesh_name"),
            "model": walls.model,
            "energy": walls.energy if walls.model == "dria" else None,
            "alpha_e": extent("alpha_e"),
            "sigma_t": extent("sigma_t") if walls.model == "cll" else None,
            "roughness": extent("roughness") or None,
            "sticking": self.attrs.get("sticking"),
            "wall_temperature": extent("wall_temperature"),
            "rarefaction": extent("rarefaction") or None,
            "own_walls": list(walls.materials) or None,
        }

    def _why_outside(self, name: str, point: dict[str, float]) -> str:
        message = super()._why_outside(name, point)
        if name not in ("attack", "sideslip"):
            return message
        forward = heading(point["attack"], point["sideslip"])[0]
        forward_in_table = heading(self.grid["attack"].nodes[:, None], self.grid["sideslip"].nodes)[..., 0]
        if forward < 0 and np.all(forward_in_table > 0):
            return f"{message}; it flies backwards, and the table is for flying forwards"
        if forward > 0 and np.all(forward_in_table < 0):
            return f"{message}; it flies forwards, and the table is for flying backwards"
        return message
