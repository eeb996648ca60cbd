"""Describes a mesh, and perhaps draws it."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from tpmc.base.errors import counted
from tpmc.base.files import PathLike, check_writable
from tpmc.base.frames import heading
from tpmc.base.presentation import listing
from tpmc.engine.inputs.mesh import Mesh
from tpmc.engine.inputs.optics_reader import read_any_sweep
from tpmc.engine.inputs.sweep_reader import Placement, SweepSource
from tpmc.engine.survey import Survey, survey

_MOST_NAMES = 100


def mesh_info(paths: Sequence[Path], source: SweepSource | None, placement: Placement, output: PathLike | None) -> str:
    if output:
        from tpmc.pictures import renderings, style

        style.check_picture_path(Path(output), [*paths, source])
    sweep = read_any_sweep(source) if source else None
    surveyed = survey(list(paths), sweep, placement)
    if output:
        check_writable(Path(output), surveyed.mesh.files)
        attack = sweep.attack[len(sweep.attack) // 2] if sweep else 0
        sideslip = sweep.sideslip[len(sweep.sideslip) // 2] if sweep else 0
        caption = f"flow at attack {attack:g}°, sideslip {sideslip:g}°"
        style.save(renderings.draw_mesh(surveyed.mesh, heading(attack, sideslip), caption), Path(output))
    return _report(surveyed)


def _report(surveyed: Survey) -> str:
    mesh = surveyed.mesh
    lows, highs = mesh.bounds
    areas = zip("xyz", surveyed.frontal_areas, strict=True)
    parts = zip(mesh.part_names, np.bincount(mesh.parts).tolist(), strict=True)
    rows = {
        "units": mesh.units,
        "size": " x ".join(f"{length:.5g}" for length in highs - lows) + " m, in body axes",
        "extent": ", ".join(
            f"{axis} {low:.5g} to {high:.5g}" for axis, low, high in zip("xyz", lows, highs, strict=True)
        ),
        "triangles": len(mesh.corners),
        "open edges": f"{surveyed.open_edges} (these need no repair)" if surveyed.open_edges else 0,
        "surface area": f"{np.linalg.norm(mesh.area_normals, axis=1).sum():.5g} m2",
        "frontal areas": ", ".join(f"{area:.4g} m2 along {axis}" for axis, area in areas),
        "parts": ", ".join(
            f"{repr(name) if name else 'unnamed'} ({counted(count, 'triangle')})" for name, count in parts
        ),
    }
    if other_names := _other_names(mesh):
        rows["other names"] = other_names
    if surveyed.needs_turning:
        rows["axes"] = (
            "this file has y up, so you probably want  axes: [+z, -x, -y], or [+x, +z, -y] if it flies along x"
        )
    return listing(mesh.name, rows)


def _other_names(mesh: Mesh) -> str:
    """By which a sweep can pick triangles too, such as those of assemblies."""
    names = {name for of_piece in mesh.piece_names for name in of_piece if type(name) is str}  # and not an alias
    others = sorted(names - {"", *mesh.part_names})
    listed = ", ".join(map(repr, others[:_MOST_NAMES]))
    return f"{listed} and {len(others) - _MOST_NAMES} more" if len(others) > _MOST_NAMES else listed
