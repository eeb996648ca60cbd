"""Density, and wind, for rows of a track. A row that cannot be solved is flagged, and the rest go on."""

import logging
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from tpmc.base.arguments import as_positive
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, drag_of, unit
from tpmc.table.superseded.access import lookup_of
from tpmc.table.superseded.spacing import NOTABLE, total_error
from tpmc.table.table import Table

from ..atmosphere.gas import Gas
from ..atmosphere.jacchia_bowman import LOWEST
from ..atmosphere.jb2008 import at_jb2008_density
from ..atmosphere.msis import model_gas, sound_places
from ..atmosphere.old_exposure import Exposure
from ..atmosphere.solar_indices import SolarIndices
from ..atmosphere.space_weather import INDEX_NAMES, SpaceWeather
from ..atmosphere.surface import Surface
from ..earth.time_scales import seconds_of
from .track_reader import ACCELERATION, PLACE, SPECIES, VELOCITY, Rows, Track
from .units import check_number_densities, check_units, states_densities

log = logging.getLogger("tpmc")

FLAGS = {
    "gap": "a value is missing or impossible",
    "no_space_weather": "the indices do not cover that day",
    "outside_table": "the attitude, speed ratio, accommodation or wall temperature is off the table",
    "weak_axis": "the measured axes carry too little of the force; add ay and az",
    "thrust": "the acceleration cannot be aerodynamic",
    "no_wind_solution": "no plausible wind turns the force onto the acceleration",
    "coarse_table": "the table's steps may put the force over 1 % off; 'tpmc info' gives the step that would do",
}
_LEAST_SHARE_MEASURED = 0.5  # of the modelled force
_WIDEST_MISMATCH = np.cos(np.radians(30))  # between acceleration and modelled force
_MODEL_IS_RIGHT_WITHIN = 20  # a factor, for NRLMSISE-00
_FASTEST_WIND = 3000.0


@dataclass(frozen=True)
class Air:
    """The rows of a chunk that have all they need, and the gas there."""

    rows: Array
    gas: Gas | None  # None if there are no such rows
    flags: Array  # for every row of the chunk
    indices: Array | None  # for every row, where the gas is a model's


def check_inputs(
    table: Table,
    track: Track,
    weather: SpaceWeather | None,
    mass: float | None,
    surface: Surface,
    anomalous_oxygen: bool,
) -> None:
    """Refuses what would spoil every row."""
    if anomalous_oxygen and track.has_atmosphere:
        raise TpmcError(f"{track.name}: has an atmosphere of its own, so give anomalous oxygen as its column n_AO")
    if weather is None and not track.has_atmosphere:
        raise TpmcError(
            f"{track.name}: has no atmosphere of its own, so give --space-weather, or --f107, --f107a and --ap"
        )
    if mass is None:
        track.require(("mass",), ", which is needed without --mass")
    elif as_positive(mass, "mass") and "mass" in track.columns:
        log.info("Using the track's own masses, and not %g kg", mass)
    as_positive(surface.wall_temperature, "wall_temperature")
    numbers = [rule for rule in surface.rules.values() if not isinstance(rule, str)]
    if any(np.ndim(value) for value in (*numbers, surface.sigma_t, surface.surface_mass, surface.langmuir_constant)):  # type: ignore[arg-type]
        raise TpmcError("alpha_e, sigma_t and the surface's constants each take one value for the whole track")
    lookup = lookup_of(table)
    point = {name: nodes[0] for name, nodes in lookup.nodes.items()} | {"sigma_t": surface.sigma_t}
    lookup.points(point | {"alpha_e": numbers or point["alpha_e"]}, None, "raise")


