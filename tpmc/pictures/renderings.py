"""Pictures of a mesh, ray-traced with the kernels so that hidden surfaces come out right.

Lengths are in the scene's units, in which the body just fits a sphere of radius 1.
"""

from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import hsv_to_rgb, to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy.ndimage import binary_erosion

from tpmc.base.frames import Array, unit
from tpmc.engine.backends.cpu import CpuDevice, core_count
from tpmc.engine.backends.hierarchy import build_hierarchy
from tpmc.engine.backends.resident import ResidentScene
from tpmc.engine.inputs.formats.soup import area_normals
from tpmc.engine.inputs.materials import PartMaterials
from tpmc.engine.inputs.mesh import NO_NAME, Mesh, named_parts
from tpmc.engine.scene import make_scene

from .style import COLOURS, as_text, new_figure

_PIXELS = 900  # along the longer side
_MOST_KEYS = 48  # in a legend
_FLOW_COLOUR = COLOURS[1]
_PART_COLOURS = ("#B8C4CE", COLOURS[0], *COLOURS[2:-1])  # grey first, and neither the flow's colour nor black


class _View:
    """A body seen from far along `eye`, with its z axis down the page where that can be."""

    def __init__(self, hull: Array, eye: Array) -> None:
        self.eye = unit(eye)
        down = [0, 0, 1] if abs(self.eye[2]) < 0.99 else [0, -self.eye[2], 0]
        right = unit(np.cross(self.eye, down))
        self.to_page = np.array([right, np.cross(self.eye, right)])  # right and up
        outline = hull @ self.to_page.T
        self.size = np.ptp(outline, axis=0).max()
        self.low = outline.min(axis=0) - 0.02 * self.size
        self.high = outline.max(axis=0) + 0.02 * self.size
        self.middle = (self.low + self.high) / 2


class Studio:
    def __init__(self, mesh: Mesh, precedence: Array | None = None, pixels: int = _PIXELS) -> None:
        """With the `precedence` of its parts, faces that lie on one another are shown as molecules meet them."""
        if precedence is None:
            self._scene = make_scene(mesh)
        else:
            self._scene = make_scene(mesh, PartMaterials(np.zeros_like(precedence), precedence), every_face=True)
        self._pixels = pixels
        self._sights: dict[bytes, tuple[Array, Array]] = {}
        self._corners = (mesh.corners - self._scene.centre) / self._scene.radius
        self._normals = unit(mesh.area_normals)
        device = CpuDevice(core_count())
        self._tracer = ResidentScene(device, self._scene, build_hierarchy(self._scene, device.lanes))

    def draw(self, plot: Any, eye: Array, colours: Array, direction: Array, contrast: float) -> None:
        """The body, the flow against this direction of flight, and the body axes.

        `colours` has one for each triangle, or one for its front and one for its back.
        """
        if colours.ndim == 2:
            colours = np.stack([colours, colours], axis=1)
        view = _View(self._scene.hull, eye)
        extent = (view.low[0], view.high[0], view.low[1], view.high[1])
        image = self._image(view, colours, contrast)
        plot.imshow(image, origin="lower", extent=extent, zorder=1)
        plot.add_collection(self._slivers(view, colours, is_clear=image[..., 3] == 0))
        flow_at = self._draw_flow(plot, view, direction)
        # The axes go in the lower corner that the flow leaves free.
        side = view.low[0] if flow_at[0] > view.middle[0] else view.high[0] + 0.1 * view.size
        axes_at = np.array([side, view.low[1] - 0.05 * view.size])
        _draw_axes(plot, view, axes_at)

        margins = view.size * np.array([[-1], [1]])
        corners = np.vstack([view.low, view.high, flow_at + 0.08 * margins, axes_at + 0.17 * margins])
        plot.set(xlim=(corners[:, 0].min(), corners[:, 0].max()), ylim=(corners[:, 1].min(), corners[:, 1].max()))
        plot.set_axis_off()

    def _image(self, view: _View, colours: Array, contrast: float) -> Array:
        """Red, green, blue and opacity. A lamp stands above the eye and to its right."""
        triangles, is_hit = self._sight(view)
        normals = self._normals[triangles]
        lamp = unit(view.eye + 0.5 * view.to_page[1] + 0.3 * view.to_page[0])
        brightness = 1 - contrast + contrast * np.abs(normals @ lamp)
        seen = colours[triangles, (normals @ view.eye < 0).astype(int)]
        return np.dstack([seen * brightness[..., None], is_hit]).clip(0, 1)

    def _sight(self, view: _View) -> tuple[Array, Array]:
        """The mesh's triangle in each pixel, and whether there is one."""
        if view.eye.tobytes() not in self._sights:
            sides = (
                np.linspace(low, high, int(self._pixels * (high - low) / view.size))
                for low, high in zip(view.low, view.high, strict=True)
            )
            across, up = np.meshgrid(*sides)
            origins = np.column_stack([across.ravel(), up.ravel()]) @ view.to_page + 1.01 * view.eye
            hits = self._tracer.cast(origins, -view.eye).reshape(across.shape)  # -1 for a miss
            # The scene may have cut the mesh's triangles into pieces, whose sides have their own owners.
            sees_back = area_normals(self._scene.corners) @ view.eye < 0
            self._sights[view.eye.tobytes()] = self._scene.owners[hits, sees_back[hits].astype(int)], hits >= 0
        return self._sights[view.eye.tobytes()]

    def _slivers(self, view: _View, colours: Array, is_clear: Array) -> LineCollection:
        """Lines behind the image for what the rays pass by, such as a wire, or a sail seen edge-on."""
        pixel = (view.high - view.low) / (np.array(is_clear.shape[::-1]) - 1)
        # The sides of all triangles, as (side, end, x and y), in pixels.
        corners = np.rint((self._corners @ view.to_page.T - view.low) / pixel).astype(np.int16)
        sides = np.stack([corners, np.roll(corners, 1, axis=1)], axis=2).reshape(-1, 2, 2)

        # A side is missed if the image is clear around either end, or around its middle.
        middles = sides.sum(axis=1) // 2
        probes = np.stack([sides[:, 0], middles, sides[:, 1]])
        is_missed = binary_erosion(is_clear, border_value=1)  # leaves the outlines of what is seen alone
        missed = np.flatnonzero(is_missed[probes[..., 1], probes[..., 0]].any(axis=0))

        lines, first = np.unique(sides[missed], axis=0, return_index=True)
        triangles = missed[first] // 3
        shades = colours[triangles].mean(axis=1) * 0.7
        return LineCollection(
            view.low + lines * pixel, colors=shades, linewidths=1, capstyle="round", zorder=0, rasterized=True
        )

    def _draw_flow(self, plot: Any, view: _View, direction: Array) -> Array:
        """As an arrow, or in words if it is along the line of sight. Returns where its label is."""
        nose = (self._scene.hull @ direction).max()
        tip = view.to_page @ direction * (nose + 0.03 * view.size)
        tail = view.to_page @ direction * (nose + 0.28 * view.size)
        label = "flow"
        if np.linalg.norm(tip - tail) > 0.03 * view.size:
            _arrow(plot, tail, tip, _FLOW_COLOUR, width=2.5)
        else:
            label = "flow into the page" if direction @ view.eye > 0 else "flow out of the page"
            tail = np.array([view.middle[0], view.low[1] - 0.1 * view.size])
        plot.text(tail[0], tail[1] + 0.03 * view.size, label, ha="center", color=_FLOW_COLOUR, weight="bold")
        return tail


