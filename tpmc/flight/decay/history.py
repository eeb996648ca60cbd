"""One object's element sets, in order and with the bad ones dropped."""

import logging
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from tpmc.base.dates import as_date
from tpmc.base.errors import TpmcError, counted, first_few, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from ..earth.time_scales import DAY, dates_of, seconds_of
from .element_sets import read_sets
from .mean_elements import Elements

log = logging.getLogger("tpmc")

HIGHEST_APOGEE_KM = 5000.0  # above it the Sun and the Moon move the perigee more than the air does
FEWEST_TO_JUDGE = 8
_SAME_EPOCH, _LONGEST_SPIKE = 60.0, 3  # seconds; sets
_LEAST_JUMP, _SIGMAS, _STORM = 50.0, 8.0, 4.0  # metres; of the noise; times the usual decay
_OTHER_PLANE = np.radians(0.2)


@dataclass
class History:
    name: str
    sets: Elements
    dropped: Counter[str] = field(default_factory=Counter)

    def drop(self, which: Array, why: str) -> None:
        if which.any():
            log.info(
                "%s: dropped %s, %s: %s",
                self.name,
                counted(int(which.sum()), "set"),
                why,
                some_days(self.sets.time[which]),
            )
            self.sets, self.dropped[why] = self.sets[~which], self.dropped[why] + int(which.sum())


def day_of(seconds: float) -> str:
    return str(dates_of(seconds).astype("datetime64[D]"))


def some_days(times: Array) -> str:
    return first_few(list(dict.fromkeys(map(day_of, times))))


def moment(date: object, name: str) -> float:
    return float(seconds_of(np.array(as_date(date, name))))


def read_history(path: PathLike, satellite: int | None, start: float = -np.inf, stop: float = np.inf) -> History:
    found, faults = read_sets(Path(path))
    for fault, places in faults.items():
        warn(f"{path}: dropped {counted(len(places), 'set')}, {fault}, at {first_few(places)}")
    counts = Counter(own.satellite for own in found)
    if satellite not in counts if satellite is not None else len(counts) > 1:
        lack = f"has no object {satellite}" if satellite is not None else f"has {len(counts)} objects"
        raise TpmcError(f"{path}: {lack}; give --object, with one of {first_few(sorted(counts), 10)}")
    sets = Elements(
        *map(np.array, list(zip(*(own for own in found if satellite in (None, own.satellite)), strict=True))[1:])
    )
    sets = sets[np.argsort(sets.time, kind="stable")]
    if not (inside := (sets.time >= start) & (sets.time <= stop)).any():
        raise TpmcError(
            f"{path}: has no set in those dates; its sets are from {day_of(sets.time[0])} to {day_of(sets.time[-1])}"
        )
    history = History(str(path), sets[inside], Counter({fault: len(places) for fault, places in faults.items()}))
    history.drop(np.diff(history.sets.time, append=np.inf) < _SAME_EPOCH, "replaced by another of the same epoch")
    if len(history.sets) >= FEWEST_TO_JUDGE:
        tilt = history.sets.inclination
        history.drop(
            np.abs(tilt - median_filter(tilt, 2 * _LONGEST_SPIKE + 1, mode="mirror")) > _OTHER_PLANE,
            "in another plane",
        )
    if len(history.sets) >= FEWEST_TO_JUDGE:
        history.drop(_spikes(history.sets), "out of line with the neighbours")
    if (apogee := np.max(2 * history.sets.altitude_km - history.sets.perigee_km)) > HIGHEST_APOGEE_KM:
        raise TpmcError(f"{path}: the orbit reaches {apogee:,.0f} km, and the limit is {HIGHEST_APOGEE_KM:,.0f}")
    return history


def jumps(rises: Array, exposure: Array, storm: float = _STORM) -> Array:
    """How far each rise of the axis lies beyond what noise and drag can do, or 0. Decay goes by `exposure`."""
    usual = np.maximum(-median_filter(rises / exposure, 15, mode="mirror"), 0) * exposure
    noise = np.maximum(_SIGMAS * 1.48 * median_filter(np.abs(rises + usual), 41, mode="mirror"), _LEAST_JUMP)
    return np.where((rises > noise) | (rises < -noise - storm * usual), rises + usual, 0)


def _spikes(sets: Elements) -> Array:
    """A few sets between two jumps that cancel, or between a jump and an end of the history."""
    # Decay quickens towards the end by more than any storm does, unless it is judged against the air's thickening.
    smooth = median_filter(sets.axis, 2 * _LONGEST_SPIKE + 1, mode="nearest")
    thickening = np.exp(np.minimum(-np.diff(smooth) / sets.scale_height[1:], 5).cumsum().clip(-300, 300))
    rises, spiked = np.diff(sets.axis), np.zeros(len(sets), bool)
    sizes = jumps(rises, np.diff(sets.time) / DAY * thickening)
    for k in np.flatnonzero(sizes).tolist():
        # The jump back may be hidden by the decay, if that is fast.
        for other in (
            *range(k + 1, min(k + _LONGEST_SPIKE + 1, len(rises))),
            *range(k - 1, max(k - _LONGEST_SPIKE, 0) - 1, -1),
        ):
            low, high = sorted((k, other))
            if spiked[k] or spiked[k + 1]:
                break
            if abs(sizes[k] + (sizes[other] or rises[other])) < 0.3 * abs(sizes[k]):
                spiked[low + 1 : high + 1] = True
        if not spiked[k : k + 2].any() and min(k + 1, len(rises) - k) < _LONGEST_SPIKE:
            spiked[slice(k + 1) if k + 1 < _LONGEST_SPIKE else slice(k + 1, None)] = True
    return spiked
