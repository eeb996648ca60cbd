"""What a processor must offer for batches to run on it."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

from tpmc.base.frames import Array


@dataclass(frozen=True)
class Buffer:
    """Memory on a device. It lives as long as this object does, and until the launches made meanwhile are done."""

    address: int
    owner: Any


class Device(Protocol):
    backend: str
    name: str
    lanes: int  # decides the shape of the hierarchy
    rays_per_launch: int  # enough to keep it busy, and few enough to return soon

    def working_memory(self) -> float:
        """The bytes that one launch's beams should keep within."""

    def empty(self, size: int) -> Buffer: ...

    def upload(self, array: Array) -> Buffer: ...

    def download(self, buffer: Buffer) -> Array:
        """The buffer's bytes, once all launches have finished."""

    def launch(self, kernel: str, arguments: Any, items: range, rays: float) -> None:
        """`rays` tells how long it should take: as long as tracing that many."""


def launch_in_parts(device: Device, kernel: str, arguments: Any, items: range, rays: float) -> None:
    """Items do not depend on one another, so the parts give what one launch would."""
    parts = min(max(math.ceil(rays / (1.5 * device.rays_per_launch)), 1), len(items))
    for part in range(parts):
        device.launch(
            kernel, arguments, items[len(items) * part // parts : len(items) * (part + 1) // parts], rays / parts
        )
