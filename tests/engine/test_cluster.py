"""Runs on a real Dask cluster of worker processes on loopback."""

import itertools
import json
import os
import signal
import socket
import subprocess
import sys
from types import SimpleNamespace

import distributed
import pytest

import tpmc
from tpmc.engine.tallies.estimate import Estimate

from ..support.checks import BOX, DART, assert_same_bits
from ..support.forcing import force_spots

SWEEP = {"sideslip": [150, 165, 180], "speed_ratio": [2, 7], "alpha_e": [0.5, 1], "tolerance": 1e-3}
WORKER = """
import asyncio, sys, distributed
{prelude}
loopback = dict(host="127.0.0.1", dashboard_address="127.0.0.1:0")
async def main():
    async with distributed.Worker(sys.argv[1], name=sys.argv[2], nthreads=1, **loopback) as worker:
        await worker.finished()
asyncio.run(main())
"""


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr("tpmc.engine.backends.cluster._RAYS_PER_CPU_TASK", 100_000)
    workers = {}
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0", "silence_logs": 100}
    with distributed.LocalCluster(n_workers=0, **local) as scheduler, distributed.Client(scheduler) as client:

        def start(*names, prelude=""):
            present = len(client.nthreads())
            for name in names:
                command = [sys.executable, "-c", WORKER.format(prelude=prelude), scheduler.scheduler_address, name]
                workers[name] = subprocess.Popen(command, stderr=subprocess.DEVNULL)
            client.wait_for_workers(present + len(names), timeout=120)

        try:
            yield SimpleNamespace(client=client, start=start, workers=workers, address=scheduler.scheduler_address)
        finally:
            for worker in workers.values():
                worker.kill()
                worker.wait()


def at_reply(monkeypatch, number, action):
    """Acts once that many replies have been added up. Returns a function that counts them."""
    replies, add = itertools.count(), Estimate.add

    def counting(*arguments):
        add(*arguments)
        if next(replies) == number:
            action()

    monkeypatch.setattr(Estimate, "add", counting)
    return lambda: next(replies)


def tasks_done(client):
    return client.run(lambda dask_worker: (dask_worker.name, dask_worker.state.executed_count)).values()


@pytest.mark.parametrize("method", ["direct", "shared"])
@pytest.mark.slow
def test_same_bits_as_a_local_run_as_workers_come_and_go(cluster, monkeypatch, method):
    sweep = SWEEP | {"method": method}
    local = tpmc.run(DART, sweep, backend="cpu")
    cluster.start("first", "second")
    table = tpmc.run(DART, sweep, backend="cpu", client=cluster.client)
    assert_same_bits(table, local)
    assert table.attrs["device"].startswith("Dask") and all(count for _, count in tasks_done(cluster.client))

    def swap_a_worker():
        cluster.start("late")
        os.kill(cluster.workers["first"].pid, signal.SIGKILL)

    replies = at_reply(monkeypatch, 8, swap_a_worker)
    assert_same_bits(tpmc.run(DART, sweep, backend="cpu", client=cluster.client), local)
    done = dict(tasks_done(cluster.client))
    assert replies() > 16 and done.keys() == {"second", "late"} and done["late"] > 0
    plugins = cluster.client.run(lambda dask_worker: [name for name in dask_worker.plugins if "tpmc" in name])
    assert not any(plugins.values())


def test_the_command_line_with_a_scheduler_file_and_a_checkpoint(cluster, cli, sweep_file, tmp_path, monkeypatch):
    cluster.start("only")
    (tmp_path / "scheduler.json").write_text(json.dumps({"address": cluster.address}))
    command = ["run", DART, "--sweep", sweep_file(SWEEP), "--backend", "cpu", "--scheduler"]
    at_reply(monkeypatch, 8, lambda: signal.raise_signal(signal.SIGINT))
    monkeypatch.setenv("TPMC_CHECKPOINT_SECONDS", "0")
    assert cli(*command, cluster.address).status == 130
    resumed = cli(*command, "scheduler.json")
    assert resumed.status == 0 and "Going on from" in resumed.err
    assert_same_bits(tpmc.load("dart.h5"), tpmc.run(DART, SWEEP, backend="cpu"))


