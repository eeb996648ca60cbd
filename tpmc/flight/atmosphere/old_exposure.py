"""A table in a real gas: the mean over species, by mass, each at its own speed ratio."""

import json
import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_numbers
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.superseded.access import lookup_of
from tpmc.table.table import Table

from .gas import ATOMIC_MASS, HOT_SPECIES, MASSES, Gas, speed_ratio
from .surface import OTHERS, Patch, Surface

NEGLIGIBLE = 2e-4  # of the force; trace species may lie off the table while they cost less than this
MATTERS = 1e-3  # of the force
_THERMAL_SHARE, _PER_ALPHA = 0.1, 0.4  # of a compact body's drag: what depends on s, and its slope along alpha_e

Cautions = dict[str, tuple[float, str]]  # by kind: how bad it is, and what to tell the user


class _Group(NamedTuple):
    """Species that meet the same wall."""

    patches: list[Patch]
    wall: Array | None  # kelvin, at the table's gas temperature
    species: list[tuple[Array, Array]]  # each one's share of the mass, and its speed ratio


class Exposure:
    """A table in a gas at a speed, ready to be looked up at any attitude."""

    def __init__(
        self, table: Table, gas: Gas, speed: Array, surface: Surface, outside: str, angles: Mapping[str, Any]
    ) -> None:
        """`angles` are those of the table's hinges. With `outside` as "nearest", gas and walls are held to the table.

        `held_back` is then about the share of the force that this may cost.
        """
        self.held_back: Any = 0.0
        self._angles = angles
        self._lookup, self._outside = lookup_of(table), outside
        self._table, self._gas, self._speed, self._surface = table, gas, speed, surface
        self._wall = as_numbers(surface.wall_temperature, "wall_temperature")
        if not np.all(self._wall > 0):
            raise TpmcError("wall_temperature: must be positive, in kelvin")
        self._has_wall_axis = len(self._lookup.nodes["wall_temperature"]) > 1
        self._hot_wall_effect, self._groups = 0.0, dict[str, _Group]()
        for name, share, ratio in self._species():
            key = name if name in surface.rules or name in HOT_SPECIES else OTHERS
            if key not in self._groups:
                patches = surface.patches(surface.rule_name(name), gas, speed)
                self._groups[key] = _Group(patches, self._table_wall(name, share, ratio, patches), [])
            self._groups[key].species.append((share, ratio))
        if outside == "nearest":
            self._groups = {key: self._held_to_table(group) for key, group in self._groups.items()}
        if any(patch.is_covered for group in self._groups.values() for patch in group.patches):
            check_can_be_covered(table)
        shares = [sum(share for share, _ in group.species) for group in self._groups.values()]
        means = [_mean_alpha(group.patches) for group in self._groups.values()]
        self.alpha_e: Any = means[0] if len(means) == 1 else sum(map(np.multiply, shares, means)) / sum(shares)

    def _held_to_table(self, group: _Group) -> _Group:
        nearest, share = self._lookup.nearest_covered, sum(share for share, _ in group.species)
        patches = [patch._replace(alpha_e=nearest("alpha_e", patch.alpha_e)) for patch in group.patches]
        self.held_back = self.held_back + _PER_ALPHA * share * np.abs(_mean_alpha(patches) - _mean_alpha(group.patches))
        return _Group(patches, None if group.wall is None else nearest("wall_temperature", group.wall), group.species)

    def _species(self) -> Iterator[tuple[str, Array, Array]]:
        """Each with its share of the mass, and its speed ratio: the table's nearest, where that does no harm."""
        harm, density = 0.0, self._gas.density
        for name, number_density in self._gas.number_densities.items():
            share = number_density * (MASSES[name] * ATOMIC_MASS) / density
            true = speed_ratio(self._gas.temperature_of(name), self._speed, MASSES[name])
            nearest = self._lookup.nearest_covered("speed_ratio", true)
            harm = harm + share * off_table_harm(nearest, true)
            off, self.held_back = (
                (harm > NEGLIGIBLE) & (nearest != true) & (self._outside != "nearest"),
                harm * _THERMAL_SHARE,
            )
            if self._outside == "raise" and off.any():
                raise TpmcError(f"for {name}, {self._lookup.off_the_table('speed_ratio', true[off].flat[0])}")
            if not np.all(share < 1e-7):
                yield name, share, np.where(off, np.nan, nearest)

    def _table_wall(self, name: str, share: Array, ratio: Array, patches: list[Patch]) -> Array | None:
        """The wall temperature that has the true ratio to this species'."""
        scale = self._table.attrs["gas_temperature"]
        wall = self._wall * scale / self._gas.temperature_of(name)
        if name in HOT_SPECIES:  # a minor species, whose ratio few tables reach
            true, wall = wall, self._lookup.nearest_covered("wall_temperature", wall)
            self._hot_wall_effect = _worst(
                share * self._effect(ratio, _mean_alpha(patches), wall / scale, true / scale)
            )
        return wall if self._has_wall_axis else None

    def _terms(self, direction: Array, rows: Array | None) -> Iterator[tuple[Array, Array]]:
        """The weights and the points that make up the mean."""

        def own(values: ArrayLike | None) -> ArrayLike | None:
            return values if rows is None or np.ndim(values) == 0 else np.asarray(values)[rows]  # type: ignore[arg-type]

        is_cll = "sigma_t" in self._table.axes
        for patches, wall, species in self._groups.values():
            anywhere = own(np.full_like(species[0][1], self._lookup.ranges["speed_ratio"][0]))
            for patch in patches:
                given = {"alpha_e": own(patch.alpha_e), "speed_ratio": anywhere, "wall_temperature": own(wall)}
                given["sigma_t"] = 1.0 if patch.is_covered and is_cll else own(self._surface.sigma_t)
                given |= {name: own(angle) for name, angle in self._angles.items()}
                points = self._lookup.points(given, direction, self._outside.replace("nearest", "raise"))
                for mass_share, ratio in species:
                    points[..., 2] = own(ratio)
                    yield np.asarray(own(patch.share * mass_share)), points

    def at(self, dataset: str, direction: Array, rows: Array | None = None) -> Array:
        """With `rows`, only those of a one-dimensional exposure."""
        terms = self._terms(direction, rows)
        return sum((weight[..., None] * self._lookup.at(dataset, points) for weight, points in terms), np.zeros(3))

    def mean_point(self, direction: Array) -> Array:
        """One point of the table for the whole mixture: near enough for how the force changes, not for the force."""
        terms = [
            (weight[..., None] * np.ones_like(points), points.copy()) for weight, points in self._terms(direction, None)
        ]
        first, total = terms[0][1], sum(weight for weight, _ in terms)
        return first + sum(weight * (points - first) for weight, points in terms) / total

    def errors(self, direction: Array) -> dict[str, Array]:
        """As `Lookup.errors`, for the mean."""
        parts: dict[str, Array] = {}
        for weight, points in self._terms(direction, None) if self._lookup.may_be_coarse else ():
            for name, part in self._lookup.errors(points).items():
                parts[name] = parts.get(name, 0.0) + weight * part
        return parts

    def why_outside(self, direction: Array) -> str:
        """What a look-up that may not leave the table would say. Nothing if these directions are all on it."""
        rows = np.flatnonzero(np.isfinite(direction).all(axis=1))
        try:
            if len(rows):
                angles = {name: angle[rows] for name, angle in self._angles.items()}
                strict = Exposure(self._table, self._gas[rows], self._speed[rows], self._surface, "raise", angles)
                strict.at("force_coefficient", direction[rows])
        except TpmcError as error:
            return str(error)
        return ""

    def cautions(self) -> Cautions:
        found, attrs, gas = {}, self._table.attrs, self._gas
        knudsen = np.fmin.reduce(gas.mean_free_path, axis=None) / attrs.get("mesh_length", 1.0)
        if knudsen < 10:
            message = f"the Knudsen number falls to {knudsen:.2g}; below 10 the flow is not free-molecular"
            found["knudsen"] = -knudsen, message
        parts = json.loads(attrs.get("materials", "{}")).values()
        pairs = [(own["wall_temperature"],) * 2 for own in parts if "wall_temperature" in own]
        if not self._has_wall_axis:
            pairs.append((self._lookup.nodes["wall_temperature"][0], self._wall))
        s, cure = speed_ratio(gas.temperature, self._speed, gas.mean_mass), "give the sweep a wall_temperature axis"
        effects = [
            (
                _worst(self._effect(s, self.alpha_e, used / attrs["gas_temperature"], true / gas.temperature)),
                "compute the table at this gas temperature" if self._has_wall_axis else cure,
            )
            for used, true in pairs
        ]
        lowest = self._wall.min() * attrs["gas_temperature"] / max(HOT_SPECIES.values())
        effect, cure = max(
            [*effects, (self._hot_wall_effect, f"anomalous oxygen needs a wall_temperature of {lowest:.0f}")]
        )
        if effect > MATTERS:
            message = (
                "the table's ratio of wall to gas temperature is not the true one, which may move the "
                f"coefficients by about {100 * effect:.1f} %; {cure}"
            )
            found["wall"] = effect, message
        return found

    def _effect(self, s: Array, alpha: Array, used: Array, true: Array) -> Array:
        return wall_effect(self._lookup.energy_share, s, alpha, used, true)


