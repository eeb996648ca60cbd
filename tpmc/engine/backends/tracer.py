"""Runs a batch on a device: choose beams, open their windows, trace them, fold their tallies into cells.

A kernel sees only addresses, so every Buffer is held by name until the results are downloaded.
"""

import ctypes
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np

from tpmc.base.frames import Array

from ..plan.job import QUANTITIES, Batches, Job, Tallies
from ..plan.lattices import ALONG_THE_FLOW, Pattern, lay_out, padded, pattern_for
from ..scene import Scene
from . import layouts
from .device import Buffer, Device
from .hierarchy import Hierarchy
from .job_tables import JobTables

_SOURCE, _ROW = np.dtype(layouts.Source), np.dtype(layouts.Row)


@dataclass(frozen=True)
class _Beams:
    count: int
    beams: Buffer
    places: Buffer
    windows: Buffer
    counts: Buffer
    listing: Any  # layouts.BeamList
    inputs: tuple[Buffer, ...]  # what they were made from


class Tracer:
    """A scene on a device. Several threads may use it at once."""

    def __init__(self, device: Device, scene: Scene, hierarchy: Hierarchy) -> None:
        self.device = device
        self._scene = scene
        self._nodes, self._leaves, self._cover = map(device.upload, hierarchy)
        self._cover_count = len(hierarchy.cover)
        self._hull = device.upload(scene.hull)
        self._on_device = layouts.Scene(self._nodes.address, self._leaves.address)
        if scene.skin:
            self._skin = device.upload(scene.skin.patches), device.upload(scene.skin.starts)
            addresses = (buffer.address for buffer in self._skin)
            self._on_device.skin = layouts.Skin(*addresses, len(scene.skin.patches), scene.skin.area)
        self._cached_tables = lru_cache(maxsize=8)(lambda job: JobTables(device, job))

    def run(self, batches: Batches) -> Tallies:
        job, attitudes = batches.job, len(batches.attitudes)
        if job.method == "shared":
            parts = [self._shared(batches, key) for key in batches.keys()[:, 0]]
            values = parts[0][0] if len(parts) == 1 else np.concatenate([values for values, _ in parts])
            counts = np.sum([counts for _, counts in parts], axis=0)
        else:
            values, counts = (self._silhouettes if job.method == "area" else self._direct)(batches)
        shape = (len(batches.numbers), attitudes, len(job.speed_ratios), len(job.walls), QUANTITIES)
        return Tallies(values.reshape(shape), *map(int, counts))

    def cast(self, origins: Array, directions: Array) -> Array:
        """The nearest triangle on each ray, or -1."""
        device, count = self.device, len(origins)
        rays = [device.upload(array.astype(np.float32)) for array in np.broadcast_arrays(origins, directions)]
        found = device.empty(4 * count)
        arguments = layouts.CastArguments(self._on_device, rays[0].address, rays[1].address, found.address)
        device.launch("cast_rays", arguments, count)
        return device.download(found).view(np.int32)

    def loads(self, batches: Batches, scales: tuple[float, float, float]) -> tuple[Array, Array]:
        """Integer tallies on every triangle at one attitude, as in kernels/loads.h, and the counts."""
        job, triangles, tables = batches.job, self._scene.mesh_triangles, self._tables(batches.job)
        owners = self.device.upload(self._scene.owners)
        beams = self._draw(batches, pattern_for(job.kernel, job.speed_ratios[0], job.beams), tables.responses.address)
        loads = self.device.upload(np.zeros((triangles, 2, layouts.LOAD_SIZE), np.int64))
        trace = self._trace_arguments(job.kernel, beams, 0, 1, job.max_hits, tables.walls)
        arguments = layouts.LoadArguments(
            trace, loads.address, owners.address, tuple(job.speed_ratios[0] * batches.flows[0]), *scales
        )
        self.device.launch("trace_loads", arguments, beams.count)
        return self.device.download(loads).view(np.int64).reshape(triangles, 2, -1), self._counts(beams)

    def _tables(self, job: Job) -> JobTables:
        return self._cached_tables(replace(job, number=0, beams=0, rays=0))

    def _direct(self, batches: Batches) -> tuple[Array, Array]:
        job, tables = batches.job, self._tables(batches.job)
        pattern = pattern_for(job.kernel, job.speed_ratios[0], job.beams)
        beams = self._draw(batches, pattern, tables.responses.address)
        flows, count = np.tile(batches.flows, (len(batches.numbers), 1)), len(pattern.points)
        return self._trace_and_fold(job, beams, flows, np.arange(len(flows)) * count, count)

    def _shared(self, batches: Batches, key: np.uint64) -> tuple[Array, Array]:
        job, device = batches.job, self.device
        places, measure = lay_out(job, batches.flows, int(key))
        flows, tables = padded(batches.flows), self._tables(job)
        inputs = device.upload(places), device.upload(flows.T)
        beams = self._allocate(len(places), job.kernel == "general", inputs)
        arguments = layouts.AllotArguments(
            beams.listing,
            *(buffer.address for buffer in inputs),
            tables.responses.address,
            len(flows),
            len(job.speed_ratios),
            measure,
            job.rays,
            layouts.Key.from_buffer_copy(key.tobytes()),
        )
        device.launch("allot_beams", arguments, beams.count)
        self._open_windows(beams)
        return self._trace_and_fold(job, beams, batches.flows, 0, beams.count)

    def _silhouettes(self, batches: Batches) -> tuple[Array, Array]:
        """The first bin of a beam along each flow. Its energy entry adds up the area of what is hit."""
        beams = self._draw(batches, ALONG_THE_FLOW, 0)
        tallies = self._trace(beams, "diffuse", 2, 1, layouts.DiffuseWalls(0))
        values = self.device.download(tallies).view(np.float32).reshape(beams.count, 2, -1)[:, 0]
        return values, self._counts(beams) * [1, 1, 0]

    def _allocate(self, count: int, with_speed: bool, inputs: tuple[Buffer, ...]) -> _Beams:
        kinds = (layouts.Beam, layouts.Float3, layouts.Window, layouts.Counts)
        beams, places, windows, counts = (self.device.empty(count * ctypes.sizeof(kind)) for kind in kinds)
        listing = layouts.BeamList(beams.address, places.address, count, with_speed)
        return _Beams(count, beams, places, windows, counts, listing, inputs)

    def _draw(self, batches: Batches, pattern: Pattern, response: int) -> _Beams:
        device, keys = self.device, batches.keys()
        sources = np.empty(keys.shape, _SOURCE)
        sources["flow"], sources["key"] = batches.flows, keys[..., None].view(np.uint32)
        inputs = device.upload(sources), device.upload(pattern.points)
        beams = self._allocate(sources.size * len(pattern.points), pattern.kind == "volume", inputs)
        shape = len(pattern.points), layouts.PATTERNS.index(pattern.kind), tuple(pattern.basis.flat), pattern.measure
        addresses = inputs[0].address, inputs[1].address, response
        device.launch(
            "draw_beams", layouts.DrawArguments(beams.listing, *addresses, *shape, batches.job.rays), beams.count
        )
        self._open_windows(beams)
        return beams

    def _open_windows(self, beams: _Beams) -> None:
        addresses = beams.beams.address, beams.windows.address, self._hull.address, self._cover.address
        arguments = layouts.WindowArguments(
            *addresses,
            len(self._scene.hull),
            self._cover_count,
            tuple(self._scene.hull_axes.flat),
            self._on_device.skin.area,
        )
        self.device.launch("open_windows", arguments, beams.count)

    def _trace_arguments(self, kernel: str, beams: _Beams, tallies: int, bins: int, max_hits: int, walls: Any) -> Any:
        addresses = beams.beams.address, beams.windows.address, tallies, beams.counts.address
        return layouts.TraceArguments[kernel](self._on_device, *addresses, bins, max_hits, walls)

    def _trace(self, beams: _Beams, kernel: str, bins: int, max_hits: int, walls: Any) -> Buffer:
        tallies = self.device.empty(beams.count * bins * layouts.TALLY_STRIDE * 4)
        arguments = self._trace_arguments(kernel, beams, tallies.address, bins, max_hits, walls)
        self.device.launch(f"trace_{kernel}", arguments, beams.count)
        return tallies

    def _trace_and_fold(
        self, job: Job, beams: _Beams, flows: Array, first_beam: Array | int, beam_count: int
    ) -> tuple[Array, Array]:
        device, tables = self.device, self._tables(job)
        tallies = self._trace(beams, job.kernel, tables.bins, job.max_hits, tables.walls)
        rows = np.empty(len(flows), _ROW)
        rows["flow"], rows["first_beam"], rows["beam_count"] = flows, first_beam, beam_count
        items = len(rows) * len(job.speed_ratios)
        rows_there, results = device.upload(rows), device.empty(items * len(job.walls) * QUANTITIES * 4)
        buffers = (tallies, rows_there, tables.responses, tables.terms, tables.mixes, results)
        sizes = (len(rows), len(job.speed_ratios), tables.term_count, len(job.walls), tables.bins)
        device.launch(
            "fold", layouts.FoldArguments(beams.listing, *(b.address for b in buffers), *sizes, job.lever), items
        )
        return device.download(results).view(np.float32), self._counts(beams)

    def _counts(self, beams: _Beams) -> Array:
        return self.device.download(beams.counts).view(np.uint32).reshape(-1, 3).sum(axis=0, dtype=np.int64)
