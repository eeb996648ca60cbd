"""A table as Tudat's coefficient files, after the source of Tudat 1.0.

Tudat's attack goes all round, and its sideslip stays within 90 degrees. A table may have the same directions under
their other pair of angles, so it is resampled.
"""

from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tpmc.base.assumptions import with_version
from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import atomically, check_writable, reason
from tpmc.base.frames import Array
from tpmc.table import schema
from tpmc.table.doubts import Doubts, percent
from tpmc.table.lookup import FORCE, TORQUE, Lookup
from tpmc.table.table import Table, gas_lookup

from .holding import ALLOWED_MISS, as_comments, check_held, miss_of_straight_lines

SIGNATURE = "# tpmc "
_HELD_OVER = 30  # degrees on each side of an angle's only value
_MOST_HALVINGS = 3
_SLACK = 1e-9  # degrees


class _Angle(NamedTuple):
    written: Array  # the nodes in the files
    looked_up: Array  # the angles whose values they take


def write_tudat(table: Table, folder: Path, held: Mapping[str, Any], inputs: Iterable[object]) -> str:
    """Six files over attack and sideslip, at one value of every other axis. Returns the Python that loads them."""
    lookup = gas_lookup(table)
    check_held(lookup, held, "Tudat's files run")
    if len(lookup.grid["attack"]) == len(lookup.grid["sideslip"]) == 1:
        raise TpmcError("the table has one attitude, and Tudat's files need a range of attack or sideslip")
    attacks, sideslips = _covered_rectangle(lookup, *_nodes_under_tudats_angles(lookup))
    attacks, sideslips = _refined(lookup, attacks, sideslips, held)
    # Both angles are always written: over one, Tudat takes the forces for the moments.
    attack = _with_a_range(lookup, "attack", attacks, end=180)
    sideslip = _with_a_range(lookup, "sideslip", sideslips, end=90)
    state = {"attack": attack.looked_up[:, None], "sideslip": sideslip.looked_up, **held}
    force, torque = lookup.read([FORCE, TORQUE], state).loads

    settings = ", ".join(f"{name} {held.get(name, nodes[0]):g}" for name, nodes in list(table.axes.items())[2:])
    coefficients = {"force": force / lookup.reference(FORCE), "moment": torque / lookup.reference(TORQUE)}
    texts = {
        f"{kind}_{component}.txt": _text(
            f"{SIGNATURE}{kind} coefficient, body {component}, over attack and sideslip in radians; {settings}",
            attack.written,
            sideslip.written,
            vectors[..., index],
        )
        for kind, vectors in coefficients.items()
        for index, component in enumerate(schema.COMPONENTS)
    }
    _write_all(folder, texts, list(inputs))
    return _snippet(table, held, folder, _coverage(lookup, attacks, sideslips))


def _text(comment: str, attacks: Array, sideslips: Array, values: Array) -> str:
    def line_of(numbers: Array) -> str:
        return "\t".join(map(repr, numbers.tolist()))

    lines = [comment, "2", line_of(np.radians(attacks)), line_of(np.radians(sideslips)), "", *map(line_of, values)]
    return "\n".join(lines) + "\n"


def _write_all(folder: Path, texts: Mapping[str, str], inputs: list[object]) -> None:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise TpmcError(f"{folder}: cannot be made a folder for the six files: {reason(error)}") from None
    with ExitStack() as files:  # so that all are written before any replaces an older one
        for name, text in texts.items():
            check_writable(folder / name, inputs)
            files.enter_context(atomically(folder / name)).write_text(text)


def _covers(lookup: Lookup, attacks: Array, sideslips: Array) -> Array:
    """(attack, sideslip)"""
    return lookup.covers({"attack": attacks[:, None], "sideslip": sideslips})


def _within_half_a_turn(degrees: Array) -> Array:
    return (degrees + 180) % 360 - 180


def _nodes_under_tudats_angles(lookup: Lookup) -> tuple[Array, Array]:
    sideslips = _within_half_a_turn(lookup.grid["sideslip"].nodes)
    # A sideslip beyond 90 degrees is 180 less it, with the attack turned by 180. At a pole either attack will do.
    is_backwards = np.abs(sideslips) > 90 + _SLACK
    is_off_pole = np.abs(np.abs(sideslips) - 90) > _SLACK
    turns = 180 * np.unique(is_backwards[is_off_pole] if np.ptp(np.abs(sideslips)) else is_backwards[:1])
    attacks = _within_half_a_turn(np.add.outer(turns, lookup.grid["attack"].nodes))
    sideslips = np.where(is_backwards, np.sign(sideslips) * 180 - sideslips, sideslips)
    attacks = np.unique(attacks.round(9)) + 0.0  # the sum turns -0 into 0
    sideslips = np.unique(sideslips.round(9)) + 0.0

    # The ends of Tudat's ranges are added where the table runs through them.
    attack_ends = np.array([-180.0, 180.0])
    poles = np.array([-90.0, 90.0])
    attacks = np.union1d(
        attacks, attack_ends[_covers(lookup, attack_ends, sideslips[np.abs(sideslips) < 90]).any(axis=1)]
    )
    return attacks, np.union1d(sideslips, poles[_covers(lookup, attacks, poles).any(axis=0)])


