"""What a processor must offer for batches to run on it."""

import ctypes
from dataclasses import dataclass
from typing import Any, Protocol

from tpmc.base.frames import Array


@dataclass(frozen=True)
class Buffer:
    """Memory on a device. It lives as long as this object does."""

    address: int
    owner: Any


class Device(Protocol):
    backend: str
    name: str
    lanes: int  # decides the shape of the hierarchy
    rays_per_launch: int  # enough to keep it busy, and few enough to return soon

    def empty(self, size: int) -> Buffer: ...

    def upload(self, array: Array) -> Buffer: ...

    def download(self, buffer: Buffer) -> Array:
        """The buffer's bytes, once all launches have finished."""

    def launch(self, kernel: str, arguments: ctypes.Structure, items: int) -> None: ...
