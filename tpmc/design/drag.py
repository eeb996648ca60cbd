"""From a mesh and an altitude straight to newtons.

Each species is traced at its own speed ratio and its own ratio of wall to gas temperature. So every value is read from
a cell of the table, and nothing is interpolated.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple, Unpack

import numpy as np

from tpmc.base import defaults, limits
from tpmc.base.arguments import as_positive, or_default
from tpmc.base.assumptions import with_version
from tpmc.base.dates import Date, as_date
from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, drag_of, heading
from tpmc.engine.inputs.mesh import MeshSource
from tpmc.engine.inputs.sweep_reader import Placement, read_sweep, warn_if_dense
from tpmc.engine.problem import placed
from tpmc.engine.run import RunOptions, run
from tpmc.flight.atmosphere.at_places import gas_at, mean_gas
from tpmc.flight.atmosphere.cross_sections import collisions_per_metre
from tpmc.flight.atmosphere.gas import Gas
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.atmosphere.surface import Surface
from tpmc.flight.earth.reference_frames import circular_speed
from tpmc.table.doubts import Doubts
from tpmc.table.rarefaction import doubt_of_density, doubts_of_collisions, most_change
from tpmc.table.stored_values import nodes_at
from tpmc.table.table import Table

from .drag_collisions import Change, changes_by_collisions
from .drag_parts import part_drags, trace_species
from .drag_result import Drag, DragCase
from .species import CELL_AXES, TracedSpecies, check_altitude, processors_of, species_of


def drag(
    mesh: MeshSource,
    *,
    altitude: float,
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
        The geodetic height in km, from 80 to 5000.
    attack, sideslip : float
        In degrees.
    mass : float, optional
        In kg, for the ballistic coefficient.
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
        In UTC. With the next two, it takes the place of the mean over the globe and the year.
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
    speed = or_default(speed, circular_speed(altitude))
    if not 100 <= speed <= 1e5:
        raise TpmcError(f"speed: {speed:g} must be from 100 to 100000, in m/s")
    if mass is not None:
        as_positive(mass, "mass")
    surface = Surface(alpha_e=alpha_e, wall_temperature=as_positive(wall_temperature, "wall_temperature"))
    if "langmuir" in surface.models:
        raise TpmcError("alpha_e: here it takes a number, sesam or goodman")
    place = _place(time, latitude, longitude)

    activities = _activities(f107, f107a, ap)
    gases = {}
    for name, activity in activities.items():
        air = Atmosphere.of(**activity._asdict(), anomalous_oxygen=anomalous_oxygen)
        gases[name] = gas_at(air, *place, altitude) if place else mean_gas(air, altitude)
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
        cases[name] = _case(table, activities[name], gas, species[name], speed, mass, rarefaction, changes)
    _warn_of_collisions(max(case.rarefaction for case in cases.values()), collisions)
    Doubts(of_the_gas=surface.doubts_on(table.attrs["model"])).warn()
    assumed = table.assumptions | surface.assumptions()
    assumed |= {
        "gas_temperature": None,  # each case has its own
        "atmosphere": "NRLMSISE-00",
        "anomalous_oxygen": bool(anomalous_oxygen),
        "place": f"at {place.time.astype('datetime64[s]')}, "
        f"latitude {place.latitude:g} and longitude {place.longitude:g}"
        if place
        else "averaged over the globe and the year",
        "altitude": f"{altitude:g} km, as a geodetic height",
        "flight": f"{speed:.0f} m/s, attack {attack:g}, sideslip {sideslip:g}; "
        f"forward, right and down are the mesh's {table.attrs['axes']}",
        "torque": f"about {table.attrs['moment_centre'].tolist()} m",
        "collisions": "included where they matter" if collisions else "left out",
        "mass": mass,
    }
    area = table["projected_area"].item()
    of_parts = {}
    if parts:
        main = "mean" if "mean" in cases else "given"
        of_parts = part_drags(
            trace_species(body, settings, species[main], **processors), species[main], gases[main], speed
        )
    return Drag(
        cases=cases, speed=speed, projected_area=area, table=table, assumptions=with_version(assumed), parts=of_parts
    )


class _Place(NamedTuple):
    time: np.datetime64
    latitude: float
    longitude: float


def _place(time: Date | None, latitude: float | None, longitude: float | None) -> _Place | None:
    if time is None and latitude is None and longitude is None:
        return None
    if time is None or latitude is None or longitude is None:
        raise TpmcError("give all of time, latitude and longitude, or none of them for the global mean")
    return _Place(as_date(time, "time"), latitude, longitude)


class _SolarActivity(NamedTuple):
    f107: float
    f107a: float
    ap: float


def _activities(f107: float | None, f107a: float | None, ap: float | None) -> dict[str, _SolarActivity]:
    if f107 is None and f107a is None and ap is None:
        return {name: _SolarActivity(flux, flux, index) for name, (flux, index) in defaults.SOLAR_ACTIVITIES.items()}
    mean_flux, mean_ap = defaults.SOLAR_ACTIVITIES["mean"]
    flux = or_default(f107, or_default(f107a, mean_flux))
    return {"given": _SolarActivity(flux, or_default(f107a, flux), or_default(ap, mean_ap))}


def _case(
    table: Table,
    activity: _SolarActivity,
    gas: Gas,
    species: dict[str, TracedSpecies],
    speed: float,
    mass: float | None,
    rarefaction: float,
    changes: dict[str, Change] | None,
) -> DragCase:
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
