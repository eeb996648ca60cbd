"""From a mission's files to the track that `tpmc.density` reads."""

import logging
import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.arguments import as_positive
from tpmc.base.delimited.writer import joined, write_columns
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import Array
from tpmc.table.loading import as_radiation_table
from tpmc.table.radiation_table import RadiationTable

from ..earth.illumination import Light
from ..earth.orientation import read_orientation
from ..earth.reference_frames import FIXED, check_frame
from ..earth.time_scales import check_scale
from ..retrieval.track_reader import ACCELERATION, PLACE, UNCALIBRATED, VELOCITY
from .firings import MARGIN, Firings
from .formats.plain import Conventions
from .formats.recognition import open_source
from .instrument import Instrument
from .motion import fixed_attitude, fixed_orbit
from .rows import Rows
from .samples import ACCELERATIONS, ANGLES, ATTITUDE, ORBIT, THRUSTERS, WIND, Samples, Source
from .stream import Stream

log = logging.getLogger("tpmc")

Files = PathLike | Sequence[PathLike]
_FORMATS = dict.fromkeys(PLACE, "%.7f") | dict.fromkeys(VELOCITY, "%.4f")
_LONGEST_STEP = 3600.0
_MEANINGS = {
    "gap": "a file lacks samples there, or a hinge is off the radiation table",
    "bad_quality": "the files mark the samples there as unsound",
    "thruster": "a thruster fired",
}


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
) -> dict[str, Array] | None:
    """Puts a mission's orbit, attitude and accelerations onto one clock, and takes off the modelled radiation.

    The options are those of `tpmc track`. `attitude` may be "nominal".

    Returns the track's columns as arrays; or None with `output`, to which they are then streamed as CSV.
    """
    given = {
        ORBIT: orbit,
        ATTITUDE: attitude,
        ACCELERATIONS: accelerations,
        WIND: wind,
        ANGLES: angles,
        THRUSTERS: thrusters,
    }
    paths = {held: _paths(files, held) for held, files in given.items() if files is not None}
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
    margin = as_positive(MARGIN if thruster_margin is None else thruster_margin, "thruster_margin", or_zero=True)
    if output is not None:
        check_writable(Path(output), [*(path for own in paths.values() for path in own), radiation, earth_orientation])
    instrument, orientation = Instrument.of(bias, scale, body_axes), read_orientation(earth_orientation)
    sources = _open(paths, time_scale, orbit_frame, attitude_frame, date_order)
    light = None if radiation is None else Light(as_radiation_table(radiation), f"{radiation!s:.200}")
    if light and (lacking := [n for n in light.hinges if ANGLES not in sources or n not in sources[ANGLES][0].columns]):
        raise TpmcError(
            f"the radiation table has hinges, so give --angles, a CSV file of time and {', '.join(lacking)}"
        )

    firings = Firings(sources.pop(THRUSTERS), margin) if THRUSTERS in sources else None
    preparers: dict[str, Callable[[Samples, Source], Samples]] = {
        ORBIT: partial(fixed_orbit, orientation=orientation),
        ATTITUDE: partial(fixed_attitude, orientation=orientation),
        ACCELERATIONS: instrument.calibrated,
    }
    streams = {
        held: Stream(held, own, preparers.get(held, lambda samples, _: samples)) for held, own in sources.items()
    }
    calibration, kilograms = (
        instrument.calibration_of(sources[ACCELERATIONS]),
        as_positive(1 if mass is None else mass, "mass"),
    )
    rows = Rows(
        streams,
        _step(step, streams[ACCELERATIONS]),
        backwards,
        instrument.to_body,
        light,
        kilograms,
        calibration,
        firings,
    )
    flags = Counter[str]()
    if output is None:
        columns = joined(_checked(rows, flags))
    else:
        write_columns(Path(output), _checked(rows, flags), _FORMATS)
        log.info(
            "%s: %s rows, %g s apart, of which %s are sound", output, f"{flags.total():,}", rows.step, f"{flags['']:,}"
        )
    _report(rows, flags)
    return columns if output is None else None


def _paths(files: Files, held: str) -> list[Path]:
    """With patterns expanded, since not every shell does that."""
    paths: list[Path] = []
    for path in map(Path, [files] if isinstance(files, str | os.PathLike) else files):
        is_pattern = not path.exists() and any(mark in path.name for mark in "*?")
        paths += (sorted(path.parent.glob(path.name)) if is_pattern else []) or [path]
    if not paths:
        raise TpmcError(f"{held}: takes at least one file")
    return paths


