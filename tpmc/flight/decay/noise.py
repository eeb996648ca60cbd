"""The noise of a history of element sets, by maximum likelihood, and the falls of the axis that are left under it.

The axis falls by the coefficient times the unit fall, times the atmosphere's *wander*: a slowly changing error of its
model. A set shows the axis with a white error, and with one that it shares with its neighbours, since they are fitted
to the same observations. Both grow where the decay is fast. A Kalman filter gives the likelihood.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from tpmc.base.compiled import compiled, inlined
from tpmc.base.frames import Array


class _Parameters(NamedTuple):
    white: float  # metres
    shared: float  # metres
    shared_days: float  # over which that error is forgotten
    fast_decay: float  # the metres a day at which the variance of both has doubled
    wander: float  # as a share of the density
    wander_days: float


_FIRST_GUESSES = (
    _Parameters(white=5, shared=10, shared_days=1.5, fast_decay=200, wander=0.1, wander_days=10),
    _Parameters(white=20, shared=20, shared_days=3, fast_decay=1e4, wander=0.003, wander_days=10),
)
_LEAST = _Parameters(white=0.01, shared=0.01, shared_days=0.2, fast_decay=1, wander=1e-4, wander_days=2)
_MOST = _Parameters(white=1e4, shared=1e4, shared_days=8, fast_decay=1e5, wander=1, wander_days=200)
_ASSUMED = _Parameters(white=50, shared=50, shared_days=2, fast_decay=1e3, wander=1e-4, wander_days=10)
_FEWEST_TO_TELL = 15  # sets, beyond the two that each span needs

# The filter's state: the axis now and at the start, the coefficient as a share of the rough one, the wander, and the
# shared error in units of its size.
_AXIS, _START, _COEFFICIENT, _WANDER, _SHARED = range(5)
_STATE_SIZE = 5


@dataclass(frozen=True)
class Span:
    """Sets with no manoeuvre between them. The days and the axis, in metres, may start from any value."""

    days: Array
    axis: Array
    unit_falls: Array  # between them

    def __getitem__(self, sets: slice) -> "Span":
        return Span(self.days[sets], self.axis[sets], self.unit_falls[sets.start : sets.stop - 1])


class Fall(NamedTuple):
    metres: float
    variance_of_sets: float
    variance_of_wander: float


@dataclass(frozen=True)
class Noise:
    parameters: Array  # as _Parameters
    rough_coefficient: float
    is_assumed: bool  # for want of sets

    @classmethod
    def of(cls, spans: list[Span]) -> "Noise":
        fall = sum(span.axis[0] - span.axis[-1] for span in spans)
        coefficient = max(fall / sum(span.unit_falls.sum() for span in spans), 1e-3)
        if sum(len(span.days) - 2 for span in spans) < _FEWEST_TO_TELL:
            return cls(np.array(_ASSUMED), coefficient, is_assumed=True)

        def negative_log_likelihood(logarithms: Array) -> float:
            parameters = np.exp(logarithms)
            return sum(_filter(span.days, span.axis, span.unit_falls * coefficient, parameters)[0] for span in spans)

        bounds = np.log([_LEAST, _MOST]).T
        options = {"ftol": 1e-7, "eps": 1e-4}
        fits = [
            minimize(negative_log_likelihood, np.log(guess), method="L-BFGS-B", bounds=bounds, options=options)
            for guess in _FIRST_GUESSES
        ]
        return cls(np.exp(min(fits, key=lambda fit: fit.fun).x), coefficient, is_assumed=False)

    @property
    def size(self) -> float:
        """Of one set's axis, in metres, where decay is slow."""
        parameters = _Parameters(*self.parameters)
        return float(np.hypot(parameters.white, parameters.shared))

    def fall(self, span: Span) -> Fall:
        """Of the axis, from the first set to the last."""
        return Fall(*_filter(span.days, span.axis, span.unit_falls * self.rough_coefficient, self.parameters)[1:])


