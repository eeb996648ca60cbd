"""The launches that make up a batch: place beams, open their windows, trace them, and fold their tallies into cells.

A kernel sees only addresses, so every Buffer is held by name until its last launch has been made.
"""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tpmc.base.frames import Array

from ..plan.job import Batches
from ..plan.lattices import BLOCK_BEAMS, padded, pattern_of
from ..plan.sizes import beams_within_reach
from . import layouts
from .beams import BIN_BYTES, Beams, SourceShape
from .device import Buffer, Device, launch_in_parts, upload_together
from .job_tables import JobTables
from .resident import ResidentScene
from .spots import BatchSpots
from .totals import no_counts
from .warps import items_for, warp_share, whole_beams

# Launches are sized in rays, so other work is booked as the rays that would take as long.
_RAYS_TO_PLACE_A_BEAM, _RAYS_TO_OPEN_A_WINDOW = 0.25, 8
_DISTANCES_PER_RAY = 256
_VISITS_PER_RAY, _TERMS_IN_A_VISIT = 4, 16  # of a cell to a beam, in the fold


class LoadTargets(NamedTuple):
    """Where loads on the surface are tallied, as in kernels/tallies/loads.h."""

    owners: Array
    cuts: Array
    tile_count: int
    scales: tuple[float, ...]  # the integer steps in a unit of momentum, of energy and of flux


