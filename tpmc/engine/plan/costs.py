"""What each step of a batch costs on a given body, in nanoseconds of one CPU core.

The constants were fitted on a dozen bodies of 12 to 20,000 triangles. Only their ratios matter. They decide how a
table is made and how long that takes, and never its mean. They are not timed at run time, since a table must not
depend on how busy the machine is.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from tpmc.base.frames import Array

from ..scene import Scene
from ..scene.plain_leaves import longest_edges
from . import sizes
from .assignment import Assignment
from .job import FLIGHTS_PER_SPOT, Job

BACKENDS_THAT_DRAW = ("cpu",)  # docs/methods.md says why a GPU keeps to rays

_RAY_IN_ONE_TRIANGLE, _RAY_GROWTH = 21, 0.14  # a first ray takes this, times the triangles to that power
_TWIN_RAY, _LATER_RAY = 0.8, 1.1  # in first rays. Twins share a pass through the hierarchy.
_VARIANT = 0.06  # in first rays: to score a first hit for one more wall setting
_ROUGH_WALK = 50
_PER_PICTURE, _PER_TRIANGLE, _PER_PIXEL, _PER_ROW = 2000, 1.5, 3.0, 2.8  # in the depth buffer
_TWIN_PIXEL = 0.72  # in pixels of a lone beam
_PER_BEAM = 2500  # to place it, open its window and store its tally
_PER_VISIT, _PER_TERM = 6.0, 1.0  # of a cell to a beam, in the fold
_LOOK, _RAYS_FROM_SPOT = 0.7, 1.4  # in later rays, for one look and for one flight. Half of all looks need no ray.
_BIN_OF_LOOK, _BIN_OF_FLIGHT = 1.0, 1.0
_TO_LIST_SIDES = 5000  # for each triangle, before the first spots
_SAMPLED_TRIANGLES = 20_000

# Around the full beams lie thin ones. Together they have one Maxwellian's rays, in about these shares of a full beam's.
_THIN_RAYS = (0.64, 0.24, 0.09, 0.03)
_THIN_IN_DIRECTION, _THIN_IN_VELOCITY = 6, 16  # their number, in Maxwellians


class Costs:
    def __init__(self, scene: Scene, backend: str) -> None:
        # A sparse body's beams start on its surface instead.
        self._on_cpu = backend in BACKENDS_THAT_DRAW
        self._draws = backend in BACKENDS_THAT_DRAW and scene.skin is None
        self._triangles = len(scene.corners)
        self._ray = _RAY_IN_ONE_TRIANGLE * self._triangles**_RAY_GROWTH

        # The rows of pixels that all triangles cross go as their lengths, over the side of a pixel.
        thinning = math.ceil(self._triangles / _SAMPLED_TRIANGLES)
        total_length = thinning * float(longest_edges(scene.corners[::thinning]).sum(dtype=float))
        sides = 2 * np.linalg.norm(scene.hull_axes.astype(float), axis=1)
        mean_shadow_of_box = float(np.sum(sides * np.roll(sides, 1))) / 2
        self._rows_per_root_pixel = total_length / math.sqrt(mean_shadow_of_box)

    @property
    def later_ray(self) -> float:
        return _LATER_RAY * self._ray

    @property
    def listing_of_sides(self) -> float:
        return _TO_LIST_SIDES * self._triangles

    def may_have_spots(self, job: Job) -> bool:
        """Only these walls forget where a particle came from."""
        return self._on_cpu and job.kernel in ("diffuse", "mixed", "light") and job.max_hits > 1

    def look(self, job: Job) -> float:
        return _LOOK * self.later_ray + _BIN_OF_LOOK * sizes.usual_bins(job)

    def spot(self, job: Job) -> float:
        return FLIGHTS_PER_SPOT * (_RAYS_FROM_SPOT * self.later_ray + _BIN_OF_FLIGHT * sizes.usual_bins(job))

    def may_draw(self, job: Job) -> bool:
        """General walls score a first hit by a random draw, so a streak of pixels cannot stand as one hit."""
        return self._draws and job.kernel != "general"

    def fewest_drawn(self, job: Job) -> float:
        """The rays in a beam from which the depth buffer is the quicker way to its first hits."""
        if not self.may_draw(job):
            return math.inf
        rays = np.geomspace(16, 1 << 16, 49).round()
        is_quicker = self._drawn(job, rays) < self._traced(job, rays)
        return float(rays[is_quicker.argmax()]) if is_quicker.any() else math.inf

    def first_hits(self, job: Job, rays: ArrayLike) -> Array:
        """For one beam of so many rays, by the quicker way."""
        rays = np.asarray(rays, float)
        traced = self._traced(job, rays)
        return np.minimum(traced, self._drawn(job, rays)) if self.may_draw(job) else traced

    def batch(self, assignment: Assignment, beams: ArrayLike, rays: ArrayLike, later_cost: ArrayLike) -> Array:
        """For one batch at all its attitudes. `later_cost` is for what follows each first hit."""
        job = assignment.job
        rays = np.asarray(rays, float)
        attitudes = len(assignment.flows)
        if job.method == "parallel":
            return attitudes * (_PER_BEAM + self.first_hits(job, rays) + rays * later_cost)

        sources = 1 if job.method == "shared" else attitudes
        maxwellians = assignment.maxwellians
        thin_hits = sum(self.first_hits(job, share * rays) for share in _THIN_RAYS)
        first_hits = (maxwellians - sources) * self.first_hits(job, rays) + sources * thin_hits
        thin_beams = _THIN_IN_VELOCITY if job.kernel == "general" else _THIN_IN_DIRECTION
        upkeep = (maxwellians + sources * thin_beams) * _PER_BEAM
        visits = attitudes * sizes.beams_within_reach(job.kernel, job.speed_ratios).sum()
        fold = visits * (_PER_VISIT + _PER_TERM * _usual_terms(job))
        return np.asarray(beams) * (first_hits + maxwellians * rays * later_cost + upkeep + fold)

    def first_round(self, assignment: Assignment) -> float:
        job, effort = assignment.job, assignment.job.effort
        later_cost = sum(effort.flights) * effort.rays_per_flight * self.later_ray + effort.looks * self.look(job)
        batch_cost = float(self.batch(assignment, effort.beams, effort.rays, later_cost))
        return assignment.batches * (batch_cost + effort.spots * self.spot(job))

    def _traced(self, job: Job, rays: Array) -> Array:
        traced = rays * self._ray * ((_TWIN_RAY if job.twins else 1) + _VARIANT * (job.variants - 1))
        if job.wall_kind != "detailed":
            return traced
        rough_variants = sum(any(wall.roughness for wall in walls) for walls in job.walls)
        return traced + rays * rough_variants * _ROUGH_WALK

    def _drawn(self, job: Job, rays: Array) -> Array:
        picture = _PER_PICTURE + _PER_TRIANGLE * self._triangles + _PER_ROW * self._rows_per_root_pixel * np.sqrt(rays)
        pixels = _PER_PIXEL * rays
        return picture / 2 + _TWIN_PIXEL * pixels if job.twins else picture + pixels


def _usual_terms(job: Job) -> int:
    """About how many the fold sums for each beam; speeds.py has the true ones."""
    if job.kernel == "general":
        return job.columns
    return 2 + min(len(job.walls), 7) * (2 if job.kernel == "maxwell" else 1)
