"""From a mission's files to the track that `tpmc.density` reads."""

import logging
import os
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path

from numpy.typing import ArrayLike

from tpmc.base.arguments import as_positive, or_default
from tpmc.base.assumptions import Assumptions, check_writable_with_companion, with_version
from tpmc.base.delimited.writer import joined
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.presentation import NoneWithOutput, Series, log_assumptions
from tpmc.table.loading import as_radiation_table
from tpmc.table.radiation_table import RadiationTable

from ..earth.illumination import Illumination
from ..earth.orientation import Orientation, read_orientation
from ..earth.reference_frames import FIXED, check_frame
from ..earth.time_scales import check_scale
from ..result_files import TRACK, series_of, write_result
from ..retrieval.track_reader import PLACE, VELOCITY
from .attitudes import fixed_attitude
from .firings import MARGIN, Firings
from .formats.plain import Conventions
from .formats.recognition import open_file
from .identity import check_one_satellite
from .instrument import Instrument
from .orbits import fixed_orbit
from .rows import RowMaker
from .samples import ACCELERATIONS, ANGLES, ATTITUDE, ORBIT, THRUSTERS, WIND, MissionFile
from .stream import Preparation, Stream
from .track_report import TrackReport

log = logging.getLogger("tpmc")

Files = PathLike | Sequence[PathLike]
_FORMATS = dict.fromkeys(PLACE, "%.7f") | dict.fromkeys(VELOCITY, "%.4f")
_LONGEST_STEP = 3600.0  # seconds


