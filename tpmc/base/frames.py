"""Body axes, the angles of the flow, and some geometry of vectors.

The body axes have x forward, y right and z down. The *heading* is the unit direction of flight in those axes.
"""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[Any]

CONVENTIONS = {
    "frame": "Body axes: x forward, y right, z down. The satellite moves through the gas along "
    "h = (cos(attack) cos(sideslip), sin(sideslip), sin(attack) cos(sideslip)).",
    "sign_convention": "With q = rho V^2 / 2: force_coefficient = F / (q reference_area), so x is negative in "
    "forward flight; torque_coefficient = M / (q reference_area reference_length), right-handed about "
    "moment_centre; drag_coefficient = -force_coefficient . h; heat_coefficient = (translational energy in "
    "minus out, per second) / (q V reference_area).",
}
LIGHT_CONVENTIONS = {
    "frame": CONVENTIONS["frame"].replace("The satellite moves through the gas along", "The light comes from"),
    "sign_convention": "With p = flux / c: force_coefficient = F / (p reference_area), so a black plate that faces "
    "the light has -1 times its area along h; torque_coefficient = M / (p reference_area reference_length), "
    "right-handed about moment_centre; heat_coefficient = (power in minus out) / (flux reference_area).",
}


def heading(attack: ArrayLike, sideslip: ArrayLike) -> Array:
    """The unit direction of flight in body axes, for angles in degrees."""
    pitch = np.radians(np.fmod(attack, 360.0))
    yaw = np.radians(np.fmod(sideslip, 360.0))
    pitch, yaw = np.broadcast_arrays(pitch, yaw)
    return np.stack([np.cos(pitch) * np.cos(yaw), np.sin(yaw), np.sin(pitch) * np.cos(yaw)], axis=-1)


def angles(velocity: Array) -> tuple[Array, Array]:
    """Attack, from -180 to 180 degrees, and sideslip, from -90 to 90, of a body-frame velocity."""
    x, y, z = velocity[..., 0], velocity[..., 1], velocity[..., 2]
    attack = np.degrees(np.arctan2(z, x))
    sideslip = np.degrees(np.arctan2(y, np.hypot(x, z)))
    return attack, sideslip


def drag_of(force: Array, direction: Array) -> Array:
    """The part of the force that acts against a unit direction of flight."""
    return -np.einsum("...k,...k->...", force, direction)


def unit(vectors: Array) -> Array:
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def frame_about(axis: Array) -> Array:
    """Three orthonormal rows, right-handed, of which the last is along `axis`."""
    axis = unit(axis)
    first = unit(np.cross(np.eye(3)[np.argmin(np.abs(axis))], axis))
    return np.array([first, np.cross(axis, first), axis])


def fibonacci_sphere(count: int) -> Array:
    """Evenly spread unit vectors."""
    index = np.arange(count)
    z = 1 - (2 * index + 1) / count
    azimuth = np.pi * (np.sqrt(5) - 1) * index
    across = np.sqrt(1 - z * z)
    return np.stack([across * np.cos(azimuth), across * np.sin(azimuth), z], axis=-1)


def morton_codes(points: Array, bits: int) -> Array:
    """For points from -1 to 1 on each axis. Those whose codes are close are close themselves."""
    cells = ((2**bits - 1) / 2 * (points + 1)).astype(np.int64)
    codes = np.zeros(len(points), np.int64)
    for bit in range(bits):  # interleave the bits of x, y and z
        octant = ((cells >> bit) & 1) @ [1, 2, 4]
        codes += octant << (3 * bit)
    return codes


def rotation_about(axis: Array, degrees: float) -> Array:
    """The matrix of a right-handed turn, by Rodrigues's formula."""
    cross = np.cross(np.eye(3), unit(axis))
    angle = np.radians(degrees)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def axes_matrix(axes: Sequence[str]) -> Array:
    """A row for each axis that is named, as in ("-x", "-y", "+z")."""
    return np.array([np.eye(3)["xyz".index(axis[1])] * (-1 if axis[0] == "-" else 1) for axis in axes])


def checked_axes(words: Sequence[str]) -> tuple[str, ...]:
    """Such as ("-x", "-y", "+z"). Raises a ValueError that says what is wrong."""
    names = [word.lower() for word in words]
    are_axes = all(re.fullmatch(r"[-+]?[xyz]", name) for name in names)
    if not are_axes or sorted(name[-1] for name in names) != ["x", "y", "z"]:
        raise ValueError("takes x, y and z once each, with signs, as in [-x, -y, +z]")
    axes = tuple(name.rjust(2, "+") for name in names)
    if np.linalg.det(axes_matrix(axes)) < 0:
        raise ValueError(f"[{', '.join(axes)}] is left-handed and would mirror the body; flip one more axis")
    return axes


def angles_of_one(x: float, y: float, z: float) -> tuple[float, float]:
    """As `angles`, without NumPy's overhead. NaN for a vector of no length."""
    if not (x or y or z):
        return math.nan, math.nan
    return math.degrees(math.atan2(z, x)), math.degrees(math.atan2(y, math.hypot(x, z)))


def heading_of_one(attack: float, sideslip: float) -> tuple[float, float, float]:
    """As `heading`, without NumPy's overhead."""
    pitch = math.radians(math.fmod(attack, 360))
    yaw = math.radians(math.fmod(sideslip, 360))
    return math.cos(pitch) * math.cos(yaw), math.sin(yaw), math.sin(pitch) * math.cos(yaw)
