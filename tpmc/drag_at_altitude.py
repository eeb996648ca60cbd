"""From a mesh and an altitude straight to newtons. Each species is traced at its own speed ratio."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tpmc.base.defaults import SOLAR_ACTIVITIES as ACTIVITIES
from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array, drag_of, heading
from tpmc.engine.inputs.mesh import MeshSource
from tpmc.engine.run import run
from tpmc.flight.atmosphere.at_places import mean_gas, nrlmsise
from tpmc.flight.atmosphere.gas import ATOMIC_MASS, MASSES, Gas, speed_ratio
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.atmosphere.surface import Surface
from tpmc.flight.earth.reference_frames import circular_speed
from tpmc.table.table import Table

_GAS_TEMPERATURE = 1000.0  # of the table; each case scales its wall to keep the true ratio
_LEAST_SHARE = 1e-5  # of the mass, for a species to be traced


@dataclass(frozen=True)
class DragCase:
    f107: float
    ap: float
    gas: Gas
    alpha_e: float
    drag: float  # newtons
    drag_coefficient: float  # on the projected area
    force: Array  # newtons, in body axes
    torque: Array  # newton metres, about the moment centre
    ballistic_coefficient: float | None  # mass over C_D A, in kg/m^2
    knudsen: float


@dataclass(frozen=True)
class Drag:
    cases: dict[str, DragCase]  # "low", "high" and "mean" solar activity; or "given"
    speed: float
    projected_area: float
    table: Table  # the coefficients behind them


def drag(
    mesh: MeshSource,
    *,
    altitude: float,
    attack: float = 0.0,
    sideslip: float = 0.0,
    mass: float | None = None,
    speed: float | None = None,
    alpha_e: float | str = 0.85,
    wall_temperature: float = 300.0,
    model: str = "dria",
    energy: str | None = None,
    sigma_t: float | None = None,
    moment_centre: Sequence[float] = (0.0, 0.0, 0.0),
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    time: str | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    tolerance: float = 1e-3,
    **options: Any,
) -> Drag:
    """The drag at an altitude in km, for low, high and mean solar activity, or for the indices that are given.

    The air is NRLMSISE-00's mean over the globe and the year, or its value at a UTC `time`, `latitude` and
    `longitude`. The speed is by default a circular orbit's. `alpha_e` is a number, "sesam" or "goodman", and DRIA
    takes the `flux` rule unless `energy` is given. `options` are those of `run`, such as `units` and `axes`.
    """
    if not 80 <= altitude <= 5000:
        raise TpmcError(f"altitude: {altitude:g} must be from 80 to 5000, in km")
    speed = circular_speed(altitude) if speed is None else speed
    if not 100 <= speed <= 1e5:
        raise TpmcError(f"speed: {speed:g} must be from 100 to 100000, in m/s")
    for name, value in (("mass", mass), ("wall_temperature", wall_temperature)):
        if value is not None and not 0 < value < np.inf:
            raise TpmcError(f"{name}: must be positive, not {value:g}")
    if isinstance(alpha_e, str) and alpha_e.lower() == "langmuir":
        raise TpmcError("alpha_e: here it takes a number, sesam or goodman")
    if sum(value is None for value in (time, latitude, longitude)) in (1, 2):
        raise TpmcError("give all of time, latitude and longitude, or none of them for the global mean")

    def gas_for(flux: float, index: float) -> Gas:
        indices: dict[str, Any] = {"f107": flux, "f107a": flux if f107a is None else f107a, "ap": index}
        if time is None or latitude is None or longitude is None:
            return mean_gas(Atmosphere.of(**indices, anomalous_oxygen=False), altitude)
        return nrlmsise(time, latitude, longitude, altitude, **indices)

    activities = ACTIVITIES
    if (f107, f107a, ap) != (None, None, None):
        flux = next(value for value in (f107, f107a, ACTIVITIES["mean"][0]) if value is not None)
        activities = {"given": (flux, ACTIVITIES["mean"][1] if ap is None else ap)}
    gases, surface = (
        {name: gas_for(*own) for name, own in activities.items()},
        Surface(alpha_e=alpha_e, wall_temperature=wall_temperature),
    )
    terms = {name: list(_terms(gas, speed, surface)) for name, gas in gases.items()}
    sweep: dict[str, Any] = {"attack": attack, "sideslip": sideslip, "model": model, "tolerance": tolerance}
    sweep |= {"moment_centre": list(moment_centre), "gas_temperature": _GAS_TEMPERATURE}
    sweep |= {"energy": energy or "flux"} if energy or model.lower() == "dria" else {}
    sweep |= {} if sigma_t is None else {"sigma_t": sigma_t}
    for axis in ("speed_ratio", "alpha_e", "wall_temperature"):
        sweep[axis] = sorted({cell[axis] for own in terms.values() for _, cell in own})
    table = run(mesh, sweep, **options)
    area = table["projected_area"].item()

    def case(name: str, gas: Gas) -> DragCase:
        pressure = float(gas.density) * speed**2 / 2
        force, torque = (
            np.sum([share * _at(table, kind, cell) for share, cell in terms[name]], axis=0) * pressure
            for kind in ("force_coefficient", "torque_coefficient")
        )
        newtons = float(drag_of(force, heading(attack, sideslip)))
        drag_area = newtons / pressure
        coefficient, ballistic = drag_area / area if area else np.inf, mass and mass / drag_area
        knudsen = float(gas.mean_free_path) / table.attrs["mesh_length"]
        alpha = terms[name][0][1]["alpha_e"]
        return DragCase(*activities[name], gas, alpha, newtons, coefficient, force, torque, ballistic, knudsen)

    cases = {name: case(name, gas) for name, gas in gases.items()}
    if (knudsen := min(own.knudsen for own in cases.values())) < 10:
        warn(f"the Knudsen number falls to {knudsen:.2g}; below 10 the answer is outside the free-molecular model")
    return Drag(cases, speed, area, table)


def _terms(gas: Gas, speed: float, surface: Surface) -> Iterator[tuple[float, dict[str, float]]]:
    """Each species' share of the mass, and its cell."""
    wall = float(np.asarray(surface.wall_temperature) * _GAS_TEMPERATURE / gas.temperature)
    for name, count in gas.number_densities.items():
        if (share := float(count * MASSES[name] * ATOMIC_MASS / gas.density)) > _LEAST_SHARE:
            (patch,) = surface.patches(surface.rule_name(name), gas, np.array(speed))
            ratio = float(speed_ratio(gas.temperature, speed, MASSES[name]))
            yield share, {"speed_ratio": ratio, "alpha_e": float(patch.alpha_e), "wall_temperature": wall}


def _at(table: Table, dataset: str, cell: dict[str, float]) -> Any:
    return table[dataset][tuple(np.abs(nodes - cell.get(name, 0)).argmin() for name, nodes in table.axes.items())]