def _draw_axes(plot: Any, view: _View, origin: Array) -> None:
    for name, on_page in zip("xyz", view.to_page.T, strict=True):
        if np.linalg.norm(on_page) > 0.1:
            _arrow(plot, origin, origin + 0.11 * view.size * on_page, "black", width=1)
            plot.text(*(origin + view.size * (0.11 * on_page + 0.035 * unit(on_page))), name, ha="center", va="center")


def _arrow(plot: Any, tail: Array, tip: Array, colour: str, width: float) -> None:
    plot.annotate("", tip, tail, arrowprops={"arrowstyle": "-|>", "color": colour, "linewidth": width, "shrinkA": 0})


def upwind_eye(direction: Array) -> Array:
    """Ahead of the body, to one side and above, so that the faces that meet the flow are seen."""
    side = unit(np.cross([0, 0, 1], direction)) if abs(direction[2]) < 0.99 else np.array([0.0, 1.0, 0.0])
    return 0.8 * direction + side - 0.6 * np.cross(direction, side)


def draw_mesh(mesh: Mesh, direction: Array, caption: str) -> Figure:
    size = " × ".join(f"{length:.4g}" for length in np.ptp(mesh.bounds, axis=0))
    figure = new_figure(11, 7.5, f"{mesh.name}: {size} m, in body axes (x forward, y right, z down)\n{caption}")
    groups, names = named_parts(mesh)
    palette = part_colours(len(names))
    studio = Studio(mesh)
    eyes = {
        "from upwind": upwind_eye(direction),
        "from the front": [1, 0, 0],
        "from the right": [0, 1, 0],
        "from above": [0, 0, -1],
    }
    for plot, (title, eye) in zip(figure.subplots(2, 2).flat, eyes.items(), strict=True):
        studio.draw(plot, np.array(eye, float), palette[groups], direction, contrast=0.6)
        plot.set_title(title, fontsize="medium")
    name_the_parts(figure, names)
    return figure


def name_the_parts(figure: Figure, names: list[str]) -> None:
    """In a legend of the `part_colours`."""
    if names == [NO_NAME]:
        return
    colours = part_colours(len(names))
    keys = [Patch(color=colour, label=as_text(name)) for colour, name in zip(colours, names, strict=True)]
    if len(keys) > _MOST_KEYS:
        keys[_MOST_KEYS - 1 :] = [Patch(color="none", label=f"and {len(keys) - _MOST_KEYS + 1} smaller parts")]
    longest = max(len(str(key.get_label())) for key in keys)
    columns = np.clip(150 // (longest + 8), 1, 8)  # the figure is some 150 letters wide
    figure.legend(handles=keys, loc="outside lower center", ncols=columns, fontsize="small")


def part_colours(count: int) -> Array:
    """No two are alike. Past the first few, hues a golden angle apart stay as far from one another as can be."""
    steps = np.arange(count)
    hues = steps * (3 - 5**0.5) / 2 % 1
    further = hsv_to_rgb(np.column_stack([hues, np.resize([0.9, 0.45], count), np.resize([0.6, 0.95, 0.8], count)]))
    return np.vstack([[to_rgb(colour) for colour in _PART_COLOURS], further])[:count]
