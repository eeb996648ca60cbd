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
from tpmc.table.stored_values import describe_cell

from ..inputs.sweep import Sweep
from ..plan.job import DRAG, FORCE, HEAT, TORQUE
from ..plan.planner import Assignment
from ..plan.sizes import most_particles
from ..plan.tuning import Outcome

# Single-precision rounding does not average out as sampling noise does, so no error is stated below this
# share of the force.
ROUNDING = 1e-6
_QUANTITIES: dict[str, slice | int] = {"force": FORCE, "torque": TORQUE, "drag": DRAG, "heat": HEAT}


class Assembly:
    def __init__(self, sweep: Sweep, flow_index: Array, radius: float) -> None:
        """`flow_index` gives each attitude's flow, and `radius` the metres in a unit of length."""
        self._sweep, self._flow_index, self._radius = sweep, flow_index.ravel(), radius
        shape = (flow_index.size, len(sweep.speed_ratio), sweep.cell_count // flow_index.size // len(sweep.speed_ratio))
        self._data = {
            f"{name}_coefficient{suffix}": np.empty(shape + ((3,) if isinstance(part, slice) else ()))
            for name, part in _QUANTITIES.items()
            for suffix in ("", "_stderr")
        }
        self._areas: dict[str, Array] = {}
        self._counts = Counter[str]()
        self._worst_lost_share, self._max_hits = 0.0, sweep.max_hits

    def add_job(self, place: Assignment, outcome: Outcome) -> None:
        job, counts = place.job, outcome.counts
        speeds = np.array(job.speed_ratios)[:, None]
        largest = np.full(1, 2.0) if job.kernel == "light" else 4 * (1 + 1 / speeds) ** 2
        error, unseen = _with_unseen(outcome, place, largest)
        self.add(outcome.mean, error, place.attitudes, place.speeds, place.walls)
        self._counts.update({name: math.ceil(count) for name, count in counts.items()}, unseen=unseen)
        self._worst_lost_share = max(self._worst_lost_share, counts["lost"] / counts["particles"] / job.variants)
        self._max_hits = max(self._max_hits, job.max_hits)

    def add(self, mean: Array, error: Array, flows: slice, speeds: slice, walls: slice) -> None:
        """Takes arrays of (flows, speed ratios, wall settings, QUANTITIES)."""
        area_scale = np.float64(self._radius**2 / self._sweep.reference_area)
        force = mean[..., FORCE]
        error = np.sqrt(error * error + ROUNDING**2 * np.einsum("...k,...k->...", force, force)[..., None])
        attitudes = np.flatnonzero((self._flow_index >= flows.start) & (self._flow_index < flows.stop))
        rows = self._flow_index[attitudes] - flows.start
        for suffix, values in (("", mean[rows]), ("_stderr", error[rows])):
            for name, part in _QUANTITIES.items():
                scale = area_scale * (self._radius / self._sweep.reference_length if name == "torque" else 1)
                target = self._data[f"{name}_coefficient{suffix}"]
                if len(attitudes) == len(target):
                    np.multiply(values[..., part], scale, out=target[:, speeds, walls])
                else:
                    target[attitudes, speeds, walls] = values[..., part] * scale

    def add_silhouettes(self, place: Assignment, outcome: Outcome, index: Array) -> None:
        both = outcome.mean, _with_unseen(outcome, place, np.ones(1))[0]
        area, error = (values[index[self._flow_index], 0, 0, HEAT].astype(float) for values in both)
        self._areas["projected_area"] = area * self._radius**2
        self._areas["projected_area_stderr"] = np.hypot(error, ROUNDING * area) * self._radius**2

    def table(self, attrs: dict[str, Any]) -> Cells:
        axes = {name: np.array(values) for name, values in self._sweep.table_axes.items()}
        shape = tuple(map(len, axes.values()))
        data = {name: values.reshape(shape + values.shape[3:]) for name, values in self._data.items()}
        data |= {name: values.reshape(shape[:2]) for name, values in self._areas.items()}
        directions = heading(axes["attack"][:, None], axes["sideslip"]).reshape(*shape[:2], *[1] * len(shape[2:]), 3)
        data["drag_coefficient"][...] = drag_of(data["force_coefficient"], directions)  # exactly, not just to rounding
        counts = {"particles_launched": "particles", "particles_lost": "lost", "rays_traced": "rays"}
        attrs = attrs | ({"max_hits": self._max_hits} if "max_hits" in attrs else {})
        table = table_from(axes, data, attrs | {name: self._counts[count] for name, count in counts.items()})
        self._warn(table)
        return table

    def _warn(self, table: Cells) -> None:
        sweep, errors = self._sweep, table.relative_error()
        if unseen := self._counts["unseen"]:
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
