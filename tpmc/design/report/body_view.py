"""The body as a Plotly figure that the reader can turn, coloured by its parts or its loads.

No text of the user's goes into it, since Plotly reads markup in its labels. The page names the parts.
"""

from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from matplotlib.colors import to_hex

from tpmc.base.frames import Array
from tpmc.engine.inputs.mesh import named_parts
from tpmc.engine.surface_loads import SurfaceLoads
from tpmc.pictures.load_maps import LABELS, tiled_mesh
from tpmc.pictures.renderings import part_colours, upwind_eye

_MOST_FACES = 40_000  # which keeps the page small
_FIELDS = {name: LABELS[name] for name in ("pressure", "shear", "heat")} | {"particle_flux": "hits / (n V)"}


class _Surface(NamedTuple):
    vertices: Array
    faces: Array
    parts: Array  # of each face, as are the fields
    fields: dict[str, Array]


def body_figure(loads: SurfaceLoads) -> go.Figure:
    mesh = tiled_mesh(loads)
    parts, names = named_parts(mesh)
    areas = np.linalg.norm(mesh.area_normals, axis=1)
    surface = _simplified(mesh.corners, areas, parts, {name: loads.map.fields[name] for name in _FIELDS})

    colourings = {"parts": _by_part(surface.parts, len(names))}
    for name, label in _FIELDS.items():
        top = np.quantile(loads.map.fields[name], 0.998, weights=areas, method="inverted_cdf")
        colourings[label.partition(" /")[0]] = {
            "intensity": surface.fields[name].round(3).tolist(),
            "colorscale": "Viridis",
            "cmin": 0,
            "cmax": max(float(top), 1e-3),
            "showscale": True,
            "colorbar": {"title": {"text": label, "side": "right"}, "len": 0.8},
        }
    buttons = [
        {"label": label, "method": "restyle", "args": [{key: [value] for key, value in style.items()}, [0]]}
        for label, style in colourings.items()
    ]

    x, y, z = surface.vertices.astype(np.float32).T
    i, j, k = surface.faces.astype(np.int32).T
    body = go.Mesh3d(x=x, y=y, z=z, i=i, j=j, k=k, intensitymode="cell", flatshading=True, hoverinfo="skip")
    body.update(colourings["parts"], lighting={"ambient": 0.65, "diffuse": 0.5, "facenormalsepsilon": 0})
    figure = go.Figure([body, _flow_arrow(loads)])
    eye = dict(zip("xyz", 1.9 * upwind_eye(loads.direction), strict=True))
    axes = {f"{name}axis": {"title": {"text": f"{name} (m)"}, "nticks": 5} for name in "xyz"}
    figure.update_layout(
        template="none",
        height=520,
        margin={"l": 0, "r": 0, "t": 40, "b": 0},
        showlegend=False,
        scene={
            "aspectmode": "data",
            "dragmode": "orbit",
            "camera": {"eye": eye, "up": {"x": 0, "y": 0, "z": -1}},
            **axes,
        },
        updatemenus=[
            {"type": "buttons", "direction": "right", "x": 0, "xanchor": "left", "y": 1.07, "buttons": buttons}
        ],
    )
    return figure


def _by_part(parts: Array, count: int) -> dict[str, Any]:
    """A scale of flat bands, with each part's number in the middle of its own."""
    colours = map(to_hex, part_colours(count))
    scale = [[(part + end) / count, colour] for part, colour in enumerate(colours) for end in (0, 1)]
    return {"intensity": parts.tolist(), "colorscale": scale, "cmin": -0.5, "cmax": count - 0.5, "showscale": False}


def _flow_arrow(loads: SurfaceLoads) -> go.Scatter3d:
    """A line that ends in front of the body."""
    low, high = loads.mesh.bounds
    front = (low + high) / 2 + loads.direction * (high - low) / 2
    x, y, z = (front + np.outer([0.35, 0.05], loads.direction) * loads.mesh.length).T
    return go.Scatter3d(
        x=x, y=y, z=z, mode="lines+text", text=["flow", ""], line={"color": "black", "width": 5}, hoverinfo="skip"
    )


def _simplified(corners: Array, areas: Array, parts: Array, fields: dict[str, Array]) -> _Surface:
    """Corners in one cell of a grid become one vertex. The grid coarsens until few enough faces are left."""
    points = corners.reshape(-1, 3)
    size = np.ptp(points, axis=0).max()
    for cells in (1_000_000, *np.geomspace(1000, 5, 24)):
        places = np.round((points - points.min(axis=0)) / size * cells).astype(np.int64)
        _, vertex_of_point = np.unique(places @ [1 << 42, 1 << 21, 1], return_inverse=True)
        faces = vertex_of_point.reshape(-1, 3)
        ordered = np.sort(faces, axis=1)
        has_area = np.flatnonzero(np.diff(ordered, axis=1).all(axis=1))
        kept = has_area[np.unique(ordered[has_area], axis=0, return_index=True)[1]]
        if len(kept) <= _MOST_FACES:
            break

    def at_vertices(of_points: Array) -> Array:
        weights = np.repeat(areas, 3)
        return np.bincount(vertex_of_point, weights * of_points) / np.bincount(vertex_of_point, weights)

    def on_faces(of_tiles: Array) -> Array:
        """A face that stands for many tiles takes their mean."""
        return (
            of_tiles[kept]
            if len(corners) <= _MOST_FACES
            else at_vertices(np.repeat(of_tiles, 3))[faces[kept]].mean(axis=1)
        )

    used, renumbered = np.unique(faces[kept], return_inverse=True)
    vertices = np.column_stack([at_vertices(coordinate) for coordinate in points.T])[used]
    return _Surface(
        vertices, renumbered.reshape(-1, 3), parts[kept], {name: on_faces(values) for name, values in fields.items()}
    )
