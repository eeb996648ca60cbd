"""A table as Tudat's coefficient files, after the source of Tudat 1.0."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.files import atomically, check_writable, reason
from tpmc.base.frames import Array
from tpmc.table import schema
from tpmc.table.table import Table

_HELD_OVER = 30  # degrees on each side of an angle's only value


def write_tudat(table: Table, folder: Path, chosen: Mapping[str, float]) -> str:
    """Six files over attack and sideslip, at one value of every other axis. Returns the Python that loads them."""
    if fixed := [name for name in ("attack", "sideslip") if name in chosen]:
        raise TpmcError(f"the Tudat files run over the table's own angles; leave out --{fixed[0]}")
    for name, nodes in list(table.axes.items())[2:]:
        if len(nodes) > 1 and name not in chosen:
            raise TpmcError(f"choose a {name} from {nodes[0]:g} to {nodes[-1]:g} with --{name.replace('_', '-')}")
    if table["attack"].size == table["sideslip"].size == 1:
        raise TpmcError("the table has one attitude, and Tudat's files need a range of attack or sideslip")
    attack, sideslip = _covered_grid(table, chosen)
    coverage = _coverage(table, chosen, attack, sideslip)

    # Both angles are always written: over one, Tudat takes the forces for the moments.
    (attack, rows), (sideslip, columns) = (
        _widened(table, "attack", attack, 180),
        _widened(table, "sideslip", sideslip, 90),
    )
    point: dict[str, Any] = {"attack": rows[:, None], "sideslip": columns, **chosen}
    values = {"force": table.force(**point), "moment": table.torque(**point)}
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise TpmcError(f"{folder}: cannot be made a folder for the six files: {reason(error)}") from None
    setting = ", ".join(f"{name} {chosen.get(name, nodes[0]):g}" for name, nodes in list(table.axes.items())[2:])
    with ExitStack() as files:  # so that all six are written before any replaces an older one
        for kind, vectors in values.items():
            for k, axis in enumerate(schema.COMPONENTS):
                check_writable(path := folder / f"{kind}_{axis}.txt")
                lines = [f"# tpmc {kind} coefficient, body {axis}, over attack and sideslip in radians; {setting}\n"]
                lines += ["2\n", *(_line_of(np.radians(nodes)) for nodes in (attack, sideslip)), "\n"]
                lines += [_line_of(row) for row in vectors[..., k]]
                files.enter_context(atomically(path)).write_text("".join(lines))
    return _snippet(table, folder, coverage)


def _line_of(values: Array) -> str:
    return "\t".join(map(repr, values.tolist())) + "\n"


def _covers(table: Table, chosen: Mapping[str, float], attack: Array, sideslip: Array) -> Array:
    point: dict[str, Any] = {"attack": attack[:, None], "sideslip": sideslip, **chosen}
    return np.isfinite(table.interpolation_error(**point, outside="nan"))


def _covered_grid(table: Table, chosen: Mapping[str, float]) -> tuple[Array, Array]:
    """The table's attitudes under Tudat's angles: sideslip within 90 degrees, and attack all round."""
    first: dict[str, Any] = {name: table.axes[name][0] for name in ("attack", "sideslip")} | dict(chosen)
    table.interpolation_error(**first)  # which names a chosen value that is off the table
    own = (table.axes["sideslip"] + 180) % 360 - 180
    backwards = np.abs(own) > 90 + 1e-9
    turns = np.unique(180 * backwards[np.abs(np.abs(own) - 90) > 1e-9]) if np.ptp(np.abs(own)) else 180 * backwards[:1]
    attack = (np.add.outer(turns, table.axes["attack"]) + 180) % 360 - 180
    sideslip = np.where(backwards, np.sign(own) * 180 - own, own)
    attack, sideslip = (np.unique(nodes.round(9)) + 0.0 for nodes in (attack, sideslip))
    # The ends of Tudat's ranges, where the table runs through them.
    ends = np.array([-1.0, 1.0])
    attack = np.union1d(
        attack, 180 * ends[_covers(table, chosen, 180 * ends, sideslip[np.abs(sideslip) < 90]).any(axis=1)]
    )
    sideslip = np.union1d(sideslip, 90 * ends[_covers(table, chosen, attack, 90 * ends).any(axis=0)])

    missing, given = ~_covers(table, chosen, attack, sideslip), 0
    while missing.any():
        by_row, by_column = missing.mean(axis=1), missing.mean(axis=0)
        if by_row.max() >= by_column.max():
            attack, missing = np.delete(attack, by_row.argmax()), np.delete(missing, by_row.argmax(), axis=0)
        else:
            sideslip, missing = np.delete(sideslip, by_column.argmax()), np.delete(missing, by_column.argmax(), axis=1)
        given += 1
    if given:
        warn(f"under Tudat's angles the table is no rectangle, so {counted(given, 'value')} of them are left out")
    return attack, sideslip


def _widened(table: Table, name: str, nodes: Array, end: float) -> tuple[Array, Array]:
    """The nodes to write, and the angles whose values they take."""
    if len(table.axes[name]) > 1 and len(nodes) > 1:
        return nodes, nodes
    warn(f"the table has one {name}, so the files hold its values whatever the {name} in Tudat is")
    written, index = np.unique(np.add.outer(nodes, [0, -_HELD_OVER, _HELD_OVER]).T.clip(-end, end), return_index=True)
    return written, np.tile(nodes, 3)[index]


def _coverage(table: Table, chosen: Mapping[str, float], attack: Array, sideslip: Array) -> str:
    def runs(nodes: Array, bridged: Any) -> str:
        parts = np.split(nodes, np.flatnonzero(~bridged) + 1)
        return " or ".join(f"{run[0]:g}" + f" to {run[-1]:g}" * (len(run) > 1) for run in parts)

    between = [(nodes[1:] + nodes[:-1]) / 2 for nodes in (attack, sideslip)]
    attacks = runs(attack, _covers(table, chosen, between[0], sideslip).all(axis=1))
    return f"attack {attacks}, and sideslip {runs(sideslip, _covers(table, chosen, attack, between[1]).all(axis=0))}"


def _snippet(table: Table, folder: Path, coverage: str) -> str:
    centre = np.asarray(table.attrs["moment_centre"]).tolist()
    return f"""from tudatpy.dynamics.environment_setup import aerodynamic_coefficients as aero

# In degrees, these hold for {coverage}. Tudat will not say when it leaves them.
# Moments are about {centre} m in body axes, which should be the centre of mass.
folder = {str(folder)!r}
settings = aero.tabulated_from_files(
    force_coefficient_files={{i: f"{{folder}}/force_{{c}}.txt" for i, c in enumerate("xyz")}},
    moment_coefficient_files={{i: f"{{folder}}/moment_{{c}}.txt" for i, c in enumerate("xyz")}},
    reference_length={table.attrs["reference_length"]!r},
    reference_area={table.attrs["reference_area"]!r},
    independent_variable_names=[aero.angle_of_attack_dependent, aero.sideslip_angle_dependent],
    force_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
    moment_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
)"""
