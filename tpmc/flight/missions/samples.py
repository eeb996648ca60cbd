"""What every reader gives."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import FIXED

# A sample's flag is its place here. Where a row has several, the last is given.
FLAGS = ("", "gap", "bad_quality", "thruster")
SOUND, GAP, BAD_QUALITY, THRUSTER = range(len(FLAGS))

ORBIT = "orbit"  # position in m, and perhaps velocity in m/s
ATTITUDE = "attitude"  # a quaternion, scalar first, whose matrix takes the satellite's vectors to the frame
ACCELERATIONS = "accelerations"  # m/s^2 in the satellite's axes, with NaN along one that is not measured
THRUSTERS = "thrusters"  # how long each firing lasts, in seconds
WIND, ANGLES = "wind", "angles"


@dataclass(frozen=True)
class Samples:
    times: Array  # atomic
    values: Array  # (times, columns)
    flags: Array
    frame: str = FIXED

    @classmethod
    def unflagged(cls, times: Array, values: Array, frame: str = FIXED) -> "Samples":
        return cls(times, values, np.zeros(len(times), int), frame)


@dataclass(frozen=True)
class Source:
    path: Path
    product: str  # in words
    readers: Mapping[str, Callable[[], Iterator[Samples]]]  # for each thing that it holds
    satellite: str | None = None  # such as "Swarm A", where the file says
    calibration: str = "unknown"  # or "none", or "publisher"
    columns: tuple[str, ...] = field(default=())  # of its angles
    hides_thrust: bool = False  # whether its accelerations hold firings that no flag marks
