"""Runs batches on a device, as many at a time as its memory allows. Nothing here waits for it but `fetched`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from ..plan.job import QUANTITIES, Batches, Effort, Tallies
from ..plan.lattices import BLOCK_BEAMS, pattern_of
from ..scene import Scene
from . import layouts
from .beams import BIN_BYTES, WINDOW_BYTES, Beams
from .device import Device
from .hierarchy import Hierarchy
from .job_tables import JobTables
from .launches import Launches, LoadTargets
from .resident import ResidentScene
from .totals import no_counts

_TWIN_BLOCK = 2 * BLOCK_BEAMS  # beams that are never parted
_FEWEST_WINDOWS = 16 * _TWIN_BLOCK


class Tracer:
    """A scene on a device. Several threads may use it at once."""

    def __init__(self, device: Device, scene: Scene, hierarchy: Hierarchy) -> None:
        self.device = device
        self.scene = ResidentScene(device, scene, hierarchy)
        self._memory = device.working_memory()
        self._tables_for = lru_cache(maxsize=8)(partial(JobTables, device))
        self._points_of = lru_cache(maxsize=4)(lambda pattern: device.upload(pattern.points))

    def run(self, batches: Batches, traced: Sequence[Tallies] = ()) -> Tallies:
        """Leaves the tallies on the device. `traced` are all the results of `trace_part`, if that did the tracing."""
        launches = self._prepare(batches)
        values = self.device.empty(len(batches.numbers) * batches.cells * QUANTITIES * 4)
        counts = self.device.upload(sum((part.counts for part in traced), no_counts()))
        done = 0
        while done < launches.source_count:
            beams = self._place_beams(launches, first_source=done)
            if batches.job.method == "parallel":  # such a beam's tally is its cells, and needs no fold
                launches.trace(beams, range(beams.count), counts, values.after(done * launches.shape.bins * BIN_BYTES))
            elif batches.job.collisions:
                launches.trace_collisions(beams, counts, values)
            elif traced:
                beams.tallies = self.device.upload(np.concatenate([part.values for part in traced]))
                launches.fold(beams, values)
            else:
                launches.trace(beams, range(beams.count), counts, beams.tallies)
                launches.fold(beams, values)
            done = beams.sources.stop
            del beams  # before the next are allocated
        return Tallies(values, counts)

    def trace_part(self, batches: Batches, part: int, parts: int) -> Tallies:
        """The tallies of some beams of one shared batch."""
        launches = self._prepare(batches)
        counts = self.device.upload(no_counts())
        beams = self._place_beams(launches, first_source=0)
        blocks = -(-beams.count // _TWIN_BLOCK)
        first = _TWIN_BLOCK * (blocks * part // parts)
        last = min(_TWIN_BLOCK * (blocks * (part + 1) // parts), beams.count)
        launches.trace(beams, range(first, last), counts, beams.tallies)
        tallies = self.fetched(Tallies(beams.tallies, counts))
        return Tallies(tallies.values.reshape(beams.count, -1)[first:last].copy(), tallies.counts)

    def loads(self, batches: Batches, targets: LoadTargets) -> Tallies:
        """Integer tallies on every tile from one batch at one attitude, as in kernels/tallies/loads.h."""
        launches = self._prepare(batches)
        shape = targets.tile_count, 2, 2, layouts.LOAD_SIZE
        loads = self.device.upload(np.zeros(shape, np.int64))
        counts = self.device.upload(no_counts())
        beams = self._place_beams(launches, first_source=0)
        launches.trace_loads(beams, counts, loads, targets)
        tallies = self.fetched(Tallies(loads, counts))
        return Tallies(tallies.values.view(np.int64).reshape(shape), tallies.counts)

    def fetched(self, tallies: Tallies) -> Tallies:
        return Tallies(
            values=self.device.download(tallies.values).view(np.float32),
            counts=self.device.download(tallies.counts).view(np.uint64),
        )

    def _prepare(self, batches: Batches) -> Launches:
        job = batches.job
        if job.effort.spots and self.device.backend != "cpu":  # tuned on a CPU, before a checkpoint or in a cluster
            job = replace(job, effort=job.effort.without_spots())
            batches = replace(batches, job=job)
        # Without what its tables do not depend on, so that a job's trials find the same ones.
        plain_job = replace(job, number=0, effort=Effort(0, 0), cone=(), twins=False, trial=0, first_weight=1)
        return Launches(self.device, self.scene, batches, self._tables_for(plain_job), self._points_of(pattern_of(job)))

    def _place_beams(self, launches: Launches, first_source: int) -> Beams:
        """Those of as many sources as fit. Running out of memory lowers the allowance for good."""
        while True:
            allowance = self._memory / 2  # for windows, and as much for the rest
            windows = max(int(allowance / WINDOW_BYTES) // _FEWEST_WINDOWS, 1) * _FEWEST_WINDOWS
            sources = launches.sources_from(first_source)[: max(int(allowance / launches.shape.bytes), 1)]
            try:
                beams = Beams(self.device, launches.shape, sources, windows)
            except MemoryError:
                if len(sources) == 1 and windows == _FEWEST_WINDOWS:
                    raise
                self._memory /= 2
            else:
                launches.place(beams)
                return beams