def _open(
    paths: dict[str, list[Path]],
    time_scale: str | None,
    orbit_frame: str | None,
    attitude_frame: str | None,
    date_order: str | None,
) -> dict[str, list[Source]]:
    frames = check_frame(orbit_frame or FIXED, "orbit_frame"), check_frame(attitude_frame or "GCRF", "attitude_frame")
    conventions = Conventions(check_scale(time_scale or "UTC", "time_scale"), *frames, date_order)
    sources = {held: [open_source(path, held, conventions) for path in own] for held, own in paths.items()}
    for name, value, among in (
        ("time_scale", time_scale, list(paths)),
        ("date_order", date_order, list(paths)),
        ("orbit_frame", orbit_frame, [ORBIT]),
        ("attitude_frame", attitude_frame, [ATTITUDE]),
    ):
        if value and not any(own.product == "CSV" for held in among for own in sources.get(held, ())):
            raise TpmcError(f"{name}: is only for CSV files, since the others state their own; remove it")
    named = {own.satellite: own.path for each in sources.values() for own in each if own.satellite}
    if len(named) > 1:
        raise TpmcError(f"the files are of different satellites: {'; '.join(f'{k} in {v}' for k, v in named.items())}")
    if len({own.columns for own in sources.get(ANGLES, ())}) > 1:
        raise TpmcError("angles: every file needs the same columns, in the same order")
    return sources


def _step(step: float | None, accelerations: Stream) -> float:
    spacing = max(round(float(accelerations.first.spacings[0]), 3), 1e-3)
    if step is not None and not 0.99 * spacing <= as_positive(step, "step") <= _LONGEST_STEP:
        raise TpmcError(
            f"step: must be from {spacing:g} s, which is how far apart the accelerations are, to {_LONGEST_STEP:g} s"
        )
    return float(step or spacing)


def _checked(rows: Rows, flags: Counter[str]) -> Iterator[dict[str, Array]]:
    """Raises before the end, so that nothing is written, if the files have no time in common."""
    unmeasured = [np.isnan(own).all() for own in rows.streams[ACCELERATIONS].first.values.T]
    left_out = [name for name, lacks in zip(ACCELERATION, unmeasured, strict=True) if lacks and not unmeasured[0]]
    for block in rows.blocks():
        flags.update(block["flag"])
        yield {name: own for name, own in block.items() if name not in left_out}
    for stream in rows.streams.values():
        stream.finish()
    if flags.total() == flags["gap"]:
        spans = "; ".join(map(str, rows.streams.values()))
        apart = max(own.start for own in rows.streams.values()) > min(own.end for own in rows.streams.values())
        if apart or not flags:
            cause = "the files do not overlap in time"
        elif rows.firings and (lack := rows.firings.lack()):
            cause = lack
        elif blank := _blank(rows):
            cause = f"a column of the {blank} is empty, or holds no numbers"
        else:
            cause = "every step is a gap in one file or another"
        raise TpmcError(f"{cause}. In UTC, they have {spans}")


def _blank(rows: Rows) -> str | None:
    """Of the accelerations, only ax is needed."""
    for held, stream in rows.streams.items():
        if np.isnan(stream.first.values[:, : 1 if held == ACCELERATIONS else None]).all(axis=0).any():
            return f"{held} in {stream.sources[0].path}"
    return None


def _report(rows: Rows, flags: Counter[str]) -> None:
    for name, meaning in _MEANINGS.items():
        if flags[name]:
            log.info("  %s flagged '%s': %s", counted(flags[name], "row"), name, meaning)
    if rows.light is None:
        log.info("  No radiation pressure is taken off; --radiation and --mass do that")
    if rows.firings and (lack := rows.firings.lack()):
        warn(f"{lack}, so those rows are flagged 'gap'")
    if not rows.firings and any(source.hides_thrust for source in rows.streams[ACCELERATIONS].sources):
        warn("Level-1B does not flag thruster firings, so they pass for drag and wind; give THR1B to --thrusters")
    if rows.calibration == "none":
        warn(UNCALIBRATED)
    elif rows.calibration == "unknown":
        log.info("  The accelerations are taken as they are, and may be uncalibrated")
