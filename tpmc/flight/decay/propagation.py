"""Orbit-averaged decay, of several orbits side by side.

A step spans many revolutions. Its points lie on a Fibonacci lattice of time by angle, so they sample the days'
weather and the whole orbit at once. A coarse lattice foresees the *course* of the elements within the step, and a fine
one then follows that course. Sunlight's share of the course comes from whole revolutions, at a few times in the step.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array
from tpmc.base.progress import Progress

from ..earth.reference_frames import RADIUS
from ..earth.time_scales import DAY
from .braking import Braking
from .forecast import Forecast
from .mean_elements import Elements
from .satellite import Satellite
from .sunlight import Sunlight

REENTRY_KM = 120.0
LOWEST_PERIGEE_KM = 90.0
GOLDEN_TURN = 0.618  # of a lattice's spacing; successive lattices are turned by it, so that they never line up
_FIRST_STEP = 60.0  # seconds; it only finds the rate of decay
_LONGEST_STEP = 45 * DAY
_SHARE_OF_SCALE_HEIGHT = 0.15  # that the axis may fall in a step
_SUNLIT_SHARE_OF_SCALE_HEIGHT = 0.3  # that sunlight may move the perigee in a step
_SUNLIT_TIMES = 12  # in a step


class _Lattice(NamedTuple):
    points: int
    stride: int  # of the angle from one point to the next, in spacings


_USUAL_LATTICES = (_Lattice(55, 34), _Lattice(233, 144))
_PRECISE_LATTICES = (_Lattice(233, 144), _Lattice(987, 610))


@dataclass(frozen=True)
class Paths:
    """The first three are (step, orbit). An orbit that has ended stays as it was."""

    elements: Elements
    drag_coefficient: Array
    area: Array
    has_fallen: Array  # for each orbit


class _Orbits(NamedTuple):
    """Those that take a step."""

    elements: Elements
    drag_factor: Array
    future: Array | None
    # In the step before:
    axis_rate: Array
    area: Array


class _Course(NamedTuple):
    """How the elements change from the start of a step: for each orbit, at even shares of the step."""

    axis: Array
    eccentricity: Array  # as it would be if the perigee did not turn

    def at(self, shares: Array) -> tuple[Array, Array]:
        """By straight lines. `shares` has a row for each orbit."""
        last = self.axis.shape[1] - 1
        below = np.minimum((shares * last).astype(int), last - 1)
        along = shares * last - below

        def between(changes: Array) -> Array:
            low = np.take_along_axis(changes, below, axis=1)
            return low + along * (np.take_along_axis(changes, below + 1, axis=1) - low)

        return between(self.axis), between(self.eccentricity)

    def share_at(self, axis_change: Array) -> Array:
        """Of the step, by which each orbit's axis has changed so much; or 1 if it does not."""
        shares = np.linspace(0, 1, self.axis.shape[1])
        lowest = np.minimum.accumulate(self.axis, axis=1)  # sunlight may also raise it
        return np.array([np.interp(-change, -low, shares) for change, low in zip(axis_change, lowest, strict=True)])

    def plus(self, other: "_Course") -> "_Course":
        """At this course's shares."""
        axis, eccentricity = other.at(np.broadcast_to(np.linspace(0, 1, self.axis.shape[1]), self.axis.shape))
        return _Course(self.axis + axis, self.eccentricity + eccentricity)


class _OnCourse(NamedTuple):
    """Orbits in the middle of each of some equal parts of a step."""

    elements: Elements
    turned_back: Array  # undoes the perigee's turn since the start
    seconds: Array  # of one part

    @classmethod
    def at_even_times(cls, start: Elements, course: _Course, seconds: Array, count: int) -> "_OnCourse":
        shares = np.tile((np.arange(count) + 0.5) / count, (len(start), 1))
        elapsed = seconds[:, None] * shares
        axis_change, eccentricity_change = course.at(shares)
        axis_change = np.maximum(axis_change, -4 * _wanted_fall(start)[:, None])
        elements = start[:, None].later(elapsed, axis_change, eccentricity_change)
        midway = replace(start[:, None], axis=(start.axis[:, None] + elements.axis) / 2)
        return cls(elements, np.exp(-1j * midway.perigee_rate * elapsed), seconds[:, None] / count)

    def summed(self, axis_rates: Array, eccentricity_rates: Array) -> _Course:
        return _Course(
            axis=_running_sum(axis_rates * self.seconds),
            eccentricity=_running_sum(eccentricity_rates * self.turned_back * self.seconds),
        )


class _Step(NamedTuple):
    elements: Elements  # at its end
    drag_coefficient: Array
    area: Array


