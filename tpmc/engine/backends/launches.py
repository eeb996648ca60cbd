"""The launches that make up a batch: choose beams, open their windows, trace them, fold their tallies into cells.

A kernel sees only addresses, so every Buffer is held by name until its last launch has been made.
"""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..plan.job import Batches
from ..plan.lattices import BLOCK_BEAMS, padded, pattern_of
from ..plan.sizes import most_in_beam
from . import layouts
from .device import Buffer, Device, launch_in_parts
from .job_tables import JobTables
from .resident import ResidentScene

WINDOW_BYTES, BIN_BYTES = ctypes.sizeof(layouts.Window), 4 * layouts.TALLY_STRIDE
_BEAM_BYTES = ctypes.sizeof(layouts.Beam)
_PARTICLES_IN_WARP = 8192  # of several beams, if all were full; more would leave a launch too few warps
_TESTS_PER_RAY = 256  # of a distance, that take as long


class Beams:
    """Those of some sources; see kernels/inflow/placing.h."""

    def __init__(self, device: Device, work: "Launches", first: int, sources: int, windows: int) -> None:
        self.sources, self.count = sources, sources * work.beam_count
        self.window_count, blocks = min(windows, self.count), self.count // BLOCK_BEAMS + BLOCK_BEAMS
        sizes = _BEAM_BYTES * self.count, 12 * self.count, 16 * blocks
        self._held = [device.empty(size) for size in sizes]
        self.windows = device.empty(self.window_count * WINDOW_BYTES)
        self.tallies = device.empty(self.count * work.bins * BIN_BYTES)
        with_speed = work.job.kernel == "general"
        self.list = layouts.BeamList(*(held.address for held in self._held), self.count, blocks, with_speed)
        self.rows = layouts.Rows.from_buffer_copy(work.rows)
        self.rows.first = first * work.rows.per_source


class Launches:
    """The launches for some batches."""

    def __init__(
        self, device: Device, scene: ResidentScene, batches: Batches, tables: JobTables | None, points: Buffer
    ) -> None:
        self._device, self._scene, self._batches, self._tables, self._points = device, scene, batches, tables, points
        self.job, self._pattern = batches.job, pattern_of(batches.job)
        job, attitudes, shared = batches.job, len(batches.attitudes), batches.job.method == "shared"
        self.bins, self.beam_count = tables.bins if tables else 2, self._pattern.beam_count
        self.sources = len(batches.numbers) * (1 if shared else attitudes)
        self.bytes_per_source = self.beam_count * (_BEAM_BYTES + 13 + self.bins * BIN_BYTES)

        flows = padded(batches.flows)
        responses = tables.responses[batches.speeds.start : batches.speeds.stop] if tables else np.empty(0)
        arrays = responses, flows.T.copy(), batches.attitudes.astype(np.int32), np.array(job.effort.flights, np.float32)
        # One upload for all four, the widest first.
        self._constants = device.upload(np.frombuffer(b"".join(array.tobytes() for array in arrays), np.uint8))
        starts = self._constants.address + np.cumsum([0, *(array.nbytes for array in arrays[:-1])])
        self._responses, flows_at, numbers_at, self._shares = starts.tolist()
        self._response_count = len(responses)
        self.rows = layouts.Rows(
            layouts.FlowColumns(flows_at, len(flows)), numbers_at, attitudes, shared, attitudes if shared else 1
        )

    def draw(self, beams: Beams) -> None:
        job, pattern = self.job, self._pattern
        arguments = layouts.DrawArguments(
            beams.list,
            beams.rows,
            self._points.address,
            self._responses,
            len(pattern.points),
            self._response_count,
            layouts.PATTERNS.index(pattern.kind),
            tuple(pattern.basis.flat),
            job.cone[:3],
            pattern.measure,
            pattern.seam,
            job.effort.rays,
            self._batches.numbers[0],
            layouts.Key.from_buffer_copy(job.key),
        )
        rays = beams.count * (0.25 + self.rows.per_source / _TESTS_PER_RAY)
        launch_in_parts(self._device, "draw_beams", arguments, range(beams.sources * len(pattern.points)), rays)

    def trace(
        self,
        beams: Beams,
        items: range,
        counts: Buffer,
        into: int | None = None,
        kernel: tuple[str, Callable[[Any], Any]] | None = None,
    ) -> None:
        job, effort = self.job, self.job.effort
        name, wrapped = kernel or (f"trace_{job.kernel}", lambda arguments: arguments)
        openness = self._scene.openness.address if effort.by_openness else 0
        flights = layouts.Flights(self._shares, openness, len(effort.flights), job.first_weight)
        walls = self._tables.walls if self._tables else layouts.DiffuseWalls(0)
        rays_per_beam = self._batches.particles * effort.rays_per_particle / (self.sources * self.beam_count)
        group = self._beams_in_warp() if self._device.backend == "cuda" and not kernel else 1
        for first in range(items.start, items.stop, beams.window_count):
            own = range(first, min(first + beams.window_count, items.stop))
            addresses = beams.list.beams, beams.windows.address - first * WINDOW_BYTES
            launch_in_parts(self._device, "open_windows", self._scene.window_arguments(*addresses), own, 8 * len(own))
            groups = range(own.start // group, own.stop // group)
            outputs = into or beams.tallies.address, counts.address, self.bins
            arguments = layouts.TraceArguments[job.kernel](
                self._scene.struct, *addresses, *outputs, job.max_hits, group, flights, walls
            )
            launch_in_parts(self._device, name, wrapped(arguments), groups, rays_per_beam * len(own))

    def _beams_in_warp(self) -> int:
        """It depends on the job alone and divides a source's beams, so that no split changes the groups."""
        effort = self.job.effort
        particles = min(_PARTICLES_IN_WARP, int(most_in_beam(effort.rays_per_particle)))
        most = min(layouts.WARP_BINS // self.bins, particles // effort.rays, BLOCK_BEAMS)
        return math.gcd(1 << (max(most, 1).bit_length() - 1), self.beam_count)

    def fold(self, beams: Beams, values: Buffer) -> None:
        assert self._tables is not None
        job, tables, rows = self.job, self._tables, beams.sources * self.rows.per_source
        skipped_terms = self._batches.speeds.start * tables.term_count
        arguments = layouts.FoldArguments(
            beams.list,
            beams.rows,
            beams.tallies.address,
            self._responses,
            tables.terms.address + 8 * skipped_terms,
            tables.mixes.address + 8 * skipped_terms * len(job.walls),
            values.address,
            rows,
            self._response_count,
            tables.term_count,
            len(job.walls),
            self.bins,
            self.beam_count // BLOCK_BEAMS,
            job.lever,
        )
        blocks, items = range(beams.count // BLOCK_BEAMS), range(rows * self._response_count)
        launch_in_parts(self._device, "bound_blocks", beams.list, blocks, len(blocks))
        visits = len(items) * min(self.beam_count, 64 * job.effort.beams) * tables.term_count
        launch_in_parts(self._device, "fold", arguments, items, visits / _TESTS_PER_RAY)
