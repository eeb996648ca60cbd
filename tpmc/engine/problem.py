"""A run's inputs, read, checked and matched to each other."""

import hashlib
import itertools
import logging
import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tpmc.base import limits
from tpmc.base.errors import TpmcError
from tpmc.base.frames import CONVENTIONS, LIGHT_CONVENTIONS, Array
from tpmc.base.version import __version__

from .inputs.materials import PartMaterials, assign_materials
from .inputs.mesh import Mesh, MeshSource, Placed, read_mesh, unlikely_size
from .inputs.optics import LightSweep
from .inputs.poses import hinged_triangles, posed
from .inputs.sweep import WALL_NUMBERS, Sweep, Wall
from .inputs.sweep_reader import SweepSource, read_sweep
from .scene import Scene, make_scene

log = logging.getLogger("tpmc")


@dataclass(frozen=True)
class Problem:
    """A wall setting is one point on the table's axes of alpha_e, sigma_t, wall_temperature and roughness."""

    sweep: Sweep
    mesh: Mesh
    walls: list[tuple[Wall, ...]]  # [wall setting][material]; no two materials are always alike
    made_of: PartMaterials
    by_face: bool  # whether it matters which of two like faces takes a load
    carried: list[Array]  # for each hinge, its triangles
    longest_pose: float = 0.0  # metres; only for one pose of a hinged body with collisions

    def poses(self) -> Iterator["Problem"]:
        """Rigid bodies, in the order of the table's hinge axes."""
        if not self.sweep.hinges:
            yield self
            return
        longest = max(mesh.length for mesh in self._posed_meshes()) if any(self.sweep.rarefaction) else 0.0
        for mesh in self._posed_meshes():
            yield replace(self, sweep=replace(self.sweep, hinges={}), mesh=mesh, carried=[], longest_pose=longest)

    def _posed_meshes(self) -> Iterator[Mesh]:
        for angles in itertools.product(*(hinge.angle for hinge in self.sweep.hinges.values())):
            yield posed(self.mesh, self.sweep, self.carried, angles)

    @property
    def body_length(self) -> float:
        """In metres: the L of the rarefaction. A table has one for all its poses."""
        return self.longest_pose or self.mesh.length

    @cached_property
    def scene(self) -> Scene:
        return make_scene(self.mesh, self.made_of, self.by_face)

    @property
    def lever(self) -> Array:
        """From the moment centre to the scene's centre, in the scene's units."""
        return (self.scene.centre - self.sweep.moment_centre) / self.scene.radius

    @property
    def has_contested_faces(self) -> bool:
        """Whether the result hangs on the rule for coincident faces."""
        return (self.by_face or len(self.walls[0]) > 1) and self.scene.pieces is not None

    @cached_property
    def digest(self) -> str:
        """Equal for runs that ask for the same table."""
        digest = hashlib.sha256((self.sweep.canonical() + repr(self.walls[0])).encode())
        arrays = [self.mesh.corners, self.made_of.materials[self.mesh.parts], *self.carried]
        if self.carried:  # in some pose, faces may come to lie on one another
            arrays.append(self.made_of.precedence[self.mesh.parts])
        if self.has_contested_faces:
            arrays.append(self.scene.materials)
        for array in arrays:
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def provenance(self) -> dict[str, Any]:
        """What a table records of how it was made."""
        mesh = self.mesh
        return {
            **self.sweep.settings(),
            **(LIGHT_CONVENTIONS if isinstance(self.sweep, LightSweep) else CONVENTIONS),
            "units": mesh.units,
            "mesh_name": mesh.name,
            "mesh_triangles": len(mesh.corners),
            "mesh_sha256": mesh.sha256,
            "mesh_length": mesh.length,
            "run_sha256": self.digest,
            "tpmc_version": __version__,
        }


def read_body(source: MeshSource, sweep: Sweep, trust_size: bool = False) -> Mesh:
    return read_mesh(
        source,
        units=sweep.units,
        rotation=sweep.rotation,
        trust_size=trust_size,
        scale=sweep.scale,
        tolerance=sweep.precision,
    )


def placed(source: MeshSource, sweep: Sweep) -> Placed:
    """Reads a body, and tells the user its size."""
    if isinstance(source, Placed):
        return source
    mesh = read_body(source, sweep)
    log.info("%s is %s", mesh.name, mesh.size_in_words)
    doubt = unlikely_size(mesh)
    if sweep.units is None and doubt:
        # Not a Python warning, which would stop a program that makes errors of those.
        log.warning("warning: %s", doubt)
    return Placed(mesh)


def read_problem(mesh_source: MeshSource, sweep: SweepSource, by_face: bool = False) -> Problem:
    sweep = read_sweep(sweep)
    wall_count = math.prod(len(getattr(sweep, key)) for key in WALL_NUMBERS)
    if wall_count > limits.WALL_SETTINGS:
        raise TpmcError(
            f"the axes of the walls make {wall_count:,} settings, and the limit is {limits.WALL_SETTINGS:,}; "
            "coarsen one of them"
        )
    mesh, materials, made_of = assign_materials(placed(mesh_source, sweep).mesh, sweep)

    # Materials that differ only on paper are merged, so that a body of one material gets the faster kernels.
    walls_by_material = list(zip(*sweep.walls(materials), strict=True))
    distinct = list(dict.fromkeys(walls_by_material))
    renumbered = np.array([distinct.index(walls) for walls in walls_by_material], np.int32)
    return Problem(
        sweep=sweep,
        mesh=mesh,
        walls=list(zip(*distinct, strict=True)),
        made_of=replace(made_of, materials=renumbered[made_of.materials]),
        by_face=by_face or sweep.method == "panel",
        carried=hinged_triangles(mesh, sweep),
    )