def track(
    *,
    orbit: Files,
    attitude: Files,
    accelerations: Files,
    radiation: RadiationTable | PathLike | None = None,
    mass: float | None = None,
    step: float | None = None,
    wind: Files | None = None,
    angles: Files | None = None,
    thrusters: Files | None = None,
    thruster_margin: float | None = None,
    bias: ArrayLike | None = None,
    scale: ArrayLike | None = None,
    backwards: bool = False,
    body_axes: str | Sequence[str] | None = None,
    earth_orientation: PathLike | None = None,
    time_scale: str | None = None,
    orbit_frame: str | None = None,
    attitude_frame: str | None = None,
    date_order: str | None = None,
    output: PathLike | None = None,
) -> Series | NoneWithOutput:
    """Puts a mission's orbit, attitude and accelerations onto one clock, and takes off the modelled radiation.

    Wherever it takes files, it takes a path, a pattern or a list of them, and tells each format by its content.

    Parameters
    ----------
    orbit, accelerations : files
    attitude : files or "nominal"
        The nominal attitude has z to the Earth's centre, and x along the orbit.
    radiation : RadiationTable or path, optional
        To take off the light of the Sun and of the Earth.
    mass : float, optional
        In kg, for that.
    step : float, optional
        Seconds between rows, over which the accelerations are averaged. By default it is their own interval.
    wind : files, optional
        CSV of your own wind, in m/s.
    angles : files, optional
        CSV of the hinges' angles, in degrees.
    thrusters : files, optional
        A log of firings, which are flagged.
    thruster_margin : float, optional
        Seconds before and after each firing that are flagged too. It is 15 unless given.
    bias, scale : array_like, optional
        For x, y and z in the files' axes. An acceleration becomes scale * measured + bias, in m/s^2.
    backwards : bool
        Whether the nominal attitude has x against the orbit.
    body_axes : str, optional
        The axes of the files, and of the nominal attitude, that are the tables' x, y and z, as in "-x,-y,+z".
    earth_orientation : path, optional
        The IERS's finals2000A, or CelesTrak's EOP-All.csv.
    time_scale : {"utc", "gps", "tai", "tt"}, optional
        Of CSV files. It is UTC unless given.
    orbit_frame, attitude_frame : {"itrf", "gcrf", "eme2000", "teme", "tod", "mod"}, optional
        Of CSV files. Unless given, an orbit is in ITRF and an attitude in GCRF.
    date_order : {"dmy", "mdy"}, optional
        How to read a date such as 05/11/2024.
    output : path, optional
        A CSV file to stream the rows to.

    Returns
    -------
    Series
        The track's columns, which `density` takes. It is None with `output`.

    Examples
    --------
    >>> rows = tpmc.track(orbit="orbit.sp3", attitude="nominal", accelerations="accelerations.csv")
    >>> list(rows)[:5]
    ['time', 'latitude', 'longitude', 'altitude_km', 'vx']
    """
    given = {
        ORBIT: orbit,
        ATTITUDE: attitude,
        ACCELERATIONS: accelerations,
        WIND: wind,
        ANGLES: angles,
        THRUSTERS: thrusters,
    }
    paths = {quantity: _paths(files, quantity) for quantity, files in given.items() if files is not None}
    if [str(path).lower() for path in paths[ATTITUDE]] == ["nominal"]:
        del paths[ATTITUDE]
    elif backwards:
        raise TpmcError("backwards: is for the nominal attitude; a file says for itself which way the satellite faces")
    if (radiation is None) != (mass is None):
        raise TpmcError(
            "give 'radiation' and 'mass' together, since the mass only turns light's force into acceleration"
        )
    if thrusters is None and thruster_margin is not None:
        raise TpmcError("thruster_margin: is for the firings in 'thrusters', so give those too")
    margin = as_positive(or_default(thruster_margin, MARGIN), "thruster_margin", or_zero=True)
    if output is not None:
        all_paths = [path for some in paths.values() for path in some]
        check_writable_with_companion(Path(output), [*all_paths, radiation, earth_orientation])

    instrument = Instrument(bias, scale, body_axes)
    orientation = read_orientation(earth_orientation)
    files = _open(paths, time_scale, orbit_frame, attitude_frame, date_order)
    light = None if radiation is None else _light(radiation, files.get(ANGLES, []))
    firings = Firings(files.pop(THRUSTERS), margin) if THRUSTERS in files else None
    streams = _streams(files, instrument, orientation)
    maker = RowMaker(
        streams=streams,
        step=_step(step, streams[ACCELERATIONS]),
        backwards=backwards,
        to_body=instrument.to_body,
        light=light,
        mass=as_positive(or_default(mass, 1), "mass"),
        calibration=instrument.calibration_of(files[ACCELERATIONS]),
        firings=firings,
    )
    assumed = with_version(_assumptions(maker, orientation) | {"mass": mass, "body_axes": body_axes})

    report = TrackReport(maker)
    if output is None:
        columns = joined(report.blocks())
        report.tell()
        return series_of(TRACK, columns, assumed)
    write_result(Path(output), report.blocks(), assumed, _FORMATS)
    sound = report.flags[""]
    log.info(
        "%s: %s rows, %g s apart, of which %s are sound", output, f"{report.flags.total():,}", maker.step, f"{sound:,}"
    )
    report.tell()
    log_assumptions(assumed)
    return None


def _paths(files: Files, quantity: str) -> list[Path]:
    """With patterns expanded, since not every shell does that."""
    paths: list[Path] = []
    for path in map(Path, [files] if isinstance(files, str | os.PathLike) else files):
        is_pattern = not path.exists() and ("*" in path.name or "?" in path.name)
        matches = sorted(path.parent.glob(path.name)) if is_pattern else []
        paths += matches or [path]
    if not paths:
        raise TpmcError(f"{quantity}: takes at least one file")
    return paths


