"""Drag coefficients from the decay of an orbit."""

import logging
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base import defaults
from tpmc.base.arguments import as_positive, or_default
from tpmc.base.assumptions import Assumptions, check_writable_with_companion, with_version
from tpmc.base.dates import Date
from tpmc.base.errors import counted, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.presentation import Result, Series
from tpmc.table.doubts import HELD, percent
from tpmc.table.table import Table

from ..atmosphere.model import Atmosphere
from ..atmosphere.surface import AlphaRules, Surface
from ..earth.time_scales import dates_of
from ..result_files import DRAG_FIT, series_of, write_result
from .arcs import fit_history
from .coverage import Coverage, coverage_of
from .forecast import Forecast
from .history import History, moment, read_history
from .satellite import Satellite, SurfaceOptions, TabulatedSatellite, make_satellite

if TYPE_CHECKING:
    import xarray

log = logging.getLogger("tpmc")

_PHYSICAL = "drag_coefficient_physical"
_CLEAN = "drag_coefficient_clean"
_COVERED = "drag_coefficient_covered"
_BOUND_MAY_BE_OFF = 0.02  # before the user is told


@dataclass(frozen=True, repr=False)
class DragFit(Result):
    """What `tpmc.fit_drag` gives.

    Attributes
    ----------
    drag_coefficient : float
        The one that explains the whole loss of orbital energy. It carries the atmosphere model's bias.
    stderr : float
        Its standard error from the sets' noise and the atmosphere's wander, but not from that bias.
    area : float
        That it is on, in m^2, as a mean over time.
    physical_drag_coefficient : float or None
        The table's, weighted by the drag.
    arcs : Series
        A row for each arc, with the columns of the CSV file.
    coverage : Coverage or None
        By oxygen, if the table reaches from a clean surface to a covered one.
    dropped : dict of str to int
        The number of sets that were left out, by the reason.
    manoeuvres : ndarray
        Their dates.
    sets : int
        The number that were used.
    noise : float or None
        Of one set's semi-major axis, in metres. It is None if there are too few to tell.
    atmosphere : str
    assumptions : dict
    """

    drag_coefficient: float
    stderr: float
    area: float
    physical_drag_coefficient: float | None
    arcs: Series
    coverage: Coverage | None
    dropped: dict[str, int]
    manoeuvres: Array
    sets: int
    noise: float | None
    atmosphere: str
    assumptions: Assumptions = field(default_factory=dict)

    _UNITS: ClassVar = {
        "drag_coefficient": "",
        "stderr": "",
        "area": "m^2",
        "physical_drag_coefficient": "",
        "noise": "m",
    }

    def _summary(self) -> dict[str, str]:
        return super()._summary() | {"arcs": f"{len(self.arcs.times):,}, from {counted(self.sets, 'set')}"}

    def to_xarray(self) -> "xarray.Dataset":
        """The arcs as a dataset, with the rest as attributes. Needs the extra `xarray`."""
        return self.arcs.to_xarray().assign_attrs(self._values())


def fit_drag(
    tles: PathLike,
    *,
    mass: float,
    space_weather: PathLike,
    area: float | None = None,
    table: Table | PathLike | None = None,
    attitude: str | None = None,
    axis: str | ArrayLike | None = None,
    alpha_e: AlphaRules | None = None,
    wall_temperature: float | None = None,
    sigma_t: float | None = None,
    roughness: float | None = None,
    surface_mass: float | None = None,
    langmuir_constant: float | None = None,
    atmosphere: str = defaults.ATMOSPHERE,
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    anomalous_oxygen: bool = defaults.DECAY.anomalous_oxygen,
    three_hourly_ap: bool = False,
    object: int | str | None = None,
    start: Date | None = None,
    stop: Date | None = None,
    arc: float = defaults.DECAY.shortest_arc,
    output: PathLike | None = None,
    **hinge_angles: float,
) -> DragFit:
    """Fits the drag coefficient to the decay in a history of element sets, for each arc and overall.

    Parameters
    ----------
    tles : path
        Two- or three-line text, or OMM as CSV or JSON.
    mass : float
        In kg.
    space_weather : path
        CelesTrak's SW-All.csv or SW-All.txt.
    area, table, attitude, axis, alpha_e, wall_temperature, sigma_t, roughness, langmuir_constant
        The satellite, as for `lifetime`.
    surface_mass : float, optional
        The mass of the clean surface's atoms, in u. Unless it is given, the models of `alpha_e` take 65, and the
        clean bound of the coverage takes 27.
    atmosphere, solfsmy, dtcfile, anomalous_oxygen, three_hourly_ap
        The air, as for `lifetime`.
    object : int or str, optional
        The catalogue number, for a file with several satellites.
    start, stop : str or datetime, optional
        Only the sets between these dates are used.
    arc : float
        The shortest arc, in days. Slow decay makes the arcs longer.
    output : path, optional
        A CSV file for the arcs.
    **hinge_angles : float
        In degrees, as in ``array_angle=30``.

    Returns
    -------
    DragFit

    Examples
    --------
    >>> fit = tpmc.fit_drag("history.tle", mass=4, area=0.035, space_weather="SW-All.csv")
    >>> print(f"{fit.drag_coefficient:.1f}")
    2.2
    """
    if output is not None:
        check_writable_with_companion(Path(output), [tles, table, space_weather, solfsmy, dtcfile])
    options = SurfaceOptions(
        alpha_e=alpha_e,
        wall_temperature=wall_temperature,
        sigma_t=sigma_t,
        roughness=roughness,
        langmuir_constant=langmuir_constant,
    )
    if table is None:
        options["surface_mass"] = surface_mass  # to be refused
    satellite = make_satellite(
        mass=mass,
        area=area,
        table=table,
        attitude=attitude,
        axis=axis,
        surface_options=options,
        hinge_angles=hinge_angles,
    )
    surfaces = _surfaces(satellite, surface_mass) if isinstance(satellite, TabulatedSatellite) else {}
    history = read_history(tles, object, moment(start, "start", -np.inf), moment(stop, "stop"))
    air = Atmosphere.of(
        atmosphere=atmosphere,
        space_weather=space_weather,
        solfsmy=solfsmy,
        dtcfile=dtcfile,
        anomalous_oxygen=anomalous_oxygen,
        three_hourly_ap=three_hourly_ap,
    )
    fit = fitted(history, Forecast(air), satellite, surfaces, as_positive(arc, "arc"))
    if output is not None:
        write_result(Path(output), [fit.arcs], fit.assumptions)
    return fit


