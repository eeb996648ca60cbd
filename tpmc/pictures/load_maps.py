"""Maps of the loads on a body, from ahead and from behind."""

from dataclasses import replace

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from tpmc.base.frames import Array
from tpmc.engine.inputs.mesh import Mesh, named_parts
from tpmc.engine.surface_loads import SurfaceLoads

from .renderings import Studio, name_the_parts, part_colours, upwind_eye
from .style import COLOUR_MAP, new_figure

LABELS = {
    "pressure": "pressure / q",
    "shear": "shear / q",
    "heat": "heat flux / (q V)",
    "particle_flux_later": "flux of reflected molecules / (n V)",
}


def tiled_mesh(loads: SurfaceLoads) -> Mesh:
    mesh, triangles = loads.mesh, loads.map.triangles
    return replace(
        mesh,
        corners=loads.map.corners,
        parts=mesh.parts[triangles],
        pieces=mesh.pieces[triangles],
        two_faced=mesh.two_faced[triangles],
    )


def on_each_side(loads: SurfaceLoads, field: str) -> Array:
    """(tiles, [front, back])"""
    return np.column_stack([loads.map.fields[f"{field}_{side}"] for side in ("front", "back")])


def colour_range(values: Array, areas: Array) -> tuple[float, float]:
    """The smallest tiles are the noisiest, so they do not set the scale."""
    low, high = np.quantile(values.ravel(), [0.002, 0.998], weights=np.repeat(areas, 2), method="inverted_cdf")
    return min(float(low), 0.0), max(float(high), 1e-9)


def draw_loads(loads: SurfaceLoads) -> Figure:
    figure = new_figure(16, 6.5, f"{loads.mesh.name}: {loads.caption}")
    mesh = tiled_mesh(loads)
    studio = Studio(mesh, loads._precedence, pixels=600)
    ahead = upwind_eye(loads.direction)
    eyes = {"from ahead": ahead, "from behind": -ahead}
    columns = figure.subplots(2, 1 + len(LABELS)).T

    parts, names = named_parts(mesh)
    for plot, (title, eye) in zip(columns[0], eyes.items(), strict=True):
        studio.draw(plot, eye, part_colours(len(names))[parts], loads.direction, contrast=0.6)
        plot.set_title(title, fontsize="medium")
    name_the_parts(figure, names)

    areas = np.linalg.norm(mesh.area_normals, axis=1)
    for plots, (field, label) in zip(columns[1:], LABELS.items(), strict=True):
        values = on_each_side(loads, field)
        scale = ScalarMappable(Normalize(*colour_range(values, areas)), colormaps[COLOUR_MAP])
        for plot, eye in zip(plots, eyes.values(), strict=True):
            studio.draw(plot, eye, scale.to_rgba(values)[..., :3], loads.direction, contrast=0.15)
        figure.colorbar(scale, ax=plots, label=label, location="top", shrink=0.85, aspect=16, panchor=False)
    return figure
