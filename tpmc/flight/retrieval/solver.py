"""Density, and wind, for rows of a track. A row that cannot be solved is flagged, and the rest go on.

Forces here are over the dynamic pressure, and so in m^2.
"""

import logging
from dataclasses import dataclass

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.frames import Array, drag_of, unit
from tpmc.table.doubts import Doubts
from tpmc.table.exposure import Exposure
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.lookup import FORCE, along

from ..atmosphere.gas import Gas
from ..atmosphere.space_weather import INDEX_NAMES
from ..atmosphere.streams import expose
from ..atmosphere.surface import Surface
from .crosswind import turn_onto
from .track_air import LARGEST_ACCELERATION, TrackAir
from .track_reader import ACCELERATION, VELOCITY, Track, TrackRows
from .units import are_densities, check_number_densities

log = logging.getLogger("tpmc")

FLAGS = {
    "gap": "a value is missing or impossible",
    "no_space_weather": "the indices do not cover that day",
    "outside_table": "the attitude, a hinge, the speed ratio, accommodation or wall temperature is off the table",
    "weak_axis": "the measured axes carry too little of the force; add ay and az",
    "thrust": "the acceleration cannot be aerodynamic; if a bias is left in ay or az, give --along-track",
    "no_wind_solution": "no plausible wind turns the force onto the acceleration",
    "coarse_table": "the table's steps may put the force over 1 % off; 'tpmc info' gives the step that would do",
}
WIND = ("wind_x", "wind_y", "wind_z")
_LEAST_SHARE_MEASURED = 0.5  # of the modelled force
_LEAST_COSINE = np.cos(np.radians(30))  # between the acceleration and the modelled force
_MODEL_IS_RIGHT_WITHIN = 20  # a factor
_FASTEST_WIND = 3000.0  # m/s
_SETTLED = 1e-5  # as a share of the density
_MOST_PASSES = 12


@dataclass(frozen=True)
class Solution:
    """`columns` are for every row, and the rest for the usable ones."""

    columns: dict[str, Array]
    exposure: Exposure | None  # None if no row is usable
    direction: Array  # of flight through the air
    doubts: Doubts
    ratios: Array  # about the density that the accelerations need over the model's, even where that is not solved


@dataclass(frozen=True)
class Retrieval:
    """What stays the same along a track."""

    lookup: GasLookup
    track: Track
    surface: Surface
    mass: float | None  # kg, unless the track has a column of it
    solves_wind: bool

    def check(self) -> None:
        """Refuses what would spoil every row."""
        if self.mass is None:
            self.track.require(["mass"], ", which is needed without --mass")
        else:
            as_positive(self.mass, "mass")
            if "mass" in self.track.columns:
                log.info("Using the track's own masses, and not %g kg", self.mass)
        self.surface.check_suits(self.lookup)
        if self.solves_wind:
            self.track.require(("ay", "az"), ", which the wind needs")

    def solve(self, rows: TrackRows, air: TrackAir) -> Solution:
        columns = self._blank_columns(rows, air)
        if air.gas is None:
            return Solution(columns, exposure=None, direction=np.empty((0, 3)), doubts=Doubts(), ratios=np.empty(0))
        solver = _Solver(self, rows[air.usable], air.gas, gas_is_a_models=air.indices is not None)
        for name, values in solver.solve().items():
            columns[name][air.usable] = values
        return Solution(columns, solver.exposure, solver.direction, solver.doubts, solver.comparable_ratios())

    def _blank_columns(self, rows: TrackRows, air: TrackAir) -> dict[str, Array]:
        """In the order of the file."""

        def blank(*names: str) -> dict[str, Array]:
            return {name: np.full(len(rows), np.nan) for name in names}

        columns = {"time": rows.labels, **blank("density", "model_density", "drag_coefficient", "alpha_e")}
        columns["flag"] = air.flags.copy()
        if self.solves_wind:
            columns |= blank(*WIND)
        if air.indices is not None:
            columns |= dict(zip(INDEX_NAMES, air.indices.T.copy(), strict=True))
        return columns


