"""A job's constants on a device: its walls, and what the fold weights their tallies by."""

import ctypes
from dataclasses import astuple
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.gas_laws import ENERGY_SHARE

from ..inputs.sweep import Wall
from ..plan.job import Job
from ..plan.sizes import FULL_RAYS_ABOVE, ray_shares
from ..plan.speeds import Folding, diffuse_fractions, folding_for
from . import layouts
from .device import Buffer, Device

_VECTOR = 8  # floats that a kernel may read past the end of the curves


class JobTables:
    """What does not change with a job's effort."""

    def __init__(self, device: Device, job: Job) -> None:
        self._device = device
        self._job = job
        self._held: list[Buffer] = []
        if job.method == "parallel":  # with no spread of velocities, there is nothing to fold
            self.bins = len(job.walls)
            self.responses: Array = np.empty(0)
            self.walls = layouts.DiffuseWalls(blend=0) if job.is_silhouette else self._light_walls()
            return

        folding = folding_for(job)
        self.bins = folding.bins
        if job.collisions:  # whose beams are placed by the same responses, but are not folded
            self.bins = layouts.BINS_BEFORE_CHANGES + layouts.BINS_PER_RAREFACTION * len(job.collisions.rarefactions)
        self.term_count = folding.terms.shape[1]
        most_bins = layouts.MAX_MIXED_BINS if job.kernel == "mixed" else layouts.MAX_BINS
        if self.bins > most_bins or self.term_count > layouts.MAX_TERMS:
            raise TpmcError(
                "the sweep's small values of alpha_e are too varied for one run; split it or lower max_hits"
            )
        self._terms = self._upload(folding.terms.astype(np.int32))
        self._mixes = self._upload(np.array([response.mixes for response in folding.responses], np.float32))
        self.responses = self._responses(folding)
        self.walls = self._gas_walls(folding)

    def terms_and_mixes_from(self, speed: int) -> tuple[int, int]:
        """Their addresses for a fold that starts at this one of the job's speed ratios."""
        terms_before = speed * self.term_count
        mixes_before = terms_before * self._job.columns
        return (
            self._terms + terms_before * ctypes.sizeof(layouts.Term),
            self._mixes + mixes_before * ctypes.sizeof(layouts.Weights),
        )

    def _upload(self, array: Array) -> int:
        self._held.append(self._device.upload(array))
        return self._held[-1].address

    def _responses(self, folding: Folding) -> Array:
        curves = np.array([response.curves for response in folding.responses], np.float32)
        first_curves = self._upload(np.pad(curves.ravel(), (0, _VECTOR)))
        shares, most_shares = ray_shares(self._job.kernel, self._job.speed_ratios)
        table = np.empty(len(curves), np.dtype(layouts.Response))
        table["curves"] = first_curves + curves[0].nbytes * np.arange(len(curves))
        table["curve_count"] = curves.shape[2]
        table["radius"] = [response.radius for response in folding.responses]
        table["reach"] = [response.reach for response in folding.responses]
        peaks = np.array([response.curves[0, 0, 0] for response in folding.responses])
        table["importance"] = shares / (FULL_RAYS_ABOVE * peaks)
        table["most"] = most_shares
        return table

    def _light_walls(self) -> Any:
        optics = np.array([astuple(material) for material in self._job.walls[0]], np.dtype(layouts.Optics))
        return layouts.LightWalls(materials=self._upload(optics), lever=self._job.lever)

    def _gas_walls(self, folding: Folding) -> Any:
        job = self._job
        if folding.blend is not None:
            return layouts.DiffuseWalls(blend=self._upload(folding.blend.astype(np.float32)))
        if job.kernel == "maxwell":
            return _maxwell_walls(job)
        materials = np.array([_material(wall) for walls in job.walls for wall in walls], np.dtype(layouts.Material))
        if job.kernel == "mixed":
            return layouts.MixedWalls(
                materials=self._upload(materials),
                speed_ratios=self._upload(np.array(job.speed_ratios, np.float32)),
                material_count=len(job.walls[0]),
                setting_count=len(job.walls),
                speed_count=len(job.speed_ratios),
            )
        return layouts.GeneralWalls(
            materials=self._upload(materials),
            material_count=len(job.walls[0]),
            variants=len(job.walls),
            speed_ratio=job.speed_ratios[0],
        )


def _maxwell_walls(job: Job) -> Any:
    fractions = diffuse_fractions(job)
    # Mirror-like walls give small forces from a few facets, so they need most of the paths.
    mirror_likeness = (1 - np.array(fractions)) ** 8 + 1e-4
    # In slow gas the walls' own emission matters as much, and the diffuse ones need more.
    least_share = 0.1 if job.speed_ratios[0] < 3 else 0.015
    shares = mirror_likeness + least_share * mirror_likeness[0]
    return layouts.MaxwellWalls(diffuse=tuple(fractions), share=tuple(shares / shares.sum()), count=len(fractions))


def _material(wall: Wall) -> tuple[float, ...]:
    """As the struct Material."""
    rule: str = wall.model
    if wall.model == "dria":
        rule = wall.repeat_hits if wall.follows_speed_ratio else "molecule"
    return (
        layouts.RULES.index(rule),
        wall.alpha_e,
        wall.sigma_t,
        wall.temperature,
        ENERGY_SHARE.get(wall.energy, 0.0),
        wall.roughness,
        wall.sticking,
    )
