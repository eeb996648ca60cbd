"""Finds the trims of a torque field: the attitudes with no torque of pitch or yaw."""

import numpy as np
from scipy.ndimage import minimum_filter

from tpmc.base.frames import Array, angles, heading, unit

from .torque_field import TorqueField, symmetric

NOISE = 3.0  # standard errors, within which a torque or a stiffness is not told from zero
_NEWTON_STEPS = 25
_LONGEST_TURN = np.radians(3)  # in one of them
_SETTLED = 1e-7  # radians
_HALVINGS = 8  # of the step by which a centre of mass moves
_FINEST_GRID = 1.0  # degrees
_SAME_ATTITUDE = 1e-3  # radians
_FARTHEST_LINK = np.radians(90)  # between two trims that may count as one
_FORWARD = np.zeros(2)


def search_grid(field: TorqueField) -> Array:
    """(attack, sideslip, 2), at about half the table's steps."""
    axes = []
    for nodes in field.nodes:
        count = min(2 * len(nodes) - 1, round(np.ptp(nodes) / _FINEST_GRID) + 5) if len(nodes) > 1 else 1
        axes.append(np.interp(np.linspace(0, len(nodes) - 1, count), np.arange(len(nodes)), nodes))
    return np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)


def find_trims(field: TorqueField) -> Array:
    """From the nearest to forward flight. Where the torque stays within its noise between two, they count as one."""
    grid = search_grid(field)
    torques, _ = field.about_flow_axes(grid)
    sizes = np.nan_to_num(np.linalg.norm(torques[..., field.free], axis=-1), nan=np.inf)
    starts = grid[(sizes == minimum_filter(sizes, size=3, mode="nearest")) & np.isfinite(sizes)]
    found = _by_newton(field, starts)
    found = found[field.imbalance(found) < NOISE]
    found = found[np.argsort(-heading(*found.T)[:, 0], kind="stable")]

    directions = heading(*found.T)
    is_new = np.ones(len(found), bool)
    for index in range(1, len(found)):
        nearest = (directions[:index] @ directions[index]).argmax()
        is_new[index] = not _are_one(field, found[nearest], found[index])
    return found[is_new]


def is_idle_in_forward_flight(field: TorqueField) -> bool:
    """Whether the torque stays within its noise all round that attitude, as on a ball."""
    around = field.turned(_FORWARD, np.radians(5) * np.concatenate([np.eye(2)[field.free], -np.eye(2)[field.free]]))
    return bool(np.sqrt(np.mean(field.imbalance(np.vstack([around, _FORWARD])) ** 2)) < NOISE)


def room_to_move(field: TorqueField, trim: Array, step: Array) -> float:
    """How far the centre of mass can go along `step` with this trim staying stable, and on the table, in metres.

    The trim moves as the centre does, and often vanishes well before the centre of pressure is reached.
    """
    start = field.centre_of_mass
    shortest = np.linalg.norm(step) / 2**_HALVINGS
    for _ in range(20 * _HALVINGS):
        moved = field.about(field.centre_of_mass + step)
        (next_trim,) = _by_newton(moved, trim[None], steps=5)
        is_held = (
            moved.imbalance(next_trim) < NOISE and np.linalg.eigvalsh(symmetric(moved.slopes(next_trim)[0]))[0] > 0
        )
        if is_held:
            field, trim = moved, next_trim
            continue
        step = step / 2
        if np.linalg.norm(step) < shortest:
            break
    return float(np.linalg.norm(field.centre_of_mass - start))


def _by_newton(field: TorqueField, attitudes: Array, steps: int = _NEWTON_STEPS) -> Array:
    for _ in range(steps):
        torques, _ = field.about_flow_axes(attitudes)
        stiffness, _ = field.slopes(attitudes)
        turns = np.zeros_like(attitudes)
        inverse = np.linalg.pinv(np.nan_to_num(stiffness))
        turns[:, field.free] = np.vecdot(inverse, np.nan_to_num(torques[:, None, field.free]))
        turns /= np.maximum(np.linalg.norm(turns, axis=1, keepdims=True) / _LONGEST_TURN, 1)
        attitudes = field.on_table(field.turned(attitudes, turns))
        if np.abs(turns).max(initial=0) < _SETTLED:
            break
    return attitudes


def _are_one(field: TorqueField, first: Array, second: Array) -> bool:
    start, end = heading(*first), heading(*second)
    if np.linalg.norm(end - start) < _SAME_ATTITUDE:
        return True
    if start @ end < np.cos(_FARTHEST_LINK):
        return False
    shares = np.linspace(0.1, 0.9, 8)[:, None]
    if len(field.free) == 1:
        between = first + shares * (second - first)
    else:
        between = np.stack(angles(unit(start + shares * (end - start))), axis=-1)
    return bool(np.sqrt(np.mean(field.imbalance(between) ** 2)) < NOISE)
