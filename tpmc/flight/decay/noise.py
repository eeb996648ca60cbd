"""The noise of a history, by maximum likelihood, and the falls of the axis that are left under it.

The axis falls by the coefficient times the model's fall, times a slowly wandering error of the atmosphere. A set
shows it with a white error and one that it shares with its neighbours, since they are fitted to the same
observations. Both grow where the decay is fast. A Kalman filter gives the likelihood.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from tpmc.base.compiled import compiled
from tpmc.base.frames import Array

from ..earth.time_scales import DAY

# The white error in m; the shared error in m, and its time in days; the decay in m a day that doubles their
# variance; the atmosphere's error as a share, and its time in days.
_GUESSES = np.array([[5.0, 10, 1.5, 200, 0.1, 10], [20, 20, 3, 1e4, 0.003, 10]])
_BOUNDS = np.log(np.array([[0.01, 1e4], [0.01, 1e4], [0.2, 8], [1, 1e5], [1e-4, 1], [2, 200]]))
_ASSUMED = np.array([50.0, 50, 2, 1e3, 1e-4, 10])  # for too few sets to tell
_FEWEST = 15
_AXIS, _START, _COEFFICIENT, _WANDER, _SHARED = range(5)


@dataclass(frozen=True)
class Span:
    """Sets with no manoeuvre between them."""

    days: Array
    axis: Array
    falls: Array  # between them, for a coefficient of 1

    def __getitem__(self, sets: slice) -> "Span":
        return Span(self.days[sets], self.axis[sets], self.falls[sets.start : sets.stop - 1])


@dataclass(frozen=True)
class Noise:
    parameters: Array
    coefficient: float  # roughly
    is_assumed: bool

    @classmethod
    def of(cls, spans: list[Span]) -> "Noise":
        coefficient = max(
            sum(own.axis[0] - own.axis[-1] for own in spans) / sum(own.falls.sum() for own in spans), 1e-3
        )
        if sum(len(own.days) - 2 for own in spans) < _FEWEST:
            return cls(_ASSUMED, coefficient, True)

        def surprise(logarithms: Array) -> float:
            return sum(_filter(s.days, s.axis, s.falls * coefficient, np.exp(logarithms))[0] for s in spans)

        fits = [
            minimize(surprise, np.log(guess), method="L-BFGS-B", bounds=_BOUNDS, options={"ftol": 1e-7, "eps": 1e-4})
            for guess in _GUESSES
        ]
        return cls(np.exp(min(fits, key=lambda fit: fit.fun).x), coefficient, False)

    @property
    def size(self) -> float:
        """Of one set's axis, in metres, where decay is slow."""
        return float(np.hypot(*self.parameters[:2]))

    def fall(self, span: Span) -> tuple[float, float, float]:
        """The fall of the axis; its variance from the sets' noise; and that which the atmosphere's wander adds."""
        return _filter(span.days, span.axis, span.falls * self.coefficient, self.parameters)[1:]


def span_of(times: Array, axis: Array, falls: Array) -> Span:
    return Span((times - times[0]) / DAY, axis - axis[0], falls)


@compiled
def _filter(days: Array, axis: Array, falls: Array, parameters: Array) -> tuple[float, float, float, float]:
    white, shared, shared_time, fast, wander, wander_time = parameters
    state, spread, gain = np.zeros(5), np.zeros((5, 5)), np.zeros(5)
    state[_COEFFICIENT], spread[_COEFFICIENT, _COEFFICIENT] = (
        1.0,
        1e4,
    )  # as a share of the rough one, and all but unknown
    spread[_WANDER, _WANDER], spread[_SHARED, _SHARED] = wander**2, 1.0
    surprise = wander_variance = carried = 0.0
    for k in range(len(days)):
        near = max(k - 1, 0)
        growth = math.sqrt(1 + (falls[near] / (days[near + 1] - days[near]) / fast) ** 2)
        scale = shared * growth
        if k == 0:  # the axis is whatever the first set says, less that set's errors
            state[_AXIS] = state[_START] = axis[0]
            spread[:2, :2] = scale**2 + (white * growth) ** 2
            spread[:2, _SHARED] = spread[_SHARED, :2] = -scale
            continue
        fall, ratio = falls[k - 1], (days[k] - days[k - 1]) / wander_time
        kept, stays = math.exp(-ratio), math.exp(-(days[k] - days[k - 1]) / shared_time)
        lasting = -math.expm1(-ratio) / ratio  # the share of the wander at its start that an interval has on average
        within = max(2 * (1 - lasting) / ratio - lasting**2, 0.0)
        state[_AXIS] -= fall * (state[_COEFFICIENT] + lasting * state[_WANDER])
        state[_WANDER] *= kept
        state[_SHARED] *= stays
        for j in range(5):
            spread[_AXIS, j] -= fall * (spread[_COEFFICIENT, j] + lasting * spread[_WANDER, j])
            spread[_WANDER, j] *= kept
            spread[_SHARED, j] *= stays
        for j in range(5):
            spread[j, _AXIS] -= fall * (spread[j, _COEFFICIENT] + lasting * spread[j, _WANDER])
            spread[j, _WANDER] *= kept
            spread[j, _SHARED] *= stays
        spread[_AXIS, _AXIS] += (fall * wander) ** 2 * within
        spread[_AXIS, _WANDER] -= fall * wander**2 * lasting * (1 - kept)
        spread[_WANDER, _AXIS] = spread[_AXIS, _WANDER]
        spread[_WANDER, _WANDER] += wander**2 * (1 - kept**2)
        spread[_SHARED, _SHARED] += 1 - stays**2
        wander_variance += wander**2 * fall * (fall * (within + lasting**2) + 2 * lasting * carried)
        carried = kept * carried + lasting * fall

        for j in range(5):
            gain[j] = spread[j, _AXIS] + scale * spread[j, _SHARED]
        variance = max(gain[_AXIS] + scale * gain[_SHARED], 0.0) + (white * growth) ** 2
        miss = axis[k] - state[_AXIS] - scale * state[_SHARED]
        surprise += 0.5 * (math.log(variance) + miss**2 / variance)
        for i in range(5):
            state[i] += gain[i] * miss / variance
            for j in range(5):
                spread[i, j] -= gain[i] * gain[j] / variance
    of_sets = spread[_START, _START] + spread[_AXIS, _AXIS] - 2 * spread[_AXIS, _START]
    return surprise, state[_START] - state[_AXIS], max(of_sets, 0.0), wander_variance
