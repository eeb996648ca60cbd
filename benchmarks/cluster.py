"""Two Dask workers against two threads, and what feeding them costs the client."""

import logging
import time
from collections import Counter
from importlib.util import find_spec
from typing import Any
from unittest.mock import patch

import numpy as np

import tpmc
from tpmc.engine.plan.job import Batches, Tallies
from tpmc.engine.tallies.estimate import Estimate

from .bench import Bench, Sweep
from .tracing import full_tables


def cluster(bench: Bench) -> None:
    """Two one-thread Dask workers against two local threads"""
    if not find_spec("distributed"):
        bench.skipped.append('cluster: Dask is missing; pip install ".[dask]"')
        return
    from distributed import Client

    tables = full_tables(bench.quick)
    runs = {"direct cell": bench.cell | {"particles": 1e6 if bench.quick else 5e8}}
    runs |= {f"{model} table": tables[model] for model in ("DRIA", "CLL")}
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": logging.CRITICAL}
    with Client(n_workers=2, threads_per_worker=1, set_as_default=False, **options) as client:
        for name, sweep in runs.items():
            _compare(bench, name, sweep, client)


def _compare(bench: Bench, name: str, sweep: Sweep, client: Any) -> None:
    local, remote, busy, merges = [], [], [], Counter[str]()
    add = Estimate.add

    def timed_add(estimate: Estimate, batches: Batches, tallies: Tallies) -> None:
        started = time.thread_time_ns()
        add(estimate, batches, tallies)
        merges.update(count=1, nanoseconds=time.thread_time_ns() - started, size=tallies.values.nbytes)

    for _ in range(bench.repeats):
        started = time.perf_counter()
        here = tpmc.run(bench.mesh, sweep, backend="cpu", threads=2)
        between, processor = time.perf_counter(), time.process_time()
        with patch.object(Estimate, "add", timed_add):
            there = tpmc.run(bench.mesh, sweep, backend="cpu", client=client)
        local.append(between - started)
        remote.append(time.perf_counter() - between)
        busy.append(time.process_time() - processor)  # the scheduler runs in this process, and is counted too

    tasks = merges["count"] / bench.repeats
    bench.record(name, "s on threads", local)
    bench.record(name, "× as long on workers", list(np.divide(remote, local)))
    bench.record(name, "tasks", tasks)
    bench.record(name, "ms of a worker per task", [2e3 * seconds / tasks for seconds in remote])
    bench.record(name, "kB per reply", merges["size"] / merges["count"] / 1e3)
    bench.record(name, "ms to merge it", merges["nanoseconds"] / merges["count"] / 1e6)
    bench.record(name, "ms of client and scheduler per task", [1e3 * seconds / tasks for seconds in busy])
    same = np.array_equal(here["force_coefficient"], there["force_coefficient"])
    bench.check(f"{name} has the same bits on workers", same, "force coefficients")
