"""Orbit-averaged decay, of several orbits side by side.

A step spans many revolutions. Its points lie on a Fibonacci lattice of time by angle, so they sample the days'
weather and the whole orbit at once. A coarse lattice foresees the path within the step, and a fine one follows it.
"""

from dataclasses import dataclass, fields, replace

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import RADIUS
from ..earth.time_scales import DAY
from .braking import Drag
from .forecast import Forecast
from .mean_elements import Elements
from .satellite import Body

REENTRY_KM, _LOWEST_PERIGEE_KM = 120.0, 90.0
_LONGEST_STEP, _SHARE_OF_SCALE_HEIGHT = 45 * DAY, 0.15
_LATTICES = {False: ((55, 34), (233, 144)), True: ((233, 144), (987, 610))}  # points and stride, by whether precise


@dataclass(frozen=True)
class Paths:
    elements: Elements  # (steps, orbits); an orbit that has ended stays as it was
    drag_coefficient: Array
    area: Array
    has_fallen: Array


@dataclass(frozen=True)
class Propagator:
    air: Forecast
    body: Body
    drag_coefficient: float | None  # None for the table's
    is_precise: bool = False

    def paths(
        self,
        start: Elements,
        factors: Array,
        stop: float,
        floor: float = RADIUS + 1000 * REENTRY_KM,
        futures: Array | None = None,
    ) -> Paths:
        """Each orbit has its drag multiplied by a factor, and ends when its axis is down to the floor."""
        now = start[np.zeros(len(factors), int)]
        rate, coefficient, area, fallen = *np.zeros((3, len(factors))), np.zeros(len(factors), bool)
        steps = [(now, coefficient, area)]
        while len(going := np.flatnonzero(~fallen & (now.time < stop))):
            own = now[going]
            limit = _SHARE_OF_SCALE_HEIGHT * np.maximum(own.scale_height, 0.2 * own.axis * np.abs(own.eccentricity))
            longest = np.minimum(stop - own.time, _LONGEST_STEP if len(steps) > 1 else 60.0)
            seconds = np.minimum(limit / np.maximum(-rate[going], 1e-12), longest)
            later, *means = self._step(
                own,
                seconds,
                rate[going],
                limit,
                factors[going],
                floor,
                None if futures is None else futures[going, None],
                len(steps),
            )
            coefficient, area = (
                _placed(*each) for each in zip((coefficient, area), (going, going), means, strict=True)
            )
            rate[going] = (later.axis - own.axis) / np.maximum(later.time - own.time, 1e-9)
            fallen[going] = (later.axis <= floor + 1e-3) | (later.perigee_km < _LOWEST_PERIGEE_KM)
            now = Elements(*(_placed(getattr(now, f.name), going, getattr(later, f.name)) for f in fields(now)))
            steps.append((now, coefficient, area))
        elements, coefficients, areas = zip(*steps, strict=True)
        stacked = Elements(*(np.array([getattr(own, f.name) for own in elements]) for f in fields(now)))
        again = [min(1, len(steps) - 1), *range(1, len(steps))]
        return Paths(stacked, np.array(coefficients)[again], np.array(areas)[again], fallen)

    def _step(
        self,
        start: Elements,
        seconds: Array,
        rate: Array,
        limit: Array,
        factors: Array,
        floor: float,
        futures: Array | None,
        number: int,
    ) -> tuple[Elements, Array, Array]:
        """It is cut short where the axis reaches the floor, or falls much faster than was foreseen."""
        orbits, course = start[:, None], np.outer(rate * seconds, [0, 1]) * np.array([1, 0j])[:, None, None]
        for count, stride in _LATTICES[self.is_precise]:
            along = (np.arange(count) + 0.5) / count
            angles = 2 * np.pi * ((np.arange(count) * stride + number * 0.618) / count) + np.zeros((len(start), 1))
            rise, change = _between(course, along[None].repeat(len(start), 0))
            elapsed = seconds[:, None] * along
            at = orbits.later(elapsed, np.maximum(rise.real, -4 * limit[:, None]), change)
            drag = Drag(at, angles, self.air, self.body, futures)
            if course.shape[-1] == 2:
                coefficient = self._coefficient(drag, len(start))
            unturned = drag.eccentricity_rate.reshape(elapsed.shape) * np.exp(
                -1j * replace(orbits, axis=(orbits.axis + at.axis) / 2).turning[1] * elapsed
            )
            rates = (
                np.array([drag.axis_rate.reshape(elapsed.shape), unturned])
                * (coefficient * factors * seconds / count)[:, None]
            )
            course = np.pad(np.cumsum(rates, axis=-1), [(0, 0), (0, 0), (1, 0)])
        lowest = np.maximum(floor - start.axis, -2 * limit)
        share = np.array(
            [
                np.interp(-own, -path.real, np.linspace(0, 1, len(path)))
                for own, path in zip(lowest, course[0], strict=True)
            ]
        )
        rise, change = _between(course, share[:, None])[..., 0]
        area = np.average(drag.areas.reshape(elapsed.shape), axis=1, weights=drag.dwell.reshape(elapsed.shape))
        return start.later(share * seconds, rise.real, change), coefficient, area

    def _coefficient(self, drag: Drag, orbits: int) -> Array:
        if self.drag_coefficient is not None:
            return np.full(orbits, self.drag_coefficient)
        drag_areas, held_back = self.body.drag_areas(drag.tilts, drag.gas, drag.speed)
        self.body.note_held_back(held_back, drag.axis_rate)
        return np.average(
            (drag_areas / drag.areas).reshape(orbits, -1), axis=1, weights=drag.axis_rate.reshape(orbits, -1)
        )


def _between(course: Array, shares: Array) -> Array:
    """`course` has the changes of axis and of eccentricity, for each orbit, at even shares of the step."""
    place = shares * (course.shape[-1] - 1)
    below = np.minimum(place.astype(int), course.shape[-1] - 2)
    low, high = (np.take_along_axis(course, (below + k)[None], axis=-1) for k in (0, 1))
    return low + (place - below) * (high - low)


def _placed(whole: Array, index: Array, values: Array) -> Array:
    whole = whole.copy()
    whole[index] = values
    return whole
