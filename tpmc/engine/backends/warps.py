"""How a job's beams are shared among a GPU's warps. See kernels/gpu/follow.h.

It depends on the job alone, so that the way in which launches are cut changes no bit.
"""

import math
from typing import Any

from ..plan.job import Job
from ..plan.lattices import BLOCK_BEAMS
from . import layouts
from .beams import SourceShape

# With more, a launch would have too few warps to keep a card full to its end. With fewer, threads would idle.
_RAYS_IN_WARP = 4096
_FEWEST_PARTICLES = 128
_USUAL_FILL_ABOUT_ONE_DRIFT = 0.2  # of a beam, since most lie in the Maxwellian's tail
# For all the beams of a warp. A block then takes 14 KB of shared memory, which leaves the rest for the cache.
_BINS_IN_WARP = 56


def whole_beams() -> Any:
    """One beam to an item, as on a CPU."""
    return layouts.WarpShare(beams=1, parts=1)


def warp_share(job: Job, shape: SourceShape, may_group: bool) -> Any:
    effort = job.effort
    particles = max(_RAYS_IN_WARP / effort.rays_per_particle, _FEWEST_PARTICLES)
    if effort.rays > particles:
        parts = math.ceil(effort.rays / particles)
        return layouts.WarpShare(beams=1, parts=parts, particles_in_part=math.ceil(effort.rays / parts))
    if not may_group:
        return whole_beams()
    usual_rays = effort.rays * (_USUAL_FILL_ABOUT_ONE_DRIFT if job.method == "direct" else 1)
    most = max(min(_BINS_IN_WARP // shape.bins, int(particles / usual_rays), BLOCK_BEAMS), 1)
    power_of_two = 1 << (most.bit_length() - 1)
    return layouts.WarpShare(beams=math.gcd(power_of_two, shape.beams), parts=1)  # so no group spans two sources


def items_for(beams: range, share: Any) -> range:
    return range(beams.start * share.parts // share.beams, beams.stop * share.parts // share.beams)
