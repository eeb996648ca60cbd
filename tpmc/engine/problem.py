"""A run's inputs, read, checked and matched to each other."""

import hashlib
import itertools
import logging
from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tpmc.base.frames import CONVENTIONS, LIGHT_CONVENTIONS, Array
from tpmc.base.version import __version__

from .inputs.materials import Coats, assign_materials
from .inputs.mesh import Mesh, MeshSource, read_mesh, unlikely_size
from .inputs.optics import LightSweep
from .inputs.poses import hinged_triangles, posed
from .inputs.sweep import Sweep, Wall
from .inputs.sweep_reader import SweepSource, read_sweep
from .scene import Scene, make_scene

log = logging.getLogger("tpmc")


@dataclass(frozen=True)
class Problem:
    sweep: Sweep
    mesh: Mesh
    walls: list[tuple[Wall, ...]]  # [wall setting][material]; no two materials are always alike
    coats: Coats
    by_face: bool  # whether it matters which of two like faces takes a load
    carried: list[Array]  # for each hinge, its triangles

    def poses(self) -> Iterator["Problem"]:
        """Rigid bodies, in the order of the table's hinge axes."""
        if not self.sweep.hinges:
            yield self
            return
        for angles in itertools.product(*(hinge.angle for hinge in self.sweep.hinges.values())):
            mesh = posed(self.mesh, self.sweep, self.carried, angles)
            yield replace(self, sweep=replace(self.sweep, hinges={}), mesh=mesh, carried=[])

    @cached_property
    def scene(self) -> Scene:
        return make_scene(self.mesh, self.coats, self.by_face)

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
        arrays = [self.mesh.corners, self.coats.materials[self.mesh.parts], *self.carried]
        if self.carried:  # in some pose, faces may come to lie on one another
            arrays.append(self.coats.precedence[self.mesh.parts])
        if self.has_contested_faces:
            arrays.append(self.scene.materials)
        for array in arrays:
            digest.update(np.ascontiguousarray(array).data)
        return digest.hexdigest()

    def provenance(self) -> dict[str, Any]:
        mesh = self.mesh
        return {
            **self.sweep.settings(),
            **(LIGHT_CONVENTIONS if isinstance(self.sweep, LightSweep) else CONVENTIONS),
            "units": mesh.units,
            "mesh_name": mesh.name,
            "mesh_triangles": len(mesh.corners),
            "mesh_sha256": mesh.sha256,
            "mesh_length": float(np.ptp(mesh.bounds, axis=0).max()),
            "run_sha256": self.digest,
            "tpmc_version": __version__,
        }


def read_body(source: MeshSource, sweep: Sweep, trust_size: bool = False) -> Mesh:
    return read_mesh(source, sweep.units, sweep.rotation, trust_size, sweep.scale, sweep.precision)


def read_problem(mesh_source: MeshSource, sweep: Sweep | SweepSource, by_face: bool = False) -> Problem:
    sweep = sweep if isinstance(sweep, Sweep) else read_sweep(sweep)
    mesh, overrides, coats = assign_materials(read_body(mesh_source, sweep), sweep)
    log.info("%s is %s m", mesh.name, " x ".join(f"{length:.4g}" for length in np.ptp(mesh.bounds, axis=0)))
    # Not a Python warning, which would stop a program that makes errors of those.
    if sweep.units is None and (doubt := unlikely_size(mesh)):
        log.warning("warning: %s", doubt)
    # Materials that differ only on paper are merged, so that a body of one material gets the faster kernels.
    histories = list(zip(*sweep.walls(overrides), strict=True))
    distinct = list(dict.fromkeys(histories))
    renumbered = np.array([distinct.index(history) for history in histories], np.int32)
    coats = replace(coats, materials=renumbered[coats.materials])
    walls, by_face = list(zip(*distinct, strict=True)), by_face or sweep.method == "panel"
    return Problem(sweep, mesh, walls, coats, by_face, hinged_triangles(mesh, sweep))