def air_along(
    chunk: Rows, track: Track, weather: SpaceWeather | None, anomalous_oxygen: bool, solar: SolarIndices | None = None
) -> Air:
    """With `solar`, the model's density is JB2008's."""
    check_units(track, chunk)
    flags = np.full(len(chunk.times), "", dtype=object)
    speed = np.linalg.norm(np.clip(chunk.vectors(VELOCITY), -1e6, 1e6), axis=1)
    sound = (speed > 0) & (speed < 1e5) & (np.abs(chunk.numbers["ax"]) < 100) & ~np.isnat(chunk.times)
    sound &= (chunk.flags == "") & (chunk.numbers.get("mass", 1) > 0)
    for name in track.hinges:
        sound &= np.isfinite(chunk.numbers[name])
    if track.has_atmosphere or weather is None:
        densities = {SPECIES[name]: values for name, values in chunk.numbers.items() if name in SPECIES}
        stacked, temperature = np.array(list(densities.values())), chunk.numbers["temperature"]
        sound &= (
            ((stacked >= 0) & (stacked < 1e28)).all(axis=0)
            & stacked.any(axis=0)
            & (temperature > 0)
            & (temperature < 1e5)
        )
        flags[~sound], rows = "gap", np.flatnonzero(sound)
        gas = Gas(temperature[rows], {name: values[rows] for name, values in densities.items()}) if len(rows) else None
        return Air(rows, gas, np.where(chunk.flags == "", flags, chunk.flags), None)

    place, indices = chunk.vectors(PLACE), weather.at(chunk.times)
    flags[np.isnan(indices).any(axis=1)] = "no_space_weather"
    if solar:
        own = solar.at(np.nan_to_num(seconds_of(chunk.times)))
        flags[np.isnan(own).any(axis=1)], sound = "no_space_weather", sound & (place[:, 2] >= LOWEST)
    flags[~(sound & sound_places(*place.T))] = "gap"
    rows, gas = np.flatnonzero(flags == ""), None
    if len(rows):
        where = chunk.times[rows], place[rows, 0], place[rows, 1], place[rows, 2]
        gas = model_gas(*where, indices[rows], anomalous_oxygen)
        gas = at_jb2008_density(gas, *where, own[rows]) if solar else gas
    return Air(rows, gas, np.where(chunk.flags == "", flags, chunk.flags), indices)


@dataclass(frozen=True)
class Solution:
    columns: dict[str, Array]
    direction: Array  # of flight through the air, for the rows of the Air
    exposure: Exposure | None
    ratios: Array  # for those rows, solved or not: about the density that the accelerations need, over the model's