class _Solver:
    """For usable rows. Each keeps the first flag that it gets."""

    def __init__(self, retrieval: Retrieval, rows: TrackRows, gas: Gas, gas_is_a_models: bool) -> None:
        self._retrieval = retrieval
        self._model_density = gas.density
        self._gas_is_a_models = gas_is_a_models
        self._gas_has_densities = are_densities(gas.number_density)
        self._flags = np.full(len(rows), "", dtype=object)

        self._velocity = rows.vectors(VELOCITY)
        self._speed = np.linalg.norm(self._velocity, axis=1)
        self._mass = rows.numbers.get("mass", np.array(retrieval.mass))
        acceleration = rows.vectors(ACCELERATION)
        self._is_measured = np.abs(acceleration) < LARGEST_ACCELERATION  # for each axis
        self._acceleration = np.where(self._is_measured, acceleration, 0)

        hinge_angles = {name: rows.numbers[name] for name in retrieval.track.hinges}
        self.exposure = expose(retrieval.lookup, gas, self._speed, retrieval.surface, hinge_angles)
        self.direction = unit(self._velocity)
        (self._force,), self.doubts = self.exposure.read([FORCE], along(self.direction), "nan")

        # Wrong units may be the very reason why a row is off the table, so a typical drag stands in there.
        typical_force = -self.direction * retrieval.lookup.typical_force
        self._ratios = self._density_for(np.where(np.isnan(self._force), typical_force, self._force)) / gas.density
        if not gas_is_a_models:
            check_number_densities(retrieval.track, gas.number_density, self._ratios)

    def solve(self) -> dict[str, Array]:
        self._flag_what_the_force_cannot_explain()
        if self._retrieval.solves_wind:
            self._turn_with_the_wind()
        if self._retrieval.lookup.last_rarefaction:
            self._settle_the_collisions()

        density = self._density_for(self._force)
        if self._gas_is_a_models:
            with np.errstate(divide="ignore", invalid="ignore"):
                self._flag("thrust", np.abs(np.log(density / self._model_density)) > np.log(_MODEL_IS_RIGHT_WITHIN))
        is_solved = self._flags == ""
        self._flag("coarse_table", self.doubts.is_coarse)  # such a row keeps its values

        drag_coefficient = drag_of(self._force, self.direction) / self._retrieval.lookup.reference(FORCE)
        solved = {"density": density, "drag_coefficient": drag_coefficient}
        if self._retrieval.solves_wind:
            solved |= dict(zip(WIND, self._wind().T, strict=True))
        columns = {name: np.where(is_solved, values, np.nan) for name, values in solved.items()}
        return columns | {"model_density": self._model_density, "alpha_e": self.exposure.alpha_e, "flag": self._flags}

    def comparable_ratios(self) -> Array:
        return self._ratios[self._gas_has_densities & ~np.isin(self._flags, ("weak_axis", "outside_table"))]

    def _flag(self, name: str, where: Array) -> None:
        self._flags[(self._flags == "") & where] = name

    def _flag_what_the_force_cannot_explain(self) -> None:
        measured_force = np.linalg.norm(self._force * self._is_measured, axis=1)
        along_force = np.sum(self._acceleration * self._force, axis=1)
        if self._retrieval.solves_wind:
            self._flag("gap", ~np.all(self._is_measured, axis=1))
        self._flag("outside_table", np.isnan(measured_force))
        self._flag("weak_axis", measured_force < _LEAST_SHARE_MEASURED * np.linalg.norm(self._force, axis=1))
        is_aligned = along_force > _LEAST_COSINE * measured_force * np.linalg.norm(self._acceleration, axis=1)
        self._flag("thrust", ~is_aligned)

    def _turn_with_the_wind(self) -> None:
        rows = np.flatnonzero(self._flags == "")

        def force_at(direction: Array, some: Array) -> Array:
            (force,), _ = self.exposure.read([FORCE], along(direction), "nan", rows[some])  # doubts count at the end
            return force

        self.direction[rows], self._force[rows] = turn_onto(
            unit(self._acceleration[rows]), self.direction[rows], self._force[rows], force_at
        )
        self.doubts = self.exposure.read([], along(self.direction), "nan").doubts
        self._flag("outside_table", np.isnan(self._force[:, 0]) & ~np.isnan(self.direction[:, 0]))
        self._flag("no_wind_solution", ~(np.linalg.norm(self._wind(), axis=1) < _FASTEST_WIND))

    def _settle_the_collisions(self) -> None:
        """They go by the true density, which goes by the force. Each pass leaves about a twentieth of the miss."""
        in_the_models_air = self.exposure
        ratio = np.ones(len(self._speed))
        for _ in range(_MOST_PASSES):
            earlier = ratio
            ratio = np.where(self._flags == "", self._density_for(self._force) / self._model_density, earlier)
            if np.all(np.abs(ratio - earlier) <= _SETTLED * ratio):
                return
            self.exposure = in_the_models_air.denser_by(ratio)
            (self._force,), self.doubts = self.exposure.read([FORCE], along(self.direction), "nan")
            if self._retrieval.solves_wind:
                self._turn_with_the_wind()

    def _wind(self) -> Array:
        return self._velocity - self._speed[:, None] * self.direction

    def _density_for(self, force: Array) -> Array:
        """From the acceleration projected on the force, which works in any attitude."""
        with np.errstate(divide="ignore", invalid="ignore"):
            per_force = np.sum(self._acceleration * force, axis=1) / np.sum((force * self._is_measured) ** 2, axis=1)
        return 2 * self._mass * per_force / self._speed**2
