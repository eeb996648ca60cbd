"""What a processor must offer for batches to run on it."""

import itertools
import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np

from tpmc.base.frames import Array


@dataclass(frozen=True)
class Buffer:
    """Memory on a device. It lives as long as this object does, and until the launches made meanwhile are done."""

    address: int
    owner: Any

    def after(self, skipped_bytes: int) -> "Buffer":
        """The rest of it, for a kernel. Only a whole buffer can be downloaded."""
        return Buffer(self.address + skipped_bytes, self.owner)


class Device(Protocol):
    backend: str
    name: str
    lanes: int  # decides the shape of the hierarchy
    rays_per_piece: int  # in the batches that it is handed at a time

    def working_memory(self) -> float:
        """The bytes that one launch's beams should keep within."""

    def empty(self, size: int) -> Buffer: ...

    def upload(self, array: Array) -> Buffer: ...

    def download(self, buffer: Buffer) -> Array:
        """The buffer's bytes, once all launches have finished."""

    def rays_per_launch(self, kernel: str) -> float:
        """Enough to keep it busy, and few enough to return soon."""

    def launch(self, kernel: str, arguments: Any, items: range, rays: float) -> None:
        """`rays` tells how long it should take: as long as tracing that many."""


def upload_together(device: Device, *arrays: Array) -> list[Buffer]:
    """In one transfer, which is quicker for small arrays. Give those with the widest items first."""
    whole = device.upload(np.frombuffer(b"".join(array.tobytes() for array in arrays), np.uint8))
    starts = itertools.accumulate((array.nbytes for array in arrays[:-1]), initial=0)
    return [whole.after(start) for start in starts]


def launch_in_parts(device: Device, kernel: str, arguments: Any, items: range, rays: float) -> None:
    """Items do not depend on one another, so the parts give what one launch would."""
    rays_per_item = rays / max(len(items), 1)
    while items:
        parts_left = max(math.ceil(len(items) * rays_per_item / (1.5 * device.rays_per_launch(kernel))), 1)
        count = math.ceil(len(items) / parts_left)
        device.launch(kernel, arguments, items[:count], count * rays_per_item)
        items = items[count:]