def _covered_rectangle(lookup: Lookup, attacks: Array, sideslips: Array) -> tuple[Array, Array]:
    """Drops the row or the column that the table lacks most of, until it covers all that is left."""
    is_missing = ~_covers(lookup, attacks, sideslips)
    dropped = 0
    while is_missing.any():
        by_attack = is_missing.mean(axis=1)
        by_sideslip = is_missing.mean(axis=0)
        if by_attack.max() >= by_sideslip.max():
            attacks = np.delete(attacks, by_attack.argmax())
            is_missing = np.delete(is_missing, by_attack.argmax(), axis=0)
        else:
            sideslips = np.delete(sideslips, by_sideslip.argmax())
            is_missing = np.delete(is_missing, by_sideslip.argmax(), axis=1)
        dropped += 1
    if dropped:
        left_out = f"{counted(dropped, 'value')} of attack or sideslip"
        warn(f"under Tudat's angles the table is no rectangle, so {left_out} are left out")
    return attacks, sideslips


def _refined(lookup: Lookup, attacks: Array, sideslips: Array, held: Mapping[str, Any]) -> tuple[Array, Array]:
    """Halves the steps until Tudat's straight lines follow the table. Warns of what is doubtful, between nodes too."""
    miss, doubts = _between_nodes(lookup, attacks, sideslips, held)
    for _ in range(_MOST_HALVINGS):
        if miss < ALLOWED_MISS:
            break
        finer_attacks = _with_middles(attacks)
        finer_sideslips = _with_middles(sideslips)
        # A gap of the table gets no new node.
        finer_attacks = finer_attacks[_covers(lookup, finer_attacks, sideslips).all(axis=1)]
        sideslips = finer_sideslips[_covers(lookup, finer_attacks, finer_sideslips).all(axis=0)]
        attacks = finer_attacks
        miss, doubts = _between_nodes(lookup, attacks, sideslips, held)
    doubts.warn()
    if miss > 2 * ALLOWED_MISS:
        warn(f"Tudat's straight lines may be {percent(miss)} off the table; use finer steps in attack and sideslip")
    return attacks, sideslips


def _between_nodes(lookup: Lookup, attacks: Array, sideslips: Array, held: Mapping[str, Any]) -> tuple[float, Doubts]:
    state = {"attack": _with_middles(attacks)[:, None], "sideslip": _with_middles(sideslips), **held}
    (force,), doubts = lookup.read([FORCE], state, outside="nan")
    return miss_of_straight_lines(force), doubts


def _with_middles(nodes: Array) -> Array:
    return np.union1d(nodes, (nodes[1:] + nodes[:-1]) / 2)


def _with_a_range(lookup: Lookup, name: str, nodes: Array, end: float) -> _Angle:
    """An angle with one value is held to each side of it, as far as Tudat's range goes."""
    if len(lookup.grid[name]) > 1 and len(nodes) > 1:
        return _Angle(written=nodes, looked_up=nodes)
    warn(f"the table has one {name}, so the files hold its values whatever the {name} in Tudat is")
    widened = np.concatenate([nodes, nodes - _HELD_OVER, nodes + _HELD_OVER]).clip(-end, end)
    written, sources = np.unique(widened, return_index=True)
    return _Angle(written=written, looked_up=np.tile(nodes, 3)[sources])


def _coverage(lookup: Lookup, attacks: Array, sideslips: Array) -> str:
    """The angles that the files hold for, in words."""

    def ranges(nodes: Array, is_bridged: Array) -> str:
        runs = np.split(nodes, np.flatnonzero(~is_bridged) + 1)
        return " or ".join(f"{run[0]:g} to {run[-1]:g}" if len(run) > 1 else f"{run[0]:g}" for run in runs)

    def middles(nodes: Array) -> Array:
        return (nodes[1:] + nodes[:-1]) / 2

    of_attack = ranges(attacks, np.all(_covers(lookup, middles(attacks), sideslips), axis=1))
    of_sideslip = ranges(sideslips, np.all(_covers(lookup, attacks, middles(sideslips)), axis=0))
    return f"attack {of_attack}, and sideslip {of_sideslip}"


def _snippet(table: Table, held: Mapping[str, Any], folder: Path, coverage: str) -> str:
    centre = np.asarray(table.attrs["moment_centre"]).tolist()
    assumed = "\n".join(as_comments(with_version(table.assumptions | dict(held)), "#"))
    return f"""from tudatpy.dynamics.environment_setup import aerodynamic_coefficients as aero

{assumed}
# In degrees, these hold for {coverage}. Tudat will not say when it leaves them.
# Moments are about {centre} m in body axes, which should be the centre of mass.
folder = {str(folder)!r}
settings = aero.tabulated_from_files(
    force_coefficient_files={{i: f"{{folder}}/force_{{c}}.txt" for i, c in enumerate("xyz")}},
    moment_coefficient_files={{i: f"{{folder}}/moment_{{c}}.txt" for i, c in enumerate("xyz")}},
    reference_length={float(table.attrs["reference_length"])!r},
    reference_area={float(table.attrs["reference_area"])!r},
    independent_variable_names=[aero.angle_of_attack_dependent, aero.sideslip_angle_dependent],
    force_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
    moment_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
)"""