@dataclass(frozen=True)
class Propagator:
    forecast: Forecast
    satellite: Satellite
    drag_coefficient: float | None  # None for the table's
    is_precise: bool = False
    floor: float = RADIUS + 1000 * REENTRY_KM  # the axis at which an orbit ends
    sunlight: Sunlight | None = None

    def paths(
        self,
        start: Elements,
        drag_factors: Array,
        stop: float,
        futures: Array | None = None,
        report: Progress | None = None,
    ) -> Paths:
        """From one set of elements until the time `stop`: an orbit for each factor on the drag, and for each future."""
        count = len(drag_factors)
        now = start[np.zeros(count, int)]
        axis_rate = np.zeros(count)
        has_fallen = np.zeros(count, bool)
        steps = [_Step(now, drag_coefficient=np.zeros(count), area=np.zeros(count))]
        while len(going := np.flatnonzero(~has_fallen & (now.time < stop))):
            before = now[going]
            orbits = _Orbits(
                elements=before,
                drag_factor=drag_factors[going],
                future=None if futures is None else futures[going, None],
                axis_rate=axis_rate[going],
                area=steps[-1].area[going],
            )
            after, coefficient, area = self._step(orbits, stop, number=len(steps))
            axis_rate[going] = (after.axis - before.axis) / np.maximum(after.time - before.time, 1e-9)
            has_fallen[going] = (after.axis <= self.floor + 1e-3) | (after.perigee_km < LOWEST_PERIGEE_KM)

            now = now.with_rows(going, after)
            steps.append(_Step(now, steps[-1].drag_coefficient.copy(), steps[-1].area.copy()))
            steps[-1].drag_coefficient[going] = coefficient
            steps[-1].area[going] = area
            if report:
                steps_left = np.where(has_fallen, 0, _steps_left(now, axis_rate, stop))
                report(len(steps), len(steps) + float(steps_left.max()))

        # The start takes the coefficient and the area of the first step.
        with_means = [steps[min(1, len(steps) - 1)], *steps[1:]]
        return Paths(
            elements=Elements.stacked([step.elements for step in steps]),
            drag_coefficient=np.array([step.drag_coefficient for step in with_means]),
            area=np.array([step.area for step in with_means]),
            has_fallen=has_fallen,
        )

    def _step(self, orbits: _Orbits, stop: float, number: int) -> _Step:
        start = orbits.elements
        wanted_fall = _wanted_fall(start)
        longest = np.minimum(stop - start.time, _FIRST_STEP if number == 1 else _LONGEST_STEP)
        seconds = np.minimum(wanted_fall / np.maximum(-orbits.axis_rate, 1e-12), longest)
        if self.sunlight:
            _, eccentricity_rates = self.sunlight.rates(start[:, None], orbits.area)
            perigee_speed = start.axis * np.abs(eccentricity_rates[:, 0])
            seconds = np.minimum(seconds, _SUNLIT_SHARE_OF_SCALE_HEIGHT * start.scale_height / (perigee_speed + 1e-12))

        course = _Course(np.outer(orbits.axis_rate * seconds, [0, 1]), np.zeros((len(start), 2), complex))
        coefficient = None
        for lattice in _PRECISE_LATTICES if self.is_precise else _USUAL_LATTICES:
            order = np.tile(np.arange(lattice.points), (len(start), 1))
            on_course = _OnCourse.at_even_times(start, course, seconds, lattice.points)
            angles = 2 * np.pi * ((order * lattice.stride + number * GOLDEN_TURN) / lattice.points)
            needs_gas = coefficient is None and self.drag_coefficient is None
            braking = Braking(on_course.elements, angles, self.forecast, self.satellite, orbits.future, needs_gas)
            area = np.average(braking.areas.reshape(order.shape), axis=1, weights=braking.dwell.reshape(order.shape))
            if coefficient is None:  # which varies so little that the coarse lattice will do
                coefficient = self._drag_coefficient(braking, seconds)

            factor = (coefficient * orbits.drag_factor)[:, None]
            rates = (factor * rate.reshape(order.shape) for rate in (braking.axis_rate, braking.eccentricity_rate))
            next_course = on_course.summed(*rates)
            if self.sunlight:
                sunlit = _OnCourse.at_even_times(start, course, seconds, _SUNLIT_TIMES)
                next_course = next_course.plus(sunlit.summed(*self.sunlight.rates(sunlit.elements, area)))
            course = next_course

        # The step is cut short where the axis reaches the floor, or falls much faster than was foreseen.
        share = course.share_at(np.maximum(self.floor - start.axis, -2 * wanted_fall))
        axis_change, eccentricity_change = course.at(share[:, None])
        assert coefficient is not None
        return _Step(start.later(share * seconds, axis_change[:, 0], eccentricity_change[:, 0]), coefficient, area)

    def _drag_coefficient(self, braking: Braking, seconds: Array) -> Array:
        """Each orbit's over a step, weighted by the drag."""
        weights = braking.axis_rate.reshape(len(seconds), -1)
        weights = weights / weights.sum(axis=1, keepdims=True)
        if self.drag_coefficient is None:
            at_points, doubts = braking.physical_coefficients()
            coefficients = np.sum(at_points.reshape(weights.shape) * weights, axis=1)
        else:
            doubts = braking.doubts_of_areas
            coefficients = np.full(len(seconds), self.drag_coefficient)
        self.satellite.doubts.add(doubts, (weights * seconds[:, None]).ravel())  # a lifetime feels them by their time
        return coefficients


def _wanted_fall(start: Elements) -> Array:
    """In a step. An eccentric orbit loses its apogee first, and its perigee's air changes little meanwhile."""
    return _SHARE_OF_SCALE_HEIGHT * np.maximum(start.scale_height, 0.2 * start.axis * np.abs(start.eccentricity))


def _steps_left(now: Elements, axis_rate: Array, stop: float) -> Array:
    """Roughly, for a progress bar: the long steps until it falls fast, and the short ones of that fall."""
    to_the_fall = now.scale_height / np.maximum(-axis_rate, 1e-12)
    of_the_fall = np.log(now.scale_height / 5000) / _SHARE_OF_SCALE_HEIGHT**2
    return np.minimum(to_the_fall, stop - now.time) / _LONGEST_STEP + of_the_fall * (to_the_fall < stop - now.time)


def _running_sum(changes: Array) -> Array:
    """Along each row, from zero."""
    return np.pad(np.cumsum(changes, axis=1), [(0, 0), (1, 0)])
