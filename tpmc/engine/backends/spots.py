"""The spots of one batch, and the scores of their flights. See kernels/cpu/spots/spots.h."""

import ctypes
import math
import threading
from typing import Any

from ..plan.job import FLIGHTS_PER_SPOT, Job
from ..scene.spotted_sides import SpottedSides
from . import layouts
from .beams import BIN_BYTES
from .device import Buffer, Device, launch_in_parts


class ResidentSides:
    def __init__(self, device: Device, spotted: SpottedSides) -> None:
        self.count = len(spotted.sides)
        self.area = spotted.area
        self.room = _Room(device)
        self.sides = device.upload(spotted.sides)
        self.area_before = device.upload(spotted.area_before)
        self.openness = device.upload(spotted.openness)


class _Room(threading.local):
    """A thread's memory for scores. It is large, and fresh pages for each batch would cost much time."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self._buffer = device.empty(0)
        self._size = 0

    def at_least(self, size: int) -> Buffer:
        if size > self._size:
            self._buffer = self._device.empty(size)
            self._size = size
        return self._buffer


class BatchSpots:
    def __init__(self, device: Device, sides: ResidentSides, job: Job, batch: int, bins: int) -> None:
        self.batch = batch
        self._device = device
        self._sides = sides
        self._job = job
        count = job.effort.spots if sides.count else 0
        self._buffers = {
            "spots": device.empty(count * ctypes.sizeof(layouts.Spot)),
            "scores": sides.room.at_least(count * bins * BIN_BYTES),
            "ticket_holders": device.empty(4 * count * (1 + layouts.TICKETS_BY_SCORE)),
            "ticket_count": device.empty(4),
        }
        addresses = {name: buffer.address for name, buffer in self._buffers.items()}
        self.struct = layouts.Spots(**addresses, count=count, bins=bins, area=sides.area)

    def fly(self, scene: Any, walls: Any, counts: Buffer) -> None:
        job = self._job
        arguments = layouts.SpotArguments[job.kernel](
            scene=scene,
            spots=self.struct,
            sides=self._sides.sides.address,
            area_before=self._sides.area_before.address,
            counts=counts.address,
            side_count=self._sides.count,
            max_hits=job.max_hits,
            batch=self.batch,
            key=layouts.Key.from_buffer_copy(job.key),
            walls=walls,
        )
        items = range(math.ceil(self.struct.count / layouts.SPOTS_IN_ITEM))
        launch_in_parts(self._device, f"spots_{job.kernel}", arguments, items, self.struct.count * FLIGHTS_PER_SPOT)
        self._device.launch("issue_tickets", self.struct, range(1), rays=0)
