"""From a mesh and an altitude straight to newtons.

Each species is traced at its own speed ratio and its own ratio of wall to gas temperature. So every value is read from
a cell of the table, and nothing is interpolated.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from tpmc.base import defaults, limits
from tpmc.base.arguments import as_positive
from tpmc.base.assumptions import with_version
from tpmc.base.dates import Date
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, drag_of, heading
from tpmc.engine.inputs.mesh import MeshSource
from tpmc.engine.inputs.sweep_reader import Placement, read_sweep, warn_if_dense
from tpmc.engine.problem import placed
from tpmc.engine.run import RunOptions, run
from tpmc.flight.atmosphere.cross_sections import collisions_per_metre
from tpmc.flight.atmosphere.gas import Gas
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.atmosphere.surface import Surface
from tpmc.flight.earth.time_scales import YEAR
from tpmc.table.doubts import Doubts
from tpmc.table.rarefaction import doubt_of_density, doubts_of_collisions, most_change
from tpmc.table.stored_values import nodes_at
from tpmc.table.table import Table

from .drag_air import Air, SolarActivity, activities_of, flight_of
from .drag_collisions import Change, changes_by_collisions
from .drag_parts import part_drags, trace_species
from .drag_result import Drag, DragCase
from .species import CELL_AXES, TracedSpecies, check_altitude, processors_of, species_of

_STANDARD_GRAVITY = 9.80665  # m/s^2


def drag(
    mesh: MeshSource,
    *,
    altitude: float,
    inclination: float | None = None,
    ltan: str | None = None,
    specific_impulse: float | None = None,
    attack: float = 0.0,
    sideslip: float = 0.0,
    mass: float | None = None,
    speed: float | None = None,
    alpha_e: float | str = defaults.DRAG.alpha_e,
    wall_temperature: float = defaults.DRAG.wall_temperature,
    model: str = defaults.DRAG.model,
    energy: str | None = None,
    sigma_t: float | None = None,
    roughness: float = 0.0,
    moment_centre: Sequence[float] = (0.0, 0.0, 0.0),
    f107: float | None = None,
    f107a: float | None = None,
    ap: float | None = None,
    anomalous_oxygen: bool = defaults.DRAG.anomalous_oxygen,
    time: Date | None = None,
    latitude: float | None = None,
    longitude: float | None = None,
    tolerance: float = 1e-3,
    collisions: bool = True,
    parts: bool = False,
    **options: Unpack[RunOptions],
) -> Drag:
    """The drag of a mesh at an altitude, for low, high and mean solar activity, in NRLMSISE-00's air.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    altitude : float
        In km, from 80 to 5000: the geodetic height; or with `inclination`, the mean semi-major axis less 6378.137 km.
    inclination : float, optional
        In degrees. The drag is then the mean along that circular orbit, in air that turns with the Earth.
    ltan : str, optional
        With it: the mean local time at the ascending node, such as "10:30". By default it is a mean over all.
    specific_impulse : float, optional
        Of the thruster, in seconds, for the propellant.
    attack, sideslip : float
        In degrees.
    mass : float, optional
        In kg, for the ballistic coefficient and the delta-v.
    speed : float, optional
        In m/s. By default it is a circular orbit's, in still air.
    alpha_e : float, "sesam" or "goodman"
        The energy accommodation coefficient.
    wall_temperature : float
        In K.
    model : {"dria", "cll", "maxwell"}
    energy : {"flux", "kinetic", "molecule"}, optional
        DRIA's rule. It is "flux" unless given.
    sigma_t : float, optional
        For CLL. It is 1 unless given.
    roughness : float
        The walls' rms slope along one axis, from 0 to 2. The other settings of the walls are then a facet's.
    moment_centre : sequence of float
        In metres and body axes.
    f107, f107a, ap : float, optional
        In place of the three activities: the day before's F10.7, its 81-day mean, and the daily Ap. Either flux
        stands for the other, and what is left out is that of mean activity.
    anomalous_oxygen : bool
        Whether to include the model's hot oxygen, which counts above 500 km.
    time : str or datetime, optional
        In UTC. With the next two, it takes the place of the mean over the globe and the year. With `inclination`,
        the mean is over the day that starts then.
    latitude, longitude : float, optional
        Geodetic, in degrees.
    tolerance : float
        The standard error to reach, as a share of the force.
    collisions : bool
        Whether to include collisions between molecules, wherever they may move the force by more than the tolerance.
    parts : bool
        Whether to give the load on each part too, with the flux of atomic oxygen on it.
    **options
        Those of `run`, such as `units` and `axes`.

    Returns
    -------
    Drag

    Examples
    --------
    >>> result = tpmc.drag("cubesat.stl", altitude=400, mass=4)
    >>> print(f"{result.cases['mean'].drag:.0e} N")
    4e-06 N
    """
    check_altitude(altitude)
    flight = flight_of(
        altitude, inclination=inclination, ltan=ltan, speed=speed, time=time, latitude=latitude, longitude=longitude
    )
    speed = flight.speed
    if specific_impulse is not None:
        as_positive(specific_impulse, "specific_impulse")
    if mass is not None:
        as_positive(mass, "mass")
    surface = Surface(alpha_e=alpha_e, wall_temperature=as_positive(wall_temperature, "wall_temperature"))
    if "langmuir" in surface.models:
        raise TpmcError("alpha_e: here it takes a number, sesam or goodman")

    activities = activities_of(f107, f107a, ap)
    airs = {
        name: flight.air(Atmosphere.of(**activity._asdict(), anomalous_oxygen=anomalous_oxygen))
        for name, activity in activities.items()
    }
    gases = {name: air.gas for name, air in airs.items()}
    species = {name: species_of(gas, speed, surface) for name, gas in gases.items()}

    sweep: dict[str, Any] = {"attack": attack, "sideslip": sideslip, "model": model, "tolerance": tolerance}
    sweep |= {"moment_centre": list(moment_centre), "gas_temperature": defaults.SWEEP.gas_temperature}
    if energy or model.lower() == "dria":
        sweep["energy"] = energy or defaults.DRAG.energy
    if sigma_t is not None:
        sweep["sigma_t"] = sigma_t
    sweep["roughness"] = roughness
    for axis in CELL_AXES:
        sweep[axis] = sorted({each.cell[axis] for of_case in species.values() for each in of_case.values()})
    settings = Placement(options.get("units"), options.get("scale"), options.get("axes")).applied_to(read_sweep(sweep))
    body = placed(mesh, settings)
    table = run(body, settings, **options)

    processors = processors_of(table, options)

    cases = {}
    for name, gas in gases.items():
        rarefaction = float(collisions_per_metre(gas, speed)) * body.mesh.length
        changes = None
        if collisions and most_change(rarefaction) > tolerance:
            changes = changes_by_collisions(body, settings, gas, speed, surface, rarefaction, **processors)
        cases[name] = _case(table, activities[name], airs[name], species[name], speed, mass, rarefaction, changes)
        cases[name] = _with_upkeep(cases[name], mass, specific_impulse)
    _warn_of_collisions(max(case.rarefaction for case in cases.values()), collisions)
    Doubts(of_the_gas=surface.doubts_on(table.attrs["model"])).warn()
    assumed = table.assumptions | surface.assumptions()
    assumed |= {
        "gas_temperature": None,  # each case has its own
        "atmosphere": "NRLMSISE-00",
        "anomalous_oxygen": bool(anomalous_oxygen),
        **flight.assumptions(),
        "flight": f"{speed:.0f} m/s, attack {attack:g}, sideslip {sideslip:g}; "
        f"forward, right and down are the mesh's {table.attrs['axes']}",
        "torque": f"about {table.attrs['moment_centre'].tolist()} m",
        "collisions": "included where they matter" if collisions else "left out",
        "mass": mass,
        "specific_impulse": specific_impulse,
    }
    area = table["projected_area"].item()
    result = Drag(cases=cases, speed=speed, projected_area=area, table=table, assumptions=with_version(assumed))
    if not parts:
        return result
    main = "mean" if "mean" in cases else "given"
    loads = trace_species(body, settings, species[main], **processors)
    commonest = max(species[main], key=lambda name: species[main][name].share)
    return replace(
        result, parts=part_drags(loads, species[main], gases[main], speed), _map=(commonest, loads[commonest])
    )


def _case(
    table: Table,
    activity: SolarActivity,
    air: Air,
    species: dict[str, TracedSpecies],
    speed: float,
    mass: float | None,
    rarefaction: float,
    changes: dict[str, Change] | None,
) -> DragCase:
    gas = air.gas
    pressure = float(gas.density) * speed**2 / 2

    def free(dataset: str) -> Array:
        """The species share their particles, so their errors add as their loads do. The table's references are 1."""
        return np.sum([share * _in_cell(table, dataset, cell) for share, cell in species.values()], axis=0) * pressure

    def load(dataset: str) -> Array:
        return free(dataset) + changes[dataset].value * pressure if changes else free(dataset)

    def stderr(dataset: str) -> Array:
        return np.hypot(free(f"{dataset}_stderr"), changes[dataset].stderr * pressure if changes else 0)

    force = load("force_coefficient")
    newtons = float(drag_of(force, heading(table["attack"].item(), table["sideslip"].item())))
    drag_area = newtons / pressure
    area = table["projected_area"].item()
    return DragCase(
        f107=activity.f107,
        ap=activity.ap,
        gas=gas,
        alpha_e=next(iter(species.values())).cell["alpha_e"],
        drag=newtons,
        drag_coefficient=drag_area / area if area else np.inf,
        force=force,
        torque=load("torque_coefficient"),
        ballistic_coefficient=None if mass is None else mass / drag_area,
        knudsen=float(gas.mean_free_path) / table.attrs["mesh_length"],
        drag_stderr=float(stderr("drag_coefficient")),
        force_stderr=stderr("force_coefficient"),
        torque_stderr=stderr("torque_coefficient"),
        rarefaction=rarefaction,
        change_by_collisions=newtons / float(free("drag_coefficient")) - 1 if changes else None,
        peak_drag=None if air.along_orbit is None else newtons * _peak_over_mean(table, species, gas, air.along_orbit),
    )


