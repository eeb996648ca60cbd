"""Puts finished jobs together as a table, in SI units."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from tpmc.base.errors import counted, warn
from tpmc.base.frames import Array, drag_of, heading
from tpmc.table.cells import Cells
from tpmc.table.loading import table_from
from tpmc.table.schema import VECTORS
from tpmc.table.stored_values import describe_cell

from ..inputs.sweep import Sweep
from ..plan.assignment import Assignment, Outcome
from ..plan.job import FORCE, HEAT
from ..plan.sizes import most_particles
from .datasets import Datasets, with_changes

# Single-precision rounding does not average out as sampling noise does, so no error is stated below this
# share of the force.
ROUNDING = 1e-6
_ALL = slice(None)


class Assembly:
    def __init__(self, sweep: Sweep, flow_index: Array, radius: float) -> None:
        """`flow_index` gives each attitude's flow, and `radius` the metres in a unit of length."""
        self._sweep = sweep
        self._flow_index = flow_index.ravel()
        self._radius = radius
        self._free = Datasets(sweep, self._flow_index, radius)
        self._changes = {value: Datasets(sweep, self._flow_index, radius) for value in sweep.rarefaction if value}
        self._areas: dict[str, Array] = {}
        self._counts = Counter[str]()
        self._worst_lost_share = 0.0
        self._max_hits = sweep.max_hits

    def add_job(self, assignment: Assignment, outcome: Outcome) -> None:
        job = assignment.job
        counts = outcome.counts
        if job.collisions:
            self._add_changes(assignment, job.collisions.rarefactions, outcome)
        else:
            self._add_free(assignment, outcome)
        self._counts.update({name: math.ceil(count) for name, count in counts.items()})
        self._worst_lost_share = max(self._worst_lost_share, counts["lost"] / counts["particles"] / job.variants)
        self._max_hits = max(self._max_hits, job.max_hits)

    def _add_free(self, assignment: Assignment, outcome: Outcome) -> None:
        job = assignment.job
        speeds = np.array(job.speed_ratios)[:, None]
        # The most that a unit of area can score, which is a mirror's.
        largest = np.full(1, 2.0) if job.kernel == "light" else 4 * (1 + 1 / speeds) ** 2
        of_loads, of_captures = slice(job.load_columns), slice(job.load_columns, None)
        loads = replace(outcome, mean=outcome.mean[:, :, of_loads], error=outcome.error[:, :, of_loads])
        error, unseen = _with_unseen(loads, assignment, largest)
        self._counts["unseen"] += unseen
        self.add(loads.mean, error, *assignment.place)
        if job.captures:
            mean, error = outcome.mean[:, :, of_captures, HEAT], outcome.error[:, :, of_captures, HEAT]
            # No capture does not prove that there is none, so the error is then what one might have scored.
            one_capture = np.pi * (1 + 1 / speeds) / (assignment.batches * job.effort.particles)
            error = np.where(mean > 0, np.hypot(error, ROUNDING * mean), one_capture)
            self._free.put_captures(assignment.place, mean, error)

    def _add_changes(self, assignment: Assignment, rarefactions: tuple[float, ...], outcome: Outcome) -> None:
        job = assignment.job
        for column, rarefaction in enumerate(rarefactions, 1):
            changes = self._changes[rarefaction]
            changes.put_loads(assignment.place, outcome.mean[:, :, [column]], outcome.error[:, :, [column]])
            if job.captures:
                mean, error = (values[:, :, [job.load_columns + column]] for values in (outcome.mean, outcome.error))
                changes.put_captures(assignment.place, mean[..., HEAT], error[..., HEAT])

    def add(self, mean: Array, error: Array, flows: slice, speeds: slice = _ALL, walls: slice = _ALL) -> None:
        """Free-molecular loads, as arrays of (flows, speed ratios, wall settings, QUANTITIES)."""
        force = mean[..., FORCE]
        error = np.sqrt(error * error + ROUNDING**2 * np.einsum("...k,...k->...", force, force)[..., None])
        self._free.put_loads((flows, speeds, walls), mean, error)

    def add_silhouettes(self, place: Assignment, outcome: Outcome, index: Array) -> None:
        errors, _ = _with_unseen(outcome, place, largest=np.ones(1))
        silhouette_of_attitude = index[self._flow_index]
        # A silhouette's area is scored as heat.
        area = outcome.mean[silhouette_of_attitude, 0, 0, HEAT].astype(float)
        error = errors[silhouette_of_attitude, 0, 0, HEAT].astype(float)
        self._areas["projected_area"] = area * self._radius**2
        self._areas["projected_area_stderr"] = np.hypot(error, ROUNDING * area) * self._radius**2

    def table(self, attrs: dict[str, Any]) -> Cells:
        axes = {name: np.array(values) for name, values in self._sweep.table_axes.items()}
        shape = tuple(map(len, axes.values()))
        data = self._free.arrays
        if self._changes:
            data = with_changes(self._free, [self._changes.get(value) for value in self._sweep.rarefaction])
        is_vector = {name: name.removesuffix("_stderr") in VECTORS for name in data}
        data = {name: values.reshape((*shape, 3) if is_vector[name] else shape) for name, values in data.items()}
        data |= {name: values.reshape(shape[:2]) for name, values in self._areas.items()}
        directions = heading(axes["attack"][:, None], axes["sideslip"])
        directions = np.expand_dims(directions, tuple(range(2, len(shape))))
        data["drag_coefficient"][...] = drag_of(data["force_coefficient"], directions)  # exactly, not just to rounding
        attrs = attrs | {
            "particles_launched": self._counts["particles"],
            "particles_lost": self._counts["lost"],
            "rays_traced": self._counts["rays"],
        }
        if "max_hits" in attrs:
            attrs["max_hits"] = self._max_hits
        table = table_from(axes, data, attrs)
        self._warn(table)
        return table

    def _warn(self, table: Cells) -> None:
        sweep = self._sweep
        errors = table.relative_error()
        unseen = self._counts["unseen"]
        if unseen:
            warn(f"no particle hit the body in {counted(unseen, 'cell')}; their errors are what one hit might score")
        missed = int(np.sum(errors > sweep.tolerance)) - unseen
        if not sweep.particles and sweep.method != "panel" and missed > 0:
            warn(
                f"{counted(missed, 'cell')} missed the tolerance, because the force there is too near zero for the "
                f"cap of {most_particles(sweep.tolerance):.2g} particles a cell; the worst is at "
                f"{describe_cell(table, int(errors.argmax()))}. The error bars still hold"
            )
        # A lost particle has given up its arriving momentum, and only its last exit is unknown.
        if self._worst_lost_share > 0.1 * sweep.precision:
            warn(
                f"up to {self._worst_lost_share:.2g} of the particles were still bouncing after {self._max_hits} "
                "hits, which may bias the force by about that share; raise 'max_hits', or close gaps that lead inside"
            )


def _with_unseen(outcome: Outcome, place: Assignment, largest: Array) -> tuple[Array, int]:
    """No hit does not prove no force, so the error of a cell without one is what one might have scored.

    `largest` is the most that a unit of area can score, and the scene's shadow is at most pi.
    Returns the errors, and the number of cells without a hit.
    """
    particles = place.batches * place.job.effort.particles
    if place.job.method == "parallel":
        # Nor does a window with no miss prove that the body fills it, so the error is never under one ray's worth.
        outcome = replace(outcome, error=np.hypot(outcome.error, outcome.mean / particles))
    unseen = outcome.error[..., HEAT] == 0
    if unseen.any():
        unseen &= ~(outcome.mean.any(axis=-1) | outcome.error.any(axis=-1))
    if not unseen.any():
        return outcome.error, 0
    one_hit = np.pi * largest[..., None] / particles
    return np.where(unseen[..., None], one_hit, outcome.error), int(unseen.sum())
