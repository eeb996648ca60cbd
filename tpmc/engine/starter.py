"""A commented sweep file to start from."""

import json
from collections.abc import Sequence
from pathlib import Path

from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, atomically, check_writable

from .inputs.mesh import MeshSource, sources_of
from .inputs.sweep import ANY_SWEEP
from .inputs.sweep_reader import Placement
from .problem import read_body

_MOST_PARTS = 50
_SETTINGS = """
# Flight is along +x at zero angles. Narrow these ranges, not their steps, for a quicker run.
attack: {start: -90, stop: 90, step: 5}        # degrees
sideslip: {start: -180, stop: 180, step: 5}
speed_ratio: [1, 1.4, 2, 3, 4, 5, 6.5, 8, 10, 13, 17]  # from hydrogen to argon in a low orbit
alpha_e: [0.6, 0.7, 0.8, 0.9, 1]               # accommodation

model: dria                                    # or cll, or maxwell
energy: flux                                   # the DRIA rule that goes with the usual alpha_e of 0.85
wall_temperature: 300                          # kelvin; a list makes it an axis
gas_temperature: 1000
tolerance: 1e-3                                # of the force, in every cell

moment_centre: [0, 0, 0]                       # metres, in body axes: put the centre of mass here
reference_area: 1                              # so coefficients are areas in m^2
"""


def init(
    mesh: MeshSource,
    *,
    output: PathLike = "sweep.yaml",
    force: bool = False,
    units: str | None = None,
    scale: float | None = None,
    axes: str | Sequence[str] | None = None,
) -> None:
    """Writes a commented sweep file for a mesh, to edit and then give to `run`.

    Parameters
    ----------
    mesh : path, Trimesh, or a list of them
    output : path
    force : bool
        Whether to replace a file that is there.
    units, scale, axes
        As for `run`. They are written into the sweep.

    Examples
    --------
    >>> tpmc.init("cubesat.stl", output="first_sweep.yaml", units="m")
    >>> "units: m" in Path("first_sweep.yaml").read_text()
    True
    """
    path = Path(output)
    check_writable(path, sources_of(mesh))
    if path.exists() and not force:
        raise TpmcError(f"{path}: exists; replace it with --force (force=True in Python), or choose another output")
    sweep = Placement(units, scale, axes).applied_to(ANY_SWEEP)
    body = read_body(mesh, sweep)
    check_writable(path, body.files)
    lines = [
        f"# For {json.dumps(body.name)}, which these settings make {body.size_in_words}. "
        "'tpmc run --help' lists every key.",
        f"units: {sweep.units}" if sweep.units else "# units: mm",
        f"scale: {sweep.scale!r}",
        f"axes: [{', '.join(sweep.axes)}]  # the mesh's axes that point forward, right and down",
        _SETTINGS,
    ]
    if len(body.part_names) > 1:
        named = [json.dumps(name) for name in body.part_names if name][:_MOST_PARTS]
        lines += [f"# Parts may have walls of their own: {', '.join(named)}", "# materials:"]
        lines += [f"#   {named[-1]}: {{alpha_e: 0.9, wall_temperature: 350}}", ""]
    with atomically(path) as temporary:
        temporary.write_text("\n".join(lines), encoding="utf-8")
