"""Makes a track's rows, a block at a time, from the streams of a mission's files."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tpmc.base.delimited.writer import Columns
from tpmc.base.errors import warn
from tpmc.base.frames import Array

from ..earth.illumination import SOURCES, Illumination, Poses
from ..earth.reference_frames import applied, east_north_up, geodetic
from ..earth.sun import sun_position, sunlit_share
from ..earth.time_scales import DAY, atomic, dates_of, described, utc
from ..retrieval.track_reader import ACCELERATION, RADIATION, VELOCITY
from .attitudes import attitude_at, nominal_attitude
from .firings import Firings
from .formats.plain import WINDS
from .orbit_curves import burns, orbit_at
from .resampling import averaged, interpolated
from .samples import ACCELERATIONS, ANGLES, ATTITUDE, FLAGS, GAP, ORBIT, SOUND, THRUSTER, WIND
from .segments import Resampled, Segment, Stretch, end_to_end, resampled
from .stream import Stream

_BLOCK_SECONDS = 6 * 3600.0
_BLOCK_ROWS = 25_000
_LIGHT_STEP = 2.0  # seconds; the edge of the shadow takes about ten to pass
_WIDEST_USERS_INTERVAL = 3.0  # times the usual one: users' winds and angles need not be evenly spaced
_SLACK = 1e-5  # seconds

_Windows = dict[str, list[Segment]]  # by quantity: the segments around a block


class _Motion(NamedTuple):
    """The satellite at some times."""

    poses: Poses
    velocities: Array  # Earth-fixed
    flags: Array


@dataclass(frozen=True, kw_only=True)
class RowMaker:
    streams: dict[str, Stream]  # by quantity; without an attitude, it is the nominal one
    step: float  # seconds
    backwards: bool
    to_body: Array  # from the axes of the files and of the nominal attitude, to the tables'
    light: Illumination | None
    mass: float  # kg, for the light
    calibration: str
    firings: Firings | None

    def blocks(self) -> Iterator[Columns]:
        """Rows fall on whole steps of UTC, for as long as the orbit, the attitude and the accelerations all last."""
        start = float(utc(np.array(self._common_start())))
        midnight = start // DAY * DAY
        size = int(np.clip(_BLOCK_SECONDS / self.step, 1, _BLOCK_ROWS))
        first_row = math.ceil((start - midnight) / self.step)
        while True:
            utc_seconds = midnight + self.step * np.arange(first_row, first_row + size)
            times = atomic(utc_seconds)
            windows = {
                name: stream.window(times[0] - self.step, times[-1] + self.step)
                for name, stream in self.streams.items()
            }
            count = int(np.searchsorted(times, self._common_end()))
            if count:
                yield self._block(utc_seconds[:count], times[:count], windows)
            if count < size:
                return
            first_row += size

            measured = end_to_end(windows[ACCELERATIONS]).times
            later = measured[measured > times[-1] - self.step]
            if len(later) and later[0] - times[-1] > DAY:
                warn(
                    f"there are no accelerations, and so no rows, from {described(times[-1])} to {described(later[0])}"
                )
                first_row = math.floor((float(utc(later[0])) - midnight) / self.step)

    def _streams_of_motion(self) -> list[Stream]:
        return [self.streams[quantity] for quantity in (ORBIT, ATTITUDE) if quantity in self.streams]

    def _common_start(self) -> float:
        """An acceleration stands for the time about it, so a row may come a little before the first."""
        accelerations = self.streams[ACCELERATIONS]
        starts = [stream.start - _SLACK for stream in self._streams_of_motion()]
        return max(accelerations.start - 0.999 * float(accelerations.first.spacings[0]), *starts)

    def _common_end(self) -> float:
        """As far as it is known yet."""
        ends = [stream.end + _SLACK for stream in self._streams_of_motion() if stream.is_finished]
        accelerations = self.streams[ACCELERATIONS]
        if accelerations.is_finished:
            ends.append(accelerations.end + float(accelerations.first.spacings[0]) / 2)
        return min(ends, default=np.inf)

    def _block(self, utc_seconds: Array, times: Array, windows: _Windows) -> Columns:
        motion = self._motion(times, windows)
        places = geodetic(motion.poses.positions)
        samples = end_to_end(windows[ACCELERATIONS])
        if self.firings:
            samples = self.firings.marked(samples, times)
        (accelerations, flags), coverage = averaged(samples, times, self.step)
        flags = np.maximum(flags, motion.flags)
        for start, stop in burns(windows[ORBIT]):
            flags[(times + self.step / 2 > start) & (times - self.step / 2 <= stop)] = THRUSTER
        last_columns = dict(motion.poses.hinge_angles)

        through_air = motion.velocities
        if WIND in windows:
            wind, wind_flags = _straight_lines(windows[WIND], times)
            through_air = through_air - applied(east_north_up(places.latitude, places.longitude), wind)
            flags = np.maximum(flags, wind_flags)
            last_columns |= zip(WINDS, wind.T, strict=True)

        sunlit, by_source = self._light(times, windows, motion)
        if by_source is not None:
            radiation = by_source.sum(axis=1)
            accelerations = accelerations - radiation
            flags = np.maximum(flags, GAP * np.isnan(radiation[:, 0]))
            last_columns |= zip(RADIATION, radiation.T, strict=True)
            names = [f"{source}_{axis}" for source in SOURCES for axis in ACCELERATION]
            last_columns |= zip(names, by_source.reshape(len(times), -1).T, strict=True)

        accelerations[flags != SOUND] = np.nan
        return {
            "time": dates_of(utc_seconds).astype(f"datetime64[{self._unit_of_time()}]"),
            **places._asdict(),
            **dict(zip(VELOCITY, applied(motion.poses.to_body, through_air).T, strict=True)),
            **dict(zip(ACCELERATION, accelerations.T, strict=True)),
            "flag": np.array(FLAGS, object)[flags],
            "coverage": coverage,
            "calibration": np.full(len(times), self.calibration, object),
            "sunlit": sunlit,
            **last_columns,
        }

    def _unit_of_time(self) -> str:
        """The coarsest that holds the step."""
        if self.step % 1 == 0:
            return "s"
        return "ms" if round(self.step * 1000, 6) % 1 == 0 else "us"

    def _motion(self, times: Array, windows: _Windows) -> _Motion:
        states, flags = orbit_at(windows[ORBIT], times)
        if ATTITUDE in windows:
            to_files_axes, attitude_flags = attitude_at(windows[ATTITUDE], times, states)
            flags = np.maximum(flags, attitude_flags)
        else:
            to_files_axes = nominal_attitude(states, self.backwards)
        hinge_angles = {}
        if ANGLES in windows:
            angles, angle_flags = _straight_lines(windows[ANGLES], times, _unwrapped)
            hinge_angles = dict(zip(self.streams[ANGLES].files[0].angle_names, angles.T, strict=True))
            flags = np.maximum(flags, angle_flags)
        poses = Poses(times, positions=states[:, :3], to_body=self.to_body @ to_files_axes, hinge_angles=hinge_angles)
        return _Motion(poses, velocities=states[:, 3:], flags=flags)

    def _light(self, times: Array, windows: _Windows, at_rows: _Motion) -> tuple[Array, Array | None]:
        """The sunlit share and each source's acceleration, averaged over the step as the measured ones are."""
        per_row = 1
        motion = at_rows
        if self.step > _LIGHT_STEP:
            per_row = math.ceil(self.step / _LIGHT_STEP) // 2 * 2 + 1  # odd, to hold the middle
            offsets = self.step * ((np.arange(per_row) + 0.5) / per_row - 0.5)
            motion = self._motion((times[:, None] + offsets).ravel(), windows)

        has_position = np.isfinite(motion.poses.positions[:, 0])
        sun = sun_position(motion.poses.times[has_position])
        sunlit = _mean_of_each_row(sunlit_share(motion.poses.positions[has_position], sun), has_position, per_row)
        if self.light is None:
            return sunlit, None

        is_sound = motion.flags == SOUND
        forces = np.empty((0, len(SOURCES), 3))
        if is_sound.any():
            poses = motion.poses.rows(is_sound)
            of_the_table = {name: angle for name, angle in poses.hinge_angles.items() if name in self.light.hinges}
            forces = self.light.forces(poses._replace(hinge_angles=of_the_table))
        return sunlit, _mean_of_each_row(forces, is_sound, per_row) / self.mass


