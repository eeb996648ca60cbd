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
from tpmc.table.schema import CAPTURE
from tpmc.table.stored_values import describe_cell

from ..inputs.sweep import Sweep
from ..plan.assignment import Assignment, Outcome
from ..plan.job import DRAG, FORCE, HEAT, TORQUE
from ..plan.sizes import most_particles

# Single-precision rounding does not average out as sampling noise does, so no error is stated below this
# share of the force.
ROUNDING = 1e-6
_ALL = slice(None)
_QUANTITIES: dict[str, slice | int] = {"force": FORCE, "torque": TORQUE, "drag": DRAG, "heat": HEAT}


class Assembly:
    def __init__(self, sweep: Sweep, flow_index: Array, radius: float) -> None:
        """`flow_index` gives each attitude's flow, and `radius` the metres in a unit of length."""
        self._sweep = sweep
        self._flow_index = flow_index.ravel()
        self._radius = radius
        self._area_scale = np.float64(radius**2 / sweep.reference_area)
        wall_settings = sweep.cell_count // flow_index.size // len(sweep.speed_ratio)
        cells = (flow_index.size, len(sweep.speed_ratio), wall_settings)
        self._data = {}
        for name, columns in _QUANTITIES.items():
            shape = (*cells, 3) if isinstance(columns, slice) else cells
            self._data[f"{name}_coefficient"] = np.empty(shape)
            self._data[f"{name}_coefficient_stderr"] = np.empty(shape)
        self._areas: dict[str, Array] = {}
        self._counts = Counter[str]()
        self._worst_lost_share = 0.0
        self._max_hits = sweep.max_hits

    def add_job(self, place: Assignment, outcome: Outcome) -> None:
        job = place.job
        counts = outcome.counts
        speeds = np.array(job.speed_ratios)[:, None]
        # The most that a unit of area can score, which is a mirror's.
        largest = np.full(1, 2.0) if job.kernel == "light" else 4 * (1 + 1 / speeds) ** 2
        settings = len(job.walls)
        loads = replace(outcome, mean=outcome.mean[:, :, :settings], error=outcome.error[:, :, :settings])
        error, unseen = _with_unseen(loads, place, largest)
        self.add(loads.mean, error, place.attitudes, place.speeds, place.walls)
        if job.captures:
            self._add_captures(place, outcome.mean[:, :, settings:, HEAT], outcome.error[:, :, settings:, HEAT])
        self._counts.update({name: math.ceil(count) for name, count in counts.items()}, unseen=unseen)
        self._worst_lost_share = max(self._worst_lost_share, counts["lost"] / counts["particles"] / job.variants)
        self._max_hits = max(self._max_hits, job.max_hits)

    def add(self, mean: Array, error: Array, flows: slice, speeds: slice = _ALL, walls: slice = _ALL) -> None:
        """Takes arrays of (flows, speed ratios, wall settings, QUANTITIES)."""
        force = mean[..., FORCE]
        error = np.sqrt(error * error + ROUNDING**2 * np.einsum("...k,...k->...", force, force)[..., None])
        attitudes, rows = self._attitudes_with(flows)
        for suffix, values in (("", mean[rows]), ("_stderr", error[rows])):
            for name, part in _QUANTITIES.items():
                scale = self._area_scale * (self._radius / self._sweep.reference_length if name == "torque" else 1)
                target = self._data[f"{name}_coefficient{suffix}"]
                if len(attitudes) == len(target):  # in place, since a large table has no room for a copy
                    np.multiply(values[..., part], scale, out=target[:, speeds, walls])
                else:
                    target[attitudes, speeds, walls] = values[..., part] * scale

    def _add_captures(self, place: Assignment, mean: Array, error: Array) -> None:
        """No capture does not prove that there is none, so its error is then what one might have scored."""
        speeds = np.array(place.job.speed_ratios)[:, None]
        one_capture = np.pi * (1 + 1 / speeds) / (place.batches * place.job.effort.particles)
        error = np.where(mean > 0, np.hypot(error, ROUNDING * mean), one_capture)
        attitudes, rows = self._attitudes_with(place.attitudes)
        for name, values in zip(CAPTURE, (mean, error), strict=True):
            target = self._data.setdefault(name, np.empty_like(self._data["heat_coefficient"]))
            target[attitudes, place.speeds, place.walls] = values[rows] * self._area_scale

    def _attitudes_with(self, flows: slice) -> tuple[Array, Array]:
        """Their places in the table, and each one's place among these flows."""
        attitudes = np.flatnonzero((self._flow_index >= flows.start) & (self._flow_index < flows.stop))
        return attitudes, self._flow_index[attitudes] - flows.start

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
        data = {name: values.reshape(shape + values.shape[3:]) for name, values in self._data.items()}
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
