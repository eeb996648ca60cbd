"""An NVIDIA GPU as a device, through CuPy."""

import ctypes
import importlib
import sys
from collections.abc import Sequence
from importlib.util import find_spec
from typing import Any

import numpy as np

from tpmc.base.errors import TpmcError, warn
from tpmc.base.frames import Array

from .cuda_source import BLOCK, OPTIONS, cuda_source
from .device import Buffer
from .layouts import KERNELS

_INSTALL = 'in tpmc\'s folder, run  pip install ".[cuda12]"  or  ".[cuda13]", whichever nvidia-smi names'


class NoGpu(TpmcError):
    """No GPU can be used. The message says what is missing and how to get it."""


class CudaDevice:
    backend = "cuda"
    lanes = 1
    rays_per_launch = 1 << 24

    def __init__(self, cupy: Any, number: int) -> None:
        self._cupy, self.number = cupy, number
        model = cupy.cuda.runtime.getDeviceProperties(number)["name"]
        self.name = f"GPU {number}: {model.decode() if isinstance(model, bytes) else model}"
        with self._current():
            module = cupy.RawModule(code=cuda_source(), options=OPTIONS)
            self._kernels = {kernel: module.get_function(kernel) for kernel in KERNELS}

    def _current(self) -> Any:
        return self._cupy.cuda.Device(self.number)  # a new one each time, as they are not for sharing between threads

    def empty(self, size: int) -> Buffer:
        with self._current():
            memory = self._cupy.empty(size, dtype=np.uint8)
        return Buffer(memory.data.ptr, memory)

    def upload(self, array: Array) -> Buffer:
        with self._current():
            memory = self._cupy.array(np.ascontiguousarray(array).reshape(-1).view(np.uint8), blocking=True)
        return Buffer(memory.data.ptr, memory)

    def download(self, buffer: Buffer) -> Array:
        with self._current():
            return self._cupy.asnumpy(buffer.owner)

    def launch(self, kernel: str, arguments: ctypes.Structure, items: int) -> None:
        # CuPy passes a NumPy array of one element by value.
        by_value = np.frombuffer(bytearray(arguments), dtype=np.dtype((np.void, ctypes.sizeof(arguments))))
        blocks = -(-items * KERNELS[kernel][1] // BLOCK)
        with self._current():
            self._kernels[kernel]((blocks,), (BLOCK,), (by_value, np.int32(items)))


def open_gpus(numbers: Sequence[int] | None = None, most: int | None = None) -> list[CudaDevice]:
    """Every GPU that works, or of those asked for. Raises NoGpu if that leaves none."""
    cupy, count = _find_cupy()
    if stray := [number for number in numbers or () if not 0 <= number < count]:
        raise TpmcError(f"devices: there is no GPU {stray[0]}; the visible ones are numbered 0 to {count - 1}")
    devices, failures = [], []
    for number in dict.fromkeys(numbers or range(count)[:most]):
        try:
            devices.append(CudaDevice(cupy, number))
        except Exception as error:  # CuPy has no base class for its errors
            failures.append(f"GPU {number} cannot be used: {_diagnose(error)}")
    if not devices:
        raise NoGpu("; ".join(failures))
    for failure in failures:
        warn(failure)
    return devices


def _find_cupy() -> tuple[Any, int]:
    if "cupy" not in sys.modules:
        if not _driver_loads():  # far quicker than importing CuPy to ask
            raise NoGpu("no NVIDIA driver was found; a GPU needs one from nvidia.com/drivers")
        if find_spec("cupy") is None:
            raise NoGpu(f"CuPy is not installed; {_INSTALL}")
    try:
        cupy = importlib.import_module("cupy")
    except Exception as error:
        raise NoGpu(f"CuPy does not import ({first_line(error)}); {_INSTALL}") from None
    try:
        count = cupy.cuda.runtime.getDeviceCount()
    except Exception as error:
        raise NoGpu(
            f"CUDA finds no GPU ({first_line(error)}); check nvidia-smi, the driver's age and CUDA_VISIBLE_DEVICES"
        ) from None
    if count == 0:
        raise NoGpu("CUDA finds no GPU; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    return cupy, count


def _driver_loads() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def _diagnose(error: Exception) -> str:
    text = first_line(error)
    if isinstance(error, OSError) and error.errno:
        return f"the kernel cache cannot be written ({text}); set CUPY_CACHE_DIR to a folder that can"
    if "nvrtc" in text.lower() and "NVRTC_ERROR" not in text:
        return f"the NVRTC compiler is missing ({text}); {_INSTALL}"
    return text


def first_line(error: BaseException) -> str:
    return next((line.strip() for line in str(error).splitlines() if any(map(str.isalpha, line))), type(error).__name__)
