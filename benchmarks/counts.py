"""What a GPU would be asked to do, counted without one. Nothing here is a GPU's time."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import Any
from unittest.mock import patch

import numpy as np

import tpmc
from tpmc.base.frames import Array
from tpmc.engine.backends.cpu import CpuDevice
from tpmc.engine.backends.device import Buffer

from .bench import Bench
from .tracing import CLL, full_tables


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
    with patch.object(CpuDevice, "download", recorded):
        table = tpmc.run(bench.mesh, sweep, backend="cpu", threads=1)
    one_core, seconds = time.perf_counter() - started, []
    # Given the CPU's replies, the host makes the decisions of a real run.
    for _ in range(bench.repeats):
        with _emulated("NullCupy", replies=replies) as cupy:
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
    """CLL at 1,000 particles over all attitudes, on emulated cards: counts"""
    sweep = full_tables(bench.quick)["CLL"] | {"particles": 1000, "speed_ratio": 7}
    del sweep["tolerance"]
    forces = []
    for memory in (80e9, 2e9):
        with _emulated("FakeCupy", memory=memory) as cupy:
            forces.append(tpmc.run(bench.mesh, sweep, backend="cuda")["force_coefficient"])
        bench.record(f"a card of {memory / 1e9:g} GB", "launches", cupy.counts["launches"])
        bench.record(f"a card of {memory / 1e9:g} GB", "MB at most", cupy.cards[0].peak / 1e6)
    bench.check(
        "a small card gives the table of a large one", np.array_equal(forces[0], forces[1]), "force coefficients"
    )
