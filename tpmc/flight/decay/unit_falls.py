"""The *unit fall* between two element sets: how far the axis would fall with a drag coefficient of 1.

The fall that is seen, over that, is the coefficient. The path between two sets is a straight line in the axis where
they lie close. Where they do not, it is found by propagating from one to the other.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.table.doubts import MeanDoubts

from ..atmosphere.accommodation_models import oxygen_pressure
from ..atmosphere.surface import Surface
from ..earth.time_scales import DAY, day_of
from .braking import Braking
from .forecast import Forecast
from .mean_elements import Elements
from .propagation import GOLDEN_TURN, Propagator
from .satellite import Satellite

_LONGEST_CELL = DAY / 4  # of time, which one set of points around the orbit stands for
_POINTS_AT_ONCE = 100_000
# A straight line will do over a short interval unless it falls by a scale height, and over a longer one if it falls
# by this share of one.
_SHORT = 5 * DAY
_SLIGHT = 0.05
_MOST_SHOTS = 25
_CLOSE_ENOUGH = 3e-4  # in the logarithm of the time, or of the coefficient


@dataclass(frozen=True)
class Intervals:
    """Each array has a value for each interval between two sets."""

    unit_fall: Array  # metres
    by_time: dict[str, Array]  # the means of `altitude_km` and `area`
    by_drag: dict[str, Array]  # with surfaces: the means of `oxygen_pressure`, and of the coefficient under each
    doubts: dict[str, MeanDoubts]  # of each surface's coefficient, over all the intervals


class _Pieces(NamedTuple):
    """Straight pieces of the path."""

    starts: Elements
    seconds: Array
    falls: Array
    interval: Array  # that each belongs to


def intervals_of(
    sets: Elements, forecast: Forecast, satellite: Satellite, surfaces: Mapping[str, Surface]
) -> Intervals:
    seconds = np.diff(sets.time)
    falls = -np.diff(sets.axis)
    is_curved = falls > sets.scale_height[:-1] * np.where(seconds > _SHORT, _SLIGHT, 1)
    straight = np.flatnonzero(~is_curved)
    all_pieces = [_Pieces(sets[straight], seconds[straight], falls[straight], straight)] if len(straight) else []
    unit_falls_of_shots = {}
    for interval in np.flatnonzero(is_curved):
        coefficient, path = _shoot(sets[interval : interval + 2], forecast, satellite)
        unit_falls_of_shots[interval] = falls[interval] / coefficient
        all_pieces.append(_Pieces(path[:-1], np.diff(path.time), -np.diff(path.axis), np.full(len(path) - 1, interval)))

    sums: dict[str, Array] = defaultdict(lambda: np.zeros(len(seconds)))
    doubts: dict[str, MeanDoubts] = defaultdict(MeanDoubts)
    for pieces in all_pieces:
        for points in _points_along(pieces):
            for name, terms in _terms(points, forecast, satellite, surfaces, doubts).items():
                sums[name] += np.bincount(points.interval, terms, len(seconds))

    unit_fall = sums["fall"].copy()
    unit_fall[list(unit_falls_of_shots)] = list(unit_falls_of_shots.values())
    return Intervals(
        unit_fall=unit_fall,
        by_time={name: sums[name] / sums["seconds"] for name in ("altitude_km", "area")},
        by_drag={name: sums[name] / sums["fall"] for name in ("oxygen_pressure", *surfaces) if surfaces},
        doubts=dict(doubts),
    )


class _SamplePoints(NamedTuple):
    elements: Elements  # (cell, point)
    angles: Array  # likewise
    seconds: Array  # that each point stands for, as a flat list
    interval: Array  # likewise


def _points_along(pieces: _Pieces) -> Iterator[_SamplePoints]:
    """The pieces are cut into cells of some hours, and each cell's points are spread over its time and the orbit."""
    starts = pieces.starts
    # An eccentric orbit meets its air in a short arc, which takes more points to find.
    swing = np.max(starts.axis * np.abs(starts.eccentricity) / starts.scale_height)
    point_count = 16 * int(1 + np.sqrt(swing) / 3)
    order = np.arange(point_count)
    stride = point_count // 2 - 1

    cell_counts = np.ceil(pieces.seconds / _LONGEST_CELL).astype(int).clip(min=1)
    piece_of_cell = np.repeat(np.arange(len(cell_counts)), cell_counts)
    first_cells = np.cumsum(cell_counts) - cell_counts
    batch_count = len(piece_of_cell) * point_count // _POINTS_AT_ONCE + 1
    for cells in np.array_split(np.arange(len(piece_of_cell))[:, None], batch_count):
        piece = piece_of_cell[cells]
        share_of_piece = (cells - first_cells[piece] + (order + 0.5) / point_count) / cell_counts[piece]
        yield _SamplePoints(
            elements=starts[piece].later(share_of_piece * pieces.seconds[piece], -share_of_piece * pieces.falls[piece]),
            angles=2 * np.pi * (stride * order + GOLDEN_TURN * cells) / point_count,
            seconds=np.repeat(pieces.seconds[piece] / cell_counts[piece] / point_count, point_count),
            interval=np.repeat(pieces.interval[piece], point_count),
        )


