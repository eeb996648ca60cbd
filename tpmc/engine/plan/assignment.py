"""A job with its place in the table and its rule for stopping, and what comes of it."""

from dataclasses import dataclass
from functools import cached_property

from tpmc.base.frames import Array

from . import sizes
from .job import Job
from .pooling import Ring

EVERYWHERE = slice(None)


@dataclass(frozen=True, kw_only=True)
class Assignment:
    """A *round* is the batches that are run before the errors are looked at again."""

    job: Job
    flows: Array  # (attitudes, 3): the unit directions in which the gas drifts
    batches: int  # in the first round
    attitudes: slice  # of the sweep's distinct flows
    speeds: slice
    walls: slice
    tolerance: float | None = None
    least_particles: int = 0  # for each attitude
    may_raise_hits: bool = False  # where the sweep leaves max_hits to its default
    rings: tuple[Ring, ...] = ()  # if errors come from the batches of neighbouring attitudes too

    @property
    def place(self) -> tuple[slice, slice, slice]:
        return self.attitudes, self.speeds, self.walls

    @cached_property
    def maxwellians(self) -> float:
        """The particles in a batch, over its effort's beams times rays."""
        return sizes.maxwellians(self.job.method, self.job.kernel, self.job.speed_ratios, self.flows)


@dataclass(frozen=True)
class Plan:
    method: str
    assignments: list[Assignment]


@dataclass(frozen=True)
class Outcome:
    mean: Array  # (attitudes, speed ratios, columns, QUANTITIES)
    error: Array
    counts: dict[str, float]  # of particles, rays, later rays and lost particles
