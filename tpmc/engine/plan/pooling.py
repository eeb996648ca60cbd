"""Which attitudes pool their variances, and how few batches that allows. See kernels/tallies/neighbours.h.

Large batches are cheaper than small ones for the same error: their lattices are finer, and there are fewer to fold.
But the spread of a few batches tells little of a cell's variance, unless its neighbours' is counted too.
"""

from typing import NamedTuple

import numpy as np

from tpmc.base.frames import Array

from .lattices import sharpness
from .sizes import BATCHES

RING_INSIDE, RING_OUTSIDE = 0.6, 1.6  # in radii
_SAMPLED_ATTITUDES = 15
_NEIGHBOURS_IN_A_LINE, _NEIGHBOURS_ALL_ROUND = 2, 6
# In slower gas the Maxwellians of neighbours overlap so much that they have nearly the same noise.
_SLOWEST_FOR_FEWEST = 3.0
_RADII_FOR_LIGHT = np.radians([2.5, 5, 10])
_SPEED_RATIO_OF_LIGHT = 1e3  # in effect: no two directions share a beam


class Ring(NamedTuple):
    """Where an attitude's neighbours lie."""

    radius: float  # as a chord between two flows
    speed_ratio: float


class Pooling(NamedTuple):
    batches: int  # in the first round
    rings: tuple[Ring, ...] = ()  # for each speed ratio; none if each cell goes by its own batches


def pooling_for_gas(speed_ratios: tuple[float, ...], flows: Array) -> Pooling:
    """For a shared job. On its rings flows have mostly different beams, and still see much the same body."""
    rings = tuple(Ring(1.25 / sharpness(s), s) for s in speed_ratios)
    neighbours = _usual_neighbours(flows, rings[-1].radius)
    if neighbours >= _NEIGHBOURS_ALL_ROUND and speed_ratios[0] >= _SLOWEST_FOR_FEWEST:
        return Pooling(BATCHES // 4, rings)
    return Pooling(BATCHES // 2, rings) if neighbours >= _NEIGHBOURS_IN_A_LINE else Pooling(BATCHES)


def pooling_for_light(flows: Array) -> Pooling:
    """On the smallest ring that has neighbours."""
    for enough, batches in ((_NEIGHBOURS_ALL_ROUND, BATCHES // 4), (_NEIGHBOURS_IN_A_LINE, BATCHES // 2)):
        for radius in _RADII_FOR_LIGHT.tolist():
            if _usual_neighbours(flows, radius) >= enough:
                return Pooling(batches, (Ring(radius, _SPEED_RATIO_OF_LIGHT),))
    return Pooling(BATCHES)


def _usual_neighbours(flows: Array, radius: float) -> int:
    sampled = flows[np.linspace(0, len(flows) - 1, _SAMPLED_ATTITUDES).astype(int)]
    counts = []
    for flow in sampled:
        gaps = flows - flow
        radii = np.sqrt(np.einsum("ak,ak->a", gaps, gaps)) / radius
        in_ring = gaps[(radii > RING_INSIDE) & (radii < RING_OUTSIDE)]
        # However many attitudes lie along one line, they give a neighbour on each side and no more.
        in_a_line = len(in_ring) > 2 and np.linalg.norm(np.cross(in_ring, in_ring[0]) @ flow, np.inf) < radius**2 / 3
        counts.append(_NEIGHBOURS_IN_A_LINE if in_a_line else len(in_ring))
    return sorted(counts)[len(counts) // 2]
