"""A job's constants, on a device."""

from dataclasses import astuple
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array
from tpmc.base.gas_laws import ENERGY_SHARE

from ..inputs.sweep import Wall
from ..plan.job import Job
from ..plan.lattices import sharpness
from ..plan.sizes import FULL_RAYS_ABOVE
from ..plan.speeds import diffuse_fractions, folding_for
from . import layouts
from .device import Device


class JobTables:
    """What does not change with a job's effort."""

    def __init__(self, device: Device, job: Job) -> None:
        self._job, self._folding = job, folding_for(job)
        folding = self._folding
        self.bins, self.term_count = folding.bins, folding.terms.shape[1]
        most_bins = layouts.MAX_MIXED_BINS if job.kernel == "mixed" else layouts.MAX_BINS
        if self.bins > most_bins or self.term_count > layouts.MAX_TERMS:
            raise TpmcError(
                "the sweep's small values of alpha_e are too varied for one run; split it or lower max_hits"
            )
        self.terms = device.upload(folding.terms.astype(np.int32))
        self.mixes = device.upload(np.array([response.mixes for response in folding.responses], np.float32))
        curves = np.array([response.curves for response in folding.responses], np.float32)
        self._curves, self._curve_bytes = (
            device.upload(np.pad(curves.ravel(), (0, 8))),
            curves[0].nbytes,
        )  # a vector may read past the end
        self.walls, self.responses = self._walls(device), self._responses()

    def _responses(self) -> Array:
        job, rows = self._job, []
        for i, (s, response) in enumerate(zip(job.speed_ratios, self._folding.responses, strict=True)):
            if job.kernel == "general":  # the force of slow gas is what is left when opposite sides cancel
                share = most = min((1 + 12 / s**2) / (1 + 12 / job.speed_ratios[-1] ** 2), 8)
            else:  # slower gas spreads over more of a lattice of directions, and needs fewer rays from each
                share, most = (sharpness(s) / sharpness(job.speed_ratios[-1])) ** 2, 1
            curves = self._curves.address + i * self._curve_bytes, response.curves.shape[1]
            importance = share / (FULL_RAYS_ABOVE * response.curves[0, 0, 0])
            rows.append((*curves, response.radius, response.reach, importance, most))
        return np.array(rows, np.dtype(layouts.Response))

    def _walls(self, device: Device) -> Any:
        job = self._job
        if job.kernel == "diffuse":
            self._held = [device.upload(self._folding.blend.astype(np.float32))]
            return layouts.DiffuseWalls(self._held[0].address)
        if job.kernel == "maxwell":
            fractions = diffuse_fractions(job)
            # Mirror-like walls give small forces from a few facets, so they need most of the paths.
            # In slow gas the walls' own emission matters as much, and the diffuse ones need more.
            mirror = (1 - np.array(fractions)) ** 8 + 1e-4
            shares = mirror + (0.1 if job.speed_ratios[0] < 3 else 0.015) * mirror[0]
            return layouts.MaxwellWalls(tuple(fractions), tuple(shares / shares.sum()), len(fractions))
        materials = np.array([_material(wall) for walls in job.walls for wall in walls], np.dtype(layouts.Material))
        self._held = [device.upload(materials), device.upload(np.array(job.speed_ratios, np.float32))]
        sizes = len(job.walls[0]), len(job.walls)
        if job.kernel == "mixed":
            return layouts.MixedWalls(*(held.address for held in self._held), *sizes, len(job.speed_ratios))
        return layouts.GeneralWalls(self._held[0].address, *sizes, job.speed_ratios[0])


class LightTables(JobTables):
    """Light has no spread of velocities, and so nothing to fold."""

    def __init__(self, device: Device, job: Job) -> None:
        self._held = [device.upload(np.array([astuple(optics) for optics in job.walls[0]], np.dtype(layouts.Optics)))]
        self.bins, self.responses = len(job.walls), np.empty(0)
        self.walls = layouts.LightWalls(self._held[0].address, job.lever)


def _material(wall: Wall) -> tuple[float, ...]:
    rule = wall.repeat_hits if wall.follows_speed_ratio else "molecule" if wall.model == "dria" else wall.model
    return layouts.RULES.index(rule), wall.alpha_e, wall.sigma_t, wall.temperature, ENERGY_SHARE.get(wall.energy, 0.0)
