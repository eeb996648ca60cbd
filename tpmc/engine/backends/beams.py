"""The memory for the beams of some sources.

A *source* is what one lattice of beams is laid for. Under the shared method it is a batch. Otherwise it is a *row*,
which is one batch at one attitude.
"""

import ctypes
from dataclasses import dataclass

from ..plan.lattices import BLOCK_BEAMS
from . import layouts
from .device import Device

BIN_BYTES = 4 * layouts.TALLY_STRIDE
WINDOW_BYTES = ctypes.sizeof(layouts.Window)
_BEAM_BYTES = ctypes.sizeof(layouts.Beam)
_PLACE_BYTES, _BALL_BYTES = 12, 16


@dataclass(frozen=True)
class SourceShape:
    beams: int
    rows: int  # that it serves
    bins: int  # in each beam's tally
    with_speed: bool  # whether the places of its beams are velocities, and not directions

    @property
    def bytes(self) -> float:
        return self.beams * (_BEAM_BYTES + _PLACE_BYTES + _BALL_BYTES / BLOCK_BEAMS + self.bins * BIN_BYTES)


class Beams:
    """Windows are large, so there may be room for only some at a time."""

    def __init__(self, device: Device, shape: SourceShape, sources: range, most_windows: int) -> None:
        self.sources = sources
        self.count = len(sources) * shape.beams
        self.window_count = min(most_windows, self.count)
        ball_count = self.count // BLOCK_BEAMS + BLOCK_BEAMS  # a vector may read past the last

        self.beams = device.empty(self.count * _BEAM_BYTES)
        self._places = device.empty(self.count * _PLACE_BYTES)
        self._balls = device.empty(ball_count * _BALL_BYTES)
        self.windows = device.empty(self.window_count * WINDOW_BYTES)
        self.tallies = device.empty(self.count * shape.bins * BIN_BYTES)
        self.list = layouts.BeamList(
            beams=self.beams.address,
            places=self._places.address,
            balls=self._balls.address,
            count=self.count,
            ball_stride=ball_count,
            with_speed=shape.with_speed,
        )

    def windows_from(self, first_beam: int) -> int:
        """The address from which a beam's number leads to its window, while the room holds those from this beam on."""
        return self.windows.address - first_beam * WINDOW_BYTES
