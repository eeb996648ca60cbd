"""When an orbit comes down."""

from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtri

from tpmc.base import defaults
from tpmc.base.arguments import as_numbers, as_positive
from tpmc.base.assumptions import check_writable_with_companion, with_version
from tpmc.base.dates import Date
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike
from tpmc.base.frames import Array
from tpmc.base.progress import progress_bar
from tpmc.table.radiation_table import RadiationTable
from tpmc.table.table import Table

from ..atmosphere.model import Atmosphere
from ..atmosphere.space_weather import SteadyWeather
from ..atmosphere.surface import AlphaRules
from ..earth.local_time import hours_of, node_at, node_in_words
from ..earth.reference_frames import RADIUS
from ..earth.time_scales import YEAR
from ..result_files import write_result
from .drag_fit import fitted
from .forecast import FUTURES, Forecast, SteadyForecast
from .history import HIGHEST_APOGEE_KM, moment, read_history
from .lifetime_result import Lifetime, lifetime_of
from .mean_elements import Elements
from .propagation import LOWEST_PERIGEE_KM, REENTRY_KM, Propagator
from .satellite import SurfaceOptions, make_satellite
from .sunlight import make_sunlight, with_fitted_area

ALTITUDE_MEANS = f"the mean semi-major axis less {RADIUS / 1000:.3f} km"
_MOST_YEARS = 500.0
_SHUFFLE = 13  # has no factor in common with FUTURES