def _surfaces(satellite: TabulatedSatellite, surface_mass: float | None) -> dict[str, Surface]:
    """The satellite's own, and if the table reaches them, a clean one and one that oxygen covers."""
    physical = satellite.surface
    lookup = satellite.lookup
    has_bounds = len(lookup.grid["alpha_e"]) > 1 and lookup.covers({"alpha_e": 1, "sigma_t": 1})
    if physical.models or not has_bounds:  # in the second case, to be refused as having no effect
        physical = replace(physical, surface_mass=surface_mass)
    if not has_bounds:
        log.info("The coverage needs a table whose alpha_e runs from about 0.3 to 1, and whose sigma_t reaches 1")
        return {_PHYSICAL: physical}
    clean = Surface(
        alpha_e="goodman",
        wall_temperature=physical.wall_temperature,
        sigma_t=physical.sigma_t,
        roughness=physical.roughness,
        surface_mass=or_default(surface_mass, defaults.CLEAN_BOUND_SURFACE_MASS),
    )
    covered = Surface(
        alpha_e=1.0, wall_temperature=physical.wall_temperature, sigma_t=1.0, roughness=physical.roughness
    )
    return {_PHYSICAL: physical, _CLEAN: clean, _COVERED: covered}


def fitted(
    history: History, forecast: Forecast, satellite: Satellite, surfaces: Mapping[str, Surface], shortest_days: float
) -> DragFit:
    """Without surfaces, a table gives only the area."""
    fit = fit_history(history, forecast, satellite, surfaces, shortest_days)
    intervals = fit.intervals
    assumed = satellite.assumptions(with_walls=bool(surfaces)) | forecast.atmosphere.assumptions()

    physical = None
    if _PHYSICAL in surfaces:
        physical = float(np.average(intervals.by_drag[_PHYSICAL], weights=intervals.unit_fall * fit.is_usable))
        assumed |= surfaces[_PHYSICAL].assumptions()
        intervals.doubts[_PHYSICAL].warn()

    columns = fit.arcs
    coverage = None
    if _CLEAN in surfaces:
        cost = intervals.doubts[_CLEAN].size_of(HELD)
        if cost > _BOUND_MAY_BE_OFF:
            warn(
                f"the table does not reach the clean surface's alpha_e or the speed ratios, "
                f"so its bound may be {percent(cost)} off"
            )
        of_coverage, coverage = coverage_of(columns)
        columns = columns | of_coverage
        assumed["clean bound"] = f"Goodman's alpha_e on atoms of {surfaces[_CLEAN].assumptions()['surface_mass']:g} u"

    assumed = with_version(assumed)
    return DragFit(
        drag_coefficient=fit.coefficient,
        stderr=fit.stderr,
        area=float(np.average(intervals.by_time["area"], weights=np.diff(history.sets.time) * fit.is_usable)),
        physical_drag_coefficient=physical,
        arcs=series_of(DRAG_FIT, columns, assumed),
        coverage=coverage,
        dropped=dict(history.dropped),
        manoeuvres=dates_of(fit.manoeuvres),
        sets=len(history.sets),
        noise=None if fit.noise.is_assumed else fit.noise.size,
        atmosphere=forecast.atmosphere.name,
        assumptions=assumed,
    )
