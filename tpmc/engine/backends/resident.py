"""A scene on a device."""

from functools import cached_property
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..native import aligned_bytes
from ..plan.costs import Costs
from ..plan.job import Job
from ..scene import Scene
from ..scene.openness import openness
from ..scene.plain_leaves import plain_leaves
from ..scene.spotted_sides import spotted_sides
from . import layouts
from .device import Buffer, Device, launch_in_parts
from .hierarchy import Hierarchy
from .spots import ResidentSides


class ResidentScene:
    def __init__(self, device: Device, scene: Scene, hierarchy: Hierarchy) -> None:
        self._device = device
        self._scene = scene
        self._costs = Costs(scene, device.backend)
        self._nodes = device.upload(hierarchy.nodes)
        self._leaves = device.upload(hierarchy.leaves)
        self._cover = device.upload(hierarchy.cover)
        self._cover_count = len(hierarchy.cover)
        self._hull = device.upload(scene.hull)
        self.struct = layouts.Scene(nodes=self._nodes.address, leaves=self._leaves.address)
        if scene.skin:
            self._patches = device.upload(scene.skin.patches)
            self._patch_starts = device.upload(scene.skin.starts)
            self.struct.skin = layouts.Skin(
                patches=self._patches.address,
                starts=self._patch_starts.address,
                count=len(scene.skin.patches),
                area=scene.skin.area,
            )

    def window_arguments(self, beams: int, windows: int) -> Any:
        return layouts.WindowArguments(
            beams=beams,
            windows=windows,
            hull=self._hull.address,
            cover=self._cover.address,
            hull_count=len(self._scene.hull),
            cover_count=self._cover_count,
            axes=tuple(self._scene.hull_axes.flat),
            skin_area=self.struct.skin.area,
        )

    def drawing_for(self, job: Job) -> Any:
        fewest_rays = self._costs.fewest_drawn(job)
        if fewest_rays > job.effort.rays:
            return layouts.Drawing()
        leaves, count = self._plain_leaves
        return layouts.Drawing(leaves=leaves.address, leaf_count=count, fewest_rays=int(fewest_rays))

    @cached_property
    def _plain_leaves(self) -> tuple[Buffer, int]:
        leaves = plain_leaves(self._scene, self._device.lanes)
        aligned = aligned_bytes(leaves.nbytes)
        aligned.view(np.float32).reshape(leaves.shape)[...] = leaves
        return self._device.upload(aligned), len(leaves)

    def openness_for(self, job: Job) -> int:
        """The address for the struct Flights."""
        if job.effort.spots:
            return self.spotted.openness.address
        return self._openness_there.address if job.effort.by_openness else 0

    @cached_property
    def spotted(self) -> ResidentSides:
        return ResidentSides(self._device, spotted_sides(self._scene, self._openness))

    @cached_property
    def _openness(self) -> Array:
        return openness(self._scene, self.cast)

    @cached_property
    def _openness_there(self) -> Buffer:
        return self._device.upload(self._openness)

    def cast(self, origins: Array, directions: Array) -> Array:
        """The nearest triangle on each ray, or -1."""
        device = self._device
        count = len(origins)
        origins_there = device.upload(origins.astype(np.float32))
        directions_there = device.upload(np.broadcast_to(directions, origins.shape).astype(np.float32))
        triangles = device.empty(4 * count)
        arguments = layouts.CastArguments(
            scene=self.struct,
            origins=origins_there.address,
            directions=directions_there.address,
            triangles=triangles.address,
        )
        launch_in_parts(device, "cast_rays", arguments, range(count), rays=count)
        return device.download(triangles).view(np.int32)