def _straight_lines(
    segments: list[Segment], times: Array, prepared: Callable[[Stretch], Stretch] = lambda samples: samples
) -> Resampled:
    def curve(segment: Segment, own_times: Array) -> Resampled:
        return interpolated(prepared(segment.samples), own_times, degree=1, widest=_WIDEST_USERS_INTERVAL)

    return resampled(segments, times, curve, shape=segments[0].samples.values.shape[1:])


def _unwrapped(angles: Stretch) -> Stretch:
    """An array that turns all round passes from 359 to 0. A change of over 270 degrees is taken for that."""
    changes = np.nan_to_num(np.diff(angles.values, axis=0, prepend=angles.values[:1]))
    return replace(angles, values=angles.values - 360 * np.cumsum(np.trunc(changes / 270), axis=0))


def _mean_of_each_row(values: Array, is_known: Array, per_row: int) -> Array:
    """`values` are of the known moments alone. A row with none gets NaN."""
    of_all_moments = np.zeros((len(is_known), *values.shape[1:]))
    of_all_moments[is_known] = values
    sums = of_all_moments.reshape(-1, per_row, *values.shape[1:]).sum(axis=1)
    counts = is_known.reshape(-1, per_row).sum(axis=1)
    return (sums.T / np.where(counts, counts, np.nan)).T
