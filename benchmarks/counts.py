"""What a GPU would be asked to do, counted without one. Nothing here is a GPU's time."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from typing import Any
from unittest.mock import patch

import numpy as np

import tpmc
from tpmc.base.frames import Array
from tpmc.engine.backends.cpu import CpuDevice
from tpmc.engine.backends.cuda import CudaDevice
from tpmc.engine.backends.device import Buffer
from tpmc.engine.inputs.mesh import read_mesh

from .bench import Bench, Sweep
from .tracing import CLL, full_tables

_ASSUMED_RAYS_A_SECOND = 2e6  # on each multiprocessor. A card's true speed would size its launches.
_RESIDENT_BLOCKS = 4  # on a multiprocessor, as the registers of the tracing kernels allow


@contextmanager
def _emulated(kind: str, **card: Any) -> Iterator[Any]:
    cupy = getattr(import_module("tests.support.fake_cupy"), kind)(**card)
    with patch.dict(sys.modules, cupy=cupy):
        yield cupy


def null_device(bench: Bench) -> None:
    """The full DRIA table on a device whose kernels take no time: the host's time, and counts"""
    sweep, download, replies = full_tables(bench.quick)["DRIA"], CpuDevice.download, []

    def recorded(device: CpuDevice, buffer: Buffer) -> Array:
        replies.append(download(device, buffer).copy())
        return replies[-1]

    started = time.perf_counter()
    # With rays alone, as a GPU would run it.
    with patch.object(CpuDevice, "download", recorded), patch("tpmc.engine.plan.costs.BACKENDS_THAT_DRAW", ()):
        table = tpmc.run(bench.mesh, sweep, backend="cpu", threads=1)
    one_core, seconds = time.perf_counter() - started, []

    def null_card(**card: Any) -> Any:
        return _emulated("NullCupy", reply=partial(lambda left, _: next(left).copy(), iter(replies)), **card)

    # Given the CPU's replies, the host makes the decisions of a real run.
    for _ in range(bench.repeats):
        with null_card() as cupy:
            started = time.perf_counter()
            replayed = tpmc.run(bench.mesh, sweep, backend="cuda")
            seconds.append(time.perf_counter() - started)
    bench.record("one CPU core", "s", one_core)
    bench.record("null device", "s", seconds)
    bench.record("null device", "% of one core's time", [100 * own / one_core for own in seconds])
    bench.record("null device", "launches", cupy.counts["launches"])
    bench.record("null device", "waits", cupy.counts["waits"])
    bench.record("null device", "MB downloaded", cupy.counts["downloaded"] / 1e6)
    table.save(stored := bench.folder / "null.h5")
    bench.record("null device", "MB in the table's file", stored.stat().st_size / 1e6)
    same = np.array_equal(replayed["force_coefficient"], table["force_coefficient"])
    bench.check("the null device's run is the CPU's", same, "force coefficients")
    for multiprocessors in (46, 128):
        with null_card(multiprocessors=multiprocessors) as cupy:
            _count_waves(bench, sweep, cupy, multiprocessors)


def _count_waves(bench: Bench, sweep: Sweep, cupy: Any, multiprocessors: int) -> None:
    """In the main launches: the longest, which together do half of the tracing."""
    at_speed = import_module("tests.support.fake_cupy").at_speed
    with patch.object(
        CudaDevice, "launch", at_speed(cupy, CudaDevice.launch, multiprocessors * _ASSUMED_RAYS_A_SECOND)
    ):
        tpmc.run(bench.mesh, sweep, backend="cuda")
    both = zip(cupy.seconds, cupy.launched, strict=True)
    tracing = [(seconds, launch) for (kernel, seconds), launch in both if kernel == "trace_diffuse"]
    tracing.sort(key=lambda pair: -pair[0])
    so_far = np.cumsum([seconds for seconds, _ in tracing])
    main = [launch for _, launch in tracing[: np.searchsorted(so_far, so_far[-1] / 2) + 1]]
    name = f"{multiprocessors} multiprocessors"
    bench.record(
        name, "waves in the main launches", [launch.blocks / multiprocessors / _RESIDENT_BLOCKS for launch in main]
    )
    bench.record(name, "bytes of shared memory at most", max(launch.shared_bytes for _, launch in tracing))


def lanes(bench: Bench) -> None:
    """Active lanes in traversal, counted under emulation"""
    cell = bench.cell | {"tolerance": 3e-2 if bench.quick else 1e-3}
    sweeps = {
        "DRIA cell": cell,
        "Maxwell cell": cell | {"model": "maxwell"},
        "CLL cell": cell | CLL,
        "DRIA, shared": cell | {"attack": [40, 45], "sideslip": [40, 45], "method": "shared"},
    }
    for name, sweep in sweeps.items():
        with _emulated("FakeCupy") as cupy:
            tpmc.run(bench.mesh, sweep, backend="cuda")
            bench.record(name, "% of lanes", 100 * cupy.lanes_in_traversal())


def small_card(bench: Bench) -> None:
    """CLL at 1,000 particles a cell on a small card, counted on a null device and under emulation"""

    def made_up(size: int) -> Array:
        counts = np.array([2**50, 2**50, 2**50, 0], np.uint64)
        return (counts if size == counts.nbytes else np.ones(size // 4, np.float32)).view(np.uint8)

    sweep = full_tables(bench.quick)["CLL"] | {"particles": 1000}
    del sweep["tolerance"]
    with _emulated("NullCupy", reply=made_up, memory=2e9) as cupy:
        tpmc.run(bench.mesh, sweep, backend="cuda")
    bench.record("the whole table, on a null card of 2 GB", "launches", cupy.counts["launches"])
    bench.record("the whole table, on a null card of 2 GB", "MB at most", cupy.cards[0].peak / 1e6)

    # Emulation is too slow for the whole table, so both the sweep and the card are cut down.
    sweep |= {"attack": 0, "sideslip": [0, 90] if bench.quick else [0, 45, 90, 135], "speed_ratio": 7}
    forces = []
    for memory in (2e9, 4e6 + 500 * len(read_mesh(bench.mesh).corners)):
        with _emulated("FakeCupy", memory=memory) as cupy:
            forces.append(tpmc.run(bench.mesh, sweep, backend="cuda")["force_coefficient"])
        name = f"a few cells, on an emulated card of {memory / 1e6:.0f} MB"
        bench.record(name, "launches", cupy.counts["launches"])
        bench.record(name, "MB at most", cupy.cards[0].peak / 1e6)
    bench.check(
        "a small card gives the table of a large one", np.array_equal(forces[0], forces[1]), "force coefficients"
    )