def _terms(
    points: _SamplePoints,
    forecast: Forecast,
    satellite: Satellite,
    surfaces: Mapping[str, Surface],
    doubts: Mapping[str, MeanDoubts],
) -> dict[str, Array]:
    """Each point's part of the sums. The look-ups' doubts are added to `doubts`."""
    braking = Braking(points.elements, points.angles, forecast, satellite)
    seconds = points.seconds * braking.dwell
    fall = -points.seconds * braking.axis_rate
    terms = {
        "fall": fall,
        "seconds": seconds,
        "area": seconds * braking.areas,
        "altitude_km": seconds * points.elements.altitude_km.ravel(),
    }
    if surfaces:
        terms["oxygen_pressure"] = fall * oxygen_pressure(braking.gas)
    for name, surface in surfaces.items():
        coefficients, of_surface = braking.physical_coefficients(surface)
        terms[name] = fall * coefficients
        doubts[name].add(of_surface, fall)
    return terms


class _Shot(NamedTuple):
    log_coefficient: float
    lateness: float  # the logarithm of the time that the fall takes, over the time that it should


def _shoot(pair: Elements, forecast: Forecast, satellite: Satellite) -> tuple[float, Elements]:
    """The coefficient at which the orbit is down to the second set's axis at that set's time, and its path."""
    seconds = pair.time[1] - pair.time[0]
    of_trials = replace(satellite, doubts=MeanDoubts())  # which are not the user's concern
    shots: list[_Shot] = []
    guess = np.log(2.2)
    for _ in range(_MOST_SHOTS):
        propagator = Propagator(forecast, of_trials, np.exp(guess), is_precise=True, floor=pair.axis[1])
        paths = propagator.paths(pair[:1], drag_factors=np.ones(1), stop=pair.time[1] + seconds)
        path = paths.elements[:, 0]
        lateness = np.log((path.time[-1] - path.time[0]) / seconds)
        if not paths.has_fallen[0]:  # add what the rest would take, in air that thickens exponentially
            wanted, fallen = (pair.axis[0] - np.array([pair.axis[1], path.axis[-1]])) / pair.scale_height[0]
            lateness += np.log(np.expm1(-wanted) / np.expm1(-max(fallen, 1e-9)))
        shots.append(_Shot(guess, lateness))

        late = max((shot for shot in shots if shot.lateness > 0), default=None)
        early = min((shot for shot in shots if shot.lateness < 0), default=None)
        bracket = early.log_coefficient - late.log_coefficient if early and late else np.inf
        if abs(lateness) < _CLOSE_ENOUGH or bracket < _CLOSE_ENOUGH:
            return float(np.exp(guess)), path
        if early and late:  # when the Sun changes, the time is far from inverse to the drag, so stay between the two
            guess = late.log_coefficient + bracket * np.clip(late.lateness / (late.lateness - early.lateness), 0.1, 0.9)
        else:
            guess += np.clip(1.2 * lateness, -3, 3)
    raise TpmcError(f"no drag coefficient takes the set of {day_of(pair.time[0])} to that of {day_of(pair.time[1])}")