class Launches:
    """The launches for some batches. `points` holds those of the job's pattern."""

    def __init__(
        self, device: Device, scene: ResidentScene, batches: Batches, tables: JobTables, points: Buffer
    ) -> None:
        self._device = device
        self._scene = scene
        self._batches = batches
        self._job = job = batches.job
        self._tables = tables
        self._pattern = pattern_of(job)
        self._points = points

        attitudes = len(batches.attitudes)
        self.shape = SourceShape(
            beams=self._pattern.beam_count,
            rows=attitudes if job.method == "shared" else 1,
            bins=tables.bins,
            with_speed=job.kernel == "general",
        )
        self._sources_in_batch = attitudes // self.shape.rows
        self.source_count = len(batches.numbers) * self._sources_in_batch
        self._spots: BatchSpots | None = None  # of the latest batch

        responses = tables.responses[batches.speeds.start : batches.speeds.stop]
        flow_columns = padded(batches.flows).T
        self._response_count = len(responses)
        self._flow_stride = flow_columns.shape[1]
        self._responses, self._flows, self._attitude_numbers, self._flight_shares = upload_together(
            device,
            responses,
            flow_columns,
            batches.attitudes.astype(np.int32),
            np.array(job.effort.flights, np.float32),
        )

    def sources_from(self, first: int) -> range:
        """Those that may be traced together. Beams that look at spots must be of one batch."""
        if self._job.effort.spots:
            return range(first, (first // self._sources_in_batch + 1) * self._sources_in_batch)
        return range(first, self.source_count)

    def place(self, beams: Beams) -> None:
        job, pattern = self._job, self._pattern
        arguments = layouts.PlaceArguments(
            list=beams.list,
            rows=self._rows_of(beams),
            points=self._points.address,
            responses=self._responses.address,
            point_count=len(pattern.points),
            response_count=self._response_count,
            pattern=layouts.PATTERNS.index(pattern.kind),
            basis=tuple(pattern.basis.flat),
            axis=job.cone[:3],
            measure=pattern.measure,
            seam=pattern.seam,
            rays=job.effort.rays,
            first_batch=self._batches.numbers[0],
            key=layouts.Key.from_buffer_copy(job.key),
        )
        items = range(len(beams.sources) * len(pattern.points))
        rays = beams.count * (_RAYS_TO_PLACE_A_BEAM + self.shape.rows / _DISTANCES_PER_RAY)
        launch_in_parts(self._device, "place_beams", arguments, items, rays)

    def trace(self, beams: Beams, items: range, counts: Buffer, tallies: Buffer) -> None:
        """`tallies` has room for all the beams, and gets the tallies of those among `items`."""
        share = self._warp_share(may_group=True)
        for opened in self._open_windows(beams, items):
            if share.parts == 1:
                self._trace(beams, opened, counts, tallies.address, share)
            else:
                self._trace_split(beams, opened, counts, tallies, share)
            if self._job.effort.looks:
                self._look_back(beams, opened, counts, tallies)

    def trace_loads(self, beams: Beams, counts: Buffer, loads: Buffer, targets: LoadTargets) -> None:
        momentum_scale, energy_scale, particle_scale = targets.scales
        owners, cuts = map(self._device.upload, (targets.owners, targets.cuts))
        share = self._warp_share(may_group=False)
        for opened in self._open_windows(beams, range(beams.count)):
            arguments = layouts.LoadArguments(
                trace=self._trace_arguments(beams, opened, counts, tallies=0, share=share, kind="detailed"),
                loads=loads.address,
                owners=owners.address,
                cuts=cuts.address,
                drift=tuple(self._job.speed_ratios[0] * self._batches.flows[0]),
                momentum_scale=momentum_scale,
                energy_scale=energy_scale,
                particle_scale=particle_scale,
            )
            launch_in_parts(self._device, "trace_loads", arguments, items_for(opened, share), self._rays_in(opened))

    def trace_collisions(self, beams: Beams, counts: Buffer, values: Buffer) -> None:
        """From the beams all the way to the cells' changes."""
        job = self._job
        assert job.collisions
        rarefactions = layouts.Rarefactions(job.collisions.rarefactions, count=len(job.collisions.rarefactions))
        gas = layouts.Gas(
            speed_ratio=job.speed_ratios[0],
            rate_exponent=2 - 2 * job.collisions.viscosity_exponent,
            body_length=job.collisions.body_length,
            near=job.collisions.near,
        )
        shared = {"rows": self._rows_of(beams), "beams_per_row": self.shape.beams, "rarefactions": rarefactions}
        for opened in self._open_windows(beams, range(beams.count)):
            trace = self._trace_arguments(beams, opened, counts, beams.tallies.address, whole_beams(), "detailed")
            arguments = layouts.CollisionArguments(trace=trace, gas=gas, **shared)
            launch_in_parts(self._device, "trace_collisions", arguments, opened, self._rays_in(opened))

        arguments = layouts.CorrectionArguments(
            beams=beams.beams.address,
            tallies=beams.tallies.address,
            results=values.address,
            bins=self.shape.bins,
            columns=job.columns,
            speed_ratio=job.speed_ratios[0],
            lever=job.lever,
            **shared,
        )
        items = range(len(beams.sources) * job.load_columns)
        launch_in_parts(self._device, "correct", arguments, items, len(items) * self.shape.beams / _VISITS_PER_RAY)

    def fold(self, beams: Beams, values: Buffer) -> None:
        job, tables = self._job, self._tables
        blocks = range(beams.count // BLOCK_BEAMS)
        launch_in_parts(self._device, "bound_blocks", beams.list, blocks, rays=len(blocks))

        row_count = len(beams.sources) * self.shape.rows
        terms, mixes = tables.terms_and_mixes_from(self._batches.speeds.start)
        arguments = layouts.FoldArguments(
            list=beams.list,
            rows=self._rows_of(beams),
            tallies=beams.tallies.address,
            responses=self._responses.address,
            terms=terms,
            mixes=mixes,
            results=values.address,
            row_count=row_count,
            response_count=self._response_count,
            term_count=tables.term_count,
            wall_count=job.columns,
            bins=tables.bins,
            blocks_per_source=self.shape.beams // BLOCK_BEAMS,
            lever=job.lever,
        )
        items = range(row_count * self._response_count)
        speeds = self._batches.speeds
        within_reach = job.effort.beams * beams_within_reach(job.kernel, job.speed_ratios)[speeds.start : speeds.stop]
        visits = row_count * float(np.minimum(within_reach, self.shape.beams).sum())
        passes = math.ceil(tables.term_count / _TERMS_IN_A_VISIT)
        launch_in_parts(self._device, "fold", arguments, items, visits * passes / _VISITS_PER_RAY)

    def _warp_share(self, may_group: bool) -> Any:
        return warp_share(self._job, self.shape, may_group) if self._device.backend == "cuda" else whole_beams()

    def _trace(self, beams: Beams, opened: range, counts: Buffer, tallies: int, share: Any) -> None:
        arguments = self._trace_arguments(beams, opened, counts, tallies, share, self._job.wall_kind)
        kernel = f"trace_{self._job.wall_kind}"
        launch_in_parts(self._device, kernel, arguments, items_for(opened, share), self._rays_in(opened))

    def _trace_split(self, beams: Beams, opened: range, counts: Buffer, tallies: Buffer, share: Any) -> None:
        bytes_per_beam = share.parts * self.shape.bins * BIN_BYTES
        parts = self._device.empty(len(opened) * bytes_per_beam)
        parts_from_beam_zero = parts.address - opened.start * bytes_per_beam
        self._trace(beams, opened, counts, parts_from_beam_zero, share)
        arguments = layouts.JoinArguments(
            beams=beams.beams.address,
            parts=parts_from_beam_zero,
            tallies=tallies.address,
            part_count=share.parts,
            tally_size=self.shape.bins * layouts.TALLY_STRIDE,
        )
        launch_in_parts(self._device, "join_parts", arguments, opened, rays=len(opened) * share.parts)

    def _look_back(self, beams: Beams, opened: range, counts: Buffer, tallies: Buffer) -> None:
        job = self._job
        batch = self._batches.numbers[beams.sources.start // self._sources_in_batch]
        if self._spots is None or self._spots.batch != batch:
            self._spots = None  # before the next are allocated
            self._spots = BatchSpots(self._device, self._scene.spotted, job, batch, self.shape.bins)
            # Workers that share a batch all fly the same spots. The rays count once, with the batch's first beam.
            counted_in = counts if opened.start == 0 else self._device.upload(no_counts())
            self._spots.fly(self._scene.struct, self._tables.walls, counted_in)
        arguments = layouts.LookArguments(
            scene=self._scene.struct,
            spots=self._spots.struct,
            beams=beams.beams.address,
            windows=beams.windows_from(opened.start),
            tallies=tallies.address,
            counts=counts.address,
            looks=job.effort.looks,
        )
        launch_in_parts(self._device, "look_back", arguments, opened, self._rays_in(opened))

    def _rows_of(self, beams: Beams) -> Any:
        return layouts.Rows(
            flows=layouts.FlowColumns(x=self._flows.address, stride=self._flow_stride),
            numbers=self._attitude_numbers.address,
            attitudes=len(self._batches.attitudes),
            shared=self._job.method == "shared",
            per_source=self.shape.rows,
            first=beams.sources.start * self.shape.rows,
        )

    def _open_windows(self, beams: Beams, items: range) -> Iterator[range]:
        """Opens as many as there is room for, and yields their beams."""
        for first in range(items.start, items.stop, beams.window_count):
            opened = range(first, min(first + beams.window_count, items.stop))
            arguments = self._scene.window_arguments(beams.beams.address, beams.windows_from(first))
            launch_in_parts(self._device, "open_windows", arguments, opened, _RAYS_TO_OPEN_A_WINDOW * len(opened))
            yield opened

    def _trace_arguments(self, beams: Beams, opened: range, counts: Buffer, tallies: int, share: Any, kind: str) -> Any:
        """For the kernel of this kind of wall."""
        job = self._job
        walls = self._tables.walls
        flights = layouts.Flights(
            shares=self._flight_shares.address,
            openness=self._scene.openness_for(job),
            variants=len(job.effort.flights),
            first_weight=job.first_weight,
            with_spots=job.effort.spots > 0,
        )
        return layouts.TraceArguments[kind](
            scene=self._scene.struct,
            drawing=self._scene.drawing_for(job),
            beams=beams.beams.address,
            windows=beams.windows_from(opened.start),
            tallies=tallies,
            counts=counts.address,
            bins=self.shape.bins,
            max_hits=job.max_hits,
            warp_share=share,
            flights=flights,
            walls=layouts.DetailedWalls(smooth=walls) if kind == "detailed" else walls,
        )

    def _rays_in(self, beams: range) -> float:
        share = len(beams) / (self.source_count * self.shape.beams)
        return share * self._batches.particles * self._job.effort.rays_per_particle
