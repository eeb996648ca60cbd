"""A commented sweep file to start from."""

import json
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tpmc.base import defaults, limits
from tpmc.base.errors import TpmcError
from tpmc.base.files import PathLike, atomically, check_writable
from tpmc.engine.inputs.mesh import MeshSource, sources_of
from tpmc.engine.inputs.sweep import ANY_SWEEP
from tpmc.engine.inputs.sweep_reader import Placement
from tpmc.engine.problem import read_body
from tpmc.flight.atmosphere.at_places import mean_gas
from tpmc.flight.atmosphere.cross_sections import collisions_per_metre
from tpmc.flight.atmosphere.model import Atmosphere
from tpmc.flight.earth.reference_frames import circular_speed
from tpmc.table.doubts import Doubts
from tpmc.table.interpolation.spacing import NOTABLE
from tpmc.table.rarefaction import doubt_of_density, most_change

from .species import check_altitude

_MOST_PARTS = 50
_RAREFACTIONS = (0.003, 0.01, 0.03, 0.1, limits.RAREFACTION)
_DENSEST_OVER_MEAN = 1.5  # by day, and at the equator
_ALL_ROUND = """
# Flight is along +x at zero angles. Narrow these ranges, not their steps, for a quicker run.
attack: {start: -90, stop: 90, step: 5}        # degrees
sideslip: {start: -180, stop: 180, step: 5}
speed_ratio: [1, 1.4, 2, 3, 4, 5, 6.5, 8, 10, 13, 17]  # from hydrogen to argon in a low orbit
alpha_e: [0.6, 0.7, 0.8, 0.9, 1]               # accommodation
"""
_WITH_COLLISIONS = """
# Flight is along +x at zero angles. With collisions each cell is traced by itself, so widen these ranges with care.
attack: {{start: -10, stop: 10, step: 5}}        # degrees
sideslip: {{start: -10, stop: 10, step: 5}}
speed_ratio: [3, 4, 5.5, 7.5, 10, 13, 17, 22]  # from helium to argon in dense air
alpha_e: [0.8, 0.9, 1]                         # accommodation
rarefaction: {nodes}  # at {altitude:g} km, this body's reaches about {highest:.2g} under a busy Sun
"""
_SETTINGS = """\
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
    altitude: float | None = None,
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
    altitude : float, optional
        The lowest that it will fly at, in km. If molecules collide there so much that the force may move by 1 %, the
        sweep gets a rarefaction axis.
    units, scale, axes
        As for `run`. They are written into the sweep.

    Examples
    --------
    >>> tpmc.init("cubesat.stl", output="first_sweep.yaml", units="m")
    >>> "units: m" in Path("first_sweep.yaml").read_text()
    True
    """
    if altitude is not None:
        check_altitude(altitude)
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
        _axes_for(altitude, body.length),
        _SETTINGS,
    ]
    if len(body.part_names) > 1:
        named = [json.dumps(name) for name in body.part_names if name][:_MOST_PARTS]
        lines += [f"# Parts may have walls of their own: {', '.join(named)}", "# materials:"]
        lines += [f"#   {named[-1]}: {{alpha_e: 0.9, wall_temperature: 350}}", ""]
    with atomically(path) as temporary:
        temporary.write_text("\n".join(lines), encoding="utf-8")


def _axes_for(altitude: float | None, length: float) -> str:
    if altitude is None:
        return _ALL_ROUND
    flux, ap = defaults.SOLAR_ACTIVITIES["high"]
    gas = mean_gas(Atmosphere.of(f107=flux, f107a=flux, ap=ap, anomalous_oxygen=False), altitude)
    highest = _DENSEST_OVER_MEAN * length * float(collisions_per_metre(gas, circular_speed(altitude)))
    if most_change(highest) <= NOTABLE:
        return f"{_ALL_ROUND}# At {altitude:g} km, collisions between molecules move the force by under 1 %.\n"
    if highest > limits.RAREFACTION:
        Doubts(of_the_gas=(doubt_of_density(np.array(highest)),)).warn()
    # Enough for a cubic, and up to the first that is high enough.
    count = max(1 + sum(node < highest for node in _RAREFACTIONS), 3)
    return _WITH_COLLISIONS.format(nodes=[0, *_RAREFACTIONS[:count]], altitude=altitude, highest=highest)
