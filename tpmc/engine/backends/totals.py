"""A job's running sums, on a device. See kernels/tallies/totals.h."""

import math
from collections.abc import Mapping

import numpy as np

from tpmc.base.frames import Array

from ..plan.job import QUANTITIES, Batches, Tallies
from . import layouts
from .device import Buffer, Device, launch_in_parts

_BYTES = {"first": 4, "sums": 8, "squares": 8}
_CELLS_PER_RAY = 8  # that take as long


class Totals:
    def __init__(self, device: Device, shape: tuple[int, int, int], saved: Mapping[str, Array] | None) -> None:
        """`shape` is attitudes, speed ratios and wall settings."""
        self._device, self._shape, self._cells = device, shape, math.prod(shape)
        self._buffers = {
            name: device.upload(saved[name]) if saved else device.empty(self._cells * QUANTITIES * size)
            for name, size in _BYTES.items()
        }
        self._buffers["counts"] = device.upload(saved["counts"] if saved else np.zeros(3, np.uint64))
        self._struct = layouts.Totals(*(buffer.address for buffer in self._buffers.values()), *shape[1:])

    def add(self, batches: Batches, tallies: Tallies) -> None:
        given = tallies.values, tallies.counts, batches.attitudes.astype(np.int32)
        buffers = [one if isinstance(one, Buffer) else self._device.upload(one) for one in given]
        ranges = (number for run in (batches.speeds, batches.numbers) for number in (run.start, len(run)))
        arguments = layouts.AddArguments(self._struct, *(b.address for b in buffers), len(batches.attitudes), *ranges)
        self._launch("add_batches", arguments, batches.cells, batches.cells * len(batches.numbers))

    def batches_needed(self, done: Array, tolerance: float, cap: float) -> Array:
        """For each attitude and speed ratio."""
        there, needed = self._device.upload(done.astype(np.int32)), self._device.empty(4 * done.size)
        arguments = layouts.JudgeArguments(self._struct, there.address, needed.address, tolerance, cap)
        self._launch("judge", arguments, done.size, self._cells)
        return self._device.download(needed).view(np.float32).reshape(done.shape)

    def means_and_errors(self, done: Array) -> tuple[Array, Array]:
        size = 4 * self._cells * QUANTITIES
        there, both = self._device.upload(done.astype(np.int32)), self._device.empty(2 * size)
        arguments = layouts.FinishArguments(self._struct, there.address, both.address, both.address + size)
        self._launch("finish", arguments, self._cells, self._cells)
        means, errors = self._device.download(both).view(np.float32).reshape(2, *self._shape, QUANTITIES)
        return means, errors

    def counts(self) -> dict[str, float]:
        return counts_of(self._device.download(self._buffers["counts"]).view(np.uint64))

    def saved(self) -> dict[str, Array]:
        return {name: self._device.download(buffer) for name, buffer in self._buffers.items()}

    def _launch(self, kernel: str, arguments: object, items: int, cells: int) -> None:
        launch_in_parts(self._device, kernel, arguments, range(items), cells / _CELLS_PER_RAY)


def counts_of(counts: Array) -> dict[str, float]:
    particles, rays, lost = counts.tolist()
    return {"particles": particles, "rays": rays, "lost": lost / layouts.LOST_STEPS}
