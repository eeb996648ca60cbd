"""A scene on a device."""

from functools import cached_property
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..scene import Scene
from ..scene.openness import openness
from . import layouts
from .device import Buffer, Device, launch_in_parts
from .hierarchy import Hierarchy


class ResidentScene:
    def __init__(self, device: Device, scene: Scene, hierarchy: Hierarchy) -> None:
        self._device, self._scene = device, scene
        self._held = nodes, leaves, cover, hull = [device.upload(array) for array in (*hierarchy, scene.hull)]
        self.struct = layouts.Scene(nodes.address, leaves.address)
        if scene.skin:
            self._skin = patches, starts = device.upload(scene.skin.patches), device.upload(scene.skin.starts)
            self.struct.skin = layouts.Skin(patches.address, starts.address, len(scene.skin.patches), scene.skin.area)
        self._outline = hull.address, cover.address, len(scene.hull), len(hierarchy.cover), tuple(scene.hull_axes.flat)

    def window_arguments(self, beams: int, windows: int) -> Any:
        return layouts.WindowArguments(beams, windows, *self._outline, self.struct.skin.area)

    @cached_property
    def openness(self) -> Buffer:
        return self._device.upload(openness(self._scene, self.cast))

    @cached_property
    def owners(self) -> Buffer:
        return self._device.upload(self._scene.owners)

    def cast(self, origins: Array, directions: Array) -> Array:
        """The nearest triangle on each ray, or -1."""
        device, count = self._device, len(origins)
        rays = [device.upload(array.astype(np.float32)) for array in np.broadcast_arrays(origins, directions)]
        found = device.empty(4 * count)
        arguments = layouts.CastArguments(self.struct, rays[0].address, rays[1].address, found.address)
        launch_in_parts(device, "cast_rays", arguments, range(count), rays=count)
        return device.download(found).view(np.int32)