def _open(
    paths: Mapping[str, list[Path]],
    time_scale: str | None,
    orbit_frame: str | None,
    attitude_frame: str | None,
    date_order: str | None,
) -> dict[str, list[MissionFile]]:
    conventions = Conventions(
        orbit_frame=check_frame(orbit_frame or FIXED, "orbit_frame"),
        attitude_frame=check_frame(attitude_frame or "GCRF", "attitude_frame"),
        time_scale=check_scale(time_scale or "UTC", "time_scale"),
        date_order=date_order,
    )
    files = {quantity: [open_file(path, quantity, conventions) for path in paths[quantity]] for quantity in paths}
    all_files = [file for some in files.values() for file in some]
    for option, value, concerned in (
        ("time_scale", time_scale, all_files),
        ("date_order", date_order, all_files),
        ("orbit_frame", orbit_frame, files[ORBIT]),
        ("attitude_frame", attitude_frame, files.get(ATTITUDE, [])),
    ):
        if value and not any(file.is_csv for file in concerned):
            raise TpmcError(f"{option}: is only for CSV files, since the others state their own; remove it")
    check_one_satellite((file.path, file.satellite) for file in all_files)
    _check_whose_axes(files.get(ATTITUDE, []))
    if len({file.angle_names for file in files.get(ANGLES, ())}) > 1:
        raise TpmcError("angles: every file needs the same columns, in the same order")
    return files


def _check_whose_axes(attitudes: Sequence[MissionFile]) -> None:
    paths = {file.instrument or "the satellite": file.path for file in attitudes}
    if len(paths) > 1:
        listed = "; ".join(f"{axes} in {path}" for axes, path in paths.items())
        raise TpmcError(f"the files give the attitudes of different axes: {listed}")
    if attitudes and attitudes[0].instrument:
        warn(
            f"{attitudes[0].path}: gives the attitude of {attitudes[0].instrument}, and not of the satellite's body. "
            "The track's velocity is in those axes, so the accelerations and the tables must be in them too"
        )


def _light(radiation: RadiationTable | PathLike, files_of_angles: Sequence[MissionFile]) -> Illumination:
    light = Illumination(as_radiation_table(radiation), f"{radiation!s:.200}")
    angle_names = files_of_angles[0].angle_names if files_of_angles else ()
    if lacking := [name for name in light.turning_hinges if name not in angle_names]:
        raise TpmcError(
            f"the radiation table has hinges, so give --angles, a CSV file of time and {', '.join(lacking)}"
        )
    if strays := [name for name in angle_names if name not in light.hinges]:
        warn(f"the light does not follow {', '.join(strays)}, because the radiation table has no such hinge")
    return light


def _streams(
    files: Mapping[str, list[MissionFile]], instrument: Instrument, orientation: Orientation
) -> dict[str, Stream]:
    preparations: dict[str, Preparation] = {
        ORBIT: partial(fixed_orbit, orientation=orientation),
        ATTITUDE: partial(fixed_attitude, orientation=orientation),
        ACCELERATIONS: instrument.calibrated,
        WIND: lambda samples, _: samples,
        ANGLES: lambda samples, _: samples,
    }
    return {quantity: Stream(quantity, files[quantity], preparations[quantity]) for quantity in files}


def _step(step: float | None, accelerations: Stream) -> float:
    spacing = max(round(float(accelerations.first.spacings[0]), 3), 1e-3)
    if step is not None and not 0.99 * spacing <= as_positive(step, "step") <= _LONGEST_STEP:
        raise TpmcError(
            f"step: must be from {spacing:g} s, which is how far apart the accelerations are, to {_LONGEST_STEP:g} s"
        )
    return float(step or spacing)


def _assumptions(maker: RowMaker, orientation: Orientation) -> Assumptions:
    nominal = "nominal, backwards" if maker.backwards else "nominal"
    return {
        **(maker.light.assumptions if maker.light else {"light": "not taken off"}),
        "attitude": "from its files" if ATTITUDE in maker.streams else nominal,
        "wind": "from its files" if WIND in maker.streams else "none, in air that turns with the Earth",
        "calibration": maker.calibration,
        "earth_orientation": "measured" if orientation.is_measured else "UT1 is UTC, and the pole stands still",
    }
