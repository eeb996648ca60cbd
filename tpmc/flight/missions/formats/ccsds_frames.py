"""Which frames a segment of a CCSDS message is in, and whose axes an attitude gives."""

import re
from pathlib import Path
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ...earth.orientation import Orientation
from ...earth.reference_frames import check_frame, frame_named, to_fixed
from ..samples import ORBITAL

_OF_DATE = ("MOD", "TOD", "TEME")
# The frames that turn with the orbit, each with the matrix that takes its vectors to ORBITAL.
_UP_ALONG_NORMAL = np.array([[0, 1, 0], [0, 0, -1], [-1, 0, 0]])
_ORBITAL_FRAMES = {r"LVLH(_ROTATING)?": np.eye(3), r"(RTN|RIC|RSW|QSW)(_ROTATING)?": _UP_ALONG_NORMAL}
_OTHER_ORBITAL_FRAMES = r"(TNW|NTW|VNC|VVLH|NSW|PQW|SEZ|EQW|LVLH|RSW)(_\w+)?"
_BODY = r"(SC|SAT|SATELLITE|SPACECRAFT)?[-_ ]?(BODY)?[-_ ]?(FRAME)?[-_ ]?\w?"


class Reference(NamedTuple):
    frame: str
    turn: Array  # the matrix that takes the file's vectors to it

    def turned(self, quaternions: Array) -> Array:
        """Attitudes in the file's frame, with the scalar first, as attitudes in ours."""
        # Multiplied out, since SciPy would normalise them, and their lengths are checked later.
        x, y, z, w = Rotation.from_matrix(self.turn).as_quat()
        product = np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])
        return quaternions @ product.T


def reference_of_orbit(name: str, epoch: float | None, path: Path) -> Reference:
    """With an `epoch`, a frame of date stands still as it was at that atomic time."""
    frame = check_frame(name, path)
    if epoch is None or frame not in _OF_DATE:
        return Reference(frame, np.eye(3))
    (from_frame,), (from_gcrf,) = (to_fixed(each, np.array([epoch]), Orientation()) for each in (frame, "GCRF"))
    return Reference("GCRF", from_gcrf.T @ from_frame)


def reference_of_attitude(name: str, epoch: float | None, path: Path) -> Reference:
    for pattern, turn in _ORBITAL_FRAMES.items():
        if re.fullmatch(pattern, name):
            return Reference(ORBITAL, turn)
    return reference_of_orbit(name, epoch, path)


def body_among(frame_a: str, frame_b: str, path: Path) -> str:
    """The one that is fixed in the satellite."""
    others = [frame for frame in (frame_b, frame_a) if not _is_a_reference(frame)]
    if not others:
        raise TpmcError(f"{path}: turns {frame_a} into {frame_b}, and neither is the satellite's own axes")
    return next((frame for frame in others if is_the_body(frame)), others[0])


def is_the_body(frame: str) -> bool:
    """And not an instrument on it."""
    return re.fullmatch(_BODY, frame) is not None


def _is_a_reference(frame: str) -> bool:
    patterns = (*_ORBITAL_FRAMES, _OTHER_ORBITAL_FRAMES)
    return frame_named(frame) is not None or any(re.fullmatch(pattern, frame) for pattern in patterns)
