"""A table's coefficients in a real gas: the mean over species, by mass, each at its own speed ratio."""

import json
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers, as_vectors
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array, drag_of, heading, unit
from tpmc.table.table import Table, lookup_of

from . import accommodation
from .gas import ATOMIC_MASS, MASSES, Gas, speed_ratio

ALPHA_MODELS = ("sesam", "langmuir", "goodman")
_NEGLIGIBLE = 2e-4  # of the force; trace species may lie off the table while they cost less than this
_MATTERS = 1e-3  # of the force


@dataclass(frozen=True)
class Coefficients:
    force: Array
    torque: Array
    drag: Array
    alpha_e: Array  # under "langmuir", the mean over the clean and the covered surface


@dataclass(frozen=True)
class Surface:
    """The settings of a look-up that do not come from the gas or the attitude."""

    alpha_e: ArrayLike | str
    wall_temperature: ArrayLike
    sigma_t: ArrayLike | None = None


class Exposure:
    """A table in a gas at a speed, ready to be looked up at any attitude."""

    def __init__(self, table: Table, gas: Gas, speed: Array, surface: Surface, outside: str) -> None:
        self._lookup, self._outside = lookup_of(table), outside
        self._table, self._gas, self._speed, self._surface = table, gas, speed, surface
        self._patches = _patches(gas, speed, surface.alpha_e)
        self.alpha_e = sum(share * alpha for share, alpha in self._patches)
        self._wall = as_numbers(surface.wall_temperature, "wall_temperature")
        if not np.all(self._wall > 0):
            raise TpmcError("wall_temperature: must be positive, in kelvin")
        self._has_wall_axis = len(self._lookup.nodes["wall_temperature"]) > 1
        self._table_wall = (
            self._wall * table.attrs["gas_temperature"] / gas.temperature if self._has_wall_axis else None
        )
        self._species = self._speed_ratios()

    def _speed_ratios(self) -> list[tuple[Array, Array]]:
        """Each species' share of the mass, and its speed ratio: the table's nearest, where that does no harm."""
        species, harm, density = [], 0.0, self._gas.density
        for name, number_density in self._gas.number_densities.items():
            share = number_density * (MASSES[name] * ATOMIC_MASS) / density
            true = speed_ratio(self._gas, self._speed, MASSES[name])
            nearest = np.clip(true, *self._lookup.ranges["speed_ratio"])
            # A coefficient changes by at most as much as 1/s^2 does below the table, and as 1/s above it.
            harm = harm + share * np.abs(nearest / true - 1) * np.where(nearest > true, nearest / true + 1, 1)
            off = (harm > _NEGLIGIBLE) & (nearest != true)
            if self._outside == "raise" and off.any():
                raise TpmcError(f"for {name}, {self._lookup.off_the_table('speed_ratio', true[off].flat[0])}")
            if not np.all(share < 1e-7):
                species.append((share, np.where(off, np.nan, nearest)))
        return species

    def at(self, dataset: str, direction: Array, rows: Array | None = None) -> Array:
        """With `rows`, only those of a one-dimensional exposure."""

        def own(values: ArrayLike | None) -> ArrayLike | None:
            return values if rows is None or np.ndim(values) == 0 else np.asarray(values)[rows]  # type: ignore[arg-type]

        total = np.zeros(3)
        given = {"wall_temperature": own(self._table_wall), "sigma_t": own(self._surface.sigma_t)}
        for area_share, alpha in self._patches:
            given |= {
                "alpha_e": own(alpha),
                "speed_ratio": own(np.full_like(self._species[0][1], self._lookup.ranges["speed_ratio"][0])),
            }
            points = self._lookup.points(given, direction, self._outside)
            for mass_share, ratio in self._species:
                points[..., 2] = own(ratio)
                total = total + np.asarray(own(area_share * mass_share))[..., None] * self._lookup.at(dataset, points)
        return total

    def cautions(self) -> dict[str, tuple[float, str]]:
        """By kind: how bad it is, and what to tell the user."""
        found = {}
        knudsen = np.fmin.reduce(self._gas.mean_free_path, axis=None) / self._table.attrs.get("mesh_length", 1.0)
        if knudsen < 10:
            found["knudsen"] = (
                -knudsen,
                f"the Knudsen number falls to {knudsen:.2g}; below 10 the flow is not free-molecular",
            )
        fixed = [
            own["wall_temperature"]
            for own in json.loads(self._table.attrs.get("materials", "{}")).values()
            if "wall_temperature" in own
        ]
        pairs = [(kelvin, kelvin) for kelvin in fixed]
        if not self._has_wall_axis:
            pairs.append((self._lookup.nodes["wall_temperature"][0], self._wall))
        if pairs and (effect := max(self._effect_of_wall(*pair) for pair in pairs)) > _MATTERS:
            cure = (
                "compute the table at this gas temperature"
                if self._has_wall_axis
                else "give the sweep a wall_temperature axis"
            )
            found["wall"] = (
                effect,
                (
                    "the table's ratio of wall to gas temperature is not the true one, which may move the "
                    f"coefficients by about {100 * effect:.1f} %; {cure}"
                ),
            )
        return found

    def _effect_of_wall(self, in_table: float, true: ArrayLike) -> float:
        """On a plate that faces the flow."""
        s, alpha, share = (
            speed_ratio(self._gas, self._speed, self._gas.mean_mass),
            self.alpha_e,
            self._lookup.energy_share,
        )
        recoil = [
            np.sqrt((1 - alpha) * share * s**2 + alpha * ratio) if share else alpha * np.sqrt(ratio)
            for ratio in (in_table / self._table.attrs["gas_temperature"], np.asarray(true) / self._gas.temperature)
        ]
        return float(np.fmax.reduce(np.abs(recoil[0] - recoil[1]) / (2 / np.sqrt(np.pi) * s + recoil[1]), axis=None))


