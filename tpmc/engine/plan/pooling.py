"""Which attitudes pool their variances, and how few batches that allows. See kernels/tallies/neighbours.h.

Large batches are cheaper than small ones for the same error: their lattices are finer, and there are fewer to fold.
But the spread of a few batches tells little of a cell's variance, unless its neighbours' is counted too.
"""

import numpy as np

from tpmc.base.frames import Array

from .lattices import sharpness
from .sizes import BATCHES

RING_INSIDE, RING_OUTSIDE = 0.6, 1.6  # in radii
_SAMPLED_ATTITUDES = 15
_NEIGHBOURS_IN_A_LINE, _NEIGHBOURS_ALL_ROUND = 2, 6
# In slower gas the Maxwellians of neighbours overlap so much that they have nearly the same noise.
_SLOWEST_FOR_FEWEST = 3.0


def ring_radius(speed_ratio: float) -> float:
    """The chord at which flows have mostly different beams, and still see much the same body."""
    return 1.25 / sharpness(speed_ratio)


def first_round_batches(speed_ratios: tuple[float, ...], flows: Array) -> int:
    """For a shared job. With fewer than BATCHES, it pools its variances."""
    sampled = flows[np.linspace(0, len(flows) - 1, _SAMPLED_ATTITUDES).astype(int)]
    radius = ring_radius(speed_ratios[-1])
    counts = []
    for flow in sampled:
        gaps = flows - flow
        radii = np.sqrt(np.einsum("ak,ak->a", gaps, gaps)) / radius
        in_ring = gaps[(radii > RING_INSIDE) & (radii < RING_OUTSIDE)]
        # However many attitudes lie along one line, they give a neighbour on each side and no more.
        in_a_line = len(in_ring) > 2 and np.linalg.norm(np.cross(in_ring, in_ring[0]) @ flow, np.inf) < radius**2 / 3
        counts.append(_NEIGHBOURS_IN_A_LINE if in_a_line else len(in_ring))
    usual_count = sorted(counts)[len(counts) // 2]
    if usual_count >= _NEIGHBOURS_ALL_ROUND and speed_ratios[0] >= _SLOWEST_FOR_FEWEST:
        return BATCHES // 4
    return BATCHES // 2 if usual_count >= _NEIGHBOURS_IN_A_LINE else BATCHES
