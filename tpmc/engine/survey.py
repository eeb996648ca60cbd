"""What a mesh is like, for a look before a run."""

from dataclasses import dataclass, replace

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import warn
from tpmc.base.frames import Array

from .backends.cpu import CpuDevice, core_count
from .backends.pool import SoloPool
from .inputs.materials import assign_materials
from .inputs.mesh import Mesh, MeshSource, read_mesh
from .inputs.sweep import Sweep
from .inputs.topology import open_edge_count
from .plan.job import HEAT
from .plan.planner import silhouette_assignment
from .scene import make_scene
from .tallies.runner import Runner

_SMALLEST_SATELLITE, _LARGE_SATELLITE = 0.04, 20.0  # metres


@dataclass(frozen=True)
class Survey:
    mesh: Mesh
    open_edges: int
    frontal_areas: Array  # seen along x, y and z


def survey(source: MeshSource, sweep: Sweep | None, units: str | None) -> Survey:
    settings = sweep or Sweep((7.0,), (1.0,))
    units = units or settings.units
    mesh = read_mesh(source, units, settings.rotation, trust_size=True)
    if sweep:
        assign_materials(mesh, sweep)
    _warn_of_units(mesh, stated=units is not None)

    scene = make_scene(mesh)
    silhouettes, index = silhouette_assignment(replace(settings, tolerance=1e-3, particles=None), np.eye(3), 0)
    ((_, outcome),) = Runner([silhouettes], SoloPool(scene, CpuDevice(core_count()))).run()
    return Survey(mesh, open_edge_count(mesh), outcome.mean[index, 0, 0, HEAT] * scene.radius**2)


def _warn_of_units(mesh: Mesh, stated: bool) -> None:
    length = float(np.ptp(mesh.bounds, axis=0).max())
    if length > limits.UNITLESS_LENGTH and not stated and mesh.units == "m":
        warn(
            f"{mesh.name} is {length:g} units long, so they are probably not metres: in mm it would be "
            f"{length / 1000:g} m. A run will ask for 'units' in the sweep, or --units"
        )
    elif not _SMALLEST_SATELLITE < length < _LARGE_SATELLITE:
        size = "small" if length < 1 else "large"
        warn(f"{mesh.name} is {length:g} m long, which is {size} for a satellite; are its units really '{mesh.units}'?")
