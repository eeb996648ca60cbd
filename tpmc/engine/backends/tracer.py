"""Runs batches on a device, as many at a time as its memory allows. Nothing here waits for it but `fetched`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ..plan.job import QUANTITIES, Batches, Effort, Tallies
from ..plan.lattices import BLOCK_BEAMS, pattern_of
from ..scene import Scene
from . import layouts
from .device import Device
from .hierarchy import Hierarchy
from .job_tables import JobTables, LightTables
from .launches import BIN_BYTES, WINDOW_BYTES, Beams, Launches
from .resident import ResidentScene
from .totals import no_counts

_TWIN_BLOCK = 2 * BLOCK_BEAMS  # beams that are never parted
_FEWEST_WINDOWS = 16 * _TWIN_BLOCK


class Tracer:
    """A scene on a device. Several threads may use it at once."""

    def __init__(self, device: Device, scene: Scene, hierarchy: Hierarchy) -> None:
        self.device, self.scene, self._triangles = device, ResidentScene(device, scene, hierarchy), scene.mesh_triangles
        self._memory = device.working_memory()
        self._tables = lru_cache(maxsize=8)(
            lambda job: (LightTables if job.kernel == "light" else JobTables)(device, job)
        )
        self._points = lru_cache(maxsize=4)(lambda pattern: device.upload(pattern.points))

    def run(self, batches: Batches, traced: Sequence[Tallies] = ()) -> Tallies:
        """Leaves the tallies on the device. `traced` are all the results of `trace_part`, if that did the tracing."""
        work = self._prepare(batches)
        values = self.device.empty(len(batches.numbers) * batches.cells * QUANTITIES * 4)
        counts = self.device.upload(sum((part.counts for part in traced), no_counts()))
        done = 0
        while done < work.sources:
            beams = self._allocate(work, done)
            if traced:
                beams.tallies = self.device.upload(np.concatenate([part.values for part in traced]))
            else:
                # A parallel beam's tally is its cells, and needs no fold.
                into = values.address + done * work.bins * BIN_BYTES if batches.job.method == "parallel" else None
                work.trace(beams, range(beams.count), counts, into)
            if batches.job.method != "parallel":
                work.fold(beams, values)
            done += beams.sources
            del beams  # before the next are allocated
        return Tallies(values, counts)

    def trace_part(self, batches: Batches, part: int, parts: int) -> Tallies:
        """The tallies of some beams of one shared batch."""
        work, counts = self._prepare(batches), self.device.upload(no_counts())
        beams = self._allocate(work, 0)
        own = range(
            *(min(-(-beams.count * k // parts // _TWIN_BLOCK) * _TWIN_BLOCK, beams.count) for k in (part, part + 1))
        )
        work.trace(beams, own, counts)
        found = self.fetched(Tallies(beams.tallies, counts))
        return Tallies(found.values.reshape(beams.count, -1)[own.start : own.stop].copy(), found.counts)

    def fetched(self, tallies: Tallies) -> Tallies:
        values, counts = self.device.download(tallies.values), self.device.download(tallies.counts)
        return Tallies(values.view(np.float32), counts.view(np.uint64))

    def loads(self, batches: Batches, scales: tuple[float, float, float]) -> Tallies:
        """Integer tallies on every triangle from one batch at one attitude, as in kernels/tallies/loads.h."""
        work, counts = self._prepare(batches), self.device.upload(no_counts())
        loads, beams = (
            self.device.upload(np.zeros((self._triangles, 2, layouts.LOAD_SIZE), np.int64)),
            self._allocate(work, 0),
        )
        more = loads.address, self.scene.owners.address, tuple(batches.job.speed_ratios[0] * batches.flows[0]), *scales
        work.trace(
            beams, range(beams.count), counts, kernel=("trace_loads", lambda own: layouts.LoadArguments(own, *more))
        )
        found = self.fetched(Tallies(loads, counts))
        return Tallies(found.values.view(np.int64).reshape(self._triangles, 2, -1), found.counts)

    def _prepare(self, batches: Batches) -> Launches:
        job = batches.job
        plain = replace(job, number=0, method="", effort=Effort(0, 0), cone=(), twins=False, trial=0, first_weight=1)
        tables = None if job.is_silhouette else self._tables(plain)
        return Launches(self.device, self.scene, batches, tables, self._points(pattern_of(job)))

    def _allocate(self, work: Launches, first: int) -> Beams:
        """As many sources as fit, drawn. Running out of memory lowers the allowance for good."""
        while True:
            windows = max(int(self._memory / 2 / WINDOW_BYTES) // _FEWEST_WINDOWS, 1) * _FEWEST_WINDOWS
            sources = int(np.clip(self._memory / 2 // work.bytes_per_source, 1, work.sources - first))
            try:
                beams = Beams(self.device, work, first, sources, windows)
            except MemoryError:
                if sources == 1 and windows == _FEWEST_WINDOWS:
                    raise
                self._memory /= 2
            else:
                work.draw(beams)
                return beams
