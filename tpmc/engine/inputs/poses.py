"""A mesh with its hinged parts turned."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tpmc.base.frames import Array, rotation_about

from .mesh import Mesh
from .part_names import PartNames
from .sweep import Sweep
from .sweep_reader import fault_list


def hinged_triangles(mesh: Mesh, sweep: Sweep) -> list[Array]:
    """For each hinge, whether it carries each triangle."""
    if not sweep.hinges:
        return []
    names = PartNames(mesh)
    faults = []
    carried = []
    for name, hinge in sweep.hinges.items():
        pieces = []
        for part in dict.fromkeys(hinge.parts):
            match = names.find(part)
            if match is None:
                faults.append(f"{sweep.places['hinges']}: hinges: {name}: {names.lack_of(part)}")
            else:
                pieces += match.pieces
        carried.append(np.isin(mesh.pieces, pieces))
    if faults:
        raise fault_list(faults)
    return carried


def posed(mesh: Mesh, sweep: Sweep, carried: Sequence[Array], angles: Sequence[float]) -> Mesh:
    """Hinges are given as drawn. Where a part is on several, the earlier carries the later."""
    if not any(angles):
        return mesh
    corners = mesh.corners.copy()
    for hinge, triangles, angle in reversed(list(zip(sweep.hinges.values(), carried, angles, strict=True))):
        if angle:
            turn = rotation_about(np.array(hinge.direction), angle)
            corners[triangles] = np.einsum("ij,tpj->tpi", turn, corners[triangles] - hinge.point) + hinge.point
    return replace(mesh, corners=corners + 0.0)  # turns -0.0 into 0.0, so that equal corners have equal bits