def _patches(gas: Gas, speed: Array, alpha_e: ArrayLike | str) -> list[tuple[Array, Array]]:
    """Shares of the surface, each with its accommodation."""
    if not isinstance(alpha_e, str):
        return [(np.array(1.0), as_numbers(alpha_e, "alpha_e"))]
    if alpha_e.lower() == "langmuir":
        coverage = accommodation.langmuir_coverage(gas)
        return [(1 - coverage, accommodation.goodman(gas)), (coverage, np.array(1.0))]
    if alpha_e.lower() not in ALPHA_MODELS:
        raise TpmcError(f"alpha_e: '{alpha_e}' is not known; give a number, or one of {', '.join(ALPHA_MODELS)}")
    return [
        (np.array(1.0), accommodation.sesam(gas, speed) if alpha_e.lower() == "sesam" else accommodation.goodman(gas))
    ]


def in_gas(
    table: Table,
    gas: Gas,
    *,
    alpha_e: ArrayLike | str,
    wall_temperature: ArrayLike,
    velocity: ArrayLike | None = None,
    speed: ArrayLike | None = None,
    attack: ArrayLike | None = None,
    sideslip: ArrayLike | None = None,
    sigma_t: ArrayLike | None = None,
    outside: str = "raise",
) -> Coefficients:
    """A table's coefficients in a real gas. Arrays broadcast.

    Give `velocity`, in m/s and body axes, or else `speed` with `attack` and `sideslip`, which default to zero.
    `alpha_e` is a number, "sesam", "langmuir" or "goodman", and `wall_temperature` is in kelvin.
    """
    if (velocity is None) == (speed is None) or (velocity is not None and (attack is not None or sideslip is not None)):
        raise TpmcError("give either 'velocity', or 'speed' with 'attack' and 'sideslip'")
    if speed is not None:
        if np.any(as_numbers(speed, "speed") <= 0):
            raise TpmcError("speed: must be positive, in m/s")
        direction = heading(0 if attack is None else attack, 0 if sideslip is None else sideslip)
        velocity = as_numbers(speed, "speed")[..., None] * direction
    vectors = as_vectors(velocity, "velocity")  # type: ignore[arg-type]
    exposure = Exposure(
        table, gas, np.linalg.norm(vectors, axis=-1), Surface(alpha_e, wall_temperature, sigma_t), outside
    )
    force, torque = (exposure.at(f"{name}_coefficient", vectors) for name in ("force", "torque"))
    for _, message in exposure.cautions().values():
        warn(message)
    return Coefficients(
        force, torque, drag_of(force, unit(vectors)), np.broadcast_to(exposure.alpha_e, force.shape[:-1])
    )


def oxygen_coverage(table: Table, gas: Gas, drag: ArrayLike, **conditions: ArrayLike) -> Array:
    """The coverage at which the Langmuir blend gives an observed drag coefficient. `conditions` are as for `in_gas`.

    A result below 0 or above 1 means that no coverage explains the observation.
    """
    clean, covered = (in_gas(table, gas, alpha_e=alpha, **conditions).drag for alpha in ("goodman", 1.0))  # type: ignore[arg-type]
    return (as_numbers(drag, "drag") - clean) / (covered - clean)
