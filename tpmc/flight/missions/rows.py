"""A track's rows, a block at a time, from the streams of a mission's files."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from tpmc.base.errors import warn
from tpmc.base.frames import Array

from ..earth.illumination import SOURCES, Light
from ..earth.reference_frames import applied, east_north_up, geodetic
from ..earth.sun import sun_position, sunlit_share
from ..earth.time_scales import DAY, atomic, dates_of, described, utc
from ..retrieval.track_reader import ACCELERATION, PLACE, RADIATION, VELOCITY
from .firings import Firings
from .formats.plain import WINDS
from .motion import attitude_at, nominal_attitude, orbit_at
from .resampling import Resampled, averaged, interpolated
from .samples import ACCELERATIONS, ANGLES, ATTITUDE, FLAGS, GAP, ORBIT, SOUND, WIND
from .stream import Series, Stream

_BLOCK_SECONDS, _BLOCK_ROWS = 6 * 3600.0, 25_000
_LIGHT_STEP = 2.0  # seconds; the edge of the shadow takes about ten to pass
_WIDEST_OF_OWN = 3.0  # users' winds and angles need not be evenly spaced


@dataclass(frozen=True)
class Pose:
    states: Array
    to_body: Array
    angles: dict[str, Array]
    flags: Array


@dataclass(frozen=True)
class Rows:
    streams: dict[str, Stream]
    step: float
    backwards: bool
    to_body: Array  # from the axes of the attitude's files
    light: Light | None
    mass: float
    calibration: str
    firings: Firings | None

    def blocks(self) -> Iterator[dict[str, Array]]:
        """Rows fall on whole steps of UTC, for as long as the orbit, the attitude and the accelerations all last."""
        step, sampled = self.step, self.streams[ACCELERATIONS]
        posing = [self.streams[held] for held in (ORBIT, ATTITUDE) if held in self.streams]
        spacing = float(sampled.first.spacings[0])
        start = float(utc(np.array(max(sampled.start - 0.999 * spacing, *(own.start - 1e-5 for own in posing)))))
        midnight, size = start // DAY * DAY, int(np.clip(_BLOCK_SECONDS / step, 1, _BLOCK_ROWS))
        first = math.ceil((start - midnight) / step)
        while True:
            times = atomic(labels := midnight + step * np.arange(first, first + size))
            series = {held: own.window(times[0] - step, times[-1] + step) for held, own in self.streams.items()}
            ends = [
                own.end + (spacing / 2 if own is sampled else 1e-5) for own in (sampled, *posing) if own.is_finished
            ]
            if count := int(np.searchsorted(times, min(ends, default=np.inf))):
                yield self._block(labels[:count], times[:count], series)
            if count < size:
                return
            first += size
            later = series[ACCELERATIONS].times[series[ACCELERATIONS].times > times[-1] - step]
            if len(later) and later[0] - times[-1] > DAY:
                warn(
                    f"there are no accelerations, and so no rows, from {described(times[-1])} to {described(later[0])}"
                )
                first = math.floor((float(utc(later[0])) - midnight) / step)

    def _pose(self, times: Array, series: dict[str, Series]) -> Pose:
        states, flags = orbit_at(series[ORBIT], times)
        if ATTITUDE in series:
            turn, own = attitude_at(series[ATTITUDE], times)
            to_body, flags = self.to_body @ turn, np.maximum(flags, own)
        else:
            to_body = nominal_attitude(states, self.backwards)
        angles = {}
        if ANGLES in series:
            values, own = self._own(series[ANGLES], times, unwrapped=True)
            angles, flags = (
                dict(zip(self.streams[ANGLES].sources[0].columns, values.T, strict=True)),
                np.maximum(flags, own),
            )
        return Pose(states, to_body, angles, flags)

    @staticmethod
    def _own(series: Series, times: Array, unwrapped: bool = False) -> Resampled:
        if unwrapped:  # an array that turns all round passes from 359 to 0
            steps = np.nan_to_num(np.diff(series.values, axis=0, prepend=series.values[:1]))
            values = series.values - 360 * np.cumsum(np.trunc(steps / 270), axis=0)
            series = Series(series.times, values, series.flags, series.spacings)
        return interpolated(series, times, 1, widest=_WIDEST_OF_OWN)

    def _block(self, labels: Array, times: Array, series: dict[str, Series]) -> dict[str, Array]:
        pose = self._pose(times, series)
        samples = self.firings.marked(series[ACCELERATIONS], times) if self.firings else series[ACCELERATIONS]
        (measured, flags), coverage = averaged(samples, times, self.step)
        flags, place, through_air = np.maximum(flags, pose.flags), geodetic(pose.states[:, :3]), pose.states[:, 3:]
        more = dict(pose.angles)
        if WIND in series:
            wind, own = self._own(series[WIND], times)
            through_air, flags = through_air - applied(east_north_up(*place[:2]), wind), np.maximum(flags, own)
            more |= zip(WINDS, wind.T, strict=True)
        sunlit, by_source = self._light(times, series, pose)
        if by_source is not None:
            measured = measured - (radiation := by_source.sum(axis=1))
            flags = np.maximum(flags, GAP * np.isnan(radiation[:, 0]))
            more |= zip(RADIATION, radiation.T, strict=True)
            names = [f"{source}_{axis}" for source in SOURCES for axis in ACCELERATION]
            more |= zip(names, by_source.reshape(len(times), -1).T, strict=True)
        measured[flags != SOUND] = np.nan
        unit = "s" if self.step % 1 == 0 else "ms" if round(self.step * 1000, 6) % 1 == 0 else "us"
        return {
            "time": dates_of(labels).astype(f"datetime64[{unit}]"),
            **dict(zip(PLACE, place, strict=True)),
            **dict(zip(VELOCITY, applied(pose.to_body, through_air).T, strict=True)),
            **dict(zip(ACCELERATION, measured.T, strict=True)),
            "flag": np.array(FLAGS, object)[flags],
            "coverage": coverage,
            "calibration": np.full(len(times), self.calibration, object),
            "sunlit": sunlit,
            **more,
        }

    def _light(self, times: Array, series: dict[str, Series], at_rows: Pose) -> tuple[Array, Array | None]:
        """The sunlit share and each source's acceleration, averaged over the step as the measured ones are."""
        count = (
            math.ceil(self.step / _LIGHT_STEP) // 2 * 2 + 1 if self.step > _LIGHT_STEP else 1
        )  # odd, to hold the middle
        moments = (times[:, None] + self.step * ((np.arange(count) + 0.5) / count - 0.5)).ravel()
        pose = self._pose(moments, series) if count > 1 else at_rows
        placed, posed = np.isfinite(pose.states[:, 0]), pose.flags == SOUND

        def mean(values: Array, known: Array) -> Array:
            spread = np.zeros((len(moments), *values.shape[1:]))
            spread[known] = values
            counts = known.reshape(-1, count).sum(axis=1).reshape(-1, *[1] * (values.ndim - 1))
            return spread.reshape(-1, count, *values.shape[1:]).sum(axis=1) / np.where(counts, counts, np.nan)

        sunlit = mean(sunlit_share(pose.states[placed, :3], sun_position(moments[placed])), placed)
        if self.light is None:
            return sunlit, None
        forces = np.empty((0, len(SOURCES), 3))
        if posed.any():
            angles = {name: pose.angles[name][posed] for name in self.light.hinges}
            forces = self.light.forces(moments[posed], pose.states[posed, :3], pose.to_body[posed], angles)
        return sunlit, mean(forces, posed) / self.mass
