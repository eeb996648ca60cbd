"""The torque about a centre of mass, against the attitude.

An *attitude* is an array whose last axis has the attack and the sideslip, in degrees. The body *pitches* and *yaws*
about two axes across the flow, which in forward flight are y and z, and *rolls* about the flow. A roll does not change
the attitude, so only pitch and yaw can trim. Torques are over the dynamic pressure, in m^3.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array, angles, heading, unit
from tpmc.table.doubts import Doubts
from tpmc.table.gas_lookup import GasLookup
from tpmc.table.lookup import FORCE, FORCE_STDERR, TORQUE, TORQUE_STDERR, State

ANGLES = ("attack", "sideslip")
TURNS = ("pitch", "yaw")
_SMALL_TURN = 1e-4  # radians, for a slope
_ROUNDING = 1e-6  # of the force times the body's length; a panel table has no other error


class Loads(NamedTuple):
    """In body axes. They are NaN off the table."""

    force: Array  # m^2
    torque: Array
    torque_stderr: Array
    doubts: Doubts


def flow_axes(attitudes: Array) -> Array:
    """Three unit vectors for each attitude, in body axes: those of pitch, yaw and roll."""
    attack, sideslip = np.moveaxis(attitudes, -1, 0)
    along_flight = heading(attack, sideslip)
    of_pitch = heading(attack, sideslip + 90)
    return np.stack([of_pitch, np.cross(along_flight, of_pitch), along_flight], axis=-2)


def symmetric(matrix: Array) -> Array:
    """The part of a stiffness that does work on a turn."""
    return (matrix + matrix.T) / 2


class TorqueField:
    def __init__(self, lookup: GasLookup, centre_of_mass: Array, held: Mapping[str, float]) -> None:
        self.centre_of_mass = centre_of_mass
        self.nodes = [lookup.grid[name].nodes for name in ANGLES]
        self.free = np.flatnonzero([len(nodes) > 1 for nodes in self.nodes])  # of pitch and yaw
        if not len(self.free):
            raise TpmcError("the table has one attitude; give its sweep a range of attack and of sideslip")
        lookup.check_covers({name: None for name in lookup.grid.names if name not in ANGLES} | dict(held))
        self._lookup = lookup
        self._held = held
        self._arm = np.array(lookup.attrs["moment_centre"]) - centre_of_mass

    def about(self, centre_of_mass: Array) -> "TorqueField":
        return TorqueField(self._lookup, centre_of_mass, self._held)

    def loads(self, attitudes: Array) -> Loads:
        loads, doubts = self._lookup.read([FORCE, FORCE_STDERR, TORQUE, TORQUE_STDERR], self._state(attitudes), "nan")
        force, force_stderr, torque, torque_stderr = loads
        of_force = force_stderr**2 @ np.cross(self._arm, np.eye(3)) ** 2
        rounding = _ROUNDING * self._lookup.body_length * np.linalg.norm(force, axis=-1, keepdims=True)
        variance = torque_stderr**2 + of_force + rounding**2
        return Loads(force, torque + np.cross(self._arm, force), np.sqrt(variance), doubts)

    def about_flow_axes(self, attitudes: Array) -> tuple[Array, Array]:
        """The torques of pitch, yaw and roll, and their errors."""
        loads = self.loads(attitudes)
        axes = flow_axes(attitudes)
        errors = np.sqrt(np.vecdot(axes**2, loads.torque_stderr[..., None, :] ** 2))
        return np.vecdot(axes, loads.torque[..., None, :]), errors + 1e-300

    def error_between_nodes(self, attitudes: Array) -> Array:
        """Of the torque, as that of a force that acts a quarter of the body's length from the centre of mass."""
        force = np.linalg.norm(self.loads(attitudes).force, axis=-1)
        share = self._lookup.interpolation_error(self._state(attitudes), "nan")
        return np.nan_to_num(share * force * self._lookup.body_length / 4)

    def imbalance(self, attitudes: Array) -> Array:
        """The torque that would change the attitude, in standard errors."""
        torques, errors = self.about_flow_axes(attitudes)
        return np.linalg.norm((torques / errors)[..., self.free], axis=-1)

    def turned(self, attitudes: Array, turns: Array) -> Array:
        """After small turns in pitch and yaw, in radians. A turn to the right lessens the sideslip."""
        pitch, yaw = np.moveaxis(turns, -1, 0)
        if len(self.free) == 1:  # the other angle must stay on its one node
            changes = np.stack(np.broadcast_arrays(pitch / np.cos(np.radians(attitudes[..., 1])), -yaw), axis=-1)
            return attitudes + np.degrees(changes)
        of_pitch, of_yaw, along_flight = np.moveaxis(flow_axes(attitudes), -2, 0)
        direction = unit(along_flight + pitch[..., None] * of_yaw - yaw[..., None] * of_pitch)
        return np.stack(angles(direction), axis=-1)

    def on_table(self, attitudes: Array) -> Array:
        """Each attitude, or where that is off the table, the nearest one on it."""
        is_on = self._lookup.covers(self._state(attitudes))
        nearest = [self._lookup.nearest_covered(name, attitudes[..., i]) for i, name in enumerate(ANGLES)]
        return np.where(is_on[..., None], attitudes, np.stack(nearest, axis=-1))

    def slopes(self, attitudes: Array) -> tuple[Array, Array]:
        """Two matrices for each attitude, whose rows are torques and whose columns are turns, of the free axes.

        The first is the stiffness, which is minus the slope of the torque. The second is the stiffness that is lost
        for each metre that the centre of mass moves downstream.
        """
        axes = flow_axes(attitudes)

        def across_the_flow(moved: Array) -> Array:
            loads = self.loads(moved)
            along_flight = heading(moved[..., 0], moved[..., 1])
            torques = np.stack([loads.torque, -np.cross(axes[..., 2, :], loads.force)])
            torques -= np.vecdot(torques, along_flight)[..., None] * along_flight
            return np.vecdot(axes[..., self.free, :], torques[..., None, :])

        here = across_the_flow(attitudes)
        columns = []
        for turn in _SMALL_TURN * np.eye(2)[self.free]:
            ahead = across_the_flow(self.turned(attitudes, turn)) - here
            behind = here - across_the_flow(self.turned(attitudes, -turn))
            # At the table's edge one side must do.
            columns.append(np.where(np.isnan(ahead), behind, np.where(np.isnan(behind), ahead, (ahead + behind) / 2)))
        stiffness, loss = -np.stack(columns, axis=-1) / _SMALL_TURN
        return stiffness, loss

    def as_in_table(self, attitude: Array) -> Array:
        """Of the pairs of angles that give this direction, the one that the table has."""
        placed = self._lookup.placed(self._state(attitude))
        return np.array([placed[name] for name in ANGLES])

    def steps_at(self, attitude: Array) -> Array:
        """The table's, in radians, for each free axis."""
        steps = []
        for axis in self.free:
            nodes = self.nodes[axis]
            steps.append(np.interp(attitude[axis], (nodes[1:] + nodes[:-1]) / 2, np.diff(nodes)))
        return np.radians(steps)

    def _state(self, attitudes: Array) -> State:
        return {"attack": attitudes[..., 0], "sideslip": attitudes[..., 1], **self._held}
