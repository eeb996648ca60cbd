"""Batches on a Dask cluster. Dask does the scheduling, and runs a lost worker's batches again."""

import asyncio
import importlib
import logging
import pickle
import secrets
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from tpmc.base.errors import TpmcError, missing_extra
from tpmc.base.version import __version__

from ..native import kernel_digest
from ..plan.costs import Costs
from ..plan.job import Batches, Tallies
from ..scene import Scene
from .cpu import CpuDevice, core_count
from .cuda import first_line
from .device import Device
from .hierarchy import build_hierarchy
from .pool import CELLS_PER_REPLY, IN_FLIGHT_PER_WORKER, choose_devices
from .tracer import Tracer

try:
    import distributed
except ImportError:
    raise missing_extra("a cluster", "dask") from None

log = logging.getLogger("tpmc")

_CONNECT_SECONDS = 5
_RAYS_PER_CPU_TASK = 1 << 22  # about half a second, against some milliseconds of scheduling
_RAYS_PER_GPU_TASK = 1 << 25
_FEWEST_RAYS_IN_PART = 1 / 16  # of a task's


@contextmanager
def connect(scheduler: str) -> Iterator[Any]:
    """A client of the scheduler at an address, or named in a scheduler file."""
    is_file = "://" not in scheduler and (scheduler.endswith(".json") or Path(scheduler).exists())
    try:
        where = distributed.utils.json_load_robust(scheduler, timeout=1)["address"] if is_file else scheduler
    except Exception:
        raise TpmcError(
            f"{scheduler}: is not a scheduler file; has 'dask scheduler --scheduler-file' written it?"
        ) from None
    try:
        asyncio.run(asyncio.wait_for(_greet(where), _CONNECT_SECONDS))
        client = distributed.Client(where, timeout=_CONNECT_SECONDS, set_as_default=False)
    except TimeoutError:
        raise TpmcError(f"the Dask scheduler at {where} does not answer within {_CONNECT_SECONDS} s") from None
    except Exception as error:  # Dask has no one error for a bad address
        raise TpmcError(f"the Dask scheduler at {where} does not answer: {first_line(error)}") from None
    with client:
        yield client


async def _greet(address: str) -> None:
    """A client would wait for ever on a port that accepts it and then says nothing."""
    async with distributed.rpc(address, connection_args=distributed.Security().get_connection_args("client")) as peer:
        await peer.identity()


def identity() -> str:
    return f"{__version__} (kernels {kernel_digest()[:8]})"


def _remote_code() -> tuple[Any, Any]:
    """What is sent to workers. Being local, it is pickled by value, and so runs where tpmc is missing."""

    class Holder(distributed.WorkerPlugin):
        """Dask gives a plugin to each worker once, and to those that join later."""

        def __init__(self, setup: bytes) -> None:
            self.pickled_setup = setup

    def on_worker(
        run: str, wanted: str, task: bytes | None, *traced: Any, dask_worker: Any = None
    ) -> tuple[str | None, Any]:
        """A refusal, or None and the reply."""
        worker = dask_worker or distributed.get_worker()
        name = f"the Dask worker {worker.name}" + f" ({worker.address})" * (worker.name != worker.address)
        try:
            package = importlib.import_module("tpmc")  # the worker's own, which may be of another layout
        except ImportError:
            return f"{name} has no tpmc; install version {wanted} there", None
        if package.__version__ != wanted.split()[0]:
            return f"{name} has tpmc {package.__version__}, and this is {wanted}; install the same on both", None
        try:
            cluster = importlib.import_module("tpmc.engine.backends.cluster")
            if (installed := cluster.identity()) != wanted:
                return f"{name} has tpmc {installed}, and this is {wanted}; install the same on both", None
            if refusals := [refusal for refusal, _ in traced if refusal]:
                return refusals[0], None
            return None, cluster.serve(worker.plugins[run], task, [reply[2] for _, reply in traced])
        except (ImportError, package.TpmcError) as error:
            return f"{name}, with tpmc {package.__version__}, cannot run batches: {error}", None

    return Holder, on_worker


_setting_up = threading.Lock()


