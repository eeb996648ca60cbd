"""From a mesh, an orbit and a mass to a design review."""

import importlib.util
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from tpmc.base import defaults
from tpmc.base.arguments import as_numbers, as_positive
from tpmc.base.assumptions import with_version
from tpmc.base.dates import Date, as_date
from tpmc.base.errors import TpmcError, TpmcWarning, check_known, missing_extra, warn
from tpmc.base.files import PathLike, atomically, check_writable
from tpmc.engine.inputs.mesh import Mesh, MeshSource, sources_of, unlikely_size
from tpmc.engine.inputs.sweep import ANY_SWEEP
from tpmc.engine.inputs.sweep_reader import Placement
from tpmc.engine.problem import placed
from tpmc.engine.run import TracingOptions
from tpmc.flight.decay.lifetime import ALTITUDE_MEANS, lifetime

from .report_result import Report
from .studies import Studies, command_line

_PLACEMENT = ("units", "scale", "axes")


def report(
    mesh: MeshSource,
    *,
    altitude: float,
    inclination: float,
    mass: float,
    output: PathLike,
    centre_of_mass: Sequence[float] | None = None,
    at: Date | None = None,
    ltan: str | None = None,
    space_weather: PathLike | None = None,
    specific_impulse: float | None = None,
    reflectivity: float | None = None,
    **options: Unpack[TracingOptions],
) -> Report:
    """Writes a design review as one HTML file, which needs no network. It needs the extra `report`.

    The page has the drag along the orbit and on each part, the atomic oxygen, the stability and the lifetime, with
    what each assumes and the command that repeats it.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    altitude : float
        Of a circular orbit: the mean semi-major axis less 6378.137 km, in km.
    inclination : float
        In degrees.
    mass : float
        In kg.
    output : path
        The HTML file.
    centre_of_mass : sequence of float, optional
        In metres and body axes. By default it is the middle of the body's bounding box, with a warning.
    at : str or datetime, optional
        When the decay starts, in UTC. It is today unless given.
    ltan : str, optional
        The mean local time at the ascending node, such as "10:30".
    space_weather : path, optional
        CelesTrak's SW-All.csv, for lifetimes over real solar cycles. Without it the Sun stays at its mean, with a
        warning.
    specific_impulse : float, optional
        Of the thruster, in seconds, for the propellant.
    reflectivity : float, optional
        As for `lifetime`.
    **options
        Those of `run`: `units`, `scale`, `axes`, `backend`, `threads`, `devices` and `progress`.

    Returns
    -------
    Report

    Examples
    --------
    >>> review = tpmc.report("cubesat.stl", altitude=300, inclination=51.6, mass=4, centre_of_mass=[0.1, 0, 0],
    ...                      at="2015-03-01", space_weather="SW-All.csv", output="review.html")
    >>> review.stability.trims[0].verdict
    'stable'
    """
    if not all(map(importlib.util.find_spec, ("jinja2", "matplotlib", "plotly"))):
        raise missing_extra("a report", "report")
    from .page import page_of

    check_known(options, TracingOptions.__annotations__)
    path = Path(output)
    if path.suffix.lower() not in (".html", ".htm"):
        raise TpmcError(f"{path}: a report's name must end in .html")
    check_writable(path, [*sources_of(mesh), space_weather])
    start = np.datetime64("today") if at is None else as_date(at, "at")
    orbit: dict[str, Any] = {
        "altitude": altitude,
        "inclination": inclination,
        "ltan": ltan,
        "mass": as_positive(mass, "mass"),
    }
    decay: dict[str, Any] = {"at": np.datetime_as_string(start, "auto"), "reflectivity": reflectivity}
    flux, ap = defaults.SOLAR_ACTIVITIES["mean"]
    sun: dict[str, Any] = {"f107": flux, "ap": ap} if space_weather is None else {"space_weather": space_weather}
    lifetime(**orbit, **decay, **sun, area=1e-9, drag_coefficient=1, years=1e-9)  # names a fault before the long work

    tracing: dict[str, Any] = dict(options)
    placement = {name: tracing.pop(name, None) for name in _PLACEMENT}
    with _noted_warnings() as noted:
        body = placed(mesh, Placement(**placement).applied_to(ANY_SWEEP))
        if placement["units"] is None and (doubt := unlikely_size(body.mesh)):
            warn(doubt)
        centre = _centre_of_mass(centre_of_mass, body.mesh)
        if space_weather is None:
            warn(f"the lifetimes are for a Sun that stays at F10.7 {flux:g}; give --space-weather for real cycles")
        studies = Studies(mesh, body, placement, tracing)
        with studies.lifetimes_under_way(**orbit, **decay, **sun) as wait_for_lifetimes:
            drag = studies.drag(**orbit, specific_impulse=specific_impulse, moment_centre=centre)
            stability = studies.stability(drag, centre)
            lifetimes = wait_for_lifetimes()

    given = {"centre_of_mass": centre, "space_weather": space_weather, "specific_impulse": specific_impulse}
    own_command = command_line("report", *studies.mesh_files, **orbit, **decay, **given, **placement, output=path)
    assumed = {
        "mesh": body.mesh.name,
        "mesh_sha256": body.mesh.sha256,
        "size": f"{body.mesh.size_in_words}, in {len(body.mesh.corners):,} triangles",
        "orbit": f"circular at {altitude:g} km ({ALTITUDE_MEANS}), inclined at {inclination:g} degrees",
        "mass": orbit["mass"],
        "centre_of_mass": f"{centre} m",
    }
    result = Report(
        drag, stability, lifetimes, noted, [own_command, *studies.commands], studies.sweeps, with_version(assumed)
    )
    check_writable(path, body.mesh.files)
    page = page_of(result)
    with atomically(path) as temporary:
        temporary.write_text(page, encoding="utf-8", errors="backslashreplace")
    for message in noted:
        warn(message)
    return result


def _centre_of_mass(given: Sequence[float] | None, mesh: Mesh) -> list[float]:
    if given is None:
        middle: list[float] = (mesh.bounds.mean(axis=0).round(5) + 0.0).tolist()
        warn(f"the stability is for a centre of mass in the middle of the body, at {middle} m; give --centre-of-mass")
        return middle
    centre = as_numbers(given, "centre_of_mass")
    if centre.shape != (3,) or not np.isfinite(centre).all():
        raise TpmcError("centre_of_mass: takes x, y and z, in metres")
    if np.any(centre < mesh.bounds[0]) or np.any(centre > mesh.bounds[1]):
        low, high = mesh.bounds.round(4).tolist()
        warn(f"the centre of mass lies outside the body, which runs from {low} to {high} m")
    return list(centre.tolist())


@contextmanager
def _noted_warnings() -> Iterator[list[str]]:
    """Holds tpmc's back, and lists each once."""
    noted: list[str] = []
    show_others = warnings.showwarning

    def note(message: Warning | str, category: type[Warning], *rest: Any, **more: Any) -> None:
        if not issubclass(category, TpmcWarning):
            show_others(message, category, *rest, **more)
        elif str(message) not in noted:
            noted.append(str(message))

    with warnings.catch_warnings(action="always", category=TpmcWarning):
        warnings.showwarning = note
        yield noted
