"""What every reader of a mission's files gives. A file holds one or more *quantities*, such as an orbit."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import FIXED
from .identity import Identity

# A sample's flag is its place here. Where a row has several, the last is given.
FLAGS = ("", "gap", "bad_orbit", "bad_quality", "thruster")
SOUND, GAP, BAD_ORBIT, BAD_QUALITY, THRUSTER = range(len(FLAGS))

# The quantities, each by the name of its option.
ORBIT = "orbit"  # position in m, and perhaps velocity in m/s
ATTITUDE = "attitude"  # a quaternion, scalar first, whose matrix takes the satellite's vectors to the frame
ACCELERATIONS = "accelerations"  # m/s^2 in the satellite's axes, with NaN along one that is not measured
THRUSTERS = "thrusters"  # how long each firing lasts, in seconds
WIND = "wind"  # east, north and up, in m/s
ANGLES = "angles"  # of hinges, in degrees

# A frame for attitudes that turns with the orbit: z is to the Earth's centre, and x as nearly forward as that allows.
ORBITAL = "LVLH"


@dataclass(frozen=True)
class Samples:
    """A piece of one segment of a file."""

    times: Array  # atomic
    values: Array  # (time, column)
    flags: Array
    frame: str = FIXED
    segment: int = 0  # its number within the file
    usable: tuple[float, float] = (-np.inf, np.inf)  # the times between which the file says that the segment holds

    @classmethod
    def unflagged(cls, times: Array, values: Array, frame: str = FIXED) -> "Samples":
        return cls(times, values, np.zeros(len(times), int), frame)

    def rows(self, rows: Array) -> "Samples":
        return replace(self, times=self.times[rows], values=self.values[rows], flags=self.flags[rows])


Reader = Callable[[], Iterator[Samples]]  # reads a file from its start, a piece at a time


@dataclass(frozen=True)
class MissionFile:
    """A file whose kind is known."""

    path: Path
    product: str  # in words
    readers: Mapping[str, Reader]  # by quantity
    satellite: Identity | None = None  # where the file says
    calibration: str = "unknown"  # of its accelerations: or "none", or "publisher"
    angle_names: tuple[str, ...] = ()
    instrument: str | None = None  # whose axes its attitude gives, if they are not the satellite's
    has_no_gaps: bool = False  # whether its format promises that, within a segment, whatever the steps
    hides_thrust: bool = False  # whether its accelerations hold firings that no flag marks

    @property
    def is_csv(self) -> bool:
        return self.product == "CSV"
