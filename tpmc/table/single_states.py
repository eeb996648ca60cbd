"""Force and torque for one state after another, in microseconds, as a propagator asks for them.

A state with nothing new to doubt takes the look-up's quick way. Any other is read again in full, so that it is
refused or warned of in the same words as anywhere else. A doubt is told once, and again each time that it has doubled.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import check_known, warn
from tpmc.base.frames import Array

from .doubts import COARSE, COLLISIONS, PART_WALL, TOO_DENSE, WALL, Doubts
from .exposure import WALL_MATTERS, Exposure, Streams
from .gas_lookup import GasLookup
from .interpolation.spacing import NOTABLE
from .lookup import FORCE, TORQUE, Lookup
from .rarefaction import most_change

_FORCE_AND_TORQUE = (FORCE, TORQUE)


class _SingleStates:
    def __init__(self, lookup: Lookup, hinge_angles: Mapping[str, float], settings: Mapping[str, float | None]) -> None:
        """The hinges' angles and the other settings hold for every state that does not have its own."""
        check_known(hinge_angles, lookup.hinges)
        lookup.check_covers({**hinge_angles, **settings})
        self._lookup = lookup
        self._hinge_places = {name: lookup.grid.index(name) for name in lookup.hinges}
        self._limits = {COARSE: NOTABLE}  # above which each kind of doubt is news

        held = {axis.name: float(axis.nodes[0]) for axis in lookup.grid if len(axis) == 1}
        held |= {name: value for name, value in {**hinge_angles, **settings}.items() if value is not None}
        self._held_point: list[Any] = [held.get(name) for name in lookup.grid.names]

    def _point(self, attack: float, sideslip: float, hinge_angles: Mapping[str, float]) -> list[Any]:
        point = self._held_point.copy()
        point[0] = attack
        point[1] = sideslip
        if hinge_angles:
            check_known(hinge_angles, self._hinge_places)
            for name, angle in hinge_angles.items():
                point[self._hinge_places[name]] = angle
        return point

    def _state_of(self, point: list[Any]) -> dict[str, Array]:
        named = zip(self._lookup.grid.names, point, strict=True)
        return {name: np.array(value, float) for name, value in named if value is not None}

    def _tell(self, doubts: Doubts) -> None:
        for doubt in doubts:
            if doubt.worst > self._limits[doubt.kind]:
                warn(doubt.wording(doubt.worst))
                self._limits[doubt.kind] = 2 * doubt.worst


class LightStates(_SingleStates):
    def __init__(self, lookup: Lookup, hinge_angles: Mapping[str, float]) -> None:
        super().__init__(lookup, hinge_angles, {})

    def loads(self, attack: float, sideslip: float, pressure: float, hinge_angles: Mapping[str, float]) -> Array:
        """Force and torque, end to end, in N and N m."""
        point = self._point(attack, sideslip, hinge_angles)
        loads, error = self._lookup.read_one(_FORCE_AND_TORQUE, point, pressure)
        if error > self._limits[COARSE]:
            self._tell(self._lookup.read((), self._state_of(point)).doubts)
        return loads


class GasStates(_SingleStates):
    """For a gas of one species, on walls at a true temperature in K."""

    _lookup: GasLookup

    def __init__(
        self,
        lookup: GasLookup,
        hinge_angles: Mapping[str, float],
        walls: Mapping[str, float | None],
        wall_temperature: float,
    ) -> None:
        """`walls` has alpha_e, sigma_t and roughness."""
        super().__init__(lookup, hinge_angles, walls)
        self._limits |= {
            WALL: WALL_MATTERS,
            PART_WALL: WALL_MATTERS,
            COLLISIONS: NOTABLE,
            TOO_DENSE: limits.RAREFACTION,
        }
        self._wall_temperature = wall_temperature
        self._change_in_table = most_change(lookup.last_rarefaction)
        self._speed_place = lookup.grid.index("speed_ratio")
        self._alpha_place = lookup.grid.index("alpha_e")
        self._rarefaction_place = lookup.grid.index("rarefaction")
        self._wall_place = lookup.grid.index("wall_temperature")
        # The walls that cannot follow the gas's temperature: the doubt, the table's temperature and the true one.
        self._fixed_walls = [(PART_WALL, kelvin, kelvin) for kelvin in lookup.walls.part_temperatures]
        self._has_wall_axis = self._held_point[self._wall_place] is None
        if not self._has_wall_axis:
            self._fixed_walls.append((WALL, self._held_point[self._wall_place], wall_temperature))

    def loads(
        self,
        attack: float,
        sideslip: float,
        pressure: float,
        hinge_angles: Mapping[str, float],
        speed_ratio: float,
        alpha_e: float,
        temperature: float,
        rarefaction: float,
    ) -> Array:
        """Force and torque, end to end, in N and N m."""
        lookup = self._lookup
        point = self._point(attack, sideslip, hinge_angles)
        point[self._speed_place] = speed_ratio
        point[self._alpha_place] = alpha_e
        point[self._rarefaction_place] = min(rarefaction, lookup.last_rarefaction)
        if self._has_wall_axis:
            point[self._wall_place] = lookup.walls.scaled(self._wall_temperature, temperature)
        loads, error = lookup.read_one(_FORCE_AND_TORQUE, point, pressure)

        is_news = error > self._limits[COARSE] or rarefaction > self._limits[TOO_DENSE]
        is_news = is_news or most_change(rarefaction) - self._change_in_table > self._limits[COLLISIONS]
        for kind, used, true in self._fixed_walls:
            wanted = lookup.walls.scaled(true, temperature)
            is_news = is_news or lookup.walls.mismatch(speed_ratio, alpha_e, used, wanted) > self._limits[kind]
        if is_news:
            self._read_in_full(self._state_of(point), temperature, rarefaction)
        return loads

    def _read_in_full(self, state: dict[str, Array], temperature: float, rarefaction: float) -> None:
        self._lookup.read((), state)  # the one species is no trace, so it may not lie off the table at all
        streams = Streams(
            species=["the gas"],
            share=np.ones(1),
            speed_ratio=state["speed_ratio"][None],
            alpha_e=state["alpha_e"][None],
            sigma_t=state["sigma_t"][None],
            roughness=state["roughness"][None],
            wall_temperature=np.array([self._wall_temperature]),
            gas_temperature=np.array([temperature]),
            is_hot=np.array([False]),
            rarefaction=np.array(rarefaction),
            mean_speed_ratio=state["speed_ratio"],
        )
        attitude = {name: state[name] for name in ("attack", "sideslip", *self._lookup.hinges)}
        self._tell(Exposure(self._lookup, streams, {}).read((), attitude).doubts)
