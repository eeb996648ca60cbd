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
    names, faults, carried = PartNames(mesh), [], []
    for name, hinge in sweep.hinges.items():
        matches = {part: names.find(part) for part in hinge.parts}
        lacking = [part for part, match in matches.items() if match is None]
        faults += [f"{sweep.places['hinges']}: hinges: {name}: {names.lack_of(part)}" for part in lacking]
        carried.append(np.isin(mesh.pieces, [piece for match in matches.values() if match for piece in match.pieces]))
    if faults:
        raise fault_list(faults)
    return carried


def posed(mesh: Mesh, sweep: Sweep, carried: Sequence[Array], angles: Sequence[float]) -> Mesh:
    """Hinges are given as drawn. Where a part is on several, the earlier carries the later."""
    if not any(angles):
        return mesh
    corners = mesh.corners.copy()
    for hinge, own, angle in reversed(list(zip(sweep.hinges.values(), carried, angles, strict=True))):
        if angle:
            turn = rotation_about(np.array(hinge.direction), angle)
            corners[own] = np.einsum("ij,tpj->tpi", turn, corners[own] - hinge.point) + hinge.point
    return replace(mesh, corners=corners + 0.0)
