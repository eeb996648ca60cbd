"""A job's running sums on a device, and the errors that they give. See kernels/tallies/totals.h and errors.h."""

import ctypes
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..plan.assignment import Assignment
from ..plan.job import QUANTITIES, Batches, Tallies
from ..plan.lattices import padded
from . import layouts
from .device import Buffer, Device, launch_in_parts

_BYTES_PER_NUMBER = {"first": 4, "sums": 8, "squares": 8}
_MOST_CANDIDATES = 1 << 14  # that are tried as an attitude's neighbours
# How many of each take as long as one ray.
_CELLS_PER_RAY, _CANDIDATES_PER_RAY = 8, 128


class Totals:
    def __init__(self, device: Device, assignment: Assignment, saved: Mapping[str, Array] | None) -> None:
        self._device = device
        self._job = job = assignment.job
        self._shape = len(assignment.flows), len(job.speed_ratios), job.columns
        self._cells = math.prod(self._shape)
        self._buffers = {
            name: device.upload(saved[name]) if saved else device.empty(self._cells * QUANTITIES * size)
            for name, size in _BYTES_PER_NUMBER.items()
        }
        self._buffers["counts"] = device.upload(saved["counts"] if saved else no_counts())
        self._struct = layouts.Totals(
            **{name: buffer.address for name, buffer in self._buffers.items()},
            speed_count=len(job.speed_ratios),
            wall_count=job.columns,
        )
        self._neighbourhoods = _find_neighbours(device, assignment) if assignment.rings else None

    def add(self, batches: Batches, tallies: Tallies) -> None:
        values, counts, attitudes = (
            array if isinstance(array, Buffer) else self._device.upload(array)
            for array in (tallies.values, tallies.counts, batches.attitudes.astype(np.int32))
        )
        arguments = layouts.AddArguments(
            totals=self._struct,
            values=values.address,
            counts=counts.address,
            attitudes=attitudes.address,
            attitude_count=len(batches.attitudes),
            first_speed=batches.speeds.start,
            speed_count=len(batches.speeds),
            first_batch=batches.numbers.start,
            batch_count=len(batches.numbers),
        )
        rays = batches.cells * len(batches.numbers) / _CELLS_PER_RAY
        launch_in_parts(self._device, "add_batches", arguments, range(batches.cells), rays)

    def batches_needed(self, done: Array, tolerance: float, cap: float) -> Array:
        """For each attitude and speed ratio, of which `done` has the batches so far."""
        done_there = self._device.upload(done.astype(np.int32))
        needed = self._device.empty(4 * done.size)
        arguments = layouts.JudgeArguments(
            samples=self._samples(done_there),
            needed=needed.address,
            tolerance=tolerance,
            cap=cap,
            load_columns=self._job.load_columns,
            are_changes=bool(self._job.collisions),
        )
        launch_in_parts(self._device, "judge", arguments, range(done.size), self._rays_for_errors)
        return self._device.download(needed).view(np.float32).reshape(done.shape)

    def means_and_errors(self, done: Array) -> tuple[Array, Array]:
        size = 4 * self._cells * QUANTITIES
        done_there = self._device.upload(done.astype(np.int32))
        both = self._device.empty(2 * size)
        arguments = layouts.FinishArguments(
            samples=self._samples(done_there), means=both.address, errors=both.address + size
        )
        launch_in_parts(self._device, "finish", arguments, range(self._cells), self._rays_for_errors)
        means, errors = self._device.download(both).view(np.float32).reshape(2, *self._shape, QUANTITIES)
        return means, errors

    def counts(self) -> dict[str, float]:
        return counts_of(self._device.download(self._buffers["counts"]).view(np.uint64))

    def saved(self) -> dict[str, Array]:
        return {name: self._device.download(buffer) for name, buffer in self._buffers.items()}

    def _samples(self, done: Buffer) -> Any:
        neighbourhoods = self._neighbourhoods.address if self._neighbourhoods else 0
        return layouts.Samples(totals=self._struct, done=done.address, neighbourhoods=neighbourhoods)

    @property
    def _rays_for_errors(self) -> float:
        cells_read = self._cells * (1 + layouts.NEIGHBOURS if self._neighbourhoods else 1)
        return cells_read / _CELLS_PER_RAY


def _find_neighbours(device: Device, assignment: Assignment) -> Buffer:
    speed_ratios = assignment.job.speed_ratios
    rows = len(assignment.flows) * len(speed_ratios)
    # Flows are listed with neighbours together, so every few of them are spread as all are.
    thinning = math.ceil(len(assignment.flows) / _MOST_CANDIDATES)
    candidates = assignment.flows[::thinning]
    columns = padded(candidates).T

    neighbourhoods = device.empty(rows * ctypes.sizeof(layouts.Neighbourhood))
    rings = device.upload(np.array(assignment.rings, np.float32))
    flows = device.upload(assignment.flows.astype(np.float32))
    columns_there = device.upload(columns)
    arguments = layouts.NeighbourArguments(
        neighbourhoods=neighbourhoods.address,
        rings=rings.address,
        flows=flows.address,
        candidates=layouts.FlowColumns(x=columns_there.address, stride=columns.shape[1]),
        candidate_count=len(candidates),
        thinning=thinning,
        speed_count=len(speed_ratios),
    )
    launch_in_parts(device, "find_neighbours", arguments, range(rows), rows * len(candidates) / _CANDIDATES_PER_RAY)
    return neighbourhoods


def no_counts() -> Array:
    """As the kernels' struct Counts."""
    return np.zeros(len(layouts.Counts._fields_), np.uint64)


def counts_of(counts: Array) -> dict[str, float]:
    particles, first_rays, later_rays, lost = counts.tolist()
    return {
        "particles": particles,
        "rays": first_rays + later_rays,
        "later_rays": later_rays,
        "lost": lost / layouts.LOST_STEPS,
    }
