"""The CPU as a device."""

import ctypes
import os
import platform
import re
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from functools import cache, partial
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..native import aligned_bytes, kernel_folder, library
from .device import Buffer

_RAYS_WORTH_A_THREAD = 2000  # waking one takes as long
_RAYS_AT_A_TIME = 512  # in the items that a thread takes from the list
_RAYS_PER_THREAD = 1 << 21  # in a launch


def usable_variants() -> list[str]:
    """The SIMD variants that are built and that this processor can run, the fastest last."""
    runnable = ("baseline", "avx2", "avx512")[: library("build").simd_level() + 1]
    return [name for name in runnable if (kernel_folder() / f"{name}.bin").exists()]


def simd_variant() -> str:
    usable = usable_variants()
    wanted = os.environ.get("TPMC_SIMD") or usable[-1]
    if wanted not in usable:
        raise TpmcError(f"TPMC_SIMD is '{wanted}', but this machine can run only {', '.join(usable)}")
    return wanted


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@cache
def processor_name() -> str:
    with suppress(OSError):
        if model := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return model[1]
    return platform.processor() or platform.machine()


class _Work(ctypes.Structure):
    """Items that threads help themselves to; see kernels/cpu/entry.cpp."""

    _fields_ = (("next", ctypes.c_longlong), ("last", ctypes.c_int), ("step", ctypes.c_int))


class CpuDevice:
    backend = "cpu"

    def __init__(self, threads: int = 1, kernels: ctypes.CDLL | None = None) -> None:
        self._kernels = kernels or library(simd_variant())
        self.threads = threads
        self._helpers = ThreadPoolExecutor(threads - 1) if threads > 1 else None
        self.name = f"{processor_name()} ({simd_variant()})"
        self.lanes: int = self._kernels.lanes()
        self.rays_per_piece = threads * _RAYS_PER_THREAD

    def working_memory(self) -> float:
        return min(self.threads, 16) * 32e6

    def empty(self, size: int) -> Buffer:
        memory = aligned_bytes(size)
        return Buffer(memory.ctypes.data, memory)

    def upload(self, array: Array) -> Buffer:
        array = np.ascontiguousarray(array)
        return Buffer(array.ctypes.data, array)

    def download(self, buffer: Buffer) -> Array:
        return buffer.owner.reshape(-1).view(np.uint8)

    def rays_per_launch(self, kernel: str) -> float:
        return self.rays_per_piece

    def launch(self, kernel: str, arguments: ctypes.Structure, items: range, rays: float) -> None:
        threads = max(min(self.threads, len(items), int(rays / _RAYS_WORTH_A_THREAD)), 1)
        items_at_a_time = int(len(items) * min(_RAYS_AT_A_TIME / (rays + 1), 1))
        work = _Work(next=items.start, last=items.stop, step=max(items_at_a_time, 1))
        take_part = partial(getattr(self._kernels, kernel), ctypes.byref(arguments), ctypes.byref(work))
        helping = [self._helpers.submit(take_part) for _ in range(threads - 1)] if self._helpers else []
        try:
            take_part()
            wait(helping)
        except BaseException:  # Ctrl-C must not free what the helpers are using
            wait(helping)
            raise
