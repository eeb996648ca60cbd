"""Turns the direction of flight until the modelled force is parallel to the measured acceleration."""

from collections.abc import Callable

import numpy as np

from tpmc.base.frames import Array, unit

_MOST_ITERATIONS = 30
# In radians:
_NUDGE = 1e-5  # for the first Jacobian
_LONGEST_STEP = 0.1
_CLOSE_ENOUGH = 1e-7


def turn_onto(
    target: Array, start: Array, force: Array, force_at: Callable[[Array, Array], Array]
) -> tuple[Array, Array]:
    """For each row, the direction of flight whose force is parallel to `target`, and that force.

    `force` is that at the direction `start`, and `force_at(directions, rows)` gives others. The force is NaN for a row
    that leaves the table, and the direction is NaN for one that does not settle.

    This is Broyden's method on two unknowns: the offset in the plane across the starting direction, which unlike the
    angles has no poles. The two equations set the force's parts across the target to zero.
    """
    across_start = _planes_across(start)
    across_target = _planes_across(target)
    direction = np.full_like(start, np.nan)
    force = force.copy()

    # These have only the rows that are still being worked on.
    active = np.arange(len(start))
    offset = np.zeros((len(start), 2))

    def turned_by(offset: Array) -> Array:
        return unit(start[active] + np.einsum("ni,nik->nk", offset, across_start[active]))

    def miss_of(force: Array) -> Array:
        return np.einsum("nik,nk->ni", across_target[active], unit(force))

    miss = miss_of(force)
    nudged_misses = [miss_of(force_at(turned_by(offset + nudge), active)) for nudge in _NUDGE * np.eye(2)]
    jacobian = (np.stack(nudged_misses, axis=2) - miss[..., None]) / _NUDGE
    for _ in range(_MOST_ITERATIONS):
        has_left_table = np.isnan(jacobian).any(axis=(1, 2))
        force[active[has_left_table]] = np.nan
        is_done = has_left_table | (np.linalg.norm(miss, axis=1) < _CLOSE_ENOUGH)
        direction[active[is_done]] = turned_by(offset)[is_done]

        goes_on = ~is_done & (np.abs(np.linalg.det(np.nan_to_num(jacobian))) > 1e-6)
        if not goes_on.any():
            break
        active, offset, miss, jacobian = (values[goes_on] for values in (active, offset, miss, jacobian))

        step = -np.linalg.solve(jacobian, miss[..., None])[..., 0]
        step *= np.minimum(_LONGEST_STEP / np.linalg.norm(step, axis=1, keepdims=True), 1)
        offset = offset + step
        force[active] = force_at(turned_by(offset), active)

        foreseen_miss = miss + np.einsum("nij,nj->ni", jacobian, step)
        miss = miss_of(force[active])
        per_step = step / np.sum(step**2, axis=1, keepdims=True)
        jacobian = jacobian + (miss - foreseen_miss)[:, :, None] * per_step[:, None]
    return direction, force


def _planes_across(axes: Array) -> Array:
    """Two unit vectors at right angles to each axis."""
    first = unit(np.cross(np.eye(3)[np.abs(axes).argmin(axis=1)], axes))
    return np.stack([first, np.cross(axes, first)], axis=1)