def solve(
    table: Table, track: Track, chunk: Rows, air: Air, mass: float | None, surface: Surface, wind: bool
) -> Solution:
    names = ["density", "model_density", "drag_coefficient", "alpha_e", *(f"wind_{k}" for k in "xyz" if wind)]
    columns = {name: np.full(len(chunk.times), np.nan) for name in names}
    columns = {"time": chunk.labels, **dict(list(columns.items())[:4]), "flag": air.flags.copy(), **columns}
    if air.indices is not None:
        columns |= dict(zip(INDEX_NAMES, air.indices.T.copy(), strict=True))
    if air.gas is None:
        return Solution(columns, np.empty((0, 3)), None, np.empty(0))

    velocity, measured = chunk.vectors(VELOCITY)[air.rows], chunk.vectors(ACCELERATION)[air.rows]
    speed, direction, known = np.linalg.norm(velocity, axis=1), unit(velocity), np.abs(measured) < 100
    measured = np.where(known, measured, 0)
    masses = chunk.numbers["mass"][air.rows] if "mass" in chunk.numbers else np.array(mass)
    angles = {name: chunk.numbers[name][air.rows] for name in track.hinges}
    exposure = Exposure(table, air.gas, speed, surface, "nan", angles)
    force = exposure.at("force_coefficient", direction)
    flags = np.full(len(speed), "", dtype=object)

    def density_for(force: Array) -> Array:
        """Projected on the modelled force, which works in any attitude."""
        with np.errstate(divide="ignore", invalid="ignore"):
            along = np.sum(measured * force, axis=1) / np.sum((force * known) ** 2, axis=1)
        return 2 * masses * along / (table.attrs["reference_area"] * speed**2)

    # Wrong units may be the very reason why a row is off the table, so a typical drag stands in there.
    typical = -direction * np.median(table["drag_coefficient"].flat[:: table["drag_coefficient"].size // 1000 + 1])
    ratios = density_for(np.where(np.isnan(force), typical, force)) / air.gas.density
    if air.indices is None:
        check_number_densities(track, air.gas.number_density, ratios)

    def flag(name: str, where: Array) -> None:
        flags[(flags == "") & where] = name

    seen = np.linalg.norm(force * known, axis=1)
    flag("gap", wind & (known.sum(axis=1) < 3))
    flag("outside_table", np.isnan(seen))
    flag("weak_axis", seen < _LEAST_SHARE_MEASURED * np.linalg.norm(force, axis=1))
    flag("thrust", ~(np.sum(measured * force, axis=1) > _WIDEST_MISMATCH * seen * np.linalg.norm(measured, axis=1)))
    if wind:
        rows = np.flatnonzero(flags == "")
        direction[rows], force[rows] = _turn_onto(
            unit(measured[rows]),
            direction[rows],
            force[rows],
            lambda d, some: exposure.at("force_coefficient", d, rows[some]),
        )
        flag("outside_table", np.isnan(force[:, 0]) & ~np.isnan(direction[:, 0]))
        flag("no_wind_solution", ~(np.linalg.norm(velocity - speed[:, None] * direction, axis=1) < _FASTEST_WIND))

    density = density_for(force)
    with np.errstate(divide="ignore", invalid="ignore"):
        unlike = np.abs(np.log(density / air.gas.density)) > np.log(_MODEL_IS_RIGHT_WITHIN)
    flag("thrust", unlike & (air.indices is not None))
    usable = flags == ""
    flag("coarse_table", total_error(exposure.errors(np.where(usable[:, None], direction, np.nan))) > NOTABLE)
    solved = {"density": density, "drag_coefficient": drag_of(force, direction)}
    if wind:
        solved |= dict(zip(names[4:], (velocity - speed[:, None] * direction).T, strict=True))
    for name, values in solved.items():
        columns[name][air.rows] = np.where(usable, values, np.nan)
    columns["model_density"][air.rows], columns["alpha_e"][air.rows] = air.gas.density, exposure.alpha_e
    columns["flag"][air.rows] = flags
    comparable = states_densities(air.gas.number_density) & ~np.isin(flags, ("weak_axis", "outside_table"))
    return Solution(columns, direction, exposure, ratios[comparable])


def _turn_onto(
    target: Array, start: Array, force: Array, force_at: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """The direction of flight whose force is parallel to `target`, and that force, by Broyden's method.

    It steps in the plane across the starting direction, not in angles, so that the angles' poles are no
    trouble. The force is NaN for a row that leaves the table, and the direction too for one that does not settle.
    """
    turns, misses = _planes_across(start), _planes_across(target)
    active, offset = np.arange(len(start)), np.zeros((len(start), 2))
    direction, force = np.full_like(start, np.nan), force.copy()

    def turned(offset: Array) -> Array:
        return unit(start[active] + np.einsum("ni,nik->nk", offset, turns[active]))

    def miss_of(force: Array) -> Array:
        return np.einsum("nik,nk->ni", misses[active], unit(force))

    miss, nudge = miss_of(force), 1e-5
    slope = (
        np.stack([miss_of(force_at(turned(offset + nudge * step), active)) - miss for step in np.eye(2)], axis=2)
        / nudge
    )
    for _ in range(30):
        left = np.isnan(slope).any(axis=(1, 2))
        force[active[left]] = np.nan
        settled = left | (np.linalg.norm(miss, axis=1) < 1e-7)
        direction[active[settled]] = turned(offset)[settled]
        going = ~settled & (np.abs(np.linalg.det(np.nan_to_num(slope))) > 1e-6)
        active, offset, miss, slope = active[going], offset[going], miss[going], slope[going]
        if not len(active):
            break
        step = -np.linalg.solve(slope, miss[..., None])[..., 0]
        step *= np.minimum(0.1 / np.linalg.norm(step, axis=1, keepdims=True), 1)
        offset = offset + step
        force[active] = force_at(turned(offset), active)
        surprise = miss_of(force[active]) - miss - np.einsum("nij,nj->ni", slope, step)
        slope = slope + surprise[:, :, None] * (step / np.sum(step**2, axis=1, keepdims=True))[:, None]
        miss = miss_of(force[active])
    return direction, force


def _planes_across(axes: Array) -> Array:
    first = unit(np.cross(np.eye(3)[np.abs(axes).argmin(axis=1)], axes))
    return np.stack([first, np.cross(axes, first)], axis=1)
