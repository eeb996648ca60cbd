"""Pictures of a mesh, ray-traced with the kernels so that hidden surfaces come out right."""

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch

from tpmc.base.frames import Array, unit
from tpmc.engine.backends.cpu import CpuDevice, core_count
from tpmc.engine.backends.hierarchy import build_hierarchy
from tpmc.engine.backends.resident import ResidentScene
from tpmc.engine.inputs.mesh import Mesh
from tpmc.engine.scene import make_scene
from tpmc.engine.surface_loads import SurfaceLoads

from .style import COLOUR_MAP, COLOURS, new_figure

_PIXELS = 900
_AXES = ("x forward", "y right", "z down")
_FLOW_COLOUR = COLOURS[1]
_LOADS = {
    "pressure": "pressure / q",
    "shear": "shear / q",
    "heat": "heat flux / (q V)",
    "particle_flux_later": "flux of reflected molecules / (n V)",
}


class _Studio:
    def __init__(self, mesh: Mesh) -> None:
        self._scene, self._normals, device = make_scene(mesh), unit(mesh.area_normals), CpuDevice(core_count())
        self._tracer = ResidentScene(device, self._scene, build_hierarchy(self._scene, device.lanes))

    def draw(self, plot: Any, eye: Array, colours: Array, direction: Array, contrast: float) -> None:
        """The body seen from the side `eye`, with the oncoming flow and the body axes."""
        scene, eye = self._scene, unit(eye)
        right = unit(np.cross(eye, [0, 0, 1] if abs(eye[2]) < 0.99 else [0, -eye[2], 0]))
        screen = np.array([right, np.cross(eye, right)])
        outline = scene.hull @ screen.T
        low, high = outline.min(axis=0), outline.max(axis=0)
        size = (high - low).max()
        low, high = low - 0.02 * size, high + 0.02 * size
        u, v = np.meshgrid(*(np.linspace(a, b, int(_PIXELS * (b - a) / size)) for a, b in zip(low, high, strict=True)))
        seen = self._tracer.cast(np.column_stack([u.ravel(), v.ravel()]) @ screen + 1.01 * eye, -eye)
        light = 1 - contrast + contrast * np.abs(self._normals[seen] @ unit(eye + 0.5 * screen[1] + 0.3 * right))
        image = np.column_stack([colours[seen] * light[:, None], seen >= 0]).reshape(*u.shape, 4)
        plot.imshow(image.clip(0, 1), origin="lower", extent=(low[0], high[0], low[1], high[1]))

        reach = (scene.hull @ direction).max()
        tip, tail = (screen @ direction * (reach + gap * size) for gap in (0.03, 0.28))
        label = "flow"
        if np.linalg.norm(tip - tail) > 0.03 * size:
            _arrow(plot, tail, tip, _FLOW_COLOUR, 2.5)
        else:
            label = "flow into the page" if direction @ eye > 0 else "flow out of the page"
            tail = np.array([(low[0] + high[0]) / 2, low[1] - 0.1 * size])
        plot.text(tail[0], tail[1] + 0.03 * size, label, ha="center", color=_FLOW_COLOUR, weight="bold")
        # The axes go in the lower corner that the flow leaves free.
        corner = np.array([low[0] if tail[0] > (low[0] + high[0]) / 2 else high[0] + 0.1 * size, low[1] - 0.05 * size])
        for name, axis in zip(_AXES, screen.T, strict=True):
            if np.linalg.norm(axis) > 0.1:
                _arrow(plot, corner, corner + 0.11 * size * axis, "black", 1)
                plot.text(*(corner + size * (0.11 * axis + 0.035 * unit(axis))), name[0], ha="center", va="center")
        extent = np.array(
            [low, high, tail - 0.08 * size, tail + 0.08 * size, corner - 0.17 * size, corner + 0.17 * size]
        )
        plot.set(xlim=(extent[:, 0].min(), extent[:, 0].max()), ylim=(extent[:, 1].min(), extent[:, 1].max()))
        plot.set_axis_off()


def _arrow(plot: Any, tail: Array, tip: Array, colour: str, width: float) -> None:
    plot.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "linewidth": width, "shrinkA": 0})


def _upwind_eye(direction: Array) -> Array:
    """Ahead of the body, to one side and above, so that the faces that meet the flow are seen."""
    side = unit(np.cross([0, 0, 1], direction)) if abs(direction[2]) < 0.99 else np.array([0.0, 1.0, 0.0])
    return 0.8 * direction + side - 0.6 * np.cross(direction, side)


def draw_mesh(mesh: Mesh, direction: Array, caption: str) -> Figure:
    size = " × ".join(f"{length:.4g}" for length in np.ptp(mesh.bounds, axis=0))
    figure = new_figure(11, 7.5, f"{mesh.name}: {size} m, in body axes ({', '.join(_AXES)})\n{caption}")
    palette = np.array([to_rgb(colour) for colour in ("#B8C4CE", *COLOURS[:1], *COLOURS[2:-1])])
    studio, colours = _Studio(mesh), palette[mesh.parts % len(palette)]
    views = {
        "from upwind": _upwind_eye(direction),
        "from the front": [1, 0, 0],
        "from the right": [0, 1, 0],
        "from above": [0, 0, -1],
    }
    for plot, (title, eye) in zip(figure.subplots(2, 2).flat, views.items(), strict=True):
        studio.draw(plot, np.array(eye, float), colours, direction, contrast=0.6)
        plot.set_title(title, fontsize="medium")
    if 1 < len(mesh.part_names) <= len(palette):
        parts = [
            Patch(color=colour, label=name.replace("$", r"\$") or "(no name)")
            for colour, name in zip(palette, mesh.part_names, strict=False)
        ]
        figure.legend(handles=parts, loc="outside lower center", ncols=len(parts))
    return figure


def draw_loads(loads: SurfaceLoads) -> Figure:
    figure = new_figure(12, 6.5, f"{loads.mesh.name}: {loads.caption}")
    studio, areas = _Studio(loads.mesh), np.linalg.norm(loads.mesh.area_normals, axis=1)
    for plot, (name, label) in zip(figure.subplots(2, 2).flat, _LOADS.items(), strict=True):
        values = loads.fields[name]
        # The smallest triangles are the noisiest, so they do not set the scale.
        low, high = np.quantile(values, [0.005, 0.995], weights=areas, method="inverted_cdf")
        scale = ScalarMappable(Normalize(min(low, 0), max(high, 1e-9)), colormaps[COLOUR_MAP])
        studio.draw(plot, _upwind_eye(loads.direction), scale.to_rgba(values)[:, :3], loads.direction, contrast=0.15)
        figure.colorbar(scale, ax=plot, label=label, shrink=0.8)
    return figure