def lifetime(
    tles: PathLike | None = None,
    *,
    mass: float,
    space_weather: PathLike | None = None,
    f107: float | None = None,
    ap: float | None = None,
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
    drag_coefficient: float | str | None = None,
    drag_error: float = defaults.DECAY.drag_error,
    reflectivity: float | None = None,
    radiation: RadiationTable | PathLike | None = None,
    atmosphere: str = defaults.ATMOSPHERE,
    solfsmy: PathLike | None = None,
    dtcfile: PathLike | None = None,
    anomalous_oxygen: bool = defaults.DECAY.anomalous_oxygen,
    three_hourly_ap: bool = False,
    object: int | str | None = None,
    at: Date | None = None,
    altitude: float | None = None,
    inclination: float | None = None,
    eccentricity: float | None = None,
    node: float | None = None,
    ltan: str | None = None,
    argument_of_perigee: float | None = None,
    indices_until: Date | None = None,
    years: float = defaults.DECAY.years,
    output: PathLike | None = None,
    progress: bool = False,
    **hinge_angles: float,
) -> Lifetime:
    """Follows an orbit down to re-entry, in 35 cases that span what the Sun and the drag may do.

    Parameters
    ----------
    tles : path, optional
        A file of element sets. The orbit starts from the last, or from the last before `at`.
    mass : float
        In kg.
    space_weather : path, optional
        CelesTrak's SW-All.csv or SW-All.txt.
    f107, ap : float, optional
        In place of that file: a Sun that keeps this F10.7 and this Ap for ever.
    area : float, optional
        A fixed cross-section in m^2, in place of a table.
    table : Table or path, optional
        For the cross-section and the physical drag coefficient.
    attitude : {"ram", "tumble", "magnetic", "gravity"}, optional
        With a table: whether the satellite holds `axis` along its flight, holds nothing, or holds it along the
        magnetic field or towards the nadir.
    axis : str or array_like, optional
        A body axis such as "-z", or a vector. It is "+x" unless given.
    alpha_e : float, str or dict, optional
        As for `in_gas`. It is "sesam" unless given, or the table's if that has only one.
    wall_temperature : float, optional
        In K. It is 300 unless given.
    sigma_t, roughness, surface_mass, langmuir_constant : float, optional
        As for `in_gas`.
    drag_coefficient : float or "fit", optional
        A number, or the one that fits the element sets so far. By default it is the table's, or with `area` fitted.
    drag_error : float
        The standard deviation of the drag, as a share, from the atmosphere's bias and the body.
    reflectivity : float, optional
        The force of sunlight, over that on a black body of the drag's area. It is 1.3 unless given, and 0 leaves
        sunlight out.
    radiation : RadiationTable or path, optional
        In its place: a table of light from all directions. The body holds the same `attitude`, or else tumbles.
    atmosphere : {"nrlmsise00", "jb2008"}
    solfsmy, dtcfile : path, optional
        For JB2008: Space Environment Technologies' SOLFSMY.TXT and DTCFILE.TXT.
    anomalous_oxygen : bool
        Whether to include NRLMSISE-00's hot oxygen, which counts above 500 km.
    three_hourly_ap : bool
        Whether to run NRLMSISE-00 in its storm mode, on the three-hourly ap of `space_weather`.
    object : int or str, optional
        The catalogue number, for a file with several satellites; or the OBJECT_ID, if it has no such numbers.
    at : str or datetime, optional
        The date of the elements, in UTC.
    altitude : float, optional
        In place of element sets: the mean semi-major axis less 6378.137 km, in km.
    inclination, node, argument_of_perigee : float, optional
        With it, in degrees. The node is its right ascension. The last two are 0 unless given.
    ltan : str, optional
        In place of `node`: the mean local time at the ascending node, such as "10:30".
    eccentricity : float, optional
        It is 0 unless given.
    indices_until : str or datetime, optional
        Replays past solar cycles from this date on, which shows what a forecast would have said then.
    years : float
        For how long to follow the orbit at most.
    output : path, optional
        A CSV file for the decay.
    progress : bool
        Whether to show the progress on standard error.
    **hinge_angles : float
        In degrees, as in ``array_angle=30``.

    Returns
    -------
    Lifetime

    Examples
    --------
    >>> life = tpmc.lifetime(altitude=300, inclination=51.6, at="2015-03-01", mass=4, table="cubesat.h5",
    ...                      attitude="tumble", space_weather="SW-All.csv")
    >>> life.chance_within(5)
    1.0
    """
    if output is not None:
        check_writable_with_companion(Path(output), [tles, table, radiation, space_weather, solfsmy, dtcfile])
    if as_positive(years, "years") > _MOST_YEARS or as_positive(drag_error, "drag_error", or_zero=True) > 1:
        raise TpmcError(f"years may be at most {_MOST_YEARS:g}, and drag_error, which is a share, at most 1")
    options = SurfaceOptions(
        alpha_e=alpha_e,
        wall_temperature=wall_temperature,
        sigma_t=sigma_t,
        roughness=roughness,
        surface_mass=surface_mass,
        langmuir_constant=langmuir_constant,
    )
    if drag_coefficient is not None and (idle := [name for name, value in options.items() if value is not None]):
        raise TpmcError(f"{idle[0]}: has no effect where the drag coefficient is given or fitted; remove it")
    satellite = make_satellite(
        mass=mass,
        area=area,
        table=table,
        attitude=attitude,
        axis=axis,
        surface_options=options,
        hinge_angles=hinge_angles,
    )
    sunlight = make_sunlight(reflectivity, radiation, satellite, hinge_angles)
    if (f107 is None) != (ap is None) or (f107 is None) == (space_weather is None):
        raise TpmcError("give either --space-weather, or both --f107 and --ap for a steady Sun")
    air = Atmosphere.of(
        atmosphere=atmosphere,
        space_weather=space_weather,
        f107=f107,
        f107a=f107,
        ap=ap,
        solfsmy=solfsmy,
        dtcfile=dtcfile,
        anomalous_oxygen=anomalous_oxygen,
        three_hourly_ap=three_hourly_ap,
    )
    forecast = _forecast(air, indices_until)

    orbit = _GivenOrbit(altitude, inclination, eccentricity, node, argument_of_perigee, ltan)
    wants_fit = drag_coefficient == "fit" or (drag_coefficient is None and table is None)
    fit = None
    if tles is not None:
        if any(element is not None for element in orbit):
            raise TpmcError("give either a file of element sets, or --altitude and the other elements")
        history = read_history(tles, object, stop=moment(at, "at"))
        start = history.sets[-1:]
        if wants_fit and space_weather is None:
            raise TpmcError("a fit needs the Sun as it was; give --space-weather, --drag-coefficient or --table")
        if wants_fit:
            fit = fitted(history, forecast, satellite, {}, defaults.DECAY.shortest_arc)
    elif wants_fit or object is not None:
        raise TpmcError(
            "without element sets there is nothing to fit or to choose from; give --drag-coefficient or --table"
        )
    else:
        start = orbit.elements_at(at)
    if start.perigee_km[0] < LOWEST_PERIGEE_KM or start.altitude_km[0] <= REENTRY_KM:
        raise TpmcError(f"the orbit is down already: its perigee is at {start.perigee_km[0]:.0f} km")

    coefficient = None  # for the table's
    if fit:
        coefficient = fit.drag_coefficient
        sunlight = with_fitted_area(sunlight, coefficient)
        drag_error = float(np.hypot(drag_error, fit.stderr / fit.drag_coefficient))
    elif drag_coefficient is not None:
        coefficient = as_positive(drag_coefficient, "drag_coefficient")
    propagator = Propagator(forecast, satellite, coefficient, sunlight=sunlight)
    stop = start.time[0] + years * YEAR
    with progress_bar(progress, "following") as report:
        paths = propagator.paths(start, _drag_factors(drag_error), stop, np.arange(FUTURES), report)
    satellite.doubts.warn()
    forecast.tell_of_flares(start.time[0], paths.elements.time.max())

    assumed = satellite.assumptions(with_walls=coefficient is None) | air.assumptions()
    assumed |= {"altitude": ALTITUDE_MEANS, "node": node_in_words(start.node[0], start.time[0])}
    assumed |= sunlight.assumptions() if sunlight else {"sunlight": "left out"}
    assumed |= {"drag_error": drag_error}
    result = lifetime_of(paths, years, forecast, fit, with_version(assumed))
    if output is not None:
        write_result(Path(output), [result.decay], result.assumptions)
    return result


