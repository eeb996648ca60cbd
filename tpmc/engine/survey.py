"""What a mesh is like, for a look before a run."""

from dataclasses import dataclass, replace

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import warn
from tpmc.base.frames import Array

from .backends.cpu import CpuDevice, core_count
from .backends.pool import SoloPool
from .inputs.materials import assign_materials
from .inputs.mesh import Mesh, MeshSource, unlikely_size
from .inputs.poses import hinged_triangles, posed
from .inputs.sweep import ANY_SWEEP, Sweep
from .inputs.sweep_reader import Placement
from .inputs.topology import open_edge_count
from .plan.job import HEAT
from .plan.planner import silhouette_assignment
from .problem import read_body
from .scene import make_scene
from .tallies.runner import Runner


@dataclass(frozen=True)
class Survey:
    mesh: Mesh
    open_edges: int
    frontal_areas: Array  # seen along x, y and z
    needs_turning: bool  # a format that has y up, with the axes left as they are


def survey(source: MeshSource, sweep: Sweep | None, given: Placement) -> Survey:
    settings = given.applied_to(sweep or ANY_SWEEP)
    mesh = read_body(source, settings, trust_size=True)
    if sweep:
        assign_materials(mesh, sweep)  # for its refusal of unknown parts
        middle = [hinge.angle[len(hinge.angle) // 2] for hinge in sweep.hinges.values()]
        mesh = posed(mesh, sweep, hinged_triangles(mesh, sweep), middle)
    _warn_of_units(mesh, stated=settings.units is not None)

    scene = make_scene(mesh)
    precise = replace(settings, tolerance=5e-5, particles=None)  # for four digits
    silhouettes, index = silhouette_assignment(precise, np.eye(3), 0)
    ((_, outcome),) = Runner([silhouettes], SoloPool(scene, CpuDevice(core_count()))).run()
    return Survey(
        mesh=mesh,
        open_edges=open_edge_count(mesh),
        frontal_areas=outcome.mean[index, 0, 0, HEAT] * scene.radius**2,  # a silhouette's area is scored as heat
        needs_turning=mesh.y_up and settings.axes == Sweep.axes,
    )


def _warn_of_units(mesh: Mesh, stated: bool) -> None:
    length = mesh.length
    if length > limits.UNITLESS_LENGTH and not stated and mesh.units == "m":
        warn(
            f"{mesh.name} is {length:g} units long, so they are probably not metres: in mm it would be "
            f"{length / 1000:g} m. A run may ask for 'units' in the sweep, or --units"
        )
    elif doubt := unlikely_size(mesh):
        warn(doubt)
