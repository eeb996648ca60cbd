"""The CPU as a device."""

import ctypes
import os
import platform
import re
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from functools import cache
from pathlib import Path

import numpy as np

from tpmc.base.errors import TpmcError
from tpmc.base.frames import Array

from ..native import aligned_bytes, kernel_folder, library
from .device import Buffer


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
        if found := re.search(r"model name\s*: (.+)", Path("/proc/cpuinfo").read_text()):
            return found[1]
    return platform.processor() or platform.machine()


class CpuDevice:
    backend = "cpu"

    def __init__(self, threads: int = 1, kernels: ctypes.CDLL | None = None) -> None:
        self._kernels = kernels or library(simd_variant())
        self._threads = threads
        self._helpers = ThreadPoolExecutor(threads) if threads > 1 else None
        self.name = f"{processor_name()} ({simd_variant()})"
        self.lanes: int = self._kernels.lanes()
        self.rays_per_launch = threads << 19

    def empty(self, size: int) -> Buffer:
        memory = aligned_bytes(size)
        return Buffer(memory.ctypes.data, memory)

    def upload(self, array: Array) -> Buffer:
        array = np.ascontiguousarray(array)
        return Buffer(array.ctypes.data, array)

    def download(self, buffer: Buffer) -> Array:
        return buffer.owner.reshape(-1).view(np.uint8)

    def launch(self, kernel: str, arguments: ctypes.Structure, items: int) -> None:
        function, pointer = getattr(self._kernels, kernel), ctypes.byref(arguments)
        if self._helpers is None or kernel == "trace_loads":  # whose items all add to one array
            function(pointer, 0, items)
            return
        step = items // (4 * self._threads) + 1
        list(self._helpers.map(lambda first: function(pointer, first, min(first + step, items)), range(0, items, step)))
