"""The stiffness at each trim, and the verdict on it."""

from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike
from scipy.linalg import eigh

from tpmc.base.arguments import as_numbers
from tpmc.base.assumptions import with_version
from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import PathLike
from tpmc.base.frames import Array, heading
from tpmc.table.loading import as_table
from tpmc.table.table import Table, gas_lookup

from .stability_result import Stability, Trim
from .torque_field import ANGLES, TURNS, TorqueField, flow_axes, symmetric
from .trim_search import NOISE, find_trims, is_idle_in_forward_flight, room_to_move

_ERROR_OF_A_SLOPE = 1.5  # a spline's, over its values' per step; for noise it is 1.2 at a node and 1.9 between two
_FARTHEST_CENTRE = 100  # body lengths from the moment centre


def stability(
    table: Table | PathLike, *, centre_of_mass: ArrayLike, output: PathLike | None = None, **held: float
) -> Stability:
    """Finds the attitudes at which the air holds a body still, and whether it comes back to each when it is turned.

    Parameters
    ----------
    table : Table or path
        With a range of attack and of sideslip. Given only one of them, it tells of that plane alone.
    centre_of_mass : array_like
        In metres and body axes.
    output : path, optional
        A PNG, SVG or PDF file for a picture, which needs the extra `plot`.
    **held : float
        A value for each of the table's other axes, by its name, as in ``speed_ratio=7.5``.

    Returns
    -------
    Stability

    Examples
    --------
    >>> held = {"speed_ratio": 7, "alpha_e": 0.85, "wall_temperature": 300}
    >>> found = tpmc.stability("cubesat.h5", centre_of_mass=[0.1, 0, 0], **held)
    >>> found.trims[0].verdict
    'stable'
    """
    if output is not None:
        from tpmc.pictures import style  # now, so that a missing extra is named before the work

        from .chart import draw_stability

        style.check_picture_path(Path(output), [table])
    lookup = gas_lookup(as_table(table))
    centre = as_numbers(centre_of_mass, "centre_of_mass")
    reach = _FARTHEST_CENTRE * lookup.body_length
    if centre.shape != (3,) or not np.linalg.norm(centre - lookup.attrs["moment_centre"]) < reach:
        raise TpmcError("centre_of_mass: takes the x, y and z of a point near the body, in metres")
    for name, value in held.items():
        if name in ANGLES or np.ndim(value):
            raise TpmcError(f"{name}: every attitude is searched, and each other axis takes one number")
    field = TorqueField(lookup, centre, held)

    attitudes = find_trims(field)
    if is_idle_in_forward_flight(field):  # the noise's own zero would only mislead
        attitudes = np.vstack([np.zeros(2), attitudes[1:]])
    trims = [_trim_at(field, field.as_in_table(attitude)) for attitude in attitudes]
    if len(attitudes):
        field.loads(attitudes[0]).doubts.warn()
    if len(field.free) == 1:
        known = TURNS[field.free[0]]
        warn(f"the table has one {ANGLES[1 - field.free[0]]}, so the trims and their verdicts are for {known} alone")

    assumed = lookup.assumptions() | held | {"centre_of_mass": f"{centre.tolist()} m"}
    assumed["speed_ratio"] = held.get("speed_ratio", lookup.grid["speed_ratio"].nodes[0])
    result = Stability(trims, with_version(assumed), field)
    if output is not None:
        style.save(draw_stability(result), Path(output))
    return result


def _trim_at(field: TorqueField, attitude: Array) -> Trim:
    torques, noise = field.about_flow_axes(attitude)
    torque_errors = np.hypot(noise, field.error_between_nodes(attitude))
    stiffness, loss = field.slopes(attitude)
    stiffness_errors = _errors_of_slopes(field, attitude, noise)

    def error_along(turn: Array) -> float:
        return float(np.linalg.norm(np.outer(turn, turn) * stiffness_errors))

    values, turns = np.linalg.eigh(symmetric(stiffness))
    verdict = "stable" if values[0] > 0 else "unstable"
    if abs(values[0]) < NOISE * error_along(turns[:, 0]):
        verdict = "neutral"

    margin = margin_stderr = np.nan
    if np.linalg.eigvalsh(symmetric(loss))[0] > 0:  # as it is wherever the drag outweighs the lift
        margins, turns = eigh(symmetric(stiffness), symmetric(loss))
        margin, margin_stderr = margins[0], error_along(turns[:, 0])
    room, room_stderr = 0.0, 0.0
    if verdict == "stable":
        room, room_stderr = _room(field, attitude, margin, torque_errors)

    def by_axis(of_free_axes: Array) -> list[float]:
        both = np.full(2, np.nan)
        both[field.free] = of_free_axes
        return both.tolist()

    turn_errors = np.linalg.norm(np.linalg.pinv(stiffness) * torque_errors[field.free], axis=1)
    pitch_error, yaw_error = by_axis(np.degrees(turn_errors) + (np.nan if verdict == "neutral" else 0))
    pitch_stiffness, yaw_stiffness = by_axis(np.diag(stiffness))
    pitch_stiffness_stderr, yaw_stiffness_stderr = by_axis(np.diag(stiffness_errors))
    return Trim(
        verdict=verdict,
        attack=float(attitude[0]),
        attack_stderr=min(pitch_error / float(np.abs(np.cos(np.radians(attitude[1])))), 90.0),
        sideslip=float(attitude[1]),
        sideslip_stderr=yaw_error,
        pitch_stiffness=pitch_stiffness,
        pitch_stiffness_stderr=pitch_stiffness_stderr,
        yaw_stiffness=yaw_stiffness,
        yaw_stiffness_stderr=yaw_stiffness_stderr,
        roll_torque=float(torques[2]),
        roll_torque_stderr=float(torque_errors[2]),
        static_margin=float(margin),
        static_margin_stderr=float(margin_stderr),
        room_to_move_back=room,
        room_to_move_back_stderr=float(np.hypot(room_stderr, margin_stderr if room else 0)),
        centre_of_pressure=field.centre_of_mass - margin * heading(*attitude),
    )


def _errors_of_slopes(field: TorqueField, attitude: Array, noise: Array) -> Array:
    """The error between nodes is greatest halfway, and its slope at the nodes."""
    steps = field.steps_at(attitude)
    half_steps = np.eye(2)[field.free] * steps[:, None] / 2
    between = np.max([field.error_between_nodes(field.turned(attitude, k * half_steps)) for k in (-1, 0, 1)], axis=0)
    return _ERROR_OF_A_SLOPE * np.hypot(noise[field.free, None], between) / steps


def _room(field: TorqueField, attitude: Array, margin: float, torque_errors: Array) -> tuple[float, float]:
    """With what the torque's errors change of it. Each acts as a shift of the centre of mass across the flow."""
    if not margin > 0:
        return np.nan, np.nan
    of_pitch, of_yaw, along_flight = flow_axes(attitude)
    nearest_axis = np.eye(3)[np.abs(along_flight).argmax()]
    step = -np.sign(along_flight @ nearest_axis) * nearest_axis * margin / 8
    room = room_to_move(field, attitude, step)
    shifts = np.array([of_yaw, of_pitch]) * torque_errors[:2, None] / np.linalg.norm(field.loads(attitude).force)
    others = [room_to_move(field.about(field.centre_of_mass + shift), attitude, step) for shift in shifts[field.free]]
    return room, float(np.linalg.norm(np.subtract(others, room)))
