"""A job's constants, on a device."""

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.gas_laws import ENERGY_SHARE

from ..inputs.sweep import Wall
from ..plan.job import Job
from ..plan.lattices import sharpness
from ..plan.sizes import FULL_RAYS_ABOVE
from ..plan.speeds import diffuse_fractions, folding_for
from . import layouts
from .device import Device


class JobTables:
    def __init__(self, device: Device, job: Job) -> None:
        folding = folding_for(job)
        self.bins, self.term_count = folding.bins, len(folding.terms)
        curve_count = folding.responses[0].curves.shape[1]
        if self.bins > layouts.MAX_BINS or self.term_count > layouts.MAX_TERMS:
            raise TpmcError(
                "the sweep's small values of alpha_e are too varied for one run; split it or lower max_hits"
            )

        self.terms = device.upload(folding.terms.astype(np.int32))
        self.mixes = device.upload(np.array([response.mixes for response in folding.responses], np.float32))
        self._curves = [device.upload(response.curves.astype(np.float32)) for response in folding.responses]
        rows = []
        for s, response, curves in zip(job.speed_ratios, folding.responses, self._curves, strict=True):
            # Slower gas spreads over more of a lattice of directions, and needs fewer rays from each.
            need = 1.0 if job.kernel == "general" else (sharpness(s) / sharpness(job.speed_ratios[-1])) ** 2
            importance = need / (FULL_RAYS_ABOVE * response.curves[0, 0, 0])
            rows.append((curves.address, curve_count, response.radius, response.reach, importance))
        self.responses = device.upload(np.array(rows, np.dtype(layouts.Response)))

        if job.kernel == "diffuse":
            self._wall_data = device.upload(folding.blend.astype(np.float32))
            self.walls = layouts.DiffuseWalls(self._wall_data.address)
        elif job.kernel == "maxwell":
            fractions = diffuse_fractions(job)
            # Mirror-like walls give small forces from a few facets, so they need most of the paths.
            # In slow gas the walls' own emission matters as much, and the diffuse ones need more.
            mirror = (1 - np.array(fractions)) ** 8 + 1e-4
            shares = mirror + (0.1 if job.speed_ratios[0] < 3 else 0.015) * mirror[0]
            self.walls = layouts.MaxwellWalls(tuple(fractions), tuple(shares / shares.sum()), len(fractions))
        else:
            materials = np.array([_material(wall) for wall in job.walls[0]], np.dtype(layouts.Material))
            self._wall_data = device.upload(materials)
            self.walls = layouts.GeneralWalls(self._wall_data.address, job.speed_ratios[0])


def _material(wall: Wall) -> tuple[float, ...]:
    rule = wall.repeat_hits if wall.follows_speed_ratio else "molecule" if wall.model == "dria" else wall.model
    return layouts.RULES.index(rule), wall.alpha_e, wall.sigma_t, wall.temperature, ENERGY_SHARE.get(wall.energy, 0.0)
