"""A table as Tudat's coefficient files."""

from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.files import atomically, check_writable, reason
from tpmc.table import schema
from tpmc.table.table import Table

from .csv import line_of


def write_tudat(table: Table, folder: Path, chosen: Mapping[str, float]) -> str:
    """Six files over attack and sideslip, at one value of every other axis. Returns the Python that loads them."""
    if fixed := [name for name in ("attack", "sideslip") if name in chosen]:
        raise TpmcError(f"the Tudat files run over the table's own angles; leave out --{fixed[0]}")
    for name, nodes in list(table.axes.items())[2:]:
        if len(nodes) > 1 and name not in chosen:
            raise TpmcError(f"choose a {name} from {nodes[0]:g} to {nodes[-1]:g} with --{name.replace('_', '-')}")
    variables = {name: table.axes[name] for name in ("attack", "sideslip") if len(table.axes[name]) > 1}
    if not variables:
        raise TpmcError("the table has one attitude, and Tudat's files need a range of attack or sideslip")
    point = {"attack": table.axes["attack"][:, None], "sideslip": table.axes["sideslip"], **chosen}
    values = {"force": table.force(**point), "moment": table.torque(**point)}  # type: ignore[arg-type]
    if np.abs(table.axes["sideslip"]).max() > 90:
        warn("the table has sideslip beyond 90 degrees; check that your Tudat set-up asks for angles in its ranges")

    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise TpmcError(f"{folder}: cannot be made a folder for the six files: {reason(error)}") from None
    setting = ", ".join(f"{name} {chosen.get(name, nodes[0]):g}" for name, nodes in list(table.axes.items())[2:])
    with ExitStack() as files:  # so that all six are written before any replaces an older one
        for kind, vectors in values.items():
            for k, axis in enumerate(schema.COMPONENTS):
                check_writable(path := folder / f"{kind}_{axis}.txt")
                block = vectors[..., k].reshape(len(next(iter(variables.values()))), -1)
                lines = [
                    f"# tpmc {kind} coefficient, body {axis}, over {' and '.join(variables)} in radians; {setting}\n"
                ]
                lines += [
                    f"{len(variables)}\n",
                    *(line_of(np.radians(nodes), "\t") for nodes in variables.values()),
                    "\n",
                ]
                files.enter_context(atomically(path)).write_text("".join(lines + [line_of(row, "\t") for row in block]))
    return _tudat_snippet(table, folder, list(variables))


def _tudat_snippet(table: Table, folder: Path, variables: list[str]) -> str:
    names = {"attack": "aero.angle_of_attack_dependent", "sideslip": "aero.sideslip_angle_dependent"}
    return f"""from tudatpy.dynamics.environment_setup import aerodynamic_coefficients as aero

folder = {str(folder)!r}
settings = aero.tabulated_from_files(
    force_coefficient_files={{i: f"{{folder}}/force_{{c}}.txt" for i, c in enumerate("xyz")}},
    moment_coefficient_files={{i: f"{{folder}}/moment_{{c}}.txt" for i, c in enumerate("xyz")}},
    reference_length={table.attrs["reference_length"]!r},
    reference_area={table.attrs["reference_area"]!r},
    independent_variable_names=[{", ".join(names[name] for name in variables)}],
    force_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
    moment_coefficients_frame=aero.positive_body_fixed_frame_coefficients,
    moment_reference_point={np.asarray(table.attrs["moment_centre"]).tolist()},
)"""