def _peak_over_mean(table: Table, species: dict[str, TracedSpecies], mean: Gas, along_orbit: Gas) -> float:
    """Each species' drag follows its own density."""
    drags = [share * _in_cell(table, "drag_coefficient", cell) for share, cell in species.values()]
    factors = [along_orbit.number_densities[name] / mean.number_densities[name] for name in species]
    return float(np.dot(drags, factors).max() / np.sum(drags)) if np.sum(drags) else 1.0


def _with_upkeep(case: DragCase, mass: float | None, specific_impulse: float | None) -> DragCase:
    """What it takes to cancel the drag for a year."""
    impulse = case.drag * YEAR
    return replace(
        case,
        delta_v=None if mass is None else impulse / mass,
        propellant=None if specific_impulse is None else impulse / (specific_impulse * _STANDARD_GRAVITY),
    )


def _warn_of_collisions(rarefaction: float, are_included: bool) -> None:
    if not are_included:
        Doubts(
            of_the_gas=tuple(doubts_of_collisions(np.array(rarefaction), 0, cure="they were left out as asked"))
        ).warn()
    elif rarefaction > limits.RAREFACTION:
        Doubts(of_the_gas=(doubt_of_density(np.array(rarefaction)),)).warn()
    else:
        warn_if_dense(rarefaction)


def _in_cell(table: Table, dataset: str, cell: dict[str, float]) -> Array:
    nodes = nodes_at(table, cell)
    return table[dataset][tuple(nodes.get(name, 0) for name in table.axes)]