def _forecast(air: Atmosphere, indices_until: Date | None) -> Forecast:
    if not isinstance(air.weather, SteadyWeather):
        return Forecast(air, until=moment(indices_until, "indices_until"))
    if air.solar or indices_until is not None:
        raise TpmcError("JB2008 and --indices-until need --space-weather, and not a steady Sun")
    return SteadyForecast(air)


def _drag_factors(drag_error: float) -> Array:
    """Each future gets one quantile of the drag's error, in an order that has nothing to do with its solar activity."""
    quantiles = (np.arange(FUTURES) * _SHUFFLE % FUTURES + 0.5) / FUTURES
    return np.exp(drag_error * ndtri(quantiles))


class _GivenOrbit(NamedTuple):
    altitude: float | None
    inclination: float | None
    eccentricity: float | None
    node: float | None
    argument_of_perigee: float | None
    ltan: str | None

    def elements_at(self, date: Date | None) -> Elements:
        if date is None or self.altitude is None or self.inclination is None:
            raise TpmcError("give a file of element sets, or all of --altitude, --inclination and --at")
        inclination, eccentricity, node, perigee = as_numbers([element or 0 for element in self[1:5]], "elements")
        if not (0 <= inclination <= 180 and 0 <= eccentricity < 1 and np.isfinite(node + perigee)):
            raise TpmcError("the inclination must be from 0 to 180 degrees, and the eccentricity from 0 to 1")
        if self.ltan is not None and self.node is not None:
            raise TpmcError("give either --node or --ltan, since both say where the node is")
        time = np.array([moment(date, "at")])
        elements = Elements(
            time=time,
            axis=np.array([RADIUS + 1000 * as_positive(self.altitude, "altitude")]),
            eccentricity=eccentricity * np.exp(1j * np.radians([perigee])),
            inclination=np.radians([inclination]),
            node=np.radians([node]) if self.ltan is None else node_at(hours_of(self.ltan), time),
        )
        apogee = elements.apogee_km[0]
        if apogee > HIGHEST_APOGEE_KM:
            raise TpmcError(
                f"the orbit reaches {apogee:,.0f} km, and the limit is {HIGHEST_APOGEE_KM:,.0f}; altitude is in km"
            )
        return elements