@compiled
def _filter(days: Array, axis: Array, falls: Array, parameters: Array) -> tuple[float, float, float, float]:
    """The negative log-likelihood, and then a `Fall`. `falls` are those that the rough coefficient gives."""
    white, shared, shared_days, fast_decay, wander, wander_days = parameters
    state = np.zeros(_STATE_SIZE)
    covariance = np.zeros((_STATE_SIZE, _STATE_SIZE))
    state[_COEFFICIENT] = 1.0
    covariance[_COEFFICIENT, _COEFFICIENT] = 1e4  # all but unknown
    covariance[_WANDER, _WANDER] = wander**2
    covariance[_SHARED, _SHARED] = 1.0
    with_set = np.zeros(_STATE_SIZE)

    negative_log_likelihood = 0.0
    variance_of_wander = 0.0
    remembered_fall = 0.0  # the earlier falls, each by how much of its wander is left
    for k in range(len(days)):
        interval = max(k - 1, 0)
        fall = falls[interval]
        elapsed = days[interval + 1] - days[interval]
        growth = math.sqrt(1 + (fall / elapsed / fast_decay) ** 2)
        shared_size = shared * growth
        white_variance = (white * growth) ** 2
        if k == 0:  # the axis is whatever the first set says, less that set's errors
            state[_AXIS] = state[_START] = axis[0]
            covariance[:2, :2] = shared_size**2 + white_variance
            covariance[:2, _SHARED] = covariance[_SHARED, :2] = -shared_size
            continue

        # Over the interval, both errors fade and are renewed.
        lifetimes = elapsed / wander_days
        wander_left = math.exp(-lifetimes)
        shared_left = math.exp(-elapsed / shared_days)
        mean_left = -math.expm1(-lifetimes) / lifetimes  # of the wander at the start, on average over the interval
        new_variance = max(2 * (1 - mean_left) / lifetimes - mean_left**2, 0.0)  # of that average, over wander^2
        _carry_forward(state, covariance, fall, mean_left, wander_left, shared_left)
        covariance[_AXIS, _AXIS] += (fall * wander) ** 2 * new_variance
        covariance[_AXIS, _WANDER] -= fall * wander**2 * mean_left * (1 - wander_left)
        covariance[_WANDER, _AXIS] = covariance[_AXIS, _WANDER]
        covariance[_WANDER, _WANDER] += wander**2 * (1 - wander_left**2)
        covariance[_SHARED, _SHARED] += 1 - shared_left**2
        variance_of_wander += (
            wander**2 * fall * (fall * (new_variance + mean_left**2) + 2 * mean_left * remembered_fall)
        )
        remembered_fall = wander_left * remembered_fall + mean_left * fall

        # The set measures the axis plus the two errors.
        for i in range(_STATE_SIZE):
            with_set[i] = covariance[i, _AXIS] + shared_size * covariance[i, _SHARED]
        variance = max(with_set[_AXIS] + shared_size * with_set[_SHARED], 0.0) + white_variance
        miss = axis[k] - state[_AXIS] - shared_size * state[_SHARED]
        negative_log_likelihood += 0.5 * (math.log(variance) + miss**2 / variance)
        for i in range(_STATE_SIZE):
            state[i] += with_set[i] * miss / variance
            for j in range(_STATE_SIZE):
                covariance[i, j] -= with_set[i] * with_set[j] / variance

    variance_of_sets = covariance[_START, _START] + covariance[_AXIS, _AXIS] - 2 * covariance[_AXIS, _START]
    return negative_log_likelihood, state[_START] - state[_AXIS], max(variance_of_sets, 0.0), variance_of_wander


@inlined
def _carry_forward(
    state: Array, covariance: Array, fall: float, mean_left: float, wander_left: float, shared_left: float
) -> None:
    """Applies the transition over an interval to the state, and to the covariance's rows and then its columns."""
    state[_AXIS] -= fall * (state[_COEFFICIENT] + mean_left * state[_WANDER])
    state[_WANDER] *= wander_left
    state[_SHARED] *= shared_left
    for j in range(_STATE_SIZE):
        covariance[_AXIS, j] -= fall * (covariance[_COEFFICIENT, j] + mean_left * covariance[_WANDER, j])
        covariance[_WANDER, j] *= wander_left
        covariance[_SHARED, j] *= shared_left
    for j in range(_STATE_SIZE):
        covariance[j, _AXIS] -= fall * (covariance[j, _COEFFICIENT] + mean_left * covariance[j, _WANDER])
        covariance[j, _WANDER] *= wander_left
        covariance[j, _SHARED] *= shared_left