def serve(holder: Any, task: bytes | None, traced: list[Tallies]) -> tuple[str, str, Tallies | None]:
    """On a worker: its backend and device, and the tallies of any batches. Its threads share one tracer."""
    with _setting_up:
        if not hasattr(holder, "device"):
            holder.scene, backend = pickle.loads(holder.pickled_setup)
            # dask-cuda lists a worker's own GPU first.
            holder.device = choose_devices(backend, threads=1, most_gpus=1)[0]
        if task and not hasattr(holder, "tracer"):
            holder.tracer = Tracer(holder.device, holder.scene, build_hierarchy(holder.scene, holder.device.lanes))
    tallies = None
    if task:
        tracer = holder.tracer
        batches, part = pickle.loads(task)
        tallies = tracer.trace_part(batches, *part) if part else tracer.fetched(tracer.run(batches, traced))
    return holder.device.backend, holder.device.name, tallies


class ClusterPool:
    cells_per_piece = CELLS_PER_REPLY

    def __init__(self, scene: Scene, client: Any, backend: str) -> None:
        if not isinstance(client, distributed.Client):
            raise TpmcError(f"client: takes a dask.distributed.Client, not {type(client).__name__}")
        self._client = client
        self._name = f"tpmc-{secrets.token_hex(8)}"  # of this run's plugin
        self._devices: dict[str, str] = {}  # each one's backend, by its name
        self._pending: set[Any] = set()
        self._threads = 1
        self._counted_at = -float("inf")
        self.home: Device = CpuDevice(min(core_count(), 4))
        holder, self._on_worker = _remote_code()
        try:
            with _explained():
                if not client.nthreads():
                    log.warning("Waiting for a Dask worker to join")
                    # An adaptive cluster starts a worker only for a task, and keeps it while it holds the result.
                    idle_task = client.submit(int, pure=False)
                    self._pending.add(idle_task)
                    idle_task.result()
                client.register_plugin(holder(pickle.dumps((scene, backend))), name=self._name)
                replies = client.run(self._on_worker, self._name, identity(), None, on_error="ignore").values()
            if refusals := [refusal for refusal, _ in replies if refusal]:
                raise TpmcError("; ".join(refusals))
        except BaseException:
            self.close()
            raise
        backends = {reply[0] for _, reply in replies}
        self.costs = Costs(scene, "cuda" if "cuda" in backends else "cpu")
        only_gpus = backends == {"cuda"}
        self.rays_per_piece = _RAYS_PER_GPU_TASK if only_gpus else _RAYS_PER_CPU_TASK

    @property
    def workers(self) -> int:
        if time.monotonic() - self._counted_at > 2:
            with _explained():
                self._threads = max(sum(self._client.nthreads().values()), 1)
            self._counted_at = time.monotonic()
        return self._threads

    @property
    def most_in_flight(self) -> int:
        return IN_FLIGHT_PER_WORKER * self.workers

    @property
    def provenance(self) -> dict[str, str]:
        backends = " ".join(sorted(set(self._devices.values())))
        return {"backend": backends, "device": "Dask: " + ", ".join(sorted(self._devices))}

    def submit(self, batches: Batches) -> Callable[[], Tallies]:
        def task(part: tuple[int, int] | None, *traced: Any) -> Any:
            work = pickle.dumps((batches, part))
            return self._client.submit(self._on_worker, self._name, identity(), work, *traced, pure=False)

        # A round has few shared batches, so on a large cluster several workers trace each and one folds it.
        parts = 0
        if batches.job.method == "shared" and len(batches.numbers) == 1:
            rays = batches.particles * batches.job.effort.rays_per_particle
            parts = min(2 * self.workers // batches.in_round, int(rays / (_FEWEST_RAYS_IN_PART * self.rays_per_piece)))
        with _explained():
            traced = [task((part, parts)) for part in range(parts)] if parts > 1 else []
            future = task(None, *traced)
        self._pending.add(future)

        def wait() -> Tallies:
            with _explained():
                refusal, reply = future.result()
            self._pending.discard(future)
            future.release()
            if refusal:
                raise TpmcError(refusal)
            backend, device, tallies = reply
            self._devices[device] = backend
            return tallies

        return wait

    def close(self) -> None:
        if self._client.status == "running":
            with suppress(Exception):  # a failure here must not hide the one that ended the run
                self._client.cancel(list(self._pending))
                self._client.unregister_worker_plugin(self._name)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except distributed.KilledWorker as error:
        raise TpmcError(
            f"a batch took down several Dask workers, perhaps for want of memory: {first_line(error)}"
        ) from None
    except (OSError, CancelledError, RuntimeError, distributed.client.ClosedClientError) as error:
        raise TpmcError(f"the Dask cluster failed: {first_line(error)}") from None