def wall_effect(energy_share: float, s: Any, alpha: Any, used: Any, true: Any) -> Any:
    """Of one ratio of temperatures in place of another, on a plate that faces the flow. Takes floats or arrays."""
    wrong, right = (
        ((1 - alpha) * energy_share * s**2 + alpha * ratio) ** 0.5 if energy_share else alpha * ratio**0.5
        for ratio in (used, true)
    )
    return abs(wrong - right) / (2 / math.sqrt(math.pi) * s + right)


def off_table_harm(nearest: Any, true: Any) -> Any:
    """A coefficient changes by at most as much as 1/s^2 does below the table, and as 1/s above it."""
    return abs(nearest / true - 1) * (1 + (nearest > true) * nearest / true)


def check_can_be_covered(table: Table) -> None:
    if not lookup_of(table).covers("sigma_t", np.array(1.0)):
        raise TpmcError(
            f"a surface that oxygen covers is fully diffuse, but {lookup_of(table).off_the_table('sigma_t', 1)}; "
            "give the sweep's sigma_t both the clean surface's value and 1"
        )


def _mean_alpha(patches: list[Patch]) -> Array:
    return sum((patch.share * patch.alpha_e for patch in patches), np.zeros(()))


def _worst(values: Array) -> float:
    return float(np.nan_to_num(values).max())
