"""Where batches run on this machine: one device that keeps its own sums, or several that share a queue."""

import itertools
import logging
import queue
import threading
from collections.abc import Callable, Sequence
from concurrent.futures import Future
from typing import Any, Protocol, TypeVar

from tpmc.base.errors import TpmcError, counted, warn
from tpmc.base.frames import Array

from ..plan.costs import Costs
from ..plan.job import QUANTITIES, Batches, Tallies
from ..scene import Scene
from .cpu import CpuDevice, core_count
from .cuda import NoGpu, first_line, open_gpus
from .device import Device
from .hierarchy import Hierarchy, build_hierarchy
from .tracer import Tracer

BACKENDS = ("auto", "cuda", "cpu")
IN_FLIGHT_PER_WORKER = 3
CELLS_PER_REPLY = 1 << 20

T = TypeVar("T")
log = logging.getLogger("tpmc")


class DeviceFailure(TpmcError):
    """No GPU of a run is left."""


class Pool(Protocol):
    home: Device  # which keeps the sums
    rays_per_piece: int
    cells_per_piece: int
    costs: Costs

    @property
    def workers(self) -> int: ...

    @property
    def most_in_flight(self) -> int: ...

    @property
    def provenance(self) -> dict[str, str]: ...

    def submit(self, batches: Batches) -> Callable[[], Tallies]:
        """Starts the batches, and returns a function that waits for their tallies."""

    def close(self) -> None: ...


def choose_devices(
    backend: str = "auto", threads: int | None = None, gpus: Sequence[int] | None = None, most_gpus: int | None = None
) -> list[Device]:
    if backend not in BACKENDS:
        raise TpmcError(f"backend: '{backend}' is not known; the choices are {', '.join(BACKENDS)}")
    if threads is not None and not (isinstance(threads, int) and 1 <= threads <= 4096):
        raise TpmcError(f"threads: {threads} must be a whole number from 1 to 4096")
    if backend == "cpu" and gpus:
        raise TpmcError("'devices' names GPUs, but the backend is cpu; remove one of them")
    if backend != "cpu":
        try:
            return list(open_gpus(gpus, most_gpus))
        except NoGpu as error:
            if backend == "cuda" or gpus:
                raise
            log.info("Using the CPU: %s", error)
    return [CpuDevice(threads or core_count())]


def is_device_error(error: Exception) -> bool:
    """CuPy's errors have no base class of their own."""
    return isinstance(error, DeviceFailure | MemoryError | RuntimeError) or type(error).__module__.startswith("cupy")


def failure_of(device: Device, error: Exception) -> DeviceFailure:
    return DeviceFailure(f"{device.name} failed and no GPU is left: {first_line(error)}")


class SoloPool:
    """Nothing leaves the device until a job is finished."""

    workers = most_in_flight = 1

    def __init__(self, scene: Scene, device: Device, hierarchy: Hierarchy | None = None) -> None:
        self.home = device
        self.costs = Costs(scene, device.backend)
        self.rays_per_piece = device.rays_per_piece
        self.provenance = {"backend": device.backend, "device": device.name}
        self._tracer = Tracer(device, scene, hierarchy or build_hierarchy(scene, device.lanes))
        self.cells_per_piece = int(device.working_memory() / 2 / (4 * QUANTITIES))

    def submit(self, batches: Batches) -> Callable[[], Tallies]:
        tallies = self._tracer.run(batches)
        return lambda: tallies

    def close(self) -> None:
        pass


class LocalPool:
    """A faster device simply comes back sooner. A CPU's threads each count as one."""

    cells_per_piece = CELLS_PER_REPLY

    def __init__(self, scene: Scene, devices: Sequence[Device], hierarchy: Hierarchy | None = None) -> None:
        if isinstance(devices[0], CpuDevice):
            devices = [CpuDevice()] * devices[0].threads
        self.home: Device = CpuDevice(min(core_count(), 4))
        self.costs = Costs(scene, devices[0].backend)
        self.workers = len(devices)
        self.most_in_flight = IN_FLIGHT_PER_WORKER * len(devices)
        self.rays_per_piece = min(device.rays_per_piece for device in devices)
        self.provenance = {"backend": devices[0].backend, "device": ", ".join(dict.fromkeys(d.name for d in devices))}
        self._scene = scene
        self._hierarchy = hierarchy or build_hierarchy(scene, devices[0].lanes)

        # A task that a failed GPU hands back keeps its number, and so goes to the front.
        self._tasks: queue.PriorityQueue[tuple[int, Any, Any]] = queue.PriorityQueue()
        self._order = itertools.count()
        self._closed = False
        self._lock = threading.Lock()  # for the next two
        self._working = len(devices)
        self._failures: list[str] = []
        self._threads = [threading.Thread(target=self._work, args=(device,), daemon=True) for device in devices]
        for thread in self._threads:
            thread.start()

    def submit(self, batches: Batches) -> Callable[[], Tallies]:
        return self.call(lambda tracer: tracer.fetched(tracer.run(batches)))

    def cast(self, origins: Array, directions: Array) -> Array:
        return self.call(lambda tracer: tracer.scene.cast(origins, directions))()

    def call(self, task: Callable[[Tracer], T]) -> Callable[[], T]:
        future: Future[T] = Future()
        self._tasks.put((next(self._order), task, future))

        def wait() -> T:
            result = future.result()
            while self._failures:  # warned here, in the caller's thread
                warn(self._failures.pop())
            return result

        return wait

    def close(self) -> None:
        self._closed = True
        for _ in self._threads:
            self._tasks.put((next(self._order), None, None))
        for thread in self._threads:
            thread.join()

    def _work(self, device: Device) -> None:
        tracer = None
        while True:
            order, task, future = self._tasks.get()
            if self._closed:
                return
            try:
                tracer = tracer or Tracer(device, self._scene, self._hierarchy)
                future.set_result(task(tracer))
            except Exception as error:
                if device.backend == "cpu" or isinstance(error, TpmcError):
                    future.set_exception(error)
                elif self._retire(device, error):
                    self._tasks.put((order, task, future))
                    return
                else:
                    future.set_exception(failure_of(device, error))

    def _retire(self, device: Device, error: Exception) -> bool:
        """Takes a failed GPU out of the pool, unless it is the last."""
        with self._lock:
            if self._working == 1:
                return False
            self._working -= 1
            others = counted(self._working, "other GPU")
            self._failures.append(f"{device.name} failed ({first_line(error)}); its batches go to the {others}")
            return True
