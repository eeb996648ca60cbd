"""How far the axis would fall between each two element sets with a drag coefficient of 1, and in what air."""

from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..atmosphere.gas import BOLTZMANN
from ..atmosphere.surface import Surface
from ..earth.time_scales import DAY
from .braking import Drag
from .forecast import Forecast
from .history import day_of
from .mean_elements import Elements
from .propagation import Propagator
from .satellite import Body

_LONGEST_CELL, _POINTS_AT_ONCE = DAY / 4, 100_000
_SHORT, _SLIGHT = 5 * DAY, 0.05  # an interval, or a fall in scale heights, over which a straight line will do


def falls(sets: Elements, air: Forecast, body: Body, surfaces: Mapping[str, Surface]) -> dict[str, Array]:
    """For each interval: `fall`; the means over time of `area` and `altitude_km`; and, weighted by the drag, the
    `oxygen_pressure` and the physical coefficient under each of the surfaces, with what the table `held_back`."""
    seconds, drops = np.diff(sets.time), -np.diff(sets.axis)
    curved = (drops > sets.scale_height[:-1] * np.where(seconds > _SHORT, _SLIGHT, 1)) & (drops > 0)
    straight = np.flatnonzero(~curved)
    pieces, shot = [(sets[straight], seconds[straight], drops[straight], straight)], {}
    for k in np.flatnonzero(curved):
        coefficient, path = _shoot(sets[k : k + 2], air, body)
        shot[k] = drops[k] / coefficient
        pieces.append((path[:-1], np.diff(path.time), -np.diff(path.axis), np.full(len(path) - 1, k)))

    sums: dict[str, Array] = {}
    for starts, spans, lowered, owners in pieces:
        for name, values, index in _integrals(starts, spans, lowered, air, body, surfaces):
            sums[name] = sums.get(name, 0) + np.bincount(owners[index], values, len(seconds))
    fall, duration = sums.pop("fall"), sums.pop("seconds")
    means = {name: values / (duration if name in ("area", "altitude_km") else fall) for name, values in sums.items()}
    fall[list(shot)] = list(shot.values())
    return means | {"fall": fall}


def _integrals(
    starts: Elements, spans: Array, drops: Array, air: Forecast, body: Body, surfaces: Mapping[str, Surface]
) -> Iterator[tuple[str, Array, Array]]:
    """Over straight pieces of the path, cut into cells of some hours. Each comes with the piece of each cell."""
    if not len(spans):
        return
    count = 16 * int(1 + np.sqrt(np.max(starts.axis * np.abs(starts.eccentricity) / starts.scale_height)) / 3)
    cells = np.ceil(spans / _LONGEST_CELL).astype(int).clip(min=1)
    pieces = np.repeat(np.arange(len(spans)), cells)
    numbers, order = np.arange(len(pieces)) - np.repeat(np.cumsum(cells) - cells, cells), np.arange(count)
    for some in np.array_split(np.arange(len(pieces)), len(pieces) * count // _POINTS_AT_ONCE + 1):
        own = pieces[some, None]
        along = (numbers[some, None] + (order + 0.5) / count) / cells[own]
        at = starts[own].later(along * spans[own], -along * drops[own])
        drag = Drag(at, 2 * np.pi * ((count // 2 - 1) * order + 0.618 * some[:, None]) / count, air, body)
        duration = np.repeat(spans[own] / cells[own] / count, count)
        timed, fall = duration * drag.dwell, -duration * drag.axis_rate
        terms = {
            "fall": fall,
            "seconds": timed,
            "area": timed * drag.areas,
            "altitude_km": timed * at.altitude_km.ravel(),
        }
        if surfaces:
            terms["oxygen_pressure"] = fall * drag.gas.number_densities["O"] * BOLTZMANN * drag.gas.temperature
        for name, surface in surfaces.items():
            drag_areas, held_back = body.drag_areas(drag.tilts, drag.gas, drag.speed, surface)
            terms[name], terms[f"{name}_held_back"] = fall * drag_areas / drag.areas, fall * held_back
        yield from ((name, values.reshape(-1, count).sum(axis=1), own[:, 0]) for name, values in terms.items())


def _shoot(pair: Elements, air: Forecast, body: Body) -> tuple[float, Elements]:
    """The coefficient at which the orbit is down to the second set's axis at that set's time, and its path."""
    span, floor, tried = pair.time[1] - pair.time[0], pair.axis[1], list[tuple[float, float]]()
    propagator, guess = Propagator(air, body, 1.0, is_precise=True), np.log(2.2)
    for _ in range(25):
        paths = replace(propagator, drag_coefficient=np.exp(guess)).paths(
            pair[:1], np.ones(1), pair.time[1] + span, floor
        )
        path = paths.elements[:, 0]
        lateness = np.log((path.time[-1] - path.time[0]) / span)
        if not paths.has_fallen[0]:  # how much more it would have taken, as far as the air's thickening is known
            sunk = (pair.axis[0] - np.array([floor, path.axis[-1]])) / pair.scale_height[0]
            lateness += np.log(np.expm1(-sunk[0]) / np.expm1(-max(sunk[1], 1e-9)))
        if abs(lateness) < 3e-4:
            return float(np.exp(guess)), path
        tried.append((guess, lateness))
        early, late = ([own for own in tried if side * own[1] > 0] for side in (-1, 1))
        if early and late:  # the time is far from inverse to the drag, when the Sun changes
            (low, miss), (high, other) = max(late), min(early)
            if high - low < 3e-4:
                return float(np.exp(guess)), path
            guess = low + (high - low) * np.clip(miss / (miss - other), 0.1, 0.9)
        else:
            guess += np.clip(1.2 * lateness, -3, 3)
    raise TpmcError(f"no drag coefficient takes the set of {day_of(pair.time[0])} to that of {day_of(pair.time[1])}")