def test_light_and_hinges_give_the_bits_of_a_local_run(cluster):
    cluster.start("a", "b")
    hinges = {"lid": {"parts": "dart", "point": [0, 0, 0], "direction": [0, 1, 0], "angle": [0, 20]}}
    for compute, sweep in (
        (tpmc.radiation, {"sideslip": [0, 40], "diffuse": 0.5}),
        (tpmc.run, SWEEP | {"tolerance": 5e-3}),
    ):
        there, here = (compute([DART, BOX], sweep | {"hinges": hinges}, client=own) for own in (cluster.client, None))
        assert (there["force_coefficient"] == here["force_coefficient"]).all()


def test_workers_with_another_tpmc_or_none_are_refused_by_name(cluster):
    cluster.start("old", prelude="import tpmc; tpmc.__version__ = '0.0.1'")
    cluster.start("bare", prelude="sys.modules['tpmc'] = None")
    with pytest.raises(tpmc.TpmcError) as refusal:
        tpmc.run(DART, SWEEP, client=cluster.client)
    assert refusal.match(r"worker old \S+ has tpmc 0.0.1") and refusal.match(r"worker bare \S+ has no tpmc")


@pytest.mark.parametrize("listens", [False, True], ids=["closed", "mute"])
def test_a_scheduler_that_does_not_answer(cli, sweep_file, monkeypatch, listens):
    monkeypatch.setattr("tpmc.engine.backends.cluster._CONNECT_SECONDS", 0.5)
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        if listens:
            own.listen()
        result = cli("run", DART, "--sweep", sweep_file(SWEEP), "--scheduler", f"127.0.0.1:{own.getsockname()[1]}")
    assert result.status == 2 and "does not answer" in result.err


@pytest.mark.slow
def test_an_adaptive_cluster_that_starts_with_no_workers():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 100, "threads_per_worker": 1}
    with distributed.LocalCluster(n_workers=0, **local) as scheduler, distributed.Client(scheduler) as client:
        scheduler.adapt(minimum=0, maximum=1, interval="100ms")
        assert_same_bits(tpmc.run(DART, SWEEP, backend="cpu", client=client), tpmc.run(DART, SWEEP, backend="cpu"))


@pytest.mark.parametrize("with_spots", [False, True])
@pytest.mark.slow
def test_a_shared_batch_is_divided_among_many_workers(cluster, monkeypatch, with_spots):
    if with_spots:
        force_spots(monkeypatch)
    sweep = {"sideslip": [0, 180], "speed_ratio": 3, "alpha_e": [0.5, 1], "method": "shared", "tolerance": 0.01}
    cluster.start("only")
    monkeypatch.setattr("tpmc.engine.backends.cluster._RAYS_PER_CPU_TASK", 10_000)
    monkeypatch.setattr("tpmc.engine.backends.cluster.ClusterPool.workers", 48)
    assert_same_bits(tpmc.run(DART, sweep, backend="cpu", client=cluster.client), tpmc.run(DART, sweep, backend="cpu"))
    assert dict(tasks_done(cluster.client))["only"] > 4 * 32


@pytest.mark.slow
def test_collisions_on_rough_walls_that_capture_give_the_same_bits(cluster):
    sweep = {"sideslip": [0, 20], "speed_ratio": 7, "alpha_e": 0.9, "roughness": 0.3, "sticking": 0.2}
    sweep |= {"rarefaction": [0, 0.03, 0.1], "tolerance": 2e-3}
    cluster.start("first", "second")
    remote, local = (tpmc.run(DART, sweep, backend="cpu", client=client) for client in (cluster.client, None))
    assert_same_bits(remote, local)
    assert (remote["capture_coefficient"] == local["capture_coefficient"]).all()
