"""How a satellite moves under gravity alone. A *state* is an Earth-fixed position and velocity, in m and m/s."""

import math

import numpy as np

from tpmc.base.frames import Array

from ..earth.reference_frames import GM, J2, RADIUS, SPIN

_LONGEST_STEP = 20.0  # seconds, which Runge and Kutta's rule follows to a millimetre


def coasted(states: Array, seconds: Array) -> Array:
    """Each state after its own time, about a flattened Earth."""
    count = math.ceil(np.max(np.abs(seconds), initial=0) / _LONGEST_STEP)
    step = seconds / max(count, 1)
    columns = np.ascontiguousarray(states.T)
    for _ in range(count):
        first = _rates(columns)
        second = _rates(columns + step / 2 * first)
        third = _rates(columns + step / 2 * second)
        fourth = _rates(columns + step * third)
        columns = columns + step / 6 * (first + 2 * (second + third) + fourth)
    return columns.T


def _rates(columns: Array) -> Array:
    """With the centrifugal and the Coriolis force."""
    x, y, z, vx, vy, vz = columns
    squared = x * x + y * y + z * z
    pull = GM / (squared * np.sqrt(squared))
    bulge = 1.5 * J2 * RADIUS**2 / squared
    towards_axis = pull * (1 + bulge * (1 - 5 * z * z / squared))
    ax = (SPIN**2 - towards_axis) * x + 2 * SPIN * vy
    ay = (SPIN**2 - towards_axis) * y - 2 * SPIN * vx
    az = -(towards_axis + 2 * pull * bulge) * z
    return np.array([vx, vy, vz, ax, ay, az])


def energies(states: Array, flattening: float = J2) -> Array:
    """Jacobi's, which gravity keeps in the turning frame, in J/kg."""
    x, y, z, vx, vy, vz = states.T
    squared = x * x + y * y + z * z
    potential = -GM / np.sqrt(squared) * (1 - flattening * RADIUS**2 / squared * (1.5 * z * z / squared - 0.5))
    return (vx * vx + vy * vy + vz * vz - SPIN**2 * (x * x + y * y)) / 2 + potential
