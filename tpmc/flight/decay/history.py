"""One object's element sets, in order and with the bad ones dropped.

A *jump* is a change of the axis from one set to the next that neither noise nor drag can explain. A *spike* is a few
sets that jump away and come back.
"""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy.ndimage import median_filter

from tpmc.base.dates import Date, as_date
from tpmc.base.errors import TpmcError, counted, first_few, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array

from ..earth.time_scales import DAY, day_of, seconds_of
from .element_sets import ElementSet, catalogue_number, read_sets
from .mean_elements import Elements

log = logging.getLogger("tpmc")

HIGHEST_APOGEE_KM = 5000.0  # above it the Sun and the Moon move the perigee more than the air does
FEWEST_TO_JUDGE = 8  # sets
_SAME_EPOCH = 60.0  # seconds
_OTHER_PLANE = np.radians(0.2)
_LONGEST_SPIKE = 3  # sets
_WINDOW = 2 * _LONGEST_SPIKE + 1  # over which a median ignores a spike
_LEAST_JUMP = 50.0  # metres
_JUMP_IN_SIGMAS = 8.0
_SIGMA_PER_MEDIAN = 1.48  # of the absolute value of normal noise
_STORM = 4.0  # times the usual decay, which a storm may add


@dataclass
class History:
    name: str
    sets: Elements
    dropped: Counter[str]  # by the reason

    def drop(self, is_bad: Array, why: str) -> None:
        count = int(is_bad.sum())
        if count:
            log.info("%s: dropped %s, %s: %s", self.name, counted(count, "set"), why, some_days(self.sets.time[is_bad]))
            self.sets = self.sets[~is_bad]
            self.dropped[why] += count


def some_days(times: Array) -> str:
    return first_few(list(dict.fromkeys(map(day_of, times))))


def moment(date: Date | None, name: str, if_none: float = np.inf) -> float:
    """An option's date in seconds since 2000."""
    return if_none if date is None else float(seconds_of(np.array(as_date(date, name))))


def read_history(path: PathLike, satellite: int | str | None, start: float = -np.inf, stop: float = np.inf) -> History:
    """Of the satellite with this catalogue number, which a file of only one does not need."""
    all_sets, faults = read_sets(Path(path))
    for fault, places in faults.items():
        warn(f"{path}: dropped {counted(len(places), 'set')}, {fault}, at {first_few(places)}")
    sets = _sets_of_one(path, all_sets, None if satellite is None else catalogue_number(satellite))
    is_wanted = (sets.time >= start) & (sets.time <= stop)
    if not is_wanted.any():
        raise TpmcError(
            f"{path}: has no set in those dates; its sets are from {day_of(sets.time[0])} to {day_of(sets.time[-1])}"
        )
    history = History(str(path), sets[is_wanted], Counter({fault: len(places) for fault, places in faults.items()}))

    history.drop(np.diff(history.sets.time, append=np.inf) < _SAME_EPOCH, "replaced by another of the same epoch")
    if len(history.sets) >= FEWEST_TO_JUDGE:
        inclinations = history.sets.inclination
        off_plane = np.abs(inclinations - median_filter(inclinations, _WINDOW, mode="mirror"))
        history.drop(off_plane > _OTHER_PLANE, "in another plane")
    if len(history.sets) >= FEWEST_TO_JUDGE:
        history.drop(_spikes(history.sets), "out of line with the neighbours")
    apogee = history.sets.apogee_km.max()
    if apogee > HIGHEST_APOGEE_KM:
        raise TpmcError(f"{path}: the orbit reaches {apogee:,.0f} km, and the limit is {HIGHEST_APOGEE_KM:,.0f}")
    return history


def _sets_of_one(path: PathLike, all_sets: Sequence[ElementSet], satellite: int | str | None) -> Elements:
    """In order of time."""
    numbers = sorted({each.satellite for each in all_sets}, key=lambda name: (len(str(name)), str(name)))
    cure = f"give --object, with one of {first_few(numbers, 10)}"
    if satellite is None and len(numbers) > 1:
        raise TpmcError(f"{path}: has {len(numbers)} objects; {cure}")
    if satellite is not None and satellite not in numbers:
        raise TpmcError(f"{path}: has no object {satellite}; {cure}")
    rows = [each[1:] for each in all_sets if satellite in (None, each.satellite)]
    sets = Elements(*map(np.array, zip(*rows, strict=True)))
    return sets[np.argsort(sets.time, kind="stable")]


def jumps(rises: Array, relative_falls: Array) -> Array:
    """The size of each rise of the axis that is a jump, less the usual decay; or else 0.

    The decay is expected to go as `relative_falls`, whatever their scale.
    """
    usual_falls = np.maximum(-median_filter(rises / relative_falls, 15, mode="mirror"), 0) * relative_falls
    excess = rises + usual_falls
    noise = _SIGMA_PER_MEDIAN * median_filter(np.abs(excess), 41, mode="mirror")
    least_jump = np.maximum(_JUMP_IN_SIGMAS * noise, _LEAST_JUMP)
    return np.where((rises > least_jump) | (rises < -least_jump - _STORM * usual_falls), excess, 0)


def _spikes(sets: Elements) -> Array:
    """Whether each set lies between two jumps that cancel, or between a jump and a near end of the history."""
    # Decay quickens towards the end by more than any storm does, unless it is judged against the air's thickening.
    smooth_falls = -np.diff(median_filter(sets.axis, _WINDOW, mode="nearest"))
    scale_heights_fallen = np.minimum(smooth_falls / sets.scale_height[1:], 5).cumsum()
    rises = np.diff(sets.axis)
    sizes = jumps(rises, np.diff(sets.time) / DAY * np.exp(scale_heights_fallen.clip(-300, 300)))

    is_spike = np.zeros(len(sets), bool)
    for jump in np.flatnonzero(sizes).tolist():  # from the set of this number to the next
        later = range(jump + 1, min(jump + _LONGEST_SPIKE + 1, len(rises)))
        earlier = reversed(range(max(jump - _LONGEST_SPIKE, 0), jump))
        for other in (*later, *earlier):
            if is_spike[jump : jump + 2].any():
                break
            way_back = sizes[other] or rises[other]  # which fast decay may keep from counting as a jump
            if abs(sizes[jump] + way_back) < 0.3 * abs(sizes[jump]):
                is_spike[min(jump, other) + 1 : max(jump, other) + 1] = True
        if is_spike[jump : jump + 2].any():
            continue
        if jump + 1 < _LONGEST_SPIKE:
            is_spike[: jump + 1] = True
        elif len(rises) - jump < _LONGEST_SPIKE:
            is_spike[jump + 1 :] = True
    return is_spike
